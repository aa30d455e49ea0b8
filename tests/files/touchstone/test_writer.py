from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
import skrf
from hypothesis import HealthCheck, example, given, settings, strategies as st

from mmvna import Error, FileError, Identity, Sweep, SweepSettings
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


@pytest.mark.parametrize("name", ["a.s2p", "a.ts"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(st.characters()))
@example("x\n# GHz Z MA R 1\r1 2 3\x85\u2028\x1a")
@example("Port Impedance 1 2 3 4")
@example("Gamma is small; Balanced Topology: Sdd11")
@example(' C:\\users\\u00b5 "😀" ')
@example("[End] ! Port Impedance 1 2 3 4")
@example("")
def test_any_text_stays_in_its_comment_and_comes_back(tmp_path, name, words):
    sweep = device().replace(source=words, comments=[words, "next"], instrument=Identity(words, "x"))
    path = tmp_path / name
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
        (device().replace(z0=50 + 1j), "a.ts", "renormalized"),
        (Sweep([1, 2], [0, 0], [[50], [51]]), "a.ts", "renormalized"),
        (Sweep([1, 2], [0, 0], [[50], [51]]), "a.s1p", "renormalized"),
        (Sweep([1e9, 2e9], [0, np.nan]), "a.s1p", "NaN.* 1 of 2 points .* 2 GHz"),
        (Sweep([1], np.zeros((1, 65, 65))), "a.s65p", "limit of 64"),
    ],
)
def test_what_the_version_cannot_hold_is_refused_and_the_old_file_stays(tmp_path, sweep, name, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(FileError, match=f"cannot write .*{cause}"):
        sweep.save(tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


@pytest.mark.parametrize("nports", [1, 2, 3, 5])
@pytest.mark.parametrize(("name", "version"), [("a.ts", None), ("a.s{}p", 2)])
def test_version_2_holds_a_reference_for_each_port(tmp_path, nports, name, version):
    sweep = random_device(nports, z0=np.arange(1, nports + 1) * 100 / 3)
    path = tmp_path / name.format(nports)
    sweep.save(path, version=version)
    assert_same(load(path), sweep)
    assert_same(skrf.Network(str(path)), sweep)


def test_the_stored_version_2_file_is_read_and_written_alike(tmp_path):
    stored = STORED.with_name("mixed_mode_v2.ts")
    sweep = Sweep([1e9], [[[0.5, 0.25j], [0.125, 0]]], 75, pairs=[(2, 1)])
    assert_same(load(stored).replace(s=load(stored).s.round(15)), sweep)
    sweep.save(tmp_path / "a.ts", mixed_mode=sweep.pairs)
    assert (tmp_path / "a.ts").read_text().splitlines()[1:] == stored.read_text().splitlines()[1:]


@pytest.mark.parametrize("z0", [[50, 50], [75, 75, 20], [50, 50, 75, 75]])
def test_mixed_mode_terms_are_those_of_scikit_rf(tmp_path, z0):
    sweep, count = random_device(len(z0), z0=z0), len(z0) // 2
    pairs = ((1, 2), (3, 4))[:count]
    sweep.save(tmp_path / "a.ts", mixed_mode=pairs)
    expected, written = sweep.to_skrf(), skrf.Network(str(tmp_path / "a.ts"))
    expected.se2gmm(count)
    # scikit-rf converts to D1, D2, C1, C2 and reads as D1, C1, D2, C2.
    order = [0, 2, 1, 3] if count == 2 else range(len(z0))
    np.testing.assert_allclose(written.s, expected.s[:, order][:, :, order], atol=1e-12)
    np.testing.assert_array_equal(written.z0, expected.z0[:, order])
    back = load(tmp_path / "a.ts")
    np.testing.assert_allclose(back.s, sweep.s, atol=1e-15)
    assert (back.pairs, back.z0[0].tolist()) == (pairs, z0)


@pytest.mark.parametrize("name", ["a.s4p", "a.ts"])
@pytest.mark.parametrize("pairs", [None, (), ((4, 2),), ((4, 2), (1, 3))])
def test_pairs_come_back(tmp_path, name, pairs):
    device(4).replace(pairs=pairs).save(tmp_path / name)
    assert load(tmp_path / name).pairs == pairs
    device(4).save(tmp_path / name, mixed_mode=pairs)
    assert load(tmp_path / name).pairs == pairs
    np.testing.assert_allclose(load(tmp_path / name).s, device(4).s, atol=1e-15)


@pytest.mark.parametrize(
    ("sweep", "name", "options", "cause"),
    [
        (device(), "a.ts", {"version": 1}, "is for version 2"),
        (device(), "a.ts", {"version": 3}, "give 1 or 2"),
        (device(), "a.s2p", {"version": 1, "mixed_mode": [(1, 2)]}, "cannot state"),
        (device(), "a.ts", {"mixed_mode": [(1, 3)]}, "names port 3"),
        (device().replace(z0=[50, 75]), "a.ts", {"mixed_mode": [(1, 2)]}, "same reference"),
        (Sweep([1], [[[0.1, np.nan], [0.5, np.nan]]]), "a.ts", {"mixed_mode": [(1, 2)]}, "not measured"),
    ],
)
def test_options_that_cannot_be_met_are_refused(tmp_path, sweep, name, options, cause):
    with pytest.raises(Error, match=cause):
        sweep.save(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
