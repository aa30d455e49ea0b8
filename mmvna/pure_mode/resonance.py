"""Self-resonance and peak Q: found through noise, and absent where the data does not show them."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mmvna.pure_mode.noise import COARSE
from mmvna.sweeps.arrays import Complexes, Flags, Reals

ResonanceKind = Literal["parallel", "series"]

_CLEAR = 6.0
"""X has a sign only where it stands this many deviations from zero: a sweep can have 100,000 tries."""
_MARGIN = 3.5
"""The half-width, in deviations, of the error bars by which two values are told apart."""
_RESISTIVE = math.radians(5)
"""A part whose phase stays within this is a resistor: it has no resonance and no peak."""
_RESIDUE = 0.01
"""The error in Γ that a calibration may leave."""
_PROMINENCE = 0.01
"""Q must fall by this share on each side of a peak: smooth ripple does not show as noise."""
_TUNED = 10.0
"""The least Q of a series resonance that counts even where the band begins just below it."""
_SAG = 0.01
_AGREEMENT = 0.01
"""The largest sample stands for the peak if it is this close to the fitted curve."""
_MOST_TERMS = 6
_ACROSS = np.linspace(-1, 1, 201)
_POWERS = _ACROSS ** np.arange(_MOST_TERMS)[:, None]


@dataclass(frozen=True)
class Landmarks:
    srf: float | None = None
    srf_kind: ResonanceKind | None = None
    srf_shift: float = 0.0
    """Hertz by which the resonance moves for each siemens (parallel) or ohm (series)."""
    peak_q: float | None = None
    peak_q_frequency: float | None = None
    smoothed: bool = False
    """The peak is that of a curve fitted through noise, and no sample."""
    gap: tuple[float, float] | None = None
    """The nearest frequencies to each side of `srf` at which the sign of X is sure."""
    antiresonance: "Landmarks | None" = None
    """The parallel resonance that follows a series one, as in a crystal."""


def telling(f: Reals, z: Complexes) -> Flags:
    """The samples that have a phase."""
    size = np.abs(z)  # Quicker than asking each part.
    return np.asarray((f > 0) & (size > 0) & (size < np.inf))


def find_landmarks(f: Reals, gamma: Complexes, z: Complexes, noise: Reals) -> Landmarks:
    """The first resonance and the peak of Q below it, each only where the band shows it."""
    usable = telling(f, z)
    if not usable.all():
        f, gamma, z, noise = f[usable], gamma[usable], z[usable], noise[usable]
    # d(ln Z) = 2·dΓ / (1 − Γ²): the deviation of the phase, and the relative one of |Z|.
    spread = 2 * noise / np.maximum(np.abs(1 - gamma * gamma), 1e-30)
    (clear,) = (_signed(gamma, noise) & (z.imag != 0)).nonzero()
    run = _first_run(f, gamma, z) if len(clear) == len(f) else _first_run(f[clear], gamma[clear], z[clear])
    if run is None:
        return Landmarks(None, None, 0.0, *_peak(f, z, spread, resonates=False))

    below, gap = clear[run], slice(clear[run.stop - 1], clear[run.stop] + 1)
    parallel = bool(z[gap.start].imag > 0)
    found, line, deviation = _crossing(f, z, spread, gap)
    srf, shift = found.srf or math.nan, found.srf_shift
    if _follows_a_resonance(f[below], line[below], deviation[below], srf, parallel):
        return Landmarks()
    if not parallel:
        later = clear[run.stop :]
        falls = np.flatnonzero(z[later].imag < 0)
        # A coil above its resonance is capacitive too. It takes a long run to show a capacitor.
        if srf < 1.5 * f[below[0]]:
            about = np.r_[below, later[: falls[0] if falls.size else None]]
            steep = srf > 2 * _TUNED * shift * np.abs(z[gap].real).min()
            if not (steep and _is_tuned(f[about], line[about], deviation[about], srf)):
                return Landmarks()
        if not falls.size:
            return found
        top = slice(later[falls[0] - 1], later[falls[0]] + 1)
        return replace(found, antiresonance=_crossing(f, z, spread, top)[0])
    coil = slice(f.searchsorted(srf))
    peak = _peak(f[coil], z[coil], spread[coil], resonates=True)
    return replace(Landmarks(srf, "parallel", shift, *peak), gap=found.gap)


def _crossing(f: Reals, z: Complexes, spread: Reals, gap: slice) -> tuple[Landmarks, Reals, Reals]:
    """The resonance between the ends of `gap`, the line that crosses zero there, and its deviation."""
    parallel = bool(z[gap.start].imag > 0)
    # −ω·B of a parallel LC and −ω·X of a series LC are straight lines against ω², zero at resonance.
    immittance = 1 / z if parallel else z
    line, deviation = -f * immittance.imag, f * np.abs(immittance) * spread
    low, high = float(f[gap.start]), float(f[gap.stop - 1])
    shift = float((high * high - low * low) / (2 * abs(line[gap.stop - 1] - line[gap.start])))
    srf = _zero(f[gap], line[gap], deviation[gap])
    return Landmarks(srf, "parallel" if parallel else "series", shift, gap=(low, high)), line, deviation


def _signed(gamma: Complexes, noise: Reals) -> Flags:
    """Where the sign of X is beyond doubt. Im Γ has that sign, but no pole, and even noise."""
    size = np.abs(gamma.imag) / noise
    if len(gamma) < COARSE:
        return size > _CLEAR
    if (sure := size > 10 * _CLEAR).all():
        return sure
    # A small spike can hide in the noise estimate, so a sample needs a neighbour that bears it out.
    sign = np.concatenate([[0], np.sign(gamma.imag) * (size > _CLEAR), [0]])
    seconded = (sign[1:-1] * sign[:-2] > 0) | (sign[1:-1] * sign[2:] > 0)
    return np.asarray(seconded | sure)


def _first_run(f: Reals, gamma: Complexes, z: Complexes) -> slice | None:
    """The first run of samples with one sign of X that ends in a resonance."""
    inductive = z.imag > 0
    start = 0
    for stop in (inductive[1:] != inductive[:-1]).nonzero()[0] + 1:
        run, start = slice(start, int(stop)), int(stop)
        phase = np.arctan2(np.abs(z.imag[run]), np.abs(z.real[run]))
        # Where the band begins just short of the resonance, the phase has had no room to grow.
        resistor = phase.max() < min(_RESISTIVE, 0.25 * math.log(f[stop] / f[0]))
        # A calibration error can give the wrong sign to a part that is almost a short or an open.
        # A true L or C there has f·|Im Γ| falling all the way to resonance.
        size = np.abs(gamma[run].imag)
        residue = size.max() < _RESIDUE and (f[run] * size).max() > 1.25 * f[run.start] * size[0]
        if not (resistor or residue):
            return run
    return None


def _zero(f: Reals, line: Reals, deviation: Reals) -> float:
    """Where a straight line against f², fitted to the samples about a change of sign, crosses zero."""
    x, weights = (f / f[0]) ** 2, (deviation.min() / deviation) ** 2 + 1e-12
    weights /= weights.sum()
    middle, level = weights @ x, weights @ line
    slope = weights @ ((x - middle) * (line - level)) / (weights @ (x - middle) ** 2)
    zero = middle - level / slope if slope < 0 else middle
    return float(f[0] * math.sqrt(min(max(zero, x[0]), x[-1])))


def _follows_a_resonance(f: Reals, line: Reals, deviation: Reals, crossing: float, parallel: bool) -> bool:
    """Whether the band opens on the flank of a resonance below it, so that `crossing` is not the first.

    On the way to a first resonance `line` rises no faster than f², and falls no faster at the start
    than later. Just above an earlier one it shoots up, then drops steeply and levels off.
    """
    # Far below the crossing, a calibration error bends the line as well, and a coil's most of all.
    far = crossing > 5 * f[0]
    if far and parallel:
        return False
    low, high = line - _MARGIN * deviation, line + _MARGIN * deviation
    opening = f <= 1.5 * f[0]
    shoots = not far and (low[opening] > 1.03 * high[0] * (f[opening] / f[0]) ** 3).any()
    top = int(np.argmax(low[opening]))
    later = (f > f[top]) & (f <= 3 * f[top])
    straight_fall = (f[later] ** 2 - f[top] ** 2) / (crossing**2 - f[top] ** 2)
    drops = (high[later] < low[top] * ((0.85 if far else 0.97) - 1.5 * straight_fall)).any()
    return bool(shoots or drops)


def _is_tuned(f: Reals, line: Reals, deviation: Reals, crossing: float) -> bool:
    """Whether `line` is that of a series LC or a crystal. After a parallel resonance it sags."""
    x, narrow = (f**2 - crossing**2) / (crossing**2 - f[0] ** 2), crossing < 1.2 * f[0]
    near = x < 2
    if near.sum() < 4:
        return bool(narrow)
    orthogonal, triangle = np.linalg.qr(np.vander(x[near], 3) / deviation[near, None])
    square, slope, _ = np.linalg.lstsq(triangle, orthogonal.T @ (line / deviation)[near])[0]
    # Over a narrow band there is no sag to see, and the steep crossing has to do.
    doubt = np.linalg.norm(np.linalg.pinv(triangle)[0]) * (-_MARGIN if narrow else 2)
    return bool(square + doubt < _SAG * abs(slope))


def _peak(f: Reals, z: Complexes, spread: Reals, *, resonates: bool) -> tuple[float, float, bool] | tuple[()]:
    """(Q, frequency, smoothed) of the highest inductive Q, if Q falls on both sides and R is clear of zero.

    Q = tan(phase). The phase stays bounded where noise takes R through zero, and its mean is unbiased.
    """
    clear = spread < 0.1  # where |Z| is lost in the noise, so is the phase
    if not clear.all():
        f, z, spread = f[clear], z[clear], spread[clear]
    if len(f) < 2:
        return ()
    phase = np.arctan2(z.imag, z.real)
    x, mean, deviation = _binned(np.log(f), phase, spread)
    best = int((mean - _MARGIN * deviation).argmax())
    floor = mean[best] - max(_MARGIN * deviation[best], _PROMINENCE * math.sin(2 * mean[best]) / 2)
    (lower,) = (mean + _MARGIN * deviation < floor).nonzero()
    left, right = lower[lower < best], lower[lower > best]
    if not left.size or not (right.size or resonates):
        return ()
    first, last = left[-1], right[0] if right.size else len(x) - 1
    # The bins that fall clear of the top steady the fit, unless the grid is so coarse that they are far.
    top = slice(
        first + (x[first + 1] - x[first] > 0.15), last + (not right.size or x[last] - x[last - 1] < 0.15)
    )
    at, height, error = _summit(x[top], mean[top], deviation[top])
    if not _RESISTIVE < height < math.pi / 2 - 10 * error:  # R, and so Q, known to 10 %
        return ()

    near = slice(*f.searchsorted((math.exp(x[first]), math.exp(x[last]) * (1 + 1e-12)), "right"))
    ranked = np.sort(spread[near])
    median = (ranked[(len(ranked) - 1) // 2] + ranked[len(ranked) // 2]) / 2
    largest = near.start + np.where(spread[near] <= 3 * median, phase[near], -np.inf).argmax()
    if abs(math.tan(phase[largest]) / math.tan(height) - 1) < _AGREEMENT:
        return math.tan(phase[largest]), float(f[largest]), False
    return math.tan(height), math.exp(at), True


def _binned(x: Reals, values: Reals, deviation: Reals) -> tuple[Reals, Reals, Reals]:
    """Weighted means of `x` = ln f and of `values`, and the deviation of the latter, over narrow bins."""
    width = min(0.05, (x[-1] - x[0]) / 40) or 1.0
    bins = np.floor((x - x[0]) / width)
    (starts,) = np.concatenate([[True], bins[1:] != bins[:-1]]).nonzero()
    weights = 1 / (deviation * deviation)
    total = np.add.reduceat(weights, starts)
    x, values = (np.add.reduceat(weights * each, starts) / total for each in (x, values))
    return x, values, total**-0.5


def _summit(x: Reals, phase: Reals, deviation: Reals) -> tuple[float, float, float]:
    """Position, height and deviation of the top of a curve fitted to `phase`."""
    if len(x) < 4:
        best = np.argmax(phase - _MARGIN * deviation)
        return float(x[best]), float(phase[best]), float(deviation[best])
    middle, half = (x[-1] + x[0]) / 2, (x[-1] - x[0]) / 2
    count = min(_MOST_TERMS, len(x))
    columns = np.vander((x - middle) / half, count + 1, increasing=True)
    columns[:, count] = phase
    # In the triangle of a QR factorization, the last column has the components of the phase.
    # Each of these has unit noise, so a power beyond the square is kept only if the data asks for it.
    triangle = np.asarray(np.linalg.qr(columns / deviation[:, None], "r"))[:count]
    components = triangle[:, count]
    terms = 1 + max([2, *(k for k, each in enumerate(components.tolist()) if abs(each) > 2.5)])
    curves = np.linalg.inv(triangle[:terms, :terms]).T @ _POWERS[:terms]
    heights, errors = components[:terms] @ curves, np.sqrt((curves * curves).sum(axis=0))
    # The curve is loose where the samples are noisy, and a bulge there is no peak.
    best = np.where(errors < 2 * errors[(heights - _MARGIN * errors).argmax()], heights, -np.inf).argmax()
    return float(middle + half * _ACROSS[best]), float(heights[best]), float(errors[best])
