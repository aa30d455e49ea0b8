"""Files as they enter a command: read, calibrated and de-embedded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

from mmvna import files
from mmvna.cli import options
from mmvna.sweep import Sweep

if TYPE_CHECKING:
    from mmvna.calibration.chain import Corrections


@dataclass(frozen=True)
class FileCorrections:
    chain: Corrections
    turned: Sweep | None

    @classmethod
    def read(
        cls,
        cal: options.Cal = None,
        deembed: options.Deembed = None,
        turned: Annotated[
            str | None, Option(metavar="FILE", help="For a one-path calibration: the device turned round.")
        ] = None,
    ) -> FileCorrections:
        return cls(options.read_corrections(cal, deembed), None if turned is None else files.load(turned))

    def load(self, path: str) -> Sweep:
        sweep = files.load(path)
        with options.blaming(path):
            return self.chain.apply(sweep, self.turned)
