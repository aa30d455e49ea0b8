"""What bench analyzers share in a channel's SENSe commands: the axis, the average and the correction."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from itertools import product
from typing import ClassVar

from mmvna.drivers.analyzer import NoSweep
from mmvna.drivers.journal import Change
from mmvna.drivers.request import Request, Segment
from mmvna.drivers.scpi.correction import CorrectingAnalyzer
from mmvna.drivers.scpi.protocol import boolean, integer, number, word
from mmvna.errors import InstrumentError
from mmvna.sweeps.settings import SweepSettings, SweepType

SWEEP_TYPES: dict[str, SweepType] = {
    "LIN": "linear",
    "LOG": "log",
    "SEG": "segmented",
    "FSE": "segmented",
    "ISE": "segmented",
}
"""By the first three letters of the instrument's word."""
SEGMENT_CONTROLS = ("SEGM:BWID:CONT", "SEGM:POW:CONT")
"""Whether each segment has a bandwidth, and a power, of its own."""

# What a sweep warns of if the instrument does not tell it.
CHANNEL = "its active channel (1 is taken)"
CORRECTION = "whether its correction is on"
CALIBRATION = "the type of its calibration"
EXTENSION = "whether port extension is on"
FIXTURE = "whether its fixture simulator is on"
OUTPUT = "whether its RF output is on"
REFERENCE = "its reference impedance (50 Ω is taken)"
AVERAGE = "how it averages"
_HIGHEST_REFERENCE = 1e7


def switch(*replies: str | None) -> bool | None:
    """Whether any of these is on, or a number other than zero. None if none was answered."""
    told = [reply for reply in replies if reply is not None]
    return any(boolean(reply) if reply.isalpha() else number(reply) != 0 for reply in told) if told else None


def terms(ports: Iterable[int]) -> list[str]:
    """Row by row, for the ports in rising order."""
    return [f"S{i}{j}" for i, j in product(sorted(ports), repeat=2)]


class SenseAnalyzer(CorrectingAnalyzer):
    ESSENTIAL: ClassVar[tuple[str, ...]] = (
        *("*IDN?", "SENS:SWE:TYPE?", "SENS:FREQ:STAR?", "SENS:FREQ:STOP?", "SENS:SWE:POIN?"),
    )
    _TYPE: ClassVar[str] = "SWE:TYPE"
    _CORRECTION: ClassVar[str] = "CORR"
    _BANDWIDTH: ClassVar[str] = "BWID"
    _ALWAYS_TELLS_SPAN: ClassVar[bool] = True
    """Whether start, stop and points can be asked in every sweep type."""
    _HAS_SEGMENT_CONTROLS: ClassVar[bool] = False

    _sense: str
    """The root of the channel's commands, such as SENS1."""
    _average_untold = False
    _tables_loaded = 0

    @abstractmethod
    def _power_headers(self) -> list[str]:
        """The settings that hold the power of the chosen ports."""

    @abstractmethod
    def _with_state(self, settings: SweepSettings) -> SweepSettings:
        """With the correction, and whatever else on the instrument shapes the data."""

    @abstractmethod
    def _segment_span(self) -> Segment:
        """The start, stop and points of a segmented sweep as a whole."""

    def _segment_overrides(self) -> tuple[bool, bool]:
        """Whether the segments may have a bandwidth, and a power, of their own."""
        if not self._HAS_SEGMENT_CONTROLS:
            return True, True
        ifbw, power = self._ask_all({f"{self._sense}:{control}?": "" for control in SEGMENT_CONTROLS})
        return switch(ifbw) is not False, switch(power) is not False

    def _read_settings(self) -> SweepSettings:
        sense = self._sense
        span_queries = [f"{sense}:{query}?" for query in ("FREQ:STAR", "FREQ:STOP", "SWE:POIN")]
        optional = {
            f"{sense}:{self._BANDWIDTH}?": "",
            f"{sense}:AVER?": AVERAGE,
            f"{sense}:AVER:COUN?": AVERAGE,
            **{f"{header}?": "" for header in self._power_headers()},
        }
        essential = [f"{sense}:{self._TYPE}?", *(span_queries if self._ALWAYS_TELLS_SPAN else ())]
        (kind, *told), (ifbw, averaging, count, *powers) = self._ask_with(essential, optional)
        if (sweep_type := SWEEP_TYPES.get(word(kind)[:3])) is None:
            raise self._no_frequency_sweep(kind)
        if sweep_type == "segmented":
            span, (own_ifbw, own_power) = self._segment_span(), self._segment_overrides()
        else:
            start, stop, points = told or self._scpi.ask_all(*span_queries)
            span, own_ifbw, own_power = Segment(number(start), number(stop), integer(points)), False, False
        levels = {None if power is None else number(power) for power in powers}
        settings = SweepSettings(
            ports=self._ports,
            start=span.start,
            stop=span.stop,
            points=span.points,
            sweep_type=sweep_type,
            ifbw=None if own_ifbw or ifbw is None else number(ifbw),
            power=None if own_power or len(levels) > 1 else levels.pop(),
            average=self._average(switch(averaging), count),
        )
        return self._with_state(settings)

    def _average(self, on: bool | None, count: str | None) -> int:
        """Where that is not told, what was asked for. A sweep then clears the average in any case."""
        self._average_untold = on is None or (on and count is None)
        if self._average_untold:
            return self._wanted.average or 1
        return integer(count) if on and count else 1

    def _may_average(self, settings: SweepSettings) -> bool:
        return settings.average > 1 or self._average_untold

    def _averages_by_point(self) -> bool:
        """If so, one trigger gives the whole average, for as long as that mode stays."""
        header = f"{self._sense}:AVER:MODE"
        if by_point := (mode := word(self._ask(f"{header}?") or "")).startswith("POIN"):
            self._settings.relied_on[header] = mode
        return by_point

    def _no_frequency_sweep(self, kind: str) -> InstrumentError:
        return NoSweep(
            f"{self.address} does not sweep frequency (its sweep type is {kind}): give start and stop, or "
            "choose a frequency sweep at the front panel"
        )

    def _real_references(self, impedances: Sequence[complex]) -> tuple[float, ...]:
        """No family tells which waves it takes for a complex reference, and they give other numbers."""
        if not all(z.imag == 0 and 0 < z.real <= _HIGHEST_REFERENCE for z in impedances):
            shown = ", ".join(f"{z if z.imag else z.real:g}" for z in impedances)
            raise InstrumentError(
                f"{self.address} refers ports {tuple(sorted(self._ports))} to {shown} Ω, but mmvna needs "
                "real, positive references: switch its impedance conversion off, and choose terminations "
                "in mmvna"
            )
        return tuple(z.real for z in impedances)

    def _unknown_conversion(self, reason: str) -> InstrumentError:
        return InstrumentError(
            f"the impedance conversion of {self.address} may change the reference of its ports, and "
            f"{reason}: switch it off in the fixture simulator, and choose terminations in mmvna"
        )

    def _apply(self, request: Request) -> None:
        if request.power is not None:
            self._settings.change_power(self._power_headers(), request.power)
        self._apply_axis_and_correction(request)
        if request.ifbw is not None:
            self._change({f"{self._sense}:{self._BANDWIDTH}": request.ifbw})
        self._apply_average(request.average)

    def _apply_average(self, average: int | None) -> None:
        if average == 1:
            self._change({f"{self._sense}:AVER": "OFF"})
        elif average is not None:
            self._change({f"{self._sense}:AVER:COUN": average, f"{self._sense}:AVER": "ON"})

    def _apply_axis(self, request: Request) -> None:
        """A linear or logarithmic axis. Each family has its own way to load segments."""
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
            frequency = f"{self._sense}:FREQ"
            self._settings.change_span(f"{frequency}:STAR", f"{frequency}:STOP", request.start, request.stop)
        if request.points is not None:
            self._change({f"{self._sense}:SWE:POIN": request.points})

    def _begin_segmented_sweep(self) -> None:
        """It hides the span and the points, so it must end before any earlier change is undone."""
        kind = f"{self._sense}:{self._TYPE}"
        self._settings.remember(kind, "SEGM", "LIN")
        self._tables_loaded += 1
        change = Change({f"{kind}?": ["SEGM"]}, [f"{kind} LIN"])
        self._undo.record(
            f"segmented sweep {self._tables_loaded}", lambda: self._scpi.send(*change.undo), change
        )
        self._scpi.send(f"{kind} SEGM")

    @property
    def _correction_header(self) -> str:
        return f"{self._sense}:{self._CORRECTION}"
