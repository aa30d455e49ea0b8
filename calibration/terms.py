"""The error model that every method is reduced to: the twelve-term model, on N ports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from mmvna.errors import InputError
from mmvna.sweeps.arrays import Complexes, Flags, Reals, frozen, in_hertz, runs
from mmvna.sweeps.immutable import Immutable
from mmvna.sweeps.interpolation import describe_band, interpolate, positions, require_cover
from mmvna.sweeps.resampling import resample
from mmvna.sweeps.transfer import by_term, quotient


@dataclass(frozen=True, eq=False)
class ErrorTerms(Immutable):
    """Three (P, N, N) arrays, in which [p, i, j] belongs to port i + 1 while port j + 1 drives.

    With the raw ratios m, the waves at the device are b = (m - leakage) / tracking and
    a = identity + match * b, term by term, and S = b a⁻¹. Switch terms are part of these terms.
    """

    f: Reals
    z0: Complexes
    """The references of the corrected sweep, (P, N)."""
    leakage: Complexes
    """Directivity on the diagonal, and isolation off it."""
    tracking: Complexes
    """Reflection tracking on the diagonal, and transmission tracking off it."""
    match: Complexes
    """Source match on the diagonal, and load match off it."""
    weak: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))
    """Where every TRL line is too near 0° or 180° to fix the terms well, (P,)."""

    def __post_init__(self) -> None:
        points, nports = len(self.f), self.z0.shape[-1]
        weak = self.weak.astype(bool) if self.weak.size else np.zeros(points, dtype=bool)
        object.__setattr__(self, "weak", weak)
        shapes = {"f": (points,), "weak": (points,), "z0": (points, nports)}
        for name in (item.name for item in fields(ErrorTerms)):
            array = frozen(np.array(getattr(self, name)))
            if array.shape != shapes.get(name, (points, nports, nports)):
                raise InputError(f"the error terms do not fit together: {name} has shape {array.shape}")
            object.__setattr__(self, name, array)
        super().__post_init__()

    @property
    def nports(self) -> int:
        return int(self.z0.shape[1])

    @property
    def weak_bands(self) -> str:
        """The frequencies marked in `weak`, in words; empty if there are none."""
        edges = runs(self.weak)
        bands = [describe_band(self.f[start:stop]) for start, stop in edges[:8]]
        return ", ".join(bands) + (f" and {len(edges) - 8} more bands" if len(edges) > 8 else "")

    def of_ports(self, ports: Sequence[int]) -> ErrorTerms:
        """The terms of these ports, counted from 1, in this order."""
        k = np.array(ports) - 1
        leakage, tracking, match = (x[:, k[:, None], k] for x in (self.leakage, self.tracking, self.match))
        return ErrorTerms(self.f, self.z0[:, k], leakage, tracking, match, self.weak)

    def interpolated(self, f: Reals) -> ErrorTerms:
        """The terms at other frequencies within their band."""
        if np.array_equal(f := in_hertz(f), self.f):
            return self
        require_cover(self.f, f, "the calibration")
        scale = np.abs([self.tracking, self.tracking, np.ones_like(self.match)]).swapaxes(0, 1)
        found, errors = resample(self.f, np.stack([self.leakage, self.tracking, self.match], 1), f, scale)
        leakage, tracking, match = found.swapaxes(0, 1)
        with np.errstate(all="ignore"):
            errors[:, :2] /= tracking[:, None]
        sizes = frozen(np.nan_to_num(np.abs(errors.swapaxes(0, 1)), posinf=0))
        z0, weak = interpolate(self.f, self.z0, f), np.interp(f, self.f, self.weak) > 1e-3
        return InterpolatedTerms(
            f, z0, leakage, tracking, match, weak, errors=sizes, position=positions(self.f, f)
        )

    def correct(self, raw: Complexes) -> Complexes:
        """S from raw ratios (P, N, N); NaN where it is undefined."""
        with np.errstate(all="ignore"):
            if self.nports > 2:
                leakage, gain, match = self._by_term
                b = np.subtract(raw.transpose(1, 2, 0), leakage, order="C")
                b *= gain
                a = match * b
                for k in range(self.nports):
                    a[k, k] += 1
                return _defined(quotient(b, a).transpose(2, 0, 1))
            b = (raw - self.leakage) / self.tracking
            a = self.match * b
            for k in range(self.nports):
                a[:, k, k] += 1
            return _defined(right_divide(b, a))

    @cached_property
    def _by_term(self) -> tuple[Complexes, Complexes, Complexes]:
        return by_term(self.leakage), 1 / by_term(self.tracking), by_term(self.match)

    def correct_forward(self, raw: Complexes) -> Complexes:
        """S11 and S21 from those two alone, which leaves the load match in. S12 and S22 are NaN."""
        with np.errstate(all="ignore"):
            b = (raw - self.leakage) / self.tracking
            s = b / (1 + self.match[:, :1, :1] * b[:, :1, :1])
        s[:, :, 1] = np.nan
        return _defined(s)


@dataclass(frozen=True, eq=False, kw_only=True)
class InterpolatedTerms(ErrorTerms):
    """Terms between the frequencies at which they were measured, with what that has cost."""

    errors: Reals
    """How far leakage, tracking and match may be off, (3, P, N, N): the first two as shares of tracking."""
    position: Reals
    """Of each frequency among those of the calibration, counted from 0."""

    @cached_property
    def worst_error(self) -> Reals:
        """The largest of `errors` at each frequency."""
        return np.asarray(self.errors.max(axis=(0, 2, 3)))


def _defined(s: Complexes) -> Complexes:
    s[np.isinf(s)] = np.nan
    return s


def right_divide(b: Complexes, a: Complexes) -> Complexes:
    """b a⁻¹ for stacks of matrices. A singular one spoils only its own point."""
    if a.shape[1] == 1:
        return b / a
    if a.shape[1] == 2:
        scale = 1 / (a[:, 0, 0] * a[:, 1, 1] - a[:, 0, 1] * a[:, 1, 0])
        s = np.empty_like(b)
        for row in (0, 1):
            s[:, row, 0] = (b[:, row, 0] * a[:, 1, 1] - b[:, row, 1] * a[:, 1, 0]) * scale
            s[:, row, 1] = (b[:, row, 1] * a[:, 0, 0] - b[:, row, 0] * a[:, 0, 1]) * scale
        return s
    return quotient(by_term(b), by_term(a)).transpose(2, 0, 1)
