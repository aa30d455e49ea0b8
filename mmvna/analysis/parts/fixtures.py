"""A two-terminal part in a through fixture.

series:  1 ───[ Z ]─── 2        shunt:  1 ───┬─── 2
                                           [ Z ]
                                             ⏚
"""

import math
from dataclasses import replace

import numpy as np

from mmvna.analysis.parts.figures import Outline, PartFigures, figures_of, impedance_plot, side_by_side
from mmvna.analysis.parts.impedances import PARALLEL_FORM, View
from mmvna.analysis.parts.particulars import Particulars
from mmvna.analysis.parts.singles import OF_ANY_IMPEDANCE
from mmvna.pure_mode.comparison import working_frequency
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.arrays import Complexes
from mmvna.sweeps.sweep import Sweep, require_measured, unmeasured


def series(vna: PureModeVNA, _: Particulars) -> PartFigures:
    return _through(vna.sweep, "series")


def shunt(vna: PureModeVNA, _: Particulars) -> PartFigures:
    return _through(vna.sweep, "shunt")


def _through(sweep: Sweep, kind: str) -> PartFigures:
    views = fixture_views(sweep, kind)
    listed, first = sorted(views, key=lambda view: view.key), views[0]
    figures = [
        each for row in ("|Z| R X L C Q", PARALLEL_FORM) for view in listed for each in view.figures(row)
    ]
    element = "C" if (first.response.reactance[: 1 + sweep.points // 20] < 0).mean() > 0.7 else "L"
    plots = [
        impedance_plot(first, f"Z {first.subject}"),
        *(side_by_side(symbol, views) for symbol in ("phase", "Q", element)),
    ]
    singles = (each for view in views for each in view.landmarks(OF_ANY_IMPEDANCE))
    return figures_of(
        kind, figures, singles, Outline(views, plots, lambda: working_frequency([first.response]))
    )


def fixture_views(sweep: Sweep, kind: str) -> list[View]:
    """Z from all four terms where they were measured, which is the better, and from S21 alone.

    A shunt part is the dual of a series one: the same formulas give Y, with S11 and S22 negated.
    """
    require_measured(sweep, f"a {kind} part", [2], [1])
    mixed = PureModeVNA(sweep, ()).mixed_mode
    (s11, s12), (s21, s22) = mixed.terms
    z1, z2 = mixed.terminal_references
    mean, sign = math.sqrt(z1 * z2), 1 if kind == "series" else -1

    def view(key: str, name: str, conditions: str, numerator: Complexes) -> View:
        """`numerator / S21` is the part's Z (series) or Y (shunt), normalised to the mean reference."""
        with np.errstate(all="ignore"):
            gamma = sign * (numerator - s21) / (numerator + s21)
        part = Sweep(sweep.f, np.where(np.isfinite(gamma), gamma, np.nan), mean)
        subject = name.removeprefix("{} ") if key else "from S21 alone"
        # It does not show itself in a notebook, since this one-port lacks the sweep's doubts and errors.
        response = replace(PureModeVNA(part).respond("s1", {}), _vna=None)
        return View(response, key, name, conditions, subject)

    ports = f"{kind} part, port 1 ({z1:g} Ω) driven and port 2 ({z2:g} Ω) matched"
    views = [view("", "{}", f"{ports}: from S21 alone", 2 - s21 * (z1 + z2) / mean)]
    if not unmeasured(sweep).any():
        key, name, conditions = {
            "series": (
                "_y21",
                "{} from Y21",
                "port 2 grounded: −1/Y21, without either port's stray to ground",
            ),
            "shunt": ("_z21", "{} from Z21", "port 2 open: Z21, without either port's series lead"),
        }[kind]
        numerator = ((1 + sign * s11) * (1 + sign * s22) - s12 * s21) / 2
        whole = view(key, name, f"{kind} part, port 1 driven and {conditions}", numerator)
        # A file of transmission alone has zeros for the reflections.
        views.insert(0 if s11.any() or s22.any() else 1, whole)
    return views
