"""Readings as they come: as a table, as JSON, and as CSV."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from mmvna.analysis.trend import FIGURES, Column, Reading
from mmvna.cli.replay_summary import one_line
from mmvna.files.spreadsheet import as_text, write_csv
from mmvna.units import format_number, format_quantity

_DIGITS = 6
"""Drift is small."""


def print_table(readings: Iterable[Reading]) -> None:
    """The heading is repeated wherever the meaning of the columns changes."""
    meaning, context = None, ""
    widths: list[int] = []
    for reading in readings:
        if reading.sweep and reading.pairs is not None:
            pairs = " ".join(f"{p},{n}" for p, n in reading.pairs) or "none"
            steps = "; then ".join(map(str, reading.sweep.corrections)) or "none"
            context = f"Pairs: {pairs}. Corrections: {steps}"
        if meaning != (context, tuple(reading.values)):
            print("\n" * (meaning is not None) + one_line(context))
            meaning = context, tuple(reading.values)
            widths = _print_heading(meaning[1])
        elapsed = format_number(None) if reading.elapsed is None else f"{reading.elapsed:.3f}"
        cells = [str(reading.index + 1), elapsed, *(_cell(*item) for item in reading.values.items())]
        print(_line(cells, widths, reading.note or _file_name(reading)), flush=True)


def print_json(readings: Iterable[Reading]) -> None:
    """An array with an object a line. It is closed even if the replay is stopped."""
    separator = ""
    print("[", end="")
    try:
        for reading in readings:
            print(f"{separator}\n{json.dumps(_as_json(reading), allow_nan=False)}", end="", flush=True)
            separator = ","
    finally:
        print("\n]")


class Spreadsheet:
    """Gathers the rows as text, since a later sweep may bring new columns. An undefined value is empty."""

    _LEADING = ("Sweep", "Time", "Elapsed (s)")
    _TRAILING = ("Note", "Source", "Pairs", "Corrections", "Warnings")

    def __init__(self) -> None:
        self._columns: dict[Column, None] = {}
        self._rows: list[tuple[str, int, str]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, reading: Reading) -> None:
        self._columns |= dict.fromkeys(reading.values)
        values = [_finite(reading.values.get(column, math.nan)) for column in self._columns]
        numbers = [reading.index + 1, reading.time and reading.time.isoformat(), reading.elapsed, *values]
        texts = [
            reading.note,
            reading.sweep.source if reading.sweep else "",
            " ".join(f"{p}(+) {n}(-)" for p, n in reading.pairs or ()),
            "; then ".join(_corrections(reading)),
            " ".join(reading.doubts),
        ]
        self._rows.append((_csv(numbers), len(values), _csv(map(as_text, texts))))

    def save(self, path: Path) -> None:
        heading = _csv([*self._LEADING, *map(str, self._columns), *self._TRAILING])
        rows = (f"{left}{',' * (1 + len(self._columns) - n)}{right}" for left, n, right in self._rows)
        content = "\r\n".join([heading, *rows, ""])
        write_csv(path, content)


def _csv(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue().removesuffix("\r\n")


def _print_heading(columns: Sequence[Column]) -> list[int]:
    stacks = [["Sweep"], ["Time (s)"]]
    stacks += [[each.title, f"drive {each.drive}", *map(" ".join, each.loads)] for each in columns]
    widths = [5, 10, *(max(12, *map(len, stack)) for stack in stacks[2:])]
    for k in range(max(map(len, stacks))):
        print(_line([stack[k] if k < len(stack) else "" for stack in stacks], widths, "" if k else "Note"))
    return widths


def _line(cells: Sequence[str], widths: Sequence[int], note: str) -> str:
    return one_line("  ".join([*map(str.rjust, cells, widths), note]).rstrip())


def _cell(column: Column, value: float) -> str:
    unit = FIGURES[column.figure].unit
    return format_quantity(value, unit, _DIGITS) if unit else format_number(value, _DIGITS)


def _file_name(reading: Reading) -> str:
    """All that tells the sweeps of a folder apart, where they have no times."""
    return Path(reading.sweep.source).name if reading.sweep and reading.time is None else ""


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _corrections(reading: Reading) -> list[str]:
    return list(map(str, reading.sweep.corrections)) if reading.sweep else []


def _as_json(reading: Reading) -> dict[str, object]:
    results: dict[object, dict[str, Any]] = {}
    for column, value in reading.values.items():
        blank = {"drive": column.drive, "loads": dict(column.loads), "at": {}}
        holder = results.setdefault((column.drive, column.loads), blank)
        if column.f is not None:
            holder = holder["at"].setdefault(column.f, {"f_hz": column.f})
        holder[FIGURES[column.figure].key] = _finite(value)
    return {
        "sweep": reading.index + 1,
        "time": reading.time and reading.time.isoformat(),
        "elapsed_s": reading.elapsed,
        "note": reading.note,
        "source": reading.sweep and reading.sweep.source,
        "pairs": reading.pairs,
        "corrections": _corrections(reading),
        "results": [result | {"at": list(result["at"].values())} for result in results.values()],
        "warnings": reading.doubts,
    }
