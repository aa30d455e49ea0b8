"""All that the analysis options ask of one sweep, ready to be put out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mmvna.comparison import Comparison
from mmvna.propagation import Uncertainty
from mmvna.pure_mode import PureModeVNA
from mmvna.response import Response

if TYPE_CHECKING:
    from mmvna.parts import PartFigures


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
