"""The rows of the marker table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

from mmvna.analysis.catalogue import OfPart
from mmvna.analysis.quantity import Driven, Entry
from mmvna.analysis.result import Result
from mmvna.analysis.setup import Marker
from mmvna.errors import InputError
from mmvna.pure_mode.response import Point, Response
from mmvna.pure_mode.uncertainty import Uncertainty
from mmvna.units import UNDEFINED, format_figure, format_number, format_quantity, plus_minus
from mmvna.views.formatting import element_of, impedance_cells, legend_of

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
                frequency, *figures = _figures(result, marker, response, source is result)
                landmarks = (
                    format_number(response.peak_q),
                    format_quantity(response.peak_q_frequency, "Hz"),
                    format_quantity(response.srf, "Hz") + " series" * (response.srf_kind == "series"),
                )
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
        f, first = (each.on(source.traces()[k]) for each in (marker, source.setup.markers[0]))
        cells = UNDEFINED, UNDEFINED
        if f is not None and not (marker.delta and first is None):
            start, zero = (first, quantity.at(first)) if marker.delta and first is not None else (0.0, 0.0)
            value = format_figure(quantity.at(f) - zero, quantity.unit)
            cells = format_quantity(f - start, "Hz", 7), value + " (R < 0)" * quantity.nonpassive_at(f)
        # A part's conditions are long, and stand over its plot.
        name = (
            f"{quantity.name}, {'with its own loads' if isinstance(entry, OfPart) else quantity.conditions}"
        )
        row = (title, cells[0], name + origin, cells[1])
        yield row + ("",) * (len(HEADINGS) - len(row)), legend[k][1] if driven else None, quantity.conditions


def _figures(result: Result, marker: Marker, response: Response, own: bool) -> tuple[str, ...]:
    point, origin = (_point(each, response) for each in (marker, result.setup.markers[0]))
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
            UNDEFINED if point.nonpassive or origin.nonpassive else format_number(point.q - origin.q),
        )
    return _absolute(point, result.uncertainty(response) if own else None)


def _point(marker: Marker, response: Response) -> Point | None:
    frequency = marker.on(response)
    if frequency is None:
        return None
    point = response.at(frequency)
    if marker.track == "srf":  # What is left of X there is rounding error.
        return replace(point, reactance=0.0, q=0.0)
    return point


def _absolute(point: Point, uncertainty: Uncertainty | None) -> tuple[str, ...]:
    band = uncertainty.at(point.f) if uncertainty else None
    (r, x, lc), q = impedance_cells(point, band), format_number(point.q)
    if band:
        q = f"{q} ± ?" if band.unreliable else plus_minus(point.q, band.q)
    q = f"{UNDEFINED} (R < 0)" if point.nonpassive else q
    return format_quantity(point.f, "Hz", 7), r, x, format_quantity(abs(point.z), "Ω"), lc, q
