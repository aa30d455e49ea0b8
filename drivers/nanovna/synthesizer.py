"""The frequencies that a NanoVNA's source really makes."""

import math
from dataclasses import dataclass

import numpy as np

from mmvna.drivers.nanovna.firmware import Span
from mmvna.errors import InputError
from mmvna.sweeps.arrays import Reals
from mmvna.units import format_quantity

CHANGEOVER = 140_000_000
"""Hertz. Above it a V2 uses its coarser synthesizer."""


@dataclass(frozen=True)
class Synthesizer:
    """It is told a start and a step. Above the changeover it rounds down to its grid, and does not say so."""

    grid: int

    def frequencies(self, span: Span) -> Reals:
        asked = span.start + span.step * np.arange(span.points, dtype=float)
        return np.where(asked > CHANGEOVER, asked - asked % self.grid, asked)

    def nearest(self, span: Span) -> Span:
        """Its frequencies rise and lie within `span`, so a calibration over that span covers them."""
        start = span.start + (-span.start % self.grid if span.start > CHANGEOVER else 0)
        stop = self._made(span.stop)
        finest = self.grid if stop > CHANGEOVER else 1
        points = min(span.points, math.ceil((stop - start) / finest) + 1)
        if points < 2:
            raise InputError(
                f"this NanoVNA steps in {format_quantity(self.grid, 'Hz')} above "
                f"{format_quantity(CHANGEOVER, 'Hz')}: give a wider span"
            )
        # A step that is rounded up still ends on the stop, as long as the grid takes the excess away.
        step = max(math.ceil((stop - start) / (points - 1)), finest)
        if start + step * (points - 1) >= stop + finest:
            step -= 1
        return Span(start, start + step * (points - 1), points)

    def _made(self, hertz: int) -> int:
        return hertz - hertz % self.grid if hertz > CHANGEOVER else hertz
