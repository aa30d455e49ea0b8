"""Readings as they come: as a table or as JSON."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from mmvna.analysis.reading import Column, Reading
from mmvna.cli.replay_summary import one_line
from mmvna.rounding import UNRESOLVED, format_interval
from mmvna.units import format_figure, format_number
from mmvna.views.json import reading_json

_DIGITS = 6
"""Drift is small."""


def print_table(readings: Iterable[Reading]) -> None:
    """The heading is repeated wherever the meaning of the columns changes."""
    meaning, context = None, ""
    widths: list[int] = []
    for reading in readings:
        if reading.pairs is not None:
            pairs = " ".join(f"{p},{n}" for p, n in reading.pairs) or "none"
            steps = "; then ".join(map(str, reading.corrections)) or "none"
            context = f"Pairs: {pairs}. Corrections: {steps}"
            if any(map(_is_q, reading.intervals)):
                context += f". In brackets: the {reading.interval_name}"
        if meaning != (context, tuple(reading.values)):
            print("\n" * (meaning is not None) + one_line(context))
            meaning = context, tuple(reading.values)
            widths = _print_heading(meaning[1], bool(reading.intervals))
        elapsed = format_number(None) if reading.elapsed is None else f"{reading.elapsed:.3f}"
        cells = [str(reading.index + 1), elapsed, *(_cell(reading, each) for each in reading.values)]
        print(_line(cells, widths, reading.note or _file_name(reading)), flush=True)


def print_json(readings: Iterable[Reading]) -> None:
    """An array with an object a line. It is closed even if the replay is stopped."""
    separator = ""
    print("[", end="")
    try:
        for reading in readings:
            print(f"{separator}\n{json.dumps(reading_json(reading), allow_nan=False)}", end="", flush=True)
            separator = ","
    finally:
        print("\n]")


def _print_heading(columns: Sequence[Column], intervals: bool) -> list[int]:
    stacks = [["Sweep"], ["Time (s)"]]
    stacks += [
        [each.title, each.drive and f"drive {each.drive}", *map(" ".join, each.loads)] for each in columns
    ]
    for name, conditions in dict.fromkeys((each.entry.name, each.conditions) for each in columns):
        if conditions:
            print(one_line(f"{name}: {conditions}"))
    least = [26 if intervals and _is_q(each) else 14 if each.entry.unit == "Hz" else 12 for each in columns]
    widths = [5, 10, *(max(width, *map(len, stack)) for width, stack in zip(least, stacks[2:], strict=True))]
    for k in range(max(map(len, stacks))):
        print(_line([stack[k] if k < len(stack) else "" for stack in stacks], widths, "" if k else "Note"))
    return widths


def _line(cells: Sequence[str], widths: Sequence[int], note: str) -> str:
    return one_line("  ".join([*map(str.rjust, cells, widths), note]).rstrip())


def _cell(reading: Reading, column: Column) -> str:
    """A Q keeps its digits beside its interval, since a calibration's error hardly drifts."""
    value, unit = reading.values[column], column.entry.unit
    if not (_is_q(column) and column in reading.intervals):
        return format_figure(value, unit, _DIGITS + 3 * (unit == "Hz"))
    text = format_interval(value, reading.intervals[column], unit)
    return text if UNRESOLVED in text else f"{format_figure(value, unit, _DIGITS)} {text.partition(' ')[2]}"


def _is_q(column: Column) -> bool:
    return column.entry.key.removeprefix("peak_").startswith("q")


def _file_name(reading: Reading) -> str:
    """All that tells the sweeps of a folder apart, where they have no times."""
    return Path(reading.source).name if reading.source and reading.time is None else ""
