"""What every family shares: checking requests, waiting, making the Sweep, and leaving no trace."""

import atexit
import dataclasses
import logging
import threading
import time
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from functools import cached_property
from types import TracebackType
from typing import ClassVar, Self

import numpy as np

from mmvna.drivers.claim import claim_instrument, our_turn
from mmvna.drivers.held_warnings import HeldWarnings
from mmvna.drivers.limits import Limits
from mmvna.drivers.request import Quantity, Request, checked_ports, checked_request, require_span
from mmvna.drivers.simulated import SERIAL, checked_setup, is_own_simulator
from mmvna.drivers.stream import persevere
from mmvna.drivers.switch_terms import idle_and_source, require_measurable, switch_term_sweeps
from mmvna.drivers.transport.link import Link
from mmvna.drivers.undo import UndoLog
from mmvna.drivers.validation import band_shortfalls, cut_short, require_same, require_sound
from mmvna.errors import (
    Cancelled,
    DataWarning,
    Error,
    InputError,
    InstrumentError,
    InstrumentNotice,
    InstrumentTimeout,
    LinkError,
    StateWarning,
)
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.computed import IDEAL_SIMULATOR
from mmvna.sweeps.settings import Identity, SweepSettings, SweepType, differences, state_doubts
from mmvna.sweeps.sweep import Sweep, with_doubts

SWEEP_GRACE = 10.0
"""Seconds that a sweep may overrun twice its expected time."""

Progress = Callable[[float], None]
"""Is told the share of the sweep that is done, from 0 to 1."""

_LONGEST_POLL_INTERVAL = 0.02
_MOST_FRESH_STARTS = 5


class NoSweep(InstrumentError):
    """The instrument answers, but is not set to a sweep over frequency."""


class Analyzer(ABC):
    """A connected network analyzer. Closing it puts back all that it changed.

    A family's driver supplies the abstract methods, and records each change in `_undo` before making it.
    """

    ESSENTIAL: ClassVar[tuple[str, ...]] = ()
    """The queries without which there is no sweep. Any other may be missing."""

    def __init__(
        self,
        link: Link,
        identity: Identity,
        *,
        address: str | None = None,
        ports: Iterable[int] | None = None,
        resources: ExitStack | None = None,
    ) -> None:
        """`address` is what the user wrote, and `resources` are released after the link has closed."""
        self.address = address or link.address
        self.identity = identity
        self._link = link
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._cancel: threading.Event | None = None
        self._progress: Progress | None = None
        self._sweep_times: tuple[float, float] | None = None  # Its start, and how long it should take
        self._warnings = HeldWarnings(self.address)
        self._wanted = Request()
        self._last_settings: SweepSettings | None = None
        self._last_data: Complexes | None = None
        self._closed = False
        self._interrupted = False  # The settings that were asked for may be lost.
        self._restarted = False  # The instrument itself says so.
        with ExitStack() as held:
            private = is_own_simulator(self.address)
            self._claims = [] if private else claim_instrument(link.address, identity, self.address, held)
            journal, first = self._claims[-1].journal(identity) if self._claims else (None, True)
            self._undo = UndoLog(journal, self._claims[-1].originals if self._claims else None)
            with our_turn(self._claims, self._checkpoint):
                self._begin()
                self.limits = self._discover()
                if first:
                    self._tidy_up()
                self._ports = checked_ports(
                    self._usual_ports() if ports is None else ports, self.limits.ports
                )
            self._interrupted = self._restarted = False
            self._identified = self._checked = link.connections
            self._warnings.tell()
            if resources:
                held.push(resources.pop_all())
            self._resources = held.pop_all()
        # Registered after PyVISA's own handler, so it runs while the session is still open.
        atexit.register(self._close_at_exit)

    def __repr__(self) -> str:
        return f"<Analyzer {self.identity.model} at {self.address}{', closed' if self._closed else ''}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            self.close()
        except Error as failure:
            if error is None:
                raise
            error.add_note(str(failure))

    @property
    def settings(self) -> SweepSettings:
        """Read from the instrument each time."""
        with self._operation():
            self._resume()
            return self._current_settings()

    @property
    def simulated(self) -> bool:
        """Whether this is the simulator, at a `sim:` address or served by another process."""
        return self.identity.serial == SERIAL or is_own_simulator(self.address)

    def connect_setup(self, text: str) -> None:
        """Tell the simulator what is on its ports now, such as `open@1 load@2`, `thru@1,2` or `dut`."""
        if not self.simulated:
            raise InputError(f"{self.address} is not the simulator: make the connection by hand")
        setup = checked_setup(text)
        with self._operation():
            self._resume()
            self._send_setup(setup)

    def configure(
        self,
        *,
        ports: Iterable[int] | None = None,
        start: Quantity | None = None,
        stop: Quantity | None = None,
        points: int | str | None = None,
        ifbw: Quantity | None = None,
        power: Quantity | None = None,
        average: int | str | None = None,
        sweep_type: SweepType | None = None,
        segments: Iterable[Sequence[Quantity]] | None = None,
        correction: bool | None = None,
    ) -> SweepSettings:
        """Change what is given, and return the settings as the instrument took them.

        Port k of each later sweep is the instrument's port `ports[k - 1]`. `segments` are
        (start, stop, points) each. `correction` switches the instrument's own calibration.
        """
        chosen = None if ports is None else checked_ports(ports, self.limits.ports)
        if chosen:
            self._check_ports(chosen)
        request = checked_request(
            self.limits,
            start=start,
            stop=stop,
            points=points,
            ifbw=ifbw,
            power=power,
            average=average,
            sweep_type=sweep_type,
            segments=segments,
            correction=correction,
        )
        with self._operation():
            if request.correction is not None:  # A calibration that is gone must not stand in the way.
                self._wanted = dataclasses.replace(self._wanted, correction=None)
            self._resume()
            request = self._with_whole_span(request)
            before, self._ports = self._ports, chosen or self._ports
            try:
                self._apply(request)
            except InputError:
                self._ports = before
                raise
            except InstrumentError as error:
                # What it did take must not pass for somebody else's doing.
                if not isinstance(error, LinkError | InstrumentTimeout):
                    with suppress(InstrumentError):
                        self._current_settings()
                raise
            self._wanted = self._wanted.followed_by(request)
            settings = self._current_settings()
            for cause in band_shortfalls(request.start, request.stop, settings):
                self._warn(cause)
            return settings

    def measure(self, *, cancel: threading.Event | None = None, progress: Progress | None = None) -> Sweep:
        """Take one fresh sweep, or one fresh full average. Setting `cancel` raises `Cancelled`.

        `progress` is called now and then with the share that is done, judged by the clock.
        """
        with self._operation(cancel, progress, self._sweeping):
            self._make_ready()
            sweep = with_doubts(self._take_sweep(), self._warnings.doubts())
        if progress:
            progress(1.0)
        return sweep

    def measure_switch_terms(
        self, *, cancel: threading.Event | None = None, progress: Progress | None = None
    ) -> tuple[Sweep, ...]:
        """From one fresh sweep of a thru between the two configured ports.

        Item k - 1 is a/b at port k of the sweep while the other port drives: reverse, then forward.
        """
        with self._lock:
            require_measurable(self.identity, self.limits, self._ports)
            with self._operation(cancel, progress):
                self._make_ready()
                with self._ratios_measured():
                    thru = self._take_sweep()
                    ratios = [self._read_ratio(*pair, thru.points) for pair in idle_and_source(self._ports)]
                    self._check_reading()
        terms = switch_term_sweeps(thru, ratios)
        if progress:
            progress(1.0)
        return terms

    def stream(
        self,
        *,
        cancel: threading.Event | None = None,
        progress: Progress | None = None,
        on_fault: Callable[[InstrumentError], None] | None = None,
        patience: float | None = 60.0,
    ) -> Iterator[Sweep]:
        """One fresh sweep each time that the loop asks, until `cancel` is set or the analyzer closes.

        After a fault it reconnects and tries again, and tells `on_fault`, or else warns. The error is
        raised once faults have lasted for `patience` seconds; with None it never gives up.
        """
        stop = cancel or threading.Event()

        def measure() -> Sweep:
            try:
                return self.measure(cancel=stop, progress=progress)
            except LinkError:
                if self._closing.is_set():
                    raise Cancelled from None
                raise

        def warn(fault: InstrumentError) -> None:
            warnings.warn(f"a sweep was lost, and is taken again: {fault}", InstrumentNotice, stacklevel=3)

        return persevere(measure, stop, on_fault or warn, patience)

    def close(self) -> None:
        """Put the instrument back and disconnect. A sweep running in another thread is cancelled.

        If something cannot be put back, the analyzer closes all the same, and the error lists it.
        """
        self._closing.set()
        with self._lock:
            if self._closed:
                return
            # Ctrl-C leaves the analyzer open, so that the next close, or the one at exit, does the rest.
            try:
                if self._undo:
                    with our_turn(self._claims):
                        self._take_over()
                        with suppress(InstrumentError):
                            self._begin()
                        self._undo.unwind(self._check_identity)
            except Exception:
                self._release()
                raise
            self._release()
            self._warnings.tell()

    @abstractmethod
    def _read_term(self, receiver: int, source: int, points: int) -> Complexes | None:
        """One S-parameter of the last sweep, as text and by its name, to check `_fetch` against.

        None where the instrument has no second way to read it.
        """

    @abstractmethod
    def _read_identity(self) -> Identity:
        """Ask again, since another instrument may answer after a lost link."""

    @abstractmethod
    def _begin(self) -> None:
        """Start an operation: set aside errors that others left on the instrument."""

    @abstractmethod
    def _discover(self) -> Limits:
        """Learn what this instrument can do, changing nothing."""

    @abstractmethod
    def _read_settings(self) -> SweepSettings: ...

    @abstractmethod
    def _apply(self, request: Request) -> None:
        """Send the request. It holds both ends of the span or neither."""

    @abstractmethod
    def _prepare(self) -> None:
        """Set traces, trigger and formats. Runs before every sweep, as the front panel stays live."""

    @abstractmethod
    def _sweep(self, settings: SweepSettings) -> None:
        """Trigger one fresh sweep or average and `_wait` for its end."""

    @abstractmethod
    def _fetch(self, settings: SweepSettings) -> tuple[Reals, Complexes, float]:
        """The axis, the matrices with their ports in rising order, and the reference impedance."""

    @abstractmethod
    def _send_setup(self, setup: str) -> None:
        """Pass a checked setup on to the simulator."""

    def _usual_ports(self) -> Iterable[int]:
        """Those that are measured unless others are chosen."""
        return range(1, min(self.limits.ports or 2, 4) + 1)

    def _tidy_up(self) -> None:
        """Deal with what an earlier mmvna has left on the instrument."""
        self._report_leftovers(0, [], list(self._undo.journal.changes))

    def _read_references(self, settings: SweepSettings) -> tuple[float, ...] | None:
        """Those of the ports in rising order, in place of the one from `_fetch`, where they can be asked."""
        return None

    def _traces_intact(self) -> bool:
        """Whether the traces that were read still showed their terms when the settings were last read."""
        return True

    def _nominal_time(self, settings: SweepSettings) -> float:
        """Seconds for all readings at 1 / IF bandwidth each; 0 where nothing can end a sweep early."""
        return 0.0

    def _takes_no_time(self) -> bool:
        """Whether this is a simulator that does not wait out its sweeps."""
        return False

    def _check_ports(self, ports: tuple[int, ...]) -> None:  # noqa: B027
        """Refuse a choice of existing ports that this family cannot measure."""

    def _ratios_measured(self) -> AbstractContextManager[None]:
        """Within this, a sweep also takes what `_read_ratio` reads."""
        return nullcontext()

    def _terms_kept(self) -> AbstractContextManager[None]:
        """Within this, a sweep keeps for `_read_term` what the instrument itself would not."""
        return nullcontext()

    def _read_ratio(self, idle: int, source: int, points: int) -> Complexes:
        """The last sweep's a/b at the idle port. For the families whose limits have `switch_terms`."""
        raise NotImplementedError

    def _sweeping(self) -> AbstractContextManager[None]:
        """Brackets all of a `measure`, from before `_begin`."""
        return nullcontext()

    def _begin_closing_check(self) -> None:  # noqa: B027
        """The data is in, and the settings are about to be read again."""

    def _check_reading(self) -> None:  # noqa: B027
        """Raise if what decides the meaning of the data that was read is no longer as it was set."""

    def _make_ready(self) -> None:
        for _ in range(_MOST_FRESH_STARTS):
            self._resume()
            self._prepare()
            self._sweep_settings = settings = self._current_settings()
            if settings.rf_on is False:
                raise InstrumentError(
                    f"the RF output of {self.address} is off, so it would measure only noise: switch it on "
                    "at the front panel once that is safe for the device"
                )
            self._sweep_references = self._read_references(settings)
            # Waiting out a query that the instrument lacks ends in a new connection.
            if self._link.connections == self._checked:
                self._warnings.tell()  # Some are about what the sweep is going to do.
                return
        raise LinkError(f"the connection to {self.address} keeps breaking: check the cable")

    def _take_sweep(self) -> Sweep:
        """After `_make_ready`. A single reply may be a stray one, so what labels the data is read again."""
        settings, began = self._sweep_settings, time.perf_counter()
        self._sweep(settings)
        took, taken = time.perf_counter() - began, datetime.now(UTC)
        f, s, z0 = self._fetch(settings)
        self._begin_closing_check()
        self._check_reading()
        if self._current_settings() != settings or self._interrupted or not self._traces_intact():
            raise InstrumentError(
                f"the settings or traces of {self.address} changed mid-sweep: measure again"
            )
        if (references := self._read_references(settings)) != self._sweep_references:
            raise InstrumentError(
                f"{self.address} gave {self._sweep_references} Ω as its reference impedances, and then "
                f"{references} Ω: measure again"
            )
        require_sound(self.address, f, s, settings)
        nominal = self._nominal_time(settings)
        if not self._takes_no_time() and cut_short(took, nominal, s, self._last_data):
            raise InstrumentError(
                f"{self.address} ended after {took:.2g} s a sweep that takes about {nominal:.2g} s, so its "
                "data is old: see that no other program uses it, and leave its trigger keys alone"
            )
        self._last_data = s
        for doubt in state_doubts(settings):
            self._warn(doubt, StateWarning)
        order = np.searchsorted(sorted(settings.ports), settings.ports)
        return Sweep(
            f,
            s if (np.diff(order) == 1).all() else s[:, order[:, None], order],
            z0 if references is None else np.array(references)[order],
            source=self.address,
            time=taken,
            instrument=self.identity,
            settings=settings,
            comments=[IDEAL_SIMULATOR] * self._is_ideal,
        )

    @cached_property
    def _is_ideal(self) -> bool:
        """Whether this is the simulator, with no noise and no errors."""
        return is_own_simulator(self.address) and "ideal" in self.address.rpartition("?")[2].split("&")

    def _current_settings(self) -> SweepSettings:
        settings = self._read_settings()
        if self._link.connections == self._checked and not self._interrupted:
            self._last_settings = settings
        return settings

    def _take_over(self) -> None:
        """Another connection of this process may have left settings of its own."""
        for claim in self._claims:
            self._interrupted |= claim.user not in (None, id(self))
            claim.user = id(self)

    def _is_settled(self) -> bool:
        return self._link.in_step and self._link.connections == self._checked and not self._interrupted

    def _resume(self) -> None:
        """The instrument may have been restarted, or swapped, between two connections."""
        if self._is_settled():
            return
        self._check_identity()
        last, suspected = self._last_settings, self._interrupted
        found = None if suspected or last is None else self._settings_if_any()
        if found is None or found != last:
            self._interrupted = True
            self._apply(dataclasses.replace(self._wanted, power=None))
            if now := self._settings_if_any():
                now = self._resume_power(now, last)
            if last and now and (lost := differences(last, now)):
                self._notify(f"it was restarted or changed meanwhile: {', '.join(lost)}")
            if found and now and (undone := differences(found, now)):
                self._notify(f"the configured settings had changed, and are sent again: {', '.join(undone)}")
            if last is None and self._restarted:
                self._notify("it was restarted, so what was set at its front panel is lost")
        self._interrupted, self._restarted, self._checked = False, False, self._link.connections

    def _resume_power(self, now: SweepSettings, last: SweepSettings | None) -> SweepSettings:
        """Somebody may have turned the power down meanwhile, so it is only ever lowered."""
        wanted, untold = self._wanted.power, now.power is None and (last is None or last.power is None)
        if wanted is None or not (untold or (now.power is not None and now.power > wanted)):
            return now
        self._apply(Request(power=wanted))
        return self._read_settings()

    def _settings_if_any(self) -> SweepSettings | None:
        """None where the instrument is in no state to sweep, which a request may yet mend."""
        try:
            return self._read_settings()
        except NoSweep:
            return None

    def _check_identity(self) -> None:
        """One instrument's settings must not be sent to another, nor its name given to another's data."""
        if self._interrupted or not self._link.in_step or self._link.connections != self._identified:
            require_same(self.address, self.identity, self._read_identity())
            self._identified = self._link.connections

    def _report_leftovers(self, traces: int, mended: list[str], left: list[str]) -> None:
        parts = [f"{traces} of its traces {'is' if traces == 1 else 'are'} now removed"] * bool(traces)
        parts += [f"Put back now: {', '.join(mended)}"] * bool(mended)
        parts += [f"Not put back, so check at the front panel: {', '.join(left)}"] * bool(left)
        if parts:
            self._notify(". ".join(["an earlier mmvna ended without putting it back", *parts]))
        self._undo.journal.strike(*self._undo.journal.changes)

    def _wait(self, finished: Callable[[float], bool], sweep_time: float, settings: SweepSettings) -> None:
        """Poll until `finished`, which is told the seconds that are left."""
        expected = sweep_time * len(settings.ports) * settings.average
        allowed = 2 * expected + SWEEP_GRACE
        self._sweep_times = time.monotonic(), expected
        deadline = time.monotonic() + allowed
        interval = 0.0005
        while True:
            try:
                if finished(max(deadline - time.monotonic(), 1.0)):
                    return
            except InstrumentTimeout:
                if time.monotonic() <= deadline:
                    raise
            self._checkpoint()
            if time.monotonic() > deadline:
                raise InstrumentTimeout(
                    f"{self.address} did not finish its sweep within {allowed:.3g} s: check that it is not "
                    "waiting for a trigger, and hold any slow channel that sweeps beside this one"
                )
            time.sleep(interval)
            interval = min(1.5 * interval, _LONGEST_POLL_INTERVAL)

    def _checkpoint(self) -> None:
        if self._closing.is_set() or (self._cancel is not None and self._cancel.is_set()):
            raise Cancelled(f"the measurement on {self.address} was cancelled")
        if self._progress and self._sweep_times:
            start, expected = self._sweep_times
            self._progress(min((time.monotonic() - start) / max(expected, 1e-3), 0.99))

    def _warn(self, message: str, kind: type[DataWarning] = DataWarning) -> None:
        self._warnings.hold(message, kind)

    def _notify(self, message: str) -> None:
        self._warn(message, InstrumentNotice)

    @contextmanager
    def _operation(
        self,
        cancel: threading.Event | None = None,
        progress: Progress | None = None,
        bracket: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> Iterator[None]:
        with self._lock:
            if self._closing.is_set():
                raise LinkError(f"the connection to {self.address} is closed: connect again")
            idle = self._link.checkpoint
            self._warnings.begin_operation()
            try:
                self._cancel, self._progress, self._link.checkpoint = cancel, progress, self._checkpoint
                self._checkpoint()
                with our_turn(self._claims, self._checkpoint):
                    self._take_over()
                    with bracket():
                        self._begin()
                        yield
            except InstrumentError as error:
                # An answer that made no sense may have been a stray line, with the true one behind it.
                self._link.distrust()
                self._interrupted |= isinstance(error, LinkError | InstrumentTimeout)
                raise
            finally:
                self._cancel, self._progress, self._sweep_times = None, None, None
                self._link.checkpoint = idle
            self._warnings.tell()

    def _with_whole_span(self, request: Request) -> Request:
        start, stop, points = request.start, request.stop, request.points
        if start is None and stop is None:
            return request
        if start is None or stop is None or (start == stop and points is None):
            now = self._read_settings()
            start, stop, points = start or now.start, stop or now.stop, points or now.points
        require_span(start, stop, points)
        return dataclasses.replace(request, start=start, stop=stop)

    def _release(self) -> None:
        self._closed = True
        atexit.unregister(self._close_at_exit)
        self._link.close()
        self._resources.close()

    def _close_at_exit(self) -> None:
        try:
            self.close()
        except Error as error:
            logging.getLogger("mmvna.drivers").warning("%s", error)
