"""Many parts against one set of limits: which pass, and how their figures spread."""

from __future__ import annotations

import csv
import io
import math
import os
import statistics
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from mmvna import files
from mmvna.analysis.batch import run_batch
from mmvna.analysis.limits.limit_test import Check, Limit, LimitTest
from mmvna.errors import DataWarning, Error, FileError, InputError
from mmvna.files.folders import is_folder, sweep_files
from mmvna.files.limits import MAX_PORTS
from mmvna.files.spreadsheet import as_text, write_csv
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.ports import checked_pairs
from mmvna.sweeps.sweep import Sweep

if TYPE_CHECKING:
    from mmvna.calibration.chain import Corrections
    from mmvna.sweeps.ports import Pair

_Path = str | os.PathLike[str]
_CSV_OPENING = "Source", "Result"


@dataclass(frozen=True)
class Part:
    """One file, or one block of a file."""

    source: str
    checks: tuple[Check, ...] = ()
    error: str | None = None
    """Why the part could not be tested."""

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
        units = [f" ({each.unit.replace('Ω', 'ohm')})" if each.unit else "" for each in limits]
        headings = [
            f"{each.name}{unit} of {each.conditions}" for each, unit in zip(limits, units, strict=True)
        ]
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow([*_CSV_OPENING, *map(as_text, headings), "Failed", "Notes"])
        for part in self.parts:
            values = {check.limit.label: check.value for check in part.checks if _trusted(check)}
            failed = " | ".join(check.limit.label for check in part.limited if not check.passed)
            notes = " | ".join(f"{check.limit.label}: {check.note}" for check in part.checks if check.note)
            cells = [values.get(limit.label, "") for limit in limits]
            writer.writerow(
                [as_text(part.source), part.result, *cells, as_text(failed), as_text(part.error or notes)]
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
) -> Lot:
    """Test every part in these files and folders. A bad file becomes a part with an `error`.

    `workers=None` lets a long batch use every core. The new processes import the calling script, so its
    work must then stand under `if __name__ == "__main__":`. `progress` is given the share done.
    """
    if not isinstance(limits, LimitTest):
        raise InputError("give the limits as mmvna.load_limits(path) returns them")
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"workers is {workers!r}: give 1 or more, or None for one a core")
    stated = limits.pairs if pairs is None else checked_pairs(pairs, MAX_PORTS)
    limits.require_pairs(stated)
    names = lot_files([paths] if isinstance(paths, str | os.PathLike) else paths)
    job = partial(_check_file, limits, stated, corrections)
    parts: list[Part] = []
    for path, result in run_batch(job, names, workers, progress):
        parts += [Part(path, error=str(result))] if isinstance(result, Error) else result
    return Lot(tuple(parts))


def lot_files(paths: Iterable[_Path]) -> list[str]:
    """With each folder replaced by its measurement files. An empty lot is an error, and not a pass."""
    names = []
    for path in [os.fspath(each) for each in paths]:
        if not is_folder(path):
            names.append(path)
        elif found := [str(each) for each in sweep_files(path)]:
            names += found
        else:
            raise FileError(f"{path} holds no Touchstone, CITI, MDIF, MDM or instrument CSV file")
    if not names:
        raise InputError("the lot is empty: give one or more files or folders")
    return names


def check_part(sweep: Sweep, limits: LimitTest, pairs: tuple[Pair, ...] | None) -> Part:
    try:
        verdict = limits.check(PureModeVNA(sweep, pairs))
    except Error as error:
        return bad_part(sweep.source, error)
    for doubt in verdict.doubts:
        warnings.warn(f"{sweep.source}: {doubt}", DataWarning, stacklevel=2)
    return Part(sweep.source, verdict.checks)


def bad_part(source: str, error: Error) -> Part:
    return Part(source, error=str(error) if source in str(error) else f"{source}: {error}")


def _check_file(
    limits: LimitTest, pairs: tuple[Pair, ...] | None, corrections: Corrections | None, path: str
) -> list[Part]:
    sweeps = files.load_all(path)
    return [check_part(corrections.apply(each) if corrections else each, limits, pairs) for each in sweeps]


def _trusted(check: Check) -> bool:
    return math.isfinite(check.value) and not check.note


def _spread(checks: Sequence[Check]) -> Spread:
    good = [check.value for check in checks if _trusted(check)]
    values = good or [math.nan]
    deviation = statistics.stdev(good) if len(good) > 1 else math.nan
    middle, mean = statistics.median(values), statistics.fmean(values)
    return Spread(checks[0].limit, len(good), min(values), middle, max(values), mean, deviation)
