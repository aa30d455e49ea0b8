"""An instrument, a recording, a folder and a file, as one kind of thing: a source of sweeps."""

from __future__ import annotations

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mmvna import files
from mmvna.errors import DataWarning, Error, FileError, InputError
from mmvna.files.folders import TOUCHSTONE_SUFFIX, is_folder, sweep_files
from mmvna.files.paths import expanded
from mmvna.sources.connection import connect, is_instrument, with_simulated_pairs
from mmvna.sources.recording import Positions, Recording, is_recording
from mmvna.sweeps.sweep import Sweep

if TYPE_CHECKING:
    from mmvna.calibration.chain import Corrections


def open_source(
    name: str | os.PathLike[str],
    *,
    corrections: Corrections | None = None,
    mixed_mode_order: str | None = None,
) -> Source:
    """Open an address or alias, a recording, a folder of files, or a file of one or several blocks.

    `corrections` take the place of the recorded ones, so an empty `Corrections()` gives the raw data.
    """
    name = expanded(name)
    if not name:
        raise InputError("the source has no name: give an address, a recording, a folder or a file")
    live = is_instrument(name)
    if live or is_recording(name) or (name.lower().endswith(".mmvna") and not is_folder(name)):
        if mixed_mode_order is not None:
            raise InputError(f"{name} gives single-ended sweeps, so it takes no mixed-mode order")
        return LiveSource(name, corrections) if live else RecordedSource(name, corrections)
    return FileSource(name, corrections, mixed_mode_order)


class Source(ABC):
    """Iterates over sweeps, with their corrections applied. Use it in a `with` block."""

    def __init__(self, name: str, corrections: Corrections | None) -> None:
        self.name = name
        self._corrections = corrections

    def __repr__(self) -> str:
        return f"<Source {self.name}>"

    @abstractmethod
    def __iter__(self) -> Iterator[Sweep]: ...

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _corrected(self, sweep: Sweep) -> Sweep:
        return self._corrections.apply(sweep) if self._corrections else sweep


class LiveSource(Source):
    """Fresh sweeps without end. `analyzer` is there to be configured."""

    def __init__(self, name: str, corrections: Corrections | None) -> None:
        super().__init__(name, corrections)
        self.analyzer = connect(name)

    def __iter__(self) -> Iterator[Sweep]:
        for sweep in self.analyzer.stream():
            yield self._corrected(with_simulated_pairs(self.name, sweep))

    def close(self) -> None:
        self.analyzer.close()


class StoredSource(Source):
    """Sweeps that can be reached in any order. Indices count from 0."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def raw(self, index: int) -> Sweep:
        """The sweep as it is stored."""

    @abstractmethod
    def time(self, index: int) -> datetime | None:
        """When the sweep was taken, with its zone; None where that is not known."""

    def note(self, index: int) -> str:
        self._position(index)
        return ""

    def part(self, index: int) -> Mapping[str, Any]:
        """As `Recording.part`."""
        self._position(index)
        return {}

    def elapsed(self, index: int) -> float:
        """Seconds from the first sweep; one a sweep where there are no times."""
        index = self._position(index)
        seconds = seconds_between(self.time(0), self.time(index))
        return float(index) if seconds is None else seconds

    def __getitem__(self, index: int) -> Sweep:
        return self._corrected(self.raw(index))

    def __iter__(self) -> Iterator[Sweep]:
        index = 0
        while index < self._positions.counted or index < len(self):  # A recording may still be growing.
            yield self[index]
            index += 1

    def _position(self, index: int) -> int:
        return self._positions.of(index, self)

    @cached_property
    def _positions(self) -> Positions:
        return Positions(self.name)


class RecordedSource(StoredSource):
    def __init__(self, name: str, corrections: Corrections | None) -> None:
        super().__init__(name, corrections)
        self.recording = Recording(name)
        self._times: Sequence[datetime] = ()

    def __len__(self) -> int:
        return len(self.recording)

    def __getitem__(self, index: int) -> Sweep:
        return self.recording[index] if self._corrections is None else super().__getitem__(index)

    def raw(self, index: int) -> Sweep:
        return self.recording.raw(index)

    def time(self, index: int) -> datetime | None:
        index = self._position(index)
        try:
            if index >= len(self._times):
                self._times = self.recording.times
            return self._times[index]
        except FileError:  # Damage is reported when the sweep that it touches is read.
            return None

    def note(self, index: int) -> str:
        return self.recording.note(index)

    def part(self, index: int) -> Mapping[str, Any]:
        return self.recording.part(index)

    def require_one_part(self) -> None:
        if len({self.recording.serial(index) for index in range(len(self))}) > 1:
            raise InputError(f"{self.name} is a lot, so its sweeps are not all of one part")

    def close(self) -> None:
        self.recording.close()


class FileSource(StoredSource):
    """Holds one file in memory at a time. Only files that can have several blocks are read on opening."""

    def __init__(self, name: str, corrections: Corrections | None, mixed_mode_order: str | None) -> None:
        super().__init__(name, corrections)
        self._order = mixed_mode_order
        self._held: tuple[str, Sequence[Sweep]] = "", ()
        self._times: dict[str, list[datetime | None]] = {}
        if is_folder(name):
            self._blocks = [(str(path), k) for path in sweep_files(name) for k in range(self._count(path))]
            if not self._blocks:
                raise FileError(f"{name} holds no Touchstone, CITI, MDIF, MDM or instrument CSV file")
        else:
            self._held = name, self._read(name)
            self._blocks = [(name, k) for k in range(len(self._held[1]))]

    def __len__(self) -> int:
        return len(self._blocks)

    def raw(self, index: int) -> Sweep:
        path, block = self._blocks[self._position(index)]
        if self._held[0] != path:
            self._held = path, self._read(path)
        if block >= len(self._held[1]):
            raise FileError(f"{path} has changed since {self.name} was opened: open it again")
        return self._held[1][block]

    def time(self, index: int) -> datetime | None:
        path, block = self._blocks[self._position(index)]
        if path not in self._times:
            self._look_into(path)
        return self._times[path][block] if block < len(self._times[path]) else None

    def close(self) -> None:
        self._held = "", ()

    def _read(self, path: str) -> Sequence[Sweep]:
        sweeps = files.load_all(path, mixed_mode_order=self._order)
        self._times[path] = [sweep.time and sweep.time.astimezone(sweep.time.tzinfo) for sweep in sweeps]
        return sweeps

    def _look_into(self, path: str) -> None:
        """A file that cannot be read keeps its place, and says why when its sweep is asked for."""
        try:
            self._read(path)
        except Error:
            self._times[path] = [None]

    def _count(self, path: Path) -> int:
        if TOUCHSTONE_SUFFIX.fullmatch(path.suffix):
            return 1
        self._look_into(str(path))
        return len(self._times[str(path)])


def warn_of_dropped(source: Source, index: int, given: Corrections) -> None:
    """Say where `given`, which take the place of the stored corrections, leave one out or come on top."""
    if not isinstance(source, StoredSource) or index >= len(source):
        return
    try:
        recorded = source.recording.corrections(index) if isinstance(source, RecordedSource) else None
        baked = source.raw(index).corrections
    except FileError:  # It is reported in its turn.
        return
    causes = [
        f"{source.name} was stored corrected by {', '.join(map(str, baked))}, which stays applied"
    ] * bool(baked)
    if given and recorded and recorded.calibration and not given.calibration:
        causes.append("the recorded calibration is left out: give --cal as well to have one")
    if given and recorded and recorded.steps and not given.steps:
        causes.append("the recorded de-embedding is left out: give --deembed as well to have it")
    for cause in causes:
        warnings.warn(cause, DataWarning, stacklevel=2)


def seconds_between(first: datetime | None, second: datetime | None) -> float | None:
    return (
        None
        if first is None or second is None
        else (second.astimezone() - first.astimezone()).total_seconds()
    )
