"""The table that puts the terminations side by side."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from mmvna.cli.terminal import printable
from mmvna.comparison import Comparison
from mmvna.interpolation import describe_band
from mmvna.pure_mode import PureModeVNA
from mmvna.response import Point, Response
from mmvna.units import UNDEFINED, format_number, format_quantity

_MODES = {"d": "Differential", "c": "Common-mode", "s": "Single-ended"}
_UNLIMITED = 100_000


def print_comparisons(vna: PureModeVNA, comparisons: Sequence[Comparison], at: Sequence[float]) -> None:
    # A line wider than the terminal is left to wrap: fitting the table in would cut digits off.
    console = Console(markup=False, highlight=False, emoji=False, width=_UNLIMITED)
    console.print(printable(vna.sweep.source), style="bold")
    for line in _provenance(vna):
        console.print(printable(line))
    for comparison in comparisons:
        frequencies = at or [comparison.typical_frequency]
        console.print()
        console.print(_table(comparison, frequencies))
        if len(comparison.responses) > 1:
            for frequency in frequencies:
                console.print(_verdict(comparison, frequency))
    console.print()


def _provenance(vna: PureModeVNA) -> Iterator[str]:
    sweep = vna.sweep
    pairs = "".join(f"; pair {k} is ports {p} (+) and {n} (−)" for k, (p, n) in enumerate(vna.pairs, start=1))
    yield f"{sweep.nports}-port, {sweep.points} points, {describe_band(sweep.f)}{pairs}"
    if sweep.instrument and sweep.settings:
        ports = ",".join(map(str, sweep.settings.ports))
        yield f"{sweep.instrument}; its ports {ports}; its correction {sweep.settings.correction}"
    if sweep.corrections:
        yield f"Corrected by {'; then '.join(map(str, sweep.corrections))}"


def _table(comparison: Comparison, frequencies: Sequence[float]) -> Table:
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
        table.add_row(f"Q at {_hertz(frequency)}", *map(_q, points), style="bold")
        table.add_row("R", *(format_quantity(point.resistance, "Ω") for point in points))
        table.add_row("X", *(format_quantity(point.reactance, "Ω") for point in points))
        table.add_row("L or C", *map(_element, points))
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


def _q(point: Point) -> str:
    return format_number(point.q) + (" (R < 0)" if point.nonpassive else "")


def _element(point: Point) -> str:
    if point.reactance < 0:
        return format_quantity(point.capacitance, "F")
    return format_quantity(point.inductance, "H") if point.reactance > 0 else UNDEFINED


def _verdict(comparison: Comparison, frequency: float) -> str:
    spread = comparison.q_spread(frequency)
    if spread is None:
        return f"At {_hertz(frequency)} these Q values cannot be compared as a percentage."
    size = "less than 0.1" if spread < 0.001 else f"{100 * spread:.1f}"
    return f"At {_hertz(frequency)}, Q differs by {size} % between these loads."
