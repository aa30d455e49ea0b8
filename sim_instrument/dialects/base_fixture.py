"""Commands for port extension and the fixture simulator, which PNA, ENA and Copper Mountain spell alike."""

from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.parameters import BOOLEAN, Number
from mmvna.sim_instrument.processing import Processing
from mmvna.sim_instrument.status import Code, Refusal

DELAY = Number(-10, 10, "s")


class FixtureCommands:
    """A family adds to its dialect those that it has."""

    def __init__(self, dialect: ScpiDialect) -> None:
        self._dialect = dialect

    def add_extension(self) -> None:
        self._dialect.attribute("SENSe#:CORRection:EXTension[:STATe]", BOOLEAN, self.of, "extension")
        self._dialect.setting(
            "SENSe#:CORRection:EXTension:PORT#[:TIME]",
            DELAY,
            lambda c, p: self.of(c, p).delays.get(p, 0.0),
            lambda c, p, seconds: self.of(c, p).delays.update({p: seconds}),
        )

    def add_fixture(self) -> None:
        self._dialect.attribute("CALCulate#:FSIMulator:STATe", BOOLEAN, self.of, "fixture")
        self._dialect.attribute(
            "CALCulate#:FSIMulator:SENDed:ZCONversion:STATe", BOOLEAN, self.of, "conversion"
        )

    def add_deembedding(self) -> None:
        ports = range(1, self._dialect.analyzer.receiver.nports + 1)
        self._dialect.setting(
            "CALCulate#:FSIMulator:SENDed:DEEMbed:STATe",
            BOOLEAN,
            lambda c: bool(self.of(c).deembedded),
            lambda c, on: setattr(self.of(c), "deembedded", set(ports if on else ())),
        )

    def of(self, c: int, p: int = 1) -> Processing:
        """That of a channel, which must have port `p`."""
        if not 1 <= p <= self._dialect.analyzer.receiver.nports:
            raise Refusal(Code.HEADER_SUFFIX_OUT_OF_RANGE, f"there is no port {p}")
        return self._dialect.analyzer.channel(c).processing
