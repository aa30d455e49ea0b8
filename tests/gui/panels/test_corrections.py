from PyQt6.QtCore import Qt

import mmvna
from mmvna.gui.live.acquisition import Trigger
from mmvna.sim_instrument import Simulator
from tests import reference
from tests.gui.user import (
    PATIENCE,
    answer_dialog,
    assert_plotted,
    choose,
    click,
    connect,
    notice,
    type_in,
    wait_for,
)

LOADS = ("open", "short", "matched")


def measure_next(qtbot, checklist):
    qtbot.waitUntil(checklist.measure.isEnabled, timeout=PATIENCE)
    click(checklist.measure)
    qtbot.waitUntil(checklist.measure.isEnabled, timeout=PATIENCE)


def start(qtbot, window, path):
    choose(window, "Calibrate…")
    window.checklist.isolation.setChecked(True)
    click(window.checklist.start)
    answer_dialog(window, path)
    qtbot.waitUntil(window.checklist.measure.isEnabled, timeout=PATIENCE)
    return window.checklist


def shows(qtbot, window, correction):
    qtbot.waitUntil(
        lambda: (window.status.badge.text(), window.status.correction.text()) == ("LIVE", correction),
        timeout=PATIENCE,
    )


def assert_true_spiral(window):
    vna = mmvna.PureModeVNA(reference.spiral(window.display.sweep.f))
    assert_plotted(window, "q", [vna.drive("d1", c1=load) for load in LOADS])


def test_a_calibration_is_rehearsed_resumed_applied_and_switched(window, qtbot, tmp_path):
    with Simulator(noiseless=True) as simulator:
        before = simulator.state()
        connect(qtbot, window, simulator.address)
        checklist = start(qtbot, window, tmp_path / "bench.mmcal")
        assert checklist.method.currentText() == "solt"
        for _ in range(3):
            measure_next(qtbot, checklist)
        assert not checklist.finish.isEnabled()
        checklist.reject()
        click(window.source_bar.triggers[Trigger.RUN])
        shows(qtbot, window, "Correction on")

        start(qtbot, window, tmp_path / "bench.mmcal")
        assert checklist.steps.currentRow() == 3
        while not checklist.finish.isEnabled():
            measure_next(qtbot, checklist)
        click(checklist.finish)
        shows(qtbot, window, "Calibrated")
        assert_true_spiral(window)

        window.side.setCurrentIndex(1)
        click(window.corrections.calibration)
        shows(qtbot, window, "Correction OFF: raw data")
        click(window.corrections.own)
        shows(qtbot, window, "Correction on")
        click(window.corrections.calibration)
        shows(qtbot, window, "Calibrated")
        assert_true_spiral(window)
        window.finish()
        assert simulator.state() == before


def test_a_standard_that_takes_long_can_be_cancelled(window, qtbot, tmp_path):
    connect(qtbot, window, "sim:spiral")
    type_in(window.sweep_bar.entries["ifbw"], "1")
    checklist = start(qtbot, window, tmp_path / "bench.mmcal")
    click(checklist.measure)
    qtbot.waitUntil(window.status.progress.isVisible, timeout=PATIENCE)
    click(checklist.stop)
    qtbot.waitUntil(checklist.measure.isEnabled, timeout=PATIENCE)
    assert checklist.steps.item(0).text().startswith("☐")


def test_each_step_of_the_chain_has_a_switch(window, qtbot, tmp_path):
    with mmvna.connect("sim:spiral?noiseless&pads") as analyzer:
        for dummy in ("open", "short"):
            analyzer.connect_setup(f"{dummy}-dummy")
            analyzer.measure().save(tmp_path / f"{dummy}.s2p")
    connect(qtbot, window, "sim:spiral?noiseless&pads")
    panel = window.corrections
    window.side.setCurrentIndex(1)
    click(panel.add)
    for dummy in ("open", "short"):
        answer_dialog(window, tmp_path / f"{dummy}.s2p")
    shows(qtbot, window, "Correction on, de-embedded")
    assert_true_spiral(window)

    type_in(panel.typed, "open=missing.s2p")
    qtbot.waitUntil(lambda: "missing.s2p" in notice(window), timeout=PATIENCE)
    assert [step.on for step in window.display.setup.deembedding] == [True, False]
    panel.steps.item(0).setCheckState(Qt.CheckState.Unchecked)
    shows(qtbot, window, "Correction on")


def test_corrections_that_do_not_fit_are_never_passed_over(window, qtbot, tmp_path):
    reference.random_device(2).save(tmp_path / "narrow.s2p")
    connect(qtbot, window, "sim:spiral?ideal")
    window.side.setCurrentIndex(1)
    type_in(window.corrections.typed, f"open={tmp_path / 'narrow.s2p'}")
    wait_for(qtbot, window, "STALE")
    assert "extrapolate" in notice(window)
    click(window.corrections.remove)
    wait_for(qtbot, window, "LIVE")


def test_a_set_up_has_the_last_word_over_the_sweep_of_its_calibration(window, qtbot, tmp_path):
    address, path = "sim:spiral?noiseless", tmp_path / "bench.mmcal"
    with mmvna.connect(address) as analyzer:
        procedure = mmvna.calibration.Procedure(analyzer, mmvna.calibration.Recipe("solt"))
        for step in procedure.steps:
            procedure.measure(step)
        procedure.finish(path)
    connect(qtbot, window, address)
    settings = {"stop": 5e9, "points": 100}
    window.use_setup(mmvna.Setup(address=address, settings=settings, calibration=mmvna.Switched(str(path))))
    shows(qtbot, window, "Calibrated")
    assert window.display.sweep.f[-1] == 5e9


def test_a_switch_that_has_no_source_to_act_on_makes_the_traces_stale(window, qtbot):
    connect(qtbot, window, "sim:spiral")
    click(window.source_bar.link)
    window.side.setCurrentIndex(1)
    type_in(window.corrections.typed, "extension=10ps")
    wait_for(qtbot, window, "STALE")
    assert "keeps its old corrections" in notice(window)
    click(window.source_bar.link)
    shows(qtbot, window, "Correction on, de-embedded")


def test_a_cancelled_calibration_gives_the_ports_back(window, qtbot, tmp_path):
    connect(qtbot, window, "sim:spiral")
    choose(window, "Calibrate…")
    window.checklist.method.setCurrentText("sol")
    window.checklist.start_in(str(tmp_path / "bench.mmcal"))
    measure_next(qtbot, window.checklist)
    assert window.session.settings.ports == (1,)
    window.checklist.reject()
    click(window.source_bar.triggers[Trigger.RUN])
    shows(qtbot, window, "Correction on")
    assert window.display.sweep.settings.ports == (1, 2)
