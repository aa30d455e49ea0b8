"""Whether the standards fit the two switch terms better the other way round."""

import copy

import numpy as np

from mmvna.calibration.deembedding.passivity import excess_gain
from mmvna.calibration.recipe import Standard
from mmvna.calibration.solvers.boxes import Box, join_switched, reciprocal_thru
from mmvna.calibration.solvers.lrrm import lrrm
from mmvna.calibration.solvers.readings import THRU, Readings
from mmvna.calibration.solvers.residuals import corrected
from mmvna.calibration.terms import ErrorTerms
from mmvna.sweeps.arrays import Complexes, Reals

_NEGLIGIBLE = 0.001


def look_swapped(readings: Readings, terms: ErrorTerms) -> bool:
    if readings.recipe.nports != 2 or not readings.switch.any():
        return False
    given = _misfits(readings, terms)
    if not (given > _NEGLIGIBLE).any():
        return False
    turned = copy.copy(readings)
    turned.switch = readings.switch[:, ::-1]
    try:
        other = _misfits(turned, _solved(turned, terms))
    except np.linalg.LinAlgError:
        return False
    # At a few points, the wrong order may happen to cancel noise or a standard's own flaw.
    clearly = 2 + 40 / len(readings.f)
    return bool((given > np.maximum(_NEGLIGIBLE, clearly * other)).any() and (other <= 2 * given).all())


def _solved(readings: Readings, terms: ErrorTerms) -> ErrorTerms:
    """As much of a new solution as the misfits need: those of lines need none, and none needs a sign."""
    if readings.recipe.line_lengths:
        return terms
    if readings.recipe.method == "lrrm":
        return lrrm(readings)
    near, far = (Box(*(x[:, k, k] for x in (terms.leakage, terms.tracking, terms.match))) for k in (0, 1))
    return join_switched(readings, (near, far), [reciprocal_thru(near, far, readings.unswitched(THRU))[1]])


def _misfits(readings: Readings, terms: ErrorTerms) -> Reals:
    """Figures that are near zero with the right switch terms."""
    recipe = readings.recipe
    misfits: list[Reals | Complexes]
    if recipe.line_lengths:
        # Whatever is reciprocal has the same S12/S21 between the same error boxes.
        lines = [readings.unswitched(Standard("line", (1, 2), length)) for length in recipe.line_lengths]
        *ratios, thru = (s[:, 0, 1] / s[:, 1, 0] for s in (*lines, readings.unswitched(THRU)))
        misfits = [np.array(ratios) / thru - 1]
    elif recipe.method == "lrrm":
        reflects = [corrected(readings, terms, Standard(kind, (1,))) for kind in ("open", "short")]
        misfits = [excess_gain(np.concatenate(reflects), 0)]
    else:
        # A wrong switch term makes the thru's reflections ripple with the length of the cables.
        s = corrected(readings, terms, THRU)
        misfits = [excess_gain(s, 0), np.diff(np.diagonal(s, axis1=1, axis2=2), 2, axis=0)]
    return np.array([np.abs(x[np.isfinite(x)]).sum() / max(x.size, 1) for x in misfits])
