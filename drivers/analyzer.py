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
from types import TracebackType
from typing import Self

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.drivers.limits import Limits
from mmvna.drivers.link import Link
from mmvna.drivers.request import Quantity, Request, checked_ports, checked_request, require_span
from mmvna.drivers.simulated import SERIAL, checked_setup
from mmvna.drivers.soundness import require_sound
from mmvna.drivers.stream import persevere
from mmvna.drivers.switch_terms import idle_and_source, require_measurable, switch_term_sweeps
from mmvna.drivers.undo import UndoLog
from mmvna.errors import (
    Cancelled,
    DataWarning,
    Error,
    InputError,
    InstrumentError,
    InstrumentTimeout,
    LinkError,
)
from mmvna.settings import Identity, SweepSettings, SweepType
from mmvna.sweep import Sweep

SWEEP_GRACE = 10.0
"""Seconds that a sweep may overrun twice its expected time."""

Progress = Callable[[float], None]
"""Is told the share of the sweep that is done, from 0 to 1."""

_LONGEST_POLL_INTERVAL = 0.02


class Analyzer(ABC):
    """A connected network analyzer. Closing it puts back all that it changed.

    A family's driver supplies the abstract methods, and records each change in `_undo` before making it.
    """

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
        self._undo = UndoLog()
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._cancel: threading.Event | None = None
        self._progress: Progress | None = None
        self._sweep_times: tuple[float, float] | None = None  # Its start, and how long it should take
        self._wanted = Request()
        self._interrupted = False
        self._closed = False
        self._begin()
        self.limits = self._discover()
        every_port = range(1, min(self.limits.ports or 2, 4) + 1)
        self._ports = checked_ports(every_port if ports is None else ports, self.limits.ports)
        self._resources = resources.pop_all() if resources else ExitStack()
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
            return self._read_settings()

    @property
    def simulated(self) -> bool:
        """Whether this is the simulator, at a `sim:` address or served by another process."""
        return self.identity.serial == SERIAL or self.address.lower().startswith("sim:")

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
            self._resume()
            request = self._with_whole_span(request)
            before, self._ports = self._ports, chosen or self._ports
            try:
                self._apply(request)
            except InputError:
                self._ports = before
                raise
            self._wanted = self._wanted.followed_by(request)
            return self._read_settings()

    def measure(self, *, cancel: threading.Event | None = None, progress: Progress | None = None) -> Sweep:
        """Take one fresh sweep, or one fresh full average. Setting `cancel` raises `Cancelled`.

        `progress` is called now and then with the share that is done, judged by the clock.
        """
        with self._operation(cancel, progress):
            self._resume()
            self._prepare()
            sweep = self._take_sweep()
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
                self._resume()
                self._prepare()
                with self._ratios_measured():
                    thru = self._take_sweep()
                    ratios = [self._read_ratio(*pair, thru.points) for pair in idle_and_source(self._ports)]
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
            warnings.warn(f"a sweep was lost, and is taken again: {fault}", DataWarning, stacklevel=3)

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
                    with suppress(InstrumentError):
                        self._begin()
                    self._refuse_a_stranger()
                    self._undo.unwind()
            except Exception:
                self._release()
                raise
            self._release()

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

    def _check_ports(self, ports: tuple[int, ...]) -> None:  # noqa: B027
        """Refuse a choice of existing ports that this family cannot measure."""

    def _ratios_measured(self) -> AbstractContextManager[None]:
        """Within this, a sweep also takes what `_read_ratio` reads."""
        return nullcontext()

    def _read_ratio(self, idle: int, source: int, points: int) -> Complexes:
        """The last sweep's a/b at the idle port. For the families whose limits have `switch_terms`."""
        raise NotImplementedError

    def _take_sweep(self) -> Sweep:
        settings = self._read_settings()
        self._sweep(settings)
        taken = datetime.now(UTC)
        f, s, z0 = self._fetch(settings)
        if self._read_settings() != settings:
            raise InstrumentError(f"the settings of {self.address} changed mid-sweep: measure again")
        require_sound(self.address, f, s, settings)
        order = np.searchsorted(sorted(settings.ports), settings.ports)
        s = s[:, order[:, None], order]
        return Sweep(f, s, z0, source=self.address, time=taken, instrument=self.identity, settings=settings)

    def _resume(self) -> None:
        """The instrument may have been restarted, or swapped, while the link was down."""
        if not self._interrupted:
            return
        self._require_same(self._read_identity())
        self._apply(dataclasses.replace(self._wanted, power=None))
        # Somebody may have turned the power down meanwhile, so it is only ever lowered here.
        wanted, now = self._wanted.power, self._read_settings().power
        if wanted is not None and now is not None and now > wanted:
            self._apply(Request(power=wanted))
        self._interrupted = False

    def _refuse_a_stranger(self) -> None:
        """One instrument's settings must not be put back on another."""
        identity = self.identity
        if self._interrupted:
            with suppress(InstrumentError):
                identity = self._read_identity()
        self._require_same(identity)

    def _require_same(self, identity: Identity) -> None:
        if identity != self.identity:
            raise InstrumentError(f"{self.address} was {self.identity}, but is now {identity}: connect again")

    def _wait(self, finished: Callable[[float], bool], sweep_time: float, settings: SweepSettings) -> None:
        """Poll until `finished`, which is told the seconds that are left."""
        expected = sweep_time * len(settings.ports) * settings.average
        allowed = 2 * expected + SWEEP_GRACE
        self._sweep_times = time.monotonic(), expected
        deadline = time.monotonic() + allowed
        interval = 0.0005
        while not finished(max(deadline - time.monotonic(), 1.0)):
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

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.address}: {message}", DataWarning, stacklevel=2)

    @contextmanager
    def _operation(
        self, cancel: threading.Event | None = None, progress: Progress | None = None
    ) -> Iterator[None]:
        with self._lock:
            if self._closing.is_set():
                raise LinkError(f"the connection to {self.address} is closed: connect again")
            idle = self._link.checkpoint
            try:
                self._cancel, self._progress, self._link.checkpoint = cancel, progress, self._checkpoint
                self._checkpoint()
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
