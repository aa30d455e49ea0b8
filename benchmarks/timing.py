"""What the benchmarks share: a clock, and devices to work on."""

import gc
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

import mmvna
from mmvna.calibration import Calibration, Procedure, Recipe
from mmvna.drivers import Analyzer
from mmvna.sim_instrument import DEVICES

POINTS = 10_001
LOADS = {"open": 1, "short": -1, "matched": 0}


def best(job: Callable[[], object], seconds: float = 0.8) -> float:
    """The shortest of at least three runs, after one that fills the caches."""
    job()
    gc.collect()
    times: list[float] = []
    while len(times) < 3 or sum(times) < seconds:
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def side_by_side(
    ours: Callable[[], object], peer: Callable[[], object], rounds: int = 5
) -> list[tuple[float, float]]:
    """The best time of each in every round. They take turns, so that both meet the machine's same moods."""
    return [(best(ours, 0.15), best(peer, 0.15)) for _ in range(rounds)]


@contextmanager
def served(*options: str) -> Iterator[str]:
    """The address of a simulator in a process of its own, as an instrument is."""
    command = [sys.executable, "-m", "mmvna", "sim", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        assert server.stdout is not None
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def device(name: str, points: int = POINTS) -> mmvna.Sweep:
    return DEVICES[name].sweep(np.linspace(1e8, 1e10, points))


def calibrated(analyzer: Analyzer, nports: int, points: int) -> Calibration:
    procedure = Procedure(analyzer, Recipe("solt", nports), start=1e8, stop=1e10, points=points)
    for step in procedure.steps:
        procedure.measure(step)
    return procedure.solve()


def dummies(analyzer: Analyzer, correct: Callable[[mmvna.Sweep], mmvna.Sweep]) -> list[mmvna.Sweep]:
    """The open, the short, and the device in its pads."""
    sweeps = []
    for setup in ("open-dummy", "short-dummy", "dut"):
        analyzer.connect_setup(setup)
        sweeps.append(correct(analyzer.measure()))
    return sweeps


def verdict(reached: bool) -> str:
    """What to print after a figure that has a goal."""
    return "" if reached else "  MISSED"
