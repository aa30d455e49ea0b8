"""Ports, wrapping, noise blocks and the order of frequencies."""

import numpy as np
import pytest

from mmvna import DataWarning, FileError
from tests.files.samples import OPTIONS, assert_same, device, points, text, wrapped
from tests.reference import random_device

NOISE = "1 0.7 0.64 69 0.38\n"


@pytest.mark.parametrize("nports", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("wrap", [(99, 99), (9, 8), (1, 8), (3, 2), (1, 1), (3, 3), (4, 4), (5, 5), (4, 5)])
def test_any_wrapping(read, nports, wrap):
    lines = [line for point in points(device(nports)) for line in wrapped(point, *wrap)]
    assert_same(read("\n".join([OPTIONS, *lines, ""]), f"a.S{nports}P"), device(nports))


@pytest.mark.parametrize("count", [4, 5, 1000])
def test_points_that_run_on_within_a_line(read, count):
    words = [word for point in points(device()) for word in point]
    assert_same(read("\n".join([OPTIONS, *wrapped(words, count, count), ""])), device())


@pytest.mark.parametrize("name", ["a", "a.txt", "a.snp", "a.s2p.txt"])
@pytest.mark.parametrize("nports", [1, 2, 3, 4, 12])
def test_ports_come_from_the_data(read, name, nports):
    assert_same(read(text(device(nports)), name), device(nports))


@pytest.mark.parametrize(("nports", "named"), [(n, m) for n in range(1, 5) for m in range(1, 5) if n != m])
def test_the_data_overrule_a_wrong_extension(read, nports, named):
    with pytest.warns(DataWarning, match=f"name says {named}-port, but the data are a {nports}-port"):
        assert_same(read(text(device(nports)), f"a.s{named}p"), device(nports))


def test_an_unclear_number_of_ports_is_refused(read):
    with pytest.raises(FileError, match="number of ports is unclear"):
        read("# MA\n1 0.5 10\n0.9 20 0.9\n20 0.5 10\n2 0.5 10\n0.9 20 0.9\n20 0.5 10\n")
    with pytest.raises(FileError, match="number of ports cannot be told"):
        read("# MA\n1 0.5 10 0.9 20\n2 0.5 10 0.9 20\n", "a.txt")


@pytest.mark.parametrize("name", ["a.s2p", "a.txt"])
@pytest.mark.parametrize("noise", [NOISE, NOISE + "! more\n9 2.7 0.46 -33 0.4\n", "6" + NOISE[1:]])
def test_a_noise_block_is_skipped(read, name, noise):
    assert_same(read(text(device()) + noise, name), device())


def test_unsorted_points_are_not_noise(read):
    lines = text(device()).splitlines(keepends=True)
    with pytest.warns(DataWarning, match="line 6: 1 GHz follows 6 GHz, so the points were sorted"):
        assert_same(read("".join(lines[:2] + lines[5:] + lines[2:5]) + NOISE * 2), device())


def test_a_falling_sweep_cut_to_five_numbers_is_not_noise(read):
    rows = [" ".join(point) for point in points(device())[:0:-1]]
    with pytest.raises(FileError, match="line 7: the file is cut short"):
        read("\n".join([OPTIONS, *rows, NOISE]))


def test_the_shared_edge_of_two_segments_is_kept_once(read):
    with pytest.warns(DataWarning, match="line 4: 2 GHz is repeated"):
        sweep = read("# RI\n1 0.1 0\n2 0.2 0\n2 0.201 0\n3 0.3 0\n", "a.s1p")
    assert sweep.s.ravel().tolist() == [0.1, 0.2, 0.3]


def test_a_file_joined_to_itself_is_read_once(read):
    with pytest.warns(DataWarning, match="sorted|repeated"):
        assert_same(read(text(device()) * 2), device())


@pytest.mark.parametrize("rows", ["2 0.9 0\n3 0.3 0\n", "2 0.201 0\n1 0.101 0\n"])
def test_repeats_that_disagree_are_refused(read, rows):
    with pytest.raises(FileError, match="line 4: 2 GHz is also on line 3, with other values"):
        read("# RI\n1 0.1 0\n2 0.2 0\n" + rows, "a.s1p")


@pytest.mark.parametrize("nports", [1, 2, 4])
@pytest.mark.parametrize("change", [-2, -1, 1, 2])
@pytest.mark.parametrize("point", [0, 2])
def test_a_lost_or_extra_number_is_found(read, nports, change, point):
    lines = text(device(nports)).split("\n")
    k = 2 + point * (nports if nports > 2 else 1)
    words = lines[k].split()
    lines[k] = " ".join(words[:change] if change < 0 else words + ["0"] * change)
    width = 1 + 2 * nports**2
    with pytest.raises(FileError, match=f"line {k + 1}: .* has {width + change} numbers and not the {width}"):
        read("\n".join(lines), f"a.s{nports}p")


def test_lines_are_counted_through_a_long_file(read):
    long = random_device(2, f=np.arange(1, 3001) * 1e9)
    assert_same(read(text(long)), long)
    with pytest.raises(FileError, match="line 2902: '2900x' is not a number"):
        read(text(long).replace("\n2900.000", "\n2900x"))
