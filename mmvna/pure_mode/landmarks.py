"""Peak Q and self-resonance as far as the errors let them be claimed, each with its interval."""

import math
from dataclasses import dataclass

import numpy as np

from mmvna.pure_mode.response import Response
from mmvna.pure_mode.uncertainty import Uncertainty, neighbours, q_interval

Interval = tuple[float, float]
"""The low and the high end. One that has no bound is infinite."""


@dataclass(frozen=True)
class Landmark:
    value: float | None = None
    """None where there is none, or where it is not resolved."""
    f: float | None = None
    """Where it is. For a peak that is not resolved, where its lower bound was found."""
    interval: Interval | None = None
    smoothed: bool = False

    @property
    def unresolved(self) -> bool:
        return self.value is None and self.interval is not None


def peak_of(response: Response, band: Uncertainty | None) -> Landmark:
    """No peak is claimed where the highest Q has no upper bound."""
    q, f, smoothed = response.peak_q, response.peak_q_frequency, response.landmarks.smoothed
    if band is None:
        return Landmark(q, f, None, smoothed)
    top = _unbounded_top(response, band)
    if q is None or f is None:
        return top
    z = abs(response.at(f).z) * np.exp(1j * math.atan(q)) / response.reference
    low, high = map(float, q_interval(np.array((z - 1) / (z + 1)), np.array(band.at(f).gamma)))
    if top.interval and top.interval[0] > low:
        return top
    return Landmark(q, f, (low, high), smoothed) if high < math.inf else Landmark(None, f, (low, high))


def resonance_of(response: Response, band: Uncertainty | None) -> Landmark:
    srf = response.srf
    if srf is None or band is None:
        return Landmark(srf, srf)
    near, sign = neighbours(band.f, srf)[1], 1 if response.srf_kind == "parallel" else -1
    # Y·Zref and Z/Zref are (1 ∓ Γ) / (1 ± Γ).
    errors = 2 * band.gamma[near] / np.abs(1 + sign * response.gamma[band._samples][near]) ** 2
    there = 2 * band.gamma[near].max() / abs(1 + sign * response.at(srf).gamma) ** 2
    reach = response.landmarks.srf_shift / response.reference**sign * float(np.fmin(errors.max(), there))
    return Landmark(srf, srf, (srf - reach, srf + reach) if math.isfinite(reach) else None)


def _unbounded_top(response: Response, band: Uncertainty) -> Landmark:
    """Where the coil's Q is most surely high, if it has no upper bound there."""
    coil = (band.q_low > 0) & (response.reactance[band._samples] > 0)
    if response.srf:
        coil &= (band.f < response.srf) & (response.srf_kind == "parallel")
    if not coil.any():
        return Landmark()
    samples = np.flatnonzero(coil)
    best = int(band.q_low[samples].argmax())
    # The highest of many noisy bounds is a lucky one, so the middle one of its neighbourhood counts.
    reach = len(samples) // 50
    near = samples[max(best - reach, 0) : best + reach + 1]
    middle = near[np.argsort(band.q_low[near])[len(near) // 2]]
    if band.q_high[middle] < math.inf:
        return Landmark()
    return Landmark(None, float(band.f[middle]), (float(band.q_low[middle]), math.inf))
