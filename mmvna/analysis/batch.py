"""One job on many files: in order, past bad files, and on every core once the batch proves long."""

import gc
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from mmvna.errors import Error
from mmvna.sources.signals import ending_signals

F = TypeVar("F")
"""A file, or a share of one."""
T = TypeVar("T")

LONG = 3.0
"""Seconds of work left, above which it pays to spawn processes. To fork them, a tenth of that is enough."""
_SHARE = 0.03
"""Seconds of work that a process is given at a time."""
_LEAST = 0.2
"""Seconds of work for each process beyond two."""
_WINDOWS_PROCESSES = 61
_job: Callable[[Any], Any]
"""That of a process of the pool."""


@dataclass(frozen=True)
class _Outcome(Generic[T]):
    result: T | Error
    warned: list[tuple[str, type[Warning]]]


def run_batch(
    job: Callable[[F], T],
    paths: Sequence[F],
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Iterator[tuple[F, T | Error]]:
    """Each path with its result or its error. Its warnings are raised here, whichever process met them.

    `job` and its results have to pass through a pipe. `workers` is None for one process a core.
    """
    for done, outcome in enumerate(_outcomes(job, paths, workers or _cores())):
        for message, category in outcome.warned:
            warnings.warn(message, category, stacklevel=3)
        if progress:
            progress((done + 1) / len(paths))
        yield paths[done], outcome.result


def _outcomes(job: Callable[[F], T], paths: Sequence[F], workers: int) -> Iterator[_Outcome[T]]:
    done, spent = 0, 0.0
    while done < len(paths):
        left, enough = len(paths) - done, LONG / 10 if _may_fork() else LONG
        if workers > 1 and left > 1 and done > 1 and spent >= enough / 20:
            each = spent / (done - 1)
            if each * left >= enough:
                workers = min(workers, left, 2 + int(each * left / _LEAST))
                chunk = max(1, min(int(_SHARE / (each + 1e-9)), left // (4 * workers)))
                for outcome in _in_processes(job, paths[done:], workers, chunk):
                    done += 1
                    yield outcome
                workers = 1  # Whatever the processes left undone is done here.
                continue
        start = time.perf_counter()
        outcome = _Outcome(_result(job, paths[done]), [])
        if done:  # The first file pays for the imports as well.
            spent += time.perf_counter() - start
        done += 1
        yield outcome


def _may_fork() -> bool:
    """It spares each process the imports. But it is not safe on macOS, or beside threads, such as Qt's."""
    return sys.platform == "linux" and len(sys._current_frames()) == 1 and "PyQt6.QtCore" not in sys.modules


def _in_processes(
    job: Callable[[F], T], paths: Sequence[F], workers: int, chunk: int
) -> Iterator[_Outcome[T]]:
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    if sys.platform == "win32":
        workers = min(workers, _WINDOWS_PROCESSES)
    pool = None
    try:
        context = multiprocessing.get_context("fork" if _may_fork() else "spawn")
        pool = ProcessPoolExecutor(workers, context, _start_worker, (job,))
        yield from pool.map(_attempt, paths, chunksize=chunk)
    except (BrokenExecutor, NotImplementedError, OSError) as error:
        warnings.warn(f"the batch goes on in one process: {error}", RuntimeWarning, stacklevel=4)
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def _start_worker(job: Callable[[Any], Any]) -> None:
    """Ctrl-C is for the parent to handle, and a worker does not outlive it."""
    import multiprocessing
    import threading

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    global _job
    gc.freeze()  # Or else each collection would copy the pages that it shares with its parent.
    gc.set_threshold(10_000)  # A run of sweeps holds thousands of objects, none of them garbage.
    _job = job  # It stays, with all that it has worked out for a grid.
    for number in ending_signals():
        signal.signal(number, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()


def _attempt(path: object) -> _Outcome[Any]:
    """In a process of the pool. Catching warnings is not safe beside threads, such as the window's."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = _result(_job, path)
    return _Outcome(result, [(str(each.message), each.category) for each in caught])


def _result(job: Callable[[F], T], path: F) -> T | Error:
    try:
        return job(path)
    except Error as error:
        return error


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
