"""The waves at the device as a linear function of those at the instrument.

Matrices here are shaped (N, N, P), so that each term is one contiguous array. Nothing goes by way of the
device's Z or Y matrix, which a floating part or a short does not have.
"""

from dataclasses import dataclass

import numpy as np

from mmvna.sweeps.arrays import Complexes
from mmvna.sweeps.references import solve

REFERENCE = 50.0
"""Ohms. Waves, impedances and admittances here are normalised to it."""


def identity(nports: int) -> Complexes:
    return np.eye(nports, dtype=complex)[:, :, None]


def product(a: Complexes, b: Complexes) -> Complexes:
    total: Complexes = a[:, 0, None] * b[0]
    for k in range(1, len(b)):
        total += a[:, k, None] * b[k]
    return total


def quotient(a: Complexes, b: Complexes) -> Complexes:
    """a·b⁻¹; NaN where `b` is singular."""
    if len(b) > 2:
        a, b = np.broadcast_arrays(a, b)
        return np.ascontiguousarray(solve(b.T, a.T).T)
    determinant = b[0, 0] if len(b) == 1 else b[0, 0] * b[1, 1] - b[0, 1] * b[1, 0]
    with np.errstate(all="ignore"):
        scale = 1 / determinant
    scale[~np.isfinite(scale)] = np.nan
    if len(b) == 2:
        a = np.stack([a[:, 0] * b[1, 1] - a[:, 1] * b[1, 0], a[:, 1] * b[0, 0] - a[:, 0] * b[0, 1]], axis=1)
    return np.asarray(a * scale)


@dataclass(frozen=True, eq=False)
class Transfer:
    """For unit waves from the instrument, a·S + b leave the device and c·S + d enter it."""

    a: Complexes
    b: Complexes
    c: Complexes
    d: Complexes

    def inner(self, s: Complexes) -> Complexes:
        """The device that is measured as `s`."""
        leaving, entering = product(self.a, s), product(self.c, s)
        leaving += self.b
        entering += self.d
        return quotient(leaving, entering)

    def then(self, inner: "Transfer") -> "Transfer":
        """This layer, and then one nearer to the device."""
        return Transfer(
            product(inner.a, self.a) + product(inner.b, self.c),
            product(inner.a, self.b) + product(inner.b, self.d),
            product(inner.c, self.a) + product(inner.d, self.c),
            product(inner.c, self.b) + product(inner.d, self.d),
        )
