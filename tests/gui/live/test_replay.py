import pytest
from PyQt6.QtWidgets import QFileDialog

import mmvna
from mmvna.calibration import Corrections, PortExtension
from tests.gui.user import (
    PATIENCE,
    assert_plotted,
    click,
    connect,
    notice,
    pick,
    wait_for,
)
from tests.reference import random_device, spiral

LOADS = ("open", "short", "matched")


def assert_shows(window, sweep):
    vna = mmvna.PureModeVNA(sweep)
    assert_plotted(window, "q", [vna.respond("d1", {"c1": load}) for load in LOADS])


def reach(qtbot, window, position):
    qtbot.waitUntil(lambda: window.replay_bar.position.text() == position, timeout=PATIENCE)


def record_to(window, path):
    click(window.source_bar.record)
    dialog = window.findChild(QFileDialog)
    dialog.fileSelected.emit(str(path))
    dialog.reject()


@pytest.fixture
def folder(window, qtbot, tmp_path):
    sweeps = [random_device(2, seed) for seed in range(3)]
    for number, sweep in zip((1, 2, 10), sweeps, strict=True):
        sweep.save(tmp_path / f"part{number}.s2p")
    window.open_source(str(tmp_path))
    wait_for(qtbot, window, "REPLAY")
    return sweeps


def test_every_sweep_is_recorded_and_replays_as_it_was_seen(window, qtbot, simulator, tmp_path):
    window.session.correct(Corrections(steps=[PortExtension(5e-12)]))
    connect(qtbot, window, simulator.address)
    click(window.source_bar.triggers[next(t for t in window.source_bar.triggers if t.name == "HOLD")])
    record_to(window, tmp_path / "run.mmvna")
    qtbot.waitUntil(lambda: window.session.recorded == 0, timeout=PATIENCE)
    before = simulator.sweeps
    click(window.source_bar.triggers[next(t for t in window.source_bar.triggers if t.name == "RUN")])
    # The window draws nothing meanwhile.
    while simulator.sweeps < before + 5:
        window.thread().msleep(10)
    qtbot.waitUntil(lambda: window.session.recorded >= 4, timeout=PATIENCE)
    assert window.source_bar.record.isChecked()
    live = window.display.sweep
    window.finish()
    with mmvna.Recording(tmp_path / "run.mmvna") as recording:
        count = len(recording)
    assert simulator.sweeps - before - count in (0, 1)  # Closing may cancel the transfer of the last.

    window.session.correct(None)
    window.open_source(str(tmp_path / "run.mmvna"))
    reach(qtbot, window, f"1 of {count}")
    assert live.corrections
    assert_shows(window, live)


def test_a_recording_that_cannot_start_is_a_message(window, qtbot, simulator, tmp_path):
    connect(qtbot, window, simulator.address)
    record_to(window, tmp_path / "nowhere" / "run.mmvna")
    qtbot.waitUntil(lambda: "nowhere" in notice(window), timeout=PATIENCE)
    assert not window.source_bar.record.isChecked()


def test_step_seek_play_and_loop(window, qtbot, folder):
    bar = window.replay_bar
    assert_shows(window, folder[0])
    click(bar.forward)
    reach(qtbot, window, "2 of 3")
    assert_shows(window, folder[1])
    bar.scrubber.setValue(0)
    reach(qtbot, window, "1 of 3")
    pick(bar.speed, "Fastest")
    click(bar.play)
    qtbot.waitUntil(lambda: bar.position.text() == "3 of 3" and not bar.play.isChecked(), timeout=PATIENCE)
    assert_shows(window, folder[2])

    seen = []
    window.session.framed.connect(lambda frame, first: seen.append(frame.index))
    bar.loop.setChecked(True)
    click(bar.play)
    qtbot.waitUntil(lambda: len(seen) > 4, timeout=PATIENCE)
    assert bar.play.isChecked()


def test_other_corrections_redo_the_sweep_on_show(window, qtbot, folder):
    corrections = Corrections(steps=[PortExtension(5e-12)])
    window.session.correct(corrections)
    qtbot.waitUntil(lambda: bool(window.display.sweep.corrections), timeout=PATIENCE)
    assert_shows(window, corrections.apply(folder[0]))


def test_a_bad_file_in_a_folder_is_stale_and_can_be_passed(window, qtbot, folder, tmp_path):
    (tmp_path / "part2.s2p").write_text("# GHz S RI\n1 2")
    click(window.replay_bar.forward)
    wait_for(qtbot, window, "STALE")
    assert "part2.s2p" in notice(window)
    click(window.replay_bar.forward)
    reach(qtbot, window, "3 of 3")
    assert not notice(window)


def test_one_file_has_no_replay_bar(window, opened, folder):
    opened(spiral())
    assert not window.replay_bar.isVisible()
