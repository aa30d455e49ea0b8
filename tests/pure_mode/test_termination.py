"""Floating parts, ideal opens and shorts, DC and undefined samples. A numpy warning fails any of these."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mmvna import Load, PureModeVNA, Sweep
from tests.pure_mode.circuits import jw, series_part
from tests.reference import random_device, sweep_from_y

F = np.geomspace(1e5, 1e11, 61)
STANDARD = ["open", "short", "matched"]


@pytest.mark.parametrize("load", [*STANDARD, 1e9, Load.series(c=1e-18)], ids=str)
@pytest.mark.parametrize("z", [jw(F) * 3e-9, 5 + jw(F) * 3e-9, 73 + 1 / (jw(F) * 1e-12), 1e6 + 0 * F])
def test_a_floating_part_shows_its_own_impedance(z, load):
    r = PureModeVNA(series_part(F, z)).drive("d1", c1=load)
    assert_allclose(r.z, z, rtol=1e-8)
    assert_allclose(r.waves.v[:, 0] - r.waves.v[:, 1], z * r.waves.i[:, 0], rtol=1e-6)


@pytest.mark.parametrize("load", STANDARD)
def test_a_floating_part_has_no_common_mode_impedance(load):
    r = PureModeVNA(series_part(F, 5 + jw(F) * 3e-9)).drive("c1", d1=load)
    assert_allclose(r.gamma, 1)
    assert np.isnan([r.z, r.q, r.inductance, r.capacitance]).all()
    assert (r.srf, r.peak_q, r.doubts) == (None, None, ())


def test_a_lossless_coil_has_infinite_q_and_is_passive():
    r = PureModeVNA(series_part(F, jw(F) * 3e-9)).drive("d1", c1="open")
    assert (r.q == np.inf).all()
    assert_allclose(r.waves.v.sum(axis=1), 0, atol=1e-12)


@pytest.mark.parametrize("between", [0, 50e-15])
def test_a_floating_transformer_with_both_common_modes_open(between):
    f = np.geomspace(1e7, 1e10, 31)
    windings = 2 * np.eye(2) + jw(f)[:, None, None] * np.array([[4e-9, 3e-9], [3e-9, 9e-9]])
    across, joined = np.array([[1, -1, 0, 0], [0, 0, 1, -1]]), np.array([1, 0, -1, 0])
    y = across.T @ np.linalg.inv(windings) @ across + jw(f)[:, None, None] * between * np.outer(
        joined, joined
    )
    r = PureModeVNA(sweep_from_y(f, y), [(1, 2), (3, 4)]).drive("d1", c1="open", c2="open", d2=20)
    assert_allclose(r.z, windings[:, 0, 0] - windings[:, 0, 1] ** 2 / (windings[:, 1, 1] + 20), rtol=1e-8)


@pytest.mark.parametrize("load", STANDARD)
@pytest.mark.parametrize(
    ("s", "zd", "zc"),
    [([[1, 0], [0, 1]], np.nan, np.nan), ([[-1, 0], [0, -1]], 0, 0), ([[0, 1], [1, 0]], 0, np.nan)],
    ids=["opens", "shorts", "thru"],
)
def test_ideal_standards(s, zd, zc, load):
    vna = PureModeVNA(Sweep([0, 1e9], [s, s]))
    for r, z in (vna.drive("d1", c1=load), zd), (vna.drive("c1", d1=load), zc):
        assert_allclose(r.resistance, z)
        assert_allclose(r.at(0.5e9).resistance, z)
        assert np.isnan(r.q).all()
        assert np.isfinite([r.waves.v, r.waves.i]).all()


def test_one_terminal_open_and_the_other_grounded():
    vna = PureModeVNA(Sweep([1e9], [[[1, 0], [0, -1]]]))
    assert np.isnan(vna.drive("d1", c1="open").z[0])
    assert vna.drive("d1", c1="short").z[0] == 0
    assert vna.drive("d1", c1="matched").z[0] == pytest.approx(100)


def test_at_dc_only_the_resistance_is_defined():
    f = np.array([0, 1e9])
    point = PureModeVNA(series_part(f, 5 + jw(f) * 3e-9)).drive("d1", c1="open").at(0)
    assert point.z == pytest.approx(5)
    assert np.isnan([point.q, point.inductance, point.capacitance]).all()


def test_a_circuit_that_oscillates_is_undefined():
    r = PureModeVNA(Sweep([1e9], [[[0, 0.5], [0.5, 1]]]), []).drive("s1", s2="open")
    assert np.isnan([r.gamma[0], r.z[0], r.waves.v[0, 1]]).all()


@pytest.mark.parametrize("z0", [50, [50, 75]])
def test_an_undefined_sample_spoils_only_its_own_frequency(z0):
    sweep = random_device(2, z0=z0)
    s = sweep.s.copy()
    s[1, 0, 1] = np.nan
    whole, holed = (PureModeVNA(each).drive("d1", c1="open") for each in (sweep, sweep.replace(s=s)))
    assert np.isnan([holed.z[1], holed.q[1], holed.waves.v[1, 0], holed.at(1.5e9).z]).all()
    assert_allclose(holed.z[::2], whole.z[::2])
    assert_allclose(holed.waves.v[::2], whole.waves.v[::2])


def test_undefined_terms_of_a_matched_port_do_not_matter():
    sweep = random_device(3)
    s = sweep.s.copy()
    s[:, 2, :] = s[:, :, 2] = np.nan
    whole, holed = (
        PureModeVNA(each, [(1, 2)]).drive("d1", c1="open") for each in (sweep, sweep.replace(s=s))
    )
    assert_allclose(holed.z, whole.z)
    assert_allclose(holed.waves.v[:, :2], whole.waves.v[:, :2])
    assert np.isnan(holed.waves.v[:, 2]).all()
