"""Self-resonance and peak Q: found through noise, and absent where the data does not show them."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mmvna.arrays import Complexes, Reals

_ORDER = 6
"""Differences of this order remove the curve of a trace and leave its noise."""
_NEIGHBOURHOOD = 31
_RESISTIVE = math.radians(5)
"""A part whose phase stays within this is a resistor, and its zero crossings are no resonance."""


def scatter(f: Reals, values: Reals) -> Reals:
    """The standard deviation of the noise at each sample, estimated from the trace itself.

    A spike gets a deviation as large as itself, so that nothing leans on it.
    """
    if len(f) < 2 * _ORDER:
        return np.zeros(len(f))
    windows = sliding_window_view(f, _ORDER + 1)
    x = ((windows - windows[:, :1]) / (windows[:, -1:] - windows[:, :1])).T
    # The weights of a divided difference, scaled so that white noise keeps its size.
    weights = 1 / np.array([np.prod(np.delete(x[j] - x, j, axis=0), axis=0) for j in range(_ORDER + 1)])
    weights /= np.linalg.norm(weights, axis=0)
    rough = np.abs((weights * sliding_window_view(values, _ORDER + 1).T).sum(axis=0))

    width = min(_NEIGHBOURHOOD, len(rough))
    step = max(1, width // 4)
    medians = np.median(sliding_window_view(rough, width)[::step], axis=1)
    centres = np.arange(len(medians)) * step + (width - 1 + _ORDER) / 2
    samples = np.arange(len(f))
    typical = np.interp(samples, centres, medians) / 0.6745  # the median of |x| for a unit Gaussian

    window = np.clip(samples - _ORDER // 2, 0, len(rough) - 1)
    # A spike shows in its window in proportion to its weight, which is small at the ends of the band.
    spike = rough[window] / np.maximum(np.abs(weights[samples - window, window]), 0.03)
    return np.where(rough[window] > 5 * typical, np.maximum(spike, typical), typical)


def self_resonance(f: Reals, gamma: Complexes, z: Complexes) -> float | None:
    """The lowest frequency at which the reactance changes sign by more than its noise."""
    usable = (f > 0) & np.isfinite(z)
    f, gamma, z = f[usable], gamma[usable], z[usable]
    # Im Γ has the sign of X, but no pole, and about the same noise everywhere.
    clear = np.flatnonzero((np.abs(gamma.imag) > 5 * scatter(f, gamma.imag)) & (z.imag != 0))
    inductive = z.imag[clear] > 0
    phase = np.arctan2(np.abs(z.imag), np.abs(z.real))
    start = 0
    for change in np.flatnonzero(inductive[1:] != inductive[:-1]):
        before, after = clear[change], clear[change + 1]
        # Where the band begins just short of the resonance, the phase has had no room to grow.
        if phase[start : before + 1].max() > min(_RESISTIVE, 0.25 * math.log(f[after] / f[0])):
            return _crossing(f[before : after + 1], z[before : after + 1])
        start = after
    return None


def _crossing(f: Reals, z: Complexes) -> float:
    """The zero of Im Y for a parallel resonance, or of Im Z for a series one; the middle one of several."""
    with np.errstate(all="ignore"):
        y = np.nan_to_num((1 / z).imag) if z[0].imag > 0 else z.imag
    k = np.flatnonzero((y[1:] > 0) != (y[:-1] > 0))
    return float(np.median(f[k] + (f[k + 1] - f[k]) * y[k] / (y[k] - y[k + 1])))


def peak_q(f: Reals, z: Complexes, srf: float | None) -> tuple[float, float] | None:
    """(Q, frequency) of the highest inductive Q below resonance.

    On clean data that is the largest sample. In noise the largest sample is too high, so a curve is
    fitted to all those that could be the peak. There is no peak unless Q falls on both sides of it, and
    none where R cannot be told from zero.
    """
    usable = (f > 0) & (f < (srf or math.inf)) & np.isfinite(z)
    f, z = f[usable], z[usable]
    if len(f) < 2:
        return None
    # Q = tan(phase), and the phase stays bounded where noise takes R through zero.
    phase = np.angle(z)
    sigma = np.maximum(scatter(f, phase), 1e-12)
    best = int(np.argmax(phase - 3 * sigma))
    lower = np.flatnonzero(phase + 3 * sigma < phase[best] - 3 * sigma[best])
    left, right = lower[lower < best], lower[lower > best]
    if not left.size or not (right.size or srf):
        return None
    top = slice(left[-1] + 1, right[0] if right.size else len(f))
    f, phase, sigma = f[top], phase[top], sigma[top]
    if len(f) >= 2 * _ORDER:
        x = np.log(f)
        phase = np.polynomial.Polynomial.fit(x, phase, 4, w=1 / sigma)(x)
        sigma = sigma * math.sqrt(4 / len(f))
    k = int(np.argmax(phase - np.where(sigma > 3 * np.median(sigma), 3 * sigma, 0)))
    if not 0 < phase[k] < math.pi / 2 - 3 * sigma[k]:
        return None
    return math.tan(phase[k]), float(f[k])
