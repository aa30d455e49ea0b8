"""How noisy a trace is, judged from the trace itself. Traces on one grid go together, a row each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mmvna.sweeps.arrays import Complexes, Flags, Reals, distinct_rows, windows

COARSE = 50
"""With fewer samples than this, a spike cannot be told from a feature of the device."""
_FEWEST, _MOST_SURE = 16, 0.03
_ORDER = 6
_ROUND_OFF = 1e-14
_EVEN = 1e-11
"""Steps that differ by less than this share do so by round-off, and have one set of weights."""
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
    return np.asarray(_of_finite(f, gamma[None])[1][0])


def trace_noise(f: Reals, gamma: Complexes, usable: Flags) -> Noise:
    """From the `usable` samples, which must be finite. The others get that of their neighbours."""
    return trace_noises(f, gamma[None], usable[None])[0]


def trace_noises(f: Reals, gammas: Complexes, usable: Flags) -> list[Noise]:
    none = np.zeros(len(f))
    found = [Noise(none, none, False, none)] * len(gammas)
    for rows, _, grid, traces in _usable_alike(f, gammas, usable):
        for row, trace, *levels in zip(rows, traces, *_of_finite(grid, traces), strict=True):
            typical, each = (x if len(grid) == len(f) else np.interp(f, grid, x) for x in levels)
            dense = len(grid) >= COARSE
            scatter = typical if dense else np.full(len(f), _sure_noise(grid, trace))
            found[row] = Noise(typical, each, dense, scatter)
    return found


def scatter_at(f: Reals, gammas: Complexes, usable: Flags, samples: slice | np.ndarray) -> Reals:
    """`Noise.scatter` at these samples, from no more of a long trace than it depends on."""
    wanted = np.arange(len(f))[samples] if isinstance(samples, slice) else samples
    found = np.zeros((len(gammas), len(wanted)))
    for rows, mask, grid, traces in _usable_alike(f, gammas, usable):
        if wanted.size and len(grid) >= COARSE and mask[wanted].all():
            found[rows] = _typical(_medians(grid, traces, grid.searchsorted(f[wanted]))[1])
        else:
            found[rows] = [each.scatter[wanted] for each in trace_noises(f, gammas[rows], usable[rows])]
    return found


def figure_scatter(f: Reals, values: Reals, samples: slice | np.ndarray = slice(None)) -> Reals:
    """The standard deviation of a real figure that is surely noise."""
    usable = np.isfinite(values) & (f > 0)
    # The median size of a real Gaussian is 0.674 deviations, and that of a complex one 1.177.
    return np.asarray(scatter_at(f, values.astype(complex)[None], usable[None], samples)[0] * (1.177 / 0.674))


def _usable_alike(
    f: Reals, gammas: Complexes, usable: Flags
) -> Iterator[tuple[list[int], Flags, Reals, Complexes]]:
    """The rows that can use the same samples, which those are, and the grid and the traces there."""
    if usable.size and usable.all():
        yield list(range(len(gammas))), usable[0], f, gammas
        return
    groups: dict[bytes, list[int]] = {}
    for row, mask in enumerate(usable):
        groups.setdefault(mask.tobytes(), []).append(row)
    for rows in groups.values():
        if (mask := usable[rows[0]]).any():
            yield rows, mask, f[mask], gammas[rows].compress(mask, axis=1)


def _sure_noise(f: Reals, gamma: Complexes) -> float:
    """Of a short sweep. Its shape shrinks as the order of the differences rises, and noise does not."""
    if len(f) < _FEWEST:
        return 0.0
    low, high = (float(np.median(_roughness(f, gamma, _difference_weights(f, order)))) for order in (4, 7))
    level = min(low, high) / math.sqrt(math.log(4))
    return level if high > low / 2 and level < _MOST_SURE else 0.0


def _of_finite(f: Reals, gammas: Complexes) -> tuple[Reals, Reals]:
    """Fewer than seven samples cannot tell noise from shape, and count as clean."""
    if len(f) < COARSE:
        level = np.full(gammas.shape, _ROUND_OFF)
        if len(f) >= 7:
            # So few samples leave much of the shape in the residuals, so the smoothest stretch counts.
            quartile = np.quantile(_roughness(f, gammas, _difference_weights(f, 4)), 0.25, axis=1)
            level = np.maximum(quartile[:, None] / math.sqrt(2 * math.log(4 / 3)), level)
        return level, level

    rough, median = _medians(f, gammas, np.arange(len(f)))
    typical, weights, last = _typical(median), _difference_weights(f, _ORDER), rough.shape[1] - 1
    rows, samples = np.nonzero(rough.take(np.arange(len(f)) - _ORDER // 2, 1, mode="clip") > _SPIKE * median)
    if not rows.size:
        return typical, typical

    # A spike shows in its window in proportion to its weight, which is small at the ends of the band.
    window, level = np.clip(samples - _ORDER // 2, 0, last), typical[rows, samples]
    spike = rough[rows, window] / np.maximum(np.abs(weights[samples - window, window]), 0.03)
    # The outermost samples share one window. A spike among them would show in the next windows too,
    # which the bend of skin effect at the first sample does not.
    inward = np.minimum(samples, len(f) - 1 - samples)
    others = np.clip(samples - np.arange(_ORDER + 1)[:, None], 0, last)
    most = ((rough[rows, others] + 3 * level) / np.abs(weights[samples - others, others])).min(axis=0)
    each = typical.copy()
    each[rows, samples] = np.maximum(
        np.where((inward > 0) & (inward < _ORDER), np.minimum(spike, most), spike), level
    )
    return typical, each


def _typical(median: Reals) -> Reals:
    return np.maximum(median / math.sqrt(math.log(4)), _ROUND_OFF)  # the median of a Rayleigh variable


def _medians(f: Reals, gammas: Complexes, samples: np.ndarray) -> tuple[Reals, Reals]:
    """The roughness about these samples, and its running median at each.

    That is a straight line between the medians of neighbourhoods that overlap by half.
    """
    count = len(f) - _ORDER
    width = min(_NEIGHBOURHOOD, count)
    step = width // 2
    places = np.minimum(np.maximum((samples - (width - 1 + _ORDER) / 2) / step, 0), (count - width) // step)
    first, last = int(places.min()), math.ceil(places.max())
    start, stop = first * step, count if last == (count - width) // step else last * step + width
    run = slice(start, stop + _ORDER)
    rough = _roughness(f[run], gammas[:, run], _difference_weights(f, _ORDER)[:, start:stop])
    ranked = np.sort(windows(rough, width)[:, ::step])
    medians = (ranked[..., (width - 1) // 2] + ranked[..., width // 2]) / 2
    below = places.astype(int)
    low, high = (medians.take(below + (k - first), 1, mode="clip") for k in (0, 1))
    return rough, low + (high - low) * (places - below)


def _difference_weights(f: Reals, order: int) -> Reals:
    """A divided difference for each run of order + 1 samples, scaled so that white noise keeps its size."""
    return _weights_on(np.asarray(f, dtype=float).tobytes(), order)


@lru_cache(maxsize=4)
def _weights_on(grid: bytes, order: int) -> Reals:
    f = np.frombuffer(grid)
    steps = f[1:] - f[:-1]
    even = np.ptp(steps) <= _EVEN * steps[0]
    nodes = windows(np.arange(order + 1.0), 1) if even else windows(f, len(f) - order)
    x = (nodes - nodes[0]) / (nodes[-1] - nodes[0])
    product = np.ones(x.shape)
    for j in range(order + 1):
        gaps = x - x[j]
        gaps[j] = 1
        product *= gaps
    weights: Reals = 1 / (product * np.linalg.norm(1 / product, axis=0))
    return np.broadcast_to(weights, (order + 1, len(f) - order))


def _roughness(f: Reals, gamma: Complexes, weights: Reals) -> Reals:
    """What no polynomial explains, in units of Γ.

    On a coarse grid the bend of a trace would pass for noise, so the straightest of Γ, f·Z and f·Y counts.
    All is in real parts and in squares, which are several times faster.
    """

    def square(parts: Reals) -> Reals:
        return np.asarray(np.einsum("j...,j...->...", parts, parts))

    weights = distinct_rows(weights.T).T
    parts, squared_weights = np.array([gamma.real, gamma.imag]), weights**2
    with np.errstate(all="ignore"):
        rough = square(_weighted(parts, weights))
        # The smallest of three noisy figures would be too low, so only a clear gain is taken.
        clear = rough / 3**2
        for pole in (1, -1):
            # Z and Y are 1 / (Γ ∓ 1) but for constants. Times f, they are parabolas for an LC circuit.
            np.subtract(gamma.real, pole, out=parts[0])
            slope = square(parts) / f
            other = square(_weighted(parts / slope, weights))
            other *= _weighted(slope * slope, squared_weights)
            np.copyto(rough, other, where=(other < clear) & (other < rough))
    return np.sqrt(rough, out=rough)


def _weighted(values: Reals, weights: Reals) -> Reals:
    """The sum over each run of samples, which has a column of the weights, or shares the only one."""
    if weights.shape[1] > 1:
        return np.asarray(np.einsum("jk,...jk->...k", weights, windows(values, weights.shape[1])))
    # All rows go end to end, and the runs that straddle two are dropped.
    reach = len(weights) - 1
    sums = np.correlate(values.ravel(), weights[:, 0], "full")[reach:]
    return sums.reshape(values.shape)[..., :-reach]
