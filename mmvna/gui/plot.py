"""One quantity against frequency, with a marker."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from mmvna.arrays import Reals
from mmvna.gui import theme
from mmvna.gui.axis import QuantityAxis
from mmvna.gui.scaling import Span, steady_scale, trace_span
from mmvna.gui.signals import Signal
from mmvna.gui.view import Traces, termination_of

_SMOOTH_POINTS = 2001
"""Longer traces are drawn as hairlines, which Qt does many times faster."""
_REMEMBERED_SWEEPS = 20
"""A scale shrinks only when this many sweeps in a row would fit the smaller one."""
_NESTED_WIDTHS = (3.6, 2.4, 1.2)
"""Each overlaid trace is narrower than the one under it, so that all show where they coincide."""


class FrequencyBox(pg.ViewBox):  # type: ignore[misc]
    """Over the traces the mouse moves frequency alone. Over an axis it moves that axis."""

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        super().wheelEvent(event, axis or 0)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        super().mouseDragEvent(event, axis or 0)


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """Draws the attribute `quantity` of each `Response`. Positions are hertz, or their logarithm."""

    marker_dragged = Signal(float)
    zoomed = Signal(float, float)

    def __init__(self, quantity: str, name: str, unit: str) -> None:
        axes = {"bottom": QuantityAxis("bottom", "Hz"), "left": QuantityAxis("left", unit)}
        super().__init__(viewBox=FrequencyBox(enableMenu=False), axisItems=axes, enableMenu=False)
        self.quantity = quantity
        self.curves: list[pg.PlotDataItem] = []
        self._traces: Traces = ()
        self._positions: Reals = np.empty(0)
        self._scale: Span | None = None
        self._spans: deque[list[Span | None]] = deque(maxlen=_REMEMBERED_SWEEPS)
        self._scaled_by_hand = False

        self.setAccessibleName(name)
        self.setAcceptDrops(False)
        self.setMinimumSize(180, 110)
        self.hideButtons()
        self.disableAutoRange()
        self.getPlotItem().layout.setContentsMargins(0, self.fontMetrics().height() + 6, 26, 2)
        axes["left"].setWidth(
            self.fontMetrics().horizontalAdvance(f"-88.8 n{unit}" if unit else "-88.8 nH") + 8
        )
        caption = pg.TextItem(name, color=theme.INK)
        caption.setParentItem(self.getPlotItem())
        caption.setPos(axes["left"].maximumWidth() - 3, -1)

        self.marker = pg.InfiniteLine(
            movable=True,
            pen=pg.mkPen(theme.INK, style=Qt.PenStyle.DashLine),
            hoverPen=pg.mkPen(theme.INK, width=3),
        )
        self.marker.addMarker("v", 1.0, 9)
        self.marker.setCursor(Qt.CursorShape.SizeHorCursor)
        self.marker.setZValue(10)
        self.addItem(self.marker)
        self.marker.sigDragged.connect(self._drag)
        self.getViewBox().sigRangeChangedManually.connect(self._move_by_hand)

    def show_traces(self, traces: Traces, positions: Reals) -> None:
        self._traces, self._positions = traces, positions
        while len(self.curves) > len(traces):
            self.removeItem(self.curves.pop())
        while len(self.curves) < len(traces):
            self.curves.append(self.plot(connect="finite"))
        smooth = len(positions) <= _SMOOTH_POINTS
        widths = _NESTED_WIDTHS if len(traces) > 1 else (2.0,)
        for curve, response, width in zip(self.curves, traces, widths, strict=True):
            colour = theme.load_colour(termination_of(response))
            values = getattr(response, self.quantity)
            lone = len(values) == 1 and np.isfinite(positions[0] + values[0])
            curve.setData(
                positions,
                values,
                pen=pg.mkPen(colour, width=width * self.devicePixelRatioF() if smooth else 1),
                antialias=smooth,
                connect="finite",
                symbol="o" if lone else None,
                symbolBrush=colour,
            )
            curve.curve.setSegmentedLineMode("on" if smooth else "off")
        self._rescale()

    def show_band(self, low: float, high: float) -> None:
        self.setXRange(low, high, padding=0)
        self._spans.clear()
        self._rescale()

    def forget_scale(self) -> None:
        self._scale, self._scaled_by_hand = None, False
        self._spans.clear()

    def _rescale(self) -> None:
        if self._scaled_by_hand:
            return
        low, high = self.viewRange()[0]
        seen = np.where((self._positions >= low) & (self._positions <= high), self._positions, np.nan)
        self._spans.append([trace_span(response, self.quantity, seen) for response in self._traces])
        scale = steady_scale((span for spans in self._spans for span in spans), self._scale)
        if scale and scale != self._scale:
            self._scale = scale
            self.setYRange(*scale, padding=0)

    def _drag(self) -> None:
        self.marker_dragged.emit(self.marker.value())

    def _move_by_hand(self, moved: Sequence[bool]) -> None:
        if moved[1]:
            self._scaled_by_hand = True
        else:
            self.zoomed.emit(*self.viewRange()[0])
