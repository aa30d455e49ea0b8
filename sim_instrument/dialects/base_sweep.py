"""Commands for the stimulus and averaging that several families spell alike."""

from dataclasses import replace
from typing import Any

from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.parameters import BOOLEAN, Choice, Integer, Number, Parameter, Steps
from mmvna.sim_instrument.status import Code, Refusal
from mmvna.sim_instrument.stimulus import Segment

SECONDS = Number(0, 86_400, "s")


class StimulusCommands:
    """A family's subclass adds to its dialect those that it has."""

    def __init__(self, dialect: ScpiDialect) -> None:
        self._dialect = dialect
        self._analyzer = dialect.analyzer
        self._channel = dialect.analyzer.channel
        limits = dialect.analyzer.limits
        self._frequency = Number(*limits.frequency, "Hz")
        self._points = Integer(*limits.points)
        self._ifbw = Steps(limits.bandwidths, "Hz")
        self._power = Number(*limits.power, "dBm")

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

    def _add_band(self) -> None:
        setting = self._dialect.setting
        self._stimulus_setting("SENSe#:FREQuency:STARt", self._frequency, "start")
        self._stimulus_setting("SENSe#:FREQuency:STOP", self._frequency, "stop")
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

    def _add_port_power(self, pattern: str) -> None:
        self._dialect.setting(
            pattern,
            self._power,
            lambda c, p: self._channel(c).stimulus.powers[self._port_index(p)],
            self._set_power,
        )

    def _add_sweep_time(self, time: str = "TIME") -> None:
        setting, channel = self._dialect.setting, self._channel
        setting(
            f"SENSe#:SWEep:{time}",
            SECONDS,
            lambda c: channel(c).sweep_time(),
            lambda c, seconds: setattr(channel(c), "chosen_time", seconds or None),
        )
        setting(
            f"SENSe#:SWEep:{time}:AUTO",
            BOOLEAN,
            lambda c: channel(c).chosen_time is None,
            lambda c, auto: setattr(channel(c), "chosen_time", None if auto else channel(c).sweep_time()),
        )

    def _add_averaging(self, most: int, mode: str = "") -> None:
        """`mode` names the choice between sweeps and points, if the family has one."""
        settings: list[tuple[str, Parameter, str]] = [
            ("[:STATe]", BOOLEAN, "on"),
            (":COUNt", Integer(1, most), "count"),
        ]
        if mode:
            settings.append((f":{mode}", Choice({"SWEep": "sweep", "POINt": "point"}), "mode"))
        for branch, kind, name in settings:
            self._dialect.attribute(
                f"SENSe#:AVERage{branch}", kind, lambda c: self._channel(c).averaging, name
            )
        self._dialect.commands.add("SENSe#:AVERage:CLEar", lambda c: self._channel(c).clear_average())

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

    def _add_coupling(self, pattern: str) -> None:
        self._dialect.setting(pattern, BOOLEAN, lambda c: self._channel(c).coupled_power, self._couple_power)

    def _couple_power(self, c: int, on: bool) -> None:
        self._channel(c).coupled_power = on
        self._set_power(c, 1, self._channel(c).stimulus.powers[0])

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

    def _segment_setting(self, pattern: str, kind: Parameter, name: str) -> None:
        def get(c: int, n: int) -> Any:
            self._table(c, n)
            return getattr(self._channel(c).stimulus.table[n - 1], name)

        def put(c: int, n: int, value: Any) -> None:
            table = self._table(c, n)
            segment = replace(table[n - 1], **{name: value})
            table[n - 1] = (
                replace(segment, start=value, stop=value) if segment.start > segment.stop else segment
            )
            self._set_table(c, table)

        self._dialect.setting(pattern, kind, get, put)
