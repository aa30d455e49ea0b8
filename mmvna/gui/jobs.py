"""Slow work off the GUI thread: reading, fitting, searching, reporting."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from PyQt6.QtCore import QObject

from mmvna.gui.feed import gather_warnings
from mmvna.gui.signals import Signal

_T = TypeVar("_T")


class Jobs(QObject):
    """A job only computes. Its result is used on the GUI thread, so that a cancelled one leaves no trace."""

    changed = Signal()
    failed = Signal(Exception)
    warned = Signal(str)
    _ended = Signal(object, object, list)

    def __init__(self) -> None:
        super().__init__()
        self._running: dict[object, tuple[str, Callable[[], None]]] = {}
        self._waiting: list[Callable[[], None]] = []
        self._ended.connect(self._finish)

    @property
    def activity(self) -> str:
        return ", ".join(label for label, _ in self._running.values())

    def start(
        self,
        label: str,
        work: Callable[[], _T],
        done: Callable[[_T], object],
        undone: Callable[[], None] = lambda: None,
    ) -> None:
        """`undone` is called if the work fails or is cancelled."""
        job = object()

        def run() -> None:
            warnings = gather_warnings([])
            outcome: Callable[[], object] | Exception
            try:
                outcome = partial(done, work())
            except Exception as error:
                outcome = error
            with suppress(RuntimeError):  # The window may be gone.
                self._ended.emit(job, outcome, warnings)

        self._running[job] = label, undone
        threading.Thread(target=run, name=f"mmvna {label}", daemon=True).start()
        self.changed.emit()

    def when_idle(self, action: Callable[[], None]) -> None:
        self._waiting.append(action)
        self._settle()

    def cancel(self) -> None:
        running, self._running = self._running, {}
        for _, undone in running.values():
            undone()
        self._settle()

    def abandon(self) -> None:
        self._running, self._waiting = {}, []

    def _finish(self, job: object, outcome: Callable[[], object] | Exception, warnings: list[str]) -> None:
        if job not in self._running:
            return
        _, undone = self._running.pop(job)
        try:
            if isinstance(outcome, Exception):
                raise outcome
            outcome()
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
