"""Figures against time, one sweep at a time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from mmvna.errors import Error, InputError
from mmvna.pure_mode.comparison import compare
from mmvna.pure_mode.loads import Load, LoadLike
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sources.source import StoredSource, seconds_between
from mmvna.sweeps.interpolation import covers, describe_band
from mmvna.sweeps.ports import Pair
from mmvna.sweeps.sweep import Sweep
from mmvna.units import format_quantity, parse_quantity


@dataclass(frozen=True)
class Figure:
    title: str
    unit: str
    attribute: str
    """Of a `Point`, or for a landmark of a `Response`."""
    key: str
    """In JSON."""
    landmark: bool = False


FIGURES = {
    "q": Figure("Q", "", "q", "q"),
    "r": Figure("R", "Ω", "resistance", "r_ohm"),
    "x": Figure("X", "Ω", "reactance", "x_ohm"),
    "l": Figure("L", "H", "inductance", "l_h"),
    "peak-q": Figure("Peak Q", "", "peak_q", "peak_q", landmark=True),
    "srf": Figure("SRF", "Hz", "srf", "srf_hz", landmark=True),
}


@dataclass(frozen=True)
class Column:
    """One figure of one response."""

    figure: str
    f: float | None
    """None for peak-q and srf."""
    drive: str
    loads: tuple[tuple[str, str], ...]
    """(port, load) for every other modal port."""

    @property
    def title(self) -> str:
        return FIGURES[self.figure].title + ("" if self.f is None else f" at {_hertz(self.f)}")

    def __str__(self) -> str:
        """`R at 2.45 GHz (ohm) of d1 with c1 open`."""
        unit = FIGURES[self.figure].unit.replace("Ω", "ohm")
        loads = ", ".join(map(" ".join, self.loads))
        return f"{self.title}{unit and f' ({unit})'} of {self.drive}{loads and f' with {loads}'}"


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The figures of one sweep."""

    index: int
    time: datetime | None
    elapsed: float | None
    """Seconds from the first sweep of the source; None where either has no time."""
    note: str
    sweep: Sweep | None
    """None if it could not be read or corrected."""
    pairs: tuple[Pair, ...] | None
    values: Mapping[Column, float]
    """NaN where undefined. A sweep that cannot be analysed keeps the columns of the one before."""
    doubts: tuple[str, ...]
    """Why values are undefined, or are not to be trusted."""
    error: Error | None
    """What left every value undefined."""


def track(
    source: Iterable[Sweep],
    at: float | str | Iterable[float | str] = (),
    *,
    figures: str | Iterable[str] = (),
    pairs: Iterable[Sequence[int]] | None = None,
    drives: Iterable[str] = (),
    loads: Mapping[str, Sequence[LoadLike]] | None = None,
    indices: Iterable[int] | None = None,
) -> Iterator[Reading]:
    """A reading for each sweep of a source, or of any iterable of sweeps. Nothing is kept.

    `figures` are among q, r, x, l, peak-q and srf: by default q, or with no frequency the last two.
    `drives` and `loads` are those of `compare`. `indices` choose among the sweeps of a stored source.
    A sweep that does not hold the request gives NaN. If none does, the iteration ends with the reason.
    """
    listed = [at] if isinstance(at, str) or not isinstance(at, Iterable) else at
    frequencies = tuple(dict.fromkeys(map(_frequency, listed)))
    request = _Request(
        frequencies,
        _checked_figures([figures] if isinstance(figures, str) else figures, frequencies),
        None if pairs is None else tuple(pairs),
        (drives,) if isinstance(drives, str) else tuple(drives),
        _checked_loads(loads or {}),
    )
    if isinstance(source, StoredSource):
        return _readings(_stored(source, indices), request)
    if indices is not None or isinstance(source, str) or not isinstance(source, Iterable):
        raise InputError("give a source from open_source, or else a list of sweeps and no indices")
    return _readings(_streamed(source), request)


@dataclass(frozen=True)
class _Request:
    at: tuple[float, ...]
    figures: tuple[str, ...]
    pairs: tuple[Sequence[int], ...] | None
    drives: tuple[str, ...]
    loads: Mapping[str, Sequence[LoadLike]]

    def examine(self, vna: PureModeVNA) -> tuple[dict[Column, float], list[str]]:
        """The values and the doubts about them."""
        f = vna.sweep.f
        inside = [frequency for frequency in self.at if covers(f, np.array([frequency]))]
        doubts = [
            f"the sweep covers {describe_band(f)}, which does not hold {_hertz(frequency)}."
            for frequency in self.at
            if frequency not in inside
        ]
        values: dict[Column, float] = {}
        for comparison in compare(vna, self.drives, self.loads):
            for response in comparison.responses:
                values |= self._values(response, inside, doubts)
        return values, [*doubts, *vna.doubts]

    def in_band(self, sweep: Sweep) -> bool:
        landmarks = any(FIGURES[name].landmark for name in self.figures)
        return landmarks or any(covers(sweep.f, np.array([frequency])) for frequency in self.at)

    def _values(self, response: Response, inside: list[float], doubts: list[str]) -> dict[Column, float]:
        loads = tuple((port, str(load)) for port, load in response.loads.items())
        points = {frequency: response.at(frequency) for frequency in inside}
        doubts += [
            f"{response.label}: R is negative at {_hertz(frequency)}, where Q means nothing."
            for frequency, point in points.items()
            if point.nonpassive
        ]
        values = {}
        for name in self.figures:
            figure = FIGURES[name]
            for f in (None,) if figure.landmark else self.at:
                holder = response if f is None else points.get(f)
                value = None if holder is None else getattr(holder, figure.attribute)
                values[Column(name, f, response.drive, loads)] = math.nan if value is None else float(value)
        return values


_Entry = tuple[int, Sweep | Error, datetime | None, float | None, str]
"""The index, the sweep or why there is none, its time, the seconds elapsed, and the note."""


def _stored(source: StoredSource, indices: Iterable[int] | None) -> Iterator[_Entry]:
    every = itertools.takewhile(lambda index: index < len(source), itertools.count())
    for given in every if indices is None else indices:
        index, note = given + len(source) if -len(source) <= given < 0 else given, ""
        sweep: Sweep | Error
        try:
            note = source.note(index)
            sweep = source[index]
        except Error as error:
            sweep = error
        time = source.time(index)
        yield index, sweep, time, seconds_between(source.time(0), time), note


def _streamed(sweeps: Iterable[Sweep]) -> Iterator[_Entry]:
    start = None
    for index, sweep in enumerate(sweeps):
        start = start if index else sweep.time
        yield index, sweep, sweep.time, seconds_between(start, sweep.time), ""


def _readings(entries: Iterable[_Entry], request: _Request) -> Iterator[Reading]:
    values: dict[Column, float] = {}
    error: Error | None
    held, obstacle = False, None
    for index, sweep, time, elapsed, note in entries:
        pairs, error = None, None
        try:
            if isinstance(sweep, Error):
                raise sweep
            vna = PureModeVNA(sweep, request.pairs)
            pairs, (values, doubts) = vna.pairs, request.examine(vna)
            error = None if request.in_band(sweep) else InputError(doubts[0])
        except Error as failure:
            values, doubts, error = dict.fromkeys(values, math.nan), [str(failure)], failure
        held, obstacle = held or error is None, obstacle or error
        yield Reading(
            index=index,
            time=time,
            elapsed=elapsed,
            note=note,
            sweep=sweep if isinstance(sweep, Sweep) else None,
            pairs=pairs,
            values=values,
            doubts=tuple(doubts),
            error=error,
        )
    if obstacle and not held:
        raise type(obstacle)(f"no sweep gives these figures. In the first: {obstacle}")


def _hertz(frequency: float) -> str:
    return format_quantity(frequency, "Hz", 12)


def _frequency(value: float | str) -> float:
    hertz = parse_quantity(value, "Hz") if isinstance(value, str) else float(value)
    if not 0 <= hertz < math.inf:
        raise InputError(f"{value} is not a frequency: give one of 0 Hz or more")
    return hertz


def _checked_figures(names: Iterable[str], at: Sequence[float]) -> tuple[str, ...]:
    chosen = tuple(dict.fromkeys(name.strip().lower() for name in names))
    for name in chosen:
        if name not in FIGURES:
            raise InputError(f"there is no figure {name!r}: choose among {', '.join(FIGURES)}")
        if not (at or FIGURES[name].landmark):
            raise InputError(f'the figure {name} needs a frequency: --at 2.45G, or at="2.45G" in Python')
    return chosen or (("q",) if at else ("peak-q", "srf"))


def _checked_loads(loads: Mapping[str, Sequence[LoadLike]]) -> Mapping[str, Sequence[LoadLike]]:
    """A column goes by the names of its loads, so two loads with one name would hide each other."""
    for port, choices in loads.items():
        named: dict[str, Load] = {}
        for load in map(Load.of, choices if isinstance(choices, list | tuple) else ()):
            if named.setdefault(str(load), load) != load:
                raise InputError(
                    f"two different loads on {port} are both called {load}: track each by itself"
                )
    return loads
