"""A result as rows of text, for the terminal, the report and the window."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mmvna.analysis.quantity import Quantity
from mmvna.analysis.result import Result
from mmvna.pure_mode.comparison import Comparison
from mmvna.pure_mode.response import Point
from mmvna.pure_mode.uncertainty import PointUncertainty
from mmvna.sweeps.interpolation import describe_band
from mmvna.sweeps.ports import spell_ports
from mmvna.sweeps.settings import SweepSettings, describe_correction
from mmvna.units import format_quantity
from mmvna.views.formatting import (
    bands_at,
    impedance_cells,
    loads_of,
    peak_cells,
    q_cell,
    quantity_cell,
    range_verdict,
    resonance_cell,
)

Rows = list[Sequence[str]]
ABSENT = "none found"
_MODES = {"d": "Differential", "c": "Common-mode", "s": "Single-ended"}


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    sections: Sequence[Rows]
    """The first cell of each row names it."""
    conclusions: Sequence[str] = ()


def facts(result: Result) -> dict[str, str]:
    """What was measured, and how. Only what is known."""
    sweep, settings = result.sweep, result.sweep.settings
    pairs = (f"pair {k} is ports {p} (+) and {n} (−)" for k, (p, n) in enumerate(result.vna.pairs, start=1))
    known = {
        "Sweep": f"{sweep.nports}-port, {sweep.points} points, {describe_band(sweep.f)}",
        "Pairs": "; ".join(pairs),
        "Instrument": sweep.instrument,
        "Measured": sweep.time and sweep.time.isoformat(" ", "seconds"),
        "Settings": settings and _settings(settings),
        "Instrument's correction": settings and describe_correction(settings),
        "Corrections by mmvna": "; then ".join(map(str, sweep.corrections)),
        "Uncertainty": result.budget and f"Each {result.budget}",
        "Balun": result.vna.mixed_mode.hybrid,
    }
    return {topic: str(text) for topic, text in known.items() if text}


def _settings(settings: SweepSettings) -> str:
    power = "not stated" if settings.power is None else f"{settings.power:g} dBm"
    return (
        f"its ports {spell_ports(settings.ports)}; {settings.sweep_type} sweep; IF bandwidth "
        f"{format_quantity(settings.ifbw, 'Hz')}; power {power}; average {settings.average}"
    )


def chosen_quantities(result: Result) -> list[Quantity]:
    return [quantity for entry in result.perfect.chosen for quantity in result.perfect.of(entry)]


def quantity_tables(result: Result) -> Iterator[Table]:
    """The figures of the kind of part, and the other chosen quantities."""
    figures, frequencies = list(result.perfect.figures or ()), result.frequencies
    others = [each for each in chosen_quantities(result) if each not in figures]
    for title, quantities in ((f"As {result.setup.device}", figures), ("Quantity", others)):
        if quantities:
            rows: Rows = [quantity_row(each, frequencies) for each in quantities]
            yield Table((title, *map(_hertz, frequencies), "Conditions"), [rows])


def quantity_row(quantity: Quantity, frequencies: Sequence[float]) -> Sequence[str]:
    return quantity.name, *(quantity_cell(quantity, f) for f in frequencies), quantity.conditions


def drive_table(result: Result, drive: str, *, brief: bool) -> Table:
    """The loads side by side, with a perfect hybrid and then through any balun."""
    perfect = result.perfect
    comparison = perfect.comparison(drive)
    responses, frequencies = comparison.responses, result.at or [comparison.typical_frequency]
    same = [each.boundary.rpartition(", ")[2] if brief else each.boundary for each in responses]
    sections: list[Rows] = [[("Same as", *same)] if any(same) else []]
    peaks, places = zip(*(peak_cells(perfect, each) for each in responses), strict=True)
    sections[0] += [
        ("Peak Q", *(each or ABSENT for each in peaks)),
        *[("  at", *places)] * any(places),
        ("Self-resonance", *(resonance_cell(perfect, each) or ABSENT for each in responses)),
    ]
    for frequency in frequencies:
        points = [each.at(frequency) for each in responses]
        bands = [perfect.interval_at(each, frequency) for each in responses]
        rows: Rows = [(f"Q at {_hertz(frequency)}", *map(q_cell, points, bands))]
        rows += zip(("R", "X", "L or C"), *map(impedance_cells, points, bands), strict=True)
        if perfect is not result:
            real = [each.at(frequency) for each in result.traces(drive)]
            widths = [result.interval_at(each, frequency) for each in result.traces(drive)]
            rows.append(("Q through the balun", *map(_q_error, real, widths, points)))
            rows.append(("L or C through it", *(cells[2] for cells in map(impedance_cells, real, widths))))
        sections.append(rows + [("(interpolated)", *[""] * len(points))] * points[0].interpolated)
    headings = (
        f"{_MODES[drive[0]]} drive {drive}",
        *(loads_of(each, "\n") if brief else each.label for each in responses),
    )
    return Table(
        headings, sections, [line for f in frequencies for line in _conclusions(perfect, comparison, f)]
    )


def _hertz(frequency: float) -> str:
    return format_quantity(frequency, "Hz", 7)


def _q_error(real: Point, band: PointUncertainty | None, ideal: Point) -> str:
    error = 100 * (real.q / ideal.q - 1) if ideal.q else math.nan
    return q_cell(real, band) + (f" ({error:+.1f} %)" if math.isfinite(error) else "")


def _conclusions(result: Result, comparison: Comparison, frequency: float) -> Iterator[str]:
    resolved = all(band.resolved for band in bands_at(result, comparison.drive, frequency))
    if resolved and len(comparison.responses) > 1:
        if (spread := comparison.q_spread(frequency)) is None:
            yield f"At {_hertz(frequency)} these Q values cannot be compared as a percentage."
        else:
            size = "less than 0.1" if spread < 0.001 else f"{100 * spread:.1f}"
            yield f"At {_hertz(frequency)}, Q differs by {size} % between these loads."
    for q_range in comparison.q_ranges:
        bounds, verdict = q_range.at(frequency), range_verdict(result, q_range, frequency)
        loads = ", ".join(f"{port} {load}" for port, load in q_range.loads.items())
        yield f"With {loads}: {verdict}" if len(comparison.q_ranges) > 1 else verdict
        if resolved and bounds.matters and math.isfinite(bounds.high):
            low, high = (
                "an open" if cmath.isnan(z) else f"X = {format_quantity(z.imag, 'Ω')}"
                for z in (bounds.low_z, bounds.high_z)
            )
            yield f"The lowest comes with a lossless load of {low}, and the highest with {high}."
