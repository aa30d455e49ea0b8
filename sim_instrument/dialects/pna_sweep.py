"""The PNA's commands for the stimulus, segments, averaging and the trigger."""

from dataclasses import replace
from typing import Any

from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.parameters import BOOLEAN, Choice, Integer, Number, Parameter, Steps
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
_SECONDS = Number(0, 86_400, "s")
_NEW_SEGMENT_POINTS = 21


class SweepCommands:
    """Adds them to a dialect."""

    def __init__(self, dialect: ScpiDialect) -> None:
        self._dialect = dialect
        self._analyzer = dialect.analyzer
        self._channel = dialect.analyzer.channel
        limits = dialect.analyzer.limits
        self._frequency = Number(*limits.frequency, "Hz")
        self._points = Integer(*limits.points)
        self._ifbw = Steps(limits.bandwidths, "Hz")
        self._power = Number(*limits.power, "dBm")
        self._add_stimulus()
        self._add_segments()
        self._add_averaging()
        self._add_trigger()

    def _stimulus_setting(self, pattern: str, kind: Parameter, name: str) -> None:
        self._dialect.setting(
            pattern,
            kind,
            lambda c: self._shown(c, name),
            lambda c, value: self._channel(c).retune(**{name: value}),
        )

    def _shown(self, c: int, name: str) -> Any:
        """In a segmented sweep, the band and the points read back as those of the table."""
        stimulus = self._channel(c).stimulus
        if stimulus.kind != "segmented":
            return getattr(stimulus, name)
        f = stimulus.frequencies
        return {"start": f.min(), "stop": f.max(), "points": len(f)}.get(name, getattr(stimulus, name))

    def _add_stimulus(self) -> None:
        setting, channel = self._dialect.setting, self._channel
        self._stimulus_setting("SENSe#:SWEep:TYPE", _KINDS, "kind")
        self._stimulus_setting("SENSe#:FREQuency:STARt", self._frequency, "start")
        self._stimulus_setting("SENSe#:FREQuency:STOP", self._frequency, "stop")
        self._stimulus_setting("SENSe#:FREQuency[:CW|FIXed]", self._frequency, "cw")
        self._stimulus_setting("SENSe#:SWEep:POINts", self._points, "points")
        self._stimulus_setting("SENSe#:BWIDth|BANDwidth[:RESolution]", self._ifbw, "ifbw")
        setting(
            "SENSe#:FREQuency:CENTer",
            self._frequency,
            self._center,
            lambda c, center: self._set_band(c, center, self._span(c)),
        )
        setting(
            "SENSe#:FREQuency:SPAN",
            Number(0, self._frequency.high - self._frequency.low, "Hz"),
            self._span,
            lambda c, span: self._set_band(c, self._center(c), span),
        )
        setting(
            "SOURce#:POWer#[:LEVel][:IMMediate][:AMPLitude]",
            self._power,
            lambda c, p: channel(c).stimulus.powers[self._port_index(p)],
            self._set_power,
        )
        setting("SOURce#:POWer:COUPle", BOOLEAN, lambda c: channel(c).coupled_power, self._couple_power)
        setting(
            "SENSe#:SWEep:TIME",
            _SECONDS,
            lambda c: channel(c).sweep_time(),
            lambda c, seconds: setattr(channel(c), "chosen_time", seconds or None),
        )
        setting(
            "SENSe#:SWEep:TIME:AUTO",
            BOOLEAN,
            lambda c: channel(c).chosen_time is None,
            lambda c, auto: setattr(channel(c), "chosen_time", None if auto else channel(c).sweep_time()),
        )

    def _center(self, c: int) -> float:
        return float(self._shown(c, "start") + self._shown(c, "stop")) / 2

    def _span(self, c: int) -> float:
        return float(self._shown(c, "stop") - self._shown(c, "start"))

    def _set_band(self, c: int, center: float, span: float) -> None:
        """The span shrinks until it fits."""
        half = min(span / 2, center - self._frequency.low, self._frequency.high - center)
        self._channel(c).retune(start=center - half, stop=center + half)

    def _port_index(self, p: int) -> int:
        if not 1 <= p <= self._analyzer.receiver.nports:
            raise Refusal(Code.HEADER_SUFFIX_OUT_OF_RANGE, f"there is no port {p}")
        return p - 1

    def _set_power(self, c: int, p: int, dbm: float) -> None:
        channel, index = self._channel(c), self._port_index(p)
        powers = enumerate(channel.stimulus.powers)
        channel.retune(powers=tuple(dbm if channel.coupled_power or k == index else old for k, old in powers))

    def _couple_power(self, c: int, on: bool) -> None:
        self._channel(c).coupled_power = on
        self._set_power(c, 1, self._channel(c).stimulus.powers[0])

    def _add_segments(self) -> None:
        add = self._dialect.commands.add
        add("SENSe#:SEGMent:COUNt?", lambda c: f"{len(self._table(c)):+d}")
        add("SENSe#:SEGMent:DELete:ALL", lambda c: self._set_table(c, []))
        add("SENSe#:SEGMent#:DELete", self._delete_segment)
        add("SENSe#:SEGMent#:ADD", self._add_segment)
        add("SENSe#:SEGMent:LIST", self._load_table)
        self._stimulus_setting(
            "SENSe#:SEGMent:BWIDth|BANDwidth[:RESolution]:CONTrol", BOOLEAN, "segment_ifbw"
        )
        self._stimulus_setting("SENSe#:SEGMent:POWer[:LEVel]:CONTrol", BOOLEAN, "segment_power")
        self._segment_setting("[:STATe]", BOOLEAN, "on")
        self._segment_setting(":FREQuency:STARt", self._frequency, "start")
        self._segment_setting(":FREQuency:STOP", self._frequency, "stop")
        self._segment_setting(":SWEep:POINts", self._points, "points")
        self._segment_setting(":BWIDth|BANDwidth[:RESolution]", self._ifbw, "ifbw")
        self._segment_setting(":POWer[:LEVel]", self._power, "power")

    def _table(self, c: int, n: int | None = None) -> list[Segment]:
        """The channel's segments, among which must be number `n`."""
        table = list(self._channel(c).stimulus.segments)
        if n is not None and not 1 <= n <= len(table):
            raise Refusal(Code.HEADER_SUFFIX_OUT_OF_RANGE, f"there is no segment {n}")
        return table

    def _set_table(self, c: int, table: list[Segment]) -> None:
        if sum(segment.points for segment in table) > self._points.high:
            raise Refusal(Code.DATA_OUT_OF_RANGE, "the segments have too many points")
        self._channel(c).retune(segments=tuple(table))

    def _segment_setting(self, branch: str, kind: Parameter, name: str) -> None:
        def get(c: int, n: int) -> Any:
            value, stimulus = getattr(self._table(c, n)[n - 1], name), self._channel(c).stimulus
            return {"ifbw": stimulus.ifbw, "power": stimulus.powers[0]}[name] if value is None else value

        def put(c: int, n: int, value: Any) -> None:
            table = self._table(c, n)
            segment = replace(table[n - 1], **{name: value})
            table[n - 1] = (
                replace(segment, start=value, stop=value) if segment.start > segment.stop else segment
            )
            self._set_table(c, table)

        self._dialect.setting(f"SENSe#:SEGMent#{branch}", kind, get, put)

    def _add_segment(self, c: int, n: int) -> None:
        table = self._table(c, None if n == 1 else n - 1)
        edge = self._frequency.low if n == 1 else table[n - 2].stop
        table.insert(n - 1, Segment(edge, edge, _NEW_SEGMENT_POINTS, on=False))
        self._set_table(c, table)

    def _delete_segment(self, c: int, n: int) -> None:
        table = self._table(c, n)
        del table[n - 1]
        self._set_table(c, table)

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
            _SECONDS,
            self._power,
        )
        table = []
        for first in range(0, len(values), width):
            row: list[Any] = [kinds[k].parse(values[first + k]) if k < width else None for k in range(7)]
            on, points, start, stop, ifbw, _, power = row
            table.append(Segment(start, stop, points, bool(on), ifbw, power))
        self._set_table(c, table)

    def _add_averaging(self) -> None:
        for branch, kind, name in (
            ("[:STATe]", BOOLEAN, "on"),
            (":COUNt", Integer(1, 65_536), "count"),
            (":MODE", Choice({"SWEep": "sweep", "POINt": "point"}), "mode"),
        ):
            self._dialect.attribute(
                f"SENSe#:AVERage{branch}", kind, lambda c: self._channel(c).averaging, name
            )
        self._dialect.commands.add("SENSe#:AVERage:CLEar", lambda c: self._channel(c).clear_average())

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
