import numpy as np
import pytest

from mmvna import DataWarning, FileError
from mmvna.calibration import OpenShort
from mmvna.files import load, load_all
from tests.files.other_samples import devices, mdm


def test_open_short_reproduces_the_foundrys_result(data):
    folder = data / "calibration/onwafer_open_short_mdm"
    pads = OpenShort(load(folder / "dummy_open_D53.mdm"), load(folder / "dummy_short_D63.mdm"))
    raw, foundry = load_all(folder / "spar_vb.mdm"), load_all(folder / "spar_vb.mdm#S_deemb")
    assert len(raw) == 25
    assert max(abs(pads.apply(a).s - b.s).max() for a, b in zip(raw, foundry, strict=True)) < 2e-5
    assert raw[0].s[0, 1, 0] == 0.000151192 + 0.00160378j
    assert foundry[2].source.endswith("spar_vb.mdm#3:S_deemb")
    assert "vbe = 0.4" in foundry[2].comments
    np.testing.assert_array_equal(load(foundry[2].source).s, foundry[2].s)


def test_a_stated_reference(read_all):
    text = mdm(devices(1)).replace("END_HEADER", ' ICCAP_VALUES\n  TWOPORT_Z0 "75"\nEND_HEADER')
    assert (read_all(text)[0].z0 == 75).all()


def test_fewer_points_than_announced_warn(read_all):
    with pytest.warns(DataWarning, match="line 10: the header announces 4 points"):
        read_all(mdm(devices(1)).replace("3e9 3", "4e9 4"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("I:m(2,1)", "ib", "line 10: S21 has only one"),
        ("#freq", "#bias", "line 10: .*not the frequency"),
        ("m S", "m V", "no column belongs to an output of type S"),
    ],
)
def test_refusals(read_all, old, new, message):
    with pytest.raises(FileError, match=message):
        read_all(mdm(devices()).replace(old, new))
