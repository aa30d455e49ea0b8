"""One job on many files: in order, past bad files, and on every core once the batch proves long."""

import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from mmvna.analysis.workers import WorkerLost, in_processes, may_fork
from mmvna.errors import Error

F = TypeVar("F")
"""A file, or a share of one."""
T = TypeVar("T")

LONG = 3.0
"""Seconds of work left, above which it pays to spawn processes. To fork them, a tenth of that is enough."""
_SHARE = 0.03
"""Seconds of work that a process is given at a time."""
_LEAST = 0.2
"""Seconds of work for each process beyond two."""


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
    done, spent, enough = 0, 0.0, LONG / 10 if may_fork() else LONG
    while done < len(paths):
        left = len(paths) - done
        if workers > 1 and left > 1 and done > 1 and spent >= enough / 20:
            each = spent / (done - 1)
            if each * left >= enough:
                workers = min(workers, left, 2 + int(each * left / _LEAST))
                share = max(1, min(int(_SHARE / (each + 1e-9)), left // (4 * workers)))
                try:
                    for outcome in in_processes(partial(_attempt, job), paths[done:], workers, share):
                        done += 1
                        yield outcome
                except WorkerLost:
                    warnings.warn("the batch goes on in one process", RuntimeWarning, stacklevel=3)
                workers = 1  # Whatever the processes left undone is done here.
                continue
        start = time.perf_counter()
        outcome = _Outcome(_result(job, paths[done]), [])
        if done:  # The first file pays for the imports as well.
            spent += time.perf_counter() - start
        done += 1
        yield outcome


def _attempt(job: Callable[[F], T], path: F) -> _Outcome[T]:
    """In a process of the pool. Catching warnings is not safe beside threads, such as the window's."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = _result(job, path)
    return _Outcome(result, [(str(each.message), each.category) for each in caught])


def _result(job: Callable[[F], T], path: F) -> T | Error:
    try:
        return job(path)
    except Error as error:
        return error


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
