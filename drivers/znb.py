"""Rohde & Schwarz ZNB, ZNA, ZNL and ZND, and the older ZVA, ZVB and ZVT."""

import itertools
import secrets
from contextlib import AbstractContextManager, suppress

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.drivers.limits import Limits
from mmvna.drivers.request import Request, Segment
from mmvna.drivers.scpi import boolean, complex_pairs, integer, items, number
from mmvna.drivers.scpi_sense import SenseAnalyzer
from mmvna.drivers.switch_terms import idle_and_source, passing_traces
from mmvna.drivers.znb_segments import SegmentTable
from mmvna.errors import Cancelled, Error, InstrumentError, InstrumentTimeout
from mmvna.settings import CorrectionState, SweepSettings

# No label means the factory's calibration alone. The instrument itself doubts the others, Cav and Ca?.
_LABELS: dict[str, CorrectionState] = {"CAL": "on", "CAI": "interpolated", "CAL OFF": "off", "": "off"}
_FORMATS: dict[str, str | float] = {"FORM": "REAL,64", "FORM:BORD": "SWAP"}
_OPERATION_COMPLETE = 1


class ZNB(SenseAnalyzer):
    """Works in the channel that is active on connecting, so that its calibration stays in force.

    It reads hidden traces of its own. A channel has room for only one S-parameter group, and defining
    ours would delete the user's.
    """

    def _discover(self) -> Limits:
        scpi = self._scpi
        language = _word(scpi.probe("SYST:LANG?") or "SCPI")
        if language not in ("SCPI", "ZVABT"):
            raise InstrumentError(
                f"{self.address} is emulating another analyzer ({language[:20]}), which changes what its "
                "commands mean: set its remote language to the default (SCPI)"
            )
        is_zva = self.identity.model.upper().startswith("ZV")
        self._has_scope = is_zva or language == "ZVABT"
        self._channel = channel = integer(scpi.ask("INST:NSEL?"))
        self._sense, self._calc = f"SENS{channel}", f"CALC{channel}"
        self._tag = f"MMVNA_{secrets.token_hex(3).upper()}_"  # The ZVA lists names in capitals.
        self._has_average_mode = scpi.probe(f"{self._sense}:AVER:MODE?") is not None
        self._has_impedance = scpi.probe(f"{self._sense}:PORT1:ZREF?") is not None
        self._table = SegmentTable(scpi, self._sense)
        ports, lowest, highest = scpi.ask_all("INST:PORT:COUN?", "SYST:FREQ? MIN", "SYST:FREQ? MAX")
        return Limits(
            ports=integer(ports),
            min_frequency=number(lowest),
            max_frequency=number(highest),
            max_points=60_001 if is_zva else 100_001,
            max_average=1000,
            sweep_types=("linear", "log", "segmented"),
            switchable_correction=True,
            switch_terms=True,
        )

    def _read_settings(self) -> SweepSettings:
        scpi, sense = self._scpi, self._sense
        headers = ("SWE:TYPE", "BAND", "AVER", "AVER:COUN")
        kind, ifbw, averaging, count, power = scpi.ask_all(
            *(f"{sense}:{header}?" for header in headers), f"SOUR{self._channel}:POW?"
        )
        # The type is asked first, since in CW mode the query for the start gets no reply.
        sweep_type = self._sweep_type(kind)
        own_ifbw = own_power = False
        if sweep_type == "segmented":
            rows = self._table.swept()
            if not rows:
                raise InstrumentError(f"no segment of {self.address} is switched on: give start and stop")
            own_ifbw, own_power = map(
                boolean, scpi.ask_all(f"{sense}:SEGM:BWID:CONT?", f"{sense}:SEGM:POW:CONT?")
            )
        else:
            start, stop, points = scpi.ask_all(
                f"{sense}:FREQ:STAR?", f"{sense}:FREQ:STOP?", f"{sense}:SWE:POIN?"
            )
            rows = [Segment(number(start), number(stop), integer(points))]
        return SweepSettings(
            ports=self._ports,
            start=min(row.start for row in rows),
            stop=max(row.stop for row in rows),
            points=sum(row.points for row in rows),
            sweep_type=sweep_type,
            ifbw=None if own_ifbw else number(ifbw),
            power=None if own_power else number(power),
            average=integer(count) if boolean(averaging) else 1,
            correction=self._correction(),
        )

    def _correction(self) -> CorrectionState:
        """The label is the active trace's, and a calibration may cover only some of the ports."""
        query, names = f"{self._sense}:CORR:SST?", list(self._wanted_traces())
        queries = [query]
        if "traces" in self._undo and set(names) <= set(self._catalog()):
            queries = [f"{self._calc}:PAR:SEL '{name}';:{query}" for name in names]
        states: set[CorrectionState] = {
            _LABELS.get(_word(label), "unknown") for label in self._scpi.ask_all(*queries)
        }
        return self._joint_correction(states)

    def _apply(self, request: Request) -> None:
        sense = self._sense
        if request.power is not None:
            self._change({f"SOUR{self._channel}:POW": request.power})
        if request.ifbw is not None:
            self._change({f"{sense}:BAND": request.ifbw})
        self._apply_average(request.average)
        self._apply_axis_and_correction(request)
        # Segments ignore the channel's bandwidth and power while they have their own.
        columns = {"BWID": request.ifbw, "POW": request.power}
        shared = [name for name, value in columns.items() if value is not None or request.segments]
        if shared and self._scpi.ask(f"{sense}:SWE:TYPE?").upper().startswith("SEG"):
            self._change({f"{sense}:SEGM:{name}:CONT": "OFF" for name in shared})

    def _apply_axis(self, request: Request) -> None:
        if request.segments:
            self._sweep_segments(request.segments)
            return
        if request.start is not None:
            self._remember(f"{self._sense}:SWE:TYPE")  # Put back before the span, which CW mode would refuse.
        super()._apply_axis(request)

    def _sweep_segments(self, segments: tuple[Segment, ...]) -> None:
        self._remember(f"{self._sense}:SWE:TYPE")
        if "segment table" not in self._undo:
            self._switches = self._table.switches()
            self._undo.record("segment table", lambda: self._table.arrange(self._switches))
        self._table.arrange([False] * len(self._switches), segments)
        self._scpi.send(f"{self._sense}:SWE:TYPE SEGM")

    def _prepare(self) -> None:
        channel = self._channel
        if not boolean(self._scpi.ask("OUTP?")):
            raise InstrumentError(
                f"the RF output of {self.address} is off, so it would measure only noise: switch it on at "
                "the front panel once that is safe for the device"
            )
        self._require_single_ended()
        # Holding comes first, so that a channel which waited for a trigger does not start to run free.
        scope = {f"INIT{channel}:SCOP": "SING"} if self._has_scope else {}
        self._change({f"INIT{channel}:CONT": "OFF", f"TRIG{channel}:SOUR": "IMM", **scope, **_FORMATS})
        self._define_traces({})

    def _require_single_ended(self) -> None:
        """The numbers in a name such as S21 are logical ports, which the user can pair and reorder."""
        for port in sorted(self._ports):
            physical = items(self._scpi.probe(f"SOUR{self._channel}:LPOR{port}?") or "")
            if [integer(item) for item in physical] != [port]:
                found = f"test port {physical[0]}" if physical else "not defined"
                if len(physical) > 1:
                    found = f"balanced (test ports {' and '.join(physical)})"
                raise InstrumentError(
                    f"logical port {port} of {self.address} is {found}, but mmvna needs single-ended data "
                    "by test port: choose single-ended ports in the channel's Balanced Ports dialog"
                )

    def _sweep(self, settings: SweepSettings) -> None:
        scpi, sense, init = self._scpi, self._sense, f"INIT{self._channel}"
        # One trigger runs the sweep count, whatever the average count, and old sweeps stay in the mean.
        self._change({f"{sense}:SWE:COUN": settings.average})
        if settings.average > 1:
            if self._has_average_mode:  # The other modes may average magnitude and phase apart.
                self._change({f"{sense}:AVER:MODE": "RED"})
            scpi.send(f"{sense}:AVER:CLE")
        segmented = settings.sweep_type == "segmented"
        duration = scpi.ask(f"{sense}:SEGM:SWE:TIME:SUM?" if segmented else f"{sense}:SWE:TIME?")

        # Polling leaves the link free for a cancel. *CLS discards the end of any earlier sweep.
        def finished(time_left: float) -> bool:
            return bool(integer(scpi.ask("*ESR?", time_left)) & _OPERATION_COMPLETE)

        try:
            scpi.send("*CLS", init, "*OPC")
            self._wait(finished, number(duration), settings)
        except (Cancelled, InstrumentTimeout):
            with suppress(Error):  # Leaving single mode ends its run of sweeps.
                scpi.send("*CLS", f"{init}:CONT ON", f"{init}:CONT OFF")
            raise
        scpi.check("the sweep")

    def _fetch(self, settings: SweepSettings) -> tuple[Reals, Complexes, float]:
        scpi, names, points = self._scpi, list(self._wanted_traces()), settings.points
        # The axis is the active trace's, and the user's may be in the time domain.
        f = scpi.ask_block(f"{self._calc}:PAR:SEL '{names[0]}';:{self._calc}:DATA:STIM?", "<f8", points)
        # The vendor's documents disagree on what SWAP means, so the axis decides.
        self._dtype = "<f8"
        if not settings.start * (1 - 1e-6) <= f[0] <= settings.stop * (1 + 1e-6):
            f, self._dtype = f.byteswap(), ">f8"
        traces = [self._read_trace(name, points) for name in names]
        z0 = self._impedance()
        scpi.check("the transfer")
        return f, np.stack(traces, 1).reshape(points, len(settings.ports), -1), z0

    def _read_term(self, receiver: int, source: int, points: int) -> Complexes:
        self._change({"FORM": "ASC"})
        query = self._data_query(self._tag + _parameter(receiver, source))
        return complex_pairs(self._scpi.ask_numbers(query, 2 * points))

    def _ratios_measured(self) -> AbstractContextManager[None]:
        if not self.simulated:
            self._warn(
                "its S-parameters may keep a factory calibration that these raw switch terms do not fit: "
                "verify the calibration on a known device"
            )
        # D names the driving port. The manual shows it in B2D1/A1D1; a over b is inferred from that.
        ratios = {f"{self._tag}A{i}B{i}": f"A{i}D{j}/B{i}D{j}" for i, j in idle_and_source(self._ports)}
        return passing_traces(self._define_traces, ratios)

    def _read_ratio(self, idle: int, source: int, points: int) -> Complexes:
        return self._read_trace(f"{self._tag}A{idle}B{idle}", points)

    def _read_trace(self, name: str, points: int) -> Complexes:
        return complex_pairs(self._scpi.ask_block(self._data_query(name), self._dtype, 2 * points))

    def _data_query(self, name: str) -> str:
        return f"{self._calc}:DATA:TRAC? '{name}',SDAT"

    def _impedance(self) -> float:
        if not self._has_impedance:
            return 50.0
        replies = self._scpi.ask_all(*(f"{self._sense}:PORT{port}:ZREF?" for port in self._ports))
        z0, *others = {complex(*map(number, reply.split(",")[:2])) for reply in replies}
        if others or z0.imag:
            raise InstrumentError(
                f"{self.address} renormalizes ports {self._ports} to unequal or complex impedances: give "
                "them one real reference impedance, and choose terminations in mmvna"
            )
        return z0.real

    def _wanted_traces(self) -> dict[str, str]:
        """The parameter of each name, row by row, for the chosen ports in rising order."""
        parameters = itertools.starmap(_parameter, itertools.product(sorted(self._ports), repeat=2))
        return {self._tag + parameter: parameter for parameter in parameters}

    def _catalog(self) -> dict[str, str]:
        listed = items(self._scpi.ask(f"{self._calc}:PAR:CAT?").upper())
        return dict(zip(listed[::2], listed[1::2], strict=False))

    def _define_traces(self, ratios: dict[str, str]) -> None:
        """A spare trace would drive a port that was not chosen."""
        if "traces" not in self._undo:
            active = (self._scpi.probe(f"{self._calc}:PAR:SEL?") or "").strip("'\"")
            self._undo.record("traces", lambda: self._remove_traces(active))
        wanted, present = self._wanted_traces() | ratios, self._catalog()
        spare = [name for name in present if name.startswith(self._tag) and name not in wanted]
        commands = [f"{self._calc}:PAR:SDEF '{n}','{p}'" for n, p in wanted.items() if present.get(n) != p]
        commands += [f"{self._calc}:PAR:DEL '{name}'" for name in spare]
        if commands:
            self._scpi.send(*commands)

    def _remove_traces(self, active: str) -> None:
        present = self._catalog()
        commands = [f"{self._calc}:PAR:DEL '{name}'" for name in present if name.startswith(self._tag)]
        if active.upper() in present:
            commands.append(f"{self._calc}:PAR:SEL '{active.replace(chr(39), 2 * chr(39))}'")
        if commands:
            self._scpi.send(*commands)


def _parameter(receiver: int, source: int) -> str:
    return f"S{receiver}{source}" if max(receiver, source) < 10 else f"S{receiver:02}{source:02}"


def _word(reply: str) -> str:
    return reply.strip("'\" ").upper()
