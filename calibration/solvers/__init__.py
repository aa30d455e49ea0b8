"""From raw standards to a calibration."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from mmvna.calibration import mistakes
from mmvna.calibration.calibration import Calibration
from mmvna.calibration.recipe import Recipe, Standard
from mmvna.calibration.solvers.lrrm import lrrm
from mmvna.calibration.solvers.readings import Readings
from mmvna.calibration.solvers.solt import one_path, solt, unknown_thru
from mmvna.calibration.solvers.trl import trl
from mmvna.errors import DataWarning, InputError
from mmvna.sweeps.sweep import Sweep

_KIT_SOLVERS = {"sol": solt, "solt": solt, "one-path": one_path, "unknown-thru": unknown_thru, "lrrm": lrrm}


def solve(
    recipe: Recipe, measured: Mapping[Standard, Sweep], switch_terms: Sequence[Sweep] | None = None
) -> Calibration:
    """Solve for the error terms.

    `measured` holds a raw sweep for each of `recipe.standards`, of its own ports or of all of them.
    Item k - 1 of `switch_terms` is a/b at port k while it is idle: for two ports, (reverse, forward).
    """
    switch = tuple(switch_terms) if switch_terms else None
    mistakes.check_standards(recipe, measured)
    readings = Readings(recipe, measured, switch)
    if recipe.needs_switch_terms and switch is None:
        warnings.warn(
            f"{recipe.title} needs switch terms and has none, so the change in each port's match between "
            "driving and idling stays in the results. Give them, unless the raw data is already free of it",
            DataWarning,
            stacklevel=2,
        )
    try:
        with np.errstate(all="ignore"):
            if recipe.line_lengths:
                terms, permittivity = trl(readings)
            else:
                terms, permittivity = _KIT_SOLVERS[recipe.method](readings), None
    except np.linalg.LinAlgError as error:
        raise InputError(
            f"these standards give {recipe.title} no solution ({error}): check that each is what it should be"
        ) from None
    used = {standard: measured[standard] for standard in recipe.standards}
    calibration = Calibration(recipe, used, switch, terms, permittivity)
    mistakes.check_solution(calibration)
    return calibration
