"""Corrections that were measured at other frequencies than the sweep."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mmvna
from mmvna.calibration import ErrorTerms, Fixture, Kit, OpenShort, Recipe, solve
from mmvna.calibration.coarseness import coarse_calibration
from tests.pure_mode.circuits import jw, one_port, seen
from tests.pure_mode.random_networks import reflection, white

NARROW = np.linspace(800e6, 1e9, 201)
WHOLE = np.linspace(10e6, 6e9, 437)


def coil(f):
    """10 nH with a Q of 100."""
    return reflection(jw(f) * 10e-9 * (1 - 0.01j))


def cable(f):
    """Directivity, tracking and match behind 3.6 ns of cable."""
    t = np.exp(-jw(f) * 7.2e-9)
    return 0.03 + 0.03 * t, t, 0.05 + 0.05 * t


def raw(f, gamma, bench=cable):
    directivity, tracking, match = bench(f)
    return mmvna.Sweep(f, directivity + tracking * gamma / (1 - match * gamma))


def solved(points, bench=cable, noise=0.0, spacing=np.linspace):
    f, recipe, rng = spacing(10e6, 6e9, points), Recipe("sol", kit=Kit.ideal()), np.random.default_rng(0)
    ideal = {"open": 1, "short": -1, "load": 0}
    return solve(
        recipe, {s: raw(f, ideal[s.kind] + white(rng, noise, points), bench) for s in recipe.standards}
    )


def calibrate(*arguments, **options):
    return solved(*arguments, **options).terms


def corrected(terms, sweep):
    there = terms.interpolated(sweep.f)
    s = there.correct(sweep.s)
    return sweep.replace(s=s), coarse_calibration(there, s, "SOL calibration")


def test_a_coil_keeps_its_flat_q_behind_a_cable():
    sweep, doubts = corrected(calibrate(201), raw(NARROW, coil(NARROW)))
    assert_allclose(seen(sweep).q, 100, rtol=1e-4)
    assert doubts == ()


@pytest.mark.parametrize("f", [NARROW, WHOLE], ids=["narrow", "whole band"])
@pytest.mark.parametrize("points", [11, 21, 31, 44, 51, 61, 81, 86, 91, 101, 121, 151, 401])
def test_the_result_is_right_or_doubted(points, f):
    sweep, doubts = corrected(calibrate(points), raw(f, coil(f)))
    error = np.abs(sweep.s[:, 0, 0] - coil(f)).max()
    assert error > 2e-4 if doubts else error < 1e-3


def test_the_doubt_gives_cause_band_and_cure():
    _, (doubt,) = corrected(calibrate(121), raw(WHOLE[:100], coil(WHOLE[:100])))
    assert doubt.code == "coarse-calibration"
    assert doubt.startswith("SOL calibration: its frequencies are too far apart")
    assert "at 23.73853 MHz to " in doubt
    assert "GHz" not in doubt
    assert "with more points" in doubt


def test_the_corrected_sweep_carries_the_doubt():
    sweep = raw(NARROW, coil(NARROW))
    assert solved(201).apply(sweep).doubts == ()
    with pytest.warns(mmvna.DataWarning) as caught:
        doubts = mmvna.analyze(solved(81).apply(sweep)).doubts
    assert (doubts[0].code, doubts[0]) == ("coarse-calibration", str(caught[0].message))


def test_an_error_that_would_spoil_a_q_does_not_matter_to_a_resistor():
    assert corrected(calibrate(121), raw(WHOLE, coil(WHOLE)))[1]
    assert not corrected(calibrate(121), raw(WHOLE, reflection(75)))[1]


@pytest.mark.parametrize("part", [coil, lambda f: np.exp(-jw(f) * 100e-9)], ids=["coil", "long cable"])
@pytest.mark.parametrize("samples", [slice(None), slice(3, 20), slice(0, None, 2)])
def test_the_calibrations_own_frequencies_are_never_doubted(samples, part):
    terms = calibrate(31)
    f = terms.f[samples] * (1 + 1e-12)
    sweep, doubts = corrected(terms, raw(f, part(f)))
    assert_allclose(sweep.s[:, 0, 0], part(f), atol=1e-6)
    assert doubts == ()


@pytest.mark.parametrize("noise", [1e-4, 3e-3])
def test_noise_is_neither_coarseness_nor_amplified(noise):
    sweep, doubts = corrected(calibrate(801, noise=noise), raw(WHOLE, 0))
    assert np.abs(sweep.s).max() < 6 * noise
    assert corrected(calibrate(801, noise=noise), raw(WHOLE, coil(WHOLE)))[1] == doubts == ()


@pytest.mark.filterwarnings("ignore::mmvna.DataWarning")
def test_a_noisy_instrument_with_fine_steps_is_not_doubted(data):
    def measured(name):
        sweep = mmvna.load(data / f"calibration/nanovna_one_path/cal_{name}_raw.s2p")
        return mmvna.Sweep(sweep.f, sweep.s[:, 0, 0])

    recipe = Recipe("sol")
    terms = solve(recipe, {s: measured(s.kind.replace("load", "match")) for s in recipe.standards}).terms
    f = terms.f[150:-1] + 0.5e6  # Its terms jump at 140 MHz.
    assert coarse_calibration(terms.interpolated(f), coil(f)[:, None, None], "") == ()


def test_an_undefined_term_spoils_only_the_intervals_beside_it():
    f = np.linspace(1e9, 2e9, 101)
    terms = np.array(cable(f))[:, :, None, None]
    terms[:, 50] = np.nan
    wanted = f[:-1] + 4e6
    sweep, doubts = corrected(ErrorTerms(f, np.full((101, 1), 50 + 0j), *terms), raw(wanted, coil(wanted)))
    expected = coil(wanted)
    expected[49:51] = np.nan
    assert_allclose(sweep.s[:, 0, 0], expected, atol=1e-8)
    assert doubts == ()


def fixture(points):
    f = np.linspace(10e6, 6e9, points)
    directivity, _, match = cable(f)
    through = 0.9 * np.exp(-jw(f) * 3.6e-9)
    return Fixture(mmvna.Sweep(f, np.array([[directivity, through], [through, match]]).transpose(2, 0, 1)))


def behind_fixture(f):
    return raw(f, coil(f), lambda f: np.array(cable(f)) * [[1], [0.81], [1]])


def test_a_fixture_file_on_another_grid_keeps_a_flat_q():
    result = fixture(201).apply(behind_fixture(NARROW))
    assert_allclose(seen(result).q, 100, rtol=1e-4)
    assert result.doubts == ()


@pytest.mark.filterwarnings("ignore::mmvna.DataWarning")
@pytest.mark.parametrize(("points", "cause"), [(101, "too far apart to interpolate"), (23, "whole circle")])
def test_a_coarse_fixture_is_doubted_on_every_sweep_but_not_at_its_samples(points, cause):
    step = fixture(points)
    for _ in range(2):
        doubts = step.apply(behind_fixture(WHOLE)).doubts
        assert [cause in doubt for doubt in doubts if doubt.code == "coarse-calibration"] == [True]
    assert step.apply(behind_fixture(step.sweeps[0].f[1::2])).doubts == ()


@pytest.mark.filterwarnings("ignore::mmvna.DataWarning")
@pytest.mark.parametrize(("points", "doubted"), [(2, True), (11, False)])
def test_dummies_need_few_points_but_more_than_two(points, doubted):
    def padded(f, z):
        return one_port(f, 1 / (jw(f) * 300e-15 + 1 / (1 + jw(f) * 150e-12 + z)))

    f = np.linspace(10e6, 6e9, points)
    part = jw(WHOLE) * 10e-9 * (1 - 0.01j)
    result = OpenShort(padded(f, 1e15), padded(f, 0)).apply(padded(WHOLE, part))
    assert any(doubt.code == "coarse-calibration" for doubt in result.doubts) is doubted
    assert bool(np.abs(result.s[:, 0, 0] - coil(WHOLE)).max() > 1e-4) is doubted


@pytest.mark.parametrize("noise", [0, 1e-4])
@pytest.mark.parametrize("f", [NARROW, WHOLE], ids=["narrow", "whole band"])
@pytest.mark.parametrize("points", [51, 101, 201, 401, 1601])
def test_the_result_is_right_or_doubted_under_a_logarithmic_calibration(points, f, noise):
    terms = calibrate(points, noise=noise, spacing=np.geomspace)
    sweep, doubts = corrected(terms, raw(f, coil(f)))
    error = np.abs(sweep.s[:, 0, 0] - coil(f)).max()
    assert error > 2e-4 if doubts else error < 3e-3
