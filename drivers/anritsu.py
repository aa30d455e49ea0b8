"""Anritsu ShockLine and VectorStar."""

import itertools

from mmvna.drivers.limits import Limits
from mmvna.drivers.request import Request
from mmvna.drivers.scpi import boolean, integer
from mmvna.drivers.scpi_channel import ChannelAnalyzer
from mmvna.drivers.scpi_traces import NumberedTraces
from mmvna.settings import SweepSettings

_MOST_TRACES = 16
_NO_BLOCK_HEADER = 2


class Anritsu(ChannelAnalyzer):
    """Each S-parameter needs a trace of its own."""

    _ACTIVE_CHANNEL = "DISP:WIND:ACT?"
    _TYPE = "SWE:TYP"
    _TIME = "SWE:TIM"

    def _discover(self) -> Limits:
        self._find_channel()
        self._vectorstar = self.identity.model.upper().startswith("MS464")
        self._has_cw = self._scpi.probe(f"{self._sense}:SWE:CW?") is not None
        self._has_header_choice = self._scpi.probe("FDHX?") is not None
        selection = f"{self._calc}:PAR:SEL?"
        self._traces = NumberedTraces(self._scpi, self._undo, self._calc, selection, _MOST_TRACES)
        return Limits(
            ports=self._count_limit("SYST:PORT:COUN?"),
            # Only ever asked: setting it reboots a VectorStar.
            max_points=self._count_limit("SYST:POIN:MAX?"),
            max_average=1024,
            sweep_types=("linear", "log"),
            switchable_correction=True,
        )

    def _power_headers(self) -> list[str]:
        return [f"SOUR{self._channel}:POW:PORT{port}" for port in self._ports]

    def _in_cw_mode(self) -> bool:
        """CW is a switch beside the sweep type, which goes on reading as linear."""
        return self._has_cw and boolean(self._scpi.ask(f"{self._sense}:SWE:CW?"))

    def _read_settings(self) -> SweepSettings:
        if self._in_cw_mode():
            raise self._no_frequency_sweep("CW")
        return super()._read_settings()

    def _apply_axis(self, request: Request) -> None:
        if (request.start or request.sweep_type) and self._in_cw_mode():
            self._change({f"{self._sense}:SWE:CW": "OFF"})
        super()._apply_axis(request)

    def _prepare(self) -> None:
        self._activate_channel()
        self._change({f"{self._sense}:HOLD:FUNC": "HOLD"})
        if self._scpi.ask("TRIG:SOUR?")[:3].upper() not in ("AUT", "INT"):
            self._change({"TRIG:SOUR": "AUTO"})
        self._traces.provide([f"S{i}{j}" for i, j in itertools.product(sorted(self._ports), repeat=2)])

    def _sweep(self, settings: SweepSettings) -> None:
        if settings.average > 1:
            # Averaged point by point, one sweep holds the whole average and nothing older.
            self._change({f"{self._sense}:AVER:TYP": "POIN"})
        self._trigger(settings, 1, f"{self._sense}:HOLD:FUNC HOLD")

    def _term_query(self, receiver: int, source: int) -> str:
        trace = f"{self._calc}:PAR{self._traces[f'S{receiver}{source}']}"
        return f"{trace}:SEL;:{self._calc}:DATA:SDAT?" if self._vectorstar else f"{trace}:DATA:SDAT?"

    def _choose_format(self) -> None:
        self._require_block_header()
        super()._choose_format()

    def _choose_text(self) -> None:
        self._require_block_header()
        super()._choose_text()

    def _require_block_header(self) -> None:
        scpi = self._scpi
        if self._has_header_choice and integer(scpi.ask("FDHX?")) == _NO_BLOCK_HEADER:
            self._undo.record("block header", lambda: scpi.send(f"FDH{_NO_BLOCK_HEADER}"))
            scpi.send("FDH1")
