"""A sweep, a response, a result or a fit in a Jupyter cell. What is left out for its size is owned up to."""

import base64
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from html import escape

import numpy as np

from mmvna.analysis.fitting.circuit import Circuit
from mmvna.analysis.fitting.result import Fit
from mmvna.analysis.fitting.traces import decimated
from mmvna.analysis.quantity import DRIVEN, decibels
from mmvna.analysis.result import Result
from mmvna.analysis.setup import Scale, Setup
from mmvna.analysis.terms import term
from mmvna.pure_mode.residuals import EXACT
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.arrays import Reals
from mmvna.sweeps.interpolation import describe_band, is_logarithmic
from mmvna.sweeps.ports import pairs_in_words
from mmvna.sweeps.sweep import Sweep, unmeasured
from mmvna.units import UNDEFINED, format_quantity
from mmvna.views.chart import Chart, Line
from mmvna.views.charts import charts_of, spaced_as_swept
from mmvna.views.charts.scales import scaled
from mmvna.views.colours import MOST_COLOURS, THEMES
from mmvna.views.drive_table import drive_table
from mmvna.views.fit import beside_responses, beside_sweep, element_rows, within_band
from mmvna.views.markup import Html, table, tag
from mmvna.views.part_charts import part_charts
from mmvna.views.part_tables import part_tables
from mmvna.views.report import table_section, verdict_section
from mmvna.views.svg import sheet
from mmvna.views.tables import CONDITIONS, Table, facts

_MOST_PORTS, _MOST_CHARTS, _MOST_LINES, _MOST_ROWS, _MOST_POINTS = 4, 6, 20, 60, 2000
_TILE = (400, 270)
_BESIDE = "data solid, model dashed"
# The text has the notebook's own colour, and whatever sets a colour sets its background too.
_STYLE = """
div.mmvna { overflow-x: auto; }
div.mmvna h3 { font-size: 1.05em; font-weight: bold; margin: .8em 0 .2em; overflow-wrap: anywhere; }
div.mmvna p { margin: .3em 0; text-align: left; }
div.mmvna table { border-collapse: collapse; margin: .3em 0; table-layout: auto; color: inherit; }
div.mmvna table tr { background: none; }
div.mmvna th, div.mmvna td { padding: 2px 14px 2px 0; text-align: left; vertical-align: top; }
div.mmvna .figures tr { border-bottom: 1px solid #8885; }
div.mmvna .facts th { font-weight: normal; opacity: .75; white-space: nowrap; }
div.mmvna img { display: inline-block; max-width: 100%; margin: 4px 4px 0 0; }
div.mmvna .doubt { background: #fff1cc; color: #6b4a00; padding: 3px 8px; }
div.mmvna .pass { background: #1a7f4b; color: #fff; padding: 0 4px; }
div.mmvna .fail { background: #b3261e; color: #fff; padding: 0 4px; }
"""


def sweep_html(sweep: Sweep) -> str:
    """Its own single-ended terms, since any other figure would need pairs and a termination."""
    # A one-path sweep cannot change its references, and these facts do not depend on them.
    known = facts(Result(sweep.replace(z0=50), Setup(pairs=(), residuals=EXACT)))
    known |= {"Pairs": pairs_in_words(sweep.pairs)} if sweep.pairs else {}
    known["Conditions"] = f"single-ended, with every port matched to {_references(sweep)}"
    samples = list(dict.fromkeys([0, sweep.points // 2, sweep.points - 1]))
    ports, lacking = range(min(sweep.nports, _MOST_PORTS)), unmeasured(sweep)
    rows = [
        (_name(i, j), *("not measured" if lacking[i, j] else _polar(sweep.s[k, i, j]) for k in samples))
        for j in ports
        for i in ports
    ]
    return _cell(
        sweep.source or "Sweep",
        table((), known.items()),
        *_doubts(sweep.doubts),
        table(("", *(format_quantity(sweep.f[k], "Hz", 7) for k in samples)), rows),
        *_left_out(len(ports), sweep.nports, "ports"),
        _plots(_term_charts(sweep)),
    )


def response_html(response: Response, vna: PureModeVNA) -> str | None:
    """None for one that is not what `vna` gives."""
    setup = Setup(
        pairs=vna.pairs,
        drive=response.drive,
        loads={port: (load,) for port, load in response.loads.items()},
        balun=vna.mixed_mode.hybrid,
        mode_z0=vna.mode_z0,
        plots=("q", "l", "zc" if response.drive[0] == "c" else "zd", "smith"),
    )
    result = Result(vna.sweep, setup)
    same = np.array_equal(result.responses[0].gamma, response.gamma, equal_nan=True)
    return result_html(result, response.label) if same else None


def result_html(result: Result, subject: str = "") -> str:
    drives = result.drives if result.shows_drives else ()
    tables = [
        *part_tables(result),
        *(drive_table(result, each, brief=False) for each in drives[:_MOST_PORTS]),
    ]
    described = part_charts(result) if result.plots_its_part else charts_of(result).values()
    charts = [spaced_as_swept(chart, result) for chart in described]
    return _cell(
        ": ".join(filter(None, (result.sweep.source, subject))) or "Result",
        table((), facts(result).items()),
        *_doubts(result.doubts),
        *verdict_section(result.verdict),
        *(part for each in tables for part in _abridged(each)),
        *_left_out(_MOST_PORTS, len(drives), "drives"),
        _plots(charts[:_MOST_CHARTS], result.setup.theme),
        *_left_out(_MOST_CHARTS, len(charts), "plots"),
    )


def fit_html(fit: Fit) -> str:
    known = {"Model": str(fit.model), "Band": describe_band(np.array(fit.band))}
    rows, sweeps = element_rows(fit), beside_sweep(fit)
    return _cell(
        f"Fit to {fit.source or 'a sweep'}",
        table((), known.items()),
        *_doubts(fit._data.doubts if fit._data else ()),
        tag("p", fit.verdict, kind="" if fit.good else "doubt"),
        *[table(("", "Value, with its 95 % interval"), rows)] * bool(rows),
        *_left_out(_MOST_PORTS, sweeps[0].nports if sweeps else 0, "ports"),
        _plots(_term_charts(*sweeps) if sweeps else _circuit_charts(fit)),
    )


def _cell(title: str, *content: str) -> str:
    # The other two classes keep MathJax away from a $ in a file's name.
    kind = "mmvna tex2jax_ignore mathjax_ignore"
    return str(tag("div", tag("style", Html(_STYLE)), tag("h3", title), *content, kind=kind))


def _doubts(doubts: Sequence[str]) -> list[Html]:
    shown = [tag("p", doubt, kind="doubt") for doubt in doubts[:_MOST_LINES]]
    return shown + _left_out(_MOST_LINES, len(doubts), "doubts")


def _left_out(shown: int, count: int, things: str) -> list[Html]:
    return [tag("p", tag("i", f"Only the first {shown} of {count} {things} are shown."))] * (count > shown)


def _abridged(whole: Table) -> list[Html]:
    rows, width = [row for rows in whole.sections for row in rows], len(whole.headings) - 1
    # A last column of conditions has to stay with its figures.
    worded = width > MOST_COLOURS and whole.headings[-1] == CONDITIONS

    def narrowed(row: Sequence[str]) -> list[str]:
        return [*row[: MOST_COLOURS + 1 - worded], *[row[-1]] * worded]

    # A hint names a flag, and a notebook has keywords.
    lines = [
        re.sub(r"--device (\w+)", r'device="\1"', line).replace("--at ", "at= ") for line in whole.conclusions
    ]
    return [
        *table_section(
            Table(narrowed(whole.headings), [list(map(narrowed, rows[:_MOST_ROWS]))], lines[:_MOST_LINES])
        ),
        *_left_out(MOST_COLOURS, width, "columns"),
        *_left_out(_MOST_ROWS, len(rows), "rows"),
        *_left_out(_MOST_LINES, len(lines), "conclusions"),
    ]


def _name(out: int, into: int) -> str:
    return term(str(out + 1), str(into + 1)).name


def _polar(s: complex) -> str:
    return UNDEFINED if np.isnan(s) else f"{decibels(s):.2f} dB ∠ {np.angle(s, deg=True):.1f}°"


def _references(sweep: Sweep) -> str:
    if (sweep.z0 != sweep.z0[0].real).any():
        return "its own complex or varying reference"
    ohms = [f"{each:g} Ω" for each in sweep.z0[0].real]
    return ohms[0] if len(set(ohms)) == 1 else f"its own reference: {', '.join(ohms)}"


def _term_charts(sweep: Sweep, model: Sweep | None = None) -> Iterator[Chart]:
    """One for each port that was driven."""
    ports, lacking = range(min(sweep.nports, _MOST_PORTS)), unmeasured(sweep)
    for j in ports:
        receivers = [i for i in ports if not lacking[i, j]]
        lines = [Line(sweep.f, decibels(sweep.s[:, i, j]), i) for i in receivers]
        lines += [_modelled(model.f, decibels(model.s[:, i, j])) for i in receivers] if model else []
        yield Chart(
            f"Port {j + 1} driven",
            "dB",
            lines,
            log=is_logarithmic(sweep.f),
            legend=[(_name(i, j), i) for i in receivers],
            notes=["all ports matched", *[_BESIDE] * bool(model)],
        )


def _circuit_charts(fit: Fit) -> Iterator[Chart]:
    compared = list(beside_responses(fit))
    judged = "phase_deg" if fit.errors.q is None else "q"
    keys = ("z_ohm", judged) if isinstance(fit.model, Circuit) else ("l_h", "q")
    for entry in (DRIVEN[key] for key in keys if compared):
        f = compared[0][1].f
        inside = within_band(fit, f)
        lines = [Line(f[inside], entry.read(data)[inside], k) for k, (_, data, _) in enumerate(compared)]
        lines += [_modelled(f[inside], entry.read(model)[inside]) for _, _, model in compared]
        legend = [(conditions, k) for k, (conditions, _, _) in enumerate(compared)]
        chart = Chart(entry.name, entry.unit, lines, log=is_logarithmic(f), legend=legend, notes=[_BESIDE])
        yield scaled(chart, Scale(log=entry.key == "z_ohm"))


def _modelled(f: Reals, values: Reals) -> Line:
    """Thin and in ink, so that it shows on top of the data."""
    return Line(f, values, layer=2, dashed=True)


def _plots(charts: Iterable[Chart], theme: str = "light") -> Html:
    """As images, which a notebook's styles cannot reach, and which stay in one that is not trusted."""
    images = []
    for chart in charts:
        if chart.warning or any(np.isfinite(line.y).any() for line in chart.lines):
            drawn = replace(chart, lines=list(map(_thinned, chart.lines))) if chart.is_plane else chart
            svg = base64.b64encode(sheet([drawn], tile=_TILE, colours=THEMES[theme]).encode()).decode()
            images.append(Html(f'<img alt="{escape(chart.title)}" src="data:image/svg+xml;base64,{svg}">'))
    return tag("div", *images)


def _thinned(line: Line) -> Line:
    """The SVG writer keeps every step of a pixel or more, which in a noisy curve is all of them."""
    order, way = np.arange(1.0, len(line.x) + 1), np.nan_to_num(line.x + 1j * line.y)
    kept = decimated(order, way, _MOST_POINTS)
    return replace(line, x=line.x[kept], y=line.y[kept])
