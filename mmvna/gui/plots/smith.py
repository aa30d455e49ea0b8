"""Smith charts: the plot of the driven port's reflection, and the small one on which a load is dragged."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen, QTransform
from PyQt6.QtWidgets import QApplication, QGraphicsItem, QWidget

from mmvna.analysis.result import Result
from mmvna.gui import theme
from mmvna.gui.plots.canvas import Canvas
from mmvna.gui.signals import Signal
from mmvna.pure_mode.loads import Load
from mmvna.sweeps.arrays import Complexes
from mmvna.views.chart import RIM, Chart, smith_grid

_REACH = 2.0
"""Radii from the centre, within which the labels of even a small chart lie."""
_PIXELS = 72
_SQUARE = np.linspace(-1, 1, _PIXELS) - 1j * np.linspace(-1, 1, _PIXELS)[:, None]
_LOADS = _SQUARE / np.maximum(np.abs(_SQUARE), 1)
_SNAP = 0.07
"""A load dragged this close to open, short or matched becomes that."""


def _path(curves: Sequence[Complexes]) -> QPainterPath:
    path = QPainterPath()
    for gamma in curves:
        path.addPath(pg.arrayToQPath(gamma.real, gamma.imag))
    return path


class _Grid(QGraphicsItem):
    """Curves and their labels, painted once for each size and zoom."""

    def __init__(self) -> None:
        super().__init__()
        self.labels: list[tuple[complex, str]] = []
        self._curves, self._radius = QPainterPath(), 1.0
        self.setZValue(-5)
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)

    def show_chart(self, chart: Chart) -> None:
        self.prepareGeometryChange()
        curves, self.labels = chart.grid()
        self._curves, self._radius = _path(curves), chart.radius
        self.update()

    def boundingRect(self) -> QRectF:
        edge = _REACH * self._radius
        return QRectF(-edge, -edge, 2 * edge, 2 * edge)

    def paint(self, painter: QPainter | None, option: object, widget: QWidget | None = None) -> None:
        assert painter is not None
        to_pixels, font = painter.transform(), QApplication.font()
        font.setPointSizeF(0.8 * font.pointSizeF())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(self._curves, pg.mkPen(theme.now.rule))
        painter.resetTransform()
        painter.setFont(font)
        painter.setPen(QColor(theme.now.muted))
        for place, text in self.labels:
            spot = to_pixels.map(QPointF(place.real, place.imag))
            painter.drawText(
                QRectF(spot, spot), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text
            )
        painter.setTransform(to_pixels)


class PlanePlot(Canvas):
    """A Smith chart, or a polar one. It stands to the right, and leaves the left to its readings."""

    def __init__(self) -> None:
        super().__init__()
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.grid, self._drawn = _Grid(), ("", 1.0)
        self.addItem(self.grid, ignoreBounds=True)
        self.setAntialiasing(True)
        self.setAspectLocked(True)
        self._chart = Chart("", "", (), "smith")
        self.getViewBox().sigResized.connect(self._fit_to_size)
        self.getViewBox().sigRangeChanged.connect(self._redraw)

    def forget_scale(self) -> None:
        edge, box = RIM * self._drawn[1], self.getViewBox()
        spare = 2 * edge * max(box.width() / max(box.height(), 1) - 1, 0)
        self.setRange(xRange=(-edge - spare, edge), yRange=(-edge, edge), padding=0)

    def _fit_to_size(self) -> None:
        self.forget_scale()
        self.show_chart(self._chart)

    def show_chart(self, chart: Chart) -> None:
        self._chart = chart
        if (chart.axis, chart.radius) != self._drawn:
            self._drawn = chart.axis, chart.radius
            self.grid.show_chart(chart)
            self.forget_scale()
        self._redraw()

    def _redraw(self) -> None:
        """A long curve is thinned to the pixels of the present zoom."""
        chart = self._chart
        self.make_room(chart, (), None)
        self.draw_lines(chart, chart.points(tuple(self.viewRange()[0]), 2 * self.columns))


class LoadChart(QWidget):
    """The plane of the other mode's load, coloured by the Q that each load gives at the first marker."""

    dragged = Signal(Load)

    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(132, 132)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAccessibleName("Load chart")
        self.setToolTip("Drag the load. The colour is the Q that it gives at marker 1: yellow is highest")
        self.q = np.full((_PIXELS, _PIXELS), np.nan)
        self._image = QImage()
        self._loads: list[tuple[complex, str]] = []
        self._grid = _path(smith_grid((1 / 3, 1, 3)))
        self._colours = pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True).view(np.uint32)

    def show_result(self, result: Result) -> None:
        frequency, q_range, self._loads = result.markers[0], result.q_range(), []
        self.q = np.full((_PIXELS, _PIXELS), np.nan)
        if frequency is not None and q_range is not None and result.other:
            self.q = q_range.plane(frequency, _LOADS)
            reference = result.vna.mixed_mode.reference(result.other)
            for load in result.setup.terminations:
                self._loads.append((complex(load.gamma(np.array([frequency]), reference).flat[0]), str(load)))
        known = np.sort(self.q[np.isfinite(self.q)])
        low, high = (known[known.size // 100], known[-1 - known.size // 100]) if known.size else (0, 0)
        # Differences that do not matter get no contrast.
        span = max(high - low, 0.02 * abs(high), 1e-9)
        shares = np.fmin(np.fmax(0.5 + (self.q - (low + high) / 2) / span, 0), 1)
        pixels = self._colours.take((255 * shares).astype(int))
        pixels[np.isnan(self.q)] = 0
        self._image = QImage(pixels.tobytes(), _PIXELS, _PIXELS, QImage.Format.Format_RGBA8888).copy()
        self.update()

    def spot(self, gamma: complex) -> QPointF:
        return self._transform().map(QPointF(gamma.real, gamma.imag))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = QPainter(self)
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        square, disc = QRectF(self.spot(-1 + 1j), self.spot(1 - 1j)), QPainterPath()
        disc.addEllipse(square)
        painter.setClipPath(disc)
        painter.drawImage(square, self._image)
        painter.setClipping(False)
        painter.strokePath(self._transform().map(self._grid), QPen(theme.tinted(theme.WHITE, 0.45)))
        painter.strokePath(disc, QPen(QColor(theme.now.faint), 1.5))
        painter.setPen(QPen(QColor(theme.WHITE), 1.5))
        for gamma, name in self._loads:
            painter.setBrush(QColor(theme.load_colour(name)))
            painter.drawEllipse(self.spot(gamma), 5, 5)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is None or not event.buttons() & Qt.MouseButton.LeftButton:
            return
        point = self._transform().inverted()[0].map(event.position())
        gamma = complex(point.x(), point.y())
        gamma /= max(abs(gamma), 1)
        near = [name for name, at in (("open", 1), ("short", -1), ("matched", 0)) if abs(gamma - at) < _SNAP]
        self.dragged.emit(
            Load.parse(near[0] if near else f"gamma:{abs(gamma):.2f}@{np.angle(gamma, deg=True):.0f}")
        )

    def _transform(self) -> QTransform:
        radius = self.width() / 2 - 7
        return QTransform(radius, 0, 0, -radius, self.width() / 2, self.height() / 2)
