"""One self-contained HTML page about a part or a lot."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

from mmvna.analysis.limits.limit_test import LimitTest, Verdict
from mmvna.errors import InputError
from mmvna.files.atomic import write_atomically
from mmvna.pure_mode.comparison import Comparison, compare
from mmvna.pure_mode.loads import LoadLike
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.interpolation import describe_band
from mmvna.sweeps.settings import describe_correction
from mmvna.units import format_number, format_quantity
from mmvna.version import __version__
from mmvna.views.formatting import impedance_cells
from mmvna.views.markup import Html, page, table, tag
from mmvna.views.svg import COLOURS, chart

MAX_PLOTTED = 50
"""Later parts get their tables but no plots, so that the page stays quick to open."""
_MODES = {"d": "Differential", "c": "Common-mode", "s": "Single-ended"}


def save_report(
    vnas: Iterable[PureModeVNA],
    path: str | os.PathLike[str],
    *,
    drives: Sequence[str] = (),
    loads: Mapping[str, Sequence[LoadLike]] | None = None,
    at: Sequence[float | str] = (),
    limits: LimitTest | None = None,
    unread: Sequence[str] = (),
) -> bool:
    """Write the page, and return whether every part keeps the limits.

    `drives` and `loads` are as for `compare`. `unread` says why parts are missing, for the page.
    """
    sections: list[str] = []
    summary, passed = [], True
    for count, vna in enumerate(vnas):
        name, comparisons = vna.sweep.source or f"Part {count + 1}", compare(vna, drives, loads)
        verdict = limits.check(vna) if limits else None
        passed = passed and (verdict is None or verdict.passed)
        sections += [tag("h2", name), table((), _facts(vna)), *_doubts(vna, comparisons), *_checks(verdict)]
        for comparison in comparisons:
            sections += _figures(comparison, at or [comparison.typical_frequency])
            sections += _plots(comparison) if count < MAX_PLOTTED else ()
        first = comparisons[0].responses[0]
        landmarks = (
            format_number(first.peak_q) if first.peak_q else "none found",
            format_quantity(first.srf, "Hz") if first.srf else "none found",
        )
        summary.append(
            (name, first.label, *landmarks, *([] if verdict is None else [_result(verdict.passed)]))
        )
    if not summary:
        raise InputError("there is no part to report on")
    opening = [tag("p", f"Made by mmvna {__version__} on {datetime.now().astimezone():%Y-%m-%d %H:%M %z}.")]
    opening += [tag("p", f"Left out: {cause}", kind="doubt") for cause in unread]
    if len(summary) > 1:
        opening.append(
            table(("Part", "Drive and loads", "Peak Q", "SRF", *["Limits"] * bool(limits)), summary)
        )
    if len(summary) > MAX_PLOTTED:
        opening.append(tag("p", f"Only the first {MAX_PLOTTED} parts are plotted."))
    write_atomically(path, page("Measurement report", *opening, *sections))
    return passed


def _facts(vna: PureModeVNA) -> Iterator[tuple[str, str]]:
    sweep, settings = vna.sweep, vna.sweep.settings
    yield "Sweep", f"{sweep.nports}-port, {sweep.points} points, {describe_band(sweep.f)}"
    pairs = (f"pair {k} is ports {p} (+) and {n} (−)" for k, (p, n) in enumerate(vna.pairs, start=1))
    yield "Pairs", "; ".join(pairs) or "none"
    if vna.mixed_mode.hybrid:
        yield "Seen through", str(vna.mixed_mode.hybrid)
    yield "Instrument", str(sweep.instrument or "not stated")
    if sweep.time:
        yield "Measured", sweep.time.isoformat(" ", "seconds")
    if settings:
        power = "not stated" if settings.power is None else f"{settings.power:g} dBm"
        yield (
            "Settings",
            f"its ports {','.join(map(str, settings.ports))}; {settings.sweep_type} sweep; IF bandwidth "
            f"{format_quantity(settings.ifbw, 'Hz')}; power {power}; average {settings.average}",
        )
    yield "Instrument's correction", describe_correction(settings) if settings else "not stated"
    yield "Corrections by mmvna", "; then ".join(map(str, sweep.corrections)) or "none"


def _doubts(vna: PureModeVNA, comparisons: Sequence[Comparison]) -> list[Html]:
    doubts = [doubt for each in comparisons for response in each.responses for doubt in response.doubts]
    return [tag("p", doubt, kind="doubt") for doubt in (*vna.doubts, *doubts)]


def _result(passed: bool) -> Html:
    return tag("b", "pass" if passed else "FAIL", kind="pass" if passed else "fail")


def _checks(verdict: Verdict | None) -> list[Html]:
    if verdict is None:
        return []
    rows = [(*check.cells, _result(check.passed), check.note) for check in verdict.checks]
    headings = ("Limit", "Conditions", "Value", "Least", "Most", "Result", "")
    return [tag("h3", "Limits: ", _result(verdict.passed)), table(headings, rows)]


def _figures(comparison: Comparison, at: Sequence[float | str]) -> list[Html]:
    responses = comparison.responses
    rows = [
        ["Same as", *(each.boundary for each in responses)],
        [
            "Peak Q",
            *(
                f"{format_number(each.peak_q)} at {format_quantity(each.peak_q_frequency, 'Hz')}"
                if each.peak_q
                else "none found"
                for each in responses
            ),
        ],
        [
            "Self-resonance",
            *(
                f"{format_quantity(each.srf, 'Hz')}, {each.srf_kind}" if each.srf else "none found"
                for each in responses
            ),
        ],
    ]
    verdicts = []
    for frequency in at:
        points = [each.at(frequency) for each in responses]
        where = format_quantity(points[0].f, "Hz", 7) + " (interpolated)" * points[0].interpolated
        rows.append([f"Q at {where}", *(format_number(p.q) + " (R < 0)" * p.nonpassive for p in points)])
        rows += map(list, zip(("R", "X", "L or C"), *map(impedance_cells, points), strict=True))
        for q_range in comparison.q_ranges:
            loads = ", ".join(f"{port} {load}" for port, load in q_range.loads.items())
            verdicts.append(tag("p", f"With {loads}: " * bool(loads) + q_range.at(frequency).verdict))
    heading = tag("h3", f"{_MODES[comparison.drive[0]]} drive {comparison.drive}")
    return [heading, table(("", *(each.label for each in responses)), rows), *verdicts]


def _plots(comparison: Comparison) -> list[Html]:
    responses, z = comparison.responses[: len(COLOURS)], f"Z{comparison.drive[0]}".removesuffix("s")
    keys = [
        part
        for colour, response in zip(COLOURS, responses, strict=False)
        for part in (Html(f'<span class="key" style="background:{colour}"></span>'), response.label)
    ]
    shown = [
        (f"R of {z}", "resistance", "Ω"),
        (f"X of {z}", "reactance", "Ω"),
        ("Q", "q", ""),
        ("L", "inductance", "H"),
    ]
    figures = (
        tag("figure", tag("figcaption", name), Html(chart(responses, figure, unit)))
        for name, figure, unit in shown
    )
    return [tag("p", *keys), tag("div", *figures, kind="plots")]
