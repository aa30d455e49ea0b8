"""Figures against time, a reading for each sweep."""

from __future__ import annotations

import math
import os
import time as clock
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial

from mmvna.analysis.analyze import Analysis
from mmvna.analysis.batch import run_batch
from mmvna.analysis.catalogue import OfPart, is_single, lookup
from mmvna.analysis.insertion_loss import InsertionLoss
from mmvna.analysis.intervals import read_together
from mmvna.analysis.parts.core import core_of
from mmvna.analysis.quantity import DRIVEN, Driven
from mmvna.analysis.reading import OWN, Column, Reading, examine
from mmvna.analysis.result import Result
from mmvna.analysis.setup import Marker, Setup, fixed_frequencies, loads_to_compare
from mmvna.errors import Error, InputError
from mmvna.pure_mode.comparison import require_lists
from mmvna.pure_mode.landmarks import Interval
from mmvna.pure_mode.loads import Load, LoadLike
from mmvna.pure_mode.modes import checked_mode_z0
from mmvna.sources.connection import is_instrument
from mmvna.sources.source import StoredSource, open_source, seconds_between
from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.given import SweepLike, as_sweep, as_sweeps, one_or_more
from mmvna.sweeps.interpolation import covers
from mmvna.sweeps.sweep import Sweep
from mmvna.units import parse_quantity

_AHEAD_SWEEPS, _AHEAD_TERMS, _AHEAD_SECONDS = 32, 100_000, 0.2
"""Reading ahead stops at the first of these, so that memory stays small and the readings keep coming."""


def track(
    source: SweepLike | Iterable[SweepLike],
    at: float | str | Iterable[float | str] = (),
    *,
    figures: str | Iterable[str] = (),
    pairs: Iterable[Sequence[int]] | None = None,
    drives: Iterable[str] = (),
    loads: Mapping[str, Sequence[LoadLike]] | None = None,
    indices: Iterable[int] | None = None,
    chip: LoadLike | None = None,
    core: str | None = None,
    turns: int | None = None,
    mode_z0: Sequence[float] | str | None = None,
) -> Iterator[Reading]:
    """A reading for each sweep of a source or its path, or of any iterable of sweeps.

    `figures` are any of the catalogue: by default q, or with no frequency peak-q and srf.
    `drives` and `loads` are those of `compare`. `indices` choose among the sweeps of a stored source.
    A sweep that does not hold the request gives NaN. If none does, the iteration ends with the reason.
    Nothing is kept, though a stored source is read up to 32 sweeps ahead.
    """
    require_lists(loads or {})
    core_of(core, turns)
    setup = Setup(
        pairs=None if pairs is None else tuple(pairs),  # type: ignore[arg-type]
        drive=(drives,) if isinstance(drives, str) else tuple(drives),
        loads={port: tuple(map(Load.of, choices)) for port, choices in (loads or {}).items()},
        markers=tuple(map(Marker, map(_frequency, one_or_more(at)))),
        chip=None if chip is None else Load.of(chip),
        core=core,
        turns=turns,
        mode_z0=None if mode_z0 is None else checked_mode_z0(mode_z0),
    )
    figures = [figures] if isinstance(figures, str) else figures
    analysis = Analysis(setup=setup, given=frozenset({"pair"}))
    if isinstance(source, str | os.PathLike):
        if is_instrument(os.fspath(source)):
            raise InputError(f"{source} is an instrument: give open_source(address), in a with block")
        return _followed_at(source, analysis, figures, indices)
    if isinstance(source, StoredSource):
        return follow(source, analysis, figures, indices)
    sweeps = map(as_sweep, source) if isinstance(source, Iterable) else as_sweeps(source)
    return follow(sweeps, analysis, figures, indices)


def _followed_at(
    path: str | os.PathLike[str], analysis: Analysis, figures: Iterable[str], indices: Iterable[int] | None
) -> Iterator[Reading]:
    with open_source(path) as source:
        yield from follow(source, analysis, figures, indices)


def follow(
    source: Iterable[Sweep],
    analysis: Analysis,
    figures: Iterable[str],
    indices: Iterable[int] | None,
    drives_too: bool = False,
    workers: int | None = 1,
) -> Iterator[Reading]:
    """As `track`, with the frequencies, pairs, drives and loads of an analysis.

    A figure that the kind of part has is the part's own. With `drives_too`, it is also that of each drive.
    With other `workers`, as `run_batch` takes them, the readings of a range leave their sweeps behind.
    """
    _require_distinct_names(loads_to_compare(analysis.setup))
    names = _checked_figures(figures, analysis.setup, drives_too)
    if isinstance(source, StoredSource):
        if workers != 1 and isinstance(indices, range):
            return _in_sequence(_shared_out(source, analysis, names, indices, workers))
        # Other indices may come at a pace, or depend on the readings.
        ahead = indices is None or isinstance(indices, range)
        runs = _runs(source, indices) if ahead else ([each] for each in _stored(source, one_or_more(indices)))
        return _in_sequence(_readings(runs, analysis, names))
    if indices is not None or isinstance(source, str) or not isinstance(source, Iterable):
        raise InputError("give a source from open_source, or else a list of sweeps and no indices")
    return _in_sequence(_readings(([each] for each in _streamed(source)), analysis, names))


def _shared_out(
    source: StoredSource, analysis: Analysis, figures: Sequence[str], span: range, workers: int | None
) -> Iterator[Reading]:
    size = _AHEAD_SWEEPS
    with suppress(Error):  # It is reported in its turn.
        size = min(size, _AHEAD_TERMS // source.raw(span.start).s.size + 1)
    shares = [span[:1], *(span[k : k + size] for k in range(1, len(span), size))]
    for _, readings in run_batch(partial(_share, source, analysis, figures), shares, workers):
        if isinstance(readings, Error):
            raise readings
        yield from readings


def _share(source: StoredSource, analysis: Analysis, figures: Sequence[str], span: range) -> list[Reading]:
    readings = _readings(_runs(source, span, whole=True), analysis, figures)
    return [replace(each, sweep=None) for each in readings]


_Taken = tuple[int, Sweep | Error, datetime | None, float | None, str]
"""The index, the sweep or why there is none, its time, the seconds elapsed, and the note."""


def _runs(
    source: StoredSource, indices: Iterable[int] | None, *, whole: bool = False
) -> Iterator[list[_Taken]]:
    """Sweeps to work out together. Unless the `whole` is wanted, the first comes alone: it may be enough."""
    pending, done = None if indices is None else _stored(source, indices), 0
    while True:
        run, terms, start = list[_Taken](), 0, clock.monotonic()
        try:
            # A recording may still be growing.
            for taken in pending or _stored(source, range(done, len(source))):
                run.append(taken)
                terms += taken[1].s.size if isinstance(taken[1], Sweep) else 0
                late = clock.monotonic() - start > _AHEAD_SECONDS
                if late or not (done or whole) or len(run) == _AHEAD_SWEEPS or terms > _AHEAD_TERMS:
                    break
        except Error:
            yield run
            raise
        if not run:
            return
        done += len(run)
        yield run


def _stored(source: StoredSource, indices: Iterable[int]) -> Iterator[_Taken]:
    for given in indices:
        if not hasattr(given, "__index__"):
            raise InputError(f"an index is a whole number, and not {given!r:.60}")
        index, note = given + len(source) if 0 > given >= -len(source) else given, ""
        sweep: Sweep | Error
        try:
            note = source.note(index)
            sweep = source[index]
        except Error as error:
            sweep = error
        time = source.time(index)
        yield index, sweep, time, seconds_between(source.time(0), time), note


def _streamed(sweeps: Iterable[Sweep]) -> Iterator[_Taken]:
    start = None
    for index, sweep in enumerate(sweeps):
        start = start if index else sweep.time
        yield index, sweep, sweep.time, seconds_between(start, sweep.time), ""


def _results(
    runs: Iterable[list[_Taken]], analysis: Analysis, figures: Sequence[str]
) -> Iterator[tuple[_Taken, Result | Error]]:
    """With the drives of each run read together. What fails there fails again for its own sweep."""
    entries = [lookup(name) for name in figures if name != OWN]
    driven = any(isinstance(entry, Driven) and not entry.single for entry in entries)
    for run in runs:
        results = [_result(taken[1], analysis) for taken in run]
        for frequency in dict.fromkeys(fixed_frequencies(analysis.setup)) if driven else ():
            sweeps = []
            for result in results:
                with suppress(Error):
                    if isinstance(result, Result) and covers(result.sweep.f, [frequency]):
                        sweeps.append((result.catalogue.intervals, result.responses))
            with suppress(Error):
                read_together(sweeps, frequency)
        yield from zip(run, results, strict=True)


def _result(sweep: Sweep | Error, analysis: Analysis) -> Result | Error:
    try:
        return sweep if isinstance(sweep, Error) else analysis.unchecked(sweep).perfect
    except Error as error:
        return error


def _readings(runs: Iterable[list[_Taken]], analysis: Analysis, figures: Sequence[str]) -> Iterator[Reading]:
    """One that cannot be analysed has no values, and no pairs."""
    error: Error | None
    for (index, taken, time, elapsed, note), result in _results(runs, analysis, figures):
        pairs, values, intervals, name = None, dict[Column, float](), dict[Column, Interval](), ""
        try:
            if isinstance(result, Error):
                raise result
            values, intervals, doubts, in_band = examine(result, figures)
            pairs, name = result.vna.pairs, result.budget.name if result.budget else ""
            error = None if in_band else InputError(str(doubts[0]))
        except Error as failure:
            doubts, error = [Doubt("error", str(failure))], failure
        sweep = taken if isinstance(taken, Sweep) else None
        yield Reading(
            index=index,
            time=time,
            elapsed=elapsed,
            note=note,
            sweep=sweep,
            pairs=pairs,
            values=values,
            doubts=tuple(doubts),
            error=error,
            intervals=intervals,
            interval_name=name,
            source=sweep.source if sweep else None,
            corrections=sweep.corrections if sweep else (),
        )


def _in_sequence(readings: Iterable[Reading]) -> Iterator[Reading]:
    """One that cannot be analysed keeps the columns of the one before. If none can, that is an error."""
    columns: Iterable[Column] = ()
    held, obstacle = False, None
    for reading in readings:
        held, obstacle = held or reading.error is None, obstacle or reading.error
        if reading.pairs is None:
            yield replace(reading, values=dict.fromkeys(columns, math.nan))
        else:
            columns = reading.values
            yield reading
    if obstacle and not held:
        raise type(obstacle)(f"no sweep gives these figures. In the first: {obstacle}")


def _frequency(value: float | str) -> float:
    hertz = parse_quantity(value, "Hz") if isinstance(value, str) else float(value)
    if not 0 <= hertz < math.inf:
        raise InputError(f"{value} is not a frequency: give one of 0 Hz or more")
    return hertz


def _checked_figures(names: Iterable[str], setup: Setup, drives_too: bool) -> tuple[str, ...]:
    """Each as it was spelled, unless the set-up's kind of part gives it another meaning."""
    chosen, at = list[str](), fixed_frequencies(setup)
    for given in names:
        if given == OWN and setup.device:
            chosen.append(OWN)
            continue
        entry = lookup(given, setup.device)
        name = entry.spelling if isinstance(entry, InsertionLoss) else given.strip().lower()
        if not (at or is_single(entry)):
            raise InputError(f'the figure {name} needs a frequency: --at 2.45G, or at="2.45G" in Python')
        own = isinstance(entry, OfPart) and setup.device in entry.kinds
        chosen.append(entry.spelling if own else name)
        if own and drives_too and "." not in name and entry.key in DRIVEN:
            chosen.append(name)
    return tuple(dict.fromkeys(chosen)) or (("q",) if at else ("peak-q", "srf"))


def _require_distinct_names(loads: Mapping[str, Sequence[Load]]) -> None:
    """A column goes by the names of its loads, so two loads with one name would hide each other."""
    for port, choices in loads.items():
        named: dict[str, Load] = {}
        for load in choices:
            if named.setdefault(str(load), load) != load:
                raise InputError(
                    f"two different loads on {port} are both called {load}: track each by itself"
                )
