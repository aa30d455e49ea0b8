"""The complex traces that figures are computed from.

Between samples it is the trace that is interpolated, never the figure: L and Q have poles, decibels
have nulls, and a phase wraps.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from mmvna.analysis.quantity import Quantity
from mmvna.pure_mode.between import estimate_reflection
from mmvna.pure_mode.modes import MixedMode
from mmvna.sweeps.arrays import Complexes, Reals, frozen
from mmvna.sweeps.best_form import TRANSFER
from mmvna.sweeps.forms import UNDEFINED
from mmvna.sweeps.interpolation import locate
from mmvna.sweeps.local_noise import MOST_NOISE

_ROUND_OFF = 1e-14
_COARSE = 0.01
"""A misfit of this share of a value may mean an error of 5 %."""


@dataclass(frozen=True, eq=False)
class Trace:
    f: Reals
    values: Complexes
    between: Callable[[float], complex]
    coarse: Callable[[float], bool] = lambda _: False
    """Whether the samples are too far apart to give the value at a frequency. Never at a sample."""


def derive(
    key: str, name: str, unit: str, conditions: str, formula: Callable[..., Reals], *traces: Trace
) -> Quantity:
    """The figure that is `formula(f, *traces)`, both at the samples and between them."""

    def evaluate(f: Reals, values: list[Complexes]) -> Reals:
        with np.errstate(all="ignore"):
            return np.array(formula(f, *values), dtype=float)

    def between(wanted: float) -> float:
        return float(evaluate(np.array([wanted]), [np.array([each.between(wanted)]) for each in traces])[0])

    def coarse(wanted: float) -> bool:
        return any(each.coarse(wanted) for each in traces)

    f = traces[0].f
    values = frozen(evaluate(f, [each.values for each in traces]))
    return Quantity(key, name, unit, conditions, f, values, between, coarse=coarse)


def transfer(f: Reals, numerator: Complexes, denominator: Complexes | float = 1.0) -> Trace:
    """The ratio of two waves, or of a voltage and a current; NaN where the denominator is zero."""
    with np.errstate(all="ignore"):
        values = numerator / denominator
    values[~np.isfinite(values)] = UNDEFINED

    @lru_cache(maxsize=16)  # Several figures read one trace at each marker.
    def estimate(wanted: float) -> tuple[complex, bool]:
        wanted, sample = locate(f, wanted)
        if sample is not None:
            return complex(values[sample]), False
        return _transfer_between(f, values, np.broadcast_to(denominator, f.shape), wanted)

    return Trace(f, values, lambda wanted: estimate(wanted)[0], lambda wanted: estimate(wanted)[1])


def reflection(f: Reals, gamma: Complexes) -> Trace:
    """One whose size is wanted, and not its impedance."""
    estimate = lru_cache(maxsize=16)(partial(estimate_reflection, f, gamma))

    def coarse(wanted: float) -> bool:
        if locate(f, wanted)[1] is not None:
            return False
        found = estimate(wanted)
        error = math.hypot(found.phase_error, found.size_error) * abs(1 - found.gamma**2) / 2
        return error > 4 * _COARSE * abs(found.gamma) + _ROUND_OFF

    return Trace(f, gamma, lambda wanted: estimate(wanted).gamma, coarse)


def term(mixed: MixedMode, out: str, into: str) -> Complexes:
    """A mixed-mode term. The round-off that a perfect balance leaves is exactly 0, and not −320 dB."""
    values = mixed[out, into]
    return np.where(np.abs(values) < _ROUND_OFF, 0, values)


def _transfer_between(
    f: Reals, values: Complexes, denominator: Complexes, wanted: float
) -> tuple[complex, bool]:
    """The value, and whether the sweep is too coarse there."""
    above = int(f.searchsorted(wanted))
    with np.errstate(all="ignore"):
        # A small denominator magnifies the noise of both waves.
        most_noise = MOST_NOISE * (1 + abs(values[above])) / abs(denominator[above])
    value, offsets, _ = TRANSFER.follow_one(f, values, wanted, most_noise)
    return value, bool(np.abs(offsets).max() > _COARSE * abs(value) + _ROUND_OFF)
