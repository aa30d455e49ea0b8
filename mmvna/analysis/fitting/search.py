"""Finding the elements of a π model, from starts that the data itself gives."""

import numpy as np

from mmvna.analysis.fitting.model import PiModel, Substrate
from mmvna.sweeps.arrays import Complexes, Reals

MOST_SECTIONS = 3
_WORTH_A_SECTION = 0.7
"""One more section must bring the error down to this share."""
_EXACT = 1e-5
_REACH = 14.0
"""How far an element may stray from its start, in nepers."""


def search(f: Reals, branches: Complexes, srf: float | None) -> PiModel:
    """The simplest model that the data supports. `branches` are as `PiModel.branches` gives them."""
    from scipy.optimize import least_squares

    measured = _views(branches)
    # Q is wanted where the part is a coil. Near resonance only the whole impedance counts.
    coil = 1 / (1 + (f / (0.7 * srf)) ** 12) if srf else np.ones(len(f))
    sharpness = np.abs(measured) / np.maximum(np.abs(measured.real), 0.003 * np.abs(measured))
    floor = 1e-3 * np.abs(branches[0]).min()

    def misfit(logs: Reals) -> Reals:
        trial = _model(np.exp(logs)).branches(f)
        change = (_views(trial) - measured) / np.abs(measured)
        shunts = 0.03 * (trial[1:] - branches[1:]) / (np.abs(branches[1:]).max(axis=0) + floor)
        weights = np.array([[1], [0.5], [0.15], [0.15]]) * (coil + 0.05)
        parts = (weights * change.real * np.where(coil > 0.5, sharpness, 1), 3 * weights * change.imag)
        return np.concatenate([*parts, shunts.real, shunts.imag]).ravel()

    best: tuple[float, Reals] | None = None
    for sections in range(MOST_SECTIONS + 1):
        trials = []
        for start in _starts(f, branches, sections, None if best is None else best[1]):
            logs = np.log(start)
            found = least_squares(
                misfit,
                logs,
                bounds=(logs - _REACH, logs + _REACH),
                max_nfev=80,
                xtol=1e-12,
                ftol=1e-6,
                gtol=1e-14,
            )
            trials.append((float(np.sqrt(np.mean(found.fun**2))), np.exp(found.x)))
        error, values = min(trials, key=lambda trial: trial[0])
        if best is not None and error > _WORTH_A_SECTION * best[0]:
            break
        best = error, values
        if error < _EXACT:
            break
    assert best is not None
    return _model(best[1])


def _views(branches: Complexes) -> Complexes:
    """Zd with the common mode open and shorted, and Z of each terminal with the other grounded."""
    series, first, second = branches
    floating = np.divide(first * second, first + second, out=np.zeros_like(first), where=first + second != 0)
    return np.asarray(1 / (series + np.array([floating, (first + second) / 4, first, second])))


def _model(values: Reals) -> PiModel:
    r, henries, c, *rest = values.tolist()
    ladder = sorted(zip(rest[6::2], rest[7::2], strict=True), key=lambda section: section[0] / section[1])
    return PiModel(r, henries, c, tuple(ladder), (Substrate(*rest[:3]), Substrate(*rest[3:6])))


def _starts(f: Reals, branches: Complexes, sections: int, simpler: Reals | None) -> list[Reals]:
    w, z = 2 * np.pi * f, 1 / branches[0]
    low = slice(max(3, len(f) // 5))
    henries = max(float(np.median(np.abs(z.imag[low]) / w[low])), 1e-15)
    r = max(float(np.median(np.abs(z.real[low]))), 1e-5 * w[-1] * henries)
    resonating = 1 / (w[-1] ** 2 * henries)
    middle = float(np.sqrt(max(w[0], w[-1] / 100) * w[-1]))
    corners = middle * np.geomspace(0.4, 6, sections) if sections else ()
    ladder = [value for corner in corners for value in (r / 2, r / 2 / corner)]
    starts = [] if simpler is None else [np.r_[simpler[:9], ladder]]
    # The substrate's own corner may lie low in the band, or above it.
    for corner in (middle, 3 * w[-1]):
        shunts = []
        for y in branches[1:]:
            c = max(float(np.median(np.abs(y[low]) / w[low])), 1e-7 * resonating)
            shunts += [c, 1 / (corner * c), c / 3]
        starts.append(np.array([r, henries, 0.1 * resonating, *shunts, *ladder]))
    return starts
