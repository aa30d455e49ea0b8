"""Responses as CSV, for a spreadsheet."""

import csv
import io
import os
from collections.abc import Sequence

import numpy as np

from mmvna.arrays import Reals
from mmvna.errors import InputError
from mmvna.files.spreadsheet import as_text, write_csv
from mmvna.response import Response

_FIGURES = {"R (ohm)": "resistance", "X (ohm)": "reactance", "L (H)": "inductance", "Q": "q"}


def save_csv(responses: Response | Sequence[Response], path: str | os.PathLike[str]) -> None:
    """Write R, X, L and Q of one sweep: a row a frequency, and units and loads in each column's heading."""
    responses = [responses] if isinstance(responses, Response) else responses
    if not responses or any(not np.array_equal(each.f, responses[0].f) for each in responses):
        raise InputError("give one or more responses, all at the same frequencies")
    save_sources_csv([("", responses)], path)


def save_sources_csv(sources: Sequence[tuple[str, Sequence[Response]]], path: str | os.PathLike[str]) -> None:
    """Several sources follow one another, with their name in a first column. An undefined value is empty."""
    labels = list(dict.fromkeys(response.label for _, responses in sources for response in responses))
    named = len(sources) > 1
    text = io.StringIO()
    writer = csv.writer(text)
    headings = [f"{figure} of {label}" for label in labels for figure in _FIGURES]
    writer.writerow(["Source"] * named + ["Frequency (Hz)", *headings])
    for source, responses in sources:
        name = [as_text(source)] * named
        writer.writerows(name + row for row in _cells(_columns(responses, labels)))
    write_csv(path, text.getvalue())


def _columns(responses: Sequence[Response], labels: Sequence[str]) -> Reals:
    f = responses[0].f
    by_label = {response.label: response for response in responses}
    if any(not np.array_equal(by_label[each.label].gamma, each.gamma, equal_nan=True) for each in responses):
        raise InputError("two different responses have the same drive and loads: save each to its own file")
    absent = np.full(len(f), np.nan)
    figures = [getattr(by_label.get(label), name, absent) for label in labels for name in _FIGURES.values()]
    return np.column_stack([f, *figures])


def _cells(values: Reals) -> list[list[float | str]]:
    cells = values.astype(object)
    cells[~np.isfinite(values)] = ""
    rows: list[list[float | str]] = cells.tolist()
    return rows
