"""The Rohde & Schwarz commands for the stimulus, segments and averaging."""

from dataclasses import replace
from typing import Any

from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.dialects.base_sweep import SECONDS, StimulusCommands
from mmvna.sim_instrument.parameters import BOOLEAN, Choice, Integer, Parameter, real
from mmvna.sim_instrument.receiver import shortest_sweep
from mmvna.sim_instrument.status import Code, Refusal
from mmvna.sim_instrument.stimulus import Segment

# POINt is the CW mode, and CW a time sweep. The analyzer treats all sweeps at one frequency alike.
_KINDS = Choice(
    {
        "LINear": "linear",
        "LOGarithmic": "log",
        "SEGMent": "segmented",
        "POWer": "power",
        "CW": "cw",
        "POINt": "phase",
    }
)
FREQUENCY_SWEEPS = ("linear", "log", "segmented")
_NEW_SEGMENT_POINTS = 51


class ZnbSweepCommands(StimulusCommands):
    def __init__(self, dialect: ScpiDialect) -> None:
        super().__init__(dialect)
        self._add_stimulus()
        self._add_segments()
        self._add_averaging(1000)
        self._add_trigger()

    def _shown(self, c: int, name: str) -> Any:
        if name in ("start", "stop") and self._channel(c).stimulus.kind not in FREQUENCY_SWEEPS:
            raise Refusal(Code.SETTINGS_CONFLICT, "this is not a frequency sweep")
        return super()._shown(c, name)

    def _add_stimulus(self) -> None:
        setting, channel = self._dialect.setting, self._channel
        self._stimulus_setting("SENSe#:SWEep:TYPE", _KINDS, "kind")
        self._stimulus_setting("SENSe#:FREQuency:CW|FIXed", self._frequency, "cw")
        self._add_band()
        self._add_port_power("SOURce#:POWer#[:LEVel][:IMMediate][:AMPLitude]")
        setting(
            "SENSe#:SWEep:TIME",
            SECONDS,
            self._sweep_time,
            lambda c, seconds: setattr(channel(c), "chosen_time", seconds or None),
        )
        setting("SENSe#:SWEep:TIME:AUTO", BOOLEAN, lambda c: not channel(c).chosen_time, self._set_auto_time)

    def _sweep_time(self, c: int) -> float:
        """It takes no notice of the segment table."""
        channel = self._channel(c)
        return channel.chosen_time or shortest_sweep(replace(channel.stimulus, kind="linear"))

    def _set_auto_time(self, c: int, auto: bool) -> None:
        self._channel(c).chosen_time = None if auto else self._sweep_time(c)

    def _add_segments(self) -> None:
        add = self._dialect.commands.add
        add("SENSe#:SEGMent#:COUNt?", lambda c, _: str(len(self._table(c))))
        add("SENSe#:SEGMent#:DELete:ALL", lambda c, _: self._set_table(c, []))
        add("SENSe#:SEGMent#:DELete", self._delete_segment)
        add("SENSe#:SEGMent#:ADD", self._add_segment)
        add("SENSe#:SEGMent#:SWEep:TIME:SUM?", lambda c, _: real(self._table_time(c)))
        self._segment_setting("SENSe#:SEGMent#[:STATe]", BOOLEAN, "on")
        self._segment_setting("SENSe#:SEGMent#:FREQuency:STARt", self._frequency, "start")
        self._segment_setting("SENSe#:SEGMent#:FREQuency:STOP", self._frequency, "stop")
        self._segment_setting("SENSe#:SEGMent#:SWEep:POINts", self._points, "points")
        self._add_column("BWIDth|BANDwidth[:RESolution]", self._ifbw, "ifbw")
        self._add_column("POWer[:LEVel]", self._power, "power")

    def _add_column(self, branch: str, kind: Parameter, name: str) -> None:
        """Giving one segment a value of its own makes all segments use theirs."""
        switch = f"segment_{name}"

        def get(c: int, n: int) -> Any:
            self._table(c, n)
            return getattr(self._channel(c).stimulus.table[n - 1], name)

        def put(c: int, n: int, value: Any) -> None:
            table = self._table(c, n)
            table[n - 1] = replace(table[n - 1], **{name: value})
            self._channel(c).retune(segments=tuple(table), **{switch: True})

        header = f"SENSe#:SEGMent#:{branch}"
        self._dialect.setting(header, kind, get, put)
        self._dialect.setting(
            f"{header}:CONTrol",
            BOOLEAN,
            lambda c, _: getattr(self._channel(c).stimulus, switch),
            lambda c, _, on: self._channel(c).retune(**{switch: on}),
        )

    def _delete_segment(self, c: int, n: int) -> None:
        self._set_table(c, [each for k, each in enumerate(self._table(c, n), 1) if k != n])

    def _add_segment(self, c: int, n: int) -> None:
        table = self._table(c, None if n == 1 else n - 1)
        start = self._frequency.low if n == 1 else table[n - 2].stop
        table.insert(n - 1, Segment(start, self._frequency.high, _NEW_SEGMENT_POINTS))
        self._set_table(c, table)

    def _table_time(self, c: int) -> float:
        if not any(segment.on for segment in self._table(c)):
            return 0.0
        return shortest_sweep(replace(self._channel(c).stimulus, kind="segmented"))

    def _add_trigger(self) -> None:
        dialect, analyzer = self._dialect, self._analyzer
        # This count, and not that of the average, is how many sweeps one INIT makes.
        dialect.attribute("SENSe#:SWEep:COUNt", Integer(1, 100_000), self._channel, "group_count")
        sources = Choice({"IMMediate": "internal", "MANual": "manual", "EXTernal": "external"})
        dialect.attribute("TRIGger#[:SEQuence]:SOURce", sources, lambda _: analyzer, "trigger_source")
        dialect.commands.add("*TRG", lambda: analyzer.trigger(analyzer.active or 1))
        dialect.commands.add("ABORt", analyzer.abort)
