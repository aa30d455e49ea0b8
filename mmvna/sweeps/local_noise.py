"""Telling noise from a sweep that is too coarse, around one frequency."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals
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
    f: Reals, values: Complexes, wanted: float, forms: Sequence[Form], most: float
) -> LocalNoise | None:
    """None where the trace is clean, too short to tell, or rougher than `most`."""
    above = int(f.searchsorted(wanted))
    first = max(min(above - NEIGHBOURHOOD // 2, len(f) - NEIGHBOURHOOD), 0)
    f, values, above = f[first : first + NEIGHBOURHOOD], values[first : first + NEIGHBOURHOOD], above - first
    if len(f) < 7:
        return None
    # One sharp feature must leave most of the predictions alone.
    half = 3 if len(f) >= 24 else 2 if len(f) >= 14 else 1
    with np.errstate(all="ignore"):
        form, y, residual, noise = _least_residual(f, values, forms, half)
        # Noise turns the residual round from one sample to the next, and the shape of a trace does not.
        alike, opposed = _median(np.array([residual[1:] + residual[:-1], residual[1:] - residual[:-1]]))
        if not (_ROUND_OFF < noise < most and opposed > alike):
            return None

        # The run of even steps that has the interval nearest to its middle.
        steps = (f[1:] - f[:-1]).tolist()
        starts = range(max(above - 2 * half, 0), min(above, len(residual)))
        for start in sorted(starts, key=lambda start: abs(start + half - above)):
            if max(steps[start : start + 2 * half]) <= _EVEN * min(steps[start : start + 2 * half]):
                break
        else:
            return LocalNoise(noise)
        local, run = complex(residual[start]), slice(start, start + 2 * half + 1)
        excess = local * beyond_noise(abs(local), noise)
        if cmath.isnan(local) or (excess and start != above - half):
            return LocalNoise(noise)
        value = form.back(lagrange_weights(f[run], np.array(wanted)) @ y[run])
    return LocalNoise(noise, complex(value), excess * _MIDWAY)


def _least_residual(
    f: Reals, values: Complexes, forms: Sequence[Form], half: int
) -> tuple[Form, Complexes, Complexes, float]:
    """The form in which `half` samples on either side predict a sample best, and the trace in that form.

    Then the residuals, scaled so that white noise keeps its size, and their median.
    """
    forms = [PLAIN, *(form for form in forms if form is not PLAIN)]
    middle = np.arange(half, len(f) - half)
    others = middle[:, None] + _AROUND[3 - half : 3 + half]
    weights = lagrange_weights(f[others], f[middle])
    y = np.array([form.of(f, values) for form in forms])
    own = y[:, middle]
    moved = own + ((y[:, others] * weights).sum(axis=2) - own) / np.sqrt(1 + (weights**2).sum(axis=1))
    residuals = np.array([form.back(each) for form, each in zip(forms, moved, strict=True)]) - values[middle]
    typical = _median(residuals)
    # Near its poles another form distorts the noise, so only a clear gain is taken.
    best = int(typical.argmin()) if typical.min() < typical[0] / 3 else 0
    return forms[best], y[best], residuals[best], float(typical[best])


def _median(rows: Complexes) -> Reals:
    """Of the sizes in each row, among which an undefined one counts as infinite."""
    sizes = np.fmin(np.abs(rows), np.inf)
    sizes.sort(axis=1)
    return np.asarray(sizes[:, rows.shape[1] // 2])
