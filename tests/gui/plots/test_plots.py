import re

import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtTest import QTest

import mmvna
from tests import reference
from tests.gui.user import (
    PATIENCE,
    choose,
    click,
    connect,
    pick,
    plot_of,
    readout,
    turn_wheel,
    type_in,
    wait_for,
)


def test_plots_are_added_removed_and_maximized(window, opened):
    sweep, plots = opened(reference.random_device(4), [(1, 3), (2, 4)]), window.display.plots
    vna = mmvna.PureModeVNA(sweep, [(1, 3), (2, 4)])
    choose(window, "Zc: phase")
    for menu, name in enumerate(["Sdc21", "S32"]):
        window.menus.list_terms()
        next(action for action in window.menus.terms[menu].actions() if action.text() == name).trigger()
    expected = {
        "zc-phase": np.angle(vna.drive("c1", d1="open").z, deg=True),
        "S(d2,c1)": 20 * np.log10(abs(vna.mixed_mode["d2", "c1"])),
        "S(3,2)": 20 * np.log10(abs(sweep.s[:, 2, 1])),
        "conversion": 20 * np.log10(abs(vna.mixed_mode["c1", "d1"])),
        "smith": vna.drive("d1", c1="open").gamma.imag,
    }
    for kind, values in expected.items():
        np.testing.assert_allclose(plot_of(window, kind).curves[0].yData, values)
    plots.tiles["smith"].remove.click()
    assert "smith" not in window.display.setup.plots
    for shown in (1, 8):
        QTest.mouseDClick(plot_of(window, "q").viewport(), Qt.MouseButton.LeftButton)
        assert sum(tile.isVisible() for tile in plots.tiles.values()) == shown


def test_the_band_holds_the_range_of_q(window, spiral):
    band = plot_of(window, "q").bands[0].path()
    assert [band.contains(QPointF(2.45e9, q)) for q in (5.58, 5.63, 7.07, 7.12)] == [False, True, True, False]
    choose(window, "Range of Q")
    assert plot_of(window, "q").bands == []


def test_the_uncertainty_is_that_of_the_last_live_sweeps(window, qtbot):
    choose(window, "Uncertainty")
    connect(qtbot, window, "sim:spiral")
    qtbot.waitUntil(lambda: len(window.display.scene.repeats) >= 4, timeout=PATIENCE)
    type_in(window.display.readout.marker, "2.45G")
    repeats = window.display.scene.repeats
    response = mmvna.PureModeVNA(mmvna.mean_sweep(repeats)).respond("d1", {"c1": "open"})
    best_case = mmvna.Residuals.parse("directivity=-55dB,match=-55dB,tracking=0.01dB")
    band = mmvna.uncertainty(response, repeats, best_case).at(2.45e9)
    shown = map(float, re.findall(r"[\d.]+", readout(window)["c1 open"]["Q"]))
    assert list(shown) == pytest.approx([response.at(2.45e9).q, band.q_low, band.q_high], abs=0.01)
    assert len(plot_of(window, "q").bands) == 4
    type_in(window.sweep_bar.entries["points"], "11")
    qtbot.waitUntil(lambda: window.display.sweep.points == 11, timeout=PATIENCE)
    assert all(sweep.points == 11 for sweep in window.display.scene.repeats)


def test_a_narrow_resonance_survives_thinning(window, opened):
    f = np.linspace(1e9, 2e9, 50_001)
    z = 10 + 1 / (1e-3 + 1j * (f - f[12_345]) * 1e-7)
    opened(mmvna.Sweep(f, (z - 50) / (z + 50)))
    curve = plot_of(window, "zd").curves[0]
    assert len(curve.yData) < 2000
    assert curve.yData.max() == pytest.approx(1010)


def test_the_trend_follows_marker_1(window, qtbot, tmp_path):
    sweeps = [reference.random_device(2, seed) for seed in range(3)]
    for number, sweep in enumerate(sweeps):
        sweep.save(tmp_path / f"{number}.s2p")
    choose(window, "Trend of Q at marker 1")
    window.open_source(str(tmp_path))
    wait_for(qtbot, window, "REPLAY")
    type_in(window.display.readout.marker, "2G")
    pick(window.replay_bar.speed, "Fastest")
    for position in ("2 of 3", "3 of 3"):
        click(window.replay_bar.forward)
        qtbot.waitUntil(lambda: window.replay_bar.position.text() == position, timeout=PATIENCE)  # noqa: B023
    expected = [mmvna.PureModeVNA(sweep).drive("d1", c1="short").q[1] for sweep in sweeps]
    np.testing.assert_allclose(plot_of(window, "trend").curves[1].yData, expected)


@pytest.mark.parametrize("pairs", [[(1, 2)], [(1, 2), (3, 4)]])
def test_both_themes_fit_a_small_screen(window, opened, pairs):
    opened(reference.random_device(2 * len(pairs)), pairs)
    grounds = set()
    for _ in range(2):
        choose(window, "Dark theme")
        grounds.add(window.grab().toImage().pixelColor(2, window.height() - 2).lightness() > 128)
        assert window.minimumSizeHint().width() <= 1366
        assert window.minimumSizeHint().height() <= 700
    assert grounds == {True, False}


def test_a_zoomed_smith_chart_shows_a_small_resonance_of_a_long_sweep(window, opened):
    f, radius = np.linspace(0.9e9, 1.1e9, 10001), 0.002
    opened(mmvna.Sweep(f, 0.3 + 2 * radius / (1 + 6000j * (f / 1e9 - 1))))
    window.display.adjust(window.display.setup.replace(plots=("smith",)))
    plot = plot_of(window, "smith")
    assert len(plot.curves[0].xData) < 100
    turn_wheel(plot.viewport(), plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(0.3, 0))), 17)
    x, y = plot.curves[0].getData()
    chords = (x[1:] + x[:-1] + 1j * (y[1:] + y[:-1])) / 2
    np.testing.assert_allclose(np.abs(chords - 0.3 - radius), radius, rtol=0.01)
