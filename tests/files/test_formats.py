"""Choosing among blocks, and what holds for every format of named terms."""

import pytest

from mmvna import FileError
from mmvna.files import limits, load, load_all
from tests.files.other_samples import FORMATS, assert_close, devices, mdif


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "bias.mdf"
    path.write_text(mdif(devices(3)))
    return str(path)


def test_a_block_is_named_by_its_number(path):
    sweeps = load_all(path)
    assert [sweep.source for sweep in sweeps] == [f"{path}#{k}" for k in (1, 2, 3)]
    assert [sweep.comments[0] for sweep in sweeps] == ["bias = 0", "bias = 1", "bias = 2"]
    assert_close([load(sweep.source) for sweep in sweeps], devices(3))
    assert_close(load_all(f"{path}#2:s"), devices(3)[1:2])


def test_a_file_of_that_very_name_comes_first(path, tmp_path):
    (tmp_path / "bias.mdf#2").write_text(mdif(devices(1)))
    assert_close([load(f"{path}#2")], devices(1))


@pytest.mark.parametrize(
    ("choice", "message"),
    [("", "3 sweeps: choose one"), ("#0", "no block 0"), ("#4", "#1 to #3"), ("#1:Q", "no table 'Q'")],
)
def test_a_wrong_choice_says_what_there_is(path, choice, message):
    with pytest.raises(FileError, match=message):
        load(path + choice)


def test_a_mixed_mode_order_is_not_ignored(path):
    with pytest.raises(FileError, match="only to Touchstone"):
        load_all(path, mixed_mode_order="D1,C1")


@pytest.mark.parametrize("nports", [1, 2, 3])
@pytest.mark.parametrize("name", FORMATS)
def test_terms_are_placed_by_name(read_all, name, nports):
    sweeps = devices(1 if name == "csv" else 2, nports)
    assert_close(read_all(FORMATS[name](sweeps).replace("\n", "\r\n\r\n").encode("utf-16")), sweeps)


@pytest.mark.parametrize("parameter", "YZ")
@pytest.mark.parametrize("name", ["citi", "mdif", "mdm"])
def test_y_and_z_are_in_siemens_and_ohms(read_all, name, parameter):
    assert_close(read_all(FORMATS[name](devices(), parameter)), devices())


@pytest.mark.parametrize("name", FORMATS)
def test_a_bad_number_is_located(read_all, name):
    text = FORMATS[name](devices())
    k = text.rindex("e-0")
    with pytest.raises(FileError, match=rf"line {text.count(chr(10), 0, k) + 1}: .* is not a number"):
        read_all(text[:k] + "x" + text[k:])


@pytest.mark.parametrize("limit", ["MAX_POINTS", "MAX_PORTS"])
@pytest.mark.parametrize("name", FORMATS)
def test_limits_apply(read_all, monkeypatch, name, limit):
    text = FORMATS[name](devices(2, 3))
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(FileError, match="more than the limit of 2"):
        read_all(text)
