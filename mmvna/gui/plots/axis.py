"""Axes that read `2.45 GHz` and `3.4 nH`."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import pyqtgraph as pg
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QFontMetrics

from mmvna.gui import theme
from mmvna.units import format_quantity

_GAP = 10
"""Pixels between neighbouring labels."""


class QuantityAxis(pg.AxisItem):  # type: ignore[misc]
    """In `logMode`, positions are the logarithms of the values."""

    def __init__(self, side: str, unit: str) -> None:
        super().__init__(side, pen=theme.now.rule, textPen=theme.now.muted, tickPen=theme.now.muted)
        self._unit = unit
        self.setGrid(45)

    def boundingRect(self) -> QRectF:
        """Wider than pyqtgraph's, which drops the labels at the ends of an axis that has a grid."""
        bounds: QRectF = super().boundingRect()
        return bounds.adjusted(-40, -9, 40, 9)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        """The closest ticks whose labels keep clear of each other."""
        if not 0 < high - low < math.inf:
            return []
        metrics = QFontMetrics(self.font())
        crowded: list[float] = []
        for ticks in self._candidates(low, high):
            if len(ticks) < 2:  # One label gives no scale.
                return [(1.0, crowded[:: len(crowded) - 1] if crowded else ticks)]
            crowded = ticks
            room = metrics.height()
            if self.orientation == "bottom":
                room = max(map(metrics.horizontalAdvance, self.tickStrings(ticks, 1, 1)))
            if min(b - a for a, b in pairwise(ticks)) / (high - low) * size >= room + _GAP:
                return [(1.0, ticks)]
        return []

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        ticks = [10**value if self.logMode else value for value in values]
        if self._unit in ("", "dB", "°", "s"):  # These take no prefix.
            return [f"{tick:.8g} {self._unit}".rstrip().replace(" °", "°") for tick in ticks]
        return [format_quantity(tick, self._unit, 10) for tick in ticks]

    def _candidates(self, low: float, high: float) -> Iterator[list[float]]:
        """Sets of round ticks, ever further apart."""
        if self.logMode and high - low >= 1:
            for stride, steps in ((1, (1, 2, 5)), (1, (1, 3)), (1, (1,)), (2, (1,)), (3, (1,)), (6, (1,))):
                decades = range(math.floor(low / stride) * stride, math.ceil(high) + 1, stride)
                ticks = (decade + math.log10(step) for decade in decades for step in steps)
                yield [tick for tick in ticks if low <= tick <= high]
            return
        if self.logMode:
            low, high = 10**low, 10**high
        decade = 10.0 ** math.floor(math.log10((high - low) / 12))
        for step in (decade * k for k in (1, 2, 5, 10, 20, 50, 100, 200)):
            values = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
            if len(values) <= 12:
                yield [math.log10(value) for value in values] if self.logMode else values
