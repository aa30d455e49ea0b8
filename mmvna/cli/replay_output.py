"""Readings as they come: as a table or as JSON."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from mmvna.analysis.trend import Column, Reading
from mmvna.cli.replay_summary import one_line
from mmvna.units import format_figure, format_number
from mmvna.views.json import reading_json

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
            print(f"{separator}\n{json.dumps(reading_json(reading), allow_nan=False)}", end="", flush=True)
            separator = ","
    finally:
        print("\n]")


def _print_heading(columns: Sequence[Column]) -> list[int]:
    stacks = [["Sweep"], ["Time (s)"]]
    stacks += [
        [each.title, each.drive and f"drive {each.drive}", *map(" ".join, each.loads)] for each in columns
    ]
    for name, conditions in dict.fromkeys((each.entry.name, each.conditions) for each in columns):
        if conditions:
            print(one_line(f"{name}: {conditions}"))
    widths = [5, 10, *(max(12, *map(len, stack)) for stack in stacks[2:])]
    for k in range(max(map(len, stacks))):
        print(_line([stack[k] if k < len(stack) else "" for stack in stacks], widths, "" if k else "Note"))
    return widths


def _line(cells: Sequence[str], widths: Sequence[int], note: str) -> str:
    return one_line("  ".join([*map(str.rjust, cells, widths), note]).rstrip())


def _cell(column: Column, value: float) -> str:
    return format_figure(value, column.entry.unit, _DIGITS)


def _file_name(reading: Reading) -> str:
    """All that tells the sweeps of a folder apart, where they have no times."""
    return Path(reading.sweep.source).name if reading.sweep and reading.time is None else ""
