"""One self-contained HTML page about a part or a lot."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypeAlias

from mmvna.analysis.analyze import Analysis
from mmvna.analysis.limits.limit_file import load_limits
from mmvna.analysis.limits.limit_test import LimitTest, Verdict
from mmvna.analysis.limits.lot import Lot, Part, judged
from mmvna.analysis.quantity import Driven
from mmvna.analysis.result import Result
from mmvna.errors import InputError
from mmvna.files.exports import write_export
from mmvna.files.paths import expanded
from mmvna.pure_mode.loads import LoadLike
from mmvna.pure_mode.vna import PureModeVNA, as_vna
from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.given import SweepLike, one_or_more
from mmvna.version import __version__
from mmvna.views.chart import Chart
from mmvna.views.charts import chart_of, spaced_as_swept
from mmvna.views.drive_table import drive_table
from mmvna.views.formatting import peak_cells, resonance_cell
from mmvna.views.lot import part_names, try_note, yield_line
from mmvna.views.markup import Html, page, table, tag
from mmvna.views.part_charts import part_charts
from mmvna.views.part_tables import brief_summary, part_tables
from mmvna.views.svg import sheet
from mmvna.views.tables import ABSENT, Table, facts

MAX_PLOTTED = 50
"""Later parts get their tables but no plots, so that the page stays quick to open."""
_UNKNOWN = {
    "Pairs": "none",
    "Instrument": "not stated",
    "Instrument's correction": "not stated",
    "Corrections by mmvna": "none",
}
_TILE = (470, 280)
_Reported: TypeAlias = "PureModeVNA | Result | SweepLike"


@dataclass(frozen=True)
class Section:
    """What the page says of one part. It is all text, and so is quick to pass between processes."""

    content: tuple[Html, ...]
    doubts: tuple[Doubt, ...]
    of_drive: tuple[str, ...]
    """Its cells in the summary, by its first drive."""
    of_kind: tuple[str, ...]
    """The same by its kind of part, and empty if it has none."""


class _Plots(Html):
    """A file of several parts may bring more than the page has room for."""


def save_report(
    vnas: _Reported | Iterable[_Reported],
    path: str | os.PathLike[str],
    *,
    drives: Sequence[str] = (),
    loads: Mapping[str, Sequence[LoadLike]] | None = None,
    at: float | str | Sequence[float | str] = (),
    limits: LimitTest | str | os.PathLike[str] | None = None,
    unread: Sequence[str] = (),
) -> bool:
    """Write the page, and return whether every part keeps the limits.

    `drives` and `loads` are as for `compare`. They, `at` and `limits` are for the parts that are not a
    `Result` already. `unread` says why parts are missing, for the page.
    """
    path, setup = expanded(path), Analysis.of(drive=drives, load=loads, at=at).setup
    test = limits if limits is None or isinstance(limits, LimitTest) else load_limits(limits)

    def result_of(given: _Reported) -> Result:
        if isinstance(given, Result):
            return given
        vna = as_vna(given, test.pairs if test else None)
        wired = setup.replace(pairs=vna.pairs, balun=vna.mixed_mode.hybrid, mode_z0=vna.mode_z0)
        return Result(vna.sweep, wired, limits=test, tested=vna)

    def rows() -> Iterator[tuple[Part, Section | None]]:
        for place, result in enumerate(map(result_of, one_or_more(vnas))):
            yield judged(result), section_of(result, place < MAX_PLOTTED)
        yield from ((Part("", error=cause), None) for cause in one_or_more(unread))

    text, lot = report_page(rows())
    write_export(path, text)
    return all(part.result != "fail" for part in lot.parts)


def section_of(result: Result, plotted: bool) -> Section:
    first, kind = result.responses[0], result.setup.device
    content = tuple(_section(result, plotted=plotted))
    peak = " at ".join(filter(None, peak_cells(result, first)))
    of_drive = first.label, peak or ABSENT, resonance_cell(result, first) or ABSENT
    return Section(content, result.doubts, of_drive, (f"as {kind}", brief_summary(result)) if kind else ())


def report_page(rows: Iterable[tuple[Part, Section | None]]) -> tuple[str, Lot]:
    """The page, and the parts that it tells of. One with an error has no section."""
    parts, content = list[Part](), list[str]()
    told: list[tuple[Part, Section]] = []
    for part, section in rows:
        parts.append(part)
        if section:
            told.append((part, section))
            content.append(tag("h2", (part.source or f"Part {len(told)}") + try_note(part)))
            content += (x for x in section.content if len(told) <= MAX_PLOTTED or not isinstance(x, _Plots))
    if not told:
        raise InputError("there is no part to report on")
    lot, tested = Lot(tuple(parts)), any(part.limited for part in parts)
    opening = [tag("p", f"Made by mmvna {__version__} on {datetime.now().astimezone():%Y-%m-%d %H:%M %z}.")]
    if tested and (len(parts) > 1 or parts[0].serial):
        opening.append(tag("p", tag("b", yield_line(lot))))
    opening += [tag("p", f"Left out: {part.error}", kind="doubt") for part in parts if part.error]
    if len(told) > 1:
        kinds = all(section.of_kind for _, section in told)
        headings = ("Kind", "Summary") if kinds else ("Drive and loads", "Peak Q", "SRF")
        lines = (
            (name, *(each.of_kind if kinds else each.of_drive), _mark(part.passed) if part.limited else "")
            for name, (part, each) in zip(_names(lot), told, strict=True)
        )
        opening.append(table(("Part", *headings, "Limits" * tested), lines))
    if len(told) > MAX_PLOTTED:
        opening.append(tag("p", f"Only the first {MAX_PLOTTED} parts are plotted."))
    return page("Measurement report", *opening, *content), lot


def _names(lot: Lot) -> Iterator[str]:
    """Of the parts that have a section."""
    named = ((name, part) for name, part in zip(part_names(lot), lot.parts, strict=True) if not part.error)
    for count, (name, part) in enumerate(named, start=1):
        yield (name or f"Part {count}") + try_note(part)


def _section(result: Result, *, plotted: bool) -> Iterator[Html]:
    known = facts(result)
    yield table((), (known | {topic: text for topic, text in _UNKNOWN.items() if topic not in known}).items())
    yield from (tag("p", doubt, kind="doubt") for doubt in result.doubts)
    yield from verdict_section(result.verdict)
    for each in part_tables(result):
        yield from table_section(each)
    chosen = [entry.spelling for entry in result.chosen if not isinstance(entry, Driven)]
    driven = [entry.key for entry in result.chosen if isinstance(entry, Driven)]
    if plotted:
        own = _charts(result, chosen if result.shows_drives else [*chosen, *driven])
        yield from _plots(result, [*part_charts(result), *own])
    for drive in result.drives if result.shows_drives else ():
        yield from table_section(drive_table(result, drive, brief=False))
        kinds = dict.fromkeys(["r_ohm", "x_ohm", "q", "l_h", *driven])
        yield from _plots(result, _charts(result, kinds, drive)) if plotted else ()


def _mark(passed: bool) -> Html:
    return tag("b", "pass" if passed else "FAIL", kind="pass" if passed else "fail")


def verdict_section(verdict: Verdict | None) -> list[Html]:
    if verdict is None:
        return []
    rows = [(*check.cells, _mark(check.passed), check.remark) for check in verdict.checks]
    headings = ("Limit", "Conditions", "Value", "Min", "Max", "Result", "")
    return [tag("h3", "Limits: ", _mark(verdict.passed)), table(headings, rows)]


def table_section(each: Table) -> list[Html]:
    rows = (row for rows in each.sections for row in rows)
    conclusions = (tag("p", line) for line in each.conclusions)
    return [tag("h3", each.headings[0]), table(("", *each.headings[1:]), rows), *conclusions]


def _charts(result: Result, kinds: Iterable[str], drive: str | None = None) -> Iterator[Chart]:
    return filter(None, (chart_of(kind, result, drive) for kind in kinds))


def _plots(result: Result, charts: Iterable[Chart]) -> list[Html]:
    figures = [tag("figure", Html(sheet([spaced_as_swept(chart, result)], tile=_TILE))) for chart in charts]
    return [_Plots(tag("div", *figures, kind="plots"))] if figures else []
