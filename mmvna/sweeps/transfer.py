"""The waves at the device as a linear function of those at the instrument.

Matrices here are shaped (N, N, P), so that each term is one contiguous array. Nothing goes by way of the
device's Z or Y matrix, which a floating part or a short does not have.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mmvna.sweeps.arrays import Complexes, Flags
from mmvna.sweeps.references import solve

REFERENCE = 50.0
"""Ohms. Waves, impedances and admittances here are normalised to it."""
_MANY = 100
_MOST_GROWTH = 20
"""Of the sum of the multipliers. With pivoting each would be at most 1."""


def identity(nports: int) -> Complexes:
    return np.eye(nports, dtype=complex)[:, :, None]


def by_term(s: Complexes) -> Complexes:
    """From (P, N, N)."""
    return np.ascontiguousarray(s.transpose(1, 2, 0))


def at_samples(terms: Complexes, samples: slice | np.ndarray) -> Complexes:
    """Indexing would put the samples first in memory, on which all arithmetic here is slow."""
    if isinstance(samples, slice) or not terms.flags.c_contiguous:
        return terms[..., samples]
    return terms.take(samples, axis=-1)


def product(a: Complexes, b: Complexes) -> Complexes:
    total: Complexes = a[:, 0, None] * b[0]
    for k in range(1, len(b)):
        total += a[:, k, None] * b[k]
    return total


def quotient(a: Complexes, b: Complexes) -> Complexes:
    """a·b⁻¹; NaN where `b` is singular."""
    if len(b) > 2:
        a, b = np.broadcast_arrays(a, b)
        return _divided(lambda: np.concatenate([b, a], out=np.empty((2 * len(b), *b.shape[1:]), complex)))
    determinant = b[0, 0] if len(b) == 1 else b[0, 0] * b[1, 1] - b[0, 1] * b[1, 0]
    with np.errstate(all="ignore"):
        scale = 1 / determinant
    scale[~np.isfinite(scale)] = np.nan
    if len(b) == 2:
        a = np.stack([a[:, 0] * b[1, 1] - a[:, 1] * b[1, 0], a[:, 1] * b[0, 0] - a[:, 0] * b[0, 1]], axis=1)
    return np.asarray(a * scale)


def _divided(stack: Callable[[], Complexes]) -> Complexes:
    """a·b⁻¹, where `stack` makes a new array with the rows of b and then those of a."""
    both = stack()
    count = both.shape[1]
    if both.shape[-1] < _MANY:
        return np.ascontiguousarray(solve(both[:count].T, both[count:].T).T)
    result, unsound = _eliminated(both)
    if unsound.any():
        both = stack()[..., unsound]
        result[..., unsound] = solve(both[:count].T, both[count:].T).T
    return result


def _eliminated(both: Complexes) -> tuple[Complexes, Flags]:
    """a·b⁻¹ by column operations at all frequencies at once, and where that needed pivoting after all.

    It overwrites `both`, and is five times as fast as LAPACK, which takes one small matrix at a time.
    """
    count, growth = both.shape[1], np.zeros(2 * both.shape[-1])
    with np.errstate(all="ignore"):
        for k in range(count):
            column = both[k + 1 :, k]
            column *= 1 / both[k, k]
            for multiplier in column[: count - k - 1]:
                growth += np.abs(multiplier.view(float))
            for other in (*range(k), *range(k + 1, count)):
                both[k + 1 :, other] -= both[k, other] * column
        # A last pivot of zero shows in no multiplier, but in every element that it divides.
        sound = (growth[::2] + growth[1::2] < _MOST_GROWTH) & np.isfinite(both[count:, -1].sum(axis=0))
    return both[count:], ~sound


@dataclass(frozen=True, eq=False)
class Transfer:
    """For unit waves from the instrument, a·S + b leave the device and c·S + d enter it."""

    a: Complexes
    b: Complexes
    c: Complexes
    d: Complexes

    def inner(self, s: Complexes) -> Complexes:
        """The device that is measured as `s`."""
        if len(s) > 2:
            return _divided(lambda: self._waves(s))
        waves = self._waves(s)
        return quotient(waves[len(s) :], waves[: len(s)])

    def _waves(self, s: Complexes) -> Complexes:
        """Those that enter, over those that leave. A row at a time stays in the processor's cache."""
        shape = np.broadcast_shapes(s.shape, *(each.shape for each in vars(self).values()))[1:]
        waves, term = np.empty((2 * len(s), *shape), dtype=complex), np.empty(shape, dtype=complex)
        for row, factors, offset in zip(waves, (*self.c, *self.a), (*self.d, *self.b), strict=True):
            np.multiply(factors[0], s[0], out=row)
            for k in range(1, len(s)):
                row += np.multiply(factors[k], s[k], out=term)
            row += offset
        return waves

    def then(self, inner: "Transfer") -> "Transfer":
        """This layer, and then one nearer to the device."""
        return Transfer(
            product(inner.a, self.a) + product(inner.b, self.c),
            product(inner.a, self.b) + product(inner.b, self.d),
            product(inner.c, self.a) + product(inner.d, self.c),
            product(inner.c, self.b) + product(inner.d, self.d),
        )
