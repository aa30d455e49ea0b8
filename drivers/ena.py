"""Keysight ENA E5071C and E5061B, whose commands Copper Mountain and Siglent follow as well."""

import itertools
from functools import cached_property
from typing import ClassVar

from mmvna.drivers.limits import Limits
from mmvna.drivers.request import Request, Segment
from mmvna.drivers.scpi import boolean, number
from mmvna.drivers.scpi_channel import ChannelAnalyzer
from mmvna.drivers.scpi_traces import NumberedTraces
from mmvna.errors import InstrumentError
from mmvna.settings import SweepSettings

# Where the model has them: sweep this channel alone, a whole average for a trigger, and not a mere point.
_TRIGGER_OPTIONS = {"TRIG:SCOP": "ACT", "TRIG:AVER": "ON", "TRIG:POIN": "OFF"}
_IMPEDANCE = "SENS:CORR:IMP?"
# A segment table opens with 5, a flag for centre and span, four flags for columns (bandwidth, power,
# delay, time) and the number of segments.
_TABLE_HEAD = 7


class ENA(ChannelAnalyzer):
    _ACTIVE_CHANNEL: ClassVar[str | None] = "SERV:CHAN:ACT?"
    _REMOTE_TRIGGER: ClassVar[str] = "BUS"
    _ABORT: ClassVar[str] = "ABOR"

    def _discover(self) -> Limits:
        self._find_channel()
        self._tables = itertools.count(1)
        probe = self._scpi.probe
        self._trigger_options = {h: value for h, value in _TRIGGER_OPTIONS.items() if probe(f"{h}?")}
        self._has_impedance = probe(_IMPEDANCE) is not None
        self._has_coupling = probe(f"SOUR{self._channel}:POW:PORT:COUP?") is not None
        return Limits(
            ports=self._count_limit("SERV:PORT:COUN?"),
            min_frequency=self._limit("SERV:SWE:FREQ:MIN?"),
            max_frequency=self._limit("SERV:SWE:FREQ:MAX?"),
            min_points=2,
            max_points=self._count_limit("SERV:SWE:POIN?"),
            max_average=999,
            sweep_types=("linear", "log", "segmented"),
            switchable_correction=True,
        )

    def _power_headers(self) -> list[str]:
        power = f"SOUR{self._channel}:POW"
        if self._has_coupling and not boolean(self._scpi.ask(f"{power}:PORT:COUP?")):
            return [f"{power}:PORT{port}" for port in self._ports]
        return [power]

    def _apply_axis(self, request: Request) -> None:
        if request.segments:
            self._change_table(request.segments)
            kind = f"{self._sense}:SWE:TYPE"
            self._remember(kind)
            # A segmented sweep hides the number of points, so it ends before earlier changes are undone.
            self._undo.record(f"segmented sweep {next(self._tables)}", lambda: self._scpi.send(f"{kind} LIN"))
            self._scpi.send(f"{kind} SEGM")
        else:
            super()._apply_axis(request)

    def _change_table(self, segments: tuple[Segment, ...]) -> None:
        if "segment table" not in self._undo:
            old = self._read_table()
            self._undo.record("segment table", lambda: self._send_table(old))
        self._send_table([5, 0, 0, 0, 0, 0, len(segments), *(value for row in segments for value in row)])

    def _read_table(self) -> list[float]:
        table: list[float] = self._read_text(f"{self._sense}:SEGM:DATA?").tolist()
        if len(table) < _TABLE_HEAD:
            raise InstrumentError(f"{self.address} sent {table} as its segment table, which is too short")
        return table

    def _send_table(self, table: list[float]) -> None:
        self._choose_text()  # The table travels in the data format, both ways.
        self._scpi.send(f"{self._sense}:SEGM:DATA {','.join(f'{value:.17g}' for value in table)}")

    def _segment_overrides(self) -> tuple[bool, bool]:
        _, _, ifbw, power, *_ = self._read_table()
        return bool(ifbw), bool(power)

    @cached_property
    def _traces(self) -> NumberedTraces:
        most = self._count_limit("SERV:CHAN:TRAC:COUN?") or 16
        return NumberedTraces(self._scpi, self._undo, self._calc, f"SERV:CHAN{self._channel}:TRAC:ACT?", most)

    def _prepare(self) -> None:
        self._activate_channel()
        # The source comes first, so that a held channel does not start to run free.
        armed = {f"INIT{self._channel}:CONT": "ON"}
        self._change({"TRIG:SOUR": self._REMOTE_TRIGGER, **self._trigger_options, **armed})
        self._drive_ports()

    def _drive_ports(self) -> None:
        """A port that no trace drives keeps its old data."""
        self._traces.provide([f"S{port}{port}" for port in sorted(self._ports)])

    def _sweep(self, settings: SweepSettings) -> None:
        # End any sweep that began before this call, and so perhaps on another device.
        self._scpi.send(self._ABORT, *([f"{self._sense}:AVER:CLE"] if settings.average > 1 else []))
        self._trigger(settings, 1 if "TRIG:AVER" in self._trigger_options else settings.average, self._ABORT)

    def _term_query(self, receiver: int, source: int) -> str:
        return f"{self._sense}:DATA:CORR? S{receiver}{source}"

    def _impedance(self) -> float:
        return number(self._scpi.ask(_IMPEDANCE)) if self._has_impedance else super()._impedance()
