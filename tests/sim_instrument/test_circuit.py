import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose

from mmvna.sim_instrument.circuit import (
    GROUND,
    Capacitor,
    CoupledLine,
    Resistor,
    Transconductance,
    Windings,
    s_parameters,
)

F = np.array([0, 1e6, 1e9, 7e9])
JW = 2j * np.pi * F


def test_floating_series_part_from_dc_up():
    s = s_parameters([Windings(("a", "b"), (3e-9,), (0.0,))], "ab", F)
    z = JW * 3e-9
    assert_allclose(s[:, 0, 0], z / (z + 100), atol=1e-14)
    assert_allclose(s[:, 1, 0], 100 / (z + 100), atol=1e-14)


def test_node_between_capacitors_is_an_open_at_dc():
    s = s_parameters([Capacitor(("a", "m"), 2e-12), Capacitor(("m", GROUND), 2e-12)], "a", F)
    assert_allclose(s[:, 0, 0], (1 - 50e-12 * JW) / (1 + 50e-12 * JW), atol=1e-14)


def test_winding_with_no_path_to_ground_still_loads_its_primary():
    elements = [Windings(("a", GROUND, "x", "y"), (2e-9, 8e-9), (1.0, 0.0), k=0.5), Resistor(("x", "y"), 20)]
    z = 1 + JW * 2e-9 - (JW * 2e-9) ** 2 / (20 + JW * 8e-9)
    assert_allclose(s_parameters(elements, "a", F)[:, 0, 0], (z - 50) / (z + 50), atol=1e-12)


def test_transconductance_inverts_and_works_one_way():
    s = s_parameters([Transconductance(("d", GROUND, "g", GROUND), 0.02)], "gd", F)
    assert_allclose(s, np.broadcast_to([[1, 0], [-2, 1]], s.shape), atol=1e-14)


@pytest.mark.parametrize(("sign", "ohms", "seconds"), [(-1, 40, 0.5e-9), (1, 70, 0.6e-9)])
def test_each_mode_of_a_coupled_line_is_a_plain_line(sign, ohms, seconds):
    f = np.linspace(1e6, 5e9, 2500)  # more than one chunk
    s = s_parameters([CoupledLine(tuple("abcd"), (40, 70), (0.5e-9, 0.6e-9), (0.1, 0.1))], "abcd", f)
    gamma = 2j * np.pi * f * seconds + 0.1 * (1 + 1j) * np.sqrt(f / 1e9)
    medium = skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(f, unit="Hz"), z0_port=50, z0=ohms, gamma=gamma)
    assert_allclose(s[:, ::2, ::2] + sign * s[:, ::2, 1::2], medium.line(1, "m").s, atol=1e-7)
