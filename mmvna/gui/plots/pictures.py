"""A widget or an SVG as PNG."""

from collections.abc import Callable

from PyQt6.QtCore import QBuffer, QByteArray, QPoint, QRect, QSize, Qt
from PyQt6.QtGui import QImage, QPainter
from PyQt6.QtSvg import QSvgRenderer
from PyQt6.QtWidgets import QWidget

_MARGIN = 6
_SHARPNESS = 1.5


def picture(widget: QWidget, caption: str = "") -> bytes:
    wrapped, width = Qt.TextFlag.TextWordWrap, widget.width() - 2 * _MARGIN
    height = widget.fontMetrics().boundingRect(0, 0, width, 0, wrapped, caption).height() + 2 * _MARGIN
    whole = widget.rect().adjusted(0, 0, 0, height if caption else 0)

    def paint(painter: QPainter) -> None:
        painter.scale(widget.devicePixelRatioF(), widget.devicePixelRatioF())
        painter.fillRect(whole, widget.palette().window())
        widget.render(painter, QPoint())
        painter.setFont(widget.font())
        painter.setPen(widget.palette().windowText().color())
        painter.drawText(QRect(_MARGIN, widget.height() + _MARGIN, width, height), wrapped, caption)

    return _png(whole.size() * widget.devicePixelRatioF(), paint)


def rendered(svg: str) -> bytes:
    renderer = QSvgRenderer(QByteArray(svg.encode()))
    return _png(renderer.defaultSize() * _SHARPNESS, renderer.render)


def _png(size: QSize, paint: Callable[[QPainter], None]) -> bytes:
    buffer, image = QBuffer(), QImage(size, QImage.Format.Format_RGB32)
    painter = QPainter(image)
    paint(painter)
    painter.end()
    image.save(buffer, "PNG")
    return buffer.data().data()
