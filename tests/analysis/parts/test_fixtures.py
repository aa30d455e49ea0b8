import numpy as np
import pytest
from numpy.testing import assert_allclose

import mmvna
from mmvna.analysis.parts import part_figures
from tests.analysis.parts.circuits import F, impedance_of
from tests.pure_mode.circuits import jw, series_part, z_matrix
from tests.reference import random_device


def shunt_part(f, z):
    s21 = z / (z + 25)
    return mmvna.Sweep(f, np.moveaxis(np.array([[s21 - 1, s21], [s21, s21 - 1]]), -1, 0))


FIXTURES = pytest.mark.parametrize(
    ("kind", "mount", "key"), [("series", series_part, "_y21"), ("shunt", shunt_part, "_z21")]
)


@FIXTURES
@pytest.mark.parametrize("z0", [50, [25, 75], 40 + 10j])
def test_the_part_comes_back_whatever_the_references(kind, mount, key, z0):
    z = 0.005 + jw(F) * 0.4e-9 + 1 / (jw(F) * 20e-12)
    figures = part_figures(mount(F, z).renormalized(z0), kind)
    assert_allclose(impedance_of(figures, ""), z)
    assert_allclose(impedance_of(figures, key), z)
    assert_allclose(figures["c_f"].values, -1 / (2 * np.pi * F * z.imag))


@FIXTURES
def test_s21_alone_will_do(kind, mount, key):
    z = 3 + jw(F) * 1e-8
    figures = part_figures(mmvna.Sweep(F, np.where([False, True], np.nan, mount(F, z).s)), kind)
    assert_allclose(impedance_of(figures, ""), z)
    assert f"q{key}" not in figures


def test_all_four_terms_leave_the_fixture_out():
    sweep = random_device(2)
    z = z_matrix(sweep)
    assert_allclose(impedance_of(part_figures(sweep, "series"), "_y21"), -1 / np.linalg.inv(z)[:, 1, 0])
    assert_allclose(impedance_of(part_figures(sweep, "shunt"), "_z21"), z[:, 1, 0])


def test_a_resonance_between_samples_keeps_its_height():
    def tank(f):
        return 1 / (1 / 5000 + 1 / (jw(f) * 5e-9) + jw(f) * 1.15e-12)

    size = part_figures(series_part(F, tank(F)), "series")["z_ohm"]
    assert size.values.max() < 1000
    assert size.at(2.1e9) == pytest.approx(abs(tank(2.1e9)), rel=1e-3)
