"""Whether de-embedding has taken out more loss than there was."""

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.sweep import Sweep
from mmvna.sweeps.transfer import by_term, product
from mmvna.units import format_quantity

_ROUND_OFF = 1e-4
"""Of a file with five digits."""
_MOST_NOISE = 0.02
_NOISE_SAMPLES = 64
_CALIBRATION_RESIDUE = 0.01
"""A passive part may show this much gain after a fair calibration."""


def new_gain(before: Sweep, after: Sweep) -> str | None:
    """A sentence on the gain that `after` has and the passive `before` had not, or None."""
    limit = _ROUND_OFF + min(6 * _noise(after.s), _MOST_NOISE)
    # A few points show most amplifiers, and spare the eigenvalues of all the others.
    if excess_gain(before.s[:: before.points // 16 + 1]).max() > limit + _CALIBRATION_RESIDUE:
        return None
    excess = excess_gain(after.s, limit)
    if excess.max() <= limit:
        return None
    earlier = excess_gain(before.s)
    worst = int((excess - earlier).argmax())
    if earlier.max() > limit + _CALIBRATION_RESIDUE or excess[worst] - earlier[worst] <= limit:
        return None
    return (
        f"the result is not passive, although the input was: it has {20 * np.log10(1 + excess[worst]):.2g} "
        f"dB of gain at {format_quantity(after.f[worst], 'Hz')}. Unless the device is active, too much was "
        "removed, and Q is too high or negative"
    )


def excess_gain(s: Complexes, negligible: float = _ROUND_OFF) -> Reals:
    """How far the largest singular value exceeds 1, or else 0. An undefined term counts as zero.

    It may be given as 0 throughout, if it is nowhere more than `negligible`.
    """
    undefined = np.isnan(s)
    if undefined.any():
        s = np.where(undefined, 0, s)
    if s.shape[1] == 2:
        squares = s.real**2 + s.imag**2
        first, second = squares[:, 0, 0] + squares[:, 1, 0], squares[:, 0, 1] + squares[:, 1, 1]
        cross = s[:, 0, 0].conj() * s[:, 0, 1] + s[:, 1, 0].conj() * s[:, 1, 1]
        power = (first + second) / 2 + np.sqrt((first - second) ** 2 / 4 + cross.real**2 + cross.imag**2)
    elif _gain_is_below(by_term(s), 1 + negligible):
        return np.zeros(len(s))
    else:
        power = np.asarray(np.linalg.eigvalsh(s.conj().swapaxes(1, 2) @ s)[:, -1], dtype=float)
    return np.asarray(np.maximum(np.sqrt(power) - 1, 0))


def _gain_is_below(s: Complexes, gain: float) -> bool:
    """Whether gain² − Sᴴ·S has positive pivots throughout, which come much sooner than its eigenvalues."""
    count = len(s)
    rows = [product(s[None, :, i].conj(), s[:, i:])[0] for i in range(count)]
    for i, row in enumerate(rows):
        if not ((pivot := gain**2 - row[0].real) > 0).all():
            return False
        inverse = 1 / pivot
        for j in range(1, count - i):
            rows[i + j] += row[j].conj() * inverse * row[j:]
    return True


def _noise(s: Complexes) -> float:
    """The noise on a term in the noisiest part of the band. A fourth difference scales it by √70."""
    if len(s) < 5:
        return 0.0
    parts = min(max((len(s) - 4) // 25, 1), 8)
    length = (len(s) - 4) // parts
    # Of a long sweep, the middle of each part is enough.
    used = min(length, _NOISE_SAMPLES)
    samples = s[np.arange(parts)[:, None] * length + (length - used) // 2 + np.arange(used + 4)]
    rough = np.nan_to_num(np.abs(np.diff(samples, 4, axis=1))).max(axis=(2, 3))
    return float(np.median(rough, axis=1).max() / np.sqrt(70))
