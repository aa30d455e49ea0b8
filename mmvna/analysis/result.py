"""All that one set-up makes of one sweep. Every face shows this, and computes nothing."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mmvna.analysis.agreement import agreement
from mmvna.analysis.catalogue import OfPart, Quantities, is_single, lookup
from mmvna.analysis.doubts import (
    coarse_doubts,
    landmark_doubts,
    negative_doubts,
    one_for_all,
    unloaded_doubts,
    unresolved_doubts,
)
from mmvna.analysis.intervals import budget_for
from mmvna.analysis.limits.limit_test import LimitTest, Verdict, judge
from mmvna.analysis.parts import PartFigures
from mmvna.analysis.parts.core import core_of
from mmvna.analysis.parts.figures import outline_of, own_doubts
from mmvna.analysis.parts.particulars import Particulars, cases_of
from mmvna.analysis.parts.singles import SingleFigure
from mmvna.analysis.quantity import DRIVEN, Driven, Entry, Quantity
from mmvna.analysis.references import comparable, reference_doubts, styles_for
from mmvna.analysis.search import Found, Search, find
from mmvna.analysis.setup import (
    ALL_STANDARD,
    Marker,
    Setup,
    Style,
    fixed_frequencies,
    frozen,
    loads_to_compare,
    names_a_mode,
    plotted_keys,
)
from mmvna.errors import InputError
from mmvna.files.paths import expanded
from mmvna.pure_mode.budget import Budget
from mmvna.pure_mode.comparison import Comparison, chosen_drives, compared
from mmvna.pure_mode.landmarks import Landmark, antiresonance_of
from mmvna.pure_mode.modes import other_mode
from mmvna.pure_mode.q_range import QRange
from mmvna.pure_mode.residuals import EXACT
from mmvna.pure_mode.response import Response, impedances_of
from mmvna.pure_mode.uncertainty import PointUncertainty, Uncertainty, uncertainty
from mmvna.pure_mode.vna import PureModeVNA, drivable
from mmvna.sweeps.doubts import Doubt, distinct
from mmvna.sweeps.immutable import Immutable
from mmvna.sweeps.interpolation import covers
from mmvna.sweeps.sweep import Sweep

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result(Immutable):
    """Each part is worked out when first asked for, and raises `InputError` if the set-up does not suit.

    The responses are those through the set-up's balun. A part's figures and the verdict never are.
    """

    sweep: Sweep
    """With its corrections applied."""
    setup: Setup
    repeats: Sequence[Sweep] = ()
    """The sweeps whose mean `sweep` is."""
    coverage: float = 0.95
    limits: LimitTest | None = None
    references: Mapping[str, Result | None] = field(default_factory=dict)
    """By name. None for one that cannot be shown beside this sweep."""
    remarks: tuple[Doubt, ...] = ()
    """Doubts that only the caller knows of."""
    tested: PureModeVNA | None = None
    """What the limits are tested on, if not on this sweep under these pairs with a perfect hybrid."""
    listed_as: str = ""
    """The reference that is this very sweep, whose style it then has."""
    _traces: dict[str, tuple[Response, ...]] = field(default_factory=dict, init=False)
    _comparisons: dict[str, Comparison] = field(default_factory=dict, init=False)
    _uncertainties: dict[Response, Uncertainty] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "setup", frozen(self.setup))
        super().__post_init__()

    def __repr__(self) -> str:
        return f"<Result: {', '.join(self.drives)} of {self.sweep!r}>"

    def _repr_html_(self) -> str:
        from mmvna.views.notebook import result_html

        return result_html(self)

    @cached_property
    def vna(self) -> PureModeVNA:
        return self.setup.vna(self.sweep)

    @property
    def perfect(self) -> Result:
        """The same without the balun."""
        # A result that kept itself would hold its arrays until the next garbage collection.
        return self._without_balun if self.setup.balun else self

    @cached_property
    def _without_balun(self) -> Result:
        return replace(self, setup=self.setup.replace(balun=None))

    @cached_property
    def drives(self) -> tuple[str, ...]:
        return chosen_drives(self.vna, self.setup.drive, loads_to_compare(self.setup))

    @property
    def drive(self) -> str:
        """The first, which the plots show."""
        return self.drives[0]

    @property
    def other(self) -> str | None:
        return other_mode(self.drive)

    @cached_property
    def responses(self) -> tuple[Response, ...]:
        """Each drive under each combination of loads."""
        return tuple(response for drive in self.drives for response in self.traces(drive))

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        return tuple(map(self.comparison, self.drives))

    def traces(self, port: str | None = None) -> tuple[Response, ...]:
        """The first drive, or any other port, under each combination of loads."""
        if (port := port or self.drive) not in self._traces:
            self._traces[port] = (
                self.setup.responses(self.vna, port) if self.has_drives else self._blank(port)
            )
        return self._traces[port]

    @cached_property
    def has_drives(self) -> bool:
        """False for a sweep of transmission alone. Its responses are undefined, and its own terms remain."""
        return bool(drivable(self.vna))

    def require_drives(self) -> None:
        """For a view that has nothing else to show. The error names the terms that are lacking."""
        if not self.has_drives:
            self.setup.responses(self.vna, self.drive)

    def _blank(self, port: str) -> tuple[Response, ...]:
        undefined = np.full(self.sweep.points, complex(math.nan, math.nan))
        return (Response(port, {}, self.vna.mixed_mode, undefined),)

    def comparison(self, port: str) -> Comparison:
        if port not in self._comparisons:
            self._comparisons[port] = compared(self.vna, self.traces(port))
        return self._comparisons[port]

    def q_range(self, port: str | None = None) -> QRange | None:
        """None for a single-ended port, and where the loads outside its pair vary."""
        ranges = self.comparison(port or self.drive).q_ranges
        return ranges[0] if len(ranges) == 1 else None

    def uncertainty(self, response: Response) -> Uncertainty | None:
        """From the repeats and the stated residual errors alone; None with neither."""
        residuals = None if self.setup.residuals == EXACT else self.setup.residuals
        if (self.repeats or residuals) and response not in self._uncertainties:
            self._uncertainties[response] = uncertainty(
                response, self.repeats, residuals, coverage=self.coverage
            )
        return self._uncertainties.get(response)

    def interval(self, response: Response) -> Uncertainty | None:
        """What every face shows: with the best case for residuals not stated. None for exact data."""
        return self.catalogue.intervals.band(response)

    def interval_at(self, response: Response, frequency: float) -> PointUncertainty | None:
        return self.catalogue.intervals.at(response, frequency)

    @cached_property
    def budget(self) -> Budget | None:
        return budget_for(self.sweep, self.repeats, self.setup.residuals, self.coverage)

    def peak(self, response: Response) -> Landmark:
        return self.catalogue.intervals.landmark(DRIVEN["peak_q"], response)

    def resonance(self, response: Response) -> Landmark:
        return self.catalogue.intervals.landmark(DRIVEN["srf_hz"], response)

    def antiresonance(self, response: Response) -> Landmark:
        return self.catalogue.intervals.found(antiresonance_of, response)

    def agreement(self, drive: str) -> float | None:
        """The share within which open, short and matched agree, if they do and nobody chose the loads."""
        setup, other = self.setup, other_mode(drive)
        if (
            other in setup.loads
            or setup.balun
            or setup.terminations != ALL_STANDARD
            or len(self.traces(drive)) != 3
        ):
            return None
        return (
            agreement(self.catalogue.intervals, self.traces(drive), self.drive_frequencies(drive))
            if other
            else None
        )

    @cached_property
    def at(self) -> tuple[float, ...]:
        return fixed_frequencies(self.setup)

    @cached_property
    def markers(self) -> list[float | None]:
        """Where each is on the first trace; None if it is not on it."""
        return [self.place(marker, self.traces()[0]) for marker in self.setup.markers]

    def place(self, marker: Marker, response: Response) -> float | None:
        """As `Marker.on`, but never at a peak that is not resolved, and with its search."""
        if marker.search:
            searched = self.searched(marker.search, response)
            return searched[1].f if searched else None
        return None if marker.track == "peak-q" and self.peak(response).unresolved else marker.on(response)

    def searched(self, search: Search, response: Response) -> tuple[Quantity, Found] | None:
        """A figure of the drive is searched under the loads of `response`."""
        with suppress(InputError):
            entry = lookup(search.figure)
            if isinstance(entry, Driven) and search.port in ("", response.drive):
                quantity = self.catalogue.driven(entry, response)
            elif is_single(entry):
                return None
            else:
                quantity = self.of(entry, search.port)[0]
            if found := find(quantity, search):
                return quantity, found
        return None

    @property
    def frequencies(self) -> Sequence[float]:
        """Where to quote the part's figures and the chosen quantities."""
        return (
            (self.at or [self.figures.typical_frequency])
            if self.figures
            else self.drive_frequencies(self.drive)
        )

    def drive_frequencies(self, drive: str) -> Sequence[float]:
        """Where to compare its loads: where the first drive's are, unless this one resonates below that."""
        if self.at:
            return self.at
        first, own = (self.perfect.comparison(each) for each in (self.drive, drive))
        frequency = first.typical_frequency
        return [own.typical_frequency if (own.responses[0].srf or math.inf) < frequency else frequency]

    @property
    def shows_drives(self) -> bool:
        """A kind of part has its own drives and loads, and the set-up's are shown only if asked for."""
        setup = self.setup
        # A saved set-up always has one drive and one load a port, and only flags make tuples.
        named = (setup.drive and not isinstance(setup.drive, str)) or loads_to_compare(setup)
        asked = setup.device != "resonator" and named
        return self.has_drives and bool(not setup.device or asked or setup.balun)

    @property
    def plots_its_part(self) -> bool:
        """Whether a picture has the plots of the kind of part, since no others were chosen."""
        return bool(self.setup.device) and not self.shows_drives and self.setup.plots == Setup().plots

    @cached_property
    def particulars(self) -> Particulars:
        """A two-port resonator is fitted in S21, unless the set-up gives it a pair or a load."""
        setup, sweep = self.setup, self.sweep
        core = core_of(setup.core, setup.turns) if setup.core and setup.turns else None
        paired = self.vna.pairs and (sweep.pairs or names_a_mode(setup))
        if sweep.nports == 2 and not (paired or setup.loads):
            return Particulars(chip=setup.chip, core=core)
        cases = cases_of(each.loads for each in self.traces())
        return Particulars(chip=setup.chip, core=core, drive=self.drive, cases=cases)

    @cached_property
    def catalogue(self) -> Quantities:
        return Quantities(self.vna, self.budget, self._traces)

    @property
    def figures(self) -> PartFigures | None:
        """Those of the set-up's kind of part."""
        return self.catalogue.part(self.setup.device, self.particulars) if self.setup.device else None

    @cached_property
    def verdict(self) -> Verdict | None:
        catalogue = Quantities(self.tested, self.budget) if self.tested else self.perfect.catalogue
        return judge(self.limits, catalogue) if self.limits else None

    @property
    def shows_what_is_tested(self) -> bool:
        tested, vna = self.tested or self.perfect.vna, self.vna
        return len({(each.pairs, each.mixed_mode.hybrid, each.mode_z0) for each in (tested, vna)}) == 1

    def __getitem__(self, key: str) -> Quantity:
        found = self.quantities(key)
        if len(found) > 1:
            raise InputError(
                f"{key} depends on the drive and its loads, and here there are {len(found)} of them: choose "
                f'one, as in drive="d1", load="c1=open", or get all from quantities({key!r})'
            )
        return found[0]

    def quantities(self, key: str) -> tuple[Quantity, ...]:
        """One for each response; or the only one, of an S term or a part's figure."""
        return self.of(lookup(key, self.setup.device))

    def of(self, entry: Entry, port: str | None = None) -> tuple[Quantity, ...]:
        """As `quantities`, and with `port` for that drive alone."""
        if not isinstance(entry, Driven):
            return (self.catalogue.of(entry, self.particulars),)
        if entry.single:
            raise InputError(
                f"{entry.name} is one number, and no trace: each response has it as {entry.attribute}"
            )
        responses = self.traces(port) if port else self.responses
        return tuple(self.catalogue.driven(entry, each) for each in responses)

    @cached_property
    def chosen(self) -> list[Entry]:
        """The set-up's plots that are quantities of this sweep, beyond the Q and L that every view has."""
        entries = []
        for kind in plotted_keys(self.setup):
            with suppress(InputError):
                entry = lookup(kind)
                if entry not in (DRIVEN["q"], DRIVEN["l_h"]) and not is_single(entry) and self.of(entry):
                    entries.append(entry)
        return entries

    @cached_property
    def chosen_singles(self) -> list[SingleFigure]:
        """The single figures of a part among the set-up's plots."""
        singles = []
        for kind in plotted_keys(self.setup):
            with suppress(InputError):
                if isinstance(entry := lookup(kind), OfPart) and entry.single:
                    singles += self.catalogue.singles(entry, self.particulars)
        return singles

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        """Every reason to distrust any of this. Those of the sweep come first."""
        doubts = [*self.remarks, *self.vna.doubts]
        doubts += [doubt for view in (self.perfect, self) for doubt in view.figure_doubts]
        if self.repeats and all(
            np.array_equal(each.s, self.repeats[0].s, equal_nan=True) for each in self.repeats
        ):
            text = "the repeats are identical, so the uncertainty holds no noise: measure each anew."
            doubts.append(Doubt("identical-repeats", text))
        with suppress(InputError):
            doubts += () if self.verdict is None else self.verdict.doubts
            if self.verdict is not None and self.setup.balun and not self.shows_what_is_tested:
                doubts.append(
                    Doubt("balun", "The limits are tested without the balun, so their lines are not drawn.")
                )
        for key, reference in self.references.items():
            if self.styles[key].shown:
                doubts += reference_doubts(
                    self.styles[key].name, reference.vna if reference else None, self.vna
                )
        return distinct(doubts)

    def doubts_of(self, response: Response) -> tuple[Doubt, ...]:
        """Those that are about this response alone."""
        at = self._within_band if response.drive in self.judged else ()
        return negative_doubts(self.catalogue.intervals, response, response.label, at)

    @cached_property
    def figure_doubts(self) -> tuple[Doubt, ...]:
        """About the responses, the part's figures and the chosen quantities."""
        intervals, at = self.catalogue.intervals, self._within_band
        impedances_of(self.responses)  # All at once, which is quicker.
        doubts = [
            each for drive in self.drives for each in one_for_all(map(self.doubts_of, self.traces(drive)))
        ]
        for kind in plotted_keys(self.setup):
            with suppress(InputError):
                doubts += self.catalogue.doubts_of(lookup(kind), self.particulars)
        qs = [(f"Q of {drive}", q) for drive in self.judged for q in self.of(DRIVEN["q"], drive)]
        shown = [each for entry in self.chosen if not isinstance(entry, Driven) for each in self.of(entry)]
        frequencies, singles = at or [self.comparison(self.drive).typical_frequency], self.chosen_singles
        with suppress(InputError):
            if self.figures:
                shown, frequencies = [*shown, *self.figures], at or [self.figures.typical_frequency]
                singles, qs = [*singles, *self.figures.singles], qs * self.shows_drives
                doubts += own_doubts(self.figures)
                doubts += one_for_all(
                    negative_doubts(intervals, view.response, view.name.format("Z"), at)
                    for view in outline_of(self.figures).views
                )
        if self is self.perfect:
            qs += [(each.name, each) for each in shown if each.attribute == "q"]
            doubts += unresolved_doubts(intervals, qs, frequencies, peaks=True)
            doubts += unloaded_doubts(singles)
            doubts += landmark_doubts(intervals, [q.response for _, q in qs if q.response], singles=singles)
            doubts += coarse_doubts([*shown, *self.of(DRIVEN["q"])], at)
        # Wrong pairs are the likely cause of the rest.
        return tuple(sorted(doubts, key=lambda doubt: doubt.code != "pairs"))

    @property
    def judged(self) -> list[str]:
        """Without the second mode of a pair.

        That of a coil is a stray capacitance with no measurable loss. Its cells say so, and a doubt
        would be on every sound part.
        """
        drives = self.drives
        return [each for k, each in enumerate(drives) if other_mode(each) not in drives[:k]]

    @property
    def _within_band(self) -> list[float]:
        return [each for each in self.at if covers(self.sweep.f, [each])]

    @cached_property
    def styles(self) -> dict[str, Style]:
        """Of each reference."""
        return styles_for(self.references, self.setup.styles)

    @property
    def displayed(self) -> list[tuple[Result, Style | None]]:
        """This one and its references, but for those that are hidden."""
        others = ((each, self.styles[key]) for key, each in self.references.items() if key != self.listed_as)
        listed = (self, self.styles.get(self.listed_as)), *others
        return [(each, style) for each, style in listed if each and (style is None or style.shown)]

    def beside(self, sweeps: Mapping[str, Sweep]) -> dict[str, Result | None]:
        """These as references to this."""
        references: dict[str, Result | None] = dict.fromkeys(sweeps)
        for name, sweep in sweeps.items():
            with suppress(InputError):
                reference = Result(*comparable(sweep, self.sweep, self.setup))
                if reference.vna.ports == self.vna.ports and reference.responses:
                    references[name] = _within_residuals(reference)
        return references

    def as_json(self) -> dict[str, Any]:
        """The object that `mmvna analyze --json` prints for this sweep."""
        from mmvna.views.json import result_json

        return result_json(self)

    def to_dataframe(self) -> pd.DataFrame:
        """The columns of `mmvna analyze --csv`, by frequency."""
        from mmvna.views.frames import result_frame

        return result_frame(self)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Save the set-up's plots as SVG, or as PNG, which needs Qt but no display."""
        from mmvna.gui import save_plots

        save_plots(self, expanded(path))


def _within_residuals(reference: Result) -> Result:
    """A reference that goes beyond the last band of residual errors has the best case."""
    try:
        _ = reference.budget
    except InputError:
        return replace(reference, setup=reference.setup.replace(residuals=None))
    return reference
