"""From a file's frequency column to the rising axis of a sweep."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mmvna.files.document import Document
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.units import format_quantity

_REPEATABILITY = 0.01
"""Two readings of one S-parameter that differ by less are the same measurement made twice."""


def in_hertz(column: Reals, unit: float) -> Reals:
    """Scaled so that 2.01 GHz is exactly 2.01e9 Hz, which the plain product is not."""
    if unit == 1:
        return column
    with np.errstate(all="ignore"):
        f = column * unit
        whole = np.round(f)
        return np.where(whole / unit == column, whole, f)


def rising_points(
    document: Document, f: Reals, s: Complexes, line_of: Callable[[int], int]
) -> NDArray[np.intp] | slice:
    """The points to keep, in rising order, one for each frequency. `line_of` finds a point in the file."""
    impossible = np.flatnonzero(~np.isfinite(f) | (f < 0))
    if impossible.size:
        k = int(impossible[0])
        raise document.error(f"{f[k]:g} Hz is not a frequency: correct or delete this point", line_of(k))
    steps = np.diff(f)
    if (steps > 0).all():
        return slice(None)
    if (steps < 0).any():
        k = int(np.argmax(steps < 0)) + 1
        document.doubt(f"{_spell(f[k])} follows {_spell(f[k - 1])}, so the points were sorted", line_of(k))

    _, kept, group = np.unique(f, return_index=True, return_inverse=True)
    first = kept[group]
    repeats = np.flatnonzero(first != np.arange(len(f)))
    if not repeats.size:
        return kept
    with np.errstate(all="ignore"):
        change = np.abs(np.nan_to_num(s[repeats]) - np.nan_to_num(s[first[repeats]])).max(axis=(1, 2))
    # The segments of a sweep may share an edge. Many changed repeats are a second sweep, or a sweep in time.
    several_sweeps = np.count_nonzero(change) >= max(len(kept) / 2, 2)
    if several_sweeps or change.max() > _REPEATABILITY:
        k = int(repeats[np.argmax(change > (0 if several_sweeps else _REPEATABILITY))])
        raise document.error(
            f"{_spell(f[k])} is also on line {line_of(int(first[k]))}, with other values: "
            "keep one of the two, or put each sweep in a file of its own",
            line_of(k),
        )
    k = int(repeats[0])
    document.doubt(
        f"{_spell(f[k])} is repeated. The first point at each frequency was kept, and {repeats.size} dropped",
        line_of(k),
    )
    return kept


def _spell(hertz: float) -> str:
    return format_quantity(float(hertz), "Hz", 10)
