from pathlib import Path

import pytest

import mmvna
from tests.reference import SPIRAL_TABLE

SETUP = mmvna.Setup(
    address="sim:spiral?ideal",
    settings={"ports": (2, 1), "start": 2.4e9, "stop": 2.5e9, "points": 3, "sweep_type": "linear"},
    drive="c1",
    terminations=(mmvna.Load.parse("short"),),
    markers=(mmvna.Marker(2.45e9),),
    deembedding=(mmvna.Switched("open=missing.s2p", on=False),),
)


def test_a_set_up_gives_the_defaults_and_an_option_overrules_it(run):
    SETUP.save("a.mmsetup")
    for command in (["measure"], ["analyze", "spiral.s2p"]):
        (result,) = run(*command, "--setup", "a.mmsetup", "--json").json[0]["results"]
        assert (result["drive"], result["loads"]) == ("c1", {"d1": "short"})
        assert result["at"][0]["q"] == pytest.approx(SPIRAL_TABLE["c1", "short"][1], abs=1e-4)
    assert run("record", "--setup", "a.mmsetup", "--points=5", "--count=1", "-o", "a.mmvna").status == 0
    with mmvna.Recording("a.mmvna") as recording:
        assert (recording[0].settings.ports, recording[0].points, recording[0].f[0]) == ((2, 1), 5, 2.4e9)
    assert run("analyze", "spiral.s2p", "--setup", "spiral.s2p").status == 2


def test_the_loads_of_a_set_up_follow_the_drive_and_pairs_that_are_given(run):
    SETUP.save("a.mmsetup")
    command = ("analyze", "spiral.s2p", "--setup", "a.mmsetup", "--json")
    (result,) = run(*command, "--drive", "d1").json[0]["results"]
    assert result["loads"] == {"c1": "short"}
    assert result["at"][0]["q"] == pytest.approx(SPIRAL_TABLE["d1", "short"][1], abs=1e-4)
    assert [each["drive"] for each in run(*command, "--pair", "none").json[0]["results"]] == ["s1", "s2"]


@pytest.mark.parametrize(("least", "status"), [(7.0, 0), (7.1, 1)])
def test_a_measurement_is_held_to_the_limits_of_the_set_up(run, least, status):
    limit = f'figure = "Q"\ndrive = "d1"\nloads = {{ c1 = "open" }}\nat = "2.45G"\nmin = {least}'
    Path("limits.toml").write_text(f"version = 1\n[[limit]]\n{limit}\n")
    SETUP.replace(limits="limits.toml").save("a.mmsetup")
    outcome = run("measure", "--setup", "a.mmsetup", "-o", "part.s2p")
    assert outcome.status == status
    assert f"Passed: {1 - status} of 1" in outcome.out
    assert mmvna.load("part.s2p").points == 3


def test_the_pairs_of_a_set_up_do_not_pass_for_those_of_other_ports(run):
    settings = {"ports": (1, 3, 2, 4), "points": 11}
    mmvna.Setup(address="sim:transformer?ideal", settings=settings, pairs=((1, 3), (2, 4))).save("a.mmsetup")
    measure = ("measure", "--setup", "a.mmsetup", "--at=2G", "--json")
    (crossed,) = run(*measure, "-o", "crossed.s4p").json
    (straight,) = run(*measure, "--ports=1,2,3,4", "-o", "straight.s4p").json
    assert straight["results"][0]["at"][0]["q"] == pytest.approx(crossed["results"][0]["at"][0]["q"])
    assert "states the pairs 1,2 and 3,4" in run("analyze", "straight.s4p", "--setup", "a.mmsetup").err
    assert "no repeats" in run("analyze", "--mean", "straight.s4p", "crossed.s4p").err


def test_plot(run, needs_qt):
    assert run("analyze", "spiral.s2p", "--drive", "c1", "--load", "d1=1k", "--plot", "a.svg").status == 0
    assert "1000 Ω" in Path("a.svg").read_text(encoding="utf-8")
    assert run("analyze", "spiral.s2p", "--plot", "a.pdf").status == 2
