"""Gain in a corrected sweep that an amplifier does not explain."""

import numpy as np

from mmvna.calibration.findings import beyond_noise, describe_bands
from mmvna.sweeps.arrays import Complexes, Flags, Reals
from mmvna.sweeps.doubts import Doubt

_LIMIT = 0.1
"""Of the wave that comes back. Less is the residue of a poor calibration, which shows as negative R."""
_SAMPLES = 500
_ONE_WAY = 1.5
"""A wrong calibration leaves a passive part reciprocal. An amplifier passes this much more one way."""


def gain_doubts(f: Reals, s: Complexes, doubted: Flags) -> list[Doubt]:
    """A doubt if more comes out than goes into one port, at frequencies that are not `doubted` already."""
    if s.shape[1] == 2 and np.isnan(s[0, 0, 1]):
        # With one path, S21 cannot be compared with S12.
        s = s[:, :1, :1]
    parts = np.ascontiguousarray(s).view(float)
    # Live sweeps are spared the rest: a sample of the points shows a band, and the extremes show a spike.
    sample = parts[:: len(f) // _SAMPLES + 1]
    if max(parts.max(), -parts.min()) < 1 + _LIMIT and _power_out(sample).max() < (1 + _LIMIT) ** 2:
        return []
    wave = np.where(doubted, 0, np.sqrt(np.fmax.reduce(_power_out(parts), axis=1)))
    active = beyond_noise((wave - 1) / _LIMIT)
    if not active.any():
        return []
    size = np.abs(s[active])
    if (size > np.maximum(1, _ONE_WAY * size.swapaxes(1, 2))).any(axis=(1, 2)).mean() > 0.25:
        return []
    text = (
        f"the corrected sweep gives back up to {20 * np.log10(wave[active].max()):.2g} dB more than it is "
        f"given, at {describe_bands(f, active)}. Unless the part is active, the calibration does not hold "
        "there: check the cables and contacts, and calibrate again"
    )
    return [Doubt("calibration", text)]


def _power_out(parts: Reals) -> Reals:
    """(P, N): the sum of |S|² down each column, from the real and imaginary parts side by side."""
    sums = np.einsum("pij,pij->pj", parts, parts)
    return np.asarray(sums[:, ::2] + sums[:, 1::2])
