"""What every plot shares: its lines and bands, in the colours of their loads."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QBrush, QColor, QMouseEvent, QPainterPath
from PyQt6.QtWidgets import QGraphicsPathItem

from mmvna.gui import theme
from mmvna.gui.signals import Signal
from mmvna.sweeps.arrays import Reals
from mmvna.views.charts import Band, Line

_SMOOTH_POINTS = 2001
"""Longer traces are drawn as hairlines, which Qt does many times faster."""
_NESTED_WIDTHS = (3.2, 2.2, 1.2)
"""Each overlaid trace is narrower than the one under it, so that all show where they coincide."""
_BAND_STEPS = 400


@cache
def _brush(colour: str) -> QBrush:
    """pyqtgraph draws its dots anew for each new brush, and leaks a little each time."""
    return QBrush(QColor(colour))


class Canvas(pg.PlotWidget):  # type: ignore[misc]
    double_clicked = Signal()

    def __init__(self, **parts: Any) -> None:
        super().__init__(enableMenu=False, **parts)
        self.curves: list[pg.PlotCurveItem] = []
        self.bands: list[QGraphicsPathItem] = []
        self._looks: dict[pg.PlotCurveItem, object] = {}
        self._dots = pg.ScatterPlotItem(pen=None, size=7)
        self.addItem(self._dots)
        self.setAcceptDrops(False)
        self.setMinimumSize(150, 90)
        self.hideButtons()
        self.disableAutoRange()

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        self.double_clicked.emit()

    def draw_lines(self, lines: Sequence[Line], points: Sequence[tuple[Reals, Reals]]) -> None:
        """`points` are each line's, as they are placed on the axes."""
        self._fit(self.curves, len(lines), pg.PlotCurveItem)
        self._looks = {curve: self._looks.get(curve) for curve in self.curves}
        for curve, line, (x, y) in zip(self.curves, lines, points, strict=True):
            smooth = len(line.x) <= _SMOOTH_POINTS
            look = (line.load, line.layer, line.dashed, line.reference, smooth, self.devicePixelRatioF())
            if look != self._looks[curve]:
                self._looks[curve] = look
                curve.setPen(self._pen(line, smooth))
                curve.setZValue(-1 if line.reference else 0)
                # Qt restarts a dash at each segment, and would draw short ones solid.
                curve.setSegmentedLineMode("on" if smooth and not line.dashed else "off")
            whole = bool(np.isfinite(y).all() and np.isfinite(x).all())
            curve.setData(x, y, antialias=smooth, connect="all" if whole else "finite", skipFiniteCheck=whole)
        lone = [(line, x[0], y[0]) for line, (x, y) in zip(lines, points, strict=True) if len(x) == 1]
        self.draw_dots([(x, y, line.load) for line, x, y in lone])

    def draw_dots(self, dots: Sequence[tuple[float, float, str]]) -> None:
        spots = [
            {"pos": (x, y), "brush": _brush(theme.load_colour(load))}
            for x, y, load in dots
            if np.isfinite(x + y)
        ]
        if spots or len(self._dots.data):
            self._dots.setData(spots)

    def draw_bands(self, bands: Sequence[Band], place: Callable[[Reals], Reals]) -> None:
        """A band with no bound fills the plot, and one that is undefined leaves a gap."""
        self._fit(self.bands, len(bands), QGraphicsPathItem)
        (left, right), (bottom, top) = self.viewRange()
        for item, band in zip(self.bands, bands, strict=True):
            x = place(band.x)
            first, last = np.searchsorted(np.nan_to_num(x, nan=-np.inf), [left, right])
            seen = slice(max(first - 1, 0), last + 1)
            x, low, high = x[seen], band.low[seen], band.high[seen]
            if len(x) > 2 * _BAND_STEPS:
                starts = np.unique(np.searchsorted(x, np.linspace(np.nanmin(x), x[-1], _BAND_STEPS)))
                x, low, high = x[starts], np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
            low, high = (np.clip(edge, 2 * bottom - top, 2 * top - bottom) for edge in (low, high))
            path = QPainterPath()
            edges = np.flatnonzero(np.diff(np.isfinite(x + low + high), prepend=False, append=False))
            for run in map(slice, edges[::2], edges[1::2]):
                path.addPath(pg.arrayToQPath(np.r_[x[run], x[run][::-1]], np.r_[low[run], high[run][::-1]]))
            item.setPath(path)
            item.setPen(pg.mkPen(None))
            item.setBrush(theme.tinted(theme.load_colour(band.load), 0.3 if band.load else 0.14))
            item.setZValue(-2)

    def _pen(self, line: Line, smooth: bool) -> object:
        width = 1.6 if line.reference else 2.0 if line.layer is None else _NESTED_WIDTHS[line.layer]
        colour = (theme.paled if line.reference else QColor)(theme.load_colour(line.load))
        pen = pg.mkPen(colour, width=width * self.devicePixelRatioF() if smooth else 1)
        if line.dashed:
            pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            pen.setDashPattern([7 / width, 4 / width] if smooth else [7, 4])
        return pen

    def _fit(self, items: list[Any], count: int, make: Callable[[], Any]) -> None:
        while len(items) > count:
            self.removeItem(items.pop())
        while len(items) < count:
            items.append(make())
            self.addItem(items[-1], ignoreBounds=True)
