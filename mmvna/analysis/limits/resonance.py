"""Whether a sweep with no resonance in it shows that the first one is still to come."""

import math

import numpy as np

from mmvna.pure_mode.noise import reflection_noise
from mmvna.pure_mode.resonance import ResonanceKind
from mmvna.pure_mode.response import Response

_CLEAR = 20.0
"""X is taken at its word where Im Γ stands this many deviations from zero."""
_RESIDUE = 0.01
"""The error in Γ that a calibration may leave."""
_REACTIVE = math.radians(5)
_RISE = 1.5
"""The room left for noise, and for a part that is more than one L and one C."""


def resonates_above_band(response: Response, kind: ResonanceKind) -> bool:
    """Whether the part is a coil (`parallel`) or a capacitor (`series`) throughout the band.

    No resonance is found in a resistor, a short, an open or noise either, nor in a band that begins above it.
    """
    above_dc = response.f > 0
    f, gamma, z = response.f[above_dc], response.gamma[above_dc], response.z[above_dc]
    if len(f) < 2 or not np.isfinite(z).all() or not z.all():
        return False
    sign = 1 if kind == "parallel" else -1
    reactive, doubt = sign * gamma.imag, np.maximum(_CLEAR * reflection_noise(f, gamma), _RESIDUE)
    clear = reactive > doubt
    if not clear.any() or (z.real[clear] < 0).any() or (sign * np.angle(z[clear])).max() < _REACTIVE:
        return False
    # Only at the bottom of the band, where a coil is almost a short, may errors give X the wrong sign.
    opening = np.arange(len(f)) < np.argmax(clear)
    if (reactive <= np.where(opening, -doubt, 0)).any() or (z.real[-1] < 0):
        return False
    # Below a resonance above the band, L rises no faster than 1 / (1 − f²/f_top²), and so does C.
    # Beyond an earlier pair of resonances X has the right sign again, but L climbs from nothing.
    element = 1 / np.abs(f * (1 / z if kind == "parallel" else z).imag)[clear]
    return bool((element * (1 - (f[clear] / f[-1]) ** 2) <= _RISE * np.minimum.accumulate(element)).all())
