"""The window on each model, and on a bench where things go wrong."""

import warnings

import pytest

from mmvna.sim_instrument import MODELS, Simulator
from tests.drivers.bench import front_panel
from tests.drivers.program import killed_afterwards
from tests.drivers.test_contract import assert_shows, device_for
from tests.gui.user import PATIENCE, connect, type_in, wait_for


@pytest.mark.parametrize("model", MODELS)
def test_every_model_gives_a_nonreciprocal_device(window, qtbot, model):
    with Simulator(device_for(model), model=model, ideal=True) as simulator:
        before = simulator.state()
        connect(qtbot, window, simulator.address)
        for name, text in (("stop", "2 GHz"), ("start", "1 GHz"), ("points", "11")):
            type_in(window.sweep_bar.entries[name], text)
            wait_for(qtbot, window, "LIVE")
        sweep = window.display.sweep
        window.finish()
        assert simulator.state() == before
    assert (sweep.points, sweep.nports, sweep.f[-1]) == (11, device_for(model).nports, 2e9)
    assert_shows(sweep, device_for(model), model)


def test_leftovers_are_told_until_the_user_has_seen_it(window, qtbot, simulator):
    with killed_afterwards(simulator.address, "analyzer.measure()"):
        pass
    connect(qtbot, window, simulator.address)
    sweeps = simulator.sweeps
    qtbot.waitUntil(lambda: simulator.sweeps > sweeps + 3, timeout=PATIENCE)
    assert "an earlier mmvna ended" in window.events.message.text()


def test_a_restart_that_changes_the_sweep_is_told_once_it_is_live_again(window, qtbot, simulator):
    front_panel(simulator, "SENS1:SWE:POIN 5")
    connect(qtbot, window, simulator.address)
    simulator.restart()
    qtbot.waitUntil(lambda: "points was 5" in window.events.message.text(), timeout=PATIENCE)
    wait_for(qtbot, window, "LIVE")
    assert window.events.isVisible()


def test_a_partial_calibration_is_shown_and_doubted_once(window, qtbot):
    with Simulator(noiseless=True) as simulator:
        simulator.calibrate([1, 2], response=True)
        connect(qtbot, window, simulator.address)
        assert window.status.correction.text() == "Correction PARTIAL"
        assert window.display.doubts.text.text().count("so some terms are raw") == 1
        window.finish()


def test_a_restart_is_told_though_a_library_has_silenced_all_warnings(window, qtbot, simulator):
    """pyqtgraph does so for moments as it draws, and Python's filters hold for every thread."""
    front_panel(simulator, "SENS1:SWE:POIN 5")
    connect(qtbot, window, simulator.address)
    with warnings.catch_warnings(action="ignore"):
        simulator.restart()
        qtbot.waitUntil(lambda: window.display.sweep.points != 5, timeout=PATIENCE)
    assert "points was 5" in window.events.message.text()
