"""The one list of quantities. Whatever is in it can be plotted, marked, limited, followed and exported.

It joins those of a driven port, the S terms, and whatever figures the kinds of part give.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial

from mmvna.analysis.intervals import Intervals
from mmvna.analysis.parts import PARTS, PartFigures, pairing_doubts, part_figures, specimens, suits
from mmvna.analysis.parts.traces import derive, reflection, transfer
from mmvna.analysis.quantity import DRIVEN, Driven, Entry, Quantity, decibels
from mmvna.errors import InputError
from mmvna.pure_mode.budget import Budget
from mmvna.pure_mode.loads import Load
from mmvna.pure_mode.modes import MixedMode, to_mixed_mode
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.doubts import Doubt

_TERM = re.compile(r"s(?:([dcs])([dcs]))?(?:([1-9])([1-9])|([1-9]\d?),([1-9]\d?))")
_TERM_OF_PORTS = re.compile(r"s\(([dcs]?[1-9]\d?),([dcs]?[1-9]\d?)\)")
_SPELLINGS = DRIVEN | {entry.name.lower().replace(" ", "_"): entry for entry in DRIVEN.values()}


@dataclass(frozen=True)
class Term(Entry):
    """An S term in decibels. Ports without a mode letter are physical ones, whether paired or not."""

    out: str
    into: str

    @property
    def spelling(self) -> str:
        return f"S({self.out},{self.into})"

    @property
    def drive(self) -> str:
        return f"s{self.into}" if self.into.isdigit() else self.into


@dataclass(frozen=True)
class OfPart(Entry):
    """Kinds of part that share a key mean the same by it, unless a driven port has that key too."""

    kinds: tuple[str, ...] = field(compare=False)

    @property
    def spelling(self) -> str:
        return f"{self.kinds[0]}.{self.key}" if len(self.kinds) == 1 else self.key


@lru_cache(maxsize=1024)
def lookup(name: str, device: str | None = None) -> Entry:
    """By key, by a driven port's symbol, as an S term, or as `kind.key`. The keys of `device` come first."""
    text = re.sub(r"[\s-]", "_", name.strip().lower())
    kind, _, key = text.rpartition(".")
    own = of_part(kind or device or "")
    if key in own:
        return own[key]
    if not kind and (entry := _SPELLINGS.get(key) or _term(key) or _of_any_part(key)):
        return entry
    known = own or [*(entry.name for entry in DRIVEN.values())]
    more = "" if own else ", an S term like S21 or Scd21, and the figures of a part, like z_cm_ohm or k"
    raise InputError(f"there is no figure {name[:60]!r}: choose among {', '.join(known)}{more}")


def term(out: str, into: str) -> Term:
    modes, numbers = ("", (out, into)) if out.isdigit() else (out[0] + into[0], (out[1:], into[1:]))
    name = f"S{modes}{(',' if len(''.join(numbers)) > 2 else '').join(numbers)}"
    return Term(name, name, "dB", out, into)


@lru_cache(maxsize=32)
def of_part(kind: str) -> dict[str, OfPart]:
    figures = (figure for specimen in (specimens(kind) if kind in PARTS else ()) for figure in specimen)
    return {figure.key: OfPart(figure.key, figure.name, figure.unit, (kind,)) for figure in figures}


def _of_any_part(key: str) -> OfPart | None:
    kinds = tuple(kind for kind in PARTS if key in of_part(kind))
    return replace(of_part(kinds[0])[key], kinds=kinds) if kinds else None


def _term(text: str) -> Term | None:
    if match := _TERM.fullmatch(text):
        return term((match[1] or "") + (match[3] or match[5]), (match[2] or "") + (match[4] or match[6]))
    match = _TERM_OF_PORTS.fullmatch(text)
    return term(match[1], match[2]) if match and match[1].isdigit() == match[2].isdigit() else None


class Quantities:
    """The quantities of one sweep, with their intervals. Each kind of part is worked out once."""

    def __init__(self, vna: PureModeVNA, budget: Budget | None) -> None:
        self.vna, self.intervals = vna, Intervals(vna, budget)
        self._parts: dict[tuple[str, Load | None], PartFigures] = {}

    def driven(self, entry: Driven, response: Response) -> Quantity:
        return self.intervals.driven(entry.of(response))

    def of(self, entry: Entry, chip: Load | None = None) -> Quantity:
        """For any entry but a `Driven`, which needs a response."""
        if isinstance(entry, Term):
            return self._term(entry)
        assert isinstance(entry, OfPart)
        return self.part(self._kind(entry), chip)[entry.key]

    def pairing_doubts(self, entry: Entry) -> tuple[Doubt, ...]:
        """A part's figure tells the kind of part, and so how its ports should be paired."""
        return pairing_doubts(self._kind(entry), self.vna) if isinstance(entry, OfPart) else ()

    def _kind(self, entry: OfPart) -> str:
        return next((kind for kind in entry.kinds if suits(kind, self.vna)), entry.kinds[0])

    def part(self, kind: str, chip: Load | None = None) -> PartFigures:
        """Always with a perfect hybrid. Only an antenna has a chip."""
        chip = chip if kind == "antenna" else None
        if (kind, chip) not in self._parts:
            figures_of = partial(part_figures, kind=kind, pairs=self.vna.pairs, chip=chip)
            figures = figures_of(self.vna.sweep)
            self._parts[kind, chip] = replace(figures, _figures=self.intervals.derived(figures, figures_of))
        return self._parts[kind, chip]

    def offered(self, device: str | None) -> tuple[list[Term], list[Term], list[OfPart]]:
        """Mixed-mode terms, single-ended ones, and the figures of `device` or of any kind that suits."""
        vna = self.vna
        numbers = [str(port) for port in range(1, vna.sweep.nports + 1)]
        mixed, single = ([term(i, j) for i in ports for j in ports] for ports in (vna.ports, numbers))
        kinds = [kind for kind in PARTS if device in (None, kind) and suits(kind, vna)]
        return mixed if vna.pairs else [], single, [each for kind in kinds for each in of_part(kind).values()]

    @cached_property
    def _single_ended(self) -> MixedMode:
        return to_mixed_mode(self.vna.sweep, ())

    def _term(self, entry: Term) -> Quantity:
        if entry.out.isdigit():
            mixed, ports = self._single_ended, (f"s{entry.out}", f"s{entry.into}")
        else:
            mixed, ports = self.vna.mixed_mode, (entry.out, entry.into)
        trace = (reflection if entry.out == entry.into else transfer)(mixed.f, mixed[ports])
        conditions = "all ports matched" + (f", through {mixed.hybrid}" if mixed.hybrid else "")
        quantity = derive(entry.key, entry.name, entry.unit, conditions, lambda _, s: decibels(s), trace)
        return self.intervals.term(quantity, mixed, *ports)


def is_single(entry: Entry) -> bool:
    return isinstance(entry, Driven) and entry.single
