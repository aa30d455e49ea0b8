"""The kinds of plot, and the lines and bands that each takes from a scene. No Qt here."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from mmvna.analysis.result import Scene, Traces, termination_of
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.sweep import terminal_names

KINDS = {
    "q": "Q",
    "l": "L",
    "zd": "Zd: R and X",
    "zd-magnitude": "Zd: magnitude",
    "zd-phase": "Zd: phase",
    "zc": "Zc: R and X",
    "zc-magnitude": "Zc: magnitude",
    "zc-phase": "Zc: phase",
    "smith": "Smith chart",
    "conversion": "Mode conversion",
    "trend": "Trend of Q at marker 1",
}
"""Besides these, `S(d1,c1)` or `S(2,1)` is that term in dB."""

_TERM = re.compile(r"S\(([dcs]?\d{1,2}),([dcs]?\d{1,2})\)")
_MODES = {"d": "differential", "c": "common mode", "s": "single-ended"}
_UNITS = {"q": "", "inductance": "H", "resistance": "Ω", "magnitude": "Ω", "phase": "°", "gamma": ""}
_FORMS: dict[str, Callable[[Response], Reals]] = {
    "magnitude": lambda response: np.abs(response.z),
    "phase": lambda response: np.angle(response.z, deg=True),
}


@dataclass(frozen=True)
class Line:
    x: Reals
    y: Reals
    load: str = ""
    """What gives it its colour."""
    layer: int | None = None
    """Its place among overlaid lines, from the lowest."""
    dashed: bool = False
    reference: bool = False
    figure: tuple[Response, str] | None = None
    """The response and the attribute that it shows, where they have a say in the scale."""


@dataclass(frozen=True)
class Band:
    x: Reals
    low: Reals
    high: Reals
    load: str = ""


@dataclass(frozen=True)
class Drawing:
    title: str
    unit: str
    lines: list[Line]
    traces: Traces = ()
    """What the legend names."""
    notes: list[str] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    subjects: tuple[tuple[str, str], ...] = ()
    """The (port, figure) pairs on show, for the limit lines."""


def term_kinds(vna: PureModeVNA) -> tuple[dict[str, str], dict[str, str]]:
    """The mixed-mode and the single-ended terms, each with its name."""
    numbers = [str(port) for port in range(1, vna.sweep.nports + 1)]
    mixed, single = ({f"S({i},{j})": _term_name(i, j) for i in p for j in p} for p in (vna.ports, numbers))
    return mixed if vna.pairs else {}, single


def drawing_of(kind: str, scene: Scene) -> Drawing | None:
    """None where this sweep has no such plot."""
    if term := _TERM.fullmatch(kind):
        return _term(scene, term[1], term[2])
    if kind == "conversion":
        return _term(scene, scene.other, scene.drive, "Mode conversion ") if scene.other else None
    if kind in ("q", "l", "smith"):
        name, figure = {"q": ("Q", "q"), "l": ("L", "inductance"), "smith": ("Γ", "gamma")}[kind]
        return _figures(scene, scene.drive, name, (figure,))
    mode, _, form = kind.partition("-")
    if kind not in KINDS or mode not in ("zd", "zc") or (mode == "zc" and not scene.other):
        return None
    port = mode[1] + scene.drive[1:] if scene.other else scene.drive
    name = f"Z{port[0]}".removesuffix("s")
    if form:
        return _figures(scene, port, f"|{name}|" if form == "magnitude" else f"Phase of {name}", (form,))
    return _figures(scene, port, name, ("resistance", "reactance"))


def _figures(scene: Scene, port: str, name: str, figures: tuple[str, ...]) -> Drawing:
    traces = scene.traces(port)
    lines = [line for source in ("", *scene.references) for line in _lines(scene, port, figures, source)]
    notes = scene.conditions(port) + ["R solid, X dashed"] * (len(figures) > 1)
    notes += [f"against {traces[0].reference:g} Ω"] if figures == ("gamma",) else []
    bands = []
    if figures == ("q",) and scene.setup.show_range and scene.q_range is not None:
        bands.append(Band(scene.q_range.f, *scene.q_range))
        notes.append("grey: any passive load")
    for figure in figures if port == scene.drive and not {*figures} & {"gamma", *_FORMS} else ():
        for response, band in scene.uncertainties.items():
            value, width = getattr(response, figure), getattr(band, figure)
            width = np.where(band.unreliable, np.nan, width) if figure == "q" else width
            bands.append(Band(response.f, value - width, value + width, termination_of(response)))
    notes += ["tinted: 95 % band"] * any(band.load for band in bands) + _reference_note(lines)
    title = f"{name} · {_MODES[port[0]]} {port}"
    subjects = tuple((port, figure) for figure in figures)
    return Drawing(title, _UNITS[figures[0]], lines, traces, notes, bands, subjects)


def _lines(scene: Scene, port: str, figures: tuple[str, ...], source: str) -> Iterator[Line]:
    traces = scene.traces(port, source)
    for figure in figures:
        for layer, response in enumerate(traces):
            x, scaled = response.f, figure not in (*_FORMS, "gamma")
            if figure == "gamma":
                x, y = response.gamma.real, response.gamma.imag
            else:
                y = _FORMS[figure](response) if figure in _FORMS else getattr(response, figure)
            yield Line(
                x,
                y,
                termination_of(response),
                layer if len(traces) > 1 else None,
                dashed=figure == "reactance",
                reference=bool(source),
                figure=(response, figure) if scaled else None,
            )


def _term(scene: Scene, out: str, into: str, prefix: str = "") -> Drawing | None:
    def values(vna: PureModeVNA) -> Complexes | None:
        if out in vna.ports and into in vna.ports:
            return vna.mixed_mode[out, into]
        if all(port.isdigit() and 1 <= int(port) <= vna.sweep.nports for port in (out, into)):
            return vna.sweep.s[:, int(out) - 1, int(into) - 1]
        return None

    lines = []
    for vna in (scene.vna, *scene.references.values()):
        if (term := values(vna)) is not None:
            with np.errstate(divide="ignore"):
                lines.append(Line(vna.sweep.f, 20 * np.log10(np.abs(term)), reference=vna is not scene.vna))
    if not lines or lines[0].reference:
        return None
    notes = ["all ports matched", *([] if out.isdigit() else scene.balun_note), *_reference_note(lines)]
    if out.isdigit():
        names = terminal_names(scene.vna.sweep)
        there = str(names[int(out) - 1]), str(names[int(into) - 1])
        notes[:0] = [f"the instrument's {_term_name(*there)}"] * (there != (out, into))
    return Drawing(prefix + _term_name(out, into), "dB", lines, notes=notes, subjects=((out, into),))


def _term_name(out: str, into: str) -> str:
    if out.isdigit():
        return f"S{out}{',' * (len(out + into) > 2)}{into}"
    return f"S{out[0]}{into[0]}{out[1:]}{into[1:]}"


def _reference_note(lines: list[Line]) -> list[str]:
    return ["pale: reference"] * any(line.reference for line in lines)
