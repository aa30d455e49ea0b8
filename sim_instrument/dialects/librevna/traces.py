"""The LibreVNA's traces. Commands find them by name, and a name says nothing of what a trace shows."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from math import isqrt
from typing import Any

import numpy as np

from mmvna.sim_instrument.channel import Term
from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.parameters import Choice
from mmvna.sim_instrument.processing import FIXTURE_SECONDS
from mmvna.sim_instrument.status import Code, Refusal
from mmvna.sweeps.arrays import Complexes, Reals

TRUTH = Choice({"TRUE": True, "FALSE": False, "ON": True, "OFF": False, "1": True, "0": False})
_TYPES = Choice({name.upper(): name for name in ("Overwrite", "MaxHold", "MinHold")})


@dataclass
class _Trace:
    name: str
    term: Term = (1, 1)
    type: str = "Overwrite"
    paused: bool = False
    deembedded: bool = False
    data: tuple[Reals, Complexes] | None = None

    def take(self, f: Reals, s: Complexes) -> None:
        if self.data is not None and self.type != "Overwrite" and np.array_equal(f, self.data[0]):
            held = self.data[1]
            s = np.where((np.abs(s) > np.abs(held)) == (self.type == "MaxHold"), s, held)
        self.data = f, s


class Traces:
    """Adds their commands to a dialect."""

    def __init__(self, dialect: ScpiDialect, values: Callable[[Term], Complexes]) -> None:
        """`values` gives a term of the last sweep."""
        self._ports, self._values = range(1, dialect.analyzer.receiver.nports + 1), values
        self._deembedding = False
        self.preset()
        handlers: dict[str, Callable[..., str | None]] = {
            "LIST?": lambda: ",".join(trace.name for trace in self._traces),
            "NEW": lambda name: self._traces.append(_Trace(name.upper())),
            "DELete": self._delete,
            "RENAME": lambda old, new: setattr(self._named(old), "name", new.upper()),
            "PAUSE": lambda name: setattr(self._named(name), "paused", True),
            "RESUME": lambda name: setattr(self._named(name), "paused", False),
            "PAUSED?": lambda name: TRUTH.show(self._named(name).paused),
            "PARAMeter": self._set_parameter,
            "PARAMeter?": lambda name: "S{}{}".format(*self._named(name).term),
            "TYPE": lambda name, kind: setattr(self._named(name), "type", _TYPES.parse(kind)),
            "TYPE?": lambda name: self._named(name).type,
            "DEEMBedding:AVAILable?": lambda name: TRUTH.show(self._available(self._named(name))),
            "DEEMBedding:ACTive": self._set_deembedded,
            "DEEMBedding:ACTive?": lambda name: TRUTH.show(self._named(name).deembedded),
            "DATA?": self._data,
            "TOUCHSTONE?": self._touchstone,
        }
        for branch, handler in handlers.items():
            dialect.commands.add(f"VNA:TRACe:{branch}", handler)

    def preset(self) -> None:
        self._traces = [_Trace(f"S{i}{j}", (i, j)) for i, j in product(self._ports, self._ports)]

    def enable_deembedding(self) -> None:
        """As in the GUI's menu, which switches it on for every trace. It removes a line at each port."""
        self._deembedding = True
        for trace in self._traces:
            trace.deembedded = True

    def state(self) -> list[dict[str, Any]]:
        return [{k: v for k, v in vars(trace).items() if k != "data"} for trace in self._traces]

    def take_sweep(self, f: Reals) -> None:
        """A trace of a port that the device lacks stays empty."""
        for trace in self._traces:
            if not trace.paused and all(port in self._ports for port in trace.term):
                trace.take(f, self._values(trace.term))

    def clear(self) -> None:
        for trace in self._traces:
            if not trace.paused:
                trace.data = None

    def _named(self, name: str) -> _Trace:
        """By name, or else by its place in the list, counted from 0."""
        found = [trace for trace in self._traces if trace.name.upper() == name.upper()]
        found += [trace for k, trace in enumerate(self._traces) if str(k) == name]
        if not found:
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, name)
        return found[0]

    def _delete(self, name: str) -> None:
        doomed = self._named(name)
        self._traces = [trace for trace in self._traces if trace is not doomed]

    def _set_parameter(self, name: str, parameter: str) -> None:
        """Any two digits will do, and the data of the old parameter stays until the next sweep."""
        if not (ports := re.fullmatch(r"S([0-9])([0-9])", parameter.upper())):
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, parameter)
        self._named(name).term = int(ports[1]), int(ports[2])

    def _available(self, trace: _Trace) -> bool:
        return self._deembedding and trace.data is not None

    def _set_deembedded(self, name: str, text: str) -> None:
        trace, on = self._named(name), TRUTH.parse(text)
        if on and not self._available(trace):
            raise Refusal(Code.SETTINGS_CONFLICT, "there is no de-embedded data")
        trace.deembedded = on

    def _data(self, name: str) -> str:
        if (trace := self._named(name)).data is None:
            return "EMPTY"
        axis, values = trace.data
        if trace.deembedded:
            values = values * np.exp(4j * np.pi * axis * FIXTURE_SECONDS)
        rows = zip(axis.tolist(), values.tolist(), strict=True)
        return ",".join(f"[{f:.0f},{s.real:g},{s.imag:g}]" for f, s in rows)

    def _touchstone(self, *names: str) -> str:
        """The names are row-major and the file is not. Nothing tells a client where its lines end."""
        traces, n = [self._named(name) for name in names], isqrt(len(names))
        data = [trace.data for trace in traces if trace.data is not None]
        reflections = [trace.term[0] == trace.term[1] for trace in traces]
        if reflections not in ([True], [True, False, False, True]) or len(data) != len(traces):
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, "the traces make no matrix")
        if not all(np.array_equal(f, data[0][0]) for f, _ in data):
            raise Refusal(Code.SETTINGS_CONFLICT, "the traces differ in their frequencies")
        columns = np.column_stack([data[row * n + column][1] for column in range(n) for row in range(n)])
        rows = np.column_stack([data[0][0] / 1e9, columns.view(float)])
        return "\n".join(["# GHZ S RI R 50", *(" ".join(f"{x:.12f}" for x in row) for row in rows)])
