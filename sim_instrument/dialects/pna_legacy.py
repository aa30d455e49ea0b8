"""A PNA with old firmware: no CALC:MEAS tree, no port count and no fast selection."""

from mmvna.sim_instrument.analyzer import Analyzer
from mmvna.sim_instrument.dialects.pna import Pna


class LegacyPna(Pna):
    IDENTITY = "Agilent Technologies,N5230C,SIMULATED,A.09.42.22"
    TRANSPORTS = ("socket", "vxi11")

    def __init__(self, analyzer: Analyzer) -> None:
        super().__init__(analyzer)
        self.commands.withdraw(
            "CALCulate#:MEASure#",
            "CALCulate#:DATA:MSData",
            "CALCulate#:PARameter:SELect",
            "SYSTem:CAPability:HARDware:PORTs",
        )
        self.commands.add(
            "CALCulate#:PARameter:SELect", lambda c, name: analyzer.select(self._named(name, c))
        )
        self.commands.add("CALCulate#:PARameter:SELect?", self._selected_name)
