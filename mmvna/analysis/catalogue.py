"""The one list of quantities. Whatever is in it can be plotted, marked, limited, followed and exported.

It joins those of a driven port, the S terms, insertion losses, and whatever figures the kinds of part give.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial

from mmvna.analysis.insertion_loss import InsertionLoss, insertion_loss, usual_losses
from mmvna.analysis.intervals import Intervals
from mmvna.analysis.parts import PARTS, PartFigures, figures_within, pairing_doubts, specimens, suits
from mmvna.analysis.parts.figures import outline_of, own_doubts
from mmvna.analysis.parts.particulars import Particulars
from mmvna.analysis.parts.singles import SingleFigure
from mmvna.analysis.quantity import DRIVEN, Driven, Entry, Quantity
from mmvna.analysis.terms import Term as Term, delay_doubts, read_term, term, term_quantity
from mmvna.errors import InputError
from mmvna.pure_mode.budget import Budget
from mmvna.pure_mode.modes import MixedMode, terminals_of, to_mixed_mode
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.immutable import Call, made_by
from mmvna.sweeps.sweep import require_measured

_SPELLINGS = DRIVEN | {entry.name.lower().replace(" ", "_"): entry for entry in DRIVEN.values()}
_SPELLINGS["z"] = DRIVEN["z_ohm"]


@dataclass(frozen=True)
class OfPart(Entry):
    """Kinds of part that share a key mean the same by it, unless a driven port has that key too."""

    kinds: tuple[str, ...] = field(compare=False)
    single: bool = False
    """It is one number for the whole sweep."""

    @property
    def spelling(self) -> str:
        return f"{self.kinds[0]}.{self.key}" if len(self.kinds) == 1 else self.key


def lookup(name: str, device: str | None = None) -> Entry:
    """By key, by a driven port's symbol, as an S term, or as `kind.key`. The keys of `device` come first."""
    if isinstance(found := _found(name, device), str):
        raise InputError(found)
    return found


@lru_cache(maxsize=1024)
def _found(name: str, device: str | None) -> Entry | str:
    """Or else why there is none. That is kept too, since each kind of plot is tried as a figure."""
    if loss := insertion_loss(name):
        return loss
    text = re.sub(r"[\s-]", "_", name.strip().lower())
    kind, _, key = text.rpartition(".")
    own = of_part(kind or device)
    if not kind and key in _SPELLINGS and _SPELLINGS[key].key in own:
        key = _SPELLINGS[key].key
    if key in own:
        return own[key]
    if key in ("lp", "rp") and (kind or device) == "transformer":  # The primary's, and not the parallel form.
        return next(each for each in own.values() if each.name.lower() == key)
    if not kind and (entry := _SPELLINGS.get(key) or read_term(key) or _of_any_part(key)):
        return entry
    known = own or [*(entry.name for entry in DRIVEN.values())]
    more = "" if own else ", an S term like Scd21, an insertion loss like ILdd(0.1/100), and a part's, like k"
    return f"there is no figure {name[:60]!r}: choose among {', '.join(known)}{more}"


@lru_cache(maxsize=32)
def of_part(kind: str | None) -> dict[str, OfPart]:
    if kind is None or kind not in PARTS:
        return {}
    blanks = list(specimens(kind))
    traces = [OfPart(each.key, each.name, each.unit, (kind,)) for blank in blanks for each in blank]
    singles = [
        OfPart(each.key, each.name, each.unit, (kind,), True) for blank in blanks for each in blank.singles
    ]
    return {each.key: each for each in (*traces, *singles)}


def _of_any_part(key: str) -> OfPart | None:
    kinds = tuple(kind for kind in PARTS if key in of_part(kind))
    if len(kinds) > 1 and (of_part(kinds[0])[key].single or key.startswith("mu_")):
        raise InputError(f"{key} depends on the kind of part: write {', '.join(f'{k}.{key}' for k in kinds)}")
    return replace(of_part(kinds[0])[key], kinds=kinds) if kinds else None


class Quantities:
    """The quantities of one sweep, with their intervals. Each kind of part is worked out once."""

    def __init__(
        self, vna: PureModeVNA, budget: Budget | None, traces: Mapping[str, Sequence[Response]] | None = None
    ) -> None:
        self.vna, self.intervals = vna, Intervals(vna, budget, traces)
        self._driven: dict[tuple[str, Response], Quantity] = {}
        self._parts: dict[tuple[str, Particulars], PartFigures] = {}
        self._terms: dict[Term, Quantity] = {}
        self._anew = Call(Quantities, vna, budget)

    def driven(self, entry: Driven, response: Response) -> Quantity:
        if (known := self._driven.get((entry.key, response))) is None:
            origin = Call(Quantities.driven, self._anew, entry, response)
            quantity = entry.of(response, self.intervals.bounds(entry, response))
            known = self._driven[entry.key, response] = made_by(origin, quantity)
        return known

    def of(self, entry: Entry, particulars: Particulars) -> Quantity:
        """For any entry but a `Driven`, which needs a response."""
        origin = Call(Quantities.of, self._anew, entry, particulars)
        if isinstance(entry, Term):
            if entry not in self._terms:
                self._terms[entry] = made_by(origin, self._term(entry))
            return self._terms[entry]
        if isinstance(entry, InsertionLoss):
            loss = partial(entry.of, like=self.vna)
            (quantity,) = self.intervals.derived([loss(self.vna.sweep)], lambda sweep: [loss(sweep)])
            return made_by(origin, quantity)
        assert isinstance(entry, OfPart)
        return self.part(self._kind(entry), particulars)[entry.key]

    def singles(self, entry: OfPart, particulars: Particulars) -> list[SingleFigure]:
        """One for each set of conditions, the foremost first."""
        figures = self.part(self._kind(entry), particulars)
        if not (singles := [each for each in figures.singles if each.key == entry.key]):
            raise InputError(f"in this wiring, the {figures.kind} figures have no {entry.name}")
        return singles

    def doubts_of(self, entry: Entry, particulars: Particulars) -> tuple[Doubt, ...]:
        """A part's figure tells the kind of part, and so how its ports should be paired."""
        if isinstance(entry, InsertionLoss) and entry.mode != "s":
            return pairing_doubts("balun", self.vna)
        if isinstance(entry, Term) and entry.unit == "s":
            return delay_doubts(self.of(entry, particulars))
        return own_doubts(self.part(self._kind(entry), particulars)) if isinstance(entry, OfPart) else ()

    def _kind(self, entry: OfPart) -> str:
        return next((kind for kind in entry.kinds if suits(kind, self.vna)), entry.kinds[0])

    def part(self, kind: str, particulars: Particulars) -> PartFigures:
        """Always with a perfect hybrid."""
        if (kind, particulars) not in self._parts:
            self._parts[kind, particulars] = figures_within(self.intervals, kind, particulars)
        return self._parts[kind, particulars]

    def offered(self, device: str | None) -> tuple[list[Term], list[Term], list[Entry]]:
        """Mixed-mode terms, single-ended ones, and the figures of `device` or of any kind that suits."""
        vna = self.vna
        numbers = [str(port) for port in range(1, vna.sweep.nports + 1)]
        mixed, single = ([term(i, j) for i in ports for j in ports] for ports in (vna.ports, numbers))
        kinds = [kind for kind in PARTS if device in (None, kind) and suits(kind, vna)]
        figures = [each for kind in kinds for each in of_part(kind).values() if not each.single]
        return mixed if vna.pairs else [], single, [*figures, *usual_losses(vna)]

    @cached_property
    def _single_ended(self) -> MixedMode:
        return to_mixed_mode(self.vna.sweep, ())

    def _term(self, entry: Term) -> Quantity:
        if entry.out.isdigit():
            mixed, ports = self._single_ended, (f"s{entry.out}", f"s{entry.into}")
        else:
            mixed, ports = self.vna.mixed_mode, (entry.out, entry.into)
        for port in ports:
            mixed.index(port)  # It names the ports that there are.
        rows, columns = (terminals_of([port], mixed.pairs) for port in ports)
        require_measured(self.vna.sweep, entry.name, rows, columns)
        return term_quantity(entry, mixed, ports, self.intervals)


def is_single(entry: Entry) -> bool:
    return isinstance(entry, Driven | OfPart) and entry.single


def headline(figures: PartFigures) -> list[Entry]:
    """The first figure of each of the part's plots, for a row that has no room for all."""
    return [of_part(figures.kind)[next(iter(plot.lines.values()))] for plot in outline_of(figures).plots]
