"""How far Z, L and Q can be trusted.

With v the waves into the ports under the drive, and u the same for the transposed device, a change of S
moves the driven port's reflection by dΓ = Σ u_i·v_j·dS_ij.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mmvna.errors import InputError
from mmvna.pure_mode import impedance
from mmvna.pure_mode.budget import EVERY, Budget, Samples, Spread
from mmvna.pure_mode.modes import joined, to_mixed_mode
from mmvna.pure_mode.repeats import mean_sweep
from mmvna.pure_mode.residuals import AnyResiduals
from mmvna.pure_mode.response import Point, Response, impedances_of, points_of
from mmvna.pure_mode.termination import incident_waves
from mmvna.pure_mode.waves import terminal_gradient
from mmvna.sweeps.arrays import Complexes, Flags, Reals
from mmvna.sweeps.given import SweepLike, as_sweeps
from mmvna.sweeps.immutable import Immutable
from mmvna.sweeps.interpolation import locate
from mmvna.sweeps.transfer import at_samples

_HALF_WIDTHS = ("resistance", "reactance", "inductance", "q")
_WIDEST = (*_HALF_WIDTHS, "unreliable", "gamma")
Widths = dict[str, Any]
"""The arrays of an `Uncertainty` by name, with a row for each of several responses."""


def _none() -> Reals:
    return np.zeros(0)


@dataclass(frozen=True, kw_only=True)
class PointUncertainty:
    """An `Uncertainty` at one frequency."""

    f: float
    coverage: float
    resistance: float
    reactance: float
    inductance: float
    q: float
    unreliable: bool
    q_low: float
    q_high: float
    gamma: float

    @property
    def resolved(self) -> bool:
        """False where Q lacks a bound."""
        return not (np.isinf(self.q_low) or np.isinf(self.q_high))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Uncertainty(Immutable):
    """The bands that hold the true values with the probability `coverage`, as half-widths."""

    f: Reals
    coverage: float
    basis: str
    """What it includes, in words."""
    resistance: Reals
    reactance: Reals
    inductance: Reals
    q: Reals
    """It holds only while it is small beside Q. `q_low` and `q_high` always do."""
    unreliable: Flags
    """Where R is within its own error of zero, so that the half-width of Q means nothing."""
    q_low: Reals = field(default_factory=_none)
    q_high: Reals = field(default_factory=_none)
    """The ends of Q's interval, which is lopsided. They are infinite where there is no bound."""
    gamma: Reals = field(default_factory=_none)
    _response: Response | None = None
    _samples: Samples = field(default_factory=lambda: EVERY)
    """Those of the response that it has."""

    def __repr__(self) -> str:
        return f"<Uncertainty at {100 * self.coverage:g} %, from {self.basis}>"

    def at(self, frequency: float | str) -> PointUncertainty:
        """Between two samples, from the wider of their bands in Γ, and the error of interpolation."""
        wanted, near = neighbours(self.f, frequency)
        if self._response is None:
            widths = {name: getattr(self, name)[near].max().item() for name in (*_HALF_WIDTHS, "unreliable")}
            widths |= dict.fromkeys(("q_low", "q_high", "gamma"), np.nan)
            return PointUncertainty(f=wanted, coverage=self.coverage, **widths)
        return between_samples([self._response], widths_in([self], near), wanted, self.coverage)[0]


def widths_in(bands: Sequence[Uncertainty], near: Sequence[int]) -> Widths:
    """At a run of samples."""
    run = slice(near[0], near[-1] + 1)
    return {name: np.array([getattr(band, name)[run] for band in bands]) for name in _WIDEST}


def between_samples(
    responses: Sequence[Response], widths: Widths, frequency: float, coverage: float
) -> list[PointUncertainty]:
    """From the widths at the `neighbours` of the frequency."""
    points = points_of(responses, frequency)
    widest = {name: np.maximum(widths[name][:, 0], widths[name][:, -1]) for name in _WIDEST}
    gamma, phase_error = (
        np.array([each.gamma for each in points]),
        np.array([each.phase_error for each in points]),
    )
    widest["q_low"], widest["q_high"] = q_interval(gamma, widest["gamma"], phase_error)
    found = []
    for response, point, *row in zip(
        responses, points, *(each.tolist() for each in widest.values()), strict=True
    ):
        own = dict(zip(widest, row, strict=True))
        if math.isnan(point.q):
            own["q_low"] = own["q_high"] = math.nan
        if point.interpolated:
            own |= _widened(own, point, response.reference)
        found.append(PointUncertainty(f=point.f, coverage=coverage, **own))
    return found


def _widened(widths: Mapping[str, float], point: Point, reference: float) -> dict[str, float]:
    """Those of R, X and L between two samples, where Z may be far from what it is at either."""
    distance = abs(1 - point.gamma) ** 2 - widths["gamma"] ** 2
    own = 2 * reference * widths["gamma"] / distance if distance > 0 else math.inf
    r, x, omega = point.resistance, point.reactance, 2 * math.pi * point.f
    off_r = math.hypot(r * point.size_error, x * point.phase_error)
    off_x = math.hypot(x * point.size_error, r * point.phase_error)

    def width(name: str, off: float, scale: float = 1.0) -> float:
        return math.hypot(min(max(widths[name] * scale, own), 1.25 * own), off) / scale

    return {
        "resistance": width("resistance", off_r),
        "reactance": width("reactance", off_x),
        "inductance": width("inductance", off_x, omega),
    }


def neighbours(f: Reals, frequency: float | str) -> tuple[float, list[int]]:
    """The frequency in hertz, and its sample or the two that it lies between."""
    wanted, sample = locate(f, frequency)
    above = int(f.searchsorted(wanted))
    return wanted, [above - 1, above] if sample is None else [sample]


def uncertainty(
    response: Response,
    repeats: Iterable[SweepLike] = (),
    residuals: AnyResiduals | None = None,
    *,
    coverage: float = 0.95,
) -> Uncertainty:
    """That of `response`, which must be of `mean_sweep(repeats)` if any. The loads count as exact."""
    if not isinstance(response, Response):
        raise InputError(f"give a Response, from PureModeVNA.drive, not a {type(response).__name__}")
    repeats = as_sweeps(repeats)
    budget, mixed = Budget(repeats, residuals, coverage), response.mixed_mode
    if len(repeats) == 1 or not (len(repeats) or residuals):
        raise InputError("an uncertainty needs two or more repeated sweeps, residual errors, or both")
    if len(repeats):
        mean = to_mixed_mode(mean_sweep(repeats), mixed.pairs, mixed.hybrid, mixed.mode_z0).terms
        if mean.shape != mixed.terms.shape or not np.allclose(mean, mixed.terms, atol=1e-9, equal_nan=True):
            raise InputError("the response is not that of these repeats: make it from mean_sweep(repeats)")
    widths = widths_of([response], budget.spread(mixed, gradient_of(response)), EVERY)
    return band_of(response, {name: each[0] for name, each in widths.items()}, budget)


def gradient_of(response: Response, samples: Samples = EVERY) -> Complexes:
    """Of its reflection."""
    return _gradients([response], response.mixed_mode.terms[..., samples], samples)[:, :, 0]


def _gradients(cases: Sequence[Response], terms: Complexes, samples: Samples, sweeps: int = 1) -> Complexes:
    """(N, N, C, P) under the drive and loads of each, where `terms` are these samples of so many sweeps."""
    mixed, points = cases[0].mixed_mode, terms.shape[-1]
    both = np.concatenate([terms.swapaxes(0, 1), terms], axis=-1)  # End to end, they share each call.
    waves = np.empty((len(terms), len(cases), 2 * points), dtype=complex)
    for k, case in enumerate(cases):
        loads = {
            port: np.tile(each[samples], 2 * sweeps) if each.size > 1 else each
            for port, each in mixed.reflections(case.loads).items()
        }
        waves[:, k] = incident_waves(both, mixed.index(case.drive), loads)
    flat = (half.reshape(len(terms), -1) for half in (waves[..., :points], waves[..., points:]))
    gradients = terminal_gradient(mixed, np.tile(terms, len(cases)) if mixed.mode_z0 else terms, *flat)
    return gradients.reshape(len(terms), len(terms), len(cases), points)


def spread_of(budget: Budget, sweeps: Sequence[Sequence[Response]], samples: Samples) -> Spread:
    """Of the reflections of each sweep in turn, a row each.

    Several sweeps must have one `layout_of`, the same drives and loads, and no repeats.
    """
    first, count = sweeps[0], len(sweeps)
    mixed, chosen = first[0].mixed_mode, samples
    if count > 1:
        mixed, chosen = joined([each[0].mixed_mode for each in sweeps], samples), EVERY
    spread = budget.spread(mixed, _gradients(first, at_samples(mixed.terms, chosen), samples, count), chosen)
    variance = spread.variance.reshape(len(first), count, -1).swapaxes(0, 1).reshape(len(first) * count, -1)
    return Spread(variance, spread.shifts, spread.coverage)


def widths_of(responses: Sequence[Response], spread: Spread, samples: Samples) -> Widths:
    """From the spread of their reflections."""
    f, z = responses[0].f[samples], np.array([each[samples] for each in impedances_of(responses)])
    gamma = np.array([each.gamma[samples] for each in responses])
    if spread.shifts is not None and spread.shifts.ndim == 2:
        spread = Spread(spread.variance, spread.shifts[:, None], spread.coverage)
    with np.errstate(all="ignore"):
        dz = np.where(np.isnan(z), np.nan, [[2 * each.reference] for each in responses] / (1 - gamma) ** 2)
        across = -1j * z.conj() * dz  # the slope of R²·Q, which is across the lines of constant Q
        size = np.abs(across)
        radius = spread.half_width(np.where(size > 0, across / size, 1))
        # A disc of Γ near the open is a disc of Z that is wider than the slope tells, and at last endless.
        growth = 1 / np.maximum(1 - (radius / np.abs(1 - gamma)) ** 2, 0)
        resistance, reactance = (growth * spread.half_width(slope) for slope in (dz, -1j * dz))
        q = np.where(f > 0, radius * size / z.real**2, np.nan)
        inductance = np.where(f > 0, reactance / (2 * np.pi * f), np.nan)
    undefined = np.isnan(impedance.quality(f, z))
    low, high = (np.where(undefined, np.nan, end) for end in q_interval(gamma, radius))
    return {
        "resistance": resistance,
        "reactance": reactance,
        "inductance": inductance,
        "q": q,
        "unreliable": ~(z.real > resistance),
        "q_low": low,
        "q_high": high,
        "gamma": radius,
    }


def band_of(
    response: Response, own: Mapping[str, Any], budget: Budget, samples: Samples = EVERY
) -> Uncertainty:
    """From its own row of the widths."""
    return Uncertainty(
        f=response.f[samples],
        coverage=budget.coverage,
        basis=budget.basis,
        _response=response,
        _samples=samples,
        **own,
    )


def q_interval(gamma: Complexes, radius: Reals, phase_error: Reals | float = 0.0) -> tuple[Reals, Reals]:
    """The least and the greatest Q of the reflections within `radius` of `gamma`.

    That disc is a disc of Z too, whose tangents bound the phase, and Q = tan(phase). So the interval is
    even in 1/Q where Q is high, and in Q near resonance. Where it reaches R = 0, Q has one bound only.
    """
    with np.errstate(all="ignore"):
        real, imag = 1 - gamma.real**2 - gamma.imag**2 + radius**2, 2 * gamma.imag
        # This is NaN where the disc holds a short or an open, and so every phase.
        reach = np.hypot(np.arcsin(2 * radius / np.hypot(real, imag)), phase_error)
        phase = np.arctan(imag / real)
        low, high = phase - reach, phase + reach
        # With R just below zero, the tangent has changed its sign and X has not.
        turn = np.pi * np.sign(imag) * ((real < 0) & (np.abs(phase) + reach >= np.pi / 2))
        low, high, pole = low + turn, high + turn, np.pi / 2
        return np.where(low > -pole, np.tan(low), -np.inf), np.where(high < pole, np.tan(high), np.inf)
