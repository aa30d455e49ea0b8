"""The table that puts the terminations side by side."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table

from mmvna.cli.findings import Findings
from mmvna.cli.terminal import printable
from mmvna.pure_mode.comparison import Comparison
from mmvna.pure_mode.response import Point, Response
from mmvna.pure_mode.uncertainty import PointUncertainty
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.interpolation import describe_band
from mmvna.sweeps.settings import describe_correction
from mmvna.units import format_figure, format_number, format_quantity, plus_minus
from mmvna.views.formatting import impedance_cells

if TYPE_CHECKING:
    from mmvna.analysis.parts import PartFigures

_MODES = {"d": "Differential", "c": "Common-mode", "s": "Single-ended"}
_UNLIMITED = 100_000


def print_findings(findings: Findings, at: Sequence[float]) -> None:
    # A line wider than the terminal is left to wrap: fitting the table in would cut digits off.
    console = Console(markup=False, highlight=False, emoji=False, width=_UNLIMITED)
    console.print(printable(findings.vna.sweep.source), style="bold")
    for line in (*_provenance(findings.vna), *_explanations(findings)):
        console.print(printable(line))
    if findings.figures is not None:
        console.print()
        console.print(_device_table(findings.device or "", findings.figures, at))
    for comparison in findings.comparisons:
        frequencies = at or [comparison.typical_frequency]
        console.print()
        console.print(_table(findings, comparison, frequencies))
        for frequency in frequencies:
            for line in _verdicts(comparison, frequency):
                console.print(printable(line))
    console.print()


def _explanations(findings: Findings) -> Iterator[str]:
    if band := next(iter(findings.uncertainties.values()), None):
        yield f"± covers {100 * band.coverage:g} %, from {band.basis} alone"
    if (real := next(iter(findings.through_balun.values()), None)) and real.mixed_mode.hybrid:
        yield f"The balun is {real.mixed_mode.hybrid}"


def _device_table(kind: str, figures: PartFigures, at: Sequence[float]) -> Table:
    frequencies = at or [figures.typical_frequency]
    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False)
    table.add_column(f"As {kind}")
    for frequency in frequencies:
        table.add_column(_hertz(frequency), justify="right")
    table.add_column("Conditions")
    for figure in figures:
        values = (format_figure(figure.at(frequency), figure.unit) for frequency in frequencies)
        table.add_row(figure.name, *values, printable(figure.conditions))
    return table


def _provenance(vna: PureModeVNA) -> Iterator[str]:
    sweep = vna.sweep
    pairs = "".join(f"; pair {k} is ports {p} (+) and {n} (−)" for k, (p, n) in enumerate(vna.pairs, start=1))
    yield f"{sweep.nports}-port, {sweep.points} points, {describe_band(sweep.f)}{pairs}"
    if sweep.instrument and sweep.settings:
        ports = ",".join(map(str, sweep.settings.ports))
        yield f"{sweep.instrument}; its ports {ports}; its correction {describe_correction(sweep.settings)}"
    if sweep.corrections:
        yield f"Corrected by {'; then '.join(map(str, sweep.corrections))}"


def _table(findings: Findings, comparison: Comparison, frequencies: Sequence[float]) -> Table:
    responses = comparison.responses
    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False)
    table.add_column(f"{_MODES[comparison.drive[0]]} drive {comparison.drive}")
    for response in responses:
        loads = "\n".join(f"{port} {load}" for port, load in response.loads.items())
        table.add_column(printable(loads), justify="right")
    if any(response.boundary for response in responses):
        table.add_row("Same as", *(response.boundary.rpartition(", ")[2] for response in responses))
    table.add_row("Peak Q", *map(_peak, responses))
    table.add_row("Self-resonance", *map(_resonance, responses))
    for frequency in frequencies:
        points = [response.at(frequency) for response in responses]
        table.add_section()
        bands = [
            findings.uncertainties[each].at(frequency) if findings.uncertainties else None
            for each in responses
        ]
        for name, cells in zip(
            (f"Q at {_hertz(frequency)}", "R", "X", "L or C"),
            zip(*map(_cells, points, bands), strict=True),
            strict=True,
        ):
            table.add_row(name, *cells, style="bold" if name.startswith("Q") else None)
        if findings.through_balun:
            real = [findings.through_balun[response].at(frequency) for response in responses]
            table.add_row("Q through the balun", *map(_q_error, real, points))
            table.add_row("L or C through it", *(_cells(point, None)[3] for point in real))
        if points[0].interpolated:
            table.add_row("(interpolated)", style="dim")
    return table


def _hertz(frequency: float) -> str:
    return format_quantity(frequency, "Hz", 7)


def _landmark(frequency: float | None) -> str:
    return "none found" if frequency is None else format_quantity(frequency, "Hz")


def _resonance(response: Response) -> str:
    return _landmark(response.srf) + (" (series)" if response.srf_kind == "series" else "")


def _peak(response: Response) -> str:
    where = _landmark(response.peak_q_frequency)
    return where if response.peak_q is None else f"{format_number(response.peak_q)} at {where}"


def _cells(point: Point, band: PointUncertainty | None) -> tuple[str, ...]:
    """Q, R, X, and L or C."""
    flag = " (R < 0)" if point.nonpassive else ""
    q = format_number(point.q) + flag
    if band and band.unreliable:
        q = f"{format_number(point.q)} ± ?{flag or ' (R may be 0)'}"
    elif band:
        q = plus_minus(point.q, band.q)
    return q, *impedance_cells(point, band)


def _q_error(real: Point, ideal: Point) -> str:
    error = 100 * (real.q / ideal.q - 1) if ideal.q else math.nan
    return _cells(real, None)[0] + (f" ({error:+.1f} %)" if math.isfinite(error) else "")


def _verdicts(comparison: Comparison, frequency: float) -> Iterator[str]:
    if len(comparison.responses) > 1:
        if (spread := comparison.q_spread(frequency)) is None:
            yield f"At {_hertz(frequency)} these Q values cannot be compared as a percentage."
        else:
            size = "less than 0.1" if spread < 0.001 else f"{100 * spread:.1f}"
            yield f"At {_hertz(frequency)}, Q differs by {size} % between these loads."
    for q_range in comparison.q_ranges:
        bounds = q_range.at(frequency)
        loads = ", ".join(f"{port} {load}" for port, load in q_range.loads.items())
        yield f"With {loads}: {bounds.verdict}" if len(comparison.q_ranges) > 1 else bounds.verdict
        if bounds.matters and math.isfinite(bounds.high):
            low, high = (
                "an open" if cmath.isnan(z) else f"X = {format_quantity(z.imag, 'Ω')}"
                for z in (bounds.low_z, bounds.high_z)
            )
            yield f"The lowest comes with a lossless load of {low}, and the highest with {high}."
