"""The Rohde & Schwarz commands for port offsets, virtual networks and reference impedances."""

from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.dialects.base_fixture import DELAY, FixtureCommands
from mmvna.sim_instrument.parameters import BOOLEAN, Number, real

_NETWORKS = "CALCulate#:TRANsform:VNETworks"


class ZnbFixtureCommands(FixtureCommands):
    """There is no main switch: each of them acts as soon as it is set."""

    def __init__(self, dialect: ScpiDialect) -> None:
        super().__init__(dialect)
        add = dialect.commands.add
        dialect.setting("SENSe#:CORRection:EDELay#[:TIME]", DELAY, self._delay, self._set_delay)
        add("SENSe#:CORRection:OFFSet#[:STATe]?", lambda c, p: BOOLEAN.show(self._delay(c, p) != 0))
        add("SENSe#:CORRection:LOSS#?", lambda c, p: real(0))
        dialect.setting(
            f"{_NETWORKS}:SENDed:DEEMbedding#[:STATe]",
            BOOLEAN,
            lambda c, p: p in self.of(c, p).deembedded,
            self._deembed,
        )
        for network in ("SENDed:EMBedding#", "GLOop:DEEMbedding", "GLOop:EMBedding"):
            add(f"{_NETWORKS}:{network}[:STATe]?", lambda *suffixes: "0")
        add("SENSe#:PORT#:ZREFerence", self._set_reference)
        add("SENSe#:PORT#:ZREFerence?", self._reference)

    def _delay(self, c: int, p: int) -> float:
        return self.of(c, p).delays.get(p, 0.0)

    def _set_delay(self, c: int, p: int, seconds: float) -> None:
        self.of(c, p).delays[p], self.of(c).extension = seconds, True

    def _deembed(self, c: int, p: int, on: bool) -> None:
        processing = self.of(c, p)
        processing.deembedded = processing.deembedded | {p} if on else processing.deembedded - {p}
        processing.fixture = True

    def _reference(self, c: int, p: int) -> str:
        z = self.of(c, p).impedances.get(p, 50 + 0j)
        return f"{real(z.real)},{real(z.imag)}"

    def _set_reference(self, c: int, p: int, r: str, x: str = "0") -> None:
        processing = self.of(c, p)
        processing.impedances[p] = complex(Number(0.001, 1e7).parse(r), Number(-1e7, 1e7).parse(x))
        processing.fixture = processing.conversion = True
