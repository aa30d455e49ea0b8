"""Whether a correction that was measured at other frequencies than a sweep is good enough for that sweep."""

import numpy as np

from mmvna.calibration.terms import ErrorTerms, InterpolatedTerms
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.interpolation import describe_band

CODE = "coarse-calibration"
NEGLIGIBLE = 1e-3
"""An error in S below this is lost in what the best calibration leaves."""
_ALWAYS_MATTERS = 0.01
_SHARE_OF_LOSS = 0.1
"""An error of this share of the absorbed power moves Q by 20 %."""
_TURNS = np.array([0, -1, *range(1, 9)])
_PAIRS = 48
_STRONG = 0.1


def coarse_calibration(terms: ErrorTerms, s: Complexes, label: str) -> tuple[Doubt, ...]:
    """A doubt, if interpolating `terms` may have spoilt `s`, which they have corrected."""
    if not isinstance(terms, InterpolatedTerms):
        return ()
    effect = hidden_turns(terms.f, s, terms.position)
    rough = np.flatnonzero(terms.worst_error > NEGLIGIBLE / (terms.nports + 2))
    if rough.size and not effect:
        leakage, tracking, match = terms.errors[:, rough]
        size = np.nan_to_num(np.abs(s[rough]))
        error = np.sqrt(leakage**2 + (tracking * size) ** 2 + size**2 @ (match * size) ** 2)
        effect = visible_error(terms.f, s, rough, error)
    if not effect:
        return ()
    cure = "Calibrate at the frequencies of the sweep, or with more points"
    return (Doubt(CODE, f"{label}: {effect}. {cure}"),)


def visible_error(f: Reals, s: Complexes, rough: np.ndarray, error: Reals) -> str:
    """Where an `error` in `s` at the points `rough` matters, in words; empty if it does not.

    The less a part absorbs, the smaller the error that moves its Q.
    """
    size = np.abs(s[rough])
    absorbed = np.abs(1 - np.nansum(size**2, axis=1, keepdims=True))
    matters = error > np.clip(_SHARE_OF_LOSS * absorbed, NEGLIGIBLE, _ALWAYS_MATTERS) * np.maximum(size, 1)
    if not matters.any():
        return ""
    spoilt = f[rough[matters.any(axis=(1, 2))]]
    bands = np.split(spoilt, np.flatnonzero(np.diff(spoilt) > (f[-1] - f[0]) / 4) + 1)
    return (
        f"its frequencies are too far apart to interpolate, so at {' and '.join(map(describe_band, bands))} "
        f"S may be off by {error[matters].max():.1g}, which shows in Z and Q"
    )


def hidden_turns(f: Reals, s: Complexes, position: Reals) -> str:
    """Words on a corrected `s` that turns right round in each step of the correction; otherwise empty.

    The correction's own samples cannot show that a cable turns by a whole circle more between them than it
    seems to. Such turns are left in the result. `position` counts those samples, at each frequency.
    """
    if len(f) < 3:
        return ""
    first = np.arange(0, len(f) - 1, len(f) // _PAIRS + 1)
    before, after = (np.nan_to_num(s[k]).reshape(len(first), -1) for k in (first, first + 1))
    undo = np.exp(2j * np.pi * _TURNS[:, None] * (position[first + 1] - position[first]))
    # Each term's mean square step from one point to the next, with each number of turns taken out.
    power = (np.abs(before) ** 2 + np.abs(after) ** 2).mean(axis=0)
    step = power - 2 * (undo @ (after * before.conj())).real / len(first)
    if not ((power > 2 * _STRONG**2) & (step[1:].min(axis=0) < step[0] / 8 - 1e-12)).any():
        return ""
    return (
        f"at {describe_band(f)} the result turns a whole circle or more between two of its frequencies. "
        "Unless the device is that long, they are too far apart for the cables, and the phase is wrong"
    )
