"""The PNA's two generations of commands for its fixture simulator."""

from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.dialects.base_fixture import FixtureCommands
from mmvna.sim_instrument.parameters import BOOLEAN, Number, real
from mmvna.sim_instrument.status import Code, Refusal

_OHMS = Number(-1e7, 1e7)
_OLDER = ":FSIM:SEND"


class PnaFixtureCommands(FixtureCommands):
    """Once a newer command has changed the fixture, the older ones are refused."""

    def __init__(self, dialect: ScpiDialect) -> None:
        super().__init__(dialect)
        self.legacy = True
        self.add_extension()
        self.add_fixture()
        self.add_deembedding()
        older = "CALCulate#:FSIMulator:SENDed:ZCONversion:PORT#"
        dialect.setting(
            f"{older}:REAL",
            Number(0.001, 1e7),
            lambda c, p: self._impedance(c, p).real,
            lambda c, p, r: self.of(c, p).impedances.update({p: complex(r, self._impedance(c, p).imag)}),
        )
        dialect.setting(
            f"{older}:IMAG",
            _OHMS,
            lambda c, p: self._impedance(c, p).imag,
            lambda c, p, x: self.of(c, p).impedances.update({p: complex(self._impedance(c, p).real, x)}),
        )
        add, newer = dialect.commands.add, "CALCulate#:FSIMulator:ZCONversion:SENDed:PORT#"
        add("CALCulate#:FSIMulator:LEGacy?", lambda c: BOOLEAN.show(self.legacy))
        add("CALCulate#:FSIMulator:SECTion:EXTension:ENABle?", lambda c: BOOLEAN.show(self.of(c).extension))
        add("CALCulate#:FSIMulator:SECTion:ZCONversion:ENABle?", lambda c: "1")
        add(f"{newer}:STATe?", lambda c, p: BOOLEAN.show(p in self.of(c, p).impedances))
        add(f"{newer}:COMPLex?", lambda c, p: f"{real((z := self._impedance(c, p)).real)},{real(z.imag)}")
        add(f"{newer}:COMPLex", self._convert)

    def check(self, header: str) -> None:
        """Refuse an older command that comes too late."""
        if not self.legacy and _OLDER in header.replace("FSIMULATOR", "FSIM"):
            raise Refusal(Code.SETTINGS_CONFLICT, "the fixture was not built with legacy commands")

    def _impedance(self, c: int, p: int) -> complex:
        return self.of(c, p).impedances.get(p, 50 + 0j)

    def _convert(self, c: int, p: int, r: str, x: str) -> None:
        self.of(c, p).impedances[p] = complex(Number(0.001, 1e7).parse(r), _OHMS.parse(x))
        self.of(c).conversion, self.legacy = True, False
