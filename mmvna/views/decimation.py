"""Fewer points for the screen, without losing a narrow resonance."""

from collections.abc import Sequence

import numpy as np

from mmvna.sweeps.arrays import Reals

COLUMNS = 800
_SHORT = 3 * COLUMNS
"""Points of a trace that is left as it is."""


def thinned(
    x: Reals, ys: Sequence[Reals], across: tuple[float, float], columns: int = COLUMNS
) -> list[tuple[Reals, Reals]]:
    """Of each trace, the lowest and the highest value in each of so many stretches of the axis.

    `x` rises, and may begin with NaN.
    """
    seen = slice(None)
    if len(x) > _SHORT:
        placed = int(np.isnan(x[0]))
        first, last = placed + np.searchsorted(x[placed:], across)
        seen = slice(max(first - 1, placed), last + 1)
    if len(x := x[seen]) <= _SHORT:
        return [(x, y[seen]) for y in ys]
    starts = np.searchsorted(x, np.linspace(x[0], x[-1], columns))
    starts = starts[np.diff(starts, prepend=-1) > 0]
    ends, places, points = np.append(starts[1:], len(x)) - 1, np.repeat(x[starts], 2), []
    for y in (each[seen] for each in ys):
        least, most = np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)
        # In the order in which the trace runs, so that a slope stays a line and does not become a saw.
        falling, values = y[starts] > y[ends], np.empty(len(places))
        values[::2], values[1::2] = np.where(falling, most, least), np.where(falling, least, most)
        points.append((places, values))
    return points


def thinned_curve(x: Reals, y: Reals, pixel: float) -> tuple[Reals, Reals]:
    """A long curve in a plane, with one point for each pixel of its length."""
    if len(x) <= _SHORT:
        return x, y
    steps = np.fmin((np.abs(x[1:] - x[:-1]) + np.abs(y[1:] - y[:-1])) / pixel, 1)
    travelled, long, kept = np.floor(steps.cumsum()), steps == 1, np.ones(len(x), dtype=bool)
    # Both ends of a long step stay, and so does each gap.
    kept[1:-1] = (travelled[1:] > travelled[:-1]) | long[1:] | long[:-1]
    return x[kept], y[kept]
