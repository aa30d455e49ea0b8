"""How noisy a trace is, judged from the trace itself."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mmvna.sweeps.arrays import Complexes, Flags, Reals

COARSE = 50
"""With fewer samples than this, a spike cannot be told from a feature of the device."""
_FEWEST, _MOST_SURE = 16, 0.03
_ORDER = 6
_ROUND_OFF = 1e-14
_NEIGHBOURHOOD = 63
_SPIKE = 4.0
"""Gaussian noise takes a residual past this many times its median once in 65,000 samples."""


@dataclass(frozen=True)
class Noise:
    """Standard deviations of Re Γ, and of Im Γ, at each sample."""

    typical: Reals
    each: Reals
    """With a spike as large as itself, so that nothing leans on it."""
    dense: bool
    """There are enough samples to tell it from the shape of the trace."""
    scatter: Reals
    """What is surely noise: `typical` where that is so, and otherwise often 0."""


def reflection_noise(f: Reals, gamma: Complexes) -> Reals:
    return _of_finite(f, gamma)[1]


def trace_noise(f: Reals, gamma: Complexes, usable: Flags) -> Noise:
    """From the `usable` samples, which must be finite. The others get that of their neighbours."""
    if not usable.any():
        none = np.zeros(len(f))
        return Noise(none, none, False, none)
    known, dense = (f[usable], gamma[usable]), bool(usable.sum() >= COARSE)
    typical, each = (x if usable.all() else np.interp(f, known[0], x) for x in _of_finite(*known))
    return Noise(typical, each, dense, typical if dense else np.full(len(f), _sure_noise(*known)))


def figure_scatter(f: Reals, values: Reals) -> Reals:
    """The standard deviation of a real figure that is surely noise."""
    # The median size of a real Gaussian is 0.674 deviations, and that of a complex one 1.177.
    return trace_noise(f, values.astype(complex), np.isfinite(values) & (f > 0)).scatter * (1.177 / 0.674)


def _sure_noise(f: Reals, gamma: Complexes) -> float:
    """Of a short sweep. Its shape shrinks as the order of the differences rises, and noise does not."""
    if len(f) < _FEWEST:
        return 0.0
    low, high = (float(np.median(_roughness(f, gamma, _difference_weights(f, order)))) for order in (4, 7))
    level = min(low, high) / math.sqrt(math.log(4))
    return level if high > low / 2 and level < _MOST_SURE else 0.0


def _of_finite(f: Reals, gamma: Complexes) -> tuple[Reals, Reals]:
    """Fewer than seven samples cannot tell noise from shape, and count as clean."""
    if len(f) < COARSE:
        # So few samples leave much of the shape in the residuals, so the smoothest stretch counts.
        quartile = np.quantile(_roughness(f, gamma, _difference_weights(f, 4)), 0.25) if len(f) >= 7 else 0
        level = np.full(len(f), max(quartile / math.sqrt(2 * math.log(4 / 3)), _ROUND_OFF))
        return level, level

    weights = _difference_weights(f, _ORDER)
    rough = _roughness(f, gamma, weights)
    width = min(_NEIGHBOURHOOD, len(rough))
    step = max(1, width // 2)
    medians = np.median(sliding_window_view(rough, width)[::step], axis=1)
    samples = np.arange(len(f))
    median = np.interp(samples, np.arange(len(medians)) * step + (width - 1 + _ORDER) / 2, medians)
    typical = np.maximum(median / math.sqrt(math.log(4)), _ROUND_OFF)  # the median of a Rayleigh variable

    # A spike shows in its window in proportion to its weight, which is small at the ends of the band.
    window = np.clip(samples - _ORDER // 2, 0, len(rough) - 1)
    spike = rough[window] / np.maximum(np.abs(weights[samples - window, window]), 0.03)
    # The outermost samples share one window. A spike among them would show in the next windows too,
    # which the bend of skin effect at the first sample does not.
    for k in (*range(1, _ORDER), *range(len(f) - _ORDER, len(f) - 1)):
        others = np.arange(max(k - _ORDER, 0), min(k + 1, len(rough)))
        spike[k] = min(
            spike[k], ((rough[others] + 3 * typical[k]) / np.abs(weights[k - others, others])).min()
        )
    return typical, np.where(rough[window] > _SPIKE * median, np.maximum(spike, typical), typical)


def _difference_weights(f: Reals, order: int) -> Reals:
    """A divided difference for each run of order + 1 samples, scaled so that white noise keeps its size."""
    windows = sliding_window_view(f, len(f) - order)
    x = (windows - windows[0]) / (windows[-1] - windows[0])
    product = np.ones(x.shape)
    for j in range(order + 1):
        gaps = x - x[j]
        gaps[j] = 1
        product *= gaps
    weights: Reals = 1 / (product * np.linalg.norm(1 / product, axis=0))
    return weights


def _roughness(f: Reals, gamma: Complexes, weights: Reals) -> Reals:
    """What no polynomial explains, in units of Γ.

    On a coarse grid the bend of a trace would pass for noise, so the straightest of Γ, f·Z and f·Y counts.
    """

    def weighted(values: Complexes | Reals, by: Reals) -> Reals:
        return np.asarray(np.abs(np.einsum("jk,jk->k", by, sliding_window_view(values, by.shape[1]))))

    plain = rough = weighted(gamma, weights)
    with np.errstate(all="ignore"):
        for distance in (1 - gamma, 1 + gamma):
            # Z and Y are 1 / distance but for constants. Times f, they are parabolas for an LC circuit.
            slope = np.sqrt(weighted(((distance.real**2 + distance.imag**2) / f) ** 2, weights**2))
            other = weighted(f / distance, weights) * slope
            # The smallest of three noisy figures would be too low, so only a clear gain is taken.
            rough = np.where((other < plain / 3) & (other < rough), other, rough)
    return rough
