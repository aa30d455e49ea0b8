import numpy as np
import pytest

from mmvna.pure_mode.noise import reflection_noise

F = np.geomspace(1e7, 1e10, 2001)
LINE = 0.9 * np.exp(-2j * np.pi * F * 1e-10)


def gaussian(deviation):
    rng = np.random.default_rng(0)
    return deviation * (rng.normal(size=len(F)) + 1j * rng.normal(size=len(F)))


@pytest.mark.parametrize("deviation", [1e-5, 1e-2])
@pytest.mark.parametrize("trace", [LINE, 1, -1], ids=["line", "open", "short"])
def test_the_estimate_is_the_noise_that_was_added(trace, deviation):
    assert np.median(reflection_noise(F, trace + gaussian(deviation))) == pytest.approx(deviation, rel=0.15)


def test_the_estimate_follows_noise_that_grows_along_the_band():
    deviation = np.geomspace(1e-5, 1e-3, len(F))
    ratio = reflection_noise(F, LINE + gaussian(deviation)) / deviation
    assert [np.median(part) for part in np.array_split(ratio, 4)] == pytest.approx([1] * 4, rel=0.2)


@pytest.mark.parametrize("sample", [0, 1, 1000, 2000])
def test_a_spike_is_as_uncertain_as_it_is_large(sample):
    gamma = LINE + gaussian(1e-5)
    gamma[sample] += 0.02j
    assert reflection_noise(F, gamma)[sample] == pytest.approx(0.02, rel=0.3)
