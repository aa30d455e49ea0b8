"""Peak Q and self-resonance as far as the errors let them be claimed, each with its interval."""

import cmath
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from mmvna.pure_mode.between import reflections_between
from mmvna.pure_mode.resonance import Landmarks
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.uncertainty import Uncertainty, neighbours, q_interval
from mmvna.sweeps.arrays import Complexes, Reals

Interval = tuple[float, float]
"""The low and the high end. One that has no bound is infinite."""
TIMEBASE = 1e-6
"""The share by which a good analyzer's own frequencies may be off."""
_FAR = 1.15
"""The ratio of two samples' frequencies from which a landmark is looked for between them too."""
_GENTLE = 0.1
"""The change of ln Z over which a straight line will do. It moves an end by about 1 % of the interval."""
_PROBES = 17
_SURE = 6.0
_Q_TOLERANCE, _SRF_TOLERANCE = 0.2, 0.05


@dataclass(frozen=True)
class Landmark:
    value: float | None = None
    """None where there is none, or where it is not resolved."""
    f: float | None = None
    """Where it is. For a peak that is not resolved, where its lower bound was found."""
    interval: Interval | None = None
    smoothed: bool = False
    coarse: bool = False
    """The samples about it are too far apart to tell it."""
    series: bool = False
    """It is a series resonance."""

    @property
    def unresolved(self) -> bool:
        return self.value is None and self.interval is not None


def peak_of(response: Response, band: Uncertainty | None) -> Landmark:
    """No peak is claimed where the highest Q has no upper bound, or may lie unseen between two samples."""
    q, f, smoothed = response.peak_q, response.peak_q_frequency, response.landmarks.smoothed
    top = _unbounded_top(response, band) if band else Landmark()
    if q is None or f is None:
        return top
    low = high = q
    if band:
        gamma = _roughly(response, f)
        z = cmath.rect(abs((1 + gamma) / (1 - gamma)), math.atan(q))
        low, high = map(float, q_interval(np.array((z - 1) / (z + 1)), np.array(_radius(band, f))))
    if top.interval and top.interval[0] > low:
        return top
    if high == math.inf:
        return Landmark(None, f, (low, high))
    if (gain := _higher_between(response, f) / q) > 1 + _Q_TOLERANCE:
        return Landmark(None, f, (low, math.inf), coarse=True)
    return Landmark(q, f, (low, high * max(gain, 1)) if band else None, smoothed)


def resonance_of(response: Response, band: Uncertainty | None) -> Landmark:
    hidden = _hides_a_coil(response)
    if response.srf is None or (hidden and response.srf > response.f[response.f > 0][1]):
        return Landmark(coarse=hidden)
    return replace(_crossing(response, response.landmarks, band), series=response.srf_kind == "series")


def antiresonance_of(response: Response, band: Uncertainty | None) -> Landmark:
    """The parallel resonance that follows a series one."""
    found = response.landmarks.antiresonance
    return _crossing(response, found, band) if found else Landmark()


def _crossing(response: Response, found: Landmarks, band: Uncertainty | None) -> Landmark:
    srf, sign = found.srf or math.nan, 1 if found.srf_kind == "parallel" else -1
    near = neighbours(response.f, srf)[1]
    if found.gap and _crosses_again(response, *found.gap):
        return Landmark(srf, srf, found.gap, coarse=True)
    other = _crossing_between(response, near, sign) or srf
    if abs(other / srf - 1) > _SRF_TOLERANCE:
        return Landmark(srf, srf, (float(response.f[near[0]]), float(response.f[near[-1]])), coarse=True)
    if band is None:
        return Landmark(srf, srf)
    # Y·Zref and Z/Zref are (1 ∓ Γ) / (1 ± Γ).
    error = 2 * _radius(band, srf) / abs(1 + sign * _roughly(response, srf)) ** 2 / response.reference**sign
    reach = math.hypot(found.srf_shift * error + abs(other - srf), TIMEBASE * srf)
    return Landmark(srf, srf, (srf - reach, srf + reach) if math.isfinite(reach) else None)


def _roughly(response: Response, frequency: float) -> complex:
    """Γ, well enough to scale an interval: by a straight line where Z hardly changes between the samples."""
    near = neighbours(response.f, frequency)[1]
    gamma = response.gamma[near]
    low, high = gamma.item(0), gamma.item(-1)
    if 2 * abs(high - low) < _GENTLE * abs(1 - low * high):
        return complex(np.interp(frequency, response.f[near], gamma))
    return response.at(frequency).gamma


def _radius(band: Uncertainty, frequency: float) -> float:
    """`band.at(frequency).gamma`, without the rest."""
    return float(band.gamma[neighbours(band.f, frequency)[1]].max())


def _crosses_again(response: Response, low: float, high: float) -> bool:
    """Whether X changes its sign more than once among samples that were set aside as spikes."""
    between = (response.f >= low) & (response.f <= high)
    x = response.gamma.imag[between]
    signs = np.sign(x[np.abs(x) > _SURE * response.noise.typical[between]])
    return bool(np.count_nonzero(signs[1:] != signs[:-1]) > 1)


def _probed(response: Response, first: int, last: int) -> tuple[Reals, Complexes]:
    """Γ all the way between two samples; nothing where the samples there are close."""
    f = response.f[max(first, int(response.f[0] == 0)) : last + 1]
    if len(f) < 2 or (f[1:] / f[:-1]).max() < _FAR:
        return np.zeros(0), np.zeros(0, dtype=complex)
    between = np.unique([np.geomspace(low, high, _PROBES) for low, high in itertools.pairwise(f)])
    return between, reflections_between(response.f, response.gamma, between)


def _higher_between(response: Response, frequency: float) -> float:
    """The highest Q from the sample before the peak to the one after it; 0 if they are close."""
    nearest = int(np.abs(response.f - frequency).argmin())
    f, gamma = _probed(response, max(nearest - 1, 0), nearest + 1)
    if not f.size:
        return 0.0
    coil = (gamma.imag > 0) & (f < (response.srf or math.inf))
    with np.errstate(divide="ignore"):
        return float(np.max(2 * gamma.imag[coil] / np.maximum(1 - np.abs(gamma[coil]) ** 2, 0), initial=0))


def _crossing_between(response: Response, near: list[int], sign: int) -> float | None:
    """Where the interpolated X first changes its sign between two samples that are far apart."""
    f, gamma = _probed(response, near[0], near[-1])
    changes = np.flatnonzero(gamma.imag[1:] * gamma.imag[:-1] < 0)
    if not changes.size:
        return None
    ends = slice(changes[0], changes[0] + 2)
    before, after = ((1 - sign * gamma[ends]) / (1 + sign * gamma[ends])).imag * f[ends]
    return float(np.sqrt(np.interp(before / (before - after), (0, 1), f[ends] ** 2)))


def _hides_a_coil(response: Response) -> bool:
    """Whether the part is a coil at the first sample alone, and the second is far above it."""
    first = int(response.f[0] == 0)
    f, gamma = response.f[first : first + 2], response.gamma[first : first + 2]
    return bool(len(f) == 2 and f[1] > 3 * f[0] and gamma[0].imag > 0.01 and gamma[1].imag < -0.01)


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
    near = near[np.abs(band.f[near] / band.f[samples[best]] - 1) < _FAR - 1]
    middle = near[np.argsort(band.q_low[near])[len(near) // 2]]
    if band.q_high[middle] < math.inf:
        return Landmark()
    return Landmark(None, float(band.f[middle]), (float(band.q_low[middle]), math.inf))
