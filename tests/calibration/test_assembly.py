from itertools import combinations

import numpy as np
import pytest
import skrf

import mmvna
from mmvna.calibration.assembly import assemble
from mmvna.calibration.assembly_guide import GuidedAssembly
from tests.reference import random_device

LOADS = {1: 60 + 10j, 2: 35.0, 3: 20 - 40j, 4: 1e4}
SIMULATED = {
    1: "series:r=53,l=80p",
    2: "series:r=46,l=120p",
    3: "series:r=56,l=50p",
    4: "series:r=48,l=150p",
}


def pairs_of(device):
    """Each pair's sweep, with the idle ports terminated by scikit-rf."""
    sweeps = {}
    for pair in combinations(range(1, device.nports + 1), 2):
        network = device.to_skrf()
        for port in sorted(set(range(1, device.nports + 1)) - set(pair), reverse=True):
            gamma = np.full(device.points, (LOADS[port] - 50) / (LOADS[port] + 50))
            network = skrf.network.connect(network, port - 1, mmvna.Sweep(device.f, gamma).to_skrf(), 0)
        sweeps[pair] = mmvna.Sweep.from_skrf(network)
    return sweeps


@pytest.mark.parametrize("nports", [3, 4])
def test_known_loads_are_removed_exactly(nports):
    device = random_device(nports)
    sweeps = pairs_of(device)
    sweeps[3, 1] = mmvna.Sweep.from_skrf(sweeps.pop((1, 3)).to_skrf().flipped()).renormalized(75)
    assembly = assemble(sweeps, {port: LOADS[port] for port in range(1, nports + 1)})
    assert np.abs(assembly.sweep.s - device.s).max() < 1e-9
    assert max(assembly.worst) < 1e-9


def test_poor_loads_that_are_not_stated_show_as_disagreement():
    with pytest.warns(mmvna.DataWarning, match="differ by up to"):
        assemble(pairs_of(random_device(4)))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({(1, 4): random_device(2)}, "needs a sweep of ports 2,4 and 3,4"),
        ({(2, 1): random_device(2)}, "both ways round"),
        ({(2, 2): random_device(2)}, "not a connection"),
        ({(2, 3): random_device(3)}, "is a 3-port"),
        ({(2, 3): random_device(2, f=(1e9, 2.1e9, 3e9))}, "same frequencies"),
    ],
)
def test_sweeps_that_make_no_device_are_refused(change, complaint):
    with pytest.raises(mmvna.InputError, match=complaint):
        assemble(pairs_of(random_device(3)) | change)


def test_a_measured_balun_gives_its_authors_three_port(data):
    folder = data / "balanced"
    sweeps = {
        (i, j): mmvna.load(folder / "lc_balun_lattice_pairs" / f"lattice_ports_{i}_{j}.s2p")
        for i, j in [(1, 2), (1, 3), (2, 3)]
    }
    assembly = assemble(sweeps)
    assert np.abs(assembly.sweep.s - mmvna.load(folder / "lc_balun_lattice.s3p").s).max() < 0.01
    assert assembly.worst[0] == pytest.approx(np.abs(sweeps[1, 2].s - sweeps[1, 3].s)[:, 0, 0].max())


def test_a_guided_run_on_the_simulator_survives_an_interruption(tmp_path):
    device = random_device(4)
    device.save(tmp_path / "device.s4p")
    with mmvna.connect(f"sim:{tmp_path / 'device.s4p'}?ideal&ports=2") as analyzer:
        analyzer.configure(ports=(1, 2), start=1e9, stop=3e9, points=3)
        guide = GuidedAssembly(analyzer, 4, folder=tmp_path / "pairs")
        guide.measure((2, 4))
        with pytest.raises(mmvna.InputError, match="not been measured"):
            guide.finish()
        guide = GuidedAssembly(analyzer, 4, loads=SIMULATED, folder=tmp_path / "pairs")
        assert len(guide.remaining) == 5
        for connection in guide.remaining:
            guide.measure(connection)
    assert np.abs(guide.finish().sweep.s - device.s).max() < 1e-9
