"""A lot, or one measured part against limits: one row a part, and the spread."""

from __future__ import annotations

import contextlib
import dataclasses
import io
import json
import math
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from mmvna.analysis.batch import run_batch
from mmvna.analysis.limits.limit_test import Check, Limit, LimitTest, check_response
from mmvna.analysis.limits.lot import Lot, Part, bad_part, check_part
from mmvna.cli.analysis import Analysis
from mmvna.cli.correcting import FileCorrections
from mmvna.cli.findings_json import Json, as_json
from mmvna.cli.terminal import ERROR, FAILED, complain, progress_bar
from mmvna.errors import DataWarning, Error, InputError
from mmvna.pure_mode.comparison import compare
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.sweep import Sweep

if TYPE_CHECKING:
    from mmvna.calibration.chain import Corrections


def for_lot(analysis: Analysis, limits: LimitTest | None) -> Analysis:
    """With the pairs of the limits. Refuses what a row cannot show."""
    if (analysis.device or analysis.balun or analysis.residuals) and not analysis.as_json:
        raise InputError(
            "the table of a lot has no room for --device, --balun or --residuals: add --json, "
            "or name the files and give no --limits"
        )
    if analysis.plot:
        raise InputError("--plot is for a few named files: `mmvna report` draws a lot")
    if limits:
        limits.require_pairs(analysis.pairs)
        if limits.pairs is not None:
            analysis = dataclasses.replace(analysis, pairs=limits.pairs)
    return analysis


def analyze_lot(
    paths: Sequence[str], analysis: Analysis, corrections: FileCorrections, limits: LimitTest | None
) -> int:
    """Returns the exit status."""
    analysis = for_lot(analysis, limits)
    rows: list[tuple[Part, Json]] = []
    with progress_bar("Analyzing") as advance:
        for path, result in run_batch(partial(_file, analysis, corrections, limits), paths, None, advance):
            for part, entry in [(bad_part(path, result), {})] if isinstance(result, Error) else result:
                rows.append((part, entry))
                if part.error:
                    complain(part.error)
    return _put_out(rows, analysis, corrections.chain, tested=limits is not None)


def judge_sweep(sweep: Sweep, analysis: Analysis, chain: Corrections, limits: LimitTest) -> int:
    """Returns the exit status."""
    part, entry = _part(analysis, limits, sweep)
    if part.error:
        complain(part.error)
    return _put_out([(part, entry)], analysis, chain, tested=True)


def _put_out(
    rows: Sequence[tuple[Part, Json]], analysis: Analysis, chain: Corrections, *, tested: bool
) -> int:
    lot = Lot(tuple(part for part, _ in rows))
    try:
        if analysis.as_json:
            entries = [_entry(part, entry, tested=tested) for part, entry in rows]
            print(json.dumps(entries, indent=2, allow_nan=False))
        else:
            from mmvna.cli.lot_table import print_lot

            print_lot(lot, chain, tested=tested)
    finally:  # A reader such as `head` may close the pipe early.
        if analysis.csv:
            lot.save_csv(analysis.csv)
    return ERROR if any(part.error for part in lot.parts) else 0 if lot.passed else FAILED


def _file(
    analysis: Analysis, corrections: FileCorrections, limits: LimitTest | None, path: str
) -> list[tuple[Part, Json]]:
    rows: list[tuple[Part, Json]] = []
    for sweep in corrections.load_all(path):
        try:
            rows.append(_part(analysis, limits, sweep))
        except Error as error:
            rows.append((bad_part(sweep.source, error), {}))
    return rows


def _part(analysis: Analysis, limits: LimitTest | None, sweep: Sweep) -> tuple[Part, Json]:
    part = check_part(sweep, limits, analysis.pairs) if limits else Part(sweep.source)
    if part.error:
        return part, {}
    if not limits or analysis.at or analysis.drives or analysis.loads:
        tested = {check.limit.label for check in part.checks}
        figures = [check for check in _figures(analysis, sweep, part) if check.limit.label not in tested]
        part = Part(part.source, (*part.checks, *figures))
    if not analysis.as_json:
        return part, {}
    # The JSON holds every warning of its own results, so they are not said a second time.
    with contextlib.redirect_stderr(io.StringIO()):
        return part, as_json(analysis.examine(sweep), analysis.at)


def _figures(analysis: Analysis, sweep: Sweep, tested: Part) -> Iterator[Check]:
    """Columns with no bounds. To keep a row short, the drive defaults to the first port alone."""
    vna = PureModeVNA(sweep, analysis.pairs)
    drives = (
        analysis.drives or [port for port in vna.ports if port not in analysis.loads][:1] or vna.ports[:1]
    )
    responses = [each for comparison in compare(vna, drives, analysis.loads) for each in comparison.responses]
    warned = {check.limit.conditions for check in tested.checks}
    doubts = [doubt for each in responses if each.label not in warned for doubt in each.doubts]
    for doubt in doubts if tested.checks else (*vna.doubts, *doubts):
        warnings.warn(f"{sweep.source}: {doubt}", DataWarning, stacklevel=1)
    spots: list[tuple[str, tuple[float, ...]]] = [(name, (f,)) for f in analysis.at for name in "LQ"]
    for response in responses:
        for frequency in analysis.at:  # One outside the band is this file's error, as it is for one file.
            response.at(frequency)
        for figure, f in (*spots, ("peak Q", ()), ("SRF", ())):
            limit = Limit(figure=figure, drive=response.drive, loads=response.loads, f=f, kind=None)
            yield check_response(limit, response)


def _entry(part: Part, findings: Json, *, tested: bool) -> Json:
    entry = {**(findings or {"source": part.source, "results": []}), "error": part.error}
    return {**entry, "passed": part.passed, "checks": list(map(_check, part.limited))} if tested else entry


def _check(check: Check) -> Json:
    limit = check.limit
    numbers = {"f_hz": check.f, "value": check.value, "min": check.bounds[0], "max": check.bounds[1]}
    return {
        "name": check.name,
        "figure": limit.figure,
        "drive": limit.drive,
        "loads": {port: str(load) for port, load in limit.loads.items()},
        "unit": limit.unit,
        **{key: x if x is not None and math.isfinite(x) else None for key, x in numbers.items()},
        "passed": check.passed,
        "note": check.note or None,
    }
