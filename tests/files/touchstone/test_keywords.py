"""Touchstone 2."""

import numpy as np
import pytest
import skrf

from mmvna import DataWarning, FileError
from tests.files.samples import assert_same, device

WHOLE = """[Version] 2.1
# GHz S RI R 50
[Number of Ports] 2
[Two-Port Data Order] 12_21
[Number of Frequencies] 2
[Number of Noise Frequencies] 1
[Reference] ! ohms
 50 ! input
 75
[Begin Information]
[Number of Ports] 9
1 2 3
[End Information]
[Network Data]
1 11 0 12 0 21 0 22 0
2 11 1 12 1 21 1 22 1
[Noise Data]
1 0.7 0.64 69 19
[End]
"""


def version_2(nports, keywords, numbers, parameter="S"):
    return (
        f"[Version] 2.0\n# {parameter} RI\n[Number of Ports] {nports}\n[Number of Frequencies] 1\n"
        f"{keywords}\n[Network Data]\n1 {numbers}\n[End]\n"
    )


@pytest.mark.parametrize("spelling", [str, str.lower, lambda text: text.replace("\n", ",,\r\n\r\n")])
def test_every_keyword(read, spelling):
    sweep = read(spelling(WHOLE), "a.ts")
    assert sweep.s[0].tolist() == [[11, 12], [21, 22]]
    assert (sweep.f.tolist(), sweep.z0[0].tolist()) == ([1e9, 2e9], [50, 75])


def test_the_other_two_port_order(read):
    assert read(WHOLE.replace("12_21", "21_12")).s[0].tolist() == [[11, 21], [12, 22]]
    with pytest.warns(DataWarning, match="21_12 was assumed"):
        assert read(WHOLE.replace("[Two", "![Two")).s[0].tolist() == [[11, 21], [12, 22]]


@pytest.mark.parametrize(
    ("triangle", "numbers", "expected"),
    [
        ("Lower", "1 0 2 0 3 0 4 0 5 0 6 0", [[1, 2, 4], [2, 3, 5], [4, 5, 6]]),
        ("Upper", "1 0 2 0 3 0 4 0 5 0 6 0", [[1, 2, 3], [2, 4, 5], [3, 5, 6]]),
        ("Upper", "1 0 2 0 3 0", [[1, 2], [2, 3]]),
    ],
)
def test_a_triangle_is_mirrored(read, triangle, numbers, expected):
    content = version_2(len(expected), f"[Matrix Format] {triangle}", numbers)
    assert read(content, "a.ts").s[0].tolist() == expected


@pytest.mark.parametrize("parameter", "ZYHG")
def test_other_parameters_are_in_ohms_and_siemens(read, parameter):
    z = np.array([[30 + 40j, 5 - 2j], [200 + 10j, 90 - 60j]])
    h = np.array([[np.linalg.det(z), z[0, 1]], [-z[1, 0], 1]]) / z[1, 1]
    matrix = {"Z": z, "Y": np.linalg.inv(z), "H": h, "G": np.linalg.inv(h)}[parameter]
    numbers = " ".join(f"{value.real} {value.imag}" for value in matrix.ravel())
    sweep = read(version_2(2, "[Two-Port Data Order] 12_21\n[Reference] 20 75", numbers, parameter))
    np.testing.assert_allclose(sweep.s, skrf.network.z2s(z[None], [20, 75]), atol=1e-12)


def test_modal_impedances_are_against_the_modal_references(read):
    keywords = "[Two-Port Data Order] 12_21\n[Mixed-Mode Order] C1,2\nD1,2"
    # 30 Ω from each terminal to ground.
    sweep = read(version_2(2, keywords, "15 0 0 0 0 0 60 0", "Z"))
    np.testing.assert_allclose(sweep.s[0], np.eye(2) * (30 - 50) / (30 + 50), atol=1e-15)


@pytest.mark.parametrize("nports", [2, 3])
def test_what_scikit_rf_writes(read, nports):
    sweep = device(nports).replace(z0=[50, 75, 20][:nports])
    content = sweep.to_skrf().write_touchstone("a", return_string=True, version="2.1", form="ri")
    assert_same(read(content, "a.ts"), sweep)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.1", "3.0", r"line 1: \[Version\] is '3.0'"),
        ("[Version] 2.1", "", r"needs \[Version\]"),
        ("Ports] 2", "Ports] two", "line 3: .* give a count"),
        ("Ports] 2", "Ports] 65", "limit of 64"),
        ("of Frequencies] 2", "of Frequencies] 2000000", "limit of 1,000,000"),
        ("of Frequencies] 2", "of Frequencies] 3", "line 16: .* is 3, but 2 are here: the file is cut short"),
        ("of Frequencies] 2", "of Frequencies] 1", "is 1, but 2 are here"),
        ("Noise Frequencies] 1", "Noise Frequencies] 2", "line 17: .* is 2, but 1 are here"),
        ("12_21", "12", "line 4: .* only 12_21, 21_12"),
        (" 75", "", "line 7: .* for each port"),
        (" 75", " -75", "line 7: .* positive"),
        ("[End Information]", "", "line 10: .* do not match"),
        ("[Reference]", "[Refrence]", "line 7: .* is no keyword"),
        ("[Reference]", "1 2 3\n[Reference]", r"line 7: these numbers stand above \[Network Data\]"),
        ("[End]", "[Matrix Format] Lower", "line 19: .* belongs above"),
        ("[End]", "[End]\n[Version] 2.0", "line 20: .* also on line 1"),
        ("21 0 22 0", "21 0 22", "line 15: .* the 9 numbers"),
        ("21 1 22 1", "21 1", "line 16: the file is cut short"),
        ("[Network", "[Mixed-Mode Order] D1,2 C1,2\n[Network", "line 14: ports 1 and 2 are a pair"),
    ],
)
def test_refusals_give_the_line_and_the_cause(read, old, new, message):
    with pytest.raises(FileError, match=message):
        read(WHOLE.replace(old, new), "a.ts")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[End]\n", "", r"no \[End\]"),
        ("[End]", "[End]\n3 0 0", r"text after \[End\]"),
        ("[Number of Frequencies] 2", "", "a lost point would go unseen"),
    ],
)
def test_doubts(read, old, new, message):
    with pytest.warns(DataWarning, match=message):
        assert read(WHOLE.replace(old, new)).points == 2


def test_no_cut_passes_silently_or_changes_a_number(read):
    content = version_2(1, "", "0.125 0.375")
    for length in range(len(content) - 1):
        within_data = length <= content.index("\n[End]")
        with pytest.raises(FileError if within_data else DataWarning):
            read(content[:length], "a.ts")
