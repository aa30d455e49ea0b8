"""The whole live loop on four ports: where its time goes, how it grows, and whether it leaks."""

import gc
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication

import mmvna
from benchmarks.timing import POINTS, best, calibrated, dummies
from mmvna.calibration import Corrections, OpenShort
from mmvna.drivers import Analyzer
from mmvna.gui.application import unseen_window

Times = dict[str, float]
PAIRS = ((1, 2), (3, 4))


def _corrections(analyzer: Analyzer, points: int) -> Corrections:
    calibration = calibrated(analyzer, 4, points)
    return Corrections(calibration, (OpenShort(*dummies(analyzer, calibration.apply)[:2]),))


@contextmanager
def _served(*options: str) -> Iterator[str]:
    """A simulator in a process of its own, as an instrument is."""
    command = [sys.executable, "-m", "mmvna", "sim", "--dut", "transformer", "--pads", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        assert server.stdout is not None
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


@contextmanager
def _loop(points: int) -> Iterator[Callable[[], Times]]:
    """The stages run in turn here. The window draws while the next sweep is taken."""
    with (
        _served("--noiseless") as address,
        mmvna.connect(address) as analyzer,
        tempfile.TemporaryDirectory() as folder,
        mmvna.Recorder(Path(folder) / "run.mmvna") as recorder,
        unseen_window(None) as (window, _),
        warnings.catch_warnings(action="ignore", category=mmvna.DataWarning),
    ):
        chain, display = _corrections(analyzer, points), window.display
        calibration, (pads,) = chain.calibration, chain.steps
        assert calibration
        display.adjust(mmvna.Setup(pairs=PAIRS))

        def one_sweep() -> Times:
            marks = {"": time.perf_counter()}
            raw = analyzer.measure()
            marks["simulator and transfer"] = time.perf_counter()
            sweep = calibration.apply(raw)
            marks["calibration"] = time.perf_counter()
            sweep = pads.apply(sweep)
            marks["de-embedding"] = time.perf_counter()
            recorder.append(raw, chain)
            marks["recording"] = time.perf_counter()
            display.show_sweep(sweep, display.setup, (), repeat=True, moment=None)
            marks["figures and scales"] = time.perf_counter()
            window.grab()
            QApplication.processEvents()
            marks["painting"] = time.perf_counter()
            return {
                name: marks[name] - before
                for name, before in zip(list(marks)[1:], marks.values(), strict=False)
            }

        for _ in range(2):
            one_sweep()
        yield one_sweep


def stages(sweeps: int = 15) -> None:
    with _loop(POINTS) as one_sweep:
        spent: Counter[str] = Counter()
        for _ in range(sweeps):
            spent.update(one_sweep())
    total = spent.total()
    print(f"Live loop, four ports, {POINTS:,} points: {sweeps / total:.1f} sweeps a second")
    for name, seconds in spent.items():
        print(f"  {name:26}{1e3 * seconds / sweeps:7.1f} ms{100 * seconds / total:5.0f} %")


def pace(seconds: float = 5) -> None:
    """The window with its threads, beside a script that only measures, on a simulator that takes time."""
    print("Sweeps a second at 100 kHz of IF bandwidth: a script, and the window, correcting and recording")
    for points in (201, 1601, POINTS):
        with _served("--noiseless") as address, mmvna.connect(address) as analyzer:
            chain = _corrections(analyzer, points)
        with _served() as address:
            with mmvna.connect(address) as analyzer:
                analyzer.configure(start=1e8, stop=1e10, points=points, ifbw=1e5)
                alone = 1 / best(analyzer.measure)
            print(f"  {points:6,} points{alone:7.2f}{_window_rate(address, chain, seconds):7.2f}", flush=True)


def _window_rate(address: str, chain: Corrections, seconds: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        with unseen_window(None) as (window, wait):
            window.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen, False)
            window.hide()
            window.show()
            session = window.session
            session.correct(chain)
            window.open_source(address, PAIRS)
            assert session.acquisition
            session.configure(ifbw=1e5)
            session.acquisition.record(path := str(Path(folder) / "run.mmvna"))
            wait(lambda: (session.recorded or 0) > 1)
            end = time.monotonic() + seconds
            wait(lambda: time.monotonic() > end)
        with mmvna.Recording(path) as recording:
            times = recording.times[1:]
    return (len(times) - 1) / (times[-1] - times[0]).total_seconds()


def growth() -> None:
    results = []
    for points in (POINTS, 100_001):
        with _loop(points) as one_sweep:
            seconds = min(sum(one_sweep().values()) for _ in range(3))
            tracemalloc.start()
            one_sweep()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        results.append((seconds, peak))
        print(
            f"Live loop, {points:7,} points: {1e3 * seconds:6.0f} ms and {peak / 1e6:4.0f} MB a sweep",
            flush=True,
        )
    (small_time, small_peak), (large_time, large_peak) = results
    print(f"  Time grows {large_time / small_time:.1f}×, and memory {large_peak / small_peak:.1f}×.")


def endurance(sweeps: int = 20_000, points: int = 101) -> None:
    with _loop(points) as one_sweep:
        for count in range(1, sweeps + 1):
            one_sweep()
            if count == 500 or count % (sweeps // 5) == 0:
                gc.collect()
                print(
                    f"After {count:6,} sweeps: {psutil.Process().memory_info().rss / 1e6:.1f} MB", flush=True
                )
