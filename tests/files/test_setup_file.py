import json
from pathlib import Path

import pytest

import mmvna
from mmvna import Load, Marker, Setup, Switched

FULL = Setup(
    address="sim:choke",
    sweep={
        "ports": (1, 2, 3, 4),
        "start": 1e6,
        "stop": 1e8,
        "points": 21,
        "sweep_type": "log",
        "power": -10.0,
    },
    calibration=Switched("bench.mmcal", on=False),
    deembedding=(Switched("extension=5ps"),),
    pairs=((1, 2), (3, 4)),
    drive="c1",
    terminations=(Load.parse("short"), Load.series(r=5, l=3e-9)),
    loads={"c2": Load.parse("short"), "d2": Load.of(100 + 5j)},
    balun=mmvna.Hybrid(0.5, 3),
    residuals=mmvna.Residuals(match=0.01),
    device="choke",
    chip=Load.of(20 - 180j),
    limits="limits.toml",
    markers=(Marker(1e7), Marker(None, "srf", delta=True)),
    references=("golden µ.s4p",),
    plots=("zc", "S(c2,c1)"),
    log_frequency=True,
    show_range=False,
    show_uncertainty=True,
    theme="dark",
)


def test_version_1_opens_whole_and_every_field_round_trips(tmp_path):
    assert all(value != getattr(Setup(), name) for name, value in vars(FULL).items())
    assert Setup.load(Path(__file__).with_name("setup_v1.mmsetup")) == FULL
    FULL.save(tmp_path / "a.mmsetup")
    assert Setup.load(tmp_path / "a.mmsetup") == FULL


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"version": 2}, "upgrade mmvna"),
        ({"format": "other"}, "no mmvna set-up"),
        ({"colour": "red"}, "'colour' is no part"),
        ({"terminations": []}, "terminations cannot be"),
        ({"terminations": ["ajar"]}, "terminations: cannot read"),
        ({"markers": [{"frequency": "high"}]}, "markers cannot be"),
        ({"sweep": {"correction": False}}, "sweep cannot be"),
        ({"pairs": [[1, 1]]}, "pairs: port 1 stands twice"),
        ({"theme": 3}, "theme cannot be"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, change, complaint):
    (tmp_path / "a.mmsetup").write_text(json.dumps({"format": "mmvna set-up", "version": 1} | change))
    with pytest.raises(mmvna.FileError, match=complaint):
        Setup.load(tmp_path / "a.mmsetup")


def test_a_load_that_has_no_spelling_is_not_dropped(tmp_path):
    with pytest.raises(mmvna.FileError, match="terminations"):
        Setup(terminations=(Load.of([1, 2]),)).save(tmp_path / "a.mmsetup")
