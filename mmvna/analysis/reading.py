"""The figures that are followed against time, as one sweep has them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any

from mmvna.analysis.catalogue import OfPart, headline, is_single, lookup
from mmvna.analysis.doubts import coarse_doubts, landmark_doubts, unloaded_doubts, unresolved_doubts
from mmvna.analysis.parts.figures import foremost
from mmvna.analysis.quantity import DRIVEN, Driven, Entry, Quantity
from mmvna.analysis.result import Result
from mmvna.errors import Error
from mmvna.files.spreadsheet import with_unit
from mmvna.pure_mode.landmarks import Interval
from mmvna.sweeps.doubts import Doubt, distinct
from mmvna.sweeps.immutable import Immutable
from mmvna.sweeps.interpolation import covers, describe_band
from mmvna.sweeps.ports import Pair
from mmvna.sweeps.settings import AppliedCorrection
from mmvna.sweeps.sweep import Sweep
from mmvna.units import format_quantity

OWN = "summary"
"""As a figure, it stands for the single figures of the set-up's kind of part, and its headline."""


@dataclass(frozen=True)
class Column:
    """One figure of one response; or an S term or a part's figure, which has no drive or loads."""

    figure: str
    f: float | None
    """None for a figure that is one number, such as peak-q."""
    drive: str
    loads: tuple[tuple[str, str], ...]
    """(port, load) for every other modal port."""
    conditions: str = ""
    """In place of the drive and loads."""

    @property
    def entry(self) -> Entry:
        return lookup(self.figure)

    @property
    def title(self) -> str:
        name = self.entry.name.replace("peak", "Peak")
        return name if self.f is None else f"{name} at {_hertz(self.f)}"

    def __str__(self) -> str:
        """`R at 2.45 GHz (ohm) of d1 with c1 open`."""
        loads = ", ".join(map(" ".join, self.loads))
        conditions = (
            f"; {self.conditions}" if self.conditions else f" of {self.drive}{loads and f' with {loads}'}"
        )
        return with_unit(self.title, self.entry.unit) + conditions


@dataclass(frozen=True, kw_only=True)
class Reading(Immutable):
    """The figures of one sweep."""

    index: int
    time: datetime | None
    elapsed: float | None
    """Seconds from the first sweep of the source; None where either has no time."""
    note: str
    sweep: Sweep | None
    """None if it could not be read or corrected."""
    pairs: tuple[Pair, ...] | None
    values: Mapping[Column, float]
    """NaN where undefined. A sweep that cannot be analysed keeps the columns of the one before."""
    doubts: tuple[Doubt, ...]
    """Why values are undefined, or are not to be trusted."""
    error: Error | None
    """What left every value undefined."""
    intervals: Mapping[Column, Interval] = field(default_factory=dict)
    """The low and the high end for each value that has an interval."""
    interval_name: str = ""
    source: str | None = None
    corrections: tuple[AppliedCorrection, ...] = ()
    """These two are the sweep's, for a reading that leaves it behind."""


_column = lru_cache(maxsize=1024)(Column)
"""Sweep after sweep has the same, which are then compared and sent between processes only once."""
_Examined = tuple[dict[Column, float], dict[Column, Interval], list[Doubt], bool]


def examine(result: Result, figures: Sequence[str]) -> _Examined:
    """The values, their intervals, the doubts about them, and whether the sweep holds any of them."""
    f, at = result.sweep.f, tuple(dict.fromkeys(result.at))
    inside = [frequency for frequency in at if covers(f, [frequency])]
    doubts = [
        Doubt("out-of-band", f"the sweep covers {describe_band(f)}, which does not hold {_hertz(frequency)}.")
        for frequency in at
        if frequency not in inside
    ]
    entries = {name: lookup(name) for name in figures if name != OWN}
    singles = [
        (name, single)
        for name, entry in entries.items()
        if isinstance(entry, OfPart) and entry.single
        for single in result.catalogue.singles(entry, result.particulars)
    ]
    if OWN in figures and result.figures:
        singles += [(f"{each.kind}.{each.key}", each) for each in foremost(result.figures.singles)]
        entries |= {entry.spelling: entry for entry in headline(result.figures) if at}
    catalogue = result.catalogue
    values: dict[Column, float] = {}
    intervals: dict[Column, Interval | None] = {}

    def read(name: str, quantity: Quantity, owner: str, *conditions: Any) -> None:
        for frequency in at:
            column = _column(name, frequency, *conditions)
            values[column] = quantity.at(frequency) if frequency in inside else math.nan
            intervals[column] = quantity.interval(frequency) if frequency in inside else None
        doubts.extend(_negative(owner, each) for each in inside if quantity.nonpassive_at(each))
        doubts.extend(coarse_doubts([quantity], inside))

    qs: list[tuple[str, Quantity]] = []
    driven = {name: entry for name, entry in entries.items() if isinstance(entry, Driven)}
    if len(driven) == len(figures):
        result.require_drives()
    for response in result.responses if driven else ():
        loads = tuple((port, str(load)) for port, load in response.loads.items())
        for name, entry in driven.items():
            if entry.single:
                column, found = (
                    _column(name, None, response.drive, loads),
                    catalogue.intervals.landmark(entry, response),
                )
                values[column], intervals[column] = found.value or math.nan, found.interval
            else:
                read(name, catalogue.driven(entry, response), response.label, response.drive, loads)
        if response.drive in result.judged:
            qs.append((f"Q of {response.drive}", catalogue.driven(DRIVEN["q"], response)))
    keys = {entry.key for entry in driven.values()}
    doubts += unresolved_doubts(catalogue.intervals, qs, inside * ("q" in keys), peaks="peak_q" in keys)
    responses = [q.response for _, q in qs if q.response]
    doubts += landmark_doubts(
        catalogue.intervals, responses, [each.key for each in driven.values() if each.single]
    )
    for name, single in singles:
        column = _column(name, None, "", (), single.boundary)
        values[column], intervals[column] = single.value or math.nan, single.interval
        doubts += catalogue.doubts_of(lookup(name), result.particulars)
        doubts += [*landmark_doubts(catalogue.intervals, [], singles=[single]), *unloaded_doubts([single])]
    for name in (name for name, entry in entries.items() if not (name in driven or is_single(entry))):
        (quantity,) = result.of(entries[name])
        read(name, quantity, quantity.name, "", (), quantity.conditions)
        doubts += catalogue.doubts_of(entries[name], result.particulars)
        if quantity.attribute == "q":
            doubts += unresolved_doubts(catalogue.intervals, [(quantity.name, quantity)], inside, peaks=False)
    held = bool(inside or singles) or any(map(is_single, entries.values()))
    known = {column: each for column, each in intervals.items() if each}
    return values, known, list(distinct(doubts, result.remarks, result.vna.doubts)), held


def _negative(label: str, frequency: float) -> Doubt:
    return Doubt("negative-r", f"{label}: R is negative at {_hertz(frequency)}, where Q means nothing.")


def _hertz(frequency: float) -> str:
    return format_quantity(frequency, "Hz", 12)
