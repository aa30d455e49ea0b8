import numpy as np
import pytest
from numpy.testing import assert_allclose

import mmvna
from mmvna.analysis.parts import part_figures
from tests.analysis.parts.circuits import F, coupled, db, impedance_of, wired
from tests.pure_mode.circuits import jw, series_part, z_matrix
from tests.reference import SPIRAL_TABLE, random_device, spiral, spiral_y

PAIRS = [(1, 2), (3, 4)]


def assert_coil(figures, key, z):
    assert_allclose(figures[f"l{key}_h"].values, z.imag / (2 * np.pi * figures.f), rtol=1e-8)
    assert_allclose(figures[f"q{key}"].values, z.imag / z.real, rtol=1e-8)
    assert_allclose(figures[f"r{key}_ohm"].values, z.real, rtol=1e-8)


def test_the_spiral_differs_from_each_end_and_under_each_source():
    figures, y = part_figures(spiral(F), "inductor"), spiral_y(F)
    assert_coil(figures, "_se1", 1 / y[:, 0, 0])
    assert_coil(figures, "_se2", 1 / y[:, 1, 1])
    assert figures["q_diff"].at("2.45G") == pytest.approx(SPIRAL_TABLE["d1", "open"][1], abs=1e-3)
    assert figures["q_diff_cm_short"].at("2.45G") == pytest.approx(SPIRAL_TABLE["d1", "short"][1], abs=1e-3)
    assert figures["q_se2"].conditions == "s2 with s1 short: port 1 grounded, 1/Y22"


def test_a_floating_coil_is_the_same_every_way():
    z = 2 + jw(F) * 3e-9
    figures = part_figures(series_part(F, z), "inductor")
    for key in ("_diff", "_diff_cm_short", "_se1", "_se2"):
        assert_coil(figures, key, z)


def test_an_off_centre_tap_open_and_grounded():
    z = coupled(F)
    figures = part_figures(wired(F, z, [(3, 1), (1, 2)], 3), "inductor", [(3, 2)])
    whole, y = z.sum(axis=(1, 2)), np.linalg.inv(z)
    for key in ("_diff_tap_open", "_se1_tap_open", "_se2_tap_open", "_diff_tap_grounded"):
        assert_coil(figures, key, whole)
    assert_coil(figures, "_diff_cm_short_tap_grounded", 4 / y.sum(axis=(1, 2)))
    assert_coil(figures, "_se1_tap_grounded", 1 / y[:, 0, 0])
    assert_coil(figures, "_se2_tap_grounded", 1 / y[:, 1, 1])


@pytest.mark.parametrize(("secondary", "sign"), [((2, 4), 1), ((4, 2), -1)])
def test_a_floating_transformer(secondary, sign):
    z = coupled(F)
    figures = part_figures(wired(F, z, [(1, 3), (2, 4)], 4), "transformer", [(1, 3), secondary])
    assert_coil(figures, "p", z[:, 0, 0])
    assert_coil(figures, "s", z[:, 1, 1])
    for key, value in {"m_h": sign * 3.6e-9, "k": sign * 0.6, "turns_ratio": 2 / 3}.items():
        assert_allclose([*figures[key].values, figures[key].at(1.1e9)], value, rtol=1e-8)
    shorted = z[:, 0, 0] - z[:, 0, 1] ** 2 / z[:, 1, 1]
    assert_allclose(figures["l_leakage_h"].values, shorted.imag / (2 * np.pi * F))


def test_m_is_the_secondary_voltage_for_a_primary_current():
    sweep = random_device(4)
    z21 = np.array([0, 0, 1, -1]) @ z_matrix(sweep) @ np.array([1, -1, 0, 0])
    assert_allclose(part_figures(sweep, "transformer", PAIRS)["m_h"].values, z21.imag / (2 * np.pi * sweep.f))


def test_k_is_undefined_above_resonance():
    figures = part_figures(wired(F, coupled(F), PAIRS, 4, 4e-12), "transformer", PAIRS)
    assert figures["lp_h"].values[-1] < 0
    assert figures["ls_h"].values[-1] < 0
    assert np.isnan([figures["k"].values[-1], figures["turns_ratio"].at(3.9e9)]).all()


def test_the_on_chip_transformer(data):
    figures = part_figures(mmvna.load(data / "balanced/onchip_transformer.s4p"), "transformer", PAIRS)
    for key, value in {"lp_h": 0.7434e-9, "ls_h": 0.7428e-9, "k": -0.6943}.items():
        assert figures[key].at(7e9) == pytest.approx(value, rel=1e-4, abs=0)
    assert [figures["qp"].at(7e9), figures["qs"].at(7e9)] == pytest.approx([5.91, 5.96], abs=0.005)


def test_a_floating_choke_with_unequal_windings():
    z = coupled(F, 40e-9, 44e-9, 0.95)
    figures = part_figures(wired(F, z, [(1, 3), (2, 4)], 4), "choke", PAIRS)
    assert_allclose(impedance_of(figures, "_cm"), 1 / np.linalg.inv(z).sum(axis=(1, 2)))
    assert_allclose(impedance_of(figures, "_dm"), z[:, 0, 0] + z[:, 1, 1] - 2 * z[:, 0, 1])
    assert figures["z_cm_ohm"].conditions.endswith("terminals tied, V1 = V2; ports 3 and 4 grounded")


def test_the_chokes_terms_run_from_input_to_output():
    sweep = random_device(4)
    figures, modes = part_figures(sweep, "choke", PAIRS), {"d": np.array([1, -1]), "c": np.array([1, 1])}
    for out, into in ("cc", "dd", "cd", "dc"):
        expected = db(modes[out] @ sweep.s[:, 2:, :2] @ modes[into] / 2)
        assert_allclose(figures[f"s{out}{into}21_db"].values, expected)


def test_a_choke_is_quoted_at_its_resonance():
    sweep = wired(F, coupled(F, 4e-9, 4e-9, 0.9, 1, 1), [(1, 3), (2, 4)], 4, 1.06e-12)
    figures = part_figures(sweep, "choke", PAIRS)
    assert figures.typical_frequency == pytest.approx(1 / (2 * np.pi * np.sqrt(7.6e-9 * 1.06e-12)), rel=0.05)
    assert (figures["scd21_db"].values == -np.inf).all()
    assert figures["scd21_db"].at(1.1e9) == -np.inf
