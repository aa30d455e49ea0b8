"""LibreVNA-GUI's calibration, which is known by its method and its ports, as in SOLT_12."""

from collections.abc import Callable
from itertools import combinations

from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.status import Code, Refusal

_NONE = "None"
_FEWEST_PORTS = {"OSL": 1, "SOLT": 1, "SOLTwithoutRxMatch": 2, "ThroughNormalization": 2, "TRL": 2}


class Calibration:
    """Adds its commands to a dialect. At first every standard has been measured, and SOLT is active."""

    def __init__(self, dialect: ScpiDialect, changed: Callable[[], None]) -> None:
        ports = range(1, dialect.analyzer.receiver.nports + 1)
        self._names = [
            _name(method, chosen)
            for method, fewest in _FEWEST_PORTS.items()
            for count in ports[fewest - 1 :]
            for chosen in combinations(ports, count)
        ]
        self.active, self.measured, self._changed = _name("SOLT", tuple(ports)), True, changed
        add = dialect.commands.add
        add("VNA:CALibration:ACTIVE?", lambda: self.active)
        # All that the device's ports allow, whether or not their standards have been measured.
        add("VNA:CALibration:ACTivate?", lambda: ",".join(self._names))
        add("VNA:CALibration:ACTivate", self._activate)
        add("VNA:CALibration:RESET", self._reset)
        # The simulated computer holds no files.
        add("VNA:CALibration:LOAD?", lambda _: "FALSE")

    @property
    def corrected_ports(self) -> tuple[int, ...]:
        method, _, ports = self.active.partition("_")
        return () if method == "ThroughNormalization" else tuple(map(int, ports))

    @property
    def corrects_transmission(self) -> bool:
        return self.active.startswith(("SOLT_", "TRL_"))

    def deactivate(self) -> None:
        self.active = _NONE

    def take(self, ports: tuple[int, ...], *, full: bool) -> None:
        """Measure the standards, and make the calibration the active one."""
        self.active, self.measured = _name("SOLT" if full else "ThroughNormalization", ports), True
        self._changed()

    def _activate(self, name: str) -> None:
        known = [each for each in self._names if each.upper() == name.upper()]
        if not (known and self.measured):
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, name)
        self.active = known[0]
        self._changed()

    def _reset(self) -> None:
        self.active, self.measured = _NONE, False
        self._changed()


def _name(method: str, ports: tuple[int, ...]) -> str:
    return f"{method}_{''.join(map(str, ports))}"
