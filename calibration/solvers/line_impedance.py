"""Taking TRL from the impedance of its lines to a real reference, and what it costs not to."""

import dataclasses

import numpy as np

from mmvna.calibration.line_input import REFERENCE, impedance_of
from mmvna.calibration.recipe import Recipe
from mmvna.calibration.solvers.readings import Readings
from mmvna.calibration.solvers.trl import gamma_of, propagation, usable_points
from mmvna.calibration.terms import ErrorTerms
from mmvna.errors import InputError
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.sweep import Sweep
from mmvna.units import format_quantity

_ROUND_OFF = 1e-6
_NOTABLE_TANGENT = 0.002
"""It moves a Q of 50 by a tenth."""
_NOTABLE_PHASE = 0.004
"""Radians in the lines' impedance. It moves a Q of 50 by a fifth."""
_USUAL = 20.0, 150.0
"""Ohms, of a line that anyone would make for TRL."""
_EXAMPLE_Q = 50


def referred(readings: Readings, terms: ErrorTerms, permittivity: Complexes | None) -> ErrorTerms:
    """The terms of TRL against the real reference, if the recipe says enough of the lines."""
    recipe, f = readings.recipe, readings.f
    if isinstance(recipe.line_z0, Sweep):
        return _renormalized(terms, impedance_of(recipe.line_z0.interpolated(f)))
    if isinstance(recipe.line_z0, complex):
        return _renormalized(terms, np.full(len(f), recipe.line_z0))
    if (z0 := from_capacitance(recipe, f, permittivity)) is None:
        return terms
    if not 5 < (typical := float(np.nanmedian(np.abs(z0)))) < 1000:
        raise InputError(
            f"with {format_quantity(recipe.line_capacitance, 'F/m')} the lines would be of "
            f"{format_quantity(typical, 'Ω', 3)}: check the capacitance, the lengths and their units"
        )
    return _renormalized(terms, z0)


def from_capacitance(recipe: Recipe, f: Reals, permittivity: Complexes | None) -> Complexes | None:
    """Marks and Williams, "Characteristic impedance determination using propagation constant measurement"."""
    if recipe.line_capacitance is None or permittivity is None:
        return None
    admittance = 2j * np.pi * f * recipe.line_capacitance * (1 - 1j * (recipe.line_loss_tangent or 0.0))
    return np.asarray(gamma_of(f, permittivity) / admittance)


def _renormalized(terms: ErrorTerms, z0: Complexes) -> ErrorTerms:
    """Pseudo-waves change as b' = b − ρa and a' = a − ρb, but for a factor that all ports share.

    Each column is then scaled, so that a' is again the identity plus match · b'.
    """
    rho = ((REFERENCE - z0) / (REFERENCE + z0))[:, None, None]
    echo = 1 / (1 - rho * terms.match)
    scale = (1 - rho**2) * np.diagonal(echo, axis1=1, axis2=2)[:, None, :]
    return dataclasses.replace(
        terms,
        leakage=terms.leakage + np.eye(terms.nports) * rho * terms.tracking * echo,
        tracking=terms.tracking * echo * scale,
        match=(terms.match - rho) * echo,
    )


def impedance_doubts(readings: Readings, terms: ErrorTerms, permittivity: Complexes | None) -> list[Doubt]:
    """`terms` are those against the lines' own impedance."""
    recipe = readings.recipe
    if isinstance(recipe.line_z0, Sweep):
        return []
    f, loss = _loss_angle(readings, terms, permittivity)
    if isinstance(recipe.line_z0, complex):
        return _constant_doubts(f, loss, recipe.line_z0)
    if unusual := _unusual_doubts(readings, permittivity):
        return unusual
    if recipe.line_loss_tangent is not None:
        return []
    if recipe.line_capacitance is None:
        text = (
            f"the impedance of the TRL lines was not given, and is taken as "
            f"{format_quantity(terms.z0[0, 0].real, 'Ω')}: R and L are off by as much as that is. "
            f"{_effect_on_q(f, loss)}. Give the lines' impedance, or their capacitance and loss tangent"
        )
    elif tangent := _dielectric_loss(f, loss):
        text = (
            "the loss of the TRL lines rises with frequency as a dielectric's does, but all of it is taken "
            f"as the conductor's, so 1/Q can be off by {tangent:.2g}: give their loss tangent, even if 0"
        )
    else:
        return []
    return [Doubt("line-impedance", text)]


def _constant_doubts(f: Reals, loss: Reals, z0: complex) -> list[Doubt]:
    """The impedance of a lossy line has a phase, which changes with frequency as α/β does."""
    size = _despiked(np.abs(loss))
    if not len(f) or (np.ptp(size) if z0.imag else size.max()) <= _NOTABLE_PHASE:
        return []
    cause = "is complex, and a real one was given"
    effect = _effect_on_q(f, loss)
    if z0.imag:
        cause = "changes with frequency, and one value was given"
        effect = f"Away from the frequency that it is for, 1/Q can be off by {np.ptp(size):.2g}"
    text = (
        f"the TRL lines are so lossy that their impedance {cause}. {effect}. Give a table of it, or their "
        "capacitance and loss tangent"
    )
    return [Doubt("calibration", text)]


def _unusual_doubts(readings: Readings, permittivity: Complexes | None) -> list[Doubt]:
    z0 = from_capacitance(readings.recipe, readings.f, permittivity)
    if z0 is None or _USUAL[0] < (typical := float(np.nanmedian(np.abs(z0)))) < _USUAL[1]:
        return []
    text = (
        f"by their capacitance, the TRL lines are of {format_quantity(typical, 'Ω', 3)}, and R and L scale "
        "with that: check the capacitance, the lengths and their units"
    )
    return [Doubt("calibration", text)]


def _despiked(values: Reals) -> Reals:
    if len(values) <= 10:
        return values
    return np.asarray(
        np.median(np.lib.stride_tricks.sliding_window_view(np.pad(values, 1, "edge"), 3), axis=1)
    )


def _loss_angle(readings: Readings, terms: ErrorTerms, permittivity: Complexes | None) -> tuple[Reals, Reals]:
    """The frequencies at which the lines tell α/β, and that. It is (R/ωL + tan δ)/2."""
    f, usable = readings.f, usable_points(terms.weak)
    if permittivity is None:
        line = next(standard for standard in readings.recipe.standards if standard.kind == "line")
        gamma = propagation(f, terms.correct(readings.whole(line))[:, 1, 0], 1.0, usable, None)
    else:
        gamma = gamma_of(f, permittivity)
    loss = gamma.real / gamma.imag
    known = usable & np.isfinite(loss)
    return f[known], loss[known]


def _effect_on_q(f: Reals, loss: Reals) -> str:
    """The phase of Z0 is (tan δ − R/ωL)/2, so α/β bounds it, and it adds to 1/Q."""
    if not len(f):
        return "So may Q be, by much more"
    size = _despiked(np.abs(loss))
    worst = int(size.argmax())
    if size[worst] < _ROUND_OFF:
        return "Q is not, since the lines show no loss"
    shifts = " and ".join(
        f"{size[k]:.2g} at {format_quantity(f[k], 'Hz')}" for k in dict.fromkeys((len(f) - 1, worst))
    )
    low, high = 1 / _EXAMPLE_Q + size[worst], 1 / _EXAMPLE_Q - size[worst]
    return (
        f"On lines of the measured loss 1/Q can be off by {shifts}, where a Q that reads {_EXAMPLE_Q} may be "
        f"anything from {1 / low:.3g} {f'to {1 / high:.3g}' if high > 0.001 else 'upwards'}"
    )


def _dielectric_loss(f: Reals, loss: Reals) -> float:
    """The part of 2α/β that stays as frequency rises, if it is clear. A conductor's falls, as 1/√f to 1/f."""
    if len(f) < 5:
        return 0.0
    # Noise in the phase of a line matters less as the line gets longer.
    (_, tangent), covariance = np.polyfit(np.sqrt(f[-1] / f), 2 * loss, 1, w=f / f[-1], cov=True)
    return float(tangent) if tangent > max(_NOTABLE_TANGENT, 4 * np.sqrt(covariance[1, 1])) else 0.0
