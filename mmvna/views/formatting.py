"""A point's impedance in words, the same in the table, the window and the report."""

import math

from mmvna.pure_mode.response import Point
from mmvna.pure_mode.uncertainty import PointUncertainty
from mmvna.units import format_quantity, plus_minus


def element_of(point: Point) -> tuple[float, str]:
    """The L or the C that has this point's reactance, and its unit."""
    if point.reactance < 0:
        return point.capacitance, "F"
    return point.inductance if point.reactance else math.nan, "H"


def impedance_cells(point: Point, band: PointUncertainty | None = None) -> tuple[str, ...]:
    """R, X, and L or C."""
    element, unit = element_of(point)
    values, units = (point.resistance, point.reactance, element), ("Ω", "Ω", unit)
    if band is None:
        return tuple(map(format_quantity, values, units))
    widths = band.resistance, band.reactance, abs(element * band.reactance / (point.reactance or math.nan))
    return tuple(map(plus_minus, values, widths, units))
