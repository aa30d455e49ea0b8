"""Slow work off the GUI thread: reading, fitting, searching, reporting."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import TypeVar

from PyQt6.QtCore import QObject

from mmvna.gui.live.feed import gather_warnings
from mmvna.gui.signals import Signal

_T = TypeVar("_T")
_Job = Future[Callable[[], object]]
"""Its result is what remains to be done on the GUI thread."""


class Jobs(QObject):
    """A job only computes. Its result is used on the GUI thread, so that a cancelled one leaves no trace."""

    changed = Signal()
    failed = Signal(Exception)
    warned = Signal(str)
    _ended = Signal(object, list)

    def __init__(self) -> None:
        super().__init__()
        self._running: dict[_Job, tuple[str, Callable[[], None], bool]] = {}
        self._waiting: list[Callable[[], None]] = []
        self._ended.connect(self._take_result)

    @property
    def activity(self) -> str:
        return ", ".join(label for label, *_ in self._running.values())

    def start(
        self,
        label: str,
        work: Callable[[], _T],
        done: Callable[[_T], object],
        undone: Callable[[], None] = lambda: None,
        *,
        saves: bool = False,
    ) -> None:
        """`undone` is called if the work fails or is cancelled. `finish` waits for one that `saves`."""
        job: _Job = Future()

        def run() -> None:
            warnings = gather_warnings([])
            try:
                job.set_result(partial(done, work()))
            except Exception as error:
                job.set_exception(error)
            with suppress(RuntimeError):  # The window may be gone.
                self._ended.emit(job, warnings)

        self._running[job] = label, undone, saves
        threading.Thread(target=run, name=f"mmvna {label}", daemon=True).start()
        self.changed.emit()

    def when_idle(self, action: Callable[[], None]) -> None:
        self._waiting.append(action)
        self._settle()

    def cancel(self) -> None:
        running, self._running = self._running, {}
        for _, undone, _ in running.values():
            undone()
        self._settle()

    def finish(self) -> None:
        """Complete those that save, and drop the others. Raises what a save fails with."""
        saving = [job for job, (*_, saves) in self._running.items() if saves]
        self._running, self._waiting = {}, []
        for job in sorted(saving, key=lambda job: job.exception() is not None):
            job.result()()

    def _take_result(self, job: _Job, warnings: list[str]) -> None:
        if job not in self._running:
            return
        _, undone, _ = self._running.pop(job)
        try:
            job.result()()
            if warnings:
                self.warned.emit("\n".join(warnings))
        except Exception as error:
            undone()
            self.failed.emit(error)
        self._settle()

    def _settle(self) -> None:
        while self._waiting and not self._running:
            self._waiting.pop(0)()
        self.changed.emit()
