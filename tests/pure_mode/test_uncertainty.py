import numpy as np
import pytest

import mmvna
from tests.reference import random_device, spiral

TRIALS = 2000
RESIDUALS = mmvna.Residuals(directivity=1e-3, match=2e-3, tracking=1.5e-3)
CASES = {
    "spiral": (spiral([2.45e9]).s[0], None, "d1", {"c1": "open"}),
    "four-port": (
        random_device(4).s[0],
        [(3, 1), (2, 4)],
        "c2",
        {"d2": "short", "d1": 20 + 50j, "c1": "open"},
    ),
}


def gaussian(rng, rms, *shape):
    return rms * (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def through_error_boxes(rng, s):
    """In full, and not to first order."""
    n = len(s)
    directivity, match = (gaussian(rng, rms, TRIALS, n, 1) * np.eye(n) for rms in (1e-3, 2e-3))
    return directivity + (1 + gaussian(rng, 1.5e-3, TRIALS, n, n)) * (
        s @ np.linalg.inv(np.eye(n) - match @ s)
    )


@pytest.mark.parametrize(("repeats", "residuals"), [(3, None), (12, None), (0, RESIDUALS), (6, RESIDUALS)])
@pytest.mark.parametrize("case", CASES)
def test_the_truth_is_inside_the_95_percent_band_that_often(case, repeats, residuals):
    """Each trial is a point of a sweep that repeats one matrix."""
    s, pairs, drive, loads = CASES[case]
    rng, f = np.random.default_rng(1), 2.45e9 + np.arange(TRIALS)
    truth = mmvna.PureModeVNA(mmvna.Sweep(f, [s] * TRIALS), pairs).drive(drive, **loads)
    biased = through_error_boxes(rng, s) if residuals else s
    sweeps = [mmvna.Sweep(f, biased + gaussian(rng, 2e-3, TRIALS, *s.shape)) for _ in range(repeats)]
    measured = mmvna.mean_sweep(sweeps) if sweeps else mmvna.Sweep(f, biased)
    response = mmvna.PureModeVNA(measured, pairs).drive(drive, **loads)
    band = mmvna.uncertainty(response, sweeps, residuals)
    assert not band.unreliable.any()
    for figure in ("resistance", "inductance", "q"):
        inside = np.abs(getattr(response, figure) - getattr(truth, figure)) < getattr(band, figure)
        assert 0.93 < inside.mean() < 0.97, figure


def test_r_within_its_error_of_zero_is_flagged_and_poles_are_undefined():
    z = np.array([1, 0.01 + 50j, 5 + 50j])
    sweep = mmvna.Sweep([0, 1e9, 2e9, 3e9], [*((z - 50) / (z + 50)), 1])
    band = mmvna.uncertainty(mmvna.PureModeVNA(sweep).drive("s1"), residuals=RESIDUALS)
    assert band.unreliable.tolist() == [False, True, False, True]
    assert np.isnan(band.q).tolist() == [True, False, False, True]
    assert band.at(1.5e9).unreliable


def test_what_would_give_a_false_band_is_refused():
    sweeps = [random_device(2, seed) for seed in (1, 2)]
    response = mmvna.PureModeVNA(sweeps[0]).drive("d1", c1="open")
    for repeats, complaint in [(sweeps, "mean_sweep"), (sweeps[:1], "two or more"), ([], "two or more")]:
        with pytest.raises(mmvna.InputError, match=complaint):
            mmvna.uncertainty(response, repeats)
    with pytest.raises(mmvna.InputError, match="no repeats"):
        mmvna.mean_sweep([sweeps[0], spiral()])


def test_residuals_as_a_data_sheet_gives_them():
    parsed = mmvna.Residuals.parse("Directivity=40 dB, match=-60dB, tracking=0.02dB")
    assert vars(parsed) == pytest.approx(
        {"directivity": 0.01, "match": 0.001, "tracking": 0.002305}, rel=1e-3
    )
    for text in ("directivity=-45", "match=1e-3,match=1e-3", "noise=1"):
        with pytest.raises(mmvna.InputError):
            mmvna.Residuals.parse(text)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((7.0745, 0.0462), "7.07 ± 0.05"),
        ((3.3771e-9, 1.12e-11, "H"), "3.377 ± 0.012 nH"),
        ((1234.5, 51), "1230 ± 60"),
        ((5.0, 0.0, "Ω"), "5 Ω ± 0 Ω"),
        ((np.nan, 1), "—"),
    ],
)
def test_the_band_sets_the_digits(arguments, text):
    assert mmvna.plus_minus(*arguments) == text
