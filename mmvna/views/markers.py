"""The rows of the marker table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

from mmvna.analysis.catalogue import OfPart
from mmvna.analysis.quantity import DRIVEN, Driven, Entry
from mmvna.analysis.result import Result
from mmvna.analysis.setup import Marker
from mmvna.errors import InputError
from mmvna.pure_mode.response import Point, Response
from mmvna.pure_mode.uncertainty import PointUncertainty
from mmvna.rounding import format_interval, without_width
from mmvna.units import UNDEFINED, format_figure, format_number, format_quantity
from mmvna.views.formatting import (
    element_of,
    impedance_cells,
    legend_of,
    peak_cells,
    q_cell,
    quantity_cell,
    resonance_cell,
)

HEADINGS = (
    "Marker",
    "Frequency",
    "Load",
    "Value",
    "R",
    "X",
    "|Z|",
    "L or C",
    "Q",
    "Peak Q",
    "Peak Q at",
    "SRF",
)
Row = tuple[tuple[str, ...], int | None, str]
"""The cells, the colour of their trace, and their conditions if those are not the drive's."""
_TRACKED = {"peak-q": " peak Q", "srf": " SRF", None: ""}


def readings(result: Result) -> Iterator[Row]:
    """A row for each marker on each trace and each chosen quantity, references included."""
    (port, legend), chosen = legend_of(result.traces()), result.chosen
    sources = {"": result} | {
        f" of {PurePath(name).name}": each for name, each in result.references.items() if each
    }
    for number, marker in enumerate(result.setup.markers, start=1):
        title = f"{number}{' − 1' * marker.delta}{_TRACKED[marker.track]}"
        for origin, source in sources.items():
            for response, (load, colour) in zip(source.traces(), legend, strict=True):
                frequency, *figures = _figures(source, marker, result.setup.markers[0], response)
                found = (*peak_cells(source, response), resonance_cell(source, response))
                landmarks = [each or UNDEFINED for each in found]
                name = f"{port} {load}".strip() or result.drive
                yield (title, frequency, name + origin, "", *figures, *landmarks), colour, ""
        for entry in chosen:
            for origin, source in sources.items():
                with suppress(InputError):
                    yield from _values(source, entry, marker, title, origin, legend)


def _values(
    source: Result,
    entry: Entry,
    marker: Marker,
    title: str,
    origin: str,
    legend: list[tuple[str, int | None]],
) -> Iterator[Row]:
    driven = isinstance(entry, Driven)
    for k, quantity in enumerate(source.of(entry, source.drive)):
        f, first = (source.place(each, source.traces()[k]) for each in (marker, source.setup.markers[0]))
        cells = UNDEFINED, UNDEFINED
        if f is not None and not (marker.delta and first is None):
            if marker.delta and first is not None:
                change = format_figure(quantity.at(f) - quantity.at(first), quantity.unit)
                cells = format_quantity(f - first, "Hz", 7), change + " (R < 0)" * quantity.nonpassive_at(f)
            else:
                cells = format_quantity(f, "Hz", 7), quantity_cell(quantity, f)
        # A part's conditions are long, and stand over its plot.
        name = (
            f"{quantity.name}, {'with its own loads' if isinstance(entry, OfPart) else quantity.conditions}"
        )
        row = (title, cells[0], name + origin, cells[1])
        yield row + ("",) * (len(HEADINGS) - len(row)), legend[k][1] if driven else None, quantity.conditions


def _figures(result: Result, marker: Marker, reference: Marker, response: Response) -> tuple[str, ...]:
    point, origin = (_point(result, each, response) for each in (marker, reference))
    if point is None or (marker.delta and origin is None):
        return (UNDEFINED,) * 6
    if marker.delta and origin:
        (element, unit), (first, first_unit) = element_of(point), element_of(origin)
        return (
            format_quantity(point.f - origin.f, "Hz", 7),
            format_quantity(point.resistance - origin.resistance, "Ω"),
            format_quantity(point.reactance - origin.reactance, "Ω"),
            format_quantity(abs(point.z) - abs(origin.z), "Ω"),
            format_quantity(element - first if unit == first_unit else None, unit),
            format_number(point.q - origin.q)
            if all(_has_q(each, result.interval_at(response, each.f)) for each in (point, origin))
            else UNDEFINED,
        )
    band = result.interval_at(response, point.f)
    r, x, lc = impedance_cells(point, band)
    size = result.catalogue.driven(DRIVEN["z_ohm"], response)
    magnitude = format_interval(size.at(point.f), size.interval(point.f), size.unit)
    shown = not point.nonpassive or (band and not band.resolved)
    q = q_cell(point, None if marker.track == "srf" else band) if shown else f"{UNDEFINED} (R < 0)"
    cells = map(str if result.setup.show_uncertainty else without_width, (r, x, magnitude, lc))
    return format_quantity(point.f, "Hz", 7), *cells, q


def _has_q(point: Point, band: PointUncertainty | None) -> bool:
    return not point.nonpassive and (band is None or band.resolved)


def _point(result: Result, marker: Marker, response: Response) -> Point | None:
    frequency = result.place(marker, response)
    if frequency is None:
        return None
    point = response.at(frequency)
    if marker.track == "srf":  # What is left of X there is rounding error.
        return replace(point, reactance=0.0, q=0.0)
    return point
