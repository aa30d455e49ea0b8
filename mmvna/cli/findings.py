"""All that the analysis options ask of one sweep, ready to be put out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mmvna.pure_mode.comparison import Comparison
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.uncertainty import Uncertainty
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.arrays import Reals
from mmvna.views.csv import columns_of, uncertainty_columns

if TYPE_CHECKING:
    from mmvna.analysis.parts import PartFigures


@dataclass(frozen=True)
class Findings:
    vna: PureModeVNA
    comparisons: tuple[Comparison, ...]
    uncertainties: Mapping[Response, Uncertainty]
    through_balun: Mapping[Response, Response]
    device: str | None
    figures: PartFigures | None

    @property
    def responses(self) -> list[Response]:
        return [response for comparison in self.comparisons for response in comparison.responses]

    @property
    def columns(self) -> dict[str, Reals]:
        """For a spreadsheet."""
        columns = columns_of([*self.responses, *self.through_balun.values()])
        for response, band in self.uncertainties.items():
            columns |= uncertainty_columns(response, band)
        for figure in self.figures or ():
            unit = f" ({figure.unit.replace('Ω', 'ohm')})" if figure.unit else ""
            columns[f"{figure.name}{unit}; {figure.conditions}"] = figure.values
        return columns
