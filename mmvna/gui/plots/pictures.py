"""A widget as PNG or SVG; and the plots, over a caption that says what they are of."""

from functools import partial
from pathlib import PurePath

from PyQt6.QtCore import QBuffer, QPoint, QRect, Qt
from PyQt6.QtGui import QImage, QPaintDevice, QPainter
from PyQt6.QtWidgets import QWidget

from mmvna.gui.display import Display
from mmvna.gui.panels.status import correction_state, origin_of, time_of
from mmvna.gui.plots.svg import as_svg

_MARGIN = 6


def picture(widget: QWidget, suffix: str, caption: str = "") -> bytes:
    """PNG, or SVG for `.svg`."""
    wrapped, width = Qt.TextFlag.TextWordWrap, widget.width() - 2 * _MARGIN
    height = widget.fontMetrics().boundingRect(0, 0, width, 0, wrapped, caption).height() + 2 * _MARGIN
    whole = widget.rect().adjusted(0, 0, 0, height if caption else 0)

    def paint(device: QPaintDevice) -> None:
        painter = QPainter(device)
        painter.fillRect(whole, widget.palette().window())
        widget.render(painter, QPoint())
        painter.setFont(widget.font())
        painter.setPen(widget.palette().windowText().color())
        painter.drawText(QRect(_MARGIN, widget.height() + _MARGIN, width, height), wrapped, caption)
        painter.end()

    if suffix.lower() == ".svg":
        return as_svg(widget, whole, paint)
    buffer, image = QBuffer(), QImage(whole.size() * widget.devicePixelRatioF(), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(widget.devicePixelRatioF())
    paint(image)
    image.save(buffer, "PNG")
    return buffer.data().data()


def plots_picture(display: Display, suffix: str) -> bytes:
    """The caption repeats the conditions, since a legend may be cut short."""
    facts = []
    if scene := display.scene:
        sweep, references = scene.vna.sweep, ", ".join(PurePath(name).name for name in scene.references)
        facts = [origin_of(sweep), time_of(sweep), correction_state(sweep)[0], *scene.conditions(scene.drive)]
        facts += [f"mean of {len(scene.repeats)} sweeps"] * bool(scene.repeats)
        facts += [f"references: {references}"] * bool(references)
    return display.plots.picture(partial(picture, suffix=suffix, caption="  ·  ".join(filter(None, facts))))
