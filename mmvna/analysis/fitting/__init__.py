"""An equivalent circuit for a two-terminal coil."""

import math
import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mmvna.analysis.fitting.model import PiModel
from mmvna.analysis.fitting.search import search
from mmvna.errors import InputError
from mmvna.files.atomic import write_atomically
from mmvna.pure_mode.loads import STANDARD_LOADS
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.arrays import Complexes
from mmvna.sweeps.interpolation import describe_band
from mmvna.sweeps.references import solve
from mmvna.sweeps.sweep import Sweep

TOLERANCES = {"inductance": 0.02, "q": 0.1, "srf": 0.05, "s": 0.1}
_FEWEST_POINTS, _MOST_POINTS = 8, 200


@dataclass(frozen=True, kw_only=True)
class FitErrors:
    """The worst of the differential drive with the common mode open, short and matched. NaN if unknown."""

    band: tuple[float, float]
    """Where L and Q are compared: from a fifth of the highest Q up to 0.6 × SRF."""
    inductance: float
    """Relative, as are `q` and `srf`."""
    q: float
    srf: float | None
    """None where the data shows no resonance."""
    s: float
    """The largest |ΔS| of any term, over all that was fitted."""


@dataclass(frozen=True, eq=False)
class Fit:
    model: PiModel
    errors: FitErrors
    band: tuple[float, float]
    """What was fitted. The model says nothing outside it."""
    source: str

    @property
    def good(self) -> bool:
        errors = (getattr(self.errors, name) for name in TOLERANCES)
        return all(
            error is None or error <= most for error, most in zip(errors, TOLERANCES.values(), strict=True)
        )

    @property
    def verdict(self) -> str:
        errors = self.errors
        srf = "" if errors.srf is None else f", SRF by {_percent(errors.srf)}"
        return (
            f"The model {'fits' if self.good else 'DOES NOT FIT this part'}. "
            f"From {describe_band(np.array(errors.band))}, "
            f"with the common mode open, short or matched, L is off by up to {_percent(errors.inductance)}, "
            f"Q by {_percent(errors.q)}{srf}. "
            f"From {describe_band(np.array(self.band))}, S is off by up to {errors.s:.2g}."
        )

    def sweep(self, f: ArrayLike) -> Sweep:
        """The model's S-parameters."""
        return _sweep(self.model, f)

    def spice(self, name: str = "dut") -> str:
        """`.subckt NAME p1 p2`, with ground at node 0 and values at full precision."""
        return self.model.spice(name, [f"Fitted by mmvna to {self.source or 'a sweep'}", self.verdict])

    def save_spice(self, path: str | os.PathLike[str], name: str = "dut") -> None:
        write_atomically(path, self.spice(name))


def fit(sweep: Sweep, *, band: tuple[float, float] | None = None) -> Fit:
    """A π model with positive elements, for a two-port whose ports are the coil's terminals.

    `band` is (start, stop) in hertz; by default all that lies below 1.1 × SRF.
    """
    name = sweep.source or "this sweep"
    if sweep.nports != 2 or sweep.one_path:
        raise InputError(f"a π model needs all four terms of a two-port, which {name} does not have")
    sweep = sweep.renormalized(50)
    own = PureModeVNA(sweep, [(1, 2)]).respond("d1", {"c1": "open"})
    srf = own.srf if own.srf_kind == "parallel" else None
    start, stop = band or (0, 1.1 * (srf or math.inf))
    y = solve(np.eye(2) + sweep.s, np.eye(2) - sweep.s) / 50
    series = -(y[:, 0, 1] + y[:, 1, 0]) / 2
    branches: Complexes = np.array([series, y[:, 0, 0] - series, y[:, 1, 1] - series])
    usable = (
        (sweep.f > 0)
        & (sweep.f >= start)
        & (sweep.f <= stop)
        & np.isfinite(branches).all(axis=0)
        & (series != 0)
    )
    if usable.sum() < _FEWEST_POINTS:
        raise InputError(
            f"a fit needs {_FEWEST_POINTS} points at which the terminals are joined, "
            f"and {name} has {usable.sum()} in that band"
        )
    if not (np.abs(series) > np.abs(branches[1:]).min(axis=0))[usable].any():
        raise InputError(
            f"{name} shows no coil between its ports in that band: each is joined more closely to ground "
            "than to the other"
        )
    chosen = np.flatnonzero(usable)
    chosen = chosen[np.unique(np.linspace(0, len(chosen) - 1, _MOST_POINTS).round().astype(int))]
    model = search(sweep.f[chosen], branches[:, chosen], srf)
    f = sweep.f[usable]
    return Fit(model, _errors(sweep, model, usable, srf), (float(f[0]), float(f[-1])), sweep.source)


def _sweep(model: PiModel, f: ArrayLike) -> Sweep:
    series, first, second = 50 * model.branches(np.atleast_1d(np.asarray(f, dtype=float)))
    y = np.moveaxis(np.array([[series + first, -series], [-series, series + second]]), -1, 0)
    return Sweep(f, solve(np.eye(2) + y, np.eye(2) - y), source="π model")


def _errors(sweep: Sweep, model: PiModel, fitted: np.ndarray, srf: float | None) -> FitErrors:
    modelled = _sweep(model, sweep.f)
    pairs = [
        [PureModeVNA(each, [(1, 2)]).respond("d1", {"c1": load}) for each in (sweep, modelled)]
        for load in STANDARD_LOADS
    ]
    coil = fitted & (sweep.f <= 0.6 * (srf or math.inf))
    coil = coil if coil.any() else fitted
    q = np.nan_to_num(pairs[0][0].q, posinf=0)
    coil = coil & (sweep.f >= sweep.f[coil][np.argmax(q[coil] >= 0.2 * q[coil].max())])

    def worst(figure: str) -> float:
        with np.errstate(all="ignore"):
            return float(
                np.max([np.abs(getattr(b, figure) / getattr(a, figure) - 1)[coil] for a, b in pairs])
            )

    shifts = [
        abs((b.srf or math.nan) / a.srf - 1) for a, b in pairs if a.srf and a.srf <= sweep.f[fitted][-1]
    ]
    return FitErrors(
        band=(float(sweep.f[coil][0]), float(sweep.f[coil][-1])),
        inductance=worst("inductance"),
        q=worst("q"),
        srf=float(np.max(shifts)) if shifts else None,
        s=float(np.abs(modelled.s - sweep.s)[fitted].max()),
    )


def _percent(share: float) -> str:
    return f"{100 * share:.2f} %" if math.isfinite(share) else "an unknown amount"
