"""HP 8753, 8719, 8720 and 8722, whose active channel is swept once for each term."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import numpy as np

from mmvna.drivers.hp8753.panel import Panel, Reading
from mmvna.drivers.hp8753.protocol import Mnemonics
from mmvna.drivers.journal import Change
from mmvna.drivers.limits import Limits
from mmvna.drivers.request import Request
from mmvna.drivers.scpi.correction import CorrectingAnalyzer
from mmvna.drivers.scpi.protocol import Refusal, complex_pairs
from mmvna.drivers.scpi.sense import REFERENCE, terms
from mmvna.drivers.transport.link import Link
from mmvna.errors import InputError, InstrumentError
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.settings import Identity, SweepSettings

_POINTS = (3, 11, 21, 26, 51, 101, 201, 401, 801, 1601)
_OPTION_75_OHMS = "075"
_HELD = {"HOLD?": ["1"]}


class HP8753(CorrectingAnalyzer):
    ESSENTIAL = ("OUTPIDEN", "OUTPERRO", "OUTPLEAS", "LINFREQ?", "STAR?", "STOP?", "POIN?", "OUTPDATA")

    _reading: Reading

    def __init__(self, link: Link, identity: Identity, **options: Any) -> None:
        self._state: object = None  # What `_reading` was read under
        self._confirmed = False
        self._lead_in = ""  # Of each sweep's message
        self._displaced: str | None = None  # The user's parameter, while one of ours is on show
        self._axis: tuple[object, Reals] | None = None
        self._data: dict[str, Complexes] = {}
        self._texts: dict[str, Complexes] = {}
        self._keeps_texts = False
        # It is asked in this way after a lost link, so the answer to *IDN? will not do.
        super().__init__(link, Mnemonics(link).identify(), **options)

    @cached_property
    def _scpi(self) -> Mnemonics:
        return Mnemonics(self._link, self.identity)

    @cached_property
    def _panel(self) -> Panel:
        return Panel(self._scpi, self._ask)

    @property
    def _correction_header(self) -> str:
        return "CORR"

    def _discover(self) -> Limits:
        self._z0 = 75.0 if _OPTION_75_OHMS in (self._ask("OUTPOPTS", REFERENCE) or "") else 50.0
        self._instant = super()._takes_no_time()
        return Limits(
            ports=2,
            min_points=_POINTS[0],
            max_points=_POINTS[-1],
            max_average=999,
            sweep_types=("linear", "log"),
            switchable_correction=self._repertoire.has(self._correction_query),
        )

    def _takes_no_time(self) -> bool:
        return self._instant

    def _read_settings(self) -> SweepSettings:
        """The learn string holds all front-panel settings. While it stays the same, they are not asked.

        They must have read the same twice, since a single reply may be a stray one.
        """
        learned = self._scpi.ask_bytes(f"{self._displaced};OUTPLEAS" if self._displaced else "OUTPLEAS")
        self._displaced = None
        state = learned, self._ports, self._wanted.average, self._link.connections
        if not (self._confirmed and state == self._state):
            reading = self._panel.read(self._ports, self._wanted.average or 1)
            self._confirmed = self._state is not None and reading == self._reading
            self._state, self._reading = state, reading
        return self._reading.settings

    def _apply(self, request: Request) -> None:
        if request.points not in (None, *_POINTS):
            raise InputError(
                f"points is {request.points}, but this instrument has only {', '.join(map(str, _POINTS))}"
            )
        self._show_users_parameter()
        if request.power is not None:
            self._apply_power(request.power)
        self._apply_axis_and_correction(request)
        if request.ifbw is not None:
            self._change({"IFBW": request.ifbw})
        if request.average is not None:
            self._change(
                {"AVERFACT": request.average, "AVERO": "ON"} if request.average > 1 else {"AVERO": "OFF"}
            )

    def _apply_power(self, dbm: float) -> None:
        """Uncoupled ports that have the same level show only when one fails to follow the other."""
        parameter = self._panel.parameter()
        if len(found := self._panel.powers((1, 2), parameter)) < 2:
            self._settings.change_power(["POWE"], dbm)
            if len(self._panel.powers((1, 2), parameter)) < 2:
                return
            if found:
                self._settings.change_power(["POWE"], found.pop())
        raise InstrumentError(
            f"the ports of {self.address} each have a power of their own: set it at the front panel, or "
            "couple them there"
        )

    def _apply_axis(self, request: Request) -> None:
        """A log sweep needs two octaves at every moment, so the span is only ever changed in a linear one."""
        kind = self._panel.sweep_type()
        if kind not in ("LINFREQ", "LOGFREQ") and not (request.start or request.sweep_type):
            raise InstrumentError(
                f"points cannot be set alone while the sweep type of {self.address} is {kind}: give start "
                "and stop too, for a linear sweep"
            )
        if kind is None:
            self._notify("it does not tell its sweep type, so that cannot be put back on closing")
        else:
            self._record("sweep type", Change({"LINFREQ?": ["1"]} if kind != "LINFREQ" else {}, [kind]))
        if kind != "LINFREQ":
            self._scpi.send("LINFREQ")
        start, stop = self._panel.span()
        self._settings.change_span("STAR", "STOP", request.start or start, request.stop or stop)
        if request.points is not None:
            self._change({"POIN": request.points})
        if request.sweep_type == "log" or (kind == "LOGFREQ" and not request.sweep_type):
            # Recorded after the span, so that it ends before that is put back.
            self._record("log sweep", Change({"LOGFREQ?": ["1"]}, ["LINFREQ"]))
            self._scpi.send("LOGFREQ")

    def _record(self, name: str, change: Change) -> None:
        """One that nothing could show to be left over stays out of the journal."""
        self._undo.record(name, lambda: self._scpi.send(*change.undo), change if change.left else None)

    def _prepare(self) -> None:
        """Each term's message sets all that it needs, and leaves the channel held."""
        if "hold" not in self._undo:
            if (held := self._panel.flag("HOLD")) is None:
                self._notify("it does not answer HOLD?, so that setting cannot be put back on closing")
            self._record("hold", Change({}, ["HOLD"]) if held is not False else Change(_HELD, ["CONT"]))
            self._free_trigger()

    def _free_trigger(self) -> None:
        """No query is known for the external trigger, but the learn string shows that it was on."""
        before, again = (self._scpi.ask_bytes("OUTPLEAS") for _ in range(2))
        with suppress(Refusal):
            self._scpi.send("EXTTOFF")
            self._lead_in = "EXTTOFF;"
            if before == again != self._scpi.ask_bytes("OUTPLEAS"):
                self._notify("its external trigger is now off, and cannot be put back on closing")

    def _show_users_parameter(self) -> None:
        if self._displaced:
            self._scpi.send(self._displaced)
            self._displaced = None

    def _sweep(self, settings: SweepSettings) -> None:
        """The instrument takes no command during a sweep, so its data is asked for in the same message."""
        scpi, reading = self._scpi, self._reading
        if reading.parameter is None:
            self._notify("it does not tell which parameter it showed, so that cannot be put back on closing")
        else:
            self._undo.record("parameter", self._show_users_parameter, None)
            self._undo.journal.note({"parameter": Change(_HELD, [reading.parameter])})
        # The user's comes last, so that the screen is left with the right data.
        left = sorted(terms(settings.ports), key=lambda term: term != reading.parameter)
        trigger = f"NUMG{settings.average}" if settings.average > 1 else "SING"
        self._displaced, self._texts = reading.parameter, {}

        def finished(time_left: float) -> bool:
            term = left.pop()
            message = f"{self._lead_in}{term};AVERREST;{trigger};OUTPDATA"
            values = scpi.ask_doubles(message, 2 * settings.points, time_left)
            self._data[term] = complex_pairs(values)
            if self._keeps_texts:
                self._texts[term] = complex_pairs(scpi.ask_table("OUTPDATA", settings.points, 2))[:, 0]
            return not left

        # A two-port calibration has each sweep run in both directions, and so may the other channel.
        sweeps = 2 * len(settings.ports)
        with self._stopped_by("HOLD"):
            self._wait(finished, sweeps * (reading.sweep_time or self._sweep_time(settings, None)), settings)

    def _fetch(self, settings: SweepSettings) -> tuple[Reals, Complexes, float]:
        f, n = self._frequencies(settings), len(settings.ports)
        self._scpi.check("the sweep")
        s = np.stack([self._data[term] for term in terms(settings.ports)], axis=1)
        return f, s.reshape(-1, n, n), self._z0

    def _frequencies(self, settings: SweepSettings) -> Reals:
        """The instrument has them only as text, of 100 bytes a point."""
        if settings.sweep_type == "linear":
            return np.linspace(settings.start, settings.stop, settings.points)
        source = self._state if settings.sweep_type == "segmented" else (settings, self._link.connections)
        if self._axis is None or self._axis[0] != source:
            self._axis = source, self._scpi.ask_table("OUTPLIML", settings.points, 4)[:, 0]
        return self._axis[1]

    @contextmanager
    def _terms_kept(self) -> Iterator[None]:
        self._keeps_texts = True
        try:
            yield
        finally:
            self._keeps_texts = False

    def _read_term(self, receiver: int, source: int, points: int) -> Complexes | None:
        return self._texts.get(f"S{receiver}{source}")
