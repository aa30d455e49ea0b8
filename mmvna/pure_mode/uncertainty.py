"""How far Z, L and Q can be trusted: trace noise and residual calibration errors, to first order.

With v the waves into the ports under the drive, and u the same for the transposed device, a change of S
moves the driven port's reflection by dΓ = Σ u_i·v_j·dS_ij.
"""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from mmvna.errors import InputError
from mmvna.pure_mode.modes import to_mixed_mode
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.termination import incident_waves
from mmvna.sweeps.arrays import Complexes, Flags, Reals, frozen
from mmvna.sweeps.interpolation import locate
from mmvna.sweeps.settings import processing
from mmvna.sweeps.sweep import Sweep

_RESIDUAL = re.compile(
    r"\s*(directivity|match|tracking)\s*=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?)\s*(db)?\s*"
)


@dataclass(frozen=True, kw_only=True)
class Residuals:
    """The errors that a calibration leaves: RMS magnitudes, of unknown phase, and alike at every port."""

    directivity: float = 0.0
    match: float = 0.0
    tracking: float = 0.0
    """The relative error of each term of S."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, Real) or not 0 <= float(value) <= 0.5:
                raise InputError(f"the residual {name} is {value!r}: give a magnitude from 0 to 0.5")

    @classmethod
    def parse(cls, text: str) -> Residuals:
        """From `directivity=-45dB,match=-40dB,tracking=0.02dB`, or plain magnitudes."""
        values: dict[str, float] = {}
        for part in text.lower().replace("−", "-").split(","):
            match = _RESIDUAL.fullmatch(part)
            if match is None or match[1] in values:
                raise InputError(
                    f"cannot read {text!r} as residual errors: write each once, "
                    "like directivity=-45dB,match=-40dB,tracking=0.02dB"
                )
            value = float(match[2])
            if match[3]:  # Data sheets give directivity and match with either sign.
                level = 10 ** (-min(abs(value), 400) / 20)
                value = 1 / level - 1 if match[1] == "tracking" else level
            values[match[1]] = value
        return cls(**values)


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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Uncertainty:
    """The half-widths of the bands that hold the true values with the probability `coverage`."""

    f: Reals
    coverage: float
    basis: str
    """What it includes, in words."""
    resistance: Reals
    reactance: Reals
    inductance: Reals
    q: Reals
    unreliable: Flags
    """Where R is within its own error of zero, so that Q may be anything and its band means nothing."""

    def __repr__(self) -> str:
        return f"<Uncertainty at {100 * self.coverage:g} %, from {self.basis}>"

    def at(self, frequency: float | str) -> PointUncertainty:
        """Between two samples, the wider of their bands."""
        wanted, sample = locate(self.f, frequency)
        above = int(np.searchsorted(self.f, wanted))
        near = [above - 1, above] if sample is None else [sample]
        names = ("resistance", "reactance", "inductance", "q", "unreliable")
        return PointUncertainty(
            f=wanted,
            coverage=self.coverage,
            **{name: getattr(self, name)[near].max().item() for name in names},
        )


def mean_sweep(sweeps: Sequence[Sweep]) -> Sweep:
    """The mean of repeated sweeps of one part, with the metadata of the last and the doubts of all."""
    if not sweeps:
        raise InputError("there are no sweeps to take the mean of")
    last = sweeps[-1]
    for sweep in sweeps:
        if sweep.s.shape != last.s.shape or not (
            np.allclose(sweep.f, last.f, rtol=1e-9, atol=0) and np.array_equal(sweep.z0, last.z0)
        ):
            raise InputError(
                f"{sweep.source or 'a sweep'} and {last.source or 'the last'} are no repeats: their ports, "
                "frequencies or references differ"
            )
        if not _taken_alike(sweep, last):
            raise InputError(
                f"{sweep.source or 'a sweep'} and {last.source or 'the last'} are no repeats: they were "
                "corrected differently, or have other ports or pairs"
            )
    doubts = [doubt for sweep in sweeps for doubt in sweep.carried_doubts]
    return last.replace(s=sum(sweep.s for sweep in sweeps) / len(sweeps), carried_doubts=doubts)


def _taken_alike(sweep: Sweep, other: Sweep) -> bool:
    """As far as both tell."""
    one, two = sweep.settings, other.settings
    if one and two and len({(each.ports, each.correction, *processing(each)) for each in (one, two)}) > 1:
        return False
    return sweep.corrections == other.corrections and (
        sweep.pairs == other.pairs or None in (sweep.pairs, other.pairs)
    )


def uncertainty(
    response: Response,
    repeats: Sequence[Sweep] = (),
    residuals: Residuals | None = None,
    *,
    coverage: float = 0.95,
) -> Uncertainty:
    """That of `response`, which must be of `mean_sweep(repeats)` if any. The loads count as exact."""
    from scipy.special import stdtrit

    if not isinstance(coverage, Real) or not 0.5 <= coverage < 1:
        raise InputError(
            f"the coverage is {coverage!r}: give a probability from 0.5 to below 1, such as 0.95"
        )
    if len(repeats) == 1 or not (len(repeats) or residuals):
        raise InputError("an uncertainty needs two or more repeated sweeps, residual errors, or both")
    u, v = _sensitivities(response)
    shifts = _shifts(response, repeats, u, v) if len(repeats) else None
    systematic = _residual_variance(response, residuals, u, v) if residuals else 0.0

    def half_width(slope: Complexes) -> Reals:
        """Of a figure that moves by Re(slope·dΓ)."""
        noise = 0.0 if shifts is None else (slope * shifts).real.var(axis=0, ddof=1) / len(shifts)
        variance = noise + np.abs(slope) ** 2 * systematic / 2
        # Few repeats tell the noise only roughly: Student's factor, by Welch and Satterthwaite.
        freedom = np.where(noise > 0, (len(repeats) - 1) * (variance / noise) ** 2, np.inf)
        return frozen(stdtrit(np.minimum(freedom, 1e9), (1 + coverage) / 2) * np.sqrt(variance))

    z, f = response.z, response.f
    with np.errstate(all="ignore"):
        dz = np.where(np.isnan(z), np.nan, 2 * response.reference / (1 - response.gamma) ** 2)
        resistance, reactance = half_width(dz), half_width(-1j * dz)
        q = np.where(f > 0, half_width(-1j * z.conj() * dz / z.real**2), np.nan)
        inductance = np.where(f > 0, reactance / (2 * np.pi * f), np.nan)
    sources = [f"the noise of {len(repeats)} sweeps"] * bool(len(repeats)) + ["the stated residuals"] * bool(
        residuals
    )
    return Uncertainty(
        f=f,
        coverage=coverage,
        basis=" and ".join(sources),
        resistance=resistance,
        reactance=reactance,
        inductance=frozen(inductance),
        q=frozen(q),
        unreliable=frozen(~(z.real > resistance)),
    )


def _sensitivities(response: Response) -> tuple[Complexes, Complexes]:
    """u and v at the modal ports, (N, P) each."""
    mixed = response.mixed_mode
    u, v = (
        incident_waves(terms, mixed.index(response.drive), mixed.reflections(response.loads))
        for terms in (mixed.terms.swapaxes(0, 1), mixed.terms)
    )
    return u, v


def _shifts(response: Response, repeats: Sequence[Sweep], u: Complexes, v: Complexes) -> Complexes:
    """dΓ of each repeat, (K, P). Taking whole sweeps keeps any correlation between their terms."""
    mixed, weights = response.mixed_mode, u[:, None] * v
    mean = to_mixed_mode(mean_sweep(repeats), mixed.pairs, mixed.hybrid).terms
    if mean.shape != mixed.terms.shape or not np.allclose(mean, mixed.terms, atol=1e-9, equal_nan=True):
        raise InputError("the response is not that of these repeats: make it from mean_sweep(repeats)")
    changes = (to_mixed_mode(sweep, mixed.pairs, mixed.hybrid).terms - mean for sweep in repeats)
    return np.array([np.where(weights == 0, 0, weights * change).sum(axis=(0, 1)) for change in changes])


def _residual_variance(response: Response, residuals: Residuals, u: Complexes, v: Complexes) -> Reals:
    """E|dΓ|², for dS = directivity on the diagonal + S·match·S + tracking on each term, all independent."""
    m = response.mixed_mode.matrix
    u, v = m.T @ u, m.T @ v
    # Only the unmeasured terms of a one-path sweep are undefined where Γ is not, and no wave meets them.
    s = np.einsum(
        "ki,klp,lj->ijp", m.conj(), np.nan_to_num(response.mixed_mode.terms), m.conj(), optimize=True
    )
    sensitivities = {
        "directivity": u * v,
        "match": (u[:, None] * s).sum(axis=0) * (s * v).sum(axis=1),
        "tracking": (u[:, None] * s * v).reshape(-1, s.shape[-1]),
    }
    sizes = dataclasses.asdict(residuals)
    return np.asarray(
        sum(sizes[name] ** 2 * (np.abs(each) ** 2).sum(axis=0) for name, each in sensitivities.items())
    )
