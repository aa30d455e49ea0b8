"""Whether de-embedding has taken out more loss than there was."""

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.sweep import Sweep
from mmvna.units import format_quantity

_ROUND_OFF = 1e-4
"""Of a file with five digits."""
_MOST_NOISE = 0.02
_CALIBRATION_RESIDUE = 0.01
"""A passive part may show this much gain after a fair calibration."""


def new_gain(before: Sweep, after: Sweep) -> str | None:
    """A sentence on the gain that `after` has and the passive `before` had not, or None."""
    excess = _excess_gain(after.s)
    if excess.max() <= _ROUND_OFF:
        return None
    limit = _ROUND_OFF + min(6 * _noise(after.s), _MOST_NOISE)
    if excess.max() <= limit:
        return None
    earlier = _excess_gain(before.s)
    worst = int((excess - earlier).argmax())
    if earlier.max() > limit + _CALIBRATION_RESIDUE or excess[worst] - earlier[worst] <= limit:
        return None
    return (
        f"the result is not passive, although the input was: it has {20 * np.log10(1 + excess[worst]):.2g} "
        f"dB of gain at {format_quantity(after.f[worst], 'Hz')}. Unless the device is active, too much was "
        "removed, and Q is too high or negative"
    )


def _excess_gain(s: Complexes) -> Reals:
    """How far the largest singular value exceeds 1, or else 0. An undefined term counts as zero."""
    undefined = np.isnan(s)
    if undefined.any():
        s = np.where(undefined, 0, s)
    if s.shape[1] == 2:
        squares = s.real**2 + s.imag**2
        first, second = squares[:, 0, 0] + squares[:, 1, 0], squares[:, 0, 1] + squares[:, 1, 1]
        cross = s[:, 0, 0].conj() * s[:, 0, 1] + s[:, 1, 0].conj() * s[:, 1, 1]
        power = (first + second) / 2 + np.sqrt((first - second) ** 2 / 4 + cross.real**2 + cross.imag**2)
    else:
        gram = s.conj().swapaxes(1, 2) @ s
        try:
            # This settles the usual, passive case much sooner than the eigenvalues do.
            np.linalg.cholesky((1 + _ROUND_OFF) * np.eye(s.shape[1]) - gram)
        except np.linalg.LinAlgError:
            power = np.asarray(np.linalg.eigvalsh(gram)[:, -1], dtype=float)
        else:
            return np.zeros(len(s))
    return np.asarray(np.maximum(np.sqrt(power) - 1, 0))


def _noise(s: Complexes) -> float:
    """The noise on a term in the noisiest part of the band. A fourth difference scales it by √70."""
    if len(s) < 5:
        return 0.0
    rough = np.nan_to_num(np.abs(np.diff(s, 4, axis=0))).max(axis=(1, 2))
    parts = np.array_split(rough, min(max(len(rough) // 25, 1), 8))
    return float(max(np.median(part) for part in parts) / np.sqrt(70))
