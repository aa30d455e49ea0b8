import numpy as np
import pytest

from mmvna import DataWarning, FileError
from tests.files.samples import assert_same, device, text

HFSS = "# GHz S RI R 50\n1 0 0 1 0 1 0 0 0\n! Gamma 0 20 0 20\n! Port Impedance{}\n"


@pytest.mark.parametrize("ohms", [" 49 1 51 -2", "49 1\n! 51 -2", " 49 1 0 0\n\n! 0 0 51,0 -2"])
def test_a_list_or_a_diagonal_matrix(read, ohms):
    sweep = read(HFSS.format(ohms))
    assert (sweep.z0.tolist(), sweep.wave_definition) == ([[49 + 1j, 51 - 2j]], "traveling")


def test_they_stay_with_their_points_when_those_are_sorted(read):
    with pytest.warns(DataWarning, match="sorted"):
        sweep = read("# RI\n2 0 0\n! Port Impedance 20 0\n1 0 0\n! Port Impedance 10 0\n", "a.s1p")
    assert sweep.z0.ravel().tolist() == [10, 20]


@pytest.mark.parametrize("definition", ["power", "pseudo", "traveling"])
def test_what_scikit_rf_writes(read, definition):
    z0 = np.arange(1, 13).reshape(6, 2) * (10 + 3j)
    sweep = device().replace(z0=z0, wave_definition=definition)
    back = read(sweep.to_skrf().write_touchstone("a", return_string=True, write_z0=True, form="ri"))
    assert_same(back, sweep)
    assert back.wave_definition == definition


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HFSS.format(" 50 0 5 0\n! 5 0 50 0"), "line 4: .* couple the terminals"),
        (HFSS.format(" 50 0 49"), "line 4: .* 3 numbers"),
        (HFSS.format(" 50 0 0 0"), "line 4: .* include zero"),
        (HFSS.format(" 50 0 49 0") + "2 0 0 1 0 1 0 0 0\n", "2 points, but port impedances for 1"),
        (HFSS.format(" 50 0 49 0").replace(" S ", " Z "), "given for Z-parameters"),
        ("!Data is not renormalized\n" + text(device()), "line 1: the data are not renormalized"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(FileError, match=message):
        read(content)
