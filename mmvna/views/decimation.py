"""Fewer points for the screen, without losing a narrow resonance."""

import numpy as np

from mmvna.sweeps.arrays import Reals

COLUMNS = 800


def thinned(x: Reals, y: Reals, low: float, high: float) -> tuple[Reals, Reals]:
    """The lowest and the highest value in each of `COLUMNS` stretches of the axis from `low` to `high`.

    `x` rises, and may begin with NaN. A short trace is left as it is.
    """
    if len(x) <= 3 * COLUMNS:
        return x, y
    placed = int(np.isnan(x[0]))
    x, y = x[placed:], y[placed:]
    first, last = np.searchsorted(x, [low, high])
    seen = slice(max(first - 1, 0), last + 1)
    x, y = x[seen], y[seen]
    if len(x) <= 3 * COLUMNS:
        return x, y
    starts = np.searchsorted(x, np.linspace(x[0], x[-1], COLUMNS))
    starts = starts[np.diff(starts, prepend=-1) > 0]
    least, most = np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)
    # In the order in which the trace runs, so that a slope stays a line and does not become a saw.
    falling = y[starts] > y[np.r_[starts[1:], len(y)] - 1]
    values = np.stack([np.where(falling, most, least), np.where(falling, least, most)], axis=1)
    return np.repeat(x[starts], 2), values.ravel()
