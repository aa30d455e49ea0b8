"""The rows of the marker table. No Qt here."""

import math
from collections.abc import Iterator
from pathlib import PurePath

from mmvna.gui.scene import Scene, termination_of
from mmvna.propagation import Uncertainty
from mmvna.response import Point, Response
from mmvna.setups import Marker
from mmvna.units import UNDEFINED, format_number, format_quantity, plus_minus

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
        element = "capacitance" if point.reactance < 0 else "inductance"
        same_kind = (point.reactance < 0) == (origin.reactance < 0)
        return (
            format_quantity(point.f - origin.f, "Hz", 7),
            format_quantity(point.resistance - origin.resistance, "Ω"),
            format_quantity(point.reactance - origin.reactance, "Ω"),
            format_quantity(abs(point.z) - abs(origin.z), "Ω"),
            format_quantity(
                getattr(point, element) - getattr(origin, element) if same_kind else None, _unit(point)
            ),
            UNDEFINED if point.nonpassive or origin.nonpassive else format_number(point.q - origin.q),
        )
    return _absolute(point, scene.uncertainties.get(response))


def _point(marker: Marker, response: Response) -> Point | None:
    frequency = marker.on(response)
    return None if frequency is None else response.at(frequency)


def _unit(point: Point) -> str:
    return "F" if point.reactance < 0 else "H"


def _absolute(point: Point, uncertainty: Uncertainty | None) -> tuple[str, ...]:
    element = point.capacitance if point.reactance < 0 else point.inductance
    r, x = format_quantity(point.resistance, "Ω"), format_quantity(point.reactance, "Ω")
    lc, q = format_quantity(element, _unit(point)), format_number(point.q)
    if uncertainty:
        band = uncertainty.at(point.f)
        r, x = (
            plus_minus(point.resistance, band.resistance, "Ω"),
            plus_minus(point.reactance, band.reactance, "Ω"),
        )
        lc = plus_minus(element, abs(element * band.reactance / (point.reactance or math.nan)), _unit(point))
        q = f"{q} ± ?" if band.unreliable else plus_minus(point.q, band.q)
    q = f"{UNDEFINED} (R < 0)" if point.nonpassive else q
    return format_quantity(point.f, "Hz", 7), r, x, format_quantity(abs(point.z), "Ω"), lc, q
