import numpy as np
from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QApplication, QLabel

import mmvna
from tests import reference
from tests.gui.user import (
    PATIENCE,
    answer_dialog,
    click,
    connect,
    notice,
    settle,
    type_in,
    wait_for,
)


def test_with_no_source_it_says_how_to_begin(window, qtbot):
    prompt = window.display.prompt
    assert prompt.isVisible()
    assert "VISA address" in prompt.body.text()
    assert not window.source_bar.save.isEnabled()
    click(prompt.demo)
    wait_for(qtbot, window, "LIVE")
    assert len(window.display.plots.all[0].curves) == 3


def test_save_writes_the_sweep_that_was_on_show_and_open_reads_it(window, qtbot, tmp_path):
    connect(qtbot, window, "sim:spiral")
    shown = window.display.sweep
    click(window.source_bar.save)
    qtbot.waitUntil(lambda: window.display.sweep is not shown, timeout=PATIENCE)
    answer_dialog(window, tmp_path / "kept")
    settle(qtbot, window)
    np.testing.assert_allclose(mmvna.load(tmp_path / "kept.s2p").s, shown.s, atol=1e-9)

    click(window.source_bar.open)
    answer_dialog(window, tmp_path / "kept.s2p")
    wait_for(qtbot, window, "FILE")
    assert not window.sweep_bar.isEnabled()
    qtbot.wait(200)
    np.testing.assert_allclose(window.display.sweep.s, shown.s, atol=1e-9)


def test_a_failed_save_is_a_message(window, qtbot, spiral, tmp_path):
    click(window.source_bar.save)
    answer_dialog(window, tmp_path / "two-port.s4p")
    settle(qtbot, window)
    assert "two-port.s4p" in notice(window)


def test_a_dropped_file_opens(window, qtbot, tmp_path):
    reference.spiral().save(tmp_path / "dropped.s2p")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(tmp_path / "dropped.s2p"))])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(window, QDragEnterEvent(QPoint(600, 300), *how))
    QApplication.sendEvent(window, QDropEvent(QPointF(600, 300), *how))
    wait_for(qtbot, window, "FILE")
    assert window.status.origin.text().endswith("dropped.s2p")
    assert window.sweep_bar.entries["stop"].text() == "20 GHz"


def test_a_bad_file_leaves_the_instrument_sweeping(window, qtbot, tmp_path):
    connect(qtbot, window, "sim:spiral?ideal")
    (tmp_path / "bad.s2p").write_text("not Touchstone")
    window.open_source(str(tmp_path / "bad.s2p"))
    qtbot.waitUntil(lambda: bool(notice(window)), timeout=PATIENCE)
    shown = window.display.sweep
    qtbot.waitUntil(lambda: window.display.sweep is not shown, timeout=PATIENCE)
    assert "bad.s2p" in notice(window)


def test_a_new_device_does_not_inherit_pairs(window, opened):
    opened(reference.random_device(4), [(1, 2), (3, 4)])
    opened(reference.random_device(4, seed=1))
    assert not window.display.plots.isVisible()


def test_text_is_never_html_and_never_widens_the_window(window, qtbot, opened):
    opened(reference.random_device(4), [(1, 2), (3, 4)])
    type_in(window.display.panel.others.choices["d2"], "parallel:r=1.23456789k,l=1.23456789n,c=1.23456789p")
    type_in(window.display.panel.termination.typed, "parallel:r=1.23456789k,l=1.23456789n,c=1.23456789p")
    window.open_source("<b>" + "x" * 200 + "</b>.s2p")
    qtbot.waitUntil(lambda: "<b>" in notice(window), timeout=PATIENCE)
    assert all(
        label.textFormat() == Qt.TextFormat.PlainText for label in window.findChildren(QLabel) if label.text()
    )
    QApplication.processEvents()
    least = window.minimumSizeHint()
    assert least.width() <= window.width() <= 1366
    assert least.height() <= window.height() <= 700
