import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose

from mmvna import PureModeVNA, Sweep
from tests.pure_mode.circuits import jw, series_part, z_matrix
from tests.reference import random_device

DEFINITIONS = ["power", "pseudo", "traveling"]
REFERENCES = {
    "75": 75,
    "unequal": [50, 75, 10, 200],
    "equal in each pair": [75, 20, 75, 20],
    "complex": [50 + 20j, 30 - 45j, 73 + 43j, 50],
    "varying": np.outer([1, 1.1 + 0.1j, 1.3], [40, 50, 60 - 5j, 70]),
}


def described_against(z, z0, definition):
    ohms = np.broadcast_to(z0, (3, 4)).astype(complex)
    return Sweep([1e9, 2e9, 3e9], skrf.network.z2s(z, ohms, s_def=definition), z0, wave_definition=definition)


@pytest.mark.parametrize("definition", DEFINITIONS)
@pytest.mark.parametrize("name", REFERENCES)
def test_renormalising_agrees_with_scikit_rf_both_ways(name, definition):
    sweep = random_device(4).replace(wave_definition=definition)
    theirs = described_against(z_matrix(sweep), REFERENCES[name], definition)
    assert_allclose(sweep.renormalized(REFERENCES[name]).s, theirs.s, atol=1e-9)
    assert_allclose(theirs.renormalized(50).s, sweep.s, atol=1e-9)


@pytest.mark.parametrize("definition", DEFINITIONS)
@pytest.mark.parametrize("name", REFERENCES)
def test_impedance_does_not_depend_on_the_references(name, definition):
    z = z_matrix(random_device(4))
    vna = PureModeVNA(described_against(z, REFERENCES[name], definition), [(3, 1), (2, 4)])
    r = vna.drive("d1", c1="open", d2="open", c2="open")
    assert_allclose(r.z, z[:, 0, 0] + z[:, 2, 2] - z[:, 0, 2] - z[:, 2, 0])
    current = r.waves.i
    assert_allclose(r.waves.v, np.einsum("pij,pj->pi", z, current), atol=1e-9)


def test_matched_means_the_shared_real_reference_or_else_fifty_ohms():
    mixed = PureModeVNA(random_device(6, z0=[75, 75, 60, 70, 30, 30 + 1j]), [(1, 2), (3, 4)]).mixed_mode
    assert [mixed.reference(port) for port in mixed.ports] == [150, 37.5, 100, 25, 30, 50]


def test_a_floating_part_survives_a_change_of_reference():
    f = np.geomspace(1e6, 1e10, 41)
    z = 5 + jw(f) * 3e-9
    vna = PureModeVNA(series_part(f, z).renormalized([20 + 30j, 300]))
    assert_allclose(vna.drive("d1", c1="open").z, z)
    assert np.isnan(vna.drive("c1", d1="open").z).all()


def test_a_reflection_without_bound_is_undefined_at_its_frequency_alone():
    minus_150_ohms = 2
    s = Sweep([1, 2], [minus_150_ohms, 0]).renormalized(150).s[:, 0, 0]
    assert not abs(s[0]) < 1e12
    assert s[1] == pytest.approx(-0.5)
