"""Quantities against frequency or time, with markers and limit lines."""

from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from mmvna.gui import theme
from mmvna.gui.plots.axis import QuantityAxis
from mmvna.gui.plots.canvas import Canvas
from mmvna.gui.signals import Signal
from mmvna.sweeps.arrays import Reals
from mmvna.views.charts import Drawing, Line
from mmvna.views.decimation import thinned
from mmvna.views.scaling import Span, steady_scale, trace_span, useful_span

_REMEMBERED_SWEEPS = 20
"""A scale shrinks only when this many sweeps in a row would fit the smaller one."""


class FrequencyBox(pg.ViewBox):  # type: ignore[misc]
    """Over the traces the mouse moves frequency alone. Over an axis it moves that axis."""

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        super().wheelEvent(event, axis or 0)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        super().mouseDragEvent(event, axis or 0)


class _Axes(Canvas):
    def __init__(self, x_unit: str, unit: str) -> None:
        axes = {"bottom": QuantityAxis("bottom", x_unit), "left": QuantityAxis("left", unit)}
        super().__init__(viewBox=FrequencyBox(enableMenu=False), axisItems=axes)
        self.getPlotItem().layout.setContentsMargins(0, 8, 26, 2)
        axes["left"].setWidth(self.fontMetrics().horizontalAdvance("-88.8 nH") + 8)


class TrendPlot(_Axes):
    def __init__(self) -> None:
        super().__init__("s", "")
        self.setMouseEnabled(False, False)

    def show_drawing(self, drawing: Drawing) -> None:
        self.draw_lines(drawing.lines, [(line.x, line.y) for line in drawing.lines])
        self.setXRange(0, max(drawing.lines[0].x[-1], 1), padding=0)
        values = np.concatenate([line.y[np.isfinite(line.y)] for line in drawing.lines])
        if values.size:
            room = 0.1 * np.ptp(values) + 0.002 * np.abs(values).max() or 1
            self.setYRange(values.min() - room, values.max() + room, padding=0)


class Plot(_Axes):
    """Positions are hertz, or their logarithm."""

    marker_dragged = Signal(int, float)
    zoomed = Signal(float, float)

    def __init__(self, unit: str) -> None:
        super().__init__("Hz", unit)
        self.markers: list[pg.InfiniteLine] = []
        self.limit_lines = pg.PlotCurveItem(pen=pg.mkPen(theme.FAIL, width=2 * self.devicePixelRatioF()))
        self.limit_lines.setZValue(5)
        self.addItem(self.limit_lines, ignoreBounds=True)
        self._drawing = Drawing("", unit, [])
        self._limits: Sequence[tuple[Reals, Reals]] = ()
        self._scale: Span | None = None
        self._spans: deque[list[Span | None]] = deque(maxlen=_REMEMBERED_SWEEPS)
        self._scaled_by_hand = False
        self.getViewBox().sigRangeChangedManually.connect(self._move_by_hand)

    def place(self, f: Reals) -> Reals:
        return np.log10(np.where(f > 0, f, np.nan)) if self.getAxis("bottom").logMode else f

    def show_drawing(self, drawing: Drawing, limits: Sequence[tuple[Reals, Reals]] = ()) -> None:
        self._drawing, self._limits = drawing, limits
        self._redraw()

    def show_markers(self, frequencies: Sequence[float | None]) -> None:
        self._fit(self.markers, len(frequencies), self._new_marker)
        for marker, frequency in zip(self.markers, frequencies, strict=True):
            position = self.place(np.array([np.nan if frequency is None else frequency]))[0]
            marker.setVisible(bool(np.isfinite(position)))
            marker.setValue(float(np.nan_to_num(position)))

    def show_band(self, low: float, high: float) -> None:
        self.setXRange(low, high, padding=0)
        self._spans.clear()
        self._redraw()

    def forget_scale(self) -> None:
        self._scale, self._scaled_by_hand = None, False
        self._spans.clear()

    def _new_marker(self) -> pg.InfiniteLine:
        marker = pg.InfiniteLine(
            movable=True,
            pen=pg.mkPen(theme.now.ink, style=Qt.PenStyle.DashLine),
            hoverPen=pg.mkPen(theme.now.ink, width=3),
            label=str(len(self.markers) + 1),
            labelOpts={"position": 0.07, "color": theme.now.ink},
        )
        marker.setCursor(Qt.CursorShape.SizeHorCursor)
        marker.setZValue(10)
        marker.sigDragged.connect(partial(self._drag, len(self.markers)))
        return marker

    def _redraw(self) -> None:
        low, high = self.viewRange()[0]
        lines = self._drawing.lines
        points = [thinned(self.place(line.x), line.y, low, high) for line in lines]
        if not self._scaled_by_hand:
            spans = [self._span(line, *xy) for line, xy in zip(lines, points, strict=True)]
            self._spans.append(spans + [(y.min(), y.max()) for _, y in self._limits])
            scale = steady_scale((span for spans in self._spans for span in spans), self._scale)
            if scale and scale != self._scale:
                self._scale = scale
                self.setYRange(*scale, padding=0)
        self.draw_lines(lines, points)
        self.draw_bands(self._drawing.bands, self.place)
        if self._limits or len(self.limit_lines.xData):
            x, y = (np.concatenate([[], *(np.r_[each[k], np.nan] for each in self._limits)]) for k in (0, 1))
            self.limit_lines.setData(self.place(x), y, connect="finite")

    def _span(self, line: Line, x: Reals, y: Reals) -> Span | None:
        low, high = self.viewRange()[0]
        if line.figure and line.figure[1] in ("q", "inductance"):
            x = self.place(line.x)
            return trace_span(*line.figure, np.where((x >= low) & (x <= high), x, np.nan))
        return useful_span(np.where((x >= low) & (x <= high), x, np.nan), y)

    def _drag(self, index: int, marker: pg.InfiniteLine) -> None:
        position = marker.value()
        self.marker_dragged.emit(index, 10**position if self.getAxis("bottom").logMode else position)

    def _move_by_hand(self, moved: Sequence[bool]) -> None:
        if moved[1]:
            self._scaled_by_hand = True
            self._redraw()
        else:
            self.zoomed.emit(*self.viewRange()[0])
