import numpy as np
import pytest
from numpy.testing import assert_allclose

import mmvna
from mmvna.analysis.parts import part_figures
from tests.analysis.parts.circuits import F, db, impedance_of
from tests.pure_mode.circuits import jw, series_part, z_matrix
from tests.reference import random_device, spiral


def test_a_conjugate_chip_takes_all_the_power():
    tag = series_part(F, 20 + jw(F) * 180 / (2 * np.pi * F[4]))
    figures = part_figures(tag, "antenna", chip="20-180j")
    assert figures["power_transfer"].at(F[4]) == pytest.approx(1)
    assert figures.typical_frequency == F[4]
    assert "power_transfer" not in part_figures(tag, "antenna")


@pytest.mark.parametrize("tabulated", [False, True])
def test_power_into_a_chip_from_an_asymmetric_antenna(tabulated):
    def circuit(f):
        antenna = np.array([1, -1]) @ z_matrix(spiral(f)) @ np.array([1, -1])
        chip = 1 / (1 / 1500 + jw(f) * 0.9e-12)
        delivered = np.abs(1 / (antenna + chip)) ** 2 * chip.real
        return antenna, chip, delivered * 4 * antenna.real

    antenna, chip, share = circuit(F)
    figures = part_figures(spiral(F), "antenna", chip=chip if tabulated else "parallel:r=1.5k,c=0.9p")
    assert_allclose(impedance_of(figures, "_diff"), antenna)
    assert_allclose(figures["power_transfer_db"].values, 10 * np.log10(share))
    assert_allclose(figures["power_reflection_db"].values, 10 * np.log10(1 - share))
    assert figures["power_transfer"].at(2.9e9) == pytest.approx(circuit([2.9e9])[2][0], rel=1e-3)


@pytest.mark.parametrize("chip", ["open", "-20-180j", "-180j"])
def test_a_chip_needs_a_resistance(chip):
    with pytest.raises(mmvna.InputError, match="positive resistance"):
        part_figures(spiral(F), "antenna", chip=chip)


def test_negative_resistance_is_doubted_and_transfers_nothing():
    figures = part_figures(series_part(F, -1 + jw(F) * 1e-8), "antenna", chip=20 - 180j)
    assert np.isnan([figure.values for figure in figures[3:]]).all()
    assert figures.doubts[0].startswith("Z differential: R is negative at 20 of 20")


def test_a_three_port_balun():
    sweep = random_device(3)
    figures = part_figures(sweep, "balun", [(3, 1)])
    p, n = sweep.s[:, 2, 1], sweep.s[:, 0, 1]
    assert_allclose(figures["amplitude_imbalance_db"].values, db(p / n))
    assert_allclose(figures["phase_imbalance_deg"].values, np.angle(-p / n, deg=True))
    assert_allclose(figures["cmrr_db"].values, db((p - n) / (p + n)))
    assert_allclose(figures["sds21_db"].values, db((p - n) / np.sqrt(2)))
    assert_allclose(figures["return_loss_db"].values, -db(sweep.s[:, 1, 1]))


def test_a_four_port_pair():
    sweep = random_device(4)
    figures = part_figures(sweep, "balun", [(1, 2), (3, 4)])
    p, n = (sweep.s[:, 2:, 0] - sweep.s[:, 2:, 1]).T
    common_p, common_n = (sweep.s[:, 2:, 0] + sweep.s[:, 2:, 1]).T
    assert_allclose(figures["amplitude_imbalance_db"].values, db(p / n))
    assert_allclose(figures["phase_imbalance_deg"].values, np.angle(-p / n, deg=True))
    assert_allclose(figures["cmrr_db"].values, db((p - n) / (common_p + common_n)))
    assert_allclose(figures["conversion_rejection_db"].values, db((p - n) / (common_p - common_n)))


def test_between_samples_a_phase_wraps_and_a_cable_loses_nothing():
    f = np.arange(1, 6) * 1e9
    s = np.zeros((5, 3, 3), dtype=complex)
    cable = 0.6 * np.exp(-1j * np.radians(100) * f / 1e9)
    s[:, 1, 0], s[:, 2, 0] = cable * np.exp(1j * np.radians(50) * f / 1e9), -0.9 * cable
    figures = part_figures(mmvna.Sweep(f, s), "balun", [(2, 3)])
    assert figures["phase_imbalance_deg"].at(3.5e9) == pytest.approx(175)
    assert figures["phase_imbalance_deg"].at(3.7e9) == pytest.approx(-175)
    assert figures["amplitude_imbalance_db"].at(3.5e9) == pytest.approx(db(1 / 0.9))
    s[:, 1, 0] = 0.9 * cable
    through = part_figures(mmvna.Sweep(f, s), "balun", [(2, 3)])["sds21_db"]
    assert through.at(2.5e9) == pytest.approx(db(0.54 * np.sqrt(2)))


def test_a_null_between_samples_shows():
    s = np.zeros((len(F), 3, 3), dtype=complex)
    s[:, 1, 0], s[:, 2, 0] = 0.6 + (F - 2.1e9) / 1e11 + 1e-4j, -0.6
    cmrr = part_figures(mmvna.Sweep(F, s), "balun", [(2, 3)])["cmrr_db"]
    assert cmrr.values.max() < 62
    assert cmrr.at(2.1e9) == pytest.approx(db(1.2 / 1e-4), abs=0.01)
