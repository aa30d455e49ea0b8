import numpy as np
import pytest
from numpy.testing import assert_allclose

import mmvna
from mmvna.pure_mode.between import estimate_reflection
from tests.pure_mode.circuits import jw, one_port, seen
from tests.pure_mode.random_networks import ohms, reflection, tally, white
from tests.reference import sweep_from_y


def choke(f):
    return 1 / (1 / (0.3 + 1.5e-4 * np.sqrt(f) + jw(f) * 2e-6) + 1 / 20e3 + jw(f) * 3e-12)


def power_inductor(f):
    return 1 / (1 / (0.05 + jw(f) * 10e-6) + 1 / 8e3 + jw(f) * 3e-12)


def air_coil(f):
    return 1 / (1 / (0.02 + 1.5e-4 * np.sqrt(f) + jw(f) * 1e-6) + jw(f) * 1e-12 * (1 - 0.002j))


WIDE = np.linspace(1e5, 3e9, 201)
HARD = [
    pytest.param(choke, WIDE, 6.78e6, 2.02e-6, 80, id="first interval, skin effect"),
    pytest.param(power_inductor, np.linspace(1e4, 1e8, 101), 1e5, 10e-6, 114, id="first interval"),
    pytest.param(air_coil, np.geomspace(1e5, 1e9, 21), 126e6, 2.68e-6, 110, id="beside resonance"),
]


def midpoints(f):
    return (f[1:] + f[:-1]) / 2


def coarse_at(f, gamma):
    return [wanted for wanted in midpoints(f) if estimate_reflection(f, gamma, wanted).coarse]


@pytest.mark.parametrize(("part", "f", "wanted", "henries", "q"), HARD)
def test_a_coil_on_a_wide_sweep_has_its_l_and_q(part, f, wanted, henries, q):
    point = seen(one_port(f, part(f))).at(wanted)
    assert (point.inductance, point.q) == pytest.approx((henries, q), rel=5e-3)
    assert not estimate_reflection(f, reflection(part(f)), wanted).coarse


@pytest.mark.parametrize(("part", "f", "wanted", "henries", "q"), HARD)
def test_so_it_has_from_a_file_of_six_digits(part, f, wanted, henries, q):
    point = seen(mmvna.Sweep(f, reflection(part(f)).round(6))).at(wanted)
    assert point.inductance == pytest.approx(henries, rel=5e-3)
    assert point.q == pytest.approx(q, rel=0.1)


def test_on_random_networks_a_value_is_good_or_coarse_and_seldom_both():
    counts = tally(1500, seed=0)
    assert counts["missed"] == 0
    assert counts["caught"] > 10
    assert counts["false alarm"] < 0.05 * counts["good"]
    for error in ("phase", "size"):
        assert counts[f"{error} not held"] < 0.15 * counts[f"{error} held"]


def test_noise_hides_few_errors_and_raises_few_alarms():
    counts = tally(1000, seed=1, noise=1e-5)
    assert counts["missed"] < 0.005 * counts["good"] < counts["caught"]
    assert counts["false alarm"] < 0.08 * counts["good"]


@pytest.mark.parametrize("noise", [1e-5, 1e-3, 1e-2])
@pytest.mark.parametrize(
    "part",
    [
        lambda f: 1e-3 + jw(f) * 10e-9,
        lambda f: 1 / (jw(f) * 0.1e-12),
        lambda f: 3 + jw(f) * 3e-9 + 1 / (jw(f) * 1e-12),
        lambda f: 50 + 0 * jw(f),
    ],
    ids=["coil", "capacitor", "resonator", "match"],
)
def test_noise_is_neither_coarseness_nor_amplified(part, noise):
    f = np.linspace(1e8, 1e10, 201)
    gamma = reflection(part(f)) + white(np.random.default_rng(2), noise, len(f))
    estimates = [estimate_reflection(f, gamma, wanted) for wanted in midpoints(f)]
    assert not any(each.coarse or each.phase_error for each in estimates)
    errors = np.abs([each.gamma for each in estimates] - reflection(part(midpoints(f))))
    assert np.sqrt(np.mean(errors**2)) < 1.1 * noise * np.sqrt(2)


@pytest.mark.parametrize(("drive", "other"), [("d1", "c1"), ("c1", "d1")])
@pytest.mark.parametrize("load", ["open", "short", "matched"])
def test_a_measured_spiral_is_not_coarse(data, drive, other, load):
    sweep = mmvna.load(data / "inductors" / "ihp_L2n0_measured_x2y7.S2P")
    response = mmvna.PureModeVNA(sweep).respond(drive, {other: load})
    assert [f for f in coarse_at(response.f, response.gamma) if f < 25.5e9] == []


def test_the_simulated_spiral_is_not_coarse():
    with mmvna.connect("sim:spiral") as analyzer:
        vna = mmvna.PureModeVNA(analyzer.measure())
    for drive, other in (("d1", "c1"), ("c1", "d1")):
        assert coarse_at(vna.sweep.f, vna.respond(drive, {other: "open"}).gamma) == []


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_cable_is_followed_on_a_logarithmic_grid_where_a_step_holds_several_turns(noise):
    f = np.geomspace(1e6, 3e9, 101)
    gamma = 0.9 * np.exp(-jw(f) * 20e-9) + white(np.random.default_rng(5), noise, len(f))
    found = [estimate_reflection(f, gamma, wanted).gamma for wanted in midpoints(f)]
    assert_allclose(found, 0.9 * np.exp(-jw(midpoints(f)) * 20e-9), atol=1e-9 + 8 * noise)
    assert coarse_at(f, gamma) == []


def test_a_lossless_part_stays_lossless_and_is_not_coarse():
    f = np.linspace(1e8, 1e10, 34)

    def tank(f):
        return 1 / (1 / (jw(f) * 5e-9) + jw(f) * 0.2e-12)

    response = seen(one_port(f, tank(f)))
    z = np.array([response.at(wanted).z for wanted in midpoints(f)])
    assert not z.real.any()
    assert_allclose(z, tank(midpoints(f)), rtol=1e-8)
    assert coarse_at(f, response.gamma) == []


@pytest.mark.parametrize("gamma", [1, -1, 0, 0.5j])
@pytest.mark.parametrize("count", [2, 3, 60])
def test_a_constant_stays_constant(gamma, count):
    estimate = estimate_reflection(np.arange(count) * 1e9, np.full(count, gamma, dtype=complex), 0.3e9)
    assert estimate.gamma == pytest.approx(gamma, abs=1e-14)
    assert not estimate.coarse


@pytest.mark.parametrize("part", [lambda f: 1 + jw(f) * 5e-9, lambda f: 1 / (1e-4 + jw(f) * 1e-12)])
@pytest.mark.parametrize("count", [3, 4, 30])
def test_a_few_samples_from_dc_give_a_coil_or_a_capacitor(part, count):
    f = np.arange(count) * 1e9
    estimate = estimate_reflection(f, reflection(part(f)), 0.3e9)
    assert ohms(estimate.gamma) == pytest.approx(part(0.3e9), rel=1e-9)
    assert not estimate.coarse


def test_a_capacitor_that_is_open_at_dc():
    f = np.arange(9) * 1e9
    y = 50 * jw(f) * 1e-12 / (1 + jw(f) * 2e-12)
    estimate = estimate_reflection(f, (1 - y) / (1 + y), 0.3e9)
    assert ohms(estimate.gamma) == pytest.approx(2 + 1 / (jw(0.3e9) * 1e-12), rel=1e-9)


@pytest.mark.parametrize(("stop", "coarse"), [(1.001e9, False), (3e9, True)])
def test_two_samples_are_coarse_unless_they_are_close(stop, coarse):
    f = np.array([1e9, stop])
    estimate = estimate_reflection(f, reflection(1 + jw(f) * 5e-9), f.mean())
    assert ohms(estimate.gamma) == pytest.approx(1 + jw(f.mean()) * 5e-9)
    assert estimate.coarse is coarse


@pytest.mark.parametrize("undefined", [[2], [2, 5], [0, 59], [30, 31, 32]])
@pytest.mark.parametrize("noise", [0, 1e-6])
def test_an_undefined_sample_spoils_only_the_intervals_beside_it(undefined, noise):
    f = np.linspace(1e9, 2e9, 60)
    gamma = reflection(1 + jw(f) * 5e-9) + white(np.random.default_rng(3), noise, len(f))
    gamma[undefined] = np.nan
    found = [estimate_reflection(f, gamma, wanted).gamma for wanted in midpoints(f)]
    expected = np.where(np.isnan(midpoints(gamma)), np.nan, reflection(1 + jw(midpoints(f)) * 5e-9))
    assert_allclose(found, expected, atol=1e-5)
    assert coarse_at(f, gamma) == []


def test_a_gap_between_two_dense_segments_is_not_taken_for_dense():
    f = np.r_[np.linspace(1e9, 1.01e9, 50), np.linspace(3e9, 3.01e9, 50)]
    gamma = 0.7 * np.exp(-jw(f) * 3.1e-9) + white(np.random.default_rng(4), 1e-3, len(f))
    assert coarse_at(f, gamma) == [midpoints(f)[49]]


def lopsided_choke(f):
    """The choke in series, with unlike lossy pads."""
    y = np.multiply.outer(1 / choke(f), [[1, -1], [-1, 1]])
    y[:, 0, 0] += 1 / (40 + 1 / (jw(f) * 20e-12))
    y[:, 1, 1] += 1 / (5 + 1 / (jw(f) * 2e-12))
    return mmvna.PureModeVNA(sweep_from_y(f, y))


def test_the_range_of_q_agrees_with_the_responses_between_samples():
    vna, exact = lopsided_choke(WIDE), lopsided_choke(np.array([6.78e6])).q_range("d1").at(6.78e6)
    q_range = vna.q_range("d1")
    bounds = q_range.at(6.78e6)
    assert (bounds.low, bounds.high) == pytest.approx((exact.low, exact.high), rel=0.02)
    responses = [vna.respond("d1", {"c1": load}).at(6.78e6).q for load in ("open", "short", "matched")]
    assert_allclose(q_range.plane(6.78e6, [1, -1, 0]), responses, rtol=5e-3)


def test_a_measured_load_keeps_its_loss_between_its_samples():
    f = np.r_[WIDE[0], np.linspace(1e6, 1e8, 300)]
    found = ohms(mmvna.Load.of(one_port(WIDE, choke(WIDE), 75)).gamma(f, 50))
    assert_allclose(found.real, choke(f).real, rtol=1e-4)
    assert_allclose(found.imag, choke(f).imag, rtol=1e-4)
