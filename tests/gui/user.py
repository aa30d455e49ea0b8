"""What a person does to the window, and sees in it."""

import numpy as np
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QCheckBox, QComboBox, QFileDialog, QLineEdit, QRadioButton

PATIENCE = 30_000


def click(button):
    assert button.isVisible()
    assert button.isEnabled()
    spot = button.rect().center()
    if isinstance(button, QRadioButton | QCheckBox):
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


def choose(window, command):
    action = window.menus.commands[command]
    assert action.isEnabled()
    action.trigger()


def answer_dialog(window, path):
    dialog = next(dialog for dialog in window.findChildren(QFileDialog) if dialog.isVisible())
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()


def settle(qtbot, window):
    qtbot.waitUntil(lambda: not window.jobs.activity, timeout=PATIENCE)


def rows(table):
    cells = ([table.item(r, c).text() for c in range(table.columnCount())] for r in range(table.rowCount()))
    return [dict(zip(table.headings, row, strict=True)) for row in cells]


def readout(window, marker="1"):
    """That marker's rows, by their load."""
    return {row["Load"]: row for row in rows(window.display.readout.table) if row["Marker"] == marker}


def plot_of(window, kind):
    return window.display.plots.tiles[kind].plot


def assert_plotted(window, kind, responses):
    """`q` stands for L too."""
    figures = {"q": ["q"], "l": ["inductance"]}.get(kind, ["resistance", "reactance"])
    expected = [(response.f, getattr(response, figure)) for figure in figures for response in responses]
    for curve, (f, values) in zip(plot_of(window, kind).curves, expected, strict=True):
        np.testing.assert_allclose(curve.xData, f, rtol=1e-12)
        np.testing.assert_allclose(curve.yData, values, rtol=1e-6)
    if kind == "q":
        assert_plotted(window, "l", responses)


def number(cell):
    """The value before its interval or its unit."""
    return float(cell.split()[0])


def keep_until_closed(qtbot, window):
    """qtbot holds a widget only weakly, and one that is collected while it paints takes Python down."""
    qtbot.addWidget(window, before_close_func=lambda _: window)
