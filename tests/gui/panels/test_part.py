import numpy as np
import pytest

import mmvna
from tests import reference
from tests.gui.user import (
    PATIENCE,
    answer_dialog,
    choose_part,
    click,
    connect,
    number,
    pick,
    plot_of,
    rows,
    type_in,
    wait_for,
    written,
)
from tests.pure_mode.circuits import crystal, jw, series_part


def values(window):
    return {row["Figure"]: row["Value"] for row in rows(window.display.part.table)}


def test_a_resonator_has_its_q_its_fit_and_its_trend(window, opened):
    f = np.linspace(9.98e6, 10.05e6, 401)
    opened(series_part(f, crystal(f)))
    display = window.display
    pick(display.panel.kind.box, "Resonator between the ports")
    assert values(window)["Unloaded Q, S21"].startswith("50300 (")
    assert any(line.startswith("Unloaded Q 50300 (") for line in written(window, "resonance-circle"))
    # 15 Ω in series between two 50 Ω ports: a circle through 0 with a diameter of 100 / 115.
    circle = plot_of(window, "resonance-circle").curves[0]
    assert np.hypot(*circle.getData()).max() == pytest.approx(100 / 115, abs=2e-3)
    assert "0°" in [text for _, text in plot_of(window, "resonance-circle").grid.labels]
    window.menus.list_terms()
    next(each for each in window.menus.terms[-1].actions() if each.text() == "Unloaded Q").trigger()
    assert display.plots.tiles["trend:resonator.q_unloaded"].title.text() == "Unloaded Q, over time"


def test_a_fit_that_finds_nothing_is_a_warning(window, opened):
    opened(series_part(np.linspace(1e6, 2e6, 51), 75))
    window.display.toggle_plot("resonance")
    assert "no resonance to fit" in window.display.doubts.summary.text()


def test_a_core_and_its_turns_add_the_permeability(window, opened):
    f = np.geomspace(1e6, 1e7, 51)
    opened(series_part(f, jw(f) * 1.371e-9 * 100 * (500 - 100j)))
    pick(window.display.panel.kind.box, "Part in series")
    type_in(window.display.panel.kind.core, "61x35.55x12.7mm")
    assert "µ′" not in values(window)
    type_in(window.display.panel.kind.turns, "10")
    assert [round(float(values(window)[name].split()[0])) for name in ("µ′", "µ″")] == [500, 100]
    assert [curve.yData[0] for curve in window.display.plots.all[0].curves] == pytest.approx(
        [500, 100], rel=1e-3
    )


def test_the_references_of_the_modes_are_typed_and_go_with_the_pairs(window, spiral):
    display = window.display
    type_in(display.panel.pairing.references, "90,200")
    assert display.scene.traces()[0].reference == 90
    assert "Z0c 200 Ω" in display.plots.tiles["q"].notes.text()
    type_in(display.panel.pairing.choice, "none")
    assert (display.setup.mode_z0, display.panel.pairing.references.text()) == (None, "")


def drawn(window):
    """The values of each line, by the title of its plot."""
    tiles = window.display.plots.tiles.values()
    return {tile.title.text(): [curve.yData for curve in tile.plot.curves] for tile in tiles}


def test_a_choke_gets_its_pairs_and_its_data_sheet_in_one_choice(new_window, opened):
    f = np.geomspace(1e4, 1e7, 31)
    window = new_window
    # Its windings run 1→2 and 3→4, which is not the usual order.
    opened(mmvna.Sweep(f, reference.coupled_coils(0.9, f).s[:, [0, 2, 1, 3]][:, :, [0, 2, 1, 3]]))
    choose_part(window, "Choke 1→2, 3→4")
    assert window.display.panel.pairing.choice.entry.text() == "1,3  2,4"
    common, differential = 1 + jw(f) * 9.5e-6, 4 + jw(f) * 2e-6
    lines = drawn(window)
    np.testing.assert_allclose(10 ** np.array(lines["|Z|"]), np.abs([common, differential]), rtol=1e-3)
    through = 20 * np.log10(np.abs([50 / (50 + common), 200 / (200 + differential)]))
    np.testing.assert_allclose(lines["Transmission"], through, atol=1e-3)
    plot = window.display.plots.all[0]
    assert (plot.getAxis("left").logMode, plot.getAxis("bottom").logMode) == (True, True)
    assert [tile.legend.text() for tile in window.display.plots.tiles.values()] == [
        "|Zcm| |Zdm|",
        "Scc21 Sdd21",
    ]
    type_in(window.display.part.marker, "1M")
    assert window.display.part.table.isVisible()
    assert number(values(window)["|Z| common mode"]) == pytest.approx(59.70, abs=0.01)
    assert window.display.panel.aside.isVisible()

    choose_part(window, "Transformer 1,2 : 3,4")
    lines = drawn(window)
    assert list(lines) == ["L", "Q", "k"]
    np.testing.assert_allclose(lines["L"], 10e-6, rtol=1e-3)
    np.testing.assert_allclose(lines["Q"][1], 2 * np.pi * f * 10e-6 / 2, rtol=1e-3)
    np.testing.assert_allclose(lines["k"], 0.9, rtol=1e-3)

    choose_part(window, "Any part")
    assert (list(window.display.plots.tiles), window.display.readout.isVisible()) == (
        ["q", "zd", "l"],
        True,
    )


def test_a_balun_shows_its_imbalance_and_cmrr(window, opened):
    s, weak = np.zeros((2, 3, 3), dtype=complex), -0.6 * np.exp(-0.1j)
    s[:, 1, 0], s[:, 2, 0] = 0.7, weak
    opened(mmvna.Sweep([1e9, 2e9], s + 1e-3))
    choose_part(window, "Balun from 1 to 2,3")
    plus, minus = 0.701, weak + 1e-3
    found = [drawn(window)[name][0][0] for name in ("Amplitude imbalance", "Phase imbalance", "CMRR")]
    ratio, rejection = plus / -minus, (plus - minus) / (plus + minus)
    assert found == pytest.approx(
        [20 * np.log10(abs(ratio)), np.angle(ratio, deg=True), 20 * np.log10(abs(rejection))]
    )


def test_an_antenna_shows_zd_and_the_power_into_the_chip_that_is_named(window, opened):
    opened(series_part(np.linspace(0.8e9, 1e9, 5), 20 + 180j))
    choose_part(window, "Balanced antenna")
    assert window.display.panel.kind.chip.text() == "100 Ω"
    np.testing.assert_allclose(drawn(window)["Z, differential"], [[20] * 5, [180] * 5])
    np.testing.assert_allclose(drawn(window)["Power transfer τ"], 4 * 20 * 100 / (120**2 + 180**2))
    type_in(window.display.panel.kind.chip, "20-180j")
    np.testing.assert_allclose(drawn(window)["Power transfer τ"], 1)


@pytest.mark.parametrize("nports", [1, 2, 3, 4])
def test_every_choice_draws_something_and_stays_chosen(window, opened, nports):
    opened(reference.random_device(nports, f=np.linspace(1e9, 2e9, 9)))
    box = window.display.panel.kind.box
    for index in range(1, box.count()):
        choose_part(window, box.itemText(index))
        assert (box.currentIndex(), bool(window.display.plots.tiles), bool(values(window))) == (
            index,
            True,
            True,
        )
        window.grab()


def test_the_choice_holds_for_the_next_part_and_goes_with_its_wiring(window, opened):
    opened(reference.coupled_coils(0.9), [(1, 3), (2, 4)])
    choose_part(window, "Transformer")
    opened(reference.coupled_coils(0.5).replace(pairs=[(1, 3), (2, 4)]))
    np.testing.assert_allclose(drawn(window)["k"], 0.5, rtol=1e-4)
    opened(reference.spiral())
    assert window.display.panel.kind.box.currentText() == "Any part"
    assert (len(plot_of(window, "q").curves), "transformer.k" in window.display.setup.plots) == (3, False)
    choose_part(window, "Balanced antenna")
    type_in(window.display.panel.pairing.choice, "none")
    assert (window.display.panel.kind.box.currentText(), "q" in window.display.plots.tiles) == (
        "Any part",
        True,
    )


def test_a_recording_remembers_the_choice(window, qtbot, tmp_path):
    connect(qtbot, window, "sim:choke")
    click(window.source_bar.record)
    answer_dialog(window, tmp_path / "run.mmvna")
    qtbot.waitUntil(lambda: bool(window.session.recorded), timeout=PATIENCE)
    choose_part(window, "Choke")
    chosen, count = window.display.setup, window.session.recorded
    qtbot.waitUntil(lambda: window.session.recorded > count + 1, timeout=PATIENCE)
    window.finish()
    choose_part(window, "Any part")
    window.open_source(str(tmp_path / "run.mmvna"))
    wait_for(qtbot, window, "REPLAY")
    assert window.display.panel.kind.box.currentText() == "Choke 1→3, 2→4"
    assert (window.display.setup.plots, window.display.setup.loads) == (chosen.plots, chosen.loads)
    assert window.display.part.table.isVisible()
    choose_part(window, "Line")
    click(window.replay_bar.forward)
    qtbot.waitUntil(lambda: window.session.frame.index == 1, timeout=PATIENCE)
    assert window.display.setup.device == "balun"
