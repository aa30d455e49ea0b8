"""The plots as SVG that browsers and drawing programs can read.

Qt would write each trace in hertz and henries under a transform, with no clipping. Viewers cut such numbers
short, or give up. So Qt draws all but the insides of the plots, and those are written here, in pixels.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QBuffer, QPoint, QPointF, QRect, Qt
from PyQt6.QtGui import QColor, QFontInfo, QPaintDevice, QPen
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QGraphicsPathItem, QWidget

from mmvna.gui import theme
from mmvna.gui.plots.canvas import Canvas
from mmvna.sweeps.arrays import Reals

_FARTHEST = 1e5
"""Pixels. A pole goes no further."""


def as_svg(widget: QWidget, whole: QRect, paint: Callable[[QPaintDevice], None]) -> bytes:
    """`paint` draws `widget` at the top left of `whole`."""
    canvases = [canvas for canvas in widget.findChildren(Canvas) if canvas.isVisibleTo(widget)]
    insides = "".join(_inside(canvas, canvas.mapTo(widget, QPoint())) for canvas in canvases)
    buffer, svg = QBuffer(), QSvgGenerator()
    svg.setOutputDevice(buffer)
    svg.setSize(whole.size())
    svg.setViewBox(whole)
    svg.setResolution(widget.logicalDpiX())
    groups = [canvas.getViewBox().childGroup for canvas in canvases]
    try:
        for group in groups:
            group.hide()
        paint(svg)
    finally:
        for group in groups:
            group.show()
    font = QFontInfo(widget.font())
    family = f"font-family=\"'{font.family()}', sans-serif\""
    text = buffer.data().data().decode().replace(f'font-family="{widget.font().family()}"', family)
    start, _, _ = text.rpartition("</svg>")
    return f'{start}<g {family} font-size="{font.pixelSize()}">\n{insides}</g>\n</svg>\n'.encode()


def _inside(canvas: Canvas, corner: QPoint) -> str:
    """An inner svg element clips what it holds."""
    box = canvas.getViewBox()
    area = canvas.viewportTransform().mapRect(box.mapRectToScene(box.rect())).translated(QPointF(corner))
    (left, right), (bottom, top) = box.viewRange()

    def place(x: Reals, y: Reals) -> Reals:
        across, down = (x - left) / (right - left), (top - y) / (top - bottom)
        return np.stack([across * area.width(), down * area.height()], axis=1).clip(-_FARTHEST, _FARTHEST)

    items = sorted(
        filter(lambda item: item.isVisible(), box.childGroup.childItems()), key=lambda i: i.zValue()
    )
    shapes = "\n".join(shape for item in items for shape in _shapes(item, place, area.height(), canvas))
    frame = f'x="{area.x():g}" y="{area.y():g}" width="{area.width():g}" height="{area.height():g}"'
    return f"<svg {frame}>\n{shapes}\n</svg>\n"


def _shapes(
    item: Any, place: Callable[[Reals, Reals], Reals], height: float, canvas: Canvas
) -> Iterator[str]:
    if isinstance(item, pg.PlotCurveItem):
        x, y = item.getData()
        stroke = _stroke(item.opts["pen"], canvas.devicePixelRatioF())
        yield f'<path d="{_outline(place(x, y))}" fill="none" {stroke}/>'
    elif isinstance(item, QGraphicsPathItem):
        path = item.path()
        points = [path.elementAt(k) for k in range(path.elementCount())]
        xy = [xy for each in points for xy in [(np.nan, np.nan)] * each.isMoveTo() + [(each.x, each.y)]]
        outline = _outline(place(*np.array(xy).reshape(-1, 2).T))
        filled = item.brush().style() != Qt.BrushStyle.NoBrush
        look = _colour("fill", item.brush().color()) if filled else f'fill="none" {_stroke(item.pen(), 1)}'
        yield f'<path d="{outline}" {look}/>'
    elif isinstance(item, pg.ScatterPlotItem):
        for (x, y), dot in zip(place(*item.getData()), item.points(), strict=True):
            fill = _colour("fill", dot.brush().color())
            yield f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{dot.size() / 2:g}" {fill}/>'
    elif isinstance(item, pg.InfiniteLine):
        x = place(np.array([item.value()]), np.zeros(1))[0, 0]
        yield f'<path d="M{x:.2f},0V{height:g}" {_stroke(item.pen, 1)}/>'
        yield f'<text x="{x + 4:.2f}" y="{height - 6:g}" fill="{theme.now.ink}">{item.label.format}</text>'


def _outline(points: Reals) -> str:
    """An undefined point leaves a gap."""
    defined = np.isfinite(points).all(axis=1)
    joined = np.r_[False, defined][:-1]
    return "".join(
        f"{'L' if join else 'M'}{x:.2f},{y:.2f}"
        for (x, y), join in zip(points[defined], joined[defined], strict=True)
    )


def _stroke(pen: QPen, pixel_ratio: float) -> str:
    width = max(pen.widthF() / pixel_ratio, 1)
    dashes = " ".join(f"{length * width:.3g}" for length in pen.dashPattern()) or "none"
    look = f'stroke-width="{width:g}" stroke-dasharray="{dashes}" stroke-linejoin="round"'
    return f"{_colour('stroke', pen.color())} {look}"


def _colour(what: str, colour: QColor) -> str:
    return f'{what}="{colour.name()}" {what}-opacity="{colour.alphaF():.2g}"'
