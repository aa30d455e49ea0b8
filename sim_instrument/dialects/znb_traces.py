"""The Rohde & Schwarz commands for traces, S-parameter groups and their data."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from mmvna.sim_instrument.channel import Measurement, Term
from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.dialects.znb_sweep import FREQUENCY_SWEEPS
from mmvna.sim_instrument.display import DISPLAYS, interleaved
from mmvna.sim_instrument.parameters import Choice, Integer, string
from mmvna.sim_instrument.status import Code, Refusal
from mmvna.sweeps.arrays import Complexes

_FORMATTED = Choice({"SDATa": False, "FDATa": True})
_DISPLAYS = Choice(
    {
        "MLOGarithmic": "log magnitude",
        "MLINear": "magnitude",
        "PHASe": "phase",
        "UPHase": "unwrapped phase",
        "POLar": "polar",
        "SMITh": "smith",
        "ISMith": "admittance smith",
        "REAL": "real",
        "IMAGinary": "imaginary",
        "SWR": "swr",
    }
)


def listed(*items: object) -> str:
    """A string reply, which has single quotes in this family."""
    return "'" + ",".join(map(str, items)).replace("'", "''") + "'"


class TraceCommands:
    """Adds them to a dialect. The older family reads no trace by name, and lists names in upper case."""

    def __init__(self, dialect: ScpiDialect, enabled: Callable[[], tuple[int, ...]], *, older: bool) -> None:
        """`enabled` gives the test port of each logical port, by which S-parameters are numbered."""
        self._enabled = enabled
        self._dialect, self._analyzer, self._channel = dialect, dialect.analyzer, dialect.analyzer.channel
        self._older = older
        self._port = Integer(1, self._analyzer.receiver.nports)
        add, calculate = dialect.commands.add, "CALCulate#"
        add(f"{calculate}:PARameter:SDEFine", self._define)
        add(f"{calculate}:PARameter:MEASure", self._redefine)
        add(
            f"{calculate}:PARameter:MEASure?",
            lambda c, name: listed(self._spelled(self._named(name, c).term)),
        )
        add(f"{calculate}:PARameter:SELect", lambda c, name: self._analyzer.select(self._named(name, c)))
        add(f"{calculate}:PARameter:SELect?", self._selected_name)
        add(f"{calculate}:PARameter:CATalog?", self._catalog)
        add(f"{calculate}:PARameter:DELete", lambda c, name: self._delete(c, self._named(name, c)))
        add(f"{calculate}:PARameter:DEFine:SGRoup", self._define_group)
        add(f"{calculate}:PARameter:DEFine:SGRoup?", self._group_ports)
        add(f"{calculate}:PARameter:DELete:SGRoup", lambda c: self._delete(c, *self._group(c)))
        add(f"{calculate}:DATA?", lambda c, form: self._data(form, [self._selected(c)]))
        add(f"{calculate}:DATA:SGRoup?", lambda c, form: self._data(form, self._group(c)))
        add(f"{calculate}:DATA:STIMulus?", self._stimulus)
        dialect.attribute(f"{calculate}:FORMat", _DISPLAYS, self._selected, "display")
        add("DISPlay[:WINDow#]:TRACe#:EFEed", lambda _, __, name: self._analyzer.show(self._named(name)))
        if not older:
            add(f"{calculate}:DATA:TRACe?", lambda _, name, form: self._data(form, [self._named(name)]))
            add(f"{calculate}:DATA:CALL?", self._all_data)
            add(f"{calculate}:DATA:CALL:CATalog?", lambda c: listed(*map(self._spelled, self._all_terms(c))))

    def _term(self, parameter: str) -> Term:
        (port, source), enabled = self._dialect.term(parameter.upper()), self._enabled()
        if max(port, source) > len(enabled):
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, f"no parameter {parameter}")
        return (port, source) if port < 0 else (enabled[port - 1], enabled[source - 1])

    def _spelled(self, term: Term) -> str:
        port, source = term
        if port < 0:
            return f"A{-port}D{source}/B{-port}D{source}"
        return "S{}{}".format(*(self._enabled().index(each) + 1 for each in term))

    def _find(self, name: str) -> Measurement | None:
        return next((m for m in self._analyzer.measurements() if m.name.upper() == name.upper()), None)

    def _named(self, text: str, c: int | None = None) -> Measurement:
        found = self._find(string(text))
        if found is None or (c is not None and found not in self._channel(c).measurements):
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, f"there is no trace {text}")
        return found

    def _define(self, c: int, text: str, parameter: str) -> None:
        """The new trace becomes the active one, and replaces any of the same name without a word."""
        name, term = string(text), self._term(parameter)
        if not name:
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, "a trace needs a name")
        if old := self._find(name):
            self._delete(self._analyzer.owner(old).number, old)
        self._analyzer.select(self._analyzer.define(c, term, name=name))

    def _redefine(self, c: int, name: str, parameter: str) -> None:
        self._named(name, c).term = self._term(parameter)

    def _delete(self, c: int, *traces: Measurement) -> None:
        self._analyzer.delete(*traces)
        channel = self._channel(c)
        channel.selected = channel.selected or next(iter(channel.measurements), None)

    def _selected(self, c: int) -> Measurement:
        if (selected := self._channel(c).selected) is None:
            raise Refusal(Code.SETTINGS_CONFLICT, f"channel {c} has no active trace")
        return selected

    def _selected_name(self, c: int) -> str:
        selected = self._channel(c).selected
        return listed(selected.name if selected else "")

    def _catalog(self, c: int) -> str:
        reply = listed(*(f"{each.name},{self._spelled(each.term)}" for each in self._channel(c).measurements))
        return reply.upper() if self._older else reply

    def _group(self, c: int) -> list[Measurement]:
        return [each for each in self._channel(c).measurements if each.name.startswith(f"Ch{c}_SG_")]

    def _group_ports(self, c: int) -> str:
        return ",".join(map(str, sorted({each.term[0] for each in self._group(c)}))) or "NONE"

    def _define_group(self, c: int, first: str, *others: str) -> None:
        """A channel has one group. One that is made here for a missing channel has preset settings."""
        ports = [self._port.parse(text) for text in (first, *others)]
        if ports != sorted(set(ports)):
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, "the ports of a group must ascend")
        if c in self._analyzer.channels:
            self._delete(c, *self._group(c))
        for term in [self._term(f"S{i}{j}") for i, j in product(ports, ports)]:
            trace = self._analyzer.define(c, term, name=f"Ch{c}_SG_{self._spelled(term)}")
            self._channel(c).selected = self._channel(c).selected or trace

    def _values(self, c: int, term: Term) -> Complexes:
        """INIT wipes the traces, and what has not been measured since is not a number."""
        channel = self._channel(c)
        values = channel.trace(term)
        measured = channel._data is not None and len(channel._data) == len(values) and term in channel._swept
        if channel.owed == channel.group_count or not measured:
            return np.full(len(values), complex(np.nan, np.nan))
        return self._analyzer.receiver.stored(values)

    def _data(self, form: str, traces: Sequence[Measurement]) -> str:
        formatted = _FORMATTED.parse(form)
        if not traces:
            raise Refusal(Code.SETTINGS_CONFLICT, "the channel has no S-parameter group")
        parts = []
        for trace in traces:
            values = self._values(self._analyzer.owner(trace).number, trace.term)
            parts.append((DISPLAYS[trace.display] if formatted else interleaved)(values))
        return self._dialect.transfer.encode(np.concatenate(parts))

    def _all_terms(self, c: int) -> list[Term]:
        return sorted(term for term in self._channel(c).terms() if term[0] > 0)

    def _all_data(self, c: int, form: str) -> str:
        Choice({"SDATa": None}).parse(form)
        self._selected(c)
        values = np.concatenate([self._values(c, term) for term in self._all_terms(c)])
        return self._dialect.transfer.encode(interleaved(values))

    def _stimulus(self, c: int) -> str:
        """At a single frequency the axis is not one of frequencies. Here it counts the points."""
        self._selected(c)
        stimulus = self._channel(c).stimulus
        swept = stimulus.kind in FREQUENCY_SWEEPS
        return self._dialect.transfer.encode(
            stimulus.frequencies if swept else np.arange(1, stimulus.points + 1, dtype=float)
        )
