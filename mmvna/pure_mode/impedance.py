"""From a reflection coefficient to Z, L, C and Q, without warnings at the poles."""

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.interpolation import interpolate

_ROUND_OFF = 2e-14
_LOSSLESS = 1e-12
"""A share of absorbed power below this is the round-off of a lossless part, and of either sign."""


def impedance(gamma: Complexes, reference: float) -> Complexes:
    """Z = Zref (1 + Γ) / (1 − Γ); NaN for an ideal open. An R or X that is only round-off is exactly 0."""
    z = np.empty(gamma.shape, dtype=complex)
    with np.errstate(all="ignore"):
        # In place, since this runs for every trace of every live sweep.
        absorbed, imag = 1 - gamma.real, gamma.imag.copy()
        imag_squared, distance = imag * imag, absorbed * absorbed
        distance += imag_squared  # |1 − Γ|²
        absorbed *= 2
        absorbed -= distance  # 1 − |Γ|²
        imag[imag_squared < _ROUND_OFF**2] = 0
        absorbed[np.abs(absorbed, out=imag_squared) < _LOSSLESS] = 0
        distance[distance < _LOSSLESS**2] = np.nan
        scale = np.divide(reference, distance, out=distance)
        np.multiply(absorbed, scale, out=z.real)
        scale *= 2
        np.multiply(imag, scale, out=z.imag)
    return z


def quality(f: Reals, z: Complexes) -> Reals:
    """Q = X / R, signed; infinite for a lossless part, and undefined at DC."""
    with np.errstate(all="ignore"):
        q = z.imag / z.real
    if f[0] == 0:  # Frequencies rise, so only the first can be DC.
        np.copyto(q, np.nan, where=f == 0)
    return q


def inductance(f: Reals, z: Complexes) -> Reals:
    """L = X / ω, negative where the part is capacitive."""
    with np.errstate(all="ignore"):
        return np.where(f > 0, z.imag / (2 * np.pi * f), np.nan)


def capacitance(f: Reals, z: Complexes) -> Reals:
    """The series C = −1 / (ω·X), negative where the part is inductive."""
    with np.errstate(all="ignore"):
        return np.where((f > 0) & (z.imag != 0), -1 / (2 * np.pi * f * z.imag), np.nan)


def reflection_between(f: Reals, gamma: Complexes, wanted: float) -> complex:
    """Γ between two samples, interpolated as Z, Y, ln Γ or Γ: whichever runs straightest there.

    Q hangs on the small distance from Γ to the unit circle, so a coil is best followed in Z, a
    capacitor or a parallel resonance in Y, a line in ln Γ, and a near match in Γ.
    """
    above = int(np.searchsorted(f, wanted))
    passive = np.abs(gamma[above - 1 : above + 1]).max() <= 1 + _LOSSLESS
    near = slice(max(above - 2, 0), above + 2)
    f, gamma = f[near], gamma[near]
    with np.errstate(all="ignore"):
        logarithm = np.log(np.abs(gamma)) + 1j * np.unwrap(np.angle(np.nan_to_num(gamma)))
        forms = np.stack([(1 + gamma) / (1 - gamma), (1 - gamma) / (1 + gamma), logarithm, gamma], axis=1)
        forms[~np.isfinite(forms)] = np.nan
        curved, straight = (
            np.array([(z - 1) / (z + 1), (1 - y) / (1 + y), np.exp(ln), g])
            for z, y, ln, g in (
                interpolate(f, forms, np.array([wanted]))[0],
                np.array([np.interp(wanted, f, form) for form in forms.T]),
            )
        )
    best = np.argmin(np.nan_to_num(np.abs(curved - straight), nan=np.inf))
    # A curve can overshoot into negative R between passive samples; a straight line cannot.
    return complex(straight[best] if passive and abs(curved[best]) > 1 + _LOSSLESS / 4 else curved[best])
