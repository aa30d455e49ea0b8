"""What ENA, Copper Mountain, Siglent and Anritsu share: one channel of a fixed set, read term by term."""

import itertools
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from mmvna.drivers.journal import Change
from mmvna.drivers.request import Request, Segment
from mmvna.drivers.scpi.protocol import Refusal, complex_pairs, integer
from mmvna.drivers.scpi.sense import CHANNEL, SWEEP_TYPES, SenseAnalyzer, terms
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.settings import SweepSettings


class ChannelAnalyzer(SenseAnalyzer):
    """Works in the channel that is active on connecting, so that its calibration stays in force."""

    _ACTIVE_CHANNEL: ClassVar[str | None]
    """The query that names it. Without one, commands go without a channel number."""
    _CORRECTION: ClassVar[str] = "CORR:STAT"

    @abstractmethod
    def _term_query(self, receiver: int, source: int) -> str: ...

    def _find_channel(self) -> None:
        query = self._ACTIVE_CHANNEL
        self._channel = str(integer(self._ask(query, CHANNEL) or "1")) if query else ""
        self._sense, self._calc = f"SENS{self._channel}", f"CALC{self._channel}"
        self._axis_query = f"{self._sense}:FREQ:DATA?"
        self._can_activate = True

    def _activate_channel(self) -> None:
        """A trigger may reach only the active channel, and the user may have gone to another."""
        if not (self._ACTIVE_CHANNEL and self._can_activate):
            return
        activate = f"DISP:WIND{self._channel}:ACT"
        if (reply := self._ask(self._ACTIVE_CHANNEL)) is None:
            try:
                self._scpi.send(activate)
                self._notify("it does not tell its active channel, so that cannot be put back on closing")
            except Refusal:
                self._can_activate = False
        elif (active := integer(reply)) != int(self._channel):
            change = Change({self._ACTIVE_CHANNEL: [self._channel]}, [f"DISP:WIND{active}:ACT"])
            self._undo.record("active channel", lambda: self._scpi.send(*change.undo), change)
            self._scpi.send(activate)

    def _disturbed(self) -> list[str]:
        active = self._ask(self._ACTIVE_CHANNEL) if self._ACTIVE_CHANNEL else None
        moved = active is not None and integer(active) != int(self._channel)
        return super()._disturbed() + ["the active channel"] * moved

    def _terms(self) -> list[str]:
        return terms(self._ports)

    def _segment_span(self) -> Segment:
        axis = self._read_text(self._axis_query)
        return Segment(float(axis[0]), float(axis[-1]), len(axis))

    def _apply(self, request: Request) -> None:
        super()._apply(request)
        if request.power is not None and self._in_segments() and self._segment_overrides()[1]:
            self._warn("its segments may each have a power of their own, which stays as it was")

    def _in_segments(self) -> bool:
        return SWEEP_TYPES.get(self._scpi.ask(f"{self._sense}:{self._TYPE}?")[:3].upper()) == "segmented"

    def _make_ready(self) -> None:
        super()._make_ready()
        self._choose_format()  # Last, since segments are read as text.

    def _trigger(self, settings: SweepSettings, triggers: int, abort: str, sweep_time: float) -> None:
        """Give this many triggers, each when the last has run its course."""
        scpi, left = self._scpi, triggers
        # The user's traces, or a full calibration, may drive more ports than were chosen.
        driven = max(self.limits.ports or 0, len(settings.ports))
        duration = sweep_time * driven / len(settings.ports)

        def finished(time_left: float) -> bool:
            nonlocal left
            # One message, since an Anritsu reads nothing more, not even an error query, until it is done.
            scpi.ask("TRIG:SING;*OPC?", time_left)
            # An ignored trigger completes at once, and leaves old data.
            scpi.check("the sweep")
            left -= 1
            return left == 0

        with self._stopped_by(abort):
            self._wait(finished, duration, settings)

    def _fetch(self, settings: SweepSettings) -> tuple[Reals, Complexes, float]:
        ports, points = sorted(settings.ports), settings.points
        f = self._read_array(self._axis_query, points)
        pairs = itertools.product(ports, repeat=2)
        terms = [complex_pairs(self._read_array(self._term_query(i, j), 2 * points)) for i, j in pairs]
        self._scpi.check("the transfer")
        return f, np.stack(terms, axis=1).reshape(points, len(ports), len(ports)), 50.0

    def _read_term(self, receiver: int, source: int, points: int) -> Complexes:
        return complex_pairs(self._read_text(self._term_query(receiver, source), 2 * points))

    def _choose_format(self) -> None:
        # REAL is 64-bit here. No reset touches the byte order, so it is always stated.
        self._rely_on({"FORM:DATA": "REAL", "FORM:BORD": "SWAP"})

    def _choose_text(self) -> None:
        self._change({"FORM:DATA": "ASC"})

    def _read_array(self, query: str, count: int) -> Reals:
        return self._scpi.ask_block(query, "<f8", count)

    def _read_text(self, query: str, count: int | None = None) -> Reals:
        self._choose_text()
        return self._scpi.ask_numbers(query, count)
