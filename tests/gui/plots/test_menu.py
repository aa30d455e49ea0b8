"""A plot's context menu, and what markers write on the plots."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PyQt6.QtCore import QPointF
from PyQt6.QtWidgets import QApplication

import mmvna
from mmvna.analysis.setup import Scale
from mmvna.gui.dialogs.scale import ScaleDialog
from tests import reference
from tests.gui.user import click, pick, plot_of, readout, right_click, type_in, written
from tests.pure_mode.circuits import jw, noisy, one_port, series_part

F = np.linspace(9e6, 11e6, 401)


def tuned(f, loss=20.0):
    """In series between the ports, at 10 MHz. With the ports' 100 Ω, its half-power width is 190.99 kHz."""
    return loss + jw(f) * 100e-6 + 1 / (jw(f) / (100e-6 * (2 * np.pi * 1e7) ** 2))


def test_any_quantity_takes_a_plots_place_in_any_format(window, opened):
    sweep = opened(reference.random_device(2, f=np.linspace(1e9, 2e9, 11)))
    right_click(window, "zd", "Quantity", "Single-ended S term", "S12")
    assert window.display.setup.plots[:3] == ("q", "S(1,2)", "smith")
    right_click(window, "S(1,2)", "Traces", "Single-ended S term", "S21")
    right_click(window, "S(1,2) & S(2,1)", "Format", "Phase")
    curves = plot_of(window, "S(1,2)_deg & S(2,1)_deg").curves
    np.testing.assert_allclose(
        [each.yData for each in curves], np.angle(sweep.s[:, [0, 1], [1, 0]].T, deg=True)
    )
    right_click(window, "q", "Quantity", "Single-ended S term", "VSWR", "S22 VSWR")
    size = np.abs(sweep.s[:, 1, 1])
    np.testing.assert_allclose(plot_of(window, "S(2,2)_vswr").curves[0].yData, (1 + size) / (1 - size))
    right_click(window, "l", "Quantity", "Smith chart")
    assert window.display.setup.plots[2:4] == ("l", "smith")
    right_click(window, "smith", "Remove")
    assert "smith" not in window.display.plots.tiles


def test_a_group_delay_is_in_nanoseconds(window, opened):
    opened(mmvna.Sweep(F, 0.5 * np.exp(-2j * np.pi * F * 40e-9)))
    right_click(window, "q", "Quantity", "Single-ended S term", "Group delay", "S11 group delay")
    axis = plot_of(window, "S(1,1)_delay_s").getAxis("left")
    assert "40 ns" in axis.tickStrings(axis.tickValues(*axis.range, 330)[0][1], 1, 1)
    assert written(window, "S(1,1)_delay_s")[0].endswith(" 40.0 ns")


def test_an_axis_is_logarithmic_and_its_range_is_typed(window, spiral, tmp_path):
    right_click(window, "q", "Log scale")
    plot, q = plot_of(window, "q"), mmvna.PureModeVNA(spiral).drive("d1", c1="open").q
    np.testing.assert_allclose(10 ** plot.curves[0].yData, np.where(q > 0, q, np.nan))
    assert "gaps are negative" in window.display.plots.tiles["q"].notes.text()
    right_click(window, "q", "Scale…")
    dialog = window.findChild(ScaleDialog)
    for name, text in (("Maximum", "100"), ("Minimum", "0.1"), ("Start", "1G"), ("Stop", "5 GHz")):
        type_in(dialog.entries[name], text)
    assert np.ravel(plot.viewRange()) == pytest.approx([1e9, 5e9, -1, 2])
    assert plot_of(window, "l").viewRange()[0] == pytest.approx([1e9, 5e9])
    for name, text, complaint in (
        ("Minimum", "200", "below the max"),
        ("Minimum", "0", "above zero"),
        ("Start", "6G", "below the stop"),
    ):
        type_in(dialog.entries[name], text)
        assert complaint in dialog.trouble.text()
    click(dialog.close_button)
    window.display.refresh()
    assert np.ravel(plot.viewRange()) == pytest.approx([1e9, 5e9, -1, 2])

    window.present_setup().save(tmp_path / "a.mmsetup")
    mmvna.analyze(spiral, mmvna.Setup.load(tmp_path / "a.mmsetup")).plot(tmp_path / "a.svg")
    assert {"0.1", "100"} <= set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    right_click(window, "q", "Autoscale")
    assert (plot.viewRange()[0][1], plot.viewRange()[1][0] < -1.5, plot.getAxis("left").logMode) == (
        20e9,
        True,
        True,
    )
    right_click(window, "q", "Log scale")
    assert (7.2 < plot.viewRange()[1][1] < 10, window.display.setup.scales) == (True, {})


def test_markers_are_written_on_every_plot_and_in_pictures(window, spiral):
    type_in(window.display.readout.marker, "2.45G")
    # From the reference table.
    assert written(window, "q") == ["1: 2.45 GHz 7.07 6.20 6.22"]
    assert written(window, "zd") == [
        "1: 2.45 GHz R 7.35 Ω 8.48 Ω 8.42 Ω",
        "1: 2.45 GHz X 51.98 Ω 52.57 Ω 52.41 Ω",
    ]
    assert written(window, "zc")[0] == "1: 2.45 GHz R 114.1 Ω 113.3 Ω 115.4 Ω"
    assert written(window, "smith")[:2] == ["1: 2.45 GHz", "R 7.35 Ω, X 51.98 Ω"]
    assert all(written(window, kind) for kind in window.display.plots.tiles)
    assert {"0.5", "+j1", "−j2", "∞"} <= {text for _, text in plot_of(window, "smith").grid.labels}
    texts = set(ElementTree.fromstring(window.display.plots.as_svg([])).itertext())
    assert {"1: 2.45 GHz", "7.07", "51.98 Ω", "+j1"} <= texts

    QApplication.processEvents()
    before = window.display.plots.grab().toImage()
    plot_of(window, "q").readings.lay_out([], window.fontMetrics(), 100, 1)
    assert window.display.plots.grab().toImage() != before
    right_click(window, "l", "New marker here", frequency=10e9)
    assert window.display.scene.markers[1] == pytest.approx(10e9, abs=0.1e9)
    assert written(window, "q")[1].startswith("2: ")


def test_a_marker_searches_for_an_extreme_within_the_band_displayed(window, spiral):
    response = mmvna.PureModeVNA(spiral).drive("c1", d1="open")
    right_click(window, "zc", "Marker 1 search of X", "Maximum")
    assert window.display.scene.markers == [spiral.f[response.reactance.argmax()]]
    assert window.display.readout.track.currentText() == "Tracks max of X"
    window.display.plots.zoom_to(1e9, 5e9)
    right_click(window, "q", "Marker 1 search", "Minimum")
    assert written(window, "q")[0].startswith("1 min of Q in 1 GHz to 5 GHz: 1 GHz ")
    search = right_click(window, "q", "Marker 1 search")
    assert [each.text() for each in search.actions() if each.isEnabled()] == ["Maximum", "Minimum"]
    while popup := QApplication.activePopupWidget():
        popup.close()
    pick(window.display.readout.track, "Fixed")
    assert window.display.setup.markers == (mmvna.Marker(1e9),)


def searched(window, opened, sweep, name, goal):
    opened(sweep)
    window.display.adjust(window.display.setup.replace(plots=(name,)))
    right_click(window, name, "Marker 1 search", goal)
    return written(window, name)[1]


def test_a_bandwidth_is_that_of_the_circuit(window, opened):
    # 3 dB is a little less than half power: 190.99 kHz × √(10^0.3 − 1).
    assert searched(window, opened, series_part(F, tuned(F)), "S21", "Bandwidth").startswith(
        "3 dB width 191 kHz about 10"
    )
    assert written(window, "S21")[1].endswith("f/BW 52.5")
    type_in(window.display.readout.level, "10")
    assert "10 dB width 573 kHz" in readout(window, "1 bandwidth of S21")["S21, all ports matched"]["Value"]
    assert searched(window, opened, one_port(F, tuned(F, 200)), "z_ohm", "Notch").startswith(
        "3 dB width 318 kHz"
    )


@pytest.mark.parametrize(
    ("sweep", "said"),
    [
        (series_part(F[::25], tuned(F[::25])), "too few points for a 3 dB width"),
        (noisy(series_part(F, tuned(F)), 0.04), "in noise"),
        (series_part(F[200:], tuned(F[200:])), "3 dB point at 10.1 MHz, above only"),
        (series_part(F, 10), "no 3 dB point in the band"),
    ],
)
def test_a_bandwidth_that_the_sweep_does_not_show_is_not_given(window, opened, sweep, said):
    assert searched(window, opened, sweep, "S21", "Bandwidth").endswith(said)


def test_readings_leave_the_peak_clear_and_an_empty_plot_says_why(window, opened):
    searched(window, opened, series_part(F, tuned(F)), "S21", "Bandwidth")
    window.display.toggle_plot("q")
    QApplication.processEvents()
    plot = plot_of(window, "S21")
    spots = (
        plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(*each)))
        for each in zip(*plot.curves[0].getData(), strict=True)
    )
    assert not any(map(plot._box.contains, spots))
    window.display.plots.zoom_to(9e6, 9.5e6)
    right_click(window, "S21", "Marker 1 search", "Maximum")
    window.display.adjust(window.display.setup.replace(scales={"S21": Scale(low=-100, high=-90)}))
    opened(reference.spiral())
    assert written(window, "S21") == ["1 max of S21 in 9 MHz to 9.5 MHz: not found"]
    assert "OFF THE TYPED SCALE" in window.display.plots.tiles["S21"].notes.text()
