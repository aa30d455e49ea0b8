import numpy as np
import pytest

from mmvna import DataWarning, FileError
from mmvna.files import load_all
from tests.files.other_samples import assert_close, citi, devices


@pytest.mark.parametrize("notation", ["MAGANGLE", "DBANGLE"])
def test_polar_notations(read_all, notation):
    assert_close(read_all(citi(devices(), notation=notation)), devices())


def test_the_last_variable_varies_fastest(read_all):
    sweeps = read_all(citi(devices(6), variables={"vg": [1, 2], "vd": [5, 6, 7]}))
    assert_close(sweeps, devices(6))
    assert [sweep.comments[:2] for sweep in sweeps[2:4]] == [("vg = 1", "vd = 7"), ("vg = 2", "vd = 5")]


def test_each_package_gives_its_blocks(read_all):
    assert_close(read_all(citi(devices(3)[:1]) + citi(devices(3)[1:], "Z")), devices(3))


def test_port_impedances_are_the_references(read_all):
    text = citi(devices(1, 1)) + "DATA PortZ[1] RI\nBEGIN\n75,0\n75,0\n60,0\nEND\n"
    assert read_all(text)[0].z0[:, 0].tolist() == [75, 75, 60]


def test_a_simulators_s_agrees_with_its_own_y(data, read_all):
    path = data / "formats/ads_2port_sweep.cti"
    without_s = path.read_text().replace("A S[", "A T[")
    for by_s, by_y in zip(load_all(path), read_all(without_s.replace("A Z[", "A U[")), strict=True):
        np.testing.assert_allclose(by_s.s, by_y.s, rtol=0, atol=1e-8)
    # The device is a series capacitor, which has no Z.
    with pytest.warns(DataWarning, match="Z is all zeros"):
        read_all(without_s)


def test_a_wrong_reading_by_scikit_rf_is_caught(read_all, monkeypatch):
    monkeypatch.setattr("skrf.io.citi.magdeg_2_reim", lambda size, angle: size * np.exp(1j * angle))
    with pytest.raises(FileError, match="scikit-rf's reading"):
        read_all(citi(devices(), notation="MAGANGLE"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("S[1,2]", "E[1]", "line 5: a 2-port needs S12"),
        ("S[1,2] RI", "S[1,2] DB", "line 7: .*without a phase"),
        ("S[1,2]", "S[1,1]", "given twice"),
        ("S[", "Sdd[", "mixed-mode"),
        ("bias MAG 2", "bias MAG 3", "line 9: this list has 2 values"),
        ("FREQ MAG 3", "FREQ MAG 999999999999", "more than the limit"),
        ("FREQ", "TIME", "no VAR FREQ"),
        ("\nBEGIN\n", "\nBEGIN\n0,0\n", "line 16: .* has 7 values"),
    ],
)
def test_refusals(read_all, old, new, message):
    with pytest.raises(FileError, match=message):
        read_all(citi(devices()).replace(old, new))
