"""The parts in a lot's files: each block of a file, each sweep of a recording, or each serial's last try."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from mmvna.analysis.analyze import Analysis
from mmvna.analysis.parts import PARTS, suits
from mmvna.analysis.setup_file import with_stored_part
from mmvna.calibration.chain import Corrections
from mmvna.errors import Error, FileError, InputError
from mmvna.sources.recording import Recording, is_recording
from mmvna.sources.source import RecordedSource, warn_of_dropped
from mmvna.sweeps.sweep import Sweep

RECORDED_KIND = "recorded kind"
"""Among the `given` of an analysis whose kind of part is the recording's."""
_BATCH = 20
"""Parts of a recording that are read together, since its corrections are slow to load."""


@dataclass(frozen=True)
class Specimen:
    """A part, before it is analyzed."""

    source: str
    serial: str = ""
    tries: int = 1
    index: int = 0
    """Of its sweep in a recording."""


@dataclass(frozen=True)
class Batch:
    """A whole file, or some `specimens` of a recording."""

    path: str
    specimens: tuple[Specimen, ...] = ()


Loaded = tuple[Analysis, Sweep]
"""A corrected sweep, and how it is to be analyzed."""


def batches_of(paths: Iterable[str]) -> list[Batch]:
    """A recording that is empty or cannot be opened stays whole, and says so when it is loaded."""
    batches = []
    for path in paths:
        found: list[Specimen] = []
        if is_recording(path):
            with suppress(FileError), Recording(path) as recording:
                found = specimens_in(recording, path)
        some = [Batch(path, tuple(found[k : k + _BATCH])) for k in range(0, len(found), _BATCH)]
        batches += some or [Batch(path)]
    return batches


def specimens_in(recording: Recording, path: str) -> list[Specimen]:
    """In the order of their last tries. A sweep with no serial number is a part of its own."""
    found: dict[str | int, Specimen] = {}
    for index in range(len(recording)):
        serial = ""
        with suppress(FileError):  # Loading reports it.
            serial = recording.serial(index)
        earlier = found.pop(serial, None)
        found[serial or index] = recorded_as(path, index, serial, earlier.tries + 1 if earlier else 1)
    return list(found.values())


def recorded_as(path: str, index: int, serial: str, tries: int) -> Specimen:
    return Specimen(f"{path}#{serial or index + 1}", serial, tries, index)


def load_batch(analysis: Analysis, batch: Batch) -> Iterator[tuple[Specimen, Loaded | Error]]:
    """Raises if the file as a whole cannot be read."""
    if not (batch.specimens or is_recording(batch.path)):
        for sweep in analysis.load_all(batch.path):
            yield Specimen(sweep.source), (analysis, sweep)
        return
    if analysis.turned or analysis.mixed_mode_order:
        raise InputError(f"{batch.path} is a recording, so it takes no turned sweep and no mixed-mode order")
    with RecordedSource(batch.path, None) as source:
        if not batch.specimens:
            raise FileError(f"{batch.path} holds no sweeps")
        if analysis.corrections:
            warn_of_dropped(source, batch.specimens[0].index, analysis.corrections)
        for specimen in batch.specimens:
            index, loaded = specimen.index, None
            try:
                corrections = analysis.corrections or source.recording.corrections(index)
                sweep = corrected(analysis, specimen, source.raw(index), corrections)
                loaded = _as_recorded_kind(analysis, sweep, source.part(index)), sweep
            except Error as error:
                yield specimen, error
            if loaded:
                yield specimen, loaded


def corrected(analysis: Analysis, specimen: Specimen, raw: Sweep, corrections: Corrections) -> Sweep:
    return replace(analysis, corrections=corrections).load(raw.replace(source=specimen.source))


def _as_recorded_kind(analysis: Analysis, sweep: Sweep, part: Mapping[str, Any]) -> Analysis:
    """Unless the user has chosen what to show, or the sweep is not of that kind. No verdict depends on it."""
    setup = analysis.setup
    chosen = setup.device or setup.drive or setup.loads or setup.pairs not in (None, sweep.pairs)
    with suppress(InputError):
        kind = with_stored_part(setup, part)
        if not chosen and kind.device in PARTS and suits(kind.device or "", setup.vna(sweep)):
            if kind.device != "resonator":  # Only its figures go by the drive and the loads.
                kind = kind.replace(drive=setup.drive, loads=setup.loads)
            return replace(analysis, setup=kind, given=analysis.given | {RECORDED_KIND})
    return analysis
