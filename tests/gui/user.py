"""What a person does to the window, and sees in it."""

import numpy as np
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QComboBox, QRadioButton

from mmvna.gui.readout import HEADINGS

PATIENCE = 30_000


def click(button):
    assert button.isVisible()
    assert button.isEnabled()
    spot = button.rect().center()
    if isinstance(button, QRadioButton):
        spot.setX(8)
    QTest.mouseClick(button, Qt.MouseButton.LeftButton, pos=spot)


def type_in(field, text, then=Qt.Key.Key_Return):
    assert field.isEnabled()
    field.setFocus()
    (field.lineEdit() if isinstance(field, QComboBox) else field).selectAll()
    QTest.keyClicks(field, text)
    if then:
        QTest.keyClick(field, then)


def pick(box, text):
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(text, Qt.MatchFlag.MatchStartsWith), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)


def turn_wheel(widget, spot, notches):
    spot = QPointF(spot)
    plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    event = QWheelEvent(spot, widget.mapToGlobal(spot), QPoint(), QPoint(0, 120 * notches), *plain)
    QApplication.sendEvent(widget, event)


def wait_for(qtbot, window, badge):
    qtbot.waitUntil(lambda: window.status.badge.text() == badge, timeout=PATIENCE)


def connect(qtbot, window, address):
    type_in(window.source_bar.address, address)
    wait_for(qtbot, window, "LIVE")


def notice(window):
    return window.notice.message.text() if window.notice.isVisible() else ""


def readout(window):
    table = window.display.readout.table
    rows = ([table.item(r, c).text() for c in range(len(HEADINGS))] for r in range(table.rowCount()))
    return {cells[0]: dict(zip(HEADINGS, cells, strict=True)) for cells in rows}


def assert_plotted(card, responses):
    for plot in card.plots:
        assert len(plot.curves) == len(responses)
        for curve, response in zip(plot.curves, responses, strict=True):
            x, y = curve.getOriginalDataset()
            np.testing.assert_allclose(x, response.f, rtol=1e-12)
            np.testing.assert_allclose(y, getattr(response, plot.quantity), rtol=1e-6)
