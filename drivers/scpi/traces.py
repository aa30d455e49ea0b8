"""A channel's traces where they are numbered from 1 to a count, as on ENA, Copper Mountain and Anritsu."""

import re
from collections.abc import Callable, Sequence

from mmvna.drivers.journal import Change
from mmvna.drivers.scpi.protocol import Scpi, integer, word
from mmvna.drivers.undo import UndoLog
from mmvna.errors import InstrumentError

# An S-parameter or a receiver. Copper Mountain answers `A(1)`, but takes the source port separately.
_RESTORABLE = re.compile(r"(S\d\d|[A-D]|[RT]\d?)(\(\d\))?")
_COUNT = "trace count"


class NumberedTraces:
    """Uses the user's traces that fit, adds the rest after them, and borrows only if there is no room."""

    def __init__(
        self, scpi: Scpi, undo: UndoLog, calc: str, selection: Callable[[], str | None], most: int
    ) -> None:
        """`selection` asks for the selected trace, and `most` is how many a channel can hold."""
        self._scpi, self._undo, self._calc, self._selection, self._most = scpi, undo, calc, selection, most
        self._numbers: dict[str, int] = {}
        self._changes: dict[int, tuple[str, str]] = {}  # A trace's old definition, and ours
        self._shown: dict[int, str] = {}
        self._old_count = 0
        self._raised_to: int | None = None
        self._old_selection: str | None = None

    def __getitem__(self, parameter: str) -> int:
        return self._numbers[parameter]

    @property
    def intact(self) -> bool:
        """Whether those that were provided still showed their parameters when they were last asked."""
        return all(self._shown.get(t) == parameter for parameter, t in self._numbers.items())

    def showing(self, parameters: Sequence[str]) -> dict[str, int]:
        """The trace that would be read for each of these parameters that has one."""
        shown = self._definitions()
        found = {p: t for t, p in reversed(shown.items())} | (self._numbers if self.intact else {})
        return {parameter: found[parameter] for parameter in parameters if parameter in found}

    def provide(self, parameters: Sequence[str]) -> None:
        """See that each parameter has a trace."""
        shown = self._definitions()
        if self.intact and self._numbers.keys() == set(parameters):
            return
        if "traces" in self._undo:
            # Traces left from another choice of ports would go on driving those ports.
            self._put_back()
            shown = self._definitions()
        self._undo.record("traces", self._put_back, None)
        self._old_count, self._old_selection = len(shown), self._selection()
        numbers = {p: t for t, p in reversed(shown.items()) if p in parameters}
        missing = [parameter for parameter in parameters if parameter not in numbers]
        count = min(len(shown) + len(missing), self._most)
        if count > len(shown):
            self._raised_to, header = count, f"{self._calc}:PAR:COUN"
            self._undo.journal.note(
                {_COUNT: Change({f"{header}?": [str(count)]}, [f"{header} {len(shown)}"])}
            )
            self._scpi.send(f"{self._calc}:PAR:COUN {count}")
            shown = self._definitions()
        spare = [t for t in reversed(shown) if t not in numbers.values() and _RESTORABLE.fullmatch(shown[t])]
        if len(spare) < len(missing):
            raise InstrumentError(
                f"{self._scpi.link.address} has no room for the {len(parameters)} traces that these ports "
                "need: set its other traces to plain S-parameters, or choose fewer ports"
            )
        taken = dict(zip(missing, sorted(spare[: len(missing)]), strict=True))
        if taken:
            self._changes = {t: (shown[t], parameter) for parameter, t in taken.items()}
            self._undo.journal.note(
                {
                    f"trace {t}": Change({f"{self._calc}:PAR{t}:DEF?": [ours]}, self._redefinition(t, old))
                    for t, (old, ours) in self._changes.items()
                }
            )
            self._scpi.send(*(f"{self._calc}:PAR{t}:DEF {parameter}" for parameter, t in taken.items()))
        self._numbers = numbers | taken

    def _definitions(self) -> dict[int, str]:
        numbers = range(1, integer(self._scpi.ask(f"{self._calc}:PAR:COUN?")) + 1)
        replies = self._scpi.ask_all(*(f"{self._calc}:PAR{t}:DEF?" for t in numbers)) if numbers else []
        self._shown = {t: word(reply) for t, reply in zip(numbers, replies, strict=True)}
        return self._shown

    def _redefinition(self, t: int, definition: str) -> list[str]:
        name, _, source = definition.removesuffix(")").partition("(")
        return [f"{self._calc}:PAR{t}:DEF {name}"] + [f"{self._calc}:PAR{t}:SPOR {source}"] * bool(source)

    def _put_back(self) -> None:
        self._numbers = {}
        shown = self._definitions()
        count, commands = len(shown), []
        for t, (old, ours) in self._changes.items():
            commands += self._redefinition(t, old) if shown.get(t) == ours else []
        # Any other count is the user's doing, and lowering it would delete their traces.
        if count == self._raised_to:
            count = self._old_count
            commands.append(f"{self._calc}:PAR:COUN {count}")
        if self._old_selection and (selected := integer(self._old_selection)) <= count:
            commands.append(f"{self._calc}:PAR{selected}:SEL")
        if commands:
            self._scpi.send(*commands)
        self._undo.journal.strike(_COUNT, *(f"trace {t}" for t in self._changes))
        self._changes, self._raised_to = {}, None
