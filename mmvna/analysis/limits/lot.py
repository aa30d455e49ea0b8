"""Many parts against one set of limits: which pass, and how their figures spread."""

from __future__ import annotations

import csv
import io
import math
import os
import statistics
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from mmvna.analysis.analyze import Analysis
from mmvna.analysis.batch import run_batch
from mmvna.analysis.catalogue import Term, headline
from mmvna.analysis.limits.limit_test import (
    Check,
    Limit,
    LimitTest,
    check_landmark,
    check_response,
    check_trace,
)
from mmvna.analysis.limits.plan import as_planned
from mmvna.analysis.limits.specimens import RECORDED_KIND, Batch, batches_of, load_batch
from mmvna.analysis.parts.figures import foremost
from mmvna.analysis.quantity import Driven
from mmvna.analysis.result import Result
from mmvna.analysis.setup import Setup, loads_to_compare
from mmvna.calibration.chain import Corrections
from mmvna.errors import DataWarning, Error, FileError, InputError
from mmvna.files.folders import is_folder, sweep_files
from mmvna.files.limits import MAX_PORTS
from mmvna.files.paths import expanded
from mmvna.files.spreadsheet import as_text, with_unit, write_csv
from mmvna.inputs import note_inputs
from mmvna.pure_mode.residuals import AnyResiduals
from mmvna.sweeps.doubts import about, distinct
from mmvna.sweeps.given import one_or_more
from mmvna.sweeps.ports import checked_pairs
from mmvna.sweeps.sweep import Sweep

T = TypeVar("T")
_Path = str | os.PathLike[str]
_CSV_OPENING = "Source", "Result"


@dataclass(frozen=True)
class Part:
    """One file, one block of a file, one recorded sweep, or the last try of one serial number."""

    source: str
    checks: tuple[Check, ...] = ()
    error: str | None = None
    """Why the part could not be tested."""
    serial: str = ""
    tries: int = 1

    @property
    def limited(self) -> tuple[Check, ...]:
        """The checks that have a bound. The others only give a figure."""
        return tuple(check for check in self.checks if check.limit.low or check.limit.high)

    @property
    def passed(self) -> bool:
        return self.error is None and all(check.passed for check in self.limited)

    @property
    def result(self) -> str:
        """`pass`, `fail` or `error`; empty for a good file with no limits."""
        return "error" if self.error else "" if not self.limited else "pass" if self.passed else "fail"


_Row = Callable[[Analysis, Sweep], tuple[Part, T | None]]


@dataclass(frozen=True)
class Spread:
    """One figure over the parts that have a trustworthy value of it, passed or failed. NaN if too few do."""

    limit: Limit
    count: int
    minimum: float
    median: float
    maximum: float
    mean: float
    deviation: float
    """The standard deviation of a sample, with n − 1."""


@dataclass(frozen=True)
class Lot:
    parts: tuple[Part, ...]

    @property
    def passed(self) -> bool:
        return bool(self.parts) and all(part.passed for part in self.parts)

    def __bool__(self) -> bool:
        return self.passed

    @property
    def spread(self) -> tuple[Spread, ...]:
        columns: dict[str, list[Check]] = {}
        for part in self.parts:
            for check in part.checks:
                columns.setdefault(check.limit.label, []).append(check)
        return tuple(map(_spread, columns.values()))

    def save_csv(self, path: _Path) -> None:
        """A row a part, in SI units. A value that is undefined or cannot be trusted is left empty."""
        limits = [spread.limit for spread in self.spread]
        headings = [f"{with_unit(each.name, each.unit)} of {each.conditions}" for each in limits]
        text = io.StringIO()
        writer = csv.writer(text)
        bounds = [f"{side} end of {heading}" for heading in headings for side in ("Low", "High")]
        numbered = any(part.serial for part in self.parts)
        opening = *_CSV_OPENING, *("Serial", "Tries") * numbered
        writer.writerow([*opening, *map(as_text, headings), "Failed", "Notes", *bounds])
        for part in self.parts:
            values = {check.limit.label: check.value for check in part.checks if _trusted(check)}
            failed = " | ".join(check.limit.label for check in part.limited if not check.passed)
            notes = " | ".join(f"{each.limit.label}: {each.remark}" for each in part.checks if each.remark)
            intervals = {check.limit.label: check.interval or () for check in part.checks}
            ends = [_end(intervals.get(limit.label, ()), k) for limit in limits for k in (0, 1)]
            cells = [values.get(limit.label, "") for limit in limits]
            writer.writerow(
                [
                    as_text(part.source),
                    part.result,
                    *(as_text(part.serial), part.tries) * numbered,
                    *cells,
                    as_text(failed),
                    as_text(part.error or notes),
                    *ends,
                ]
            )
        write_csv(path, text.getvalue())


def check_lot(
    paths: _Path | Iterable[_Path],
    limits: LimitTest,
    *,
    pairs: Iterable[Sequence[int]] | None = None,
    corrections: Corrections | None = None,
    workers: int | None = 1,
    progress: Callable[[float], None] | None = None,
    residuals: AnyResiduals | None = None,
) -> Lot:
    """Test every part in these files, folders and recordings. A bad file becomes a part with an `error`.

    `workers=None` lets a long batch use every core. The new processes import the calling script, so its
    work must then stand under `if __name__ == "__main__":`. `progress` is given the share done.
    """
    if not isinstance(limits, LimitTest):
        raise InputError("give the limits as mmvna.load_limits(path) returns them")
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"workers is {workers!r}: give 1 or more, or None for one a core")
    stated = limits.pairs if pairs is None else checked_pairs(pairs, MAX_PORTS)
    limits.require_pairs(stated)
    names = lot_files(one_or_more(paths))
    setup = Setup(pairs=stated, drive=(), residuals=residuals)
    analysis = Analysis(
        setup=setup, given=frozenset({"pair"}), limits=limits, corrections=corrections or Corrections()
    )
    rows = lot_rows(as_planned(analysis, names), names, None, workers, progress)
    return Lot(tuple(part for part, _ in rows))


def lot_rows(
    analysis: Analysis,
    paths: Sequence[str],
    view: Callable[[Result], T] | None,
    workers: int | None,
    progress: Callable[[float], None] | None,
) -> Iterator[tuple[Part, T | None]]:
    """Each part, with a view of its result. That is made where the part is, perhaps in another process."""
    yield from _rows(partial(lot_row, view=view), analysis, batches_of(paths), workers, progress)


def lot_views(
    analysis: Analysis,
    paths: Sequence[str],
    view: Callable[[Result, bool], T],
    first: int,
    workers: int | None,
    progress: Callable[[float], None] | None,
) -> Iterator[tuple[Part, T | None]]:
    """As `lot_rows`, with no checks but those of the limits.

    `view` is told whether the part may be among the `first` so many that can be read.
    """
    batches, start = batches_of(paths), 0
    while start < len(batches):
        stop, parts, early = start, 0, first > 0
        while stop < len(batches) and (parts < first or not early):
            stop, parts = stop + 1, parts + (len(batches[stop].specimens) or 1)
        advance = progress and partial(_advance, progress, start / len(batches), stop / len(batches))
        row = partial(_whole_row, view, early)
        for part, shown in _rows(row, analysis, batches[start:stop], workers, advance):
            first -= shown is not None
            yield part, shown
        start = stop


def _advance(progress: Callable[[float], None], start: float, stop: float, share: float) -> None:
    progress(start + share * (stop - start))


def judged(result: Result) -> Part:
    return Part(result.sweep.source, () if result.verdict is None else result.verdict.checks)


def lot_row(
    analysis: Analysis, sweep: Sweep, view: Callable[[Result], T] | None = None
) -> tuple[Part, T | None]:
    try:
        result = analysis.unchecked(sweep)
        # Beside limits, a row has room only for a kind of part that was asked for.
        kinds = {"device"} if analysis.limits else {"device", RECORDED_KIND}
        own = analysis.checked(result) if analysis.given & kinds else None
        result, plain = own or result, result
        checks = [] if result.verdict is None else list(result.verdict.checks)
        doubts = [
            *result.remarks,
            *result.vna.doubts,
            *(() if result.verdict is None else result.verdict.doubts),
        ]
        drives = (result.setup.drive or result.setup.loads) and RECORDED_KIND not in analysis.given
        asked = result.at or drives or analysis.given & {"figure", "device"}
        if not checks or asked:
            tested = {check.limit.label for check in checks}
            row = own or _for_a_row(result)
            # A program that asks for a view of a kind of part has the columns of the drive too.
            driven = result.has_drives and (not own or own.shows_drives or view)
            if not (checks or own or "figure" in analysis.given):
                result.require_drives()
            columns = [
                *(_driven(_for_a_row(plain) if own else row) if driven else ()),
                *_others(row, own=bool(own)),
            ]
            checks += [check for check in columns if check.limit.label not in tested]
            doubts += row.figure_doubts
        shown = view(analysis.checked(result)) if view else None
    except Error as error:
        return _bad_part(sweep.source, error), None
    for doubt in distinct(doubts):
        warnings.warn(about(sweep.source, doubt), DataWarning, stacklevel=2)
    return Part(sweep.source, tuple(checks)), shown


def lot_files(paths: Iterable[_Path]) -> list[str]:
    """With each folder replaced by its measurement files. An empty lot is an error, and not a pass."""
    names = []
    for path in map(expanded, paths):
        if not is_folder(path):
            names.append(path)
        elif found := [str(each) for each in sweep_files(path)]:
            names += found
        else:
            raise FileError(f"{path} holds no Touchstone, CITI, MDIF, MDM or instrument CSV file")
    if not names:
        raise InputError("the lot is empty: give one or more files or folders")
    note_inputs(*names)  # Other processes may be the ones to read them.
    return names


def _bad_part(source: str, error: Error) -> Part:
    return Part(source, error=about(source, str(error)))


def _rows(
    row: _Row[T],
    analysis: Analysis,
    batches: Sequence[Batch],
    workers: int | None,
    progress: Callable[[float], None] | None,
) -> Iterator[tuple[Part, T | None]]:
    for batch, rows in run_batch(partial(_batch_rows, row, analysis), batches, workers, progress):
        yield from [(_bad_part(batch.path, rows), None)] if isinstance(rows, Error) else rows


def _batch_rows(row: _Row[T], analysis: Analysis, batch: Batch) -> list[tuple[Part, T | None]]:
    rows = []
    for specimen, loaded in load_batch(analysis, batch):
        part, shown = (
            (_bad_part(specimen.source, loaded), None) if isinstance(loaded, Error) else row(*loaded)
        )
        rows.append((replace(part, serial=specimen.serial, tries=specimen.tries), shown))
    return rows


def _whole_row(
    view: Callable[[Result, bool], T], early: bool, analysis: Analysis, sweep: Sweep
) -> tuple[Part, T | None]:
    try:
        return judged(result := analysis.result(sweep)), view(result, early)
    except Error as error:
        return _bad_part(sweep.source, error), None


def _for_a_row(result: Result) -> Result:
    """To keep a row short, the drive defaults to the first port alone."""
    ports, setup = result.vna.ports, result.setup
    first = next((port for port in ports if port not in loads_to_compare(setup)), ports[0])
    return replace(result, setup=setup.replace(drive=setup.drive or first, balun=None))


def _driven(result: Result) -> Iterator[Check]:
    """Columns with no bounds."""
    list(map(result.responses[0].at, result.at))  # One outside the band is this file's error.
    driven = ["L", "Q", *(entry.name for entry in result.chosen if isinstance(entry, Driven))]
    spots: list[tuple[str, tuple[float, ...]]] = [(name, (f,)) for f in result.at for name in driven]
    for response in result.responses:
        for figure, f in (*spots, ("peak Q", ()), ("SRF", ())):
            limit = Limit(figure=figure, drive=response.drive, loads=response.loads, f=f, kind=None)
            yield check_response(limit, response, result.catalogue)


def _others(result: Result, *, own: bool) -> Iterator[Check]:
    """The chosen figures that are not a drive's, with no bounds. With `own`, the part's headline too."""
    entries = [entry for entry in result.chosen if not isinstance(entry, Driven)]
    singles = result.chosen_singles
    if own and result.figures and not (entries or singles):
        entries, singles = headline(result.figures), list(result.figures.singles)
    particulars = result.particulars
    for single in foremost(singles):
        drive = particulars.drive if single.kind == "resonator" else ""
        limit = Limit(
            figure=f"{single.kind}.{single.key}",
            drive=drive,
            loads=dict(particulars.cases[0]) if drive else {},
            kind=None,
            title=single.name,
        )
        yield check_landmark(limit, single.found, single.response)
    for entry in entries:
        drive = entry.drive if isinstance(entry, Term) else ""
        figure = entry.name if isinstance(entry, Term) else entry.spelling
        for frequency in result.at:
            yield check_trace(
                Limit(figure=figure, drive=drive, loads={}, f=(frequency,)), result.of(entry)[0]
            )


def _end(interval: Sequence[float], side: int) -> float | str:
    return interval[side] if interval and math.isfinite(interval[side]) else ""


def _trusted(check: Check) -> bool:
    return math.isfinite(check.value) and not check.note


def _spread(checks: Sequence[Check]) -> Spread:
    good = [check.value for check in checks if _trusted(check)]
    values = good or [math.nan]
    deviation = statistics.stdev(good) if len(good) > 1 else math.nan
    middle, mean = statistics.median(values), statistics.fmean(values)
    return Spread(checks[0].limit, len(good), min(values), middle, max(values), mean, deviation)
