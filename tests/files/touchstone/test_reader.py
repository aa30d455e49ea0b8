"""What the options, the numbers and the comments mean."""

import itertools

import numpy as np
import pytest

from mmvna import DataWarning, FileError
from tests.files.samples import OPTIONS, assert_same, device, text


def test_options_in_any_order_and_case(read):
    for words in itertools.permutations(["mHz", "s", "Db", "r 75"]):
        sweep = read(f"  #{' '.join(words)} ! note\n2 -20 90\n", "a.s1p")
        assert (sweep.f[0], sweep.s[0, 0, 0], sweep.z0[0, 0]) == (2e6, pytest.approx(0.1j), 75)


@pytest.mark.parametrize(
    ("options", "f", "s", "z0"),
    [
        ("Hz RI", 2, 0.5 + 180j, 50),
        ("kHz MA R75", 2e3, -0.5, 75),
        ("R 1e2 Ohm", 2e9, -0.5, 100),
        ("GHz S RI R (10+5j)", 2e9, 0.5 + 180j, 10 + 5j),
    ],
)
def test_options(read, options, f, s, z0):
    sweep = read(f"# {options}\n2 0.5 180\n", "a.s1p")
    assert (sweep.f[0], sweep.s[0, 0, 0], sweep.z0[0, 0]) == (f, pytest.approx(s), z0)


def test_a_reference_for_each_port(read):
    assert read(text(device()).replace("R 50", "R 50 75")).z0[0].tolist() == [50, 75]


def test_the_wave_definition_of_scikit_rf_is_kept(read):
    sweep = read("# RI R (10+5j)\n! S-parameter uses the pseudo definition\n1 0 0\n", "a.s1p")
    assert sweep.wave_definition == "pseudo"


@pytest.mark.parametrize("line", ["", "#\n"])
def test_assumed_defaults_are_named(read, line):
    with pytest.warns(DataWarning, match="GHz, S-parameters, magnitude and angle, and a 50 Ω"):
        sweep = read(f"{line}2 0.5 90\n", "a.s1p")
    assert (sweep.f[0], sweep.s[0, 0, 0], sweep.z0[0, 0]) == (2e9, pytest.approx(0.5j), 50)


def test_the_first_option_line_counts(read):
    with pytest.warns(DataWarning, match="line 3: this second option line was ignored"):
        assert_same(read(text(device()).replace(OPTIONS, f"{OPTIONS}\n# Hz S DB R 75")), device())


def test_a_two_port_is_listed_by_column_and_a_three_port_by_row(read):
    assert read("# RI\n1 11 0 21 0 12 0 22 0\n").s[0].tolist() == [[11, 12], [21, 22]]
    three = read("# RI\n1 11 0 12 0 13 0\n21 0 22 0 23 0\n31 0 32 0 33 0\n", "a.s3p")
    assert three.s[0].tolist() == [[11, 12, 13], [21, 22, 23], [31, 32, 33]]


def test_y_is_normalised(read):
    assert read("# GHz Y RI R 50\n1 1 0\n2 2 0\n", "a.s1p").s.ravel() == pytest.approx([0, -1 / 3])


@pytest.mark.parametrize("parameter", "ZYHG")
def test_other_parameters_give_the_same_device(read, parameter):
    r = 75
    z = np.array([[30 + 40j, 5 - 2j], [200 + 10j, 90 - 60j]])
    h = np.array([[np.linalg.det(z), z[0, 1]], [-z[1, 0], 1]]) / z[1, 1]
    normalised = {
        "Z": z / r,
        "Y": np.linalg.inv(z) * r,
        "H": h * [[1 / r, 1], [1, r]],
        "G": np.linalg.inv(h) * [[r, 1], [1, 1 / r]],
    }[parameter]
    numbers = " ".join(f"{value.real} {value.imag}" for value in normalised.T.ravel())
    expected = (z - r * np.eye(2)) @ np.linalg.inv(z + r * np.eye(2))
    np.testing.assert_allclose(read(f"# {parameter} RI R {r}\n1 {numbers}\n").s[0], expected, atol=1e-14)


def test_minus_infinite_decibels_are_zero(read):
    assert read("# DB\n1 -inf 0\n", "a.s1p").s[0, 0, 0] == 0


@pytest.mark.parametrize("content", ["# RI\n1 0 0\n2 NaN 0\n", "# Z RI\n1 1 0\n2 -1 0\n"])
def test_an_undefined_value_warns(read, content):
    with pytest.warns(DataWarning, match="line 3: S is undefined .* at 1 of 2 points"):
        assert np.isnan(read(content, "a.s1p").s.ravel()).tolist() == [False, True]


def test_a_negative_magnitude_warns(read):
    with pytest.warns(DataWarning, match="line 2: a magnitude is negative"):
        read("# MA\n1 -20 45\n", "a.s1p")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# GHz S XY R 50\n1 0 0", "line 1: 'XY' is not an option"),
        ("# GHz MHz\n1 0 0", "line 1: MHZ contradicts"),
        ("# GHz R\n1 0 0", "line 1: R must be followed"),
        ("# GHz R 0\n1 0 0", "line 1: R must be followed"),
        ("# GHz R 50 75\n1 0 0", "2 references for a 1-port"),
        ("# Z R 5+5j\n1 0 0", "one real reference"),
        ("#\n# Hz RI\n1 0 0", "line 1: this bare # would overrule the option line on line 2"),
        ("# H\n1 0 0", "describe a two-port"),
        ("# RI\n! nothing", "no data rows"),
        ("# RI\n1 0 0\n\n2 0.1.2 0\n3 0 0", "line 4: '0.1.2' is not a number"),
        ("# RI\n1 0 0\n2 1_0 0\n3 0 0", "line 3: '1_0' is not a number"),
        ("# RI\n1 0 0\n-- More --\n3 0 0", "line 3: '--' is not a number"),
        ("# RI\nx 0 0\n2 0 0", "line 2: 'x 0 0' is not a row of numbers"),
        ("# RI\n1 0 0\nx 0 0", "line 3: 'x' is not a number"),
        ("# RI\n1 0 0\n2 1e999 0", "line 3: this point holds an infinite value"),
        ("# RI\n1 0 0\n-2 0 0", "line 3: -2e.09 Hz is not a frequency"),
        ("1 0 0\n# Hz RI\n2 0 0", "line 1: there are data above the option line"),
        ("# RI\n1 0 0\n# MA\n2 0 0", "line 3: the options change"),
    ],
)
def test_refusals_give_the_line_and_the_cause(read, content, message):
    with pytest.raises(FileError, match=rf"a\.s1p.*{message}"):
        read(content + "\n", "a.s1p")


def test_bare_numbers_are_touchstone_only_by_their_name(read):
    with pytest.raises(FileError, match="no option line"):
        read("1,0.5,0\n2,0.5,0\n", "a.csv")


def test_what_an_instrument_did_not_measure_is_undefined(read):
    with pytest.warns(DataWarning, match=r"9.91E37 \(2 GHz\)"):
        sweep = read("# RI\n1 0.5 0\n2 9.91E37 9.91E37\n", "a.s1p")
    np.testing.assert_array_equal(sweep.s.ravel(), [0.5, np.nan])
