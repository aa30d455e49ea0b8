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
from PyQt6.QtWidgets import QApplication

import mmvna
from benchmarks.timing import POINTS, calibrated, dummies
from mmvna.calibration import Corrections, OpenShort
from mmvna.gui.application import unseen_window

Times = dict[str, float]
_BENCH_SECONDS_A_POINT = 4 / 100e3
"""The least that a real analyzer needs: four source ports, at 100 kHz of IF bandwidth."""


@contextmanager
def _loop(points: int) -> Iterator[Callable[[], Times]]:
    """The stages run in turn here. The window draws while the next sweep is taken."""
    command = [sys.executable, "-m", "mmvna", "sim", "--dut", "transformer", "--noiseless", "--pads"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        assert server.stdout is not None
        try:
            with (
                mmvna.connect(server.stdout.readline().strip()) as analyzer,
                tempfile.TemporaryDirectory() as folder,
                mmvna.Recorder(Path(folder) / "run.mmvna") as recorder,
                unseen_window(None) as (window, _),
                warnings.catch_warnings(action="ignore", category=mmvna.DataWarning),
            ):
                calibration = calibrated(analyzer, 4, points)
                pads = OpenShort(*dummies(analyzer, calibration.apply)[:2])
                chain, display = Corrections(calibration, (pads,)), window.display
                display.adjust(mmvna.Setup(pairs=((1, 2), (3, 4))))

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
        finally:
            server.terminate()


def stages(sweeps: int = 15) -> None:
    with _loop(POINTS) as one_sweep:
        spent: Counter[str] = Counter()
        for _ in range(sweeps):
            spent.update(one_sweep())
    total = spent.total()
    print(f"Live loop, four ports, {POINTS:,} points: {sweeps / total:.1f} sweeps a second")
    for name, seconds in spent.items():
        print(f"  {name:26}{1e3 * seconds / sweeps:7.1f} ms{100 * seconds / total:5.0f} %")
    least = 1e3 * POINTS * _BENCH_SECONDS_A_POINT
    print(f"  An analyzer at 100 kHz of IF bandwidth takes at least {least:.0f} ms.")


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
