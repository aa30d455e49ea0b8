"""The guide to a part that takes several sweeps, against the simulator's true devices."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

import mmvna
from mmvna.drivers import Analyzer
from mmvna.gui.dialogs.assembly import COMMAND
from mmvna.gui.live.acquisition import Trigger
from mmvna.sim_instrument import DEVICES, Simulator
from tests.gui.user import (
    PATIENCE,
    answer_dialog,
    choose,
    choose_part,
    click,
    connect,
    notice,
    number,
    pick,
    readout,
    settle,
    type_in,
    wait_for,
)

pytest.importorskip("termios")

NANOVNA = "sim:spiral?model=nanovna&noiseless"
SERIES = 'version = 1\npairs = []\n[[limit]]\nfigure = "series.z_ohm"\nat = "1.55 GHz"\nmin = 40\nmax = 50'
F = np.linspace(100e6, 2e9, 20)
AMPLIFIER = DEVICES["amplifier"].sweep(F)
ONE_WAY = mmvna.Sweep(F, AMPLIFIER.s[:, [[0], [2]], [0, 2]])
"""Neither reciprocal nor symmetric."""


@pytest.fixture
def one_way(tmp_path):
    ONE_WAY.save(path := tmp_path / "one_way.s2p")
    return f"sim:{path}"


@pytest.fixture
def by_hand(window, qtbot, monkeypatch):
    """A NanoVNA whose part moves only when the test moves it."""
    monkeypatch.setattr(Analyzer, "simulated", False)
    with Simulator(ONE_WAY, model="nanovna", seed=1) as simulator:
        connect(qtbot, window, simulator.address)
        click(window.guide.offer.measure)
        yield simulator
        window.finish()


def until(qtbot, condition):
    qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)


def ticks(guide):
    return "".join(guide.steps.item(k).text()[0] for k in range(guide.steps.count()))


def press(qtbot, window, button):
    click(button)
    until(qtbot, lambda: not window.guide.stop.isVisible())


def result(qtbot, window):
    until(qtbot, lambda: window.session.current and window.session.frame.pieces)
    return window.display.shown


def measure_all(qtbot, window):
    for _ in range(window.guide.steps.count()):
        press(qtbot, window, window.guide.measure)
    return result(qtbot, window)


def select(guide, row):
    spot = guide.steps.visualItemRect(guide.steps.item(row)).center()
    QTest.mouseClick(guide.steps.viewport(), Qt.MouseButton.LeftButton, pos=spot)


def calibrate(qtbot, window, path):
    choose(window, "Calibrate…")
    checklist = window.checklist
    assert checklist.method.currentText() == "one-path"
    click(checklist.ideal)
    checklist.start_in(str(path))
    until(qtbot, checklist.measure.isEnabled)
    while not checklist.finish.isEnabled():
        click(checklist.measure)
        until(qtbot, checklist.measure.isEnabled)
    click(checklist.finish)
    until(qtbot, lambda: window.display.sweep.calibrated and window.status.badge.text() == "LIVE")


def codes(sweep):
    return {doubt.code for doubt in sweep.doubts}


def delayed(s, f, seconds):
    """With the reference planes moved towards the part."""
    turn = np.exp(2j * np.pi * np.outer(f, seconds))
    return s * turn[:, :, None] * turn[:, None, :]


def test_a_differential_q_with_no_hardware(window, qtbot, tmp_path):
    click(window.source_bar.finder)
    dialog, guide = window.connect_dialog, window.guide
    (item,) = dialog.tree.findItems("sim:spiral?model=nanovna", Qt.MatchFlag.MatchRecursive)
    dialog.tree.setCurrentItem(item)
    click(dialog.connect_button)
    wait_for(qtbot, window, "LIVE")
    question = window.display.prompt.body.text()
    assert COMMAND.rstrip("…") in question
    assert not any(word in question for word in ("--", "Python", "command line"))

    click(guide.offer.measure)
    assert "mismatch of its port 2" in guide.accuracy.text()
    assert guide.prompt.text().startswith("Connect port 1 to terminal 1, and port 2 to terminal 2.")
    press(qtbot, window, guide.measure)
    assert guide.prompt.text().startswith("Turn the part round: connect port 1 to terminal 2,")
    press(qtbot, window, guide.measure)
    sweep = result(qtbot, window)
    assert window.status.badge.text() == "HELD"
    assert window.display.scene.vna.pairs == ((1, 2),)
    assert codes(sweep) == {"one-path"}
    assert "mismatch" in window.display.doubts.text.text()
    z = DEVICES["spiral"].sweep(window.display.scene.markers[:1]).to_skrf().z[0]
    floating = z[0, 0] + z[1, 1] - z[0, 1] - z[1, 0]
    assert number(readout(window)["c1 open"]["Q"]) == pytest.approx(floating.imag / floating.real, rel=0.03)

    until(qtbot, lambda: QApplication.activeWindow() is guide)
    QTest.keyClick(guide, Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
    answer_dialog(window, tmp_path / "part.s2p")
    settle(qtbot, window)
    saved = mmvna.load(tmp_path / "part.s2p")
    np.testing.assert_allclose(saved.s, sweep.s, atol=1e-9)
    assert "one-path" in codes(saved)


def test_a_one_path_calibration_corrects_both_directions(window, qtbot, tmp_path, one_way):
    connect(qtbot, window, f"{one_way}?model=nanovna-v2&noiseless")
    guide = window.guide
    click(guide.offer.measure)
    assert "Nothing is calibrated" in guide.accuracy.text()
    raw = measure_all(qtbot, window)
    assert codes(raw) == {"uncorrected", "one-path"}
    assert abs(raw.s - ONE_WAY.s).max() > 0.5

    calibrate(qtbot, window, tmp_path / "bench.mmcal")
    assert "in full" in guide.accuracy.text()
    sweep = measure_all(qtbot, window)
    np.testing.assert_allclose(sweep.s, ONE_WAY.s, atol=5e-4)  # The leakage is left.
    assert not codes(sweep) & {"uncorrected", "one-path", "assembly"}

    window.show_side_page(window.corrections)
    for expected in (raw, sweep):
        with qtbot.waitSignal(window.session.framed, timeout=PATIENCE):
            click(window.corrections.calibration)
        np.testing.assert_allclose(result(qtbot, window).s, expected.s, atol=1e-6)


@pytest.mark.parametrize(
    ("address", "steps"),
    [
        ("sim:amplifier?ports=2&ideal", 6),
        ("sim:amplifier?ports=2&ideal&model=nanovna", 12),
        ("sim:center-tapped?ports=2&ideal", 3),
    ],
)
def test_more_terminals_than_the_analyzer_has(window, qtbot, address, steps):
    connect(qtbot, window, address)
    choose(window, COMMAND)
    device = DEVICES[address[4:].partition("?")[0]]
    assert window.guide.steps.count() == steps
    assert ("terminal 3 its load" if steps == 3 else "terminals 3 and 4 their") in window.guide.prompt.text()
    sweep = measure_all(qtbot, window)
    np.testing.assert_allclose(sweep.s, device.sweep(sweep.f).s, atol=1e-7)
    assert window.display.scene.vna.pairs == device.pairs
    assert "assembly" not in codes(sweep)
    assert window.sweep_bar.entries["ports"].text() == "1,2"


def test_four_ports_on_a_calibrated_one_path_analyzer(window, qtbot, tmp_path):
    AMPLIFIER.save(path := tmp_path / "amplifier.s4p")
    connect(qtbot, window, f"sim:{path}?ports=2&noiseless&model=nanovna-v2")
    calibrate(qtbot, window, tmp_path / "bench.mmcal")
    choose(window, COMMAND)
    pick(window.guide.kind, "4 terminals")
    np.testing.assert_allclose(measure_all(qtbot, window).s, AMPLIFIER.s, atol=1e-3)


def test_other_ports_and_other_loads(window, qtbot):
    connect(qtbot, window, "sim:amplifier?ideal")
    choose(window, COMMAND)
    guide = window.guide
    assert "two of the analyzer's ports" in guide.prompt.text()
    assert not guide.measure.isEnabled()
    type_in(window.sweep_bar.entries["ports"], "4,2")
    until(qtbot, guide.measure.isEnabled)
    assert guide.prompt.text().startswith("Connect port 4 to terminal 1, and port 2 to terminal 2.")
    sweep = measure_all(qtbot, window)
    true = DEVICES["amplifier"].sweep(sweep.f).s
    np.testing.assert_allclose(sweep.s, true, atol=1e-9)

    type_in(guide.loads[3], "banana")
    assert "Load of terminal 3" in guide.trouble.text()
    with qtbot.waitSignal(window.session.framed, timeout=PATIENCE):
        type_in(guide.loads[3], "200")
    assert abs(window.display.sweep.s - true).max() > 0.01
    with qtbot.waitSignal(window.session.framed, timeout=PATIENCE):
        type_in(guide.loads[3], "series:r=56,l=50p")
    np.testing.assert_allclose(window.display.sweep.s, true, atol=1e-9)


def test_de_embedding_is_of_the_whole_part_and_is_recorded_so(window, qtbot, tmp_path):
    connect(qtbot, window, "sim:amplifier?ports=2&ideal")
    choose(window, COMMAND)
    click(window.source_bar.triggers[Trigger.HOLD])
    click(window.source_bar.record)
    answer_dialog(window, tmp_path / "run.mmvna")
    f = measure_all(qtbot, window).f
    true = DEVICES["amplifier"].sweep(f).s
    expected = delayed(true, f, [1e-12, 2e-12, 3e-12, 4e-12])
    window.show_side_page(window.corrections)
    type_in(window.corrections.typed, "extension=1ps,2ps,3ps,4ps")
    until(qtbot, lambda: len(window.display.sweep.corrections) == 2)
    np.testing.assert_allclose(result(qtbot, window).s, expected, atol=1e-9)

    measure_all(qtbot, window)
    with mmvna.Recording(tmp_path / "run.mmvna") as recording:
        assert [sweep.pairs for sweep in recording] == [((1, 2), (3, 4))] * 2
        np.testing.assert_allclose(recording[1].s, expected, atol=1e-9)
        np.testing.assert_allclose(recording.raw(1).s, true, atol=1e-9)


def test_the_last_part_does_not_pass_for_the_next(window, qtbot):
    connect(qtbot, window, NANOVNA)
    guide = window.guide
    click(guide.offer.measure)
    first = measure_all(qtbot, window)
    assert guide.measure.text() == "Next part"
    click(guide.measure)
    assert (window.status.badge.text(), window.session.current) == ("SWEEPING", False)
    wait_for(qtbot, window, "HELD")
    assert (ticks(guide), window.session.current) == ("☑☐", False)

    window.show_side_page(window.corrections)
    type_in(window.corrections.typed, "extension=5ps")
    wait_for(qtbot, window, "STALE")
    assert "old corrections" in notice(window)
    press(qtbot, window, guide.measure)
    sweep = result(qtbot, window)
    np.testing.assert_allclose(sweep.s, delayed(first.s, first.f, [5e-12] * 2), atol=1e-9)
    assert (window.status.badge.text(), notice(window)) == ("HELD", "")


def test_corrections_that_do_not_fit_leave_it_stale(window, qtbot):
    connect(qtbot, window, NANOVNA)
    click(window.guide.offer.measure)
    measure_all(qtbot, window)
    window.show_side_page(window.corrections)
    type_in(window.corrections.typed, "extension=1ps,2ps,3ps")
    wait_for(qtbot, window, "STALE")
    assert not window.session.current
    click(window.corrections.remove)
    result(qtbot, window)
    assert window.status.badge.text() == "HELD"


def test_a_part_that_was_not_turned_is_noticed_and_redone(window, qtbot, by_hand):
    guide = window.guide
    assert "simulator" not in guide.prompt.text()
    assert "assembly" in codes(measure_all(qtbot, window))
    assert "not turned round" in guide.trouble.text()
    assert "not turned round" in window.display.doubts.text.text()

    by_hand.connect_setup("dut:2,1")
    select(guide, 1)
    press(qtbot, window, guide.redo)
    sweep = result(qtbot, window)
    np.testing.assert_allclose(sweep.s, ONE_WAY.s, atol=2e-3)
    assert "assembly" not in codes(sweep)
    assert not guide.trouble.isVisible()


@pytest.mark.parametrize(("field", "other", "name"), [("stop", "1G", "stop"), ("ifbw", "1k", "IF bandwidth")])
def test_settings_that_change_between_steps_are_refused(window, qtbot, by_hand, field, other, name):
    guide, entry = window.guide, window.sweep_bar.entries[field]
    press(qtbot, window, guide.measure)
    by_hand.connect_setup("dut:2,1")
    found = entry.text()
    type_in(entry, other)
    press(qtbot, window, guide.measure)
    assert f"changed since the ticked sweeps: {name}." in guide.trouble.text()
    assert ticks(guide) == "☑☐"
    type_in(entry, found)
    press(qtbot, window, guide.measure)
    np.testing.assert_allclose(result(qtbot, window).s, ONE_WAY.s, atol=2e-3)


def test_a_cancelled_step_loses_nothing_and_another_source_starts_anew(window, qtbot, by_hand):
    guide = window.guide
    press(qtbot, window, guide.measure)
    type_in(window.sweep_bar.entries["average"], "1000")
    click(guide.measure)
    until(qtbot, window.status.progress.isVisible)
    press(qtbot, window, guide.stop)
    assert (ticks(guide), guide.trouble.text(), window.status.badge.text()) == ("☑☐", "", "HELD")
    guide.close()
    click(guide.offer.measure)
    assert "from earlier" in guide.trouble.text()
    connect(qtbot, window, NANOVNA)
    assert ticks(guide) == "☐☐"


def test_running_again_leaves_the_simulated_part_as_it_was(window, qtbot, one_way):
    connect(qtbot, window, f"{one_way}?model=nanovna&ideal")
    click(window.guide.offer.measure)
    measure_all(qtbot, window)
    window.guide.close()
    assert not window.guide.offer.isVisible()
    click(window.source_bar.triggers[Trigger.RUN])
    wait_for(qtbot, window, "LIVE")
    np.testing.assert_allclose(window.display.sweep.s[:, :, 0], ONE_WAY.s[:, :, 0], atol=1e-8)
    assert window.guide.offer.measure.isVisible()
    assert notice(window) == ""


def saved_forward(s, path):
    """As NanoVNA programs write it."""
    columns = np.column_stack([F, s[:, :, 0].copy().view(float), np.zeros((len(F), 4))])
    np.savetxt(path, columns, header="HZ S RI R 50")
    return path


def test_a_file_is_joined_with_the_turned_round_one(window, qtbot, tmp_path):
    forward = saved_forward(ONE_WAY.s, tmp_path / "forward.s2p")
    window.open_source(str(forward))
    wait_for(qtbot, window, "FILE")
    offer = window.guide.offer
    click(offer.join)
    answer_dialog(window, forward)
    until(qtbot, lambda: "both ways round" in notice(window))
    click(offer.join)
    answer_dialog(window, saved_forward(ONE_WAY.s[:, ::-1, ::-1], tmp_path / "turned.s2p"))
    np.testing.assert_allclose(result(qtbot, window).s, ONE_WAY.s, atol=1e-9)
    assert window.display.scene.vna.pairs == ((1, 2),)
    assert (window.status.badge.text(), offer.isVisible()) == ("FILE", False)
    assert "unmeasured" not in window.display.doubts.text.text()

    window.show_side_page(window.corrections)
    type_in(window.corrections.typed, "extension=5ps,9ps")
    until(qtbot, lambda: len(window.display.sweep.corrections) == 2)
    np.testing.assert_allclose(window.display.sweep.s, delayed(ONE_WAY.s, F, [5e-12, 9e-12]), atol=1e-9)


@pytest.mark.parametrize("one_path", [False, True])
def test_a_three_port_from_files(window, qtbot, tmp_path, one_path):
    true, guide = AMPLIFIER.s[:, :3, :3], window.guide
    choose(window, COMMAND)
    pick(guide.kind, "3 terminals")
    (tmp_path / "bad.s2p").write_text("no data")
    click(guide.measure)
    answer_dialog(window, tmp_path / "bad.s2p")
    until(qtbot, lambda: "bad.s2p" in guide.trouble.text())
    for pair in ([0, 1], [0, 2], [1, 2]):
        for i, j in (pair, pair[::-1])[: 1 + one_path]:
            assert f"port 1 to terminal {i + 1}, and port 2 to terminal {j + 1}" in guide.prompt.text()
            s, path = true[:, [[i], [j]], [i, j]], tmp_path / f"{i}{j}.s2p"
            saved_forward(s, path) if one_path else mmvna.Sweep(F, s).save(path)
            click(guide.measure)
            answer_dialog(window, path)
            settle(qtbot, window)
    np.testing.assert_allclose(result(qtbot, window).s, true, atol=1e-9)


def test_a_part_in_series_stays_one_and_its_verdict_goes_with_start_over(window, qtbot, tmp_path):
    connect(qtbot, window, NANOVNA)
    choose_part(window, "Part in series")
    (path := tmp_path / "limits.toml").write_text(SERIES)
    window.test_with(str(path))
    settle(qtbot, window)
    click(window.guide.offer.measure)
    measure_all(qtbot, window)
    display = window.display
    assert (display.setup.device, display.scene.vna.pairs, display.limits.badge.text()) == (
        "series",
        (),
        "PASS",
    )
    type_in(display.panel.pairing.choice, "1,2")
    assert "the limits are for Pairs none, not Pairs 1,2:" in display.limits.remark.text()
    type_in(display.panel.pairing.choice, "none")
    assert display.limits.badge.text() == "PASS"
    click(window.guide.restart)
    assert (display.limits.badge.text(), window.session.current) == ("", False)


@pytest.mark.parametrize("earlier", ["Any part", "Part in series"])
def test_a_kind_that_needs_a_pair_opens_the_guide_and_is_kept(window, qtbot, earlier):
    connect(qtbot, window, NANOVNA)
    choose_part(window, earlier)
    choose_part(window, "Inductor")
    with qtbot.waitSignal(window.session.framed, timeout=PATIENCE):
        assert window.guide.isVisible()
    assert (window.display.panel.kind.box.currentText(), notice(window)) == ("Inductor", "")
    measure_all(qtbot, window)
    setup = window.display.setup
    assert (setup.device, setup.pairs, setup.plots[-2:]) == ("inductor", ((1, 2),), ("q", "l"))


def test_limits_can_be_loaded_before_a_part_has_been_turned_round(window, qtbot, tmp_path):
    (path := tmp_path / "limits.toml").write_text(SERIES.replace("pairs = []\n", ""))
    connect(qtbot, window, NANOVNA)
    assert not window.display.limits.load.isVisible()
    choose(window, "Load limits…")
    answer_dialog(window, path)
    qtbot.waitUntil(lambda: window.display.limits.test == mmvna.load_limits(path))
