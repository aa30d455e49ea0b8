"""The error budget: how noise and residual calibration errors move a figure, to first order.

A figure enters as its gradient G, shaped (N, N, P): a change of S moves it by Σ G_ij·dS_ij, or by the real
part of that if it is real. S is single-ended, and against the real references of the terminals.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from statistics import NormalDist

import numpy as np

from mmvna.errors import InputError
from mmvna.pure_mode.modes import MixedMode, terminal_terms
from mmvna.pure_mode.residuals import BEST_CASE, AnyResiduals, magnitudes
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.immutable import Immutable
from mmvna.sweeps.sweep import Sweep
from mmvna.sweeps.transfer import at_samples, product

Samples = slice | np.ndarray
EVERY = slice(None)


@dataclass(frozen=True)
class Spread:
    """The error of one complex figure."""

    variance: Reals
    """Of its real part, and of its imaginary part, from all but the repeats."""
    shifts: Complexes | None
    """How far each repeat lies from the mean, (K, P). Whole sweeps keep any correlation between terms."""
    coverage: float

    def half_width(self, slope: Complexes | float = 1.0) -> Reals:
        """Of a real figure that moves by Re(slope · error)."""
        variance, level = np.abs(slope) ** 2 * self.variance, (1 + self.coverage) / 2
        if self.shifts is None:
            return np.asarray(NormalDist().inv_cdf(level) * np.sqrt(variance))
        from scipy.special import stdtrit

        count = len(self.shifts)
        noise = (slope * self.shifts).real.var(axis=0, ddof=1) / count
        variance = variance + noise
        # Few repeats tell the noise only roughly: Student's factor, by Welch and Satterthwaite.
        with np.errstate(all="ignore"):
            freedom = np.where(noise > 0, (count - 1) * (variance / noise) ** 2, np.inf)
        return np.asarray(stdtrit(np.minimum(freedom, 1e9), level) * np.sqrt(variance))


@dataclass(frozen=True, eq=False)
class Budget(Immutable):
    repeats: Sequence[Sweep]
    residuals: AnyResiduals | None
    coverage: float
    _changes: dict[tuple[float, ...], Complexes] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_coverage(self.coverage)

    def __str__(self) -> str:
        return f"interval or ± covers {100 * self.coverage:g} %, from {self.basis}"

    @property
    def best_case(self) -> bool:
        return self.residuals is BEST_CASE

    @property
    def name(self) -> str:
        """For a heading or a legend."""
        return f"{100 * self.coverage:g} %{' best-case' * self.best_case} interval"

    @property
    def basis(self) -> str:
        """What it includes, in words."""
        calibration = "the stated residuals"
        if self.best_case:
            calibration = "a very good calibration, so this is the best case"
        noise = f"the noise of {len(self.repeats)} sweeps"
        return " and ".join([noise] * bool(len(self.repeats)) + [calibration] * bool(self.residuals))

    def spread(self, mixed: MixedMode, gradient: Complexes, samples: Samples = EVERY) -> Spread:
        """`gradient` is that at these samples. Those of C figures, (N, N, C, P), give a row each."""
        shifts, variance = None, np.zeros(gradient.shape[2:])
        gradients = gradient if gradient.ndim == 4 else gradient[:, :, None]
        if len(self.repeats):
            changes = self._changes_of(mixed.terminal_references)[..., samples][..., None, :]
            shifts = np.where(gradients == 0, 0, gradients * changes).sum(axis=(1, 2))
            shifts = shifts if gradient.ndim == 4 else shifts[:, 0]
        if self.residuals:
            sizes = magnitudes(self.residuals, mixed.f)
            sizes = sizes[:, samples] if sizes.shape[1] > 1 else sizes
            # Only the unmeasured terms of a one-path sweep are undefined where a figure is not.
            terms = at_samples(mixed.terms, samples)
            s = terminal_terms(mixed, terms if np.isfinite(terms).all() else np.nan_to_num(terms))
            if mixed.plane:
                s, gradients = mixed.plane.outward(s, gradients, mixed.terminal_references, samples)
            variance = (sizes[:, None] ** 2 * _sensitivities(s, gradients)).sum(axis=0) / 2
            variance = variance if gradient.ndim == 4 else variance[0]
        return Spread(variance, shifts, self.coverage)

    def with_scatter(self, spread: Spread, scatter: Reals) -> Spread:
        """With the noise that one trace shows by itself, unless repeats tell it.

        Stated residuals may hold it already, as those from a verification do, so there the larger counts.
        """
        if len(self.repeats):
            return spread
        combine = np.add if self.best_case else np.maximum
        return replace(spread, variance=combine(spread.variance, scatter**2))

    def _changes_of(self, references: tuple[float, ...]) -> Complexes:
        """(K, N, N, P)."""
        if references not in self._changes:
            s = np.array([each.renormalized(references).s.transpose(1, 2, 0) for each in self.repeats])
            self._changes[references] = s - s.mean(axis=0)
        return self._changes[references]


def require_coverage(coverage: float) -> None:
    if not isinstance(coverage, Real) or not 0.5 <= coverage < 1:
        raise InputError(
            f"the coverage is {coverage!r}: give a probability from 0.5 to below 1, such as 0.95"
        )


def _sensitivities(s: Complexes, gradients: Complexes) -> Reals:
    """E|error|² for a unit of each: directivity on the diagonal, S·match·S, and tracking on each term."""
    directivity = np.einsum("iicp->icp", gradients)
    s = s[:, :, None]
    match = (product(s, gradients.swapaxes(0, 1)) * s.swapaxes(0, 1)).sum(axis=1)
    tracking = gradients * s
    tracking = tracking.reshape(len(s) ** 2, *tracking.shape[2:])
    return np.array([(each.real**2 + each.imag**2).sum(axis=0) for each in (directivity, match, tracking)])
