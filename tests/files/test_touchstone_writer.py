from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
import skrf
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from mmvna import FileError, Identity, Sweep, SweepSettings
from mmvna.files import load
from tests.files.samples import assert_same, device
from tests.reference import random_device

STORED = Path(__file__).with_name("header_v1.s1p")


@pytest.mark.parametrize("nports", [1, 2, 3, 4, 5, 9, 64])
def test_values_come_back_exactly_here_and_in_scikit_rf(tmp_path, nports):
    sweep = random_device(nports, f=[0, 1e9 / 3, 1.1e12], z0=100 / 3)
    path = tmp_path / f"a.s{nports}p"
    sweep.save(path)
    assert_same(load(path), sweep)
    assert_same(skrf.Network(str(path)), sweep)


def test_a_line_holds_four_pairs_at_most_and_each_row_begins_one(tmp_path):
    random_device(5, f=[1e9]).save(tmp_path / "a.S5P")
    options, *lines = (line for line in (tmp_path / "a.S5P").read_text().splitlines() if line[0] != "!")
    assert options == "# Hz S RI R 50"
    assert [len(line.split()) for line in lines] == [9, 2, 8, 2, 8, 2, 8, 2, 8, 2]


def test_the_stored_header_is_read_and_written_alike(tmp_path):
    sweep = load(STORED)
    assert sweep.time == datetime(2025, 3, 4, 5, 6, 7, tzinfo=UTC)
    assert sweep.instrument == Identity("Maker, Inc.", "VNA", "7", "1.0")
    assert sweep.settings == SweepSettings(
        ports=(3,), start=1e9, stop=2e9, points=2, sweep_type="log", ifbw=1e3, average=4, correction="on"
    )
    assert sweep.comments == ("12 µm",)
    sweep.replace(source="sim:spiral").save(tmp_path / "a.s1p")
    assert (tmp_path / "a.s1p").read_text().splitlines()[1:] == STORED.read_text().splitlines()[1:]


def test_headers_do_not_pile_up(tmp_path):
    path = tmp_path / "a.s1p"
    load(STORED).save(path)
    load(path).save(path)
    before = path.read_bytes()
    load(path).save(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("damage", [('"on"', '"maybe"'), ("[3]", "3"), ("1000.0,", '"1k",'), ("4,", "4")])
def test_damaged_settings_stay_a_comment(read, damage):
    sweep = read(STORED.read_text().replace(*damage), "a.s1p")
    assert sweep.settings is None
    assert sweep.comments[0].startswith("Settings: ")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(st.characters()))
@example("x\n# GHz Z MA R 1\r1 2 3\x85\u2028\x1a")
@example("Port Impedance 1 2 3 4")
@example("Gamma is small; Balanced Topology: Sdd11")
@example(' C:\\users\\u00b5 "😀" ')
@example("")
def test_any_text_stays_in_its_comment_and_comes_back(tmp_path, words):
    sweep = device().replace(source=words, comments=[words, "next"], instrument=Identity(words, "x"))
    path = tmp_path / "a.s2p"
    sweep.save(path)
    assert all(32 <= byte < 127 for byte in path.read_bytes().replace(b"\n", b""))
    assert_same(skrf.Network(str(path)), sweep)
    back = load(path)
    assert_same(back, sweep)
    assert (back.comments, back.instrument) == (sweep.comments, sweep.instrument)


@pytest.mark.parametrize(
    ("sweep", "name", "cause"),
    [
        (device(4), "a.s2p", r"needs the extension \.s4p"),
        (device(), "a.csv", r"needs the extension \.s2p"),
        (device().replace(z0=[50, 75]), "a.s2p", "renormalized"),
        (device().replace(z0=50 + 1j), "a.s2p", "renormalized"),
        (Sweep([1, 2], [0, 0], [[50], [51]]), "a.s1p", "renormalized"),
        (Sweep([1e9, 2e9], [0, np.nan]), "a.s1p", "NaN.* 1 of 2 points .* 2 GHz"),
        (Sweep([1], np.zeros((1, 65, 65))), "a.s65p", "limit of 64"),
    ],
)
def test_what_version_1_cannot_hold_is_refused_and_the_old_file_stays(tmp_path, sweep, name, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(FileError, match=f"cannot write .*{cause}"):
        sweep.save(tmp_path / name)
    assert (tmp_path / name).read_text() == "old"
