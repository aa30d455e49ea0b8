"""The language that Copper Mountain and Siglent took over from the ENA."""

from typing import Any, ClassVar

import numpy as np

from mmvna.sim_instrument.analyzer import Analyzer
from mmvna.sim_instrument.dialects.base_fixture import FixtureCommands
from mmvna.sim_instrument.dialects.base_numbered import NumberedDialect
from mmvna.sim_instrument.dialects.ena_sweep import KINDS, EnaSweepCommands
from mmvna.sim_instrument.display import DISPLAY_FORMAT, DISPLAYS, interleaved
from mmvna.sim_instrument.parameters import BOOLEAN, Choice, real
from mmvna.sim_instrument.status import Code, Refusal

_SOURCES = Choice({"INTernal": "internal", "EXTernal": "external", "MANual": "manual", "BUS": "bus"})


class EnaLike(NumberedDialect):
    """*OPC? waits for the sweeps of TRIG:SING, and not for those of TRIG, *TRG or INIT."""

    SWEEP_TYPES: ClassVar[dict[str, str]] = KINDS
    REMOTE_SOURCES: ClassVar[tuple[str, ...]] = ("bus",)
    """The trigger sources with which a command can trigger."""
    FREQUENCY: ClassVar[str] = "FREQuency"
    """As the SERV queries spell it."""
    TYPE_FIELDS: ClassVar[int] = 0
    """The ports of a calibration are padded with zeros to so many."""

    def __init__(self, analyzer: Analyzer) -> None:
        self._tables: dict[int, list[float]] = {}
        super().__init__(analyzer)
        self._sweep = EnaSweepCommands(self, self.SWEEP_TYPES, self._tables)
        self.fixture = FixtureCommands(self)
        add, limits = self.commands.add, analyzer.limits
        add("SERVice:PORT:COUNt?", lambda: f"{analyzer.receiver.nports:+d}")
        add("SERVice:SWEep:POINts?", lambda: f"{limits.points[1]:+d}")
        add(f"SERVice:SWEep:{self.FREQUENCY}:MINimum?", lambda: real(limits.frequency[0]))
        add(f"SERVice:SWEep:{self.FREQUENCY}:MAXimum?", lambda: real(limits.frequency[1]))
        add("SENSe#:DATA:CORRdata?", self.corrected_data)
        self.attribute("TRIGger[:SEQuence]:SOURce", _SOURCES, lambda: analyzer, "trigger_source")
        self.setting(
            "INITiate#:CONTinuous",
            BOOLEAN,
            lambda c: analyzer.channel(c).mode == "continuous",
            lambda c, on: analyzer.channel(c).set_mode("continuous" if on else "hold"),
        )
        self.add_output_switch()
        add("INITiate#[:IMMediate]", self._arm)
        add("TRIGger[:SEQuence]:SINGle", lambda: self._trigger(awaited=True))
        add("TRIGger[:SEQuence][:IMMediate]", lambda: self._trigger(awaited=False))
        add("*TRG", lambda: self._trigger(awaited=False))
        add("ABORt", analyzer.abort)

    def arrange(self) -> None:
        super().arrange()
        self._tables.clear()
        self.averaging_trigger = False
        self.impedance = 50.0

    def state(self) -> dict[str, Any]:
        return super().state() | {
            "averaging_trigger": self.averaging_trigger,
            "impedance": self.impedance,
            "segment_tables": {c: self._sweep.listing(c) for c in self.analyzer.channels},
        }

    def add_bench_commands(self) -> None:
        super().add_bench_commands()
        add, analyzer = self.commands.add, self.analyzer
        add("SERVice:CHANnel:COUNt?", lambda: f"{analyzer.limits.channels:+d}")
        add("SERVice:CHANnel:ACTive?", lambda: f"{analyzer.active:+d}")
        add("SERVice:CHANnel:TRACe:COUNt?", lambda: f"{self.TRACES:+d}")
        add("SERVice:CHANnel#:TRACe:ACTive?", lambda c: f"{self.selected(c).number:+d}")
        self.attribute("TRIGger[:SEQuence]:AVERage", BOOLEAN, lambda: self, "averaging_trigger")
        scopes = Choice({"ALL": "all", "ACTive": "active"})
        self.attribute("TRIGger[:SEQuence]:SCOPe", scopes, lambda: analyzer, "trigger_scope")
        self.attribute("CALCulate#[:SELected]:FORMat", DISPLAY_FORMAT, self.selected, "display")
        add("CALCulate#[:SELected]:DATA:FDATa?", self._formatted)
        add("SENSe#:CORRection:TYPE#?", self._calibration_type)
        self.fixture.add_extension()

    def corrected_data(self, c: int, parameter: str) -> str:
        """Nobody says whether port extension and the fixture are in it. Here they are not."""
        return self.array(interleaved(self.analyzer.channel(c).remembered(self.term(parameter.upper()))))

    def _calibration_type(self, c: int, t: int) -> str:
        term = self.shown(c, t).term
        cal_set = self.analyzer.channel(c).calibration_of(term)
        if cal_set and cal_set.full:
            name, ports = f"SOLT{len(cal_set.ports)}", cal_set.ports
        elif cal_set:
            name, ports = ("RESPO", term[:1]) if term[0] == term[1] else ("RESPT", term)
        else:
            name, ports = "NONE", ()
        return ",".join(map(str, (name, *ports, *[0] * (self.TYPE_FIELDS - len(ports)))))

    def _formatted(self, c: int) -> str:
        """Two numbers a point, of which the second is 0 unless the display is a chart."""
        trace = self.selected(c)
        s = self.values(c, trace.term)
        shown = DISPLAYS[trace.display](s)
        return self.array(interleaved(shown.astype(np.complex128)) if len(shown) == len(s) else shown)

    def _arm(self, c: int) -> None:
        if self.analyzer.channel(c).mode != "hold":
            raise Refusal(Code.INIT_IGNORED, f"channel {c} is not idle")
        self.analyzer.channel(c).set_mode("single")

    def _trigger(self, *, awaited: bool) -> None:
        analyzer = self.analyzer
        armed = [
            channel
            for channel in self.allocated()
            if channel.mode != "hold"
            and (analyzer.trigger_scope == "all" or channel.number == analyzer.active)
        ]
        busy = any(channel.triggered for channel in armed)
        if analyzer.trigger_source not in self.REMOTE_SOURCES or not armed or busy:
            raise Refusal(Code.TRIGGER_IGNORED)
        self.release(armed, awaited=awaited, whole_average=self.averaging_trigger)
