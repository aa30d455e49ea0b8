"""What bench analyzers share in a channel's SENSe commands: the axis, the average and the correction."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import ClassVar

from mmvna.arrays import Reals
from mmvna.drivers.request import Request
from mmvna.drivers.scpi import boolean, integer, number
from mmvna.drivers.scpi_analyzer import ScpiAnalyzer
from mmvna.errors import InstrumentError
from mmvna.settings import CorrectionState, SweepSettings, SweepType

SWEEP_TYPES: dict[str, SweepType] = {
    "LIN": "linear",
    "LOG": "log",
    "SEG": "segmented",
    "FSE": "segmented",
    "ISE": "segmented",
}
"""By the first three letters of the instrument's word."""


class SenseAnalyzer(ScpiAnalyzer):
    _TYPE: ClassVar[str] = "SWE:TYPE"
    _CORRECTION: ClassVar[str] = "CORR"

    _sense: str
    """The root of the channel's commands, such as SENS1."""
    _correction_lapsed = False

    def _sweep_type(self, kind: str) -> SweepType:
        if (sweep_type := SWEEP_TYPES.get(kind[:3].upper())) is None:
            raise self._no_frequency_sweep(kind)
        return sweep_type

    def _no_frequency_sweep(self, kind: str) -> InstrumentError:
        return InstrumentError(
            f"{self.address} does not sweep frequency (its sweep type is {kind}): give start and stop, or "
            "choose a frequency sweep at the front panel"
        )

    def _apply_average(self, average: int | None) -> None:
        if average == 1:
            self._change({f"{self._sense}:AVER": "OFF"})
        elif average is not None:
            self._change({f"{self._sense}:AVER:COUN": average, f"{self._sense}:AVER": "ON"})

    def _apply_axis_and_correction(self, request: Request) -> None:
        if request.correction is False:
            self._switch_correction(False)
        if request.start or request.points or request.sweep_type:
            with self._correction_watched():
                self._apply_axis(request)
        # After a lost link all requests come again as one, whose span may lie outside the calibration.
        if request.correction and not (self._interrupted and self._correction_lapsed):
            self._switch_correction(True)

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
            self._change_span(f"{self._sense}:FREQ", request.start, request.stop)
        if request.points is not None:
            self._change({f"{self._sense}:SWE:POIN": request.points})

    def _correcting(self) -> bool:
        switch = f"{self._sense}:{self._CORRECTION}"
        return self.limits.switchable_correction and boolean(self._scpi.ask(f"{switch}?"))

    def _switch_correction(self, on: bool) -> None:
        self._change({f"{self._sense}:{self._CORRECTION}": "ON" if on else "OFF"})
        if self._correcting() != on:
            raise InstrumentError(
                f"{self.address} has no calibration for this sweep: calibrate it first"
                if on
                else f"{self.address} did not switch its correction off: do so at the front panel"
            )
        self._correction_lapsed = False

    @contextmanager
    def _correction_watched(self) -> Iterator[None]:
        """Correction may go off when the sweep leaves the calibrated range, and stay off when it returns."""
        switch = f"{self._sense}:{self._CORRECTION}"
        wanted = self._correction_lapsed or self._correcting()
        if wanted:
            self._remember(switch)  # Before the axis, so that it is put back after it.
        yield
        if wanted and not self._correcting():
            with suppress(InstrumentError):
                self._scpi.send(f"{switch} ON")
        self._correction_lapsed = wanted and not self._correcting()
        if self._correction_lapsed:
            self._warn("this sweep is outside its calibration, so its error correction is now off")

    def _joint_correction(self, states: set[CorrectionState]) -> CorrectionState:
        """Of a sweep whose traces have these states."""
        if len(states) > 1 and "off" in states:
            self._warn(f"its calibration does not cover all of ports {self._ports}; some terms are raw")
        if states == {"on", "interpolated"}:
            return "interpolated"
        return states.pop() if len(states) == 1 else "unknown"


class SpanAnalyzer(SenseAnalyzer):
    """One that tells its start, stop and points in every sweep type, so that one query reads all settings."""

    @abstractmethod
    def _power_headers(self) -> list[str]:
        """The settings that hold the power of the chosen ports."""

    @abstractmethod
    def _segment_axis(self) -> Reals: ...

    @abstractmethod
    def _correction(self) -> CorrectionState: ...

    def _read_settings(self) -> SweepSettings:
        headers = (self._TYPE, "FREQ:STAR", "FREQ:STOP", "SWE:POIN", "BWID", "AVER", "AVER:COUN")
        kind, start, stop, points, ifbw, averaging, count, *powers = self._scpi.ask_all(
            *(f"{self._sense}:{header}?" for header in headers), *(f"{h}?" for h in self._power_headers())
        )
        sweep_type = self._sweep_type(kind)
        axis = self._segment_axis() if sweep_type == "segmented" else None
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

    def _segment_overrides(self) -> tuple[bool, bool]:
        """Whether the segments may have a bandwidth, and a power, of their own."""
        return True, True
