"""Keysight PNA, PNA-X, PNA-L, E5080, Streamline and PXI analyzers, which share one firmware."""

import itertools
import re
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from mmvna.drivers.coverage import Covered, vector_calibration, with_correction
from mmvna.drivers.limits import Limits
from mmvna.drivers.pna.segments import SegmentTable
from mmvna.drivers.pna.traces import PnaTraces
from mmvna.drivers.request import Request, Segment
from mmvna.drivers.scpi.protocol import (
    boolean,
    complex_pairs,
    complex_reply,
    integer,
    joined,
    number,
    split,
    word,
)
from mmvna.drivers.scpi.sense import (
    CALIBRATION,
    CHANNEL,
    CORRECTION,
    EXTENSION,
    FIXTURE,
    OUTPUT,
    REFERENCE,
    SEGMENT_CONTROLS,
    SenseAnalyzer,
    switch,
)
from mmvna.drivers.switch_terms import idle_and_source, passing_traces
from mmvna.errors import InstrumentError
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.settings import CorrectionState, SweepSettings, processing
from mmvna.sweeps.sweep import Sweep

_CORRECTIONS: dict[str, CorrectionState] = {"NONE": "off", "MAST": "on", "INT": "interpolated"}
_IMPEDANCE = "SENS:CORR:IMP:INP:MAGN?"
# Bare REAL is 32-bit, too coarse for frequencies, and SnP data follows the display format unless told.
_FORMATS: dict[str, str | float] = {"FORM": "REAL,64", "FORM:BORD": "SWAP", "MMEM:STOR:TRAC:FORM:SNP": "RI"}
_DTYPE = "<f8"


class PNA(SenseAnalyzer):
    """Works in the channel that is active on connecting, so that its calibration stays in force."""

    ESSENTIAL = (
        *SenseAnalyzer.ESSENTIAL,
        *("SENS:SWE:MODE?", "*OPC?", "CALC:PAR:CAT:EXT?"),
        *("CALC:MEAS:DATA:SNP:PORTS?", "CALC:MEAS:DATA:SDATA?", "CALC:DATA:SNP:PORTS?", "CALC:DATA?"),
    )
    _HAS_SEGMENT_CONTROLS = True

    _sweep_begun = False

    def _discover(self) -> Limits:
        self._channel = integer(self._ask("SYST:ACT:CHAN?", CHANNEL) or "1")
        if self._channel < 1:
            raise InstrumentError(f"{self.address} has no active channel: add a trace at its front panel")
        self._sense, self._calc = f"SENS{self._channel}", f"CALC{self._channel}"
        if word(kind := self._ask(f"{self._sense}:CLAS:NAME?") or "Standard") != "STANDARD":
            raise InstrumentError(
                f"the active channel of {self.address} is of the class {kind[:40]}, which gives no plain "
                "S-parameters: make a Standard channel the active one"
            )
        self._traces = PnaTraces(self._scpi, self._repertoire, self._undo, self._channel)
        self._present: set[str] = set()
        self._table: SegmentTable | None = None
        self._snp_agrees: dict[tuple[object, ...], bool] = {}
        limits = Limits(max_average=65536, sweep_types=("linear", "log", "segmented"), switch_terms=True)
        # Firmware that does not tell its range has none of these queries, and each refusal may cost a wait.
        if self._repertoire.has("SYST:CAP:FREQ:MIN?"):
            leveled = self._limit("SYST:CAP:ALC:POW:MIN?")
            attenuation = self._limit("SYST:CAP:HARD:ATT:SOUR:MAX? 1") or 0
            limits = replace(
                limits,
                ports=self._count_limit("SYST:CAP:HARD:PORT:COUN?"),
                min_frequency=self._limit("SYST:CAP:FREQ:MIN?"),
                max_frequency=self._limit("SYST:CAP:FREQ:MAX?"),
                min_points=self._count_limit("SYST:CAP:POIN:MIN?"),
                max_points=self._count_limit("SYST:CAP:POIN:MAX?"),
                min_ifbw=self._limit("SYST:CAP:IFBW:MIN?"),
                max_ifbw=self._limit("SYST:CAP:IFBW:MAX?"),
                min_power=None if leveled is None else leveled - attenuation,
                max_power=self._limit("SYST:CAP:ALC:POW:MAX?"),
            )
        return replace(
            limits,
            ports=limits.ports or self._count_source_ports(),
            switchable_correction=self._repertoire.has(self._correction_query),
        )

    def _count_source_ports(self) -> int | None:
        """Old firmware has no query for its ports, but tells the power only of those that it has."""
        for port in range(1, 6):
            if not self._repertoire.has(f"SOUR{self._channel}:POW{port}?"):
                return port - 1 or None
        return None  # Past four the numbers may stand for a second source, or be ignored.

    def _remove_leftover_traces(self) -> int:
        return self._traces.remove_leftovers()

    def _power_headers(self) -> list[str]:
        """If the ports are coupled, each of these sets them all."""
        return [f"SOUR{self._channel}:POW{port}" for port in self._ports]

    def _segment_span(self) -> Segment:
        """The axis is a trace's, and the user's may be in the time domain."""
        if self._sweep_begun and (swept := self._sweep_settings).sweep_type == "segmented":
            return Segment(swept.start, swept.stop, swept.points)  # The data's own axis is held to these.
        self._change(_FORMATS)
        if (key := min(self._traces.present(), default=None)) is None:
            self._define_traces({})
        axis = self._scpi.ask_block(self._traces.about(key or self._parameters()[0], "X?"), _DTYPE)
        return Segment(float(axis[0]), float(axis[-1]), len(axis))

    def _with_state(self, settings: SweepSettings) -> SweepSettings:
        self._present = self._traces.present()
        queries = {self._correction_query: CORRECTION, "OUTP?": OUTPUT}
        if self._traces.selected and self._repertoire.has(newer := f"{self._calc}:FSIM:SECT:EXT:ENAB?"):
            queries[newer] = EXTENSION
        else:
            queries[f"{self._sense}:CORR:EXT?"] = EXTENSION
        if self._traces.selected:
            queries[f"{self._calc}:FSIM:STAT?"] = FIXTURE
        correcting, output, extension, fixture, *_ = *map(switch, self._ask_all(queries)), None
        conversion = self._converting() if fixture else fixture
        settings = replace(
            settings, port_extension=extension, fixture=fixture, impedance_conversion=conversion, rf_on=output
        )
        if not correcting:
            return replace(settings, correction="unknown" if correcting is None else "off")
        return self._with_calibration(settings)

    def _with_calibration(self, settings: SweepSettings) -> SweepSettings:
        """It may cover only some of the terms, so each of our traces is asked; before that, the user's."""
        about = {"CORR:IND?": "whether its calibration is interpolated", "CORR:TYPE?": CALIBRATION}
        if complete := self._traces_intact():
            queries = {
                self._traces.about(p, q): text for p in self._parameters() for q, text in about.items()
            }
        else:
            queries = {f"{self._calc}:{query}": "" for query in about if self._traces.selected}
        replies = self._ask_all(queries)
        return with_correction(settings, map(_covered, replies[::2], replies[1::2]), complete=complete)

    def _traces_intact(self) -> bool:
        return set(self._parameters()) <= self._present

    def _legacy_fixture(self) -> bool:
        """The older commands are refused once the newer ones, or the newer dialog, have built the fixture."""
        return switch(self._ask(f"{self._calc}:FSIM:LEG?")) is not False

    def _converting(self) -> bool | None:
        fixture = f"{self._calc}:FSIM"
        if self._legacy_fixture():
            return switch(self._ask(f"{fixture}:SEND:ZCON:STAT?"))
        if not (enabled := switch(self._ask(f"{fixture}:SECT:ZCON:ENAB?"))):
            return enabled
        return switch(*self._ask_all({f"{fixture}:ZCON:SEND:PORT{port}:STAT?": "" for port in self._ports}))

    def _read_references(self, settings: SweepSettings) -> tuple[float, ...]:
        system, ports = self._ask(_IMPEDANCE, REFERENCE) or "50", sorted(settings.ports)
        if not settings.fixture or settings.impedance_conversion is False:
            return self._real_references([number(system)] * len(ports))
        if self._legacy_fixture():
            queries = [f"FSIM:SEND:ZCON:PORT{port}:{part}?" for port in ports for part in ("REAL", "IMAG")]
        else:
            queries = [f"FSIM:ZCON:SEND:PORT{port}:{part}?" for port in ports for part in ("STAT", "COMPL")]
        replies = [
            reply for reply in self._ask_all({f"{self._calc}:{query}": "" for query in queries}) if reply
        ]
        if settings.impedance_conversion is None or len(replies) < len(queries):
            raise self._unknown_conversion("it does not tell to what")
        if settings.correction not in ("on", "interpolated"):
            raise self._unknown_conversion("what it gives without a full calibration is not known")
        pairs = zip(replies[::2], replies[1::2], strict=True)
        if "REAL" in queries[0]:
            return self._real_references([complex(number(r), number(x)) for r, x in pairs])
        return self._real_references([complex_reply(z if boolean(on) else system) for on, z in pairs])

    def _apply_axis(self, request: Request) -> None:
        if request.segments:
            self._load_segments(request.segments)
        else:
            super()._apply_axis(request)

    def _load_segments(self, segments: tuple[Segment, ...]) -> None:
        sense = self._sense
        self._change({f"{sense}:SWE:TYPE": "LIN", **{f"{sense}:{c}": "OFF" for c in SEGMENT_CONTROLS}})
        # Unless segments may overlap, a new one moves the frequencies of the user's.
        if self._repertoire.has(f"{sense}:SEGM:ARB?"):
            self._change({f"{sense}:SEGM:ARB": "ON"})
        self._table = self._table or SegmentTable(self._scpi, sense)
        self._undo.record("segment table", self._table.put_back)
        self._table.load(segments)
        self._begin_segmented_sweep()

    def _prepare(self) -> None:
        # Holding comes first, so that a channel which waited for a trigger does not start to run free.
        self._rely_on({f"{self._sense}:SWE:MODE": "HOLD", "TRIG:SOUR": "IMM", **_FORMATS})
        self._define_traces({})

    def _take_sweep(self) -> Sweep:
        self._sweep_begun = True
        try:
            return super()._take_sweep()
        finally:
            self._sweep_begun = False

    def _sweep(self, settings: SweepSettings) -> None:
        scpi, sense, mode = self._scpi, self._sense, f"{self._sense}:SWE:MODE"
        duration, trigger = self._sweep_time(settings, f"{sense}:SWE:TIME?"), [f"{mode} SING"]
        # In sweep averaging one trigger adds only one sweep, and old sweeps stay in the mean. If the mode is
        # not told, this way is right for both, and only slower for point averaging.
        if self._may_average(settings) and not self._averages_by_point():
            self._rely_on({f"{sense}:SWE:GRO:COUN": settings.average})
            trigger = [f"{sense}:AVER:CLE", f"{mode} GRO"]

        # ABOR ends a sweep that began before this call, and so perhaps on another device.
        unsent = ["ABOR", *trigger, *["*OPC?"] * self._is_brief(duration, settings)]

        # Polling leaves the link free for a cancel; *OPC? is the documented sign that the data is complete.
        def finished(time_left: float) -> bool:
            message, waits = joined([*unsent, f"{mode}?"]), "*OPC?" in unsent
            unsent.clear()
            *complete, state = split(scpi.ask(message, time_left if waits else None)) or [""]
            return state.upper() == "HOLD" and boolean(
                complete[0] if complete else scpi.ask("*OPC?", time_left)
            )

        with self._stopped_by(f"{mode} HOLD", "ABOR"):
            if not scpi.ahead.steady:
                scpi.send(*unsent)
                unsent.clear()
            self._wait(finished, duration, settings)
        scpi.check("the sweep")

    def _fetch(self, settings: SweepSettings) -> tuple[Reals, Complexes, float]:
        ports, points = tuple(sorted(settings.ports)), settings.points
        n = len(ports)
        query = self._traces.about(self._parameters()[0], f'DATA:SNP:PORTS? "{",".join(map(str, ports))}"')
        columns = self._scpi.ask_block(query, _DTYPE, points * (1 + 2 * n * n)).reshape(-1, points)
        s = complex_pairs(columns[1:].T).reshape(points, n, n)
        if n == 2:  # As in a Touchstone file: S11, S21, S12, S22, but row by row for more ports.
            s = s.swapaxes(1, 2)

        # The help leaves the order for 3 or more ports to inference, and SnP data omits a response
        # calibration. Single traces have neither doubt, so they check the block once, and replace it for
        # good if they differ. A symmetric matrix proves nothing of the order: it counts as another case.
        case = (ports, settings.correction, *processing(settings), _same(s, s.swapaxes(1, 2)))
        if not self._snp_agrees.get(case):
            traces = np.stack([self._read_trace(parameter, points) for parameter in self._parameters()], 1)
            self._snp_agrees.setdefault(case, _same(s, traces.reshape(s.shape)))
            s = traces.reshape(s.shape)
        self._scpi.check("the transfer")
        return columns[0], s, 50.0

    def _read_term(self, receiver: int, source: int, points: int) -> Complexes:
        self._change({"FORM": "ASC,0"})
        query = self._traces.data_query(_parameter(receiver, source))
        return complex_pairs(self._scpi.ask_numbers(query, 2 * points))

    def _ratios_measured(self) -> AbstractContextManager[None]:
        ratios = {f"a{i}b{i}": f"a{i}/b{i},{source}" for i, source in idle_and_source(self._ports)}
        return passing_traces(self._define_traces, ratios)

    def _read_ratio(self, idle: int, source: int, points: int) -> Complexes:
        return self._read_trace(f"a{idle}b{idle}", points)

    def _read_trace(self, parameter: str, points: int) -> Complexes:
        return complex_pairs(self._scpi.ask_block(self._traces.data_query(parameter), _DTYPE, 2 * points))

    def _parameters(self) -> list[str]:
        """Row by row, for the chosen ports in rising order."""
        return [_parameter(i, j) for i, j in itertools.product(sorted(self._ports), repeat=2)]

    def _define_traces(self, ratios: dict[str, str]) -> None:
        self._traces.define({parameter: parameter for parameter in self._parameters()} | ratios)


def _covered(indicator: str | None, kind: str | None) -> Covered:
    """The type reads like `Full 2 Port(1,2)`, `Response(S21)` or `EnhancedResp(2,1)`."""
    state = _CORRECTIONS.get(word(indicator or "MAST"), "unknown")
    name, _, inside = word(kind or "").partition("(")
    if state == "off" or (indicator is None and kind is not None and not inside):
        return Covered("off")
    if re.match(r"FULL|\d+ ?PORT", name):
        return vector_calibration(state, map(int, re.findall(r"\d+", inside)))
    if "RESP" in name:
        ports = tuple(sorted(set(map(int, re.findall(r"\d", inside)))))
        return Covered(state, "enhanced response" if name.startswith("ENH") else "response", ports)
    return Covered(state)


def _parameter(receiver: int, source: int) -> str:
    return f"S{receiver}{source}" if max(receiver, source) < 10 else f"S{receiver}_{source}"


def _same(a: Complexes, b: Complexes) -> bool:
    """Equal within the 32 bits in which the instrument keeps its traces."""
    # Noise tells most pairs apart at their first frequencies, which spares a live sweep the rest.
    return all(np.allclose(a[:count], b[:count], rtol=1e-6, atol=1e-9) for count in (8, len(a)))
