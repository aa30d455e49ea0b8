"""Processes that do one job on a list, and are stopped at once when their results are no longer wanted.

The standard pools will not do: one cannot stop its workers, and the other hangs if one of them dies.
"""

import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from mmvna.sources.signals import ending_signals

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

F = TypeVar("F")
T = TypeVar("T")

_AHEAD = 4
"""Shares for each process that may be handed out before the caller has taken the earliest."""
_WINDOWS_PROCESSES = 61


class WorkerLost(Exception):
    """A process has died, or its job has raised."""


def may_fork() -> bool:
    """It spares each process the imports. But it is not safe on macOS, or beside threads, such as Qt's."""
    return sys.platform == "linux" and len(sys._current_frames()) == 1 and "PyQt6.QtCore" not in sys.modules


def in_processes(job: Callable[[F], T], items: Sequence[F], workers: int, share: int) -> Iterator[T]:
    """The results in order, or none if the processes cannot start. Each is given `share` items at a time."""
    import multiprocessing

    context: Any = multiprocessing.get_context("fork" if may_fork() else "spawn")
    processes, pipes = [], []
    try:
        for _ in range(min(workers, _WINDOWS_PROCESSES) if sys.platform == "win32" else workers):
            try:
                ours, theirs = context.Pipe()
                pipes.append(ours)
                with theirs:
                    process = context.Process(target=_serve, args=(job, items, share, theirs), daemon=True)
                    process.start()
            except OSError:
                return
            processes.append(process)
        for results in _gathered(pipes, range(0, len(items), share)):
            yield from results
    finally:
        for process in processes:
            process.kill()  # They only read.
        for process in processes:
            process.join()
        for pipe in pipes:
            pipe.close()


def _gathered(pipes: Sequence["Connection"], starts: range) -> Iterator[list[Any]]:
    from multiprocessing.connection import wait

    # Each process has a second share waiting, for while the caller is busy.
    free, done, handed = [*pipes, *pipes], dict[int, list[Any]](), 0
    for turn, start in enumerate(starts):
        try:
            while True:
                while free and handed < min(len(starts), turn + _AHEAD * len(pipes)):
                    free.pop().send(starts[handed])
                    handed += 1
                if not (ready := wait(pipes, 0 if start in done else None)):
                    break
                for pipe in (each for each in pipes if each in ready):
                    done.update(pipe.recv())
                    free.append(pipe)
        except (EOFError, OSError) as error:
            raise WorkerLost from error
        yield done.pop(start)


def _serve(job: Callable[[F], T], items: Sequence[F], share: int, pipe: "Connection") -> None:
    """Ctrl-C is for the parent to handle, and a worker does not outlive it."""
    import multiprocessing
    import threading

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    for number in ending_signals():
        signal.signal(number, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    gc.freeze()  # Or else each collection would copy the pages that it shares with its parent.
    gc.set_threshold(10_000)  # A run of sweeps holds thousands of objects, none of them garbage.
    with suppress(Exception):  # The parent does it again, and so meets the same if it is the job's.
        while True:
            start = pipe.recv()
            pipe.send({start: [job(each) for each in items[start : start + share]]})
