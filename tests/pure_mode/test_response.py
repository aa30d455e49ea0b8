import numpy as np
import pytest
from numpy.testing import assert_allclose

from mmvna import DataWarning, InputError, PureModeVNA, Sweep
from tests.pure_mode.circuits import jw, one_port, seen
from tests.reference import spiral

F = np.linspace(1e8, 1e10, 100)


def test_the_figures_of_a_coil_and_of_a_capacitor():
    coil, capacitor = seen(one_port(F, 5 + jw(F) * 3e-9)), seen(one_port(F, 2 + 1 / (jw(F) * 1e-12)))
    assert_allclose(coil.resistance, 5)
    assert_allclose(coil.inductance, 3e-9)
    assert_allclose(coil.q, 2 * np.pi * F * 3e-9 / 5)
    assert_allclose(capacitor.capacitance, 1e-12)
    assert_allclose(capacitor.q, -1 / (2 * np.pi * F * 1e-12 * 2))
    assert (coil.capacitance < 0).all()
    assert (capacitor.inductance < 0).all()


def test_a_resistor_has_no_q_and_no_capacitance():
    point = seen(one_port(F, 75 + 0 * F)).at(1.234e9)
    assert (point.q, point.inductance) == (0, 0)
    assert np.isnan(point.capacitance)


def test_negative_resistance_is_shown_and_flagged():
    vna = PureModeVNA(one_port([1e9, 2e9, 3e9], np.array([-2 + 10j, -1 + 20j, 3 + 30j])))
    with pytest.warns(
        DataWarning, match=r"negative at 2 of 3 points \(1 GHz to 2 GHz, down to -2 Ω\)"
    ) as caught:
        r = vna.drive("s1")
    assert caught[0].filename == __file__
    assert_allclose(r.q, [-5, -20, 10])
    assert r.nonpassive.tolist() == [True, True, False]
    assert [r.at(f).nonpassive for f in (1.5e9, 3e9)] == [True, False]
    assert vna.respond("s1", {}).doubts == (str(caught[0].message),)


def test_results_cannot_be_changed():
    r = PureModeVNA(spiral()).drive("d1", c1="open")
    for array in (r.f, r.gamma, r.z, r.q, r.resistance, r.inductance, r.capacitance, r.waves.v):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize("frequency", [2.45e9, "2.45 GHz", 2_450_000_000, 2.45e9 + 1])
def test_at_a_sample(frequency):
    r = PureModeVNA(spiral()).drive("d1", c1="open")
    point = r.at(frequency)
    assert (point.z, point.q, point.interpolated) == (r.z[48], r.q[48], False)
    assert (point.drive, point.loads) == ("d1", {"c1": "open"})


@pytest.mark.parametrize(
    ("part", "tolerance"),
    [
        (lambda f: 0.05 + jw(f) * 30e-9, 1e-9),
        (lambda f: 1 / (1e-6 + jw(f) * 1e-12), 1e-9),
        (lambda f: 1 / (1e-4 + jw(f) * 0.2e-12 + 1 / (jw(f) * 5e-9)), 2e-3),
        (lambda f: 0.1 + 1 / (jw(f) * 1e-12) + jw(f) * 1e-9, 2e-3),
        (lambda f: 50 * np.tanh(0.05 + jw(f) * 0.2e-9), 1e-9),
    ],
    ids=["coil", "capacitor", "tank", "trap", "line"],
)
def test_between_samples_r_and_x_follow_the_circuit(part, tolerance):
    r = seen(one_port(F, part(F)))
    wanted = F[9:-1] + 0.37e8
    points, z = [r.at(f) for f in wanted], part(wanted)
    assert all(point.interpolated for point in points)
    assert_allclose([point.z for point in points], z, rtol=tolerance)
    assert_allclose([point.resistance for point in points], z.real, rtol=tolerance)


@pytest.mark.parametrize("grid", [np.linspace, np.geomspace])
def test_between_samples_the_spiral_keeps_its_q(grid):
    wanted = np.geomspace(6e7, 1.2e10, 60)
    coarse, exact = (PureModeVNA(spiral(f)).drive("d1", c1="open") for f in (grid(5e7, 2e10, 101), wanted))
    assert_allclose([coarse.at(f).q for f in wanted], exact.q, rtol=1e-3)


def test_between_samples_a_lossless_line_stays_lossless():
    r = seen(Sweep(F, -np.exp(-jw(F) * 0.43e-9)))
    assert {r.at(f).resistance for f in F[:-1] + 0.37e8} == {0}


def test_between_passive_samples_nothing_is_active():
    gamma = 0.99999 * np.exp(-1j * np.cumsum(np.random.default_rng(0).uniform(0, 0.5, len(F))))
    r = seen(Sweep(F, gamma))
    assert not any(r.at(f).nonpassive for f in F[:-1] + 0.37e8)


@pytest.mark.parametrize(
    ("frequency", "message"),
    [
        (9e7, "covers 100 MHz to 10 GHz"),
        ("11G", "does not extrapolate"),
        (np.nan, "one frequency"),
        ([1e9], "one frequency"),
        ("fast", "cannot read"),
    ],
)
def test_at_refuses(frequency, message):
    with pytest.raises(InputError, match=message):
        seen(one_port(F, 5 + jw(F) * 3e-9)).at(frequency)
