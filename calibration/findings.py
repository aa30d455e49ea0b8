"""A doubt about a calibration, with the frequencies at which it holds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mmvna.sweeps.arrays import Flags, Reals, runs
from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.interpolation import describe_band

_MOST_BANDS_NAMED = 3
_GROSS = 4.0
"""Noise that is otherwise within a limit never reaches this many times the limit."""


@dataclass(frozen=True)
class Finding:
    doubt: Doubt
    bands: tuple[tuple[float, float], ...] = ()
    """The lowest and highest frequency of each band. With none, it holds everywhere."""

    @classmethod
    def at(cls, f: Reals, where: Flags, text: str) -> Finding:
        """A fault at some of the frequencies, which take the place of {} in `text`.

        It reaches almost to the sound point on either side, since the terms between are interpolated.
        """
        padded = np.array([-1.0, *f, 2 * f[-1] + 1])
        edges = np.interp(runs(where) + np.array([0.001, 0.999]), np.arange(len(padded)), padded)
        doubt = Doubt("calibration", text.replace("{}", describe_bands(f, where)))
        return cls(doubt, tuple((low, high) for low, high in edges.tolist()))

    def touches(self, f: Reals) -> bool:
        """Whether it holds at any of these rising frequencies."""
        if not self.bands:
            return True
        low, high = np.searchsorted(f, np.array(self.bands).T)
        return bool((low < high).any())


def describe_bands(f: Reals, where: Flags) -> str:
    bands = runs(where)
    if len(bands) > _MOST_BANDS_NAMED:
        return f"{np.count_nonzero(where)} points from {describe_band(f[where])}"
    return ", ".join(describe_band(f[start:stop]) for start, stop in bands)


def beyond_noise(share: Reals) -> Flags:
    """Where a figure, given as a share of its limit, is over it three times in a row, or grossly so."""
    over = share > 1
    if len(over) < 3:
        return over
    first_of_three = over[:-2] & over[1:-1] & over[2:]
    return np.asarray(np.convolve(first_of_three, np.ones(3, dtype=bool)) | (share > _GROSS))
