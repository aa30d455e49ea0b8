"""Intervals and their doubts, as the window shows them."""

import numpy as np
from PyQt6.QtGui import QGuiApplication

from tests import reference
from tests.analysis.test_intervals import one_port
from tests.gui.user import click, notice, pick, plot_of, readout, type_in

F = np.linspace(0.6e9, 2e9, 141)


def test_a_q_that_is_not_resolved_says_so_until_the_data_is_called_exact(window, opened):
    opened(one_port(F, 2 * np.pi * F * 10e-9 * (1j + 0.001 * (F / 1e9 + 1e9 / F))))
    display = window.display
    type_in(display.readout.marker, "1G")
    row = readout(window)["s1"]
    assert (row["Q"][:2], row["Peak Q"][:2], row["Peak Q at"]) == ("> ", "> ", "—")
    assert ("±" in row["R"], "±" in row["X"]) == (True, False)
    assert "not resolved at 1 GHz" in display.doubts.text.text()
    assert ("best-case" in display.readout.remark.text(), len(plot_of(window, "q").bands)) == (True, 1)
    pick(display.readout.track, "Tracks peak Q")
    assert display.scene.markers == [None]

    type_in(window.corrections.residuals, "none")
    assert (readout(window, "1 peak Q")["s1"]["Q"], plot_of(window, "q").bands) == ("500.0", [])
    assert (
        display.doubts.text.text().count("resolved") == display.doubts.text.text().count("uncertainty") == 0
    )


def test_bands_of_residuals_that_end_too_soon_are_refused_and_change_nothing(
    window, opened, spiral, tmp_path
):
    opened(spiral)
    before = readout(window)
    for top, taken in (("2 GHz", False), ("20 GHz", True)):
        (path := tmp_path / "kit.toml").write_text(f'[[band]]\nup_to = "{top}"\nmatch = "-30 dB"')
        type_in(window.corrections.residuals, str(path))
        assert (bool(window.display.setup.residuals), readout(window) != before) == (taken, taken)
        assert taken or "end at 2 GHz" in notice(window)
    assert window.corrections.residuals.text() == "1 band up to 20 GHz"


def test_a_copy_has_the_ends_of_q_in_columns_of_their_own(window, opened, spiral):
    opened(spiral)
    type_in(window.display.readout.marker, "2.45G")
    click(window.display.readout.copy)
    headings, cells, *_ = (line.split("\t") for line in QGuiApplication.clipboard().text().splitlines())
    row = dict(zip(headings, cells, strict=True))
    assert float(row["Q low"]) < 7.0745 < float(row["Q high"]) < float(row["Q"]) + 0.25


def test_a_choke_paired_along_its_windings_is_told_the_right_pairs(window, opened):
    opened(reference.coupled_coils(0.998), ((1, 3), (2, 4)))
    window.display.adjust(window.display.setup.replace(device="choke"))
    assert window.display.doubts.text.text().startswith("use the pairs 1,2 and 3,4")
