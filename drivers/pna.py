"""Keysight PNA, PNA-X, PNA-L, E5080, Streamline and PXI analyzers, which share one firmware."""

import itertools
import secrets
from contextlib import AbstractContextManager, suppress

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.drivers.limits import Limits
from mmvna.drivers.pna_segments import SegmentTable
from mmvna.drivers.request import Request, Segment
from mmvna.drivers.scpi import boolean, complex_pairs, integer, items, number
from mmvna.drivers.scpi_sense import SpanAnalyzer
from mmvna.drivers.switch_terms import idle_and_source, passing_traces
from mmvna.errors import Cancelled, Error, InstrumentError, InstrumentTimeout
from mmvna.settings import CorrectionState, SweepSettings

_CORRECTIONS: dict[str, CorrectionState] = {"NONE": "off", "MAST": "on", "INT": "interpolated"}
_IMPEDANCE = "SENS:CORR:IMP:INP:MAGN?"
# Bare REAL is 32-bit, too coarse for frequencies, and SnP data follows the display format unless told.
_FORMATS: dict[str, str | float] = {"FORM": "REAL,64", "FORM:BORD": "SWAP", "MMEM:STOR:TRAC:FORM:SNP": "RI"}
_DTYPE = "<f8"
# Whether each segment has a bandwidth, and a power, of its own.
_SEGMENT_CONTROLS = ("SEGM:BWID:CONT", "SEGM:POW:CONT")


class PNA(SpanAnalyzer):
    """Works in the channel that is active on connecting, so that its calibration stays in force."""

    def _discover(self) -> Limits:
        scpi = self._scpi
        self._channel = integer(scpi.ask("SYST:ACT:CHAN?"))
        if self._channel < 1:
            raise InstrumentError(f"{self.address} has no active channel: add a trace at its front panel")
        self._sense, self._calc = f"SENS{self._channel}", f"CALC{self._channel}"
        self._tag = f"mmvna_{secrets.token_hex(3)}_"
        self._traces: dict[str, int] = {}  # Our measurement number for each parameter
        self._has_meas_tree: bool | None = None
        self._has_impedance = scpi.probe(_IMPEDANCE) is not None
        self._table: SegmentTable | None = None
        self._tables_loaded = 0
        self._snp_agrees: dict[tuple[tuple[int, ...], CorrectionState, bool], bool] = {}

        def capability(query: str) -> float | None:
            reply = scpi.probe(f"SYST:CAP:{query}")
            return None if reply is None else number(reply)

        ports, least, most = (capability(q) for q in ("HARD:PORT:COUN?", "POIN:MIN?", "POIN:MAX?"))
        leveled = capability("ALC:POW:MIN?")
        return Limits(
            ports=round(ports) if ports else self._count_source_ports(),
            min_frequency=capability("FREQ:MIN?"),
            max_frequency=capability("FREQ:MAX?"),
            min_points=round(least) if least else None,
            max_points=round(most) if most else None,
            min_ifbw=capability("IFBW:MIN?"),
            max_ifbw=capability("IFBW:MAX?"),
            min_power=None if leveled is None else leveled - (capability("HARD:ATT:SOUR:MAX? 1") or 0),
            max_power=capability("ALC:POW:MAX?"),
            max_average=65536,
            sweep_types=("linear", "log", "segmented"),
            switchable_correction=True,
            switch_terms=True,
        )

    def _count_source_ports(self) -> int | None:
        """Old firmware has no query for its ports, but tells the power only of those that it has."""
        for port in range(1, 6):
            if self._scpi.probe(f"SOUR{self._channel}:POW{port}?") is None:
                return port - 1 or None
        return None  # Past four the numbers may stand for a second source, or be ignored.

    def _power_headers(self) -> list[str]:
        return [f"SOUR{self._channel}:POW{port}" for port in self._ports]

    def _segment_overrides(self) -> tuple[bool, bool]:
        ifbw, power = self._scpi.ask_all(*(f"{self._sense}:{control}?" for control in _SEGMENT_CONTROLS))
        return boolean(ifbw), boolean(power)

    def _segment_axis(self) -> Reals:
        self._change(_FORMATS)
        return self._scpi.ask_block(f"{self._sense}:X?", _DTYPE)

    def _correction(self) -> CorrectionState:
        """A calibration may cover only some of the ports, so each of our traces is asked."""
        if not self._correcting():
            return "off"
        parameters = self._parameters()
        if not (set(parameters) <= self._traces.keys() == set(self._own_traces())):
            replies = [self._scpi.probe(f"{self._calc}:CORR:IND?") or ""]
        else:
            replies = self._scpi.ask_all(*(self._about(p, "CORR:IND?") for p in parameters))
        states: set[CorrectionState] = {
            _CORRECTIONS.get(reply.strip('"').upper(), "unknown") for reply in replies
        }
        return self._joint_correction(states)

    def _apply(self, request: Request) -> None:
        if request.power is not None:
            coupled = boolean(self._scpi.ask(f"SOUR{self._channel}:POW:COUP?"))
            ports = (1,) if coupled else self._ports
            self._change({f"SOUR{self._channel}:POW{port}": request.power for port in ports})
        self._apply_axis_and_correction(request)
        if request.ifbw is not None:
            self._change({f"{self._sense}:BWID": request.ifbw})
        self._apply_average(request.average)

    def _apply_axis(self, request: Request) -> None:
        if request.segments:
            self._load_segments(request.segments)
        else:
            super()._apply_axis(request)

    def _load_segments(self, segments: tuple[Segment, ...]) -> None:
        scpi, sense, kind = self._scpi, self._sense, f"{self._sense}:SWE:TYPE"
        self._change({kind: "LIN", **{f"{sense}:{control}": "OFF" for control in _SEGMENT_CONTROLS}})
        # Unless segments may overlap, a new one moves the frequencies of the user's.
        if scpi.probe(f"{sense}:SEGM:ARB?") is not None:
            self._change({f"{sense}:SEGM:ARB": "ON"})
        self._table = self._table or SegmentTable(scpi, sense)
        self._undo.record("segment table", self._table.put_back)
        # A segmented sweep hides the span and points, so it must end before any earlier change is undone.
        self._tables_loaded += 1
        self._undo.record(f"segmented sweep {self._tables_loaded}", lambda: scpi.send(f"{kind} LIN"))
        self._table.load(segments)
        scpi.send(f"{kind} SEGM")

    def _prepare(self) -> None:
        # Holding comes first, so that a channel which waited for a trigger does not start to run free.
        self._change({f"{self._sense}:SWE:MODE": "HOLD", "TRIG:SOUR": "IMM", **_FORMATS})
        self._define_traces({})

    def _sweep(self, settings: SweepSettings) -> None:
        scpi, sense, mode = self._scpi, self._sense, f"{self._sense}:SWE:MODE"
        duration, averaging = scpi.ask_all(f"{sense}:SWE:TIME?", f"{sense}:AVER:MODE?")
        trigger = [f"{mode} SING"]
        # In sweep averaging one trigger adds only one sweep, and old sweeps stay in the mean.
        if settings.average > 1 and not averaging.upper().startswith("POIN"):
            self._change({f"{sense}:SWE:GRO:COUN": settings.average})
            trigger = [f"{sense}:AVER:CLE", f"{mode} GRO"]

        # Polling leaves the link free for a cancel; *OPC? is the documented sign that the data is complete.
        def finished(time_left: float) -> bool:
            return scpi.ask(f"{mode}?").upper() == "HOLD" and boolean(scpi.ask("*OPC?", time_left))

        try:
            # ABOR ends a sweep that began before this call, and so perhaps on another device.
            scpi.send("ABOR", *trigger)
            self._wait(finished, number(duration), settings)
        except (Cancelled, InstrumentTimeout):
            with suppress(Error):
                scpi.send(f"{mode} HOLD", "ABOR")
            raise
        scpi.check("the sweep")

    def _fetch(self, settings: SweepSettings) -> tuple[Reals, Complexes, float]:
        ports, points = tuple(sorted(settings.ports)), settings.points
        n = len(ports)
        query = self._about(self._parameters()[0], f'DATA:SNP:PORTS? "{",".join(map(str, ports))}"')
        columns = self._scpi.ask_block(query, _DTYPE, points * (1 + 2 * n * n)).reshape(-1, points)
        s = complex_pairs(columns[1:].T.ravel()).reshape(points, n, n)
        if n == 2:  # As in a Touchstone file: S11, S21, S12, S22, but row by row for more ports.
            s = s.swapaxes(1, 2)

        # The help leaves the order for 3 or more ports to inference, and SnP data omits a response
        # calibration. Single traces have neither doubt, so they check the block once, and replace it for
        # good if they differ. A symmetric matrix proves nothing of the order: it counts as another case.
        case = (ports, settings.correction, _same(s, s.swapaxes(1, 2)))
        if not self._snp_agrees.get(case):
            traces = np.stack([self._read_trace(parameter, points) for parameter in self._parameters()], 1)
            self._snp_agrees.setdefault(case, _same(s, traces.reshape(s.shape)))
            s = traces.reshape(s.shape)
        z0 = number(self._scpi.ask(_IMPEDANCE)) if self._has_impedance else 50.0
        self._scpi.check("the transfer")
        return columns[0], s, z0

    def _read_term(self, receiver: int, source: int, points: int) -> Complexes:
        self._change({"FORM": "ASC,0"})
        query = self._trace_query(_parameter(receiver, source))
        return complex_pairs(self._scpi.ask_numbers(query, 2 * points))

    def _ratios_measured(self) -> AbstractContextManager[None]:
        ratios = {f"a{i}b{i}": f"a{i}/b{i},{source}" for i, source in idle_and_source(self._ports)}
        return passing_traces(self._define_traces, ratios)

    def _read_ratio(self, idle: int, source: int, points: int) -> Complexes:
        return self._read_trace(f"a{idle}b{idle}", points)

    def _read_trace(self, parameter: str, points: int) -> Complexes:
        return complex_pairs(self._scpi.ask_block(self._trace_query(parameter), _DTYPE, 2 * points))

    def _trace_query(self, parameter: str) -> str:
        return self._about(parameter, "DATA:SDATA?" if self._has_meas_tree else "DATA? SDATA")

    def _parameters(self) -> list[str]:
        """Row by row, for the chosen ports in rising order."""
        return [_parameter(i, j) for i, j in itertools.product(sorted(self._ports), repeat=2)]

    def _about(self, parameter: str, query: str) -> str:
        """The query, aimed at one of our traces. Old firmware can only select the trace first."""
        if self._has_meas_tree:
            return f"{self._calc}:MEAS{self._traces[parameter]}:{query}"
        return f"{self._calc}:PAR:MNUM {self._traces[parameter]};:{self._calc}:{query}"

    def _define_traces(self, ratios: dict[str, str]) -> None:
        """Terms without a trace come back as zeros, and a spare trace drives a port that was not chosen."""
        scpi, parameters = self._scpi, self._parameters()
        wanted = {parameter: parameter for parameter in parameters} | ratios
        if "traces" not in self._undo:
            self._selection = scpi.probe(f"{self._calc}:PAR:MNUM?")
            self._undo.record("traces", self._remove_traces)
        present = self._own_traces()
        self._traces = {p: m for p, m in self._traces.items() if p in wanted and p in present}
        self._delete([parameter for parameter in present if parameter not in self._traces])
        for parameter, definition in wanted.items():
            if parameter not in self._traces:
                before = self._measurement_numbers()
                scpi.send(f"{self._calc}:PAR:DEF:EXT '{self._tag}{parameter}','{definition}'")
                added = self._measurement_numbers() - before
                if len(added) != 1:
                    raise InstrumentError(f"the traces of {self.address} changed meanwhile: measure again")
                self._traces[parameter] = added.pop()
        if self._has_meas_tree is None:
            reply = scpi.probe(f"{self._calc}:MEAS{self._traces[parameters[0]]}:CORR:IND?")
            self._has_meas_tree = reply is not None

    def _measurement_numbers(self) -> set[int]:
        listed = items(self._scpi.ask(f"SYST:MEAS:CAT? {self._channel}"))
        return {int(item) for item in listed if item.lstrip("+").isdecimal()}

    def _own_traces(self) -> list[str]:
        listed = items(self._scpi.ask(f"{self._calc}:PAR:CAT:EXT?"))
        return [name.removeprefix(self._tag) for name in listed if name.startswith(self._tag)]

    def _delete(self, parameters: list[str]) -> None:
        if parameters:
            # Deleting needs a selected measurement, and this gives the user's selection back as well.
            numbers, chosen = self._measurement_numbers(), integer(self._selection or "0")
            self._scpi.send(
                f"{self._calc}:PAR:MNUM {chosen if chosen in numbers else min(numbers, default=1)}",
                *(f"{self._calc}:PAR:DEL '{self._tag}{parameter}'" for parameter in parameters),
            )

    def _remove_traces(self) -> None:
        self._delete(self._own_traces())


def _parameter(receiver: int, source: int) -> str:
    return f"S{receiver}{source}" if max(receiver, source) < 10 else f"S{receiver}_{source}"


def _same(a: Complexes, b: Complexes) -> bool:
    """Equal within the 32 bits in which the instrument keeps its traces."""
    return bool(np.allclose(a, b, rtol=1e-6, atol=1e-9))
