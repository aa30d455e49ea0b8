import numpy as np
import pytest
from skrf.io import Mdif
from skrf.networkSet import NetworkSet

from mmvna import DataWarning, FileError
from mmvna.files import load_all
from tests.files.other_samples import acdata, assert_close, devices, mdif


@pytest.mark.parametrize("parameter", "YZ")
def test_acdata_is_normalized_and_says_so(read_all, parameter):
    with pytest.warns(DataWarning, match="normalized to R"):
        assert_close(read_all(acdata(devices(), parameter, "DB")), devices())


@pytest.mark.parametrize("nports", [2, 4])
def test_what_scikit_rf_writes(tmp_path, nports):
    sweeps = [sweep.replace(z0=75, source="part") for sweep in devices(2, nports)]
    Mdif.write(NetworkSet([sweep.to_skrf() for sweep in sweeps]), str(tmp_path / "a.mdf"))
    assert_close(load_all(tmp_path / "a.mdf"), sweeps)


def test_other_columns_and_continued_lines(read_all):
    text = "BEGIN a\n% freq(1) ib(real)\n\tS[1,1](3) PortZ[1](complex)\n1e9 7\n\t0.1 0.2 75 0\nEND\n"
    (sweep,) = read_all(text)
    assert (sweep.s.item(), sweep.z0.item()) == (0.1 + 0.2j, 75)


def test_a_simulators_z_is_its_circuit(data):
    sweep = load_all(data / "formats/ads_z_data.mdf")[1]
    z = 50 * np.linalg.solve(np.eye(2) - sweep.s, np.eye(2) + sweep.s)
    np.testing.assert_allclose(z[:, 0, 0], 11 + 1 / (2j * np.pi * sweep.f * 20e-12), rtol=1e-7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mdif(devices()).replace("S[2,1]", "T[2,1]"), "line 3: a 2-port needs S21"),
        (mdif(devices()).replace("S[2,1](complex)", "S[2,1](real) x"), "only one of its two parts"),
        (mdif(devices()).replace("freq", "power"), "not the frequency"),
        (mdif(devices()).replace("END\n", "", 1), "line 8: the block above has no END"),
        (mdif(devices()).replace("S[", "Sdd["), "mixed-mode"),
        (acdata(devices()).replace("z S", "z H"), "H and G"),
    ],
    ids=range(6),
)
def test_refusals(read_all, text, message):
    with pytest.raises(FileError, match=message):
        read_all(text)
