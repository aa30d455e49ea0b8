import numpy as np
import pytest

from mmvna.calibration.deembedding.passivity import excess_gain
from mmvna.sweeps.transfer import Transfer, by_term, quotient


def matrices(nports, seed):
    return np.random.default_rng(seed).normal(size=(300, nports, nports, 2)) @ [1, 1j]


@pytest.mark.parametrize("nports", [3, 4, 6])
def test_a_quotient_is_lapacks_where_it_needs_pivoting_too(nports):
    a, b = matrices(nports, 0), matrices(nports, 1)
    b[5, 0, 0], b[6, 0, 0], b[7] = 0, 1e-12, np.eye(nports)[::-1]
    expected = a @ np.linalg.inv(b)
    b[8], b[9, -1], b[10, 1, 2], expected[8:11] = 0, 0, np.nan, np.nan
    np.testing.assert_allclose(quotient(by_term(a), by_term(b)), by_term(expected), rtol=1e-10, atol=1e-11)


@pytest.mark.parametrize("nports", [1, 3, 4])
@pytest.mark.parametrize("largest", [0.9999, 1.0003])
def test_gain_at_one_frequency_is_found_just_above_the_limit(nports, largest):
    s = matrices(nports, 2)
    s *= np.where(np.arange(300) == 77, largest, 0.99)[:, None, None] / np.linalg.norm(s, 2, (1, 2), True)
    assert excess_gain(s)[77] == pytest.approx(max(largest - 1, 0), abs=1e-12)


@pytest.mark.parametrize("nports", [2, 3, 4])
def test_the_inner_device_is_lapacks_where_it_needs_pivoting_too(nports):
    a, b, c, d, s = (matrices(nports, seed) for seed in range(5))
    c[7], d[7] = 0, np.eye(nports)[::-1]
    found = Transfer(*map(by_term, (a, b, c, d))).inner(by_term(s)).transpose(2, 0, 1)
    np.testing.assert_allclose(found, (a @ s + b) @ np.linalg.inv(c @ s + d), rtol=1e-9, atol=1e-9)
