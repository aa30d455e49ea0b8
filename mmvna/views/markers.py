"""The rows of the marker table. No Qt here."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from mmvna.analysis.result import Scene, termination_of
from mmvna.analysis.setup import Marker
from mmvna.pure_mode.response import Point, Response
from mmvna.pure_mode.uncertainty import Uncertainty
from mmvna.units import UNDEFINED, format_number, format_quantity, plus_minus
from mmvna.views.formatting import element_of, impedance_cells

HEADINGS = ("Marker", "Frequency", "Load", "R", "X", "|Z|", "L or C", "Q", "Peak Q", "Peak Q at", "SRF")
_TRACKED = {"peak-q": " peak Q", "srf": " SRF", None: ""}


def readings(scene: Scene) -> Iterator[tuple[tuple[str, ...], str]]:
    """A row for each marker on each trace, references included, and the load that colours it."""
    for number, marker in enumerate(scene.setup.markers, start=1):
        for source in ("", *scene.references):
            for response in scene.traces(scene.drive, source):
                load = termination_of(response)
                name = f"{scene.other} {load}" if load else scene.drive
                title = f"{number}{' − 1' * marker.delta}{_TRACKED[marker.track]}"
                frequency, *figures = _figures(scene, marker, response)
                landmarks = (
                    format_number(response.peak_q),
                    format_quantity(response.peak_q_frequency, "Hz"),
                    format_quantity(response.srf, "Hz") + " series" * (response.srf_kind == "series"),
                )
                name += f" of {PurePath(source).name}" if source else ""
                yield (title, frequency, name, *figures, *landmarks), load


def _figures(scene: Scene, marker: Marker, response: Response) -> tuple[str, ...]:
    point, origin = (_point(each, response) for each in (marker, scene.setup.markers[0]))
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
    return _absolute(point, scene.uncertainties.get(response))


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
