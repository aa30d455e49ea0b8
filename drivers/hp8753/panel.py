"""What an 8753 or 8720 is set to, which takes a message for each setting and for each option of a choice."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from mmvna.drivers.analyzer import NoSweep
from mmvna.drivers.coverage import Covered, with_correction
from mmvna.drivers.scpi.protocol import Scpi, boolean, integer, number
from mmvna.drivers.scpi.sense import AVERAGE, CALIBRATION, CORRECTION, OUTPUT, switch, terms
from mmvna.errors import InstrumentError
from mmvna.sweeps.settings import SweepSettings, SweepType

FREQUENCY_SWEEPS: dict[str, SweepType] = {"LINFREQ": "linear", "LOGFREQ": "log", "LISFREQ": "segmented"}
_OTHER_SWEEPS = ("LOGFREQ", "LISFREQ", "CWTIME", "POWS")
_PARAMETERS = ("S11", "S21", "S12", "S22", "AR", "BR", "AB", "MEASA", "MEASB", "MEASR")
_CALIBRATIONS = {
    "CALIFUL2": Covered("on", "full", (1, 2)),
    "CALIS111": Covered("on", "one-port", (1,)),
    "CALIS221": Covered("on", "one-port", (2,)),
    "CALIRESP": Covered("on", "response"),
    "CALIRAI": Covered("on", "response"),
    "CALIONE": Covered("on", "enhanced response"),
    "CALITRL2": Covered("on", "full", (1, 2)),
}
_LOWEST_FREQUENCY = 1e3  # Below that of any model, and above any time in seconds


@dataclass(frozen=True)
class Reading:
    settings: SweepSettings
    parameter: str | None
    """The one that the active channel shows."""
    sweep_time: float | None
    """Seconds in one direction."""


class Panel:
    def __init__(self, scpi: Scpi, ask: Callable[[str, str], str | None]) -> None:
        """`ask` takes an optional query, and what it is about if that bears on the result."""
        self._scpi, self._ask = scpi, ask

    def read(self, ports: tuple[int, ...], average: int) -> Reading:
        """`average` stands in where the instrument does not tell its own."""
        if (kind := self.sweep_type() or "unknown") not in FREQUENCY_SWEEPS:
            raise NoSweep(
                f"{self._scpi.link.address} does not sweep frequency (its sweep type is {kind}): "
                "give start and stop, or choose a frequency sweep at the front panel"
            )
        start, stop = self.span()
        listed = kind == "LISFREQ"  # Each segment may have a bandwidth and a power of its own.
        if (averaging := self.flag("AVERO", AVERAGE)) is not None:
            average = integer(self._ask("AVERFACT?", AVERAGE) or str(average)) if averaging else 1
        parameter = self.parameter()
        powers = set() if listed else self.powers(ports, parameter)
        settings = SweepSettings(
            ports=ports,
            start=start,
            stop=stop,
            points=integer(self._scpi.ask("POIN?")),
            sweep_type=FREQUENCY_SWEEPS[kind],
            ifbw=None if listed else self._number("IFBW"),
            power=powers.pop() if len(powers) == 1 else None,
            average=max(average, 1),
            rf_on=self.flag("SOUP", OUTPUT),
        )
        settings = self._with_correction(settings, parameter)
        return Reading(settings, parameter, self._number("SWET"))

    def parameter(self) -> str | None:
        return self._chosen(_PARAMETERS)

    def powers(self, ports: Iterable[int], parameter: str | None) -> set[float]:
        """The levels of these ports, or none if they are not told. `parameter` is the one on show.

        No query is known to tell whether they are coupled, so each is asked while its port is the source.
        """
        if parameter is None:
            return set()
        queries = (
            "POWE?" if parameter in (f"S1{p}", f"S2{p}") else f"S{p}{p};POWE?;{parameter}" for p in ports
        )
        replies = [self._ask(query, "") for query in queries]
        return set() if None in replies else set(map(number, filter(None, replies)))

    def sweep_type(self) -> str | None:
        return "LINFREQ" if boolean(self._scpi.ask("LINFREQ?")) else self._chosen(_OTHER_SWEEPS)

    def span(self) -> tuple[float, float]:
        start, stop = map(number, self._scpi.ask_all("STAR?", "STOP?"))
        if start < _LOWEST_FREQUENCY:
            raise InstrumentError(
                f"{self._scpi.link.address} gives {start:g} as its start, which is no frequency: switch its "
                "time-domain transform off"
            )
        return start, stop

    def flag(self, mnemonic: str, about: str = "") -> bool | None:
        return switch(self._ask(f"{mnemonic}?", about))

    def _number(self, mnemonic: str) -> float | None:
        return None if (reply := self._ask(f"{mnemonic}?", "")) is None else number(reply)

    def _chosen(self, options: Iterable[str]) -> str | None:
        return next((option for option in options if self.flag(option)), None)

    def _with_correction(self, settings: SweepSettings, parameter: str | None) -> SweepSettings:
        """The answers hold for the parameter on show. Only a two-port calibration is sure to hold for all."""
        if (shown := self._correction("{}")) is None:
            return settings
        if shown.kind == "full" or parameter is None:
            return with_correction(settings, [shown], complete=True)
        each = [self._correction(f"{term};{{}};{parameter}") for term in terms(settings.ports)]
        return settings if None in each else with_correction(settings, filter(None, each), complete=True)

    def _correction(self, message: str) -> Covered | None:
        """Each query takes the place of the braces in `message`."""
        if not (on := switch(self._ask(message.format("CORR?"), CORRECTION))):
            return None if on is None else Covered("off")
        for kind, covered in _CALIBRATIONS.items():
            if switch(self._ask(message.format(f"{kind}?"), CALIBRATION)):
                return covered
        return Covered("unknown")
