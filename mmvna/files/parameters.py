"""From the pairs of numbers that files hold to S-parameters."""

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.references import solve

_CURRENT_DRIVEN = {"Z": (1,), "Y": (-1,), "H": (1, -1), "G": (-1, 1)}
"""For each port: 1 where the matrix takes a current and gives a voltage, −1 where it is the other way."""


def complex_values(first: Reals, second: Reals, notation: str) -> Complexes:
    """`notation` is RI, MA or DB. Angles are in degrees."""
    values = np.empty(first.shape, dtype=complex)
    if notation == "RI":
        values.real, values.imag = first, second
        return values
    with np.errstate(all="ignore"):
        size = 10 ** (first / 20) if notation == "DB" else first
        angle = np.radians(second)
        values.real, values.imag = size * np.cos(angle), size * np.sin(angle)
    return values


def normalized(matrices: Complexes, parameter: str, references: Reals) -> Complexes:
    """Y, Z, H or G matrices in ohms and siemens, for v = V / √R and i = I·√R at each port."""
    scale = references ** (-0.5 * np.array(_CURRENT_DRIVEN[parameter]))
    return np.asarray(matrices * scale[:, None] * scale, dtype=complex)


def scattering(matrices: Complexes, parameter: str) -> Complexes:
    """S from S, Y, Z, H or G matrices (P, N, N) that are normalised to the reference; NaN where none exists.

    With v = a + b and i = a − b, the matrix M says a + D·b = M (a − D·b), so S = D (M + 1)⁻¹ (M − 1).
    """
    if parameter == "S":
        return matrices
    identity = np.eye(matrices.shape[-1])
    s = solve(matrices + identity, matrices - identity)
    s[~np.isfinite(s)] = np.nan
    return np.asarray(np.array(_CURRENT_DRIVEN[parameter])[:, None] * s, dtype=complex)
