"""The live loop, replay and a report, beside the same work in a release, turn and turn about."""

import json
import os
import statistics
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import PIPE, Popen, call

import mmvna
from benchmarks.jobs import PARTS, SWEEPS
from benchmarks.timing import verdict

RELEASE = "312465c"
ROOT = Path(__file__).resolve().parents[1]
GOALS = {"live loop": 2, "replay, a sweep": 3, "report, a part": 3}


def _unpack(folder: Path) -> bool:
    """As it is installed. False outside a clone that has it."""
    archive = folder / "release.tar"
    if call(["git", "archive", "-o", archive, RELEASE], cwd=ROOT):
        return False
    with tarfile.open(archive) as packed:
        packed.extractall(folder / "source", filter="data")
    (folder / "source/mmvna").rename(folder / "mmvna")
    for name in ("drivers", "calibration", "sim_instrument"):
        (folder / "source" / name).rename(folder / "mmvna" / name)
    return True


def _measure_a_lot(folder: Path) -> None:
    (folder / "lot").mkdir()
    with mmvna.connect("sim:spiral") as analyzer, mmvna.Recorder(folder / "run.mmvna") as recorder:
        analyzer.configure(start=250e6, stop=20e9, points=201, ifbw=1e5)
        for number, sweep in zip(range(SWEEPS), analyzer.stream(), strict=False):
            recorder.append(sweep)
            if number < PARTS:
                sweep.save(folder / "lot" / f"{number}.s2p")


@contextmanager
def _side(job: str, package: Path | None, folder: Path) -> Iterator[Callable[[], dict[str, float]]]:
    """A process of its own, which finds `package` before the one that is installed. Gives its turn."""
    with tempfile.TemporaryDirectory() as path:
        (Path(path) / "benchmarks").symlink_to(ROOT / "benchmarks")
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, filter(None, (package, path))))}
        command = [sys.executable, "-m", "benchmarks.jobs", job]
        with Popen(command, cwd=folder, env=environment, stdin=PIPE, stdout=PIPE, text=True) as side:

            def turn() -> dict[str, float]:
                assert side.stdin and side.stdout  # noqa: PT018
                print(file=side.stdin, flush=True)
                origin, times = json.loads(side.stdout.readline())
                assert Path(origin).is_relative_to(package or ROOT)
                return dict(times)

            turn()  # The first imports what it needs.
            yield turn


def run(rounds: int = 9) -> None:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        package, folder = Path(first).resolve(), Path(second)
        if not _unpack(package):
            print(f"Release {RELEASE} is not in this clone, so there is nothing to compare with.")
            return
        _measure_a_lot(folder)
        print(f"{f'Beside release {RELEASE}':28}{'then':>11}{'now':>11}{'ratio':>8}{'goal':>6}")
        for job in GOALS:
            with _side(job, package, folder) as released, _side(job, None, folder) as present:
                runs = [(released(), present()) for _ in range(rounds)]
            for name in runs[0][1]:
                then, now = (statistics.median(each[k][name] for each in runs) for k in (0, 1))
                goal = f"{GOALS[name]:5}×{verdict(then / now >= GOALS[name])}" if name == job else ""
                label = name if goal else f"  {name}"
                print(
                    f"{label:28}{1e3 * then:8.2f} ms{1e3 * now:8.2f} ms{then / now:7.2f}×{goal}", flush=True
                )
