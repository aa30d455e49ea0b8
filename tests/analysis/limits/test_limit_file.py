from pathlib import Path

import pytest

from mmvna.analysis.limits.limit_file import load_limits
from mmvna.errors import FileError

VERSION_1 = Path(__file__).with_name("limits_v1.toml")


def test_version_1():
    test = load_limits(VERSION_1)
    assert test.pairs == ((1, 2),)
    assert [(each.figure, each.conditions, each.f, each.low, each.high) for each in test.limits] == [
        ("L", "d1 with c1 open", (2.45e9,), (3.2e-9,), (3.5e-9,)),
        ("peak Q", "d1 with c1 open", (), (6.5,), ()),
        ("SRF", "d1 with c1 open", (), (10e9,), ()),
        ("Q", "d1 with c1 short", (1e9, 2e9, 3e9), (3, 5, 5), ()),
        ("Scd11", "d1 with all matched", (1e8, 1e9), (), (-20, -20)),
    ]
    assert [(mask.name, mask.log) for mask in test.masks] == [
        ("Q in band", True),
        ("Scd11 from 100 MHz to 1 GHz", False),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_saves_it(tmp_path, encoding):
    text = VERSION_1.read_text(encoding="utf-8").replace("3.2 nH", "0.0032\xa0µH")
    (tmp_path / "l.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert load_limits(tmp_path / "l.toml") == load_limits(VERSION_1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "", "version = 1"),
        ("version = 1", "version = 2", "upgrade"),
        ("[[mask]]", "[[masks]]", "did you mean mask"),
        ('max = "3.5', 'maximum = "3.5', "limit 1: unknown key 'maximum'"),
        ('"3.2 nH"', "3.2 nH", "line 10.*quotes"),
        ('"3.2 nH"', '"3.2 pF"', "limit 1: min: cannot read"),
        ('"3.2 nH"', '"3,2 nH"', "point for decimals"),
        ('"3.2 nH"', '"4 nH"', "min is above max"),
        ("min = 6.5", "min = nan", "finite"),
        ("min = 6.5", "min = true", "must be a number"),
        ("min = 6.5", "", "limit 2: give min, max or both"),
        ("min = 6.5", 'min = 6.5\nat = "1G"', "no frequency to choose"),
        ('"10G"', "10", "give its unit"),
        ('at = "2.45 GHz"', "", "give the frequency"),
        ('drive = "d1"', "", "give the drive"),
        ('loads = { c1 = "open" }', "", "say how c1 is terminated"),
        ('c1 = "open"', 'c1 = "opne"', "as a load"),
        ('c1 = "open"', 'c1 = "open", d1 = 50', "driven port"),
        ('"L"', '"Ls"', "no figure 'Ls'"),
        ('"parallel"', '"anti"', "kind belongs"),
        ("[3, 5, 5]", "[3, 5]", "mask 1: min has 2 values"),
        ('"2 GHz"', '"4 GHz"', "must rise"),
        ('"Scd11"', '"Scd11"\nloads = { c1 = "open" }', "by definition"),
        ('"SRF"\nkind = "parallel"', '"peak Q"', "already a limit"),
        ("[[1, 2]]", "[1, 2]", "write the pairs"),
    ],
)
def test_a_slip_is_refused(tmp_path, old, new, cause):
    path = tmp_path / "slip.toml"
    path.write_text(VERSION_1.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(FileError, match=f"slip.toml.*{cause}"):
        load_limits(path)


@pytest.mark.parametrize(("text", "cause"), [("", "every part would pass"), ("[limit]", "double brackets")])
def test_a_file_with_no_limit_is_refused(tmp_path, text, cause):
    (tmp_path / "l.toml").write_text(f"version = 1\n{text}")
    with pytest.raises(FileError, match=cause):
        load_limits(tmp_path / "l.toml")
