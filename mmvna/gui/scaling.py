"""Vertical scales that leave out the pole at resonance, and stand still in noise. No Qt here."""

from collections.abc import Iterable

import numpy as np

from mmvna.arrays import Reals

Span = tuple[float, float]

_FENCE = 2.5
"""Values more than this many interquartile ranges outside the quartiles belong to a pole."""
_NARROWEST = 0.1
"""The least span, as a share of the values: a flat trace must look flat, not like its noise."""
_MARGIN = 0.1


def useful_span(x: Reals, y: Reals) -> Span | None:
    """The values of a trace without its poles, or None if it has no finite value."""
    finite = np.isfinite(x) & np.isfinite(y)
    x, y = x[finite], y[finite]
    if not y.size:
        return None
    # Each stretch of the axis counts alike, however many samples it holds.
    evenly = np.interp(np.linspace(x[0], x[-1], 201), x, y)
    lowest, lower, middle, upper, highest = np.percentile(evenly, [5, 25, 50, 75, 95])
    reach = _FENCE * max(upper - lower, _NARROWEST * max(abs(lower), abs(upper)))
    low, high = y.min(), y.max()
    # A peak that is still half as high over 5 % of the axis is a hump worth seeing, such as a choke's.
    if middle - low > 2 * (middle - lowest):
        low = max(low, lower - reach)
    if high - middle > 2 * (highest - middle):
        high = min(high, upper + reach)
    return float(low), float(high)


def steady_scale(spans: Iterable[Span | None], present: Span | None) -> Span | None:
    """A scale that holds all the spans: the present one, as long as they fit it and fill half of it."""
    edges = [edge for span in spans if span for edge in span]
    if not edges:
        return present
    low, high = min(edges), max(edges)
    narrowest = _NARROWEST * max(abs(low), abs(high)) or 1.0
    widening = max(0.0, narrowest - (high - low)) / 2
    low, high = low - widening, high + widening
    if present and present[0] <= low and high <= present[1] and high - low > (present[1] - present[0]) / 2:
        return present
    margin = _MARGIN * (high - low)
    return low - margin, high + margin
