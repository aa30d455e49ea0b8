"""The PNA's commands for the stimulus, segments, averaging and the trigger."""

from typing import Any

import numpy as np

from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.dialects.base_sweep import SECONDS, StimulusCommands
from mmvna.sim_instrument.parameters import BOOLEAN, Choice, Integer
from mmvna.sim_instrument.status import Code, Refusal
from mmvna.sim_instrument.stimulus import Segment

_KINDS = Choice(
    {
        "LINear": "linear",
        "LOGarithmic": "log",
        "SEGMent": "segmented",
        "CW": "cw",
        "POWer": "power",
        "PHASe": "phase",
    }
)
_MODES = Choice({"HOLD": "hold", "CONTinuous": "continuous", "SINGle": "single", "GROups": "groups"})
_SOURCES = Choice({"IMMediate": "internal", "MANual": "manual", "EXTernal": "external"})
_SCOPES = Choice({"ALL": "all", "CURRent": "current", "ACTive": "active"})
_NEW_SEGMENT_POINTS = 21


class SweepCommands(StimulusCommands):
    """Adds them to a dialect."""

    def __init__(self, dialect: ScpiDialect) -> None:
        super().__init__(dialect)
        self._add_stimulus()
        self._add_sweep_time()
        self._add_segments()
        self._add_averaging(65_536, mode="MODE")
        self._add_trigger()

    def _add_stimulus(self) -> None:
        self._stimulus_setting("SENSe#:SWEep:TYPE", _KINDS, "kind")
        self._stimulus_setting("SENSe#:FREQuency[:CW|FIXed]", self._frequency, "cw")
        self._add_band()
        self._add_port_power("SOURce#:POWer#[:LEVel][:IMMediate][:AMPLitude]")
        self._add_coupling("SOURce#:POWer:COUPle")

    def _add_segments(self) -> None:
        add = self._dialect.commands.add
        add("SENSe#:SEGMent:COUNt?", lambda c: f"{len(self._table(c)):+d}")
        add("SENSe#:SEGMent:DELete:ALL", lambda c: self._set_table(c, []))
        add("SENSe#:SEGMent#:DELete", self._delete_segment)
        add("SENSe#:SEGMent#:ADD", self._add_segment)
        add("SENSe#:SEGMent:LIST", self._load_table)
        add("SENSe#:SEGMent:LIST?", self._list_table)
        self._stimulus_setting(
            "SENSe#:SEGMent:BWIDth|BANDwidth[:RESolution]:CONTrol", BOOLEAN, "segment_ifbw"
        )
        self._stimulus_setting("SENSe#:SEGMent:POWer[:LEVel]:CONTrol", BOOLEAN, "segment_power")
        self._segment_setting("SENSe#:SEGMent#[:STATe]", BOOLEAN, "on")
        self._segment_setting("SENSe#:SEGMent#:FREQuency:STARt", self._frequency, "start")
        self._segment_setting("SENSe#:SEGMent#:FREQuency:STOP", self._frequency, "stop")
        self._segment_setting("SENSe#:SEGMent#:SWEep:POINts", self._points, "points")
        self._segment_setting("SENSe#:SEGMent#:BWIDth|BANDwidth[:RESolution]", self._ifbw, "ifbw")
        self._segment_setting("SENSe#:SEGMent#:POWer[:LEVel]", self._power, "power")

    def _add_segment(self, c: int, n: int) -> None:
        table = self._table(c, None if n == 1 else n - 1)
        edge = self._frequency.low if n == 1 else table[n - 2].stop
        table.insert(n - 1, Segment(edge, edge, _NEW_SEGMENT_POINTS, on=False))
        self._set_table(c, table)

    def _delete_segment(self, c: int, n: int) -> None:
        table = self._table(c, n)
        del table[n - 1]
        self._set_table(c, table)

    def _list_table(self, c: int, layout: str = "SSTOP") -> str:
        Choice({"SSTOP": None}).parse(layout)
        rows = [
            (s.on, s.points, s.start, s.stop, s.ifbw, 0, s.power) for s in self._channel(c).stimulus.table
        ]
        return self._dialect.transfer.encode(np.array(rows, dtype=float).ravel())

    def _load_table(self, c: int, layout: str, count: str, *data: str) -> None:
        """A row is state, points, start and stop, then perhaps IF bandwidth, dwell time and power."""
        Choice({"SSTOP": None}).parse(layout)
        values = self._dialect.transfer.decode(data)
        width, spare = divmod(len(values), self._points.parse(count))
        if spare or not 4 <= width <= 7:
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, f"{len(values)} values do not make {count} segments")
        kinds = (
            Integer(0, 1),
            self._points,
            self._frequency,
            self._frequency,
            self._ifbw,
            SECONDS,
            self._power,
        )
        table = []
        for first in range(0, len(values), width):
            row: list[Any] = [kinds[k].parse(values[first + k]) if k < width else None for k in range(7)]
            on, points, start, stop, ifbw, _, power = row
            table.append(Segment(start, stop, points, bool(on), ifbw, power))
        self._set_table(c, table)

    def _add_trigger(self) -> None:
        dialect, analyzer, channel = self._dialect, self._analyzer, self._channel
        dialect.setting(
            "SENSe#:SWEep:MODE", _MODES, lambda c: channel(c).mode, lambda c, mode: channel(c).set_mode(mode)
        )
        dialect.attribute("SENSe#:SWEep:GROups:COUNt", Integer(1, 2_000_000), channel, "group_count")
        dialect.attribute("TRIGger[:SEQuence]:SOURce", _SOURCES, lambda: analyzer, "trigger_source")
        dialect.attribute("TRIGger[:SEQuence]:SCOPe", _SCOPES, lambda: analyzer, "trigger_scope")
        # Whatever its suffix, this is the trigger source of all channels.
        dialect.setting(
            "INITiate#:CONTinuous",
            BOOLEAN,
            lambda c: analyzer.trigger_source == "internal",
            lambda c, on: setattr(analyzer, "trigger_source", "internal" if on else "manual"),
        )
        dialect.commands.add("INITiate#[:IMMediate]", analyzer.trigger)
        dialect.commands.add("ABORt", analyzer.abort)
