"""Changing the reference impedances of S-parameters."""

from typing import Literal

import numpy as np

from mmvna.sweeps.arrays import Complexes

WaveDefinition = Literal["power", "pseudo", "traveling"]
"""The three agree for real references. For complex ones, a = k(V + Z·I) and b = k(V − Z'·I) with

    power      k = 1 / (2 √Re Z)       Z' = conj(Z)
    pseudo     k = √Re Z / (2 |Z|)     Z' = Z
    traveling  k = 1 / (2 √Z)          Z' = Z
"""


def _scale_and_return(z0: Complexes, definition: WaveDefinition) -> tuple[Complexes, Complexes]:
    """k and Z' of the wave definition."""
    if definition == "power":
        return (0.5 / np.sqrt(z0.real)).astype(complex), z0.conj()
    if definition == "pseudo":
        return (np.sqrt(z0.real) / (2 * np.abs(z0))).astype(complex), z0
    return (0.5 / np.sqrt(z0)).astype(complex), z0


def renormalize(s: Complexes, old: Complexes, new: Complexes, definition: WaveDefinition) -> Complexes:
    """`s` (P, N, N) taken from the references `old` (P, N) to `new` (P, N).

    It goes by way of V and I, not the Z matrix, which a floating part does not have.
    """
    k, back = _scale_and_return(old, definition)
    identity = np.eye(s.shape[-1])
    # Column j holds V and I at every port for a unit wave into port j.
    scale = (1 / (k * (old + back)))[:, :, None]
    v = scale * (back[:, :, None] * identity + old[:, :, None] * s)
    i = scale * (identity - s)
    k, back = _scale_and_return(new, definition)
    a = k[:, :, None] * (v + new[:, :, None] * i)
    b = k[:, :, None] * (v - back[:, :, None] * i)
    return solve(a.swapaxes(1, 2), b.swapaxes(1, 2)).swapaxes(1, 2)


def solve(a: Complexes, b: Complexes) -> Complexes:
    """a⁻¹·b at each frequency; NaN at those where `a` is singular or undefined."""
    with np.errstate(all="ignore"):
        try:
            return np.asarray(np.linalg.solve(a, b), dtype=complex)
        except np.linalg.LinAlgError:
            regular = np.isfinite(np.linalg.slogdet(a).logabsdet)
            x = np.full(b.shape, np.nan, dtype=complex)
            x[regular] = np.linalg.solve(a[regular], b[regular])
            return x
