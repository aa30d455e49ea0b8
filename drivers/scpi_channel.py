"""What ENA, Copper Mountain, Siglent and Anritsu share: one channel of a fixed set, read term by term."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import ClassVar

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.drivers.request import Request
from mmvna.drivers.scpi import boolean, complex_pairs, integer, number
from mmvna.drivers.scpi_analyzer import ScpiAnalyzer
from mmvna.errors import Cancelled, Error, InstrumentError, InstrumentTimeout
from mmvna.settings import CorrectionState, SweepSettings, SweepType

_SWEEP_TYPES: dict[str, SweepType] = {
    "LIN": "linear",
    "LOG": "log",
    "SEG": "segmented",
    "FSE": "segmented",
    "ISE": "segmented",
}


class ChannelAnalyzer(ScpiAnalyzer):
    """Works in the channel that is active on connecting, so that its calibration stays in force."""

    _ACTIVE_CHANNEL: ClassVar[str | None]
    """The query that names it. Without one, commands go without a channel number."""
    _TYPE: ClassVar[str] = "SWE:TYPE"
    _TIME: ClassVar[str] = "SWE:TIME"

    @abstractmethod
    def _power_headers(self) -> list[str]:
        """The settings that hold the power of the chosen ports."""

    @abstractmethod
    def _term_query(self, receiver: int, source: int) -> str: ...

    def _find_channel(self) -> None:
        self._channel = str(integer(self._scpi.ask(self._ACTIVE_CHANNEL))) if self._ACTIVE_CHANNEL else ""
        self._sense, self._calc = f"SENS{self._channel}", f"CALC{self._channel}"
        self._axis_query = f"{self._sense}:FREQ:DATA?"
        self._correction_lapsed = False

    def _activate_channel(self) -> None:
        """A trigger may reach only the active channel, and the user may have gone to another."""
        scpi = self._scpi
        if self._ACTIVE_CHANNEL and (active := integer(scpi.ask(self._ACTIVE_CHANNEL))) != int(self._channel):
            self._undo.record("active channel", lambda: scpi.send(f"DISP:WIND{active}:ACT"))
            scpi.send(f"DISP:WIND{self._channel}:ACT")

    def _limit(self, query: str) -> float | None:
        reply = self._scpi.probe(query)
        return None if reply is None else number(reply)

    def _count_limit(self, query: str) -> int | None:
        return round(self._limit(query) or 0) or None

    def _read_settings(self) -> SweepSettings:
        headers = (self._TYPE, "FREQ:STAR", "FREQ:STOP", "SWE:POIN", "BWID", "AVER", "AVER:COUN")
        kind, start, stop, points, ifbw, averaging, count, *powers = self._scpi.ask_all(
            *(f"{self._sense}:{header}?" for header in headers), *(f"{h}?" for h in self._power_headers())
        )
        sweep_type = _SWEEP_TYPES.get(kind[:3].upper())
        if sweep_type is None:
            raise self._no_frequency_sweep(kind)
        axis = self._read_text(self._axis_query) if sweep_type == "segmented" else None
        own_ifbw, own_power = (False, False) if axis is None else self._segment_overrides()
        levels = {number(power) for power in powers}
        return SweepSettings(
            ports=self._ports,
            start=number(start) if axis is None else float(axis[0]),
            stop=number(stop) if axis is None else float(axis[-1]),
            points=integer(points) if axis is None else len(axis),
            sweep_type=sweep_type,
            ifbw=None if own_ifbw else number(ifbw),
            power=None if own_power or len(levels) > 1 else levels.pop(),
            average=integer(count) if boolean(averaging) else 1,
            correction=self._correction(),
        )

    def _no_frequency_sweep(self, kind: str) -> InstrumentError:
        return InstrumentError(
            f"{self.address} does not sweep frequency (its sweep type is {kind}): give start and stop, or "
            "choose a frequency sweep at the front panel"
        )

    def _segment_overrides(self) -> tuple[bool, bool]:
        """Whether the segments may have a bandwidth, and a power, of their own."""
        return True, True

    def _correction(self) -> CorrectionState:
        if not self.limits.switchable_correction:
            return "unknown"
        return "on" if boolean(self._scpi.ask(f"{self._sense}:CORR:STAT?")) else "off"

    def _apply(self, request: Request) -> None:
        sense = self._sense
        if request.power is not None:
            self._change(dict.fromkeys(self._power_headers(), request.power))
        if request.correction is False:
            self._switch_correction(False)
        if request.start or request.points or request.sweep_type:
            with self._correction_watched():
                self._apply_axis(request)
        # After a lost link all requests come again as one, whose span may lie outside the calibration.
        if request.correction and not (self._interrupted and self._correction_lapsed):
            self._switch_correction(True)
        if request.ifbw is not None:
            self._change({f"{sense}:BWID": request.ifbw})
        if request.average == 1:
            self._change({f"{sense}:AVER": "OFF"})
        elif request.average is not None:
            self._change({f"{sense}:AVER:COUN": request.average, f"{sense}:AVER": "ON"})
        if request.power is not None and self._in_segments() and self._segment_overrides()[1]:
            self._warn("its segments may each have a power of their own, which stays as it was")

    def _in_segments(self) -> bool:
        return _SWEEP_TYPES.get(self._scpi.ask(f"{self._sense}:{self._TYPE}?")[:3].upper()) == "segmented"

    def _switch_correction(self, on: bool) -> None:
        self._change({f"{self._sense}:CORR:STAT": "ON" if on else "OFF"})
        if on and self._correction() == "off":
            raise InstrumentError(f"{self.address} has no calibration for this sweep: calibrate it first")
        self._correction_lapsed = False

    def _apply_axis(self, request: Request) -> None:
        header = f"{self._sense}:{self._TYPE}"
        if request.sweep_type:
            self._change({header: "LOG" if request.sweep_type == "log" else "LIN"})
        elif (kind := self._scpi.ask(f"{header}?"))[:3].upper() not in ("LIN", "LOG"):
            if request.start is None:
                raise InstrumentError(
                    f"points cannot be set alone while the sweep type of {self.address} is {kind}: give "
                    "start and stop too, for a linear sweep"
                )
            self._change({header: "LIN"})
        if request.start is not None and request.stop is not None:
            self._change_span(f"{self._sense}:FREQ", request.start, request.stop)
        if request.points is not None:
            self._change({f"{self._sense}:SWE:POIN": request.points})

    @contextmanager
    def _correction_watched(self) -> Iterator[None]:
        """Correction may go off when the sweep leaves the calibrated range, and stay off when it returns."""
        switch = f"{self._sense}:CORR:STAT"
        wanted = self._correction_lapsed or self._correction() == "on"
        if wanted:
            self._remember(switch)  # Before the axis, so that it is put back after it.
        yield
        if wanted and self._correction() == "off":
            with suppress(InstrumentError):
                self._scpi.send(f"{switch} ON")
        self._correction_lapsed = wanted and self._correction() == "off"
        if self._correction_lapsed:
            self._warn("its calibration does not hold for this sweep, so its error correction is now off")

    def _trigger(self, settings: SweepSettings, triggers: int, abort: str) -> None:
        """Give this many triggers, each when the last has run its course."""
        scpi, left = self._scpi, triggers
        # The user's traces, or a full calibration, may drive more ports than were chosen.
        driven = max(self.limits.ports or 0, len(settings.ports))
        duration = number(scpi.ask(f"{self._sense}:{self._TIME}?")) * driven / len(settings.ports)

        def finished(time_left: float) -> bool:
            nonlocal left
            # One message, since an Anritsu reads nothing more, not even an error query, until it is done.
            scpi.ask("TRIG:SING;*OPC?", time_left)
            # An ignored trigger completes at once, and leaves old data.
            scpi.check("the sweep")
            left -= 1
            return left == 0

        try:
            self._wait(finished, duration, settings)
        except (Cancelled, InstrumentTimeout):
            with suppress(Error):
                scpi.send(abort)
            raise

    def _fetch(self, settings: SweepSettings) -> tuple[Reals, Complexes, float]:
        ports, points = sorted(settings.ports), settings.points
        self._choose_format()
        f = self._read_array(self._axis_query, points)
        pairs = itertools.product(ports, repeat=2)
        terms = [complex_pairs(self._read_array(self._term_query(i, j), 2 * points)) for i, j in pairs]
        z0 = self._impedance()
        self._scpi.check("the transfer")
        return f, np.stack(terms, axis=1).reshape(points, len(ports), len(ports)), z0

    def _impedance(self) -> float:
        return 50.0

    def _read_term(self, receiver: int, source: int, points: int) -> Complexes:
        return complex_pairs(self._read_text(self._term_query(receiver, source), 2 * points))

    def _choose_format(self) -> None:
        # REAL is 64-bit here. No reset touches the byte order, so it is always stated.
        self._change({"FORM:DATA": "REAL", "FORM:BORD": "SWAP"})

    def _choose_text(self) -> None:
        self._change({"FORM:DATA": "ASC"})

    def _read_array(self, query: str, count: int) -> Reals:
        return self._scpi.ask_block(query, "<f8", count)

    def _read_text(self, query: str, count: int | None = None) -> Reals:
        self._choose_text()
        return self._scpi.ask_numbers(query, count)
