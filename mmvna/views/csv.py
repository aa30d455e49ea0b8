"""Results and readings as CSV, for a spreadsheet."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mmvna.analysis.parts.singles import SingleFigure
from mmvna.analysis.quantity import DRIVEN, Quantity
from mmvna.analysis.reading import Column, Reading
from mmvna.analysis.result import Result
from mmvna.errors import InputError
from mmvna.files.spreadsheet import as_text, with_unit, write_csv
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.uncertainty import Uncertainty
from mmvna.sweeps.arrays import Reals
from mmvna.sweeps.given import one_or_more
from mmvna.views.tables import chosen_quantities

FREQUENCY = "Frequency (Hz)"
FIGURES = {"R (ohm)": "resistance", "X (ohm)": "reactance", "L (H)": "inductance", "Q": "q"}


def save_csv(responses: Response | Sequence[Response], path: str | os.PathLike[str]) -> None:
    """Write R, X, L and Q of one sweep: a row a frequency, and units and loads in each column's heading."""
    responses = list(one_or_more(responses))
    if not all(isinstance(each, Response) for each in responses):
        raise InputError("give one or more responses, from PureModeVNA.drive or Result.responses")
    if not responses or any(not np.array_equal(each.f, responses[0].f) for each in responses):
        raise InputError("give one or more responses, all at the same frequencies")
    save_columns([("", columns_of(responses))], path)


def save_results(results: Sequence[Result], path: str | os.PathLike[str]) -> None:
    save_columns([(result.sweep.source, result_columns(result)) for result in results], path)


def figure_columns(result: Result) -> dict[str, Reals]:
    perfect = result.perfect
    columns = columns_of([*perfect.responses, *result.responses])
    for response in perfect.responses:
        if band := perfect.uncertainty(response):
            columns |= uncertainty_columns(response, band)
    columns |= {_heading(each): each.values for each in _quantities(result)}
    return columns | {_single_heading(each): _repeated(result, each.value) for each in _singles(result)}


def result_columns(result: Result) -> dict[str, Reals]:
    """The figures, and then the ends of their intervals."""
    columns = figure_columns(result)
    for each in (*result.perfect.of(DRIVEN["q"]), *result.of(DRIVEN["q"]), *_quantities(result)):
        if result.budget and each.bounded:
            columns |= zip(_ends(result.budget.name, _heading(each)), each.bounded.over_sweep(), strict=True)
    for single in _singles(result):
        if result.budget and single.interval:
            ends = (_repeated(result, end) for end in single.interval)
            columns |= zip(_ends(result.budget.name, _single_heading(single)), ends, strict=True)
    return columns


def _singles(result: Result) -> list[SingleFigure]:
    figures = result.perfect.figures
    return [*(figures.singles if figures else ()), *result.perfect.chosen_singles]


def _repeated(result: Result, value: float | None) -> Reals:
    """A figure of the whole sweep stands in every row."""
    return np.full(result.sweep.points, np.nan if value is None else value)


def _single_heading(single: SingleFigure) -> str:
    return f"{with_unit(single.name, single.unit)}; {single.conditions}"


def _quantities(result: Result) -> list[Quantity]:
    return [*(result.perfect.figures or ()), *chosen_quantities(result)]


def _ends(interval: str, heading: object) -> list[str]:
    return [f"{side} end of the {interval}: {heading}" for side in ("Low", "High")]


def _heading(quantity: Quantity) -> str:
    of_response = quantity.response is not None and quantity.conditions == quantity.response.label
    return f"{with_unit(quantity.name, quantity.unit)}{' of' if of_response else ';'} {quantity.conditions}"


def columns_of(responses: Sequence[Response]) -> dict[str, Reals]:
    """By heading, with the frequency first."""
    by_label = {response.label: response for response in responses}
    if any(not np.array_equal(by_label[each.label].gamma, each.gamma, equal_nan=True) for each in responses):
        raise InputError("two different responses have the same drive and loads: save each to its own file")
    return {FREQUENCY: responses[0].f} | {
        f"{heading} of {label}": getattr(response, name)
        for label, response in by_label.items()
        for heading, name in FIGURES.items()
    }


def uncertainty_columns(response: Response, band: Uncertainty) -> dict[str, Reals]:
    """The half-widths. That of Q is left out where it means nothing."""
    widths = {name: getattr(band, name) for name in FIGURES.values()}
    widths["q"] = np.where(band.unreliable, np.nan, band.q)
    return {
        f"Uncertainty at {100 * band.coverage:g} % in {heading} of {response.label}": widths[name]
        for heading, name in FIGURES.items()
    }


def save_columns(sources: Sequence[tuple[str, Mapping[str, Reals]]], path: str | os.PathLike[str]) -> None:
    """Several sources follow one another, with their name in a first column. An undefined value is empty."""
    headings = list(dict.fromkeys(heading for _, columns in sources for heading in columns))
    named = len(sources) > 1
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["Source"] * named + list(map(as_text, headings)))
    for source, columns in sources:
        name, absent = [as_text(source)] * named, np.full(len(next(iter(columns.values()))), np.nan)
        values = np.column_stack([columns.get(heading, absent) for heading in headings])
        writer.writerows(name + row for row in _cells(values))
    write_csv(path, text.getvalue())


def _cells(values: Reals) -> list[list[float | str]]:
    cells = values.astype(object)
    cells[~np.isfinite(values)] = ""
    rows: list[list[float | str]] = cells.tolist()
    return rows


class ReadingSheet:
    """Gathers the rows as text, since a later sweep may bring new columns. An undefined value is empty."""

    _LEADING = ("Sweep", "Time", "Elapsed (s)")
    _TRAILING = ("Note", "Source", "Pairs", "Corrections", "Warnings")

    def __init__(self) -> None:
        self._columns: dict[Column, None] = {}
        self._intervals: dict[tuple[str, Column], None] = {}
        self._rows: list[tuple[str, int, str, int]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, reading: Reading) -> None:
        self._columns |= dict.fromkeys(reading.values)
        values = _cells(np.array([[reading.values.get(column, np.nan) for column in self._columns]]))[0]
        numbers = [reading.index + 1, reading.time and reading.time.isoformat(), reading.elapsed, *values]
        texts = [
            reading.note,
            reading.source or "",
            " ".join(f"{p}(+) {n}(-)" for p, n in reading.pairs or ()),
            "; then ".join(map(str, reading.corrections)),
            " ".join(reading.doubts),
        ]
        own = {(reading.interval_name, column): each for column, each in reading.intervals.items()}
        self._intervals |= dict.fromkeys(own)
        numbered = [end for key in self._intervals for end in own.get(key, (np.nan, np.nan))]
        (ends,) = _cells(np.array([numbered]))
        self._rows.append((_csv(numbers), len(values), _csv([*map(as_text, texts), *ends]), len(ends)))

    def save(self, path: str | os.PathLike[str]) -> None:
        ends = [heading for each in self._intervals for heading in _ends(*each)]
        heading = _csv(
            [*self._LEADING, *(as_text(str(each)) for each in self._columns), *self._TRAILING, *ends]
        )
        rows = (
            f"{left}{',' * (1 + len(self._columns) - values)}{right}{',' * (len(ends) - known)}"
            for left, values, right, known in self._rows
        )
        content = "\r\n".join([heading, *rows, ""])
        write_csv(path, content)


def _csv(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue().removesuffix("\r\n")
