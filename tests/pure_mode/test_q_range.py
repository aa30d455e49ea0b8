import numpy as np
import pytest
from hypothesis import given, strategies as st

import mmvna
from tests.reference import SPIRAL_TABLE, random_device, spiral, sweep_from_y

F = np.array([1e9, 2e9])
SERIES = np.array([[1, -1], [-1, 1]])


def test_the_spirals_published_range():
    vna = mmvna.PureModeVNA(spiral())
    low, high = vna.q_range("d1")
    assert (low[48], high[48]) == pytest.approx((5.6072, 7.0955), abs=1e-4)
    assert "the termination matters" in vna.q_range("d1").at("2.45G").verdict
    expected = [SPIRAL_TABLE["d1", load][1] for load in ("open", "short", "matched")]
    assert vna.q_range("d1").plane(2.45e9, [[1, -1, 0]]) == pytest.approx(np.array([expected]), abs=1e-4)


@given(st.integers(0, 1000), st.sampled_from(["d1", "c1", "c2"]))
def test_brute_force_finds_the_same_limits_and_nothing_beyond(seed, drive):
    """Each trial load is a point of a sweep that repeats one matrix."""
    s = random_device(4, seed).s[0]
    rim = np.exp(2j * np.pi * np.arange(2000) / 2000)
    loads = np.concatenate([rim, 0.6 * rim[::10], [0]])
    vna = mmvna.PureModeVNA(mmvna.Sweep(1.0 + np.arange(len(loads)), [s] * len(loads)), [(3, 1), (2, 4)])
    other, outside = {"d1": "c1", "c1": "d1", "c2": "d2"}[drive], {"d1" if drive == "c2" else "d2": 30 + 20j}
    q = vna.drive(drive, **{other: mmvna.Load.reflection(loads)}, **outside).q
    bounds = vna.q_range(drive, **outside).at(1)
    assert bounds.low - 1e-9 <= q.min() <= q.max() <= bounds.high + 1e-9
    assert (q.min(), q.max()) == pytest.approx((bounds.low, bounds.high), rel=1e-3, abs=1e-4)
    for limit, gamma, z in [
        (bounds.low, bounds.low_gamma, bounds.low_z),
        (bounds.high, bounds.high_gamma, bounds.high_z),
    ]:
        for load in (mmvna.Load.reflection(gamma), z):
            assert vna.drive(drive, **{other: load}, **outside).q[0] == pytest.approx(limit, abs=1e-8)


def test_between_samples():
    coarse = mmvna.PureModeVNA(spiral(np.linspace(0.2e9, 20e9, 100))).q_range("d1").at(2.45e9)
    assert (coarse.low, coarse.high) == pytest.approx((5.6072, 7.0955), abs=0.005)


@pytest.mark.parametrize("to_ground", [0, 1e-3 + 2e-3j])
def test_a_floating_or_symmetric_part_has_one_q(to_ground):
    y = SERIES / (5 + 40j) + to_ground * np.eye(2)
    z = 1 / (1 / (5 + 40j) + to_ground / 2)
    vna = mmvna.PureModeVNA(sweep_from_y(F, np.array([y, y])))
    bounds = vna.q_range("d1").at(1e9)
    assert (bounds.low, bounds.high) == pytest.approx((z.imag / z.real,) * 2)
    assert "symmetric enough" in bounds.verdict
    assert vna.q_range("d1").plane(1e9, [1, -1]) == pytest.approx(z.imag / z.real)


@pytest.mark.parametrize("y", [SERIES / 40j + np.diag([2e-3j, 0]), SERIES / (1 + 40j) + np.diag([-5e-3, 0])])
def test_a_lossless_or_active_part_has_no_bound_and_dc_no_q(y):
    q_range = mmvna.PureModeVNA(sweep_from_y([0, 1e9], np.array([y, y]))).q_range("d1")
    np.testing.assert_array_equal(list(q_range), [[np.nan, -np.inf], [np.nan, np.inf]])
    assert "no bound" in q_range.at(1e9).verdict
    assert q_range.at(1e9).matters


def test_the_other_mode_takes_no_load_and_must_exist():
    with pytest.raises(mmvna.InputError, match="every load on c1"):
        mmvna.PureModeVNA(spiral()).q_range("d1", c1="open")
    with pytest.raises(mmvna.InputError, match="single-ended"):
        mmvna.PureModeVNA(spiral(), []).q_range("s1")
