"""Zeros that stand for unmeasured terms, and zeros that are meant."""

import numpy as np
import pytest
from skrf.io import Touchstone

from mmvna import DataWarning, Sweep, load
from mmvna.sweeps.settings import SweepSettings

F = [1e6, 2e6]
S = np.array([[[0.1j, np.nan], [0.5, np.nan]], [[0.2j, np.nan], [0.4, np.nan]]])
SETTINGS = SweepSettings(ports=(1, 2), start=1e6, stop=2e6, points=2, one_path=True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.s2p"


@pytest.mark.parametrize("settings", [SETTINGS, None])
def test_a_one_path_sweep_comes_back_as_one(path, settings):
    Sweep(F, S, settings=settings).save(path)
    assert "! Unmeasured: S12 and S22 were not measured" in path.read_text()
    np.testing.assert_array_equal(Touchstone(path).s, np.nan_to_num(S))
    sweep = load(path)
    np.testing.assert_array_equal(sweep.s, S)
    assert (sweep.settings, sweep.comments) == (settings, ())


def test_true_zeros_that_mmvna_saved_stay_zeros(path):
    Sweep(F, np.nan_to_num(S)).save(path)
    np.testing.assert_array_equal(load(path).s, np.nan_to_num(S))


def test_terms_that_were_filled_in_later_count(path):
    Sweep(F, S, settings=SETTINGS).save(path)
    path.write_text(path.read_text().replace("0.0 0.0 0.0 0.0\n", "0.5 0.0 0.1 0.0\n"))
    sweep = load(path)
    assert (sweep.s[0, 0, 1], sweep.settings.one_path) == (0.5, False)


@pytest.mark.parametrize(
    "rows", [["1 .11 .2 .5 0 0 0 0 0", "2 .12 .3 .5 0 0 0 0 0"], ["1 .11 .2 .5 0 0 0 0 0"]]
)
def test_a_foreign_measurement_with_zeros_is_one_path(path, rows):
    path.write_text("\n".join(["# MHz S RI R 50", *rows, ""]))
    with pytest.warns(DataWarning, match="taken as unmeasured.*1e-30"):
        assert load(path).one_path


@pytest.mark.parametrize(
    "rows",
    [
        ["1 0 0 10 0 0 0 0 0"],
        ["1 0 0 10 0 0 0 0 0", "2 0 0 8 -3 0 0 0 0"],
        ["1 .1 0 10 0 0 0 0 0", "2 .1 0 10 0 0 0 0 0"],
        ["1 .1 0 10 0 1e-30 0 0 0", "2 .2 0 10 0 0 0 0 0"],
    ],
)
def test_an_ideal_amplifier_is_a_full_two_port(path, rows):
    path.write_text("\n".join(["# MHz S RI R 50", *rows, ""]))
    assert np.isfinite(load(path).s).all()
