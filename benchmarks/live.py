"""The whole live loop on four ports: where its time goes, how it grows, and whether it leaks."""

import gc
import statistics
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path

import psutil
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication

import mmvna
from benchmarks.timing import POINTS, calibrated, dummies, served, verdict
from mmvna.calibration import Corrections, OpenShort
from mmvna.drivers import Analyzer
from mmvna.gui.application import unseen_window

Times = dict[str, float]
PAIRS = ((1, 2), (3, 4))


def _corrections(analyzer: Analyzer, points: int) -> Corrections:
    calibration = calibrated(analyzer, 4, points)
    return Corrections(calibration, (OpenShort(*dummies(analyzer, calibration.apply)[:2]),))


_served = partial(served, "--dut", "transformer", "--pads")


@contextmanager
def loop(points: int) -> Iterator[Callable[[], Times]]:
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
        display.adjust(mmvna.Setup(pairs=PAIRS))  # With its six plots
        sweeps = analyzer.stream()

        def one_sweep() -> Times:
            marks = {"": time.perf_counter()}
            raw = next(sweeps)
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


def pace(seconds: float = 3) -> None:
    """The window with its threads, beside a script that only measures, on a simulator that takes time."""
    print("Sweeps a second at 100 kHz of IF bandwidth: a script, and the window, correcting and recording")
    for points in (201, 1601, POINTS):
        with _served("--noiseless") as address, mmvna.connect(address) as analyzer:
            chain = _corrections(analyzer, points)
        with _served() as address:
            rounds = [_round(address, chain, points, seconds) for _ in range(5 if points < 1000 else 1)]
        alone, window = map(statistics.median, zip(*rounds, strict=True))
        share = window / alone
        print(
            f"  {points:6,} points{alone:7.2f}{window:7.2f}{share:6.0%}{verdict(share >= 0.95)}", flush=True
        )


def _round(address: str, chain: Corrections, points: int, seconds: float) -> tuple[float, float]:
    with mmvna.connect(address) as analyzer:
        analyzer.configure(start=1e8, stop=1e10, points=points, ifbw=1e5)
        sweeps, times = analyzer.stream(), list[datetime]()
        while len(times) < 7 or (times[-1] - times[0]).total_seconds() < seconds:
            times.append(next(sweeps).time or datetime.min)
    with _running(address, chain) as (one_more, path):
        while one_more() < len(times):
            pass
        with mmvna.Recording(path) as recording:
            return _rate(times), _rate(recording.times)


def _rate(times: Sequence[datetime]) -> float:
    """From the sweeps' own times, but for the first few, in which a window is still being laid out."""
    steady = times[max(len(times) // 10, 2) :]
    return (len(steady) - 1) / (steady[-1] - steady[0]).total_seconds()


@contextmanager
def _running(address: str, chain: Corrections) -> Iterator[tuple[Callable[[], int], Path]]:
    """The window as a user runs it. Gives a wait for one more recorded sweep, and the recording."""
    with tempfile.TemporaryDirectory() as folder, unseen_window(None) as (window, wait):
        window.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen, False)
        window.hide()
        window.show()
        session = window.session
        session.correct(chain)
        window.open_source(address, PAIRS)
        assert session.acquisition
        session.configure(ifbw=1e5)
        session.acquisition.record(str(path := Path(folder) / "run.mmvna"))

        def one_more() -> int:
            count = session.recorded or 0
            wait(lambda: (session.recorded or 0) > count)
            return session.recorded or 0

        one_more()
        yield one_more, path


def growth() -> None:
    results = []
    for points in (POINTS, 100_001):
        with loop(points) as one_sweep:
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
    slower, larger = large_time / small_time, large_peak / small_peak
    print(f"  Time grows {slower:.1f}×, and memory {larger:.1f}×.{verdict(max(slower, larger) < 11)}")


def endurance(sweeps: int = 5_000, points: int = 101) -> None:
    with _served("--noiseless") as address, mmvna.connect(address) as analyzer:
        chain = _corrections(analyzer, points)
    sizes = []
    with _served() as address, _running(address, chain) as (one_more, _):
        for count in (500, *range(sweeps // 5, sweeps + 1, sweeps // 5)):
            while one_more() < count:
                pass
            gc.collect()
            sizes.append(psutil.Process().memory_info().rss / 1e6)
            print(
                f"After {count:6,} sweeps: {sizes[-1]:.1f} MB{verdict(sizes[-1] < 1.05 * sizes[0])}",
                flush=True,
            )
