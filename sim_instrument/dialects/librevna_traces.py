"""The LibreVNA's traces. Commands find them by name, and a name says nothing of what a trace shows."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isqrt
from typing import Any

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.sim_instrument.channel import Term
from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.parameters import Choice
from mmvna.sim_instrument.status import Code, Refusal

TERMS = {"S11": (1, 1), "S12": (1, 2), "S21": (2, 1), "S22": (2, 2)}
TRUTH = Choice({"TRUE": True, "FALSE": False, "ON": True, "OFF": False, "1": True, "0": False})
_PARAMETERS = Choice(TERMS)
_TYPES = Choice({name: name for name in ("OVERWRITE", "MAXHOLD", "MINHOLD")})


@dataclass
class _Trace:
    name: str
    term: Term = (1, 1)
    type: str = "OVERWRITE"
    paused: bool = False
    data: tuple[Reals, Complexes] | None = None

    def take(self, f: Reals, s: Complexes) -> None:
        if self.data is not None and self.type != "OVERWRITE" and np.array_equal(f, self.data[0]):
            held = self.data[1]
            s = np.where((np.abs(s) > np.abs(held)) == (self.type == "MAXHOLD"), s, held)
        self.data = f, s


class Traces:
    """Adds their commands to a dialect."""

    def __init__(self, dialect: ScpiDialect) -> None:
        self._analyzer = dialect.analyzer
        self.preset()
        handlers: dict[str, Callable[..., str | None]] = {
            "LIST?": lambda: ",".join(trace.name for trace in self._traces),
            "NEW": lambda name: self._traces.append(_Trace(name)),
            "DELete": self._delete,
            "RENAME": lambda old, new: setattr(self._named(old), "name", new),
            "PAUSE": lambda name: setattr(self._named(name), "paused", True),
            "RESUME": lambda name: setattr(self._named(name), "paused", False),
            "PAUSED?": lambda name: TRUTH.show(self._named(name).paused),
            "PARAMeter": self._set_parameter,
            "PARAMeter?": lambda name: _PARAMETERS.show(self._named(name).term),
            "TYPE": lambda name, kind: setattr(self._named(name), "type", _TYPES.parse(kind)),
            "TYPE?": lambda name: self._named(name).type,
            "DATA?": self._data,
            "TOUCHSTONE?": self._touchstone,
        }
        for branch, handler in handlers.items():
            dialect.commands.add(f"VNA:TRACe:{branch}", handler)

    def preset(self) -> None:
        self._traces = [_Trace(name, term) for name, term in TERMS.items()]

    def state(self) -> list[dict[str, Any]]:
        return [{k: v for k, v in vars(trace).items() if k != "data"} for trace in self._traces]

    def take_sweep(self) -> None:
        channel, stored = self._analyzer.channel(1), self._analyzer.receiver.stored
        for trace in self._traces:
            if not trace.paused:
                trace.take(channel.stimulus.frequencies, stored(channel.trace(trace.term)))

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
        trace = self._named(name)
        trace.term, trace.data = _PARAMETERS.parse(parameter), None

    def _data(self, name: str) -> str:
        if (data := self._named(name).data) is None:
            return "EMPTY"
        return ",".join(f"[{f:.0f},{s.real:g},{s.imag:g}]" for f, s in zip(*data, strict=True))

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
