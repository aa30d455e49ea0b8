"""Responses as CSV, for a spreadsheet."""

import csv
import io
import os
from collections.abc import Mapping, Sequence

import numpy as np

from mmvna.errors import InputError
from mmvna.files.spreadsheet import as_text, write_csv
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.uncertainty import Uncertainty
from mmvna.sweeps.arrays import Reals

_FREQUENCY = "Frequency (Hz)"
_FIGURES = {"R (ohm)": "resistance", "X (ohm)": "reactance", "L (H)": "inductance", "Q": "q"}


def save_csv(responses: Response | Sequence[Response], path: str | os.PathLike[str]) -> None:
    """Write R, X, L and Q of one sweep: a row a frequency, and units and loads in each column's heading."""
    responses = [responses] if isinstance(responses, Response) else responses
    if not responses or any(not np.array_equal(each.f, responses[0].f) for each in responses):
        raise InputError("give one or more responses, all at the same frequencies")
    save_columns([("", columns_of(responses))], path)


def columns_of(responses: Sequence[Response]) -> dict[str, Reals]:
    """By heading, with the frequency first."""
    by_label = {response.label: response for response in responses}
    if any(not np.array_equal(by_label[each.label].gamma, each.gamma, equal_nan=True) for each in responses):
        raise InputError("two different responses have the same drive and loads: save each to its own file")
    return {_FREQUENCY: responses[0].f} | {
        f"{heading} of {label}": getattr(response, name)
        for label, response in by_label.items()
        for heading, name in _FIGURES.items()
    }


def uncertainty_columns(response: Response, band: Uncertainty) -> dict[str, Reals]:
    """The half-widths. That of Q is left out where it means nothing."""
    widths = {name: getattr(band, name) for name in _FIGURES.values()}
    widths["q"] = np.where(band.unreliable, np.nan, band.q)
    return {
        f"Uncertainty at {100 * band.coverage:g} % in {heading} of {response.label}": widths[name]
        for heading, name in _FIGURES.items()
    }


def save_columns(sources: Sequence[tuple[str, Mapping[str, Reals]]], path: str | os.PathLike[str]) -> None:
    """Several sources follow one another, with their name in a first column. An undefined value is empty."""
    headings = list(dict.fromkeys(heading for _, columns in sources for heading in columns))
    named = len(sources) > 1
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["Source"] * named + list(map(as_text, headings)))
    for source, columns in sources:
        name, absent = [as_text(source)] * named, np.full(len(columns[_FREQUENCY]), np.nan)
        values = np.column_stack([columns.get(heading, absent) for heading in headings])
        writer.writerows(name + row for row in _cells(values))
    write_csv(path, text.getvalue())


def _cells(values: Reals) -> list[list[float | str]]:
    cells = values.astype(object)
    cells[~np.isfinite(values)] = ""
    rows: list[list[float | str]] = cells.tolist()
    return rows
