import numpy as np
import pytest
import skrf

import mmvna
from tests.reference import random_device, spiral

HYBRID = mmvna.Hybrid(1.0, 5.0)


def test_the_terminals_get_the_stated_imbalance_and_obey_the_device():
    device = random_device(5)
    vna = mmvna.PureModeVNA(device, [(4, 2), (1, 5)], HYBRID)
    a = vna.drive("d1", c1="matched").waves.a
    np.testing.assert_allclose(a[:, 3] / -a[:, 1], 10 ** (1 / 20) * np.exp(1j * np.radians(5)))
    np.testing.assert_allclose((np.abs(a) ** 2).sum(axis=1), 1)
    waves = vna.drive("d1", c1="open", c2="short", s3=10).waves
    np.testing.assert_allclose(waves.b, np.einsum("pij,pj->pi", device.s, waves.a), atol=1e-12)


def test_it_equals_a_four_port_connected_in_scikit_rf():
    device = random_device(2)
    s = np.zeros((device.points, 4, 4), complex)
    s[:, :2, 2:], s[:, 2:, :2] = HYBRID.matrix, HYBRID.matrix.T
    both = skrf.network.connect(mmvna.Sweep(device.f, s).to_skrf(), 2, device.to_skrf(), 0, num=2)
    sigma_open = mmvna.Sweep(device.f, np.ones(device.points)).to_skrf()
    expected = skrf.network.connect(both, 1, sigma_open, 0).s[:, 0, 0]
    np.testing.assert_allclose(
        mmvna.PureModeVNA(device, hybrid=HYBRID).drive("d1", c1="open").gamma, expected
    )


def test_a_result_names_it_and_a_slight_one_changes_little():
    response = mmvna.PureModeVNA(spiral(), hybrid=mmvna.Hybrid(1e-6, 1e-6)).drive("d1", c1="open")
    assert response.at(2.45e9).q == pytest.approx(7.0745, abs=1e-4)
    assert "1e-06 dB" in response.label
    assert not response.boundary


def test_a_senseless_imbalance_is_refused():
    with pytest.raises(mmvna.InputError, match="phase_deg"):
        mmvna.Hybrid(0, 180)
    with pytest.raises(mmvna.InputError, match="needs a pair"):
        mmvna.PureModeVNA(spiral(), [], HYBRID)
