"""One connection to an instrument, on a thread of its own from connecting to restoring."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QObject

from mmvna.connection import connect
from mmvna.errors import Error, InstrumentError
from mmvna.gui.signals import Signal
from mmvna.sweep import Sweep

if TYPE_CHECKING:
    from mmvna.drivers import Analyzer

_SHORTEST_PERIOD = 0.1
"""Seconds from one sweep to the next. An instant instrument would otherwise starve the window."""


class Trigger(Enum):
    RUN = auto()
    SINGLE = auto()
    HOLD = auto()


class Acquisition(QObject):
    """The methods are for the GUI thread and, but for `wait`, return at once. Signals bring the results."""

    configured = Signal(object)
    """With the settings as read back, or None: on connecting, and after each change, even a refused one."""
    swept = Signal()
    """`take` has a sweep."""
    refused = Signal(Exception)
    """A setting was not taken. Sweeping goes on."""
    failed = Signal(Exception)
    """Connecting or a sweep failed. A run goes on trying."""
    ended = Signal()
    """The connection is closed, or never came about."""

    def __init__(self, address: str, after: Acquisition | None = None) -> None:
        """`after` is an earlier connection, which must have restored its instrument before this begins."""
        super().__init__()
        self.address = address
        self.unrestored: Exception | None = None
        """Why the instrument could not be put back as it was."""
        self._after = after
        self._wake = threading.Condition()
        self._cancel = threading.Event()
        self._trigger = Trigger.RUN
        self._changes: list[dict[str, Any]] = []
        self._stopping = False
        self._newest: Sweep | None = None
        self._thread = threading.Thread(target=self._work, name=f"mmvna {address}")

    @property
    def trigger(self) -> Trigger:
        return self._trigger

    def start(self) -> None:
        self._thread.start()

    def set_trigger(self, trigger: Trigger) -> None:
        """Any sweep under way is dropped, so that a single sweep is one that began after the request."""
        with self._wake:
            self._trigger = trigger
            self._interrupt()

    def configure(self, **changes: Any) -> None:
        with self._wake:
            self._changes.append(changes)
            self._interrupt()

    def stop(self) -> None:
        with self._wake:
            self._stopping = True
            self._interrupt()

    def wait(self) -> None:
        """Until the instrument is restored, after `stop`."""
        self._thread.join()

    def take(self) -> Sweep | None:
        """The newest sweep, once. Those that came while the window was busy are skipped."""
        with self._wake:
            sweep, self._newest = self._newest, None
        return sweep

    def _interrupt(self) -> None:
        self._newest = None
        self._cancel.set()
        self._wake.notify()

    def _work(self) -> None:
        try:
            if self._after:
                self._after.wait()
                self._after = None
            if not self._stopping:
                self._serve(connect(self.address))
        except Exception as error:
            self.failed.emit(error)
        finally:
            self.ended.emit()

    def _serve(self, analyzer: Analyzer) -> None:
        try:
            self._report_settings(analyzer)
            while job := self._next_job():
                job(analyzer)
        finally:
            try:
                analyzer.close()
            except Exception as error:
                self.unrestored = error

    def _next_job(self) -> Callable[[Analyzer], None] | None:
        with self._wake:
            self._wake.wait_for(lambda: self._stopping or self._changes or self._trigger is not Trigger.HOLD)
            self._cancel.clear()
            if self._stopping:
                return None
            return self._configure if self._changes else self._measure

    def _configure(self, analyzer: Analyzer) -> None:
        with self._wake:
            changes = self._changes.pop(0)
        try:
            analyzer.configure(**changes)
        except Error as error:
            self.refused.emit(error)
        self._report_settings(analyzer)

    def _report_settings(self, analyzer: Analyzer) -> None:
        settings = None
        # A channel in CW mode has none to tell. The next sweep says why.
        with suppress(InstrumentError):
            settings = analyzer.settings
        self.configured.emit(settings)

    def _measure(self, analyzer: Analyzer) -> None:
        due = time.monotonic() + _SHORTEST_PERIOD
        patience = None if self._trigger is Trigger.RUN else 0
        try:
            sweep = next(
                analyzer.stream(cancel=self._cancel, on_fault=self.failed.emit, patience=patience), None
            )
        except Error as error:
            self.set_trigger(Trigger.HOLD)
            self.failed.emit(error)
            return
        with self._wake:
            if sweep is None or self._cancel.is_set():
                return
            if self._trigger is Trigger.SINGLE:
                self._trigger = Trigger.HOLD
            announced, self._newest = self._newest is not None, sweep
        if not announced:
            self.swept.emit()
        self._cancel.wait(due - time.monotonic())
