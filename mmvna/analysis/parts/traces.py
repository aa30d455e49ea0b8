"""The complex traces that figures are computed from.

Between samples it is the trace that is interpolated, never the figure: L and Q have poles, decibels
have nulls, and a phase wraps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mmvna.analysis.quantity import Quantity
from mmvna.pure_mode.modes import MixedMode
from mmvna.sweeps.arrays import Complexes, Reals, frozen
from mmvna.sweeps.interpolation import interpolate

_ROUND_OFF = 1e-14
_UNDEFINED = complex(np.nan, np.nan)
"""A plain NaN has an imaginary part of 0, which would pass for a reactance."""


@dataclass(frozen=True, eq=False)
class Trace:
    f: Reals
    values: Complexes
    between: Callable[[float], complex]


def derive(
    key: str, name: str, unit: str, conditions: str, formula: Callable[..., Reals], *traces: Trace
) -> Quantity:
    """The figure that is `formula(f, *traces)`, both at the samples and between them."""

    def evaluate(f: Reals, values: list[Complexes]) -> Reals:
        with np.errstate(all="ignore"):
            return np.array(formula(f, *values), dtype=float)

    def between(wanted: float) -> float:
        return float(evaluate(np.array([wanted]), [np.array([each.between(wanted)]) for each in traces])[0])

    f = traces[0].f
    return Quantity(key, name, unit, conditions, f, frozen(evaluate(f, [t.values for t in traces])), between)


def transfer(f: Reals, numerator: Complexes, denominator: Complexes | float = 1.0) -> Trace:
    """The ratio of two waves, or of a voltage and a current; NaN where the denominator is zero."""
    with np.errstate(all="ignore"):
        values = numerator / denominator
    values[~np.isfinite(values)] = _UNDEFINED
    return Trace(f, values, lambda wanted: _transfer_between(f, values, wanted))


def term(mixed: MixedMode, out: str, into: str) -> Complexes:
    """A mixed-mode term. The round-off that a perfect balance leaves is exactly 0, and not −320 dB."""
    values = mixed[out, into]
    return np.where(np.abs(values) < _ROUND_OFF, 0, values)


def _transfer_between(f: Reals, values: Complexes, wanted: float) -> complex:
    """Interpolated as it is (best at a null), inverted (at a pole) or as a logarithm (along a line).

    The form that runs straightest is taken, as `impedance.reflection_between` does for a reflection.
    """
    above = int(np.searchsorted(f, wanted))
    near = slice(max(above - 2, 0), above + 2)
    f, values = f[near], values[near]
    with np.errstate(all="ignore"):
        logarithm = np.log(np.abs(values)) + 1j * np.unwrap(np.angle(np.nan_to_num(values)))
        forms = np.stack([values, 1 / values, logarithm], axis=1)
        forms[~np.isfinite(forms)] = _UNDEFINED
        cubic = interpolate(f, forms, np.array([wanted]))[0]
        chord = np.array([np.interp(wanted, f, form) for form in forms.T])
        curved, straight = (np.array([x[0], 1 / x[1], np.exp(x[2])]) for x in (cubic, chord))
        bend = np.nan_to_num(np.abs(curved - straight), nan=np.inf)
    # Two samples cannot show which form is straight, and only the logarithm adds no loss to a line.
    return complex(curved[2 if len(f) == 2 and np.isfinite(bend[2]) else bend.argmin()])
