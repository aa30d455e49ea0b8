"""Inductors, transformers and common-mode chokes."""

import numpy as np

from mmvna.analysis.parts.balanced import transmission
from mmvna.analysis.parts.figures import PartFigures, figures_of, peak_frequency
from mmvna.analysis.parts.impedances import View, driven
from mmvna.analysis.parts.traces import derive, transfer
from mmvna.pure_mode.impedance import inductance
from mmvna.pure_mode.modes import unpaired
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.arrays import Complexes, Reals


def inductor(vna: PureModeVNA) -> PartFigures:
    """The differential figures beside both single-ended ones; with a centre tap, for both its states."""
    (p, n), single = vna.pairs[0], PureModeVNA(vna.sweep, ())
    taps: list[tuple[str, dict[str, str]]] = [
        (f"tap {state}", {f"s{port}": load})
        for port in unpaired(vna.pairs, vna.sweep.nports)
        for state, load in (("open", "open"), ("grounded", "short"))
    ]
    views = []
    for state, tap in taps or [("", {})]:
        key, name = (f"_{state.replace(' ', '_')}", f", {state}") if tap else ("", "")
        for load, source_key, source in (("open", "", "floating"), ("short", "_cm_short", "grounded source")):
            response = vna.respond("d1", {"c1": load, **tap})
            title = f"{{}} differential, {source}{name}"
            views.append(View(response, f"_diff{source_key}{key}", title, driven(response) + name))
        for end, (port, other) in enumerate([(p, n), (n, p)], start=1):
            response = single.respond(f"s{port}", {f"s{other}": "short", **tap})
            conditions = f"{response.label}: port {other} grounded, 1/Y{port}{port}{name}"
            views.append(View(response, f"_se{end}{key}", f"{{}} at port {port}{name}", conditions))
    figures = tuple(figure for view in views for figure in view.figures("lqr"))
    return figures_of("inductor", figures, views, _working_frequency(views[0].response))


def transformer(vna: PureModeVNA) -> PartFigures:
    """The open-circuit impedances of two floating windings, and the coupling that follows from them."""
    floating = {"c1": "open", "c2": "open"}

    def winding(port: str, other: str, load: str, key: str, name: str, state: str) -> View:
        response = vna.respond(port, {**floating, other: load})
        return View(response, key, name, f"{driven(response)}; {state} and floating")

    primary = winding("d1", "d2", "open", "p", "{}p", "secondary open")
    secondary = winding("d2", "d1", "open", "s", "{}s", "primary open")
    leakage = winding("d1", "d2", "short", "_leakage", "Leakage {}", "secondary shorted")

    waves = primary.response.waves
    (p1, n1), (p2, n2) = np.array(vna.pairs) - 1
    z21 = transfer(vna.sweep.f, waves.v[:, p2] - waves.v[:, n2], (waves.i[:, p1] - waves.i[:, n1]) / 2)
    both = "both windings floating, and each open while the other is driven"
    polarity = f"positive if ports {p1 + 1} and {p2 + 1} are the dotted ends"
    own = primary.z, secondary.z
    figures = (
        *primary.figures("lqr"),
        *secondary.figures("lqr"),
        derive("m_h", "M", "H", f"{primary.conditions}; Im Z21 / ω, {polarity}", inductance, z21),
        derive("k", "k", "", f"{both}; M / √(Lp·Ls), {polarity}", _coupling, *own, z21),
        derive("turns_ratio", "Turns ratio", "", f"{both}; √(Lp / Ls)", _turns_ratio, *own),
        *leakage.figures("l"),
    )
    views = primary, secondary, leakage
    return figures_of("transformer", figures, views, _working_frequency(primary.response))


def choke(vna: PureModeVNA) -> PartFigures:
    """The impedances as a data sheet's test circuits define them, and what gets through in each mode."""
    far = "ports {} and {}".format(*vna.pairs[1])
    parallel = vna.respond("c1", {"d1": "short", "d2": "short", "c2": "short"})
    opposed = vna.respond("d1", {"c1": "open", "d2": "short", "c2": "open"})
    common = View(parallel, "_cm", "{} common mode", f"{driven(parallel)}; {far} grounded")
    differential = View(opposed, "_dm", "{} differential mode", f"{driven(opposed)}; {far} joined, floating")
    figures = (
        *common.figures("zrxl"),
        *differential.figures("zrxl"),
        *(transmission(vna, f"{out}2", f"{into}1") for out, into in ("cc", "dd", "cd", "dc")),
    )
    return figures_of("choke", figures, [common, differential], peak_frequency(figures[0]))


def _coil(f: Reals, z: Complexes) -> Reals:
    """L where the winding is inductive. Two windings above resonance would give a k that looks real."""
    return np.where(z.imag > 0, inductance(f, z), np.nan)


def _coupling(f: Reals, primary: Complexes, secondary: Complexes, mutual: Complexes) -> Reals:
    return np.asarray(inductance(f, mutual) / np.sqrt(_coil(f, primary) * _coil(f, secondary)))


def _turns_ratio(f: Reals, primary: Complexes, secondary: Complexes) -> Reals:
    return np.asarray(np.sqrt(_coil(f, primary) / _coil(f, secondary)))


def _working_frequency(coil: Response) -> float | None:
    """At the peak of Q, or else well below the resonance that inflates L."""
    return coil.peak_q_frequency or (coil.srf / 4 if coil.srf else None)
