"""Files as they enter a command: read, calibrated and de-embedded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

from mmvna import files
from mmvna.cli import options
from mmvna.cli.terminal import show_warning
from mmvna.errors import FileError
from mmvna.sources.source import RecordedSource, StoredSource
from mmvna.sweeps.sweep import Sweep

if TYPE_CHECKING:
    from mmvna.calibration.chain import Corrections


@dataclass(frozen=True)
class FileCorrections:
    chain: Corrections
    turned: Sweep | None
    mixed_mode_order: str | None

    @classmethod
    def read(
        cls,
        cal: options.Cal = None,
        deembed: options.Deembed = None,
        turned: Annotated[
            str | None, Option(metavar="FILE", help="For a one-path calibration: the device turned round.")
        ] = None,
        mixed_mode_order: Annotated[
            str | None,
            Option(metavar="ORDER", help="For mixed-mode data that does not say so, such as D1,D2,C1,C2."),
        ] = None,
    ) -> FileCorrections:
        turned_round = None if turned is None else files.load(turned)
        return cls(options.read_corrections(cal, deembed), turned_round, mixed_mode_order)

    def load(self, path: str) -> Sweep:
        return self._correct(files.load(path, mixed_mode_order=self.mixed_mode_order))

    def load_all(self, path: str) -> list[Sweep]:
        """Every block of the file."""
        return list(map(self._correct, files.load_all(path, mixed_mode_order=self.mixed_mode_order)))

    def _correct(self, sweep: Sweep) -> Sweep:
        with options.blaming(sweep.source):
            return self.chain.apply(sweep, self.turned)


def warn_of_dropped(source: StoredSource, index: int, given: Corrections) -> None:
    try:
        recorded = source.recording.corrections(index) if isinstance(source, RecordedSource) else None
        baked = source.raw(index).corrections
    except FileError:  # It is reported in its turn.
        return
    if baked:
        show_warning(
            f"{source.name} was stored corrected by {', '.join(map(str, baked))}, which stays applied"
        )
    if given and recorded and recorded.calibration and not given.calibration:
        show_warning("the recorded calibration is left out: give --cal as well to have one")
    if given and recorded and recorded.steps and not given.steps:
        show_warning("the recorded de-embedding is left out: give --deembed as well to have it")
