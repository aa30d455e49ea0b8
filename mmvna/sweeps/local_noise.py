"""Telling noise from a sweep that is too coarse, around one frequency."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals, frozen, windows
from mmvna.sweeps.forms import PLAIN, UNDEFINED, Form
from mmvna.sweeps.interpolation import lagrange_weights

MOST_NOISE = 0.03
"""Of a ratio of waves. A trace that is rougher than this throughout is undersampled, not noisy."""
NEIGHBOURHOOD = 48
"""The samples that show the noise."""
_AROUND = np.array([-3, -2, -1, 1, 2, 3])
_REACH = 6.0
"""Times the median residual, which noise alone does not exceed."""
_EVEN = 3.0
"""Between steps more unlike than this, a polynomial amplifies noise."""
_MIDWAY = 0.25
"""The error of a polynomial in the middle of an interval, as a share of its residual."""
_ROUND_OFF = 1e-13


@dataclass(frozen=True)
class LocalNoise:
    size: float
    """The median of what is left when each sample is predicted from its neighbours."""
    value: complex = UNDEFINED
    """Of a polynomial through the nearest samples."""
    excess: complex = cmath.inf
    """How far that may be off beyond the noise; infinite where a polynomial will not do."""


def beyond_noise(misfit: float, noise: float) -> float:
    """The share of a misfit that noise does not explain."""
    return 1 - _REACH * noise / misfit if misfit > _REACH * noise else 0.0


def noise_around(
    f: Reals, traces: Complexes, wanted: float, forms: Sequence[Form], most: float
) -> list[LocalNoise | None]:
    """For each row. None where the trace is clean, too short to tell, or rougher than `most`."""
    first = max(min(int(f.searchsorted(wanted)) - NEIGHBOURHOOD // 2, len(f) - NEIGHBOURHOOD), 0)
    near = slice(first, first + NEIGHBOURHOOD)
    f, traces = np.asarray(f[near], dtype=float), traces[:, near]
    if len(f) < 7:
        return [None] * len(traces)
    # One sharp feature must leave most of the predictions alone.
    half = 3 if len(f) >= 24 else 2 if len(f) >= 14 else 1
    forms = [PLAIN, *(form for form in forms if form is not PLAIN)]
    with np.errstate(all="ignore"):
        y = np.array([form.of(f, traces) for form in forms])
        best, residual, sizes = _least_residual(f, traces, y, forms, half)
        # Noise turns the residual round from one sample to the next, and the shape of a trace does not.
        later, earlier = residual[:, 1:], residual[:, :-1]
        alike, opposed = _median(np.array([later + earlier, later - earlier]))
        noisy = ((sizes > _ROUND_OFF) & (sizes < most) & (opposed > alike)).tolist()
        if not any(noisy) or (even := _even_run(f.tobytes(), wanted, half)) is None:
            return [
                LocalNoise(size) if is_noisy else None
                for size, is_noisy in zip(sizes.tolist(), noisy, strict=True)
            ]
        start, centred, weights = even
        followed = (y[..., start : start + len(weights)] * weights).sum(axis=-1)
        if best.any():
            followed[0] = best.choose([form.back(each) for form, each in zip(forms, followed, strict=True)])

    def noise(size: float, local: complex, value: complex) -> LocalNoise:
        excess = local * beyond_noise(abs(local), size)
        if cmath.isnan(local) or (excess and not centred):
            return LocalNoise(size)
        return LocalNoise(size, value, excess * _MIDWAY)

    rows = zip(noisy, sizes.tolist(), residual[:, start].tolist(), followed[0].tolist(), strict=True)
    return [noise(*row) if is_noisy else None for is_noisy, *row in rows]


@lru_cache(maxsize=32)
def _even_run(grid: bytes, wanted: float, half: int) -> tuple[int, bool, Reals] | None:
    """The run of even steps that has the interval nearest to its middle.

    That is its start, whether the interval is in the very middle, and the weights of its samples at `wanted`.
    """
    f = np.frombuffer(grid)
    above, steps = int(f.searchsorted(wanted)), (f[1:] - f[:-1]).tolist()
    starts = range(max(above - 2 * half, 0), min(above, len(f) - 2 * half))
    for start in sorted(starts, key=lambda start: abs(start + half - above)):
        if max(steps[start : start + 2 * half]) <= _EVEN * min(steps[start : start + 2 * half]):
            weights = lagrange_weights(f[start : start + 2 * half + 1], np.array(wanted))
            return start, start == above - half, frozen(weights)
    return None


def _least_residual(
    f: Reals, traces: Complexes, y: Complexes, forms: Sequence[Form], half: int
) -> tuple[np.ndarray, Complexes, Reals]:
    """For each trace, the form in which `half` samples on either side predict a sample best.

    Then the residuals, scaled so that white noise keeps its size, and their median. `y` is every form.
    """
    residuals = np.einsum("...jk,jk->...k", windows(y, len(f) - 2 * half), _predictors(f.tobytes(), half))
    for form, each in zip(forms[1:], residuals[1:], strict=True):
        each[...] = form.back(each)
    residuals -= traces[:, half:-half]
    typical, rows = _median(residuals), np.arange(len(traces))
    # Near its poles another form distorts the noise, so only a clear gain is taken.
    best = np.where(typical.min(axis=0) < typical[0] / 3, typical.argmin(axis=0), 0)
    return best, residuals[best, rows], typical[best, rows]


@lru_cache(maxsize=32)
def _predictors(grid: bytes, half: int) -> Complexes:
    """For each inner sample, a column of weights that move it towards what its neighbours predict."""
    f = np.frombuffer(grid)
    middle = np.arange(half, len(f) - half)
    weights = lagrange_weights(f[middle[:, None] + _AROUND[3 - half : 3 + half]], f[middle]).T
    scale = (1 + (weights**2).sum(axis=0)) ** -0.5
    moving: Complexes = np.insert(weights * scale, half, 1 - scale, axis=0).astype(complex, order="C")
    return frozen(moving)


def _median(rows: Complexes) -> Reals:
    """Of the sizes in each row, among which an undefined one counts as infinite."""
    sizes = np.fmin(np.abs(rows), np.inf)
    sizes.sort()
    return np.asarray(sizes[..., rows.shape[-1] // 2])
