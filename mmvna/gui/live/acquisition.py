"""One connection to an instrument, on a thread of its own from connecting to restoring."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING, Any

from mmvna.calibration import Corrections
from mmvna.calibration.assembly_pieces import Pieces
from mmvna.calibration.recall import recalled
from mmvna.drivers.limits import Limits
from mmvna.errors import Error, InputError, InstrumentError
from mmvna.gui.live.feed import Feed, Frame, gather_warnings
from mmvna.gui.signals import Signal
from mmvna.sources.connection import connect, is_simulated, with_simulated_pairs
from mmvna.sources.recording import Recorder
from mmvna.sweeps.ports import Pair
from mmvna.sweeps.sweep import Sweep, terminal_names

if TYPE_CHECKING:
    from mmvna.drivers import Analyzer

Work = Callable[["Analyzer", threading.Event, Callable[[float], None]], object]
"""Is given the analyzer, an event that cancels, and where to report progress."""

_SLOW = 0.5
"""A sweep shows its progress once it has taken this many seconds."""
_HEAD_START = 0.006
"""Seconds in which a run's next sweep is checked and triggered, before work on the last competes."""
_SHORTEST_PERIOD = 0.1
"""Seconds from one sweep to the next of a simulator in this process, which would starve the window."""


class Trigger(Enum):
    RUN = auto()
    SINGLE = auto()
    HOLD = auto()


class Acquisition(Feed):
    """After `failed`, a run goes on trying."""

    configured = Signal(object)
    """With the settings as read back, or None: on connecting, and after each change, even a refused one."""
    refused = Signal(Exception)
    """A setting was not taken, or the recording has stopped. Sweeping goes on."""
    recorded = Signal(object)
    """With the number of sweeps that are saved, or None once the recording has ended."""

    progressed = Signal(float)
    _worked = Signal(object)

    def __init__(
        self,
        address: str,
        corrections: Corrections | None,
        settings: Mapping[str, Any],
        after: Feed | None,
        driver: str | None,
    ) -> None:
        """`after` is an earlier connection, which must have restored its instrument before this begins."""
        super().__init__(address, corrections)
        self.chosen: dict[tuple[int, ...], tuple[tuple[Pair, ...] | None, Mapping[str, Any]]] = {}
        """The pairs and the kind of part to be recorded with each sweep, by the ports that they count."""
        self.unrestored: Exception | None = None
        """Why the instrument could not be put back as it was."""
        self._after, self._driver = after, driver
        self._cancel = threading.Event()
        self._trigger = Trigger.RUN
        self._jobs: deque[Callable[[Analyzer], None]] = deque()
        self._recorder: Recorder | None = None
        self._raw: Sweep | Pieces | None = None
        self._between_parts = False
        """A part is being gathered, so the displayed sweep is not to be shown again."""
        self._recalled: object = None
        self._requests = self._requests_then = 0
        """How many there have been, and had been when the present job began."""
        self._finisher = ThreadPoolExecutor(1, f"mmvna {address}")
        """In a run it corrects and records one sweep while the next is taken."""
        self._finishing: Future[None] | None = None
        self._hurry = threading.Event()
        self.switchable = self.simulated = False
        self.limits = Limits()
        self._jobs.append(partial(self._recall, settings))
        self._worked.connect(self._deliver)

    @property
    def trigger(self) -> Trigger:
        return self._trigger

    def set_trigger(self, trigger: Trigger) -> None:
        """Any sweep under way is dropped, so that a single sweep is one that began after the request."""
        with self._wake:
            self._trigger = trigger
            if trigger is not Trigger.HOLD:  # Corrected again, the last sweep would pass for the new one.
                self._raw, self._between_parts = None, False
            self._interrupt()

    def configure(self, **changes: Any) -> None:
        with self._wake:
            self._jobs.append(partial(self._configure, changes))
            self._interrupt()

    def record(self, path: str | None) -> None:
        """Save every later sweep to `path`, which is replaced; or with None, no longer."""
        with self._wake:
            self._jobs.append(lambda analyzer: self._record(path))
            self._interrupt()

    def recall(self, settings: Mapping[str, Any]) -> None:
        """Take the settings of a set-up, but never a higher power."""
        with self._wake:
            self._jobs.append(partial(self._recall, settings))
            self._interrupt()

    def submit(self, work: Work, ended: Callable[[object, tuple[str, ...]], None]) -> None:
        """`ended` gets the result or exception, and the warnings, on the GUI thread. Any request cancels."""

        def job(analyzer: Analyzer) -> None:
            warnings = gather_warnings([])
            try:
                result = work(analyzer, self._cancel, self._progress())
            except Exception as error:
                result = error
            self._report_settings(analyzer)
            self._worked.emit(partial(ended, result, tuple(warnings)))

        with self._wake:
            self._jobs.append(job)
            self._interrupt()

    def set_aside(self) -> None:
        """Hold, for a part that takes several sweeps. The last sweep is of an earlier one."""
        with self._wake:
            self._raw, self._between_parts = None, True
            self.set_trigger(Trigger.HOLD)

    def show_pieces(self, pieces: Pieces, *, fresh: bool) -> None:
        """As the held sweep, unless sweeping has gone on.

        `fresh` ones follow `set_aside`, and are recorded. Others only take the place of those displayed.
        """
        with self._wake:
            if self._between_parts if fresh else isinstance(self._raw, Pieces):
                self._raw, self._between_parts = pieces, False
                self._jobs.append(lambda analyzer: self._show_whole(pieces, record=fresh))
                self._interrupt()

    def _deliver(self, action: Callable[[], None]) -> None:
        action()

    def _progress(self) -> Callable[[float], None]:
        due = time.monotonic() + _SLOW
        return lambda share: self.progressed.emit(share) if time.monotonic() > due else None

    def _recall(self, settings: Mapping[str, Any], analyzer: Analyzer) -> None:
        changes, calibration = dict(settings), self._corrections and self._corrections.calibration
        if calibration and calibration is not self._recalled:
            changes = recalled(calibration, self.switchable, changes)
        self._recalled, power = calibration, changes.pop("power", None)
        if changes:
            self._configure(changes, analyzer)
        with suppress(InstrumentError):
            now = analyzer.settings.power if isinstance(power, int | float) else None
            if now is not None and power < now:
                self._configure({"power": power}, analyzer)
            elif now is not None and power > now:
                self.refused.emit(
                    InputError(
                        f"The power stays at {now:g} dBm. Type {power:g} to raise it as in the set-up."
                    )
                )

    def _redo(self) -> None:
        self._jobs.append(partial(self._recall, {}))
        self._jobs.append(lambda analyzer: self._show_again())
        self._interrupt()

    def _interrupt(self) -> None:
        self._requests += 1
        self._cancel.set()
        super()._interrupt()

    def _work(self) -> None:
        if self._after:
            self._after.wait()
            self._after = None
        if self._stopping:
            return
        analyzer = connect(self.name, driver=self._driver)
        self.switchable, self.simulated = analyzer.limits.switchable_correction, analyzer.simulated
        self.limits = analyzer.limits
        try:
            self._report_settings(analyzer)
            while job := self._next_job():
                if job != self._measure:
                    self._await_finishing()
                job(analyzer)
        finally:
            self._finisher.shutdown()
            try:
                analyzer.close()
            except Exception as error:
                self.unrestored = error
            self._record(None)

    def _next_job(self) -> Callable[[Analyzer], None] | None:
        with self._wake:
            self._wake.wait_for(lambda: self._stopping or self._jobs or self._trigger is not Trigger.HOLD)
            self._cancel.clear()
            self._requests_then = self._requests
            if self._stopping:
                return None
            return self._jobs.popleft() if self._jobs else self._measure

    def _configure(self, changes: dict[str, Any], analyzer: Analyzer) -> None:
        # The driver repeats the warnings that still hold under the new settings.
        self._gather_warnings(standing=True)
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

    def _record(self, path: str | None) -> None:
        recorder, self._recorder = self._recorder, None
        try:
            if recorder:
                recorder.close()
            self._recorder = None if path is None else Recorder(path, overwrite=True)
        except Error as error:
            self.refused.emit(error)
        self.recorded.emit(None if self._recorder is None else 0)

    def _measure(self, analyzer: Analyzer) -> None:
        due = time.monotonic() + (_SHORTEST_PERIOD if is_simulated(self.name) else 0)
        patience = None if self._trigger is Trigger.RUN else 0
        self._gather_warnings(standing=False)
        try:
            raw = next(
                analyzer.stream(
                    cancel=self._cancel,
                    progress=self._progress(),
                    on_fault=self._take_fault,
                    patience=patience,
                ),
                None,
            )
        except Error as error:
            self._await_finishing()
            self.set_trigger(Trigger.HOLD)
            self._take_fault(error)
            return
        if raw is None:
            return
        self._await_finishing()
        raw, warnings = with_simulated_pairs(self.name, raw), self._warnings()
        self._finishing = self._finisher.submit(
            self._finish, raw, self._corrections, warnings, self._requests_then
        )
        if self._trigger is not Trigger.RUN:
            self._await_finishing()
        self._cancel.wait(due - time.monotonic())

    def _finish(
        self, raw: Sweep, corrections: Corrections | None, warnings: Sequence[str], requests: int
    ) -> None:
        """A sweep from before the last request is recorded, and not displayed."""
        self._hurry.wait(_HEAD_START)
        own = gather_warnings([])
        sweep = self._corrected(raw, corrections)
        self._save(raw, corrections if sweep else None)
        with self._wake:
            if requests != self._requests:
                return
            if self._trigger is Trigger.SINGLE:
                self._trigger = Trigger.HOLD
            self._raw = raw
            if sweep:
                self._publish(_frame(sweep, raw, corrections, (*warnings, *own)))

    def _await_finishing(self) -> None:
        finishing, self._finishing = self._finishing, None
        if finishing:
            self._hurry.set()
            finishing.result()
            self._hurry.clear()

    def _take_fault(self, error: Exception) -> None:
        self._await_finishing()  # The sweep before must not come after the fault, and pass for live.
        self._raw = None
        self.failed.emit(error)

    def _show_again(self) -> None:
        self._gather_warnings(standing=False)
        held, raw, corrections = self._trigger is Trigger.HOLD, self._raw, self._corrections
        if isinstance(raw, Pieces):
            self._show_whole(raw, record=False)
        elif self._between_parts:
            self.failed.emit(Error("The displayed sweep keeps its old corrections: measure the part again."))
        elif held and raw and (sweep := self._corrected(raw, corrections)):
            self._publish_held(raw, _frame(sweep, raw, corrections, self._warnings()))

    def _show_whole(self, pieces: Pieces, *, record: bool) -> None:
        self._gather_warnings(standing=False)
        try:
            whole, steps = pieces.whole(self._corrections)
        except Error as error:
            self.failed.emit(error)
            return
        sweep = self._corrected(whole, steps)
        if record:
            self._save(whole, steps if sweep else None, paired=True)
        if sweep:
            self._publish_held(pieces, replace(_frame(sweep, whole, steps, self._warnings()), pieces=pieces))

    def _publish_held(self, raw: Sweep | Pieces, frame: Frame) -> None:
        """Unless another sweep was asked for while it was being corrected."""
        with self._wake:
            if self._raw is raw:
                self._publish(frame)

    def _corrected(self, raw: Sweep, corrections: Corrections | None) -> Sweep | None:
        """None where the corrections do not fit, since the raw sweep must not pass for a corrected one."""
        try:
            return corrections.apply(raw) if corrections else raw
        except Error as error:
            self.failed.emit(error)
            return None

    def _save(self, raw: Sweep, corrections: Corrections | None, *, paired: bool = False) -> None:
        """One that is `paired` does not lose its pairs to the choice for a sweep of one direction."""
        if self._recorder is None:
            return
        pairs, part = self.chosen.get(terminal_names(raw), (raw.pairs, None))
        if pairs != raw.pairs and (pairs or not paired):
            raw = raw.replace(pairs=pairs)
        try:
            self.recorded.emit(self._recorder.append(raw, corrections, part=part) + 1)
        except Error as error:
            self._record(None)
            self.refused.emit(type(error)(f"The recording has stopped: {error}"))


def _frame(sweep: Sweep, raw: Sweep, corrections: Corrections | None, warnings: tuple[str, ...]) -> Frame:
    moment = sweep.time.timestamp() if sweep.time else None
    return Frame(sweep, warnings, moment=moment, raw=raw, corrections=corrections)
