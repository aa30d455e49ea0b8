"""Pairs count a sweep's ports, so they must never be carried over to other terminals."""

import numpy as np
import pytest

import mmvna
from mmvna.sim_instrument import DEVICES, Simulator
from tests.gui.user import PATIENCE, assert_plotted, click, connect, notice, type_in, wait_for

LOADS = ("open", "short", "matched")
IN_ORDER, CROSSED = ((1, 2), (3, 4)), ((1, 3), (2, 4))
TRANSFORMER = DEVICES["transformer"].sweep(np.linspace(1e9, 5e9, 5)).replace(pairs=IN_ORDER)
REWIRED = TRANSFORMER.replace(s=TRANSFORMER.s[:, [0, 2, 1, 3]][:, :, [0, 2, 1, 3]], pairs=CROSSED)
SWEEP = {"start": 1e9, "stop": 5e9, "points": 5}


def responses(**loads):
    return [mmvna.PureModeVNA(TRANSFORMER).drive("d1", c1=load, **loads) for load in LOADS]


def reach_ports(qtbot, window, ports):
    display = window.display
    qtbot.waitUntil(lambda: bool(display.sweep) and display.sweep.settings.ports == ports, timeout=PATIENCE)


def test_replay_follows_the_pairs_of_each_sweep(window, qtbot, tmp_path):
    TRANSFORMER.save(tmp_path / "a.s4p")
    REWIRED.save(tmp_path / "b.s4p")
    window.open_source(str(tmp_path))
    wait_for(qtbot, window, "REPLAY")
    click(window.replay_bar.forward)
    qtbot.waitUntil(lambda: window.replay_bar.position.text() == "2 of 2", timeout=PATIENCE)
    assert_plotted(window, "q", responses())


def test_no_sweep_is_recorded_with_the_pairs_of_other_ports(window, qtbot, tmp_path):
    with Simulator("transformer", ideal=True) as simulator:
        connect(qtbot, window, simulator.address)
        type_in(window.display.panel.pairing.choice, "1,2 3,4")
        window.session.acquisition.record(str(tmp_path / "run.mmvna"))
        qtbot.waitUntil(lambda: bool(window.session.recorded), timeout=PATIENCE)
        type_in(window.sweep_bar.entries["ports"], "1,3,2,4")
        reach_ports(qtbot, window, (1, 3, 2, 4))
        type_in(window.display.panel.pairing.choice, "1,3 2,4")
        before = simulator.sweeps
        qtbot.waitUntil(lambda: simulator.sweeps > before + 2, timeout=PATIENCE)
        window.finish()
    with mmvna.Recording(tmp_path / "run.mmvna") as recording:
        stored = {(sweep.settings.ports, sweep.pairs) for sweep in recording}
    assert stored == {((1, 2, 3, 4), IN_ORDER), ((1, 3, 2, 4), None), ((1, 3, 2, 4), CROSSED)}


@pytest.mark.parametrize("connected", [False, True])
def test_a_set_up_brings_its_ports_with_its_pairs_and_loads(window, qtbot, connected):
    address, opened = "sim:transformer?ideal", mmvna.Load.parse("open")
    setup = mmvna.Setup(
        address=address,
        settings={"ports": (1, 3, 2, 4), **SWEEP},
        pairs=((3, 1), (2, 4)),
        loads={"d2": opened},
    )
    if connected:
        connect(qtbot, window, address)
        type_in(window.sweep_bar.entries["ports"], "1,2")
        reach_ports(qtbot, window, (1, 2))
    window.use_setup(setup)
    assert notice(window) == ""
    if not connected:
        click(window.source_bar.link)
    reach_ports(qtbot, window, (1, 3, 2, 4))
    assert window.present_setup().pairs == setup.pairs
    assert_plotted(window, "q", responses(d2="open"))


def test_a_reference_keeps_its_own_pairs(window, opened):
    opened(TRANSFORMER.replace(pairs=None), IN_ORDER)
    click(window.source_bar.store)
    opened(REWIRED)
    assert_plotted(window, "q", responses() * 2)
    assert "memory 1 keeps its own pairs, 1,2  3,4" in window.display.doubts.text.text()


def test_a_saved_set_up_never_gives_the_instrument_the_pairs_of_a_file(window, qtbot, opened):
    connect(qtbot, window, "sim:transformer?ideal")
    opened(REWIRED)
    saved, last = window.present_setup(), window.present_setup(bench=True)
    assert (saved.address, saved.pairs) == ("", CROSSED)
    assert (last.address, last.pairs) == ("sim:transformer?ideal", None)


def test_a_set_up_for_other_ports_leaves_the_sweep_on_show_alone(window, qtbot, opened):
    opened(TRANSFORMER)
    address, settings = "sim:transformer?ideal", {"ports": (1, 3, 2, 4), **SWEEP}
    window.use_setup(mmvna.Setup(address=address, settings=settings, pairs=((3, 1), (2, 4))))
    assert "for other ports" in notice(window)
    assert_plotted(window, "q", responses())
    assert window.present_setup().pairs == ((3, 1), (2, 4))
    click(window.source_bar.link)
    wait_for(qtbot, window, "LIVE")
    assert window.display.setup.pairs == ((3, 1), (2, 4))


def test_pairs_that_the_sweep_contradicts_are_a_doubt_and_its_own_are_saved(window, opened):
    opened(REWIRED)
    window.use_setup(mmvna.Setup())
    assert window.display.shown.pairs == CROSSED
    type_in(window.display.panel.pairing.choice, "4,2 1,3")
    assert "states the pairs" not in window.display.doubts.text.text()
    type_in(window.display.panel.pairing.choice, "1,2 3,4")
    assert "states the pairs 1,3 and 2,4" in window.display.doubts.text.text()
