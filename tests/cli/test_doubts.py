"""Ordinary measurements that would come out wrong end in a doubt, and sound ones in none."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

import mmvna
from tests.analysis.test_intervals import one_port
from tests.pure_mode.test_uncertainty import gaussian
from tests.reference import coupled_coils, sweep_from_y

F = np.linspace(0.6e9, 2e9, 141)
COIL = 2 * np.pi * F * 10e-9 * (0.01 + 1j)
"""10 nH with a Q of 100."""


def codes(entry):
    return [doubt["code"] for doubt in entry["doubts"]]


@pytest.fixture
def rippled(run):
    true = one_port(F, COIL)
    error = 0.01 * np.exp(1j * (2.2 - 2 * np.pi * F * 0.2e-9))
    true.replace(s=true.s[:, 0, 0] + error).save("coil.s1p")


def test_a_q_beyond_the_calibration_has_a_lower_bound_and_no_peak(run, rippled):
    outcome = run("analyze", "coil.s1p", "--at", "800M", "--csv", "q.csv")
    assert re.search(r"Q at 800 MHz +> \d+, not resolved", outcome.out)
    assert re.search(r"Peak Q +> \d+, not resolved", outcome.out)
    assert ("best case" in outcome.out, "not resolved at 800 MHz" in outcome.err) == (True, True)
    with Path("q.csv").open(encoding="utf-8-sig") as file:
        (row,) = (row for row in csv.DictReader(file) if float(row["Frequency (Hz)"]) == 8e8)
    assert row["High end of the 95 % best-case interval: Q of s1"] == ""

    (entry,) = run("analyze", "coil.s1p", "--at", "800M", "--json").json
    (result,) = entry["results"]
    assert "q-unresolved" in codes(entry)
    assert result["peak_q"] is result["peak_q_hz"] is result["at"][0]["q_high"] is None
    assert result["at"][0]["q_low"] == pytest.approx(
        float(row["Low end of the 95 % best-case interval: Q of s1"])
    )

    (entry,) = run("analyze", "coil.s1p", "--at", "800M", "--residuals", "directivity=-40dB", "--json").json
    assert 50 < entry["results"][0]["at"][0]["q_low"] < 100


def test_every_other_face_withholds_that_peak_too(run, rippled):
    assert "q-unresolved" in codes(run("analyze", "coil.s1p", "--json").json[0])
    (reading,) = run("replay", "coil.s1p", "--figure", "peak-q", "--json").json
    assert (reading["results"][0]["peak_q"], codes(reading)) == (None, ["q-unresolved"])
    assert "not resolved" in run("replay", "coil.s1p", "--at", "800M", "--csv", "t.csv").out
    assert "Low end of the 95 % best-case interval: Q at 800 MHz of s1" in Path("t.csv").read_text("utf-8")
    run("report", "coil.s1p", "-o", "r.html")
    assert all(each in Path("r.html").read_text("utf-8") for each in ("not resolved", "best-case interval"))
    Path("lot").mkdir()
    Path("coil.s1p").rename("lot/coil.s1p")
    assert re.search(r"coil.s1p +> \d+, not resolved", run("analyze", "lot").out)


def limited(run, name, *lines, kind="limit"):
    Path("l.toml").write_text("\n".join(["version = 1", f"[[{kind}]]", *lines]))
    (entry,) = json.loads(run("analyze", name, "--limits", "l.toml", "--json").out)
    (check,) = entry["checks"]
    return check["passed"], check["marginal"]


def test_a_peak_that_is_not_resolved_passes_only_below_its_bound(run, rippled):
    peak = 'figure = "peak Q"', 'drive = "s1"'
    assert limited(run, "coil.s1p", *peak, "min = 50") == (True, False)
    assert limited(run, "coil.s1p", *peak, "min = 1000") == (False, True)
    assert limited(run, "coil.s1p", *peak, "min = 50", "max = 5000") == (False, True)


@pytest.mark.parametrize(("kind", "where"), [("limit", 'at = "800M"'), ("mask", 'f = ["790M", "810M"]')])
def test_so_does_a_q_which_stays_out_of_a_lots_spread(run, rippled, kind, where):
    for least, verdict in ((50, (True, False)), (500, (False, True))):
        lines = 'figure = "Q"', 'drive = "s1"', where, f"min = {least}"
        assert limited(run, "coil.s1p", *lines, kind=kind) == verdict
    limits = mmvna.load_limits("l.toml")
    with pytest.warns(mmvna.DataWarning):
        assert mmvna.check_lot("coil.s1p", limits).spread[0].count == 0
    assert limits.check(mmvna.PureModeVNA(mmvna.load("coil.s1p")), residuals=mmvna.Residuals())


@pytest.mark.parametrize(
    ("least", "verdict"),
    [(6.5, (True, False)), (7.0, (True, True)), (7.2, (False, True)), (7.6, (False, False))],
)
def test_a_limit_says_when_the_interval_straddles_it(run, least, verdict):
    """Q is 7.07 at 2.45 GHz and 7.20 at its peak, each within about 0.19."""
    lines = 'drive = "d1"', 'loads = { c1 = "open" }', f"min = {least}"
    assert limited(run, "spiral.s2p", 'figure = "Q"', 'at = "2.45G"', *lines) == verdict
    assert ("straddles" in run("analyze", "spiral.s2p", "--limits", "l.toml").out) == verdict[1]
    assert limited(run, "spiral.s2p", 'figure = "Q"', 'f = ["2.45G", "3G"]', *lines, kind="mask") == verdict
    assert limited(run, "spiral.s2p", 'figure = "peak Q"', *lines[:2], f"min = {least + 0.125}") == verdict
    exact = run("analyze", "spiral.s2p", "--limits", "l.toml", "--residuals", "none")
    assert (exact.status, "straddles" in exact.out) == (int(not verdict[0]), False)


def test_negative_r_within_the_noise_is_no_alarm_unless_it_is_asked_for(run):
    z = np.where(F < 1e9, 0.01, 8) + COIL.imag * 1j
    sweep = one_port(F, z)
    noisy = sweep.replace(s=sweep.s + gaussian(np.random.default_rng(1), 0.01, len(F), 1, 1))
    response = mmvna.PureModeVNA(noisy).drive("s1")
    assert response.nonpassive.sum() > 5
    assert "negative-r" not in [each.code for each in mmvna.analyze(noisy, at="1.5G").doubts]
    assert "negative-r" in [each.code for each in mmvna.analyze(noisy, at=F[response.nonpassive][0]).doubts]
    assert "negative-r" in [each.code for each in mmvna.analyze(one_port(F, z - 2), at="1.5G").doubts]


def test_nor_is_the_round_off_of_a_file(run):
    lossless = one_port(F, COIL.imag * 1j)
    rounded = lossless.replace(s=lossless.s.round(5))
    assert mmvna.PureModeVNA(rounded).drive("s1").nonpassive.any()
    assert mmvna.analyze(rounded, residuals="none").doubts == ()


def test_an_active_part_gets_one_doubt_for_all_its_loads():
    y = np.array([[-0.01 + 0.02j, 0.001], [0.001, -0.012 + 0.02j]])
    (doubt,) = mmvna.analyze(sweep_from_y([1e9], y[None]), drive="d1").doubts
    assert all(f"d1 with c1 {load}" in doubt for load in ("open", "short", "matched"))


@pytest.mark.parametrize(
    ("asked", "wrong", "right"),
    [
        ("--device=choke", "1,3 2,4", "1,2 3,4"),
        ("--figure=z_cm_ohm", "3,1 4,2", "1,2 3,4"),
        ("--device=transformer", "1,2 3,4", "1,3 2,4"),
        ("--figure=k", "1,4 2,3", "1,3 2,4"),
    ],
)
def test_pairs_that_defy_the_windings_are_doubted_with_the_right_ones(run, asked, wrong, right):
    coupled_coils(0.998).save("coils.s4p")

    def doubts(pairs):
        flags = [f"--pair={pair}" for pair in pairs.split()]
        (entry,) = run("analyze", "coils.s4p", *flags, asked, "--json").json
        return [doubt["text"] for doubt in entry["doubts"] if doubt["code"] == "pairs"]

    (text,) = doubts(wrong)
    assert ("1→3 and 2→4" in text, f"use the pairs {right.replace(' ', ' and ')}" in text) == (True, True)
    assert doubts(right) == []


@pytest.mark.parametrize(
    ("name", "pairs", "doubted"),
    [
        ("sparq_coupled_pair", [(1, 2), (3, 4)], False),
        ("sparq_coupled_pair", [(1, 3), (2, 4)], True),
        ("onchip_transformer", [(1, 2), (3, 4)], False),
    ],
)
def test_a_balun_may_be_lines_or_windings(data, name, pairs, doubted):
    result = mmvna.analyze(data / f"balanced/{name}.s4p", pairs=pairs, device="balun")
    assert ("pairs" in codes(result.as_json())) == doubted


def test_the_strays_of_a_sweep_that_starts_high_pass_for_no_windings(data):
    sweep = mmvna.load(data / "balanced/onchip_transformer.s4p")
    result = mmvna.analyze(sweep.interpolated(sweep.f[-3:]), pairs=[(1, 2), (3, 4)], device="transformer")
    assert "pairs" not in codes(result.as_json())


def test_a_measured_inductor_gets_no_doubt_up_to_its_resonance(data):
    at = [*np.geomspace(1e8, 25e9, 40), 25.48e9]
    for name, device in [
        ("ihp_L2n0_measured_x2y7.S2P", "inductor"),
        ("ihp_L2n0_measured_x2y7_differential.s1p", None),
    ]:
        assert mmvna.analyze(data / "inductors" / name, at=at, device=device).doubts == ()
        assert mmvna.analyze(data / "inductors" / name).doubts == ()


def test_a_value_between_samples_is_right_or_doubted(run):
    """A coil in the first step of a wide sweep; and a resonance between two samples."""
    f = np.linspace(1e4, 1e8, 101)
    jw = 2j * np.pi * f
    one_port(f, 1 / (1 / (0.05 + jw * 10e-6) + 1 / 8e3 + jw * 3e-12)).save("wide.s1p")
    (entry,) = run("analyze", "wide.s1p", "--at", "100k", "--residuals", "none", "--json").json
    (point,) = entry["results"][0]["at"]
    assert (point["l_h"], point["q"], codes(entry)) == (
        pytest.approx(10e-6, 0.01),
        pytest.approx(114, 0.01),
        [],
    )

    f = np.array([1e6, 2e7, 4e7])
    jw = 2j * np.pi * f
    one_port(f, 3 + jw * 2e-6 + 1 / (1 / (1 + jw * 3e-6) + jw * 1e-10)).save("few.s1p")
    Path("l.toml").write_text('version = 1\n[[limit]]\nfigure = "L"\ndrive = "s1"\nat = "8M"\nmin = 0')
    for command in ("analyze few.s1p --at 8M", "replay few.s1p --at 8M", "analyze few.s1p --limits l.toml"):
        (entry,) = json.loads(run(*command.split(), "--json").out)
        assert "coarse-sweep" in codes(entry), command
    assert "coarse-sweep" not in codes(run("analyze", "few.s1p", "--at", "20M", "--json").json[0])


@pytest.mark.parametrize("points", [21, 41, 101, 201])
@pytest.mark.parametrize("grid", [np.linspace, np.geomspace])
def test_peak_q_and_resonance_between_far_samples_are_within_their_intervals_or_doubted(grid, points):
    rng, fine, undoubted = np.random.default_rng(points), np.geomspace(9e3, 1e9, 20_001), 0
    for r, henries, farads, loss in 10 ** rng.uniform(
        (-0.5, -7, -12.3, 3.3), (0.7, -4.5, -11.5, 4.3), (25, 4)
    ):

        def coil(f, r=r, henries=henries, farads=farads, loss=loss):
            jw = 2j * np.pi * f
            return 1 / (1 / (r + jw * henries) + 1 / loss + jw * farads)

        f, z = grid(9e3, 1e9, points), coil(fine)
        entry = mmvna.analyze(one_port(f, coil(f))).as_json()
        (found,), srf, peak = entry["results"], fine[np.argmax(z.imag < 0)], (z.imag / z.real).max()
        if found["srf_hz"]:
            assert found["srf_low_hz"] * 0.999 <= srf <= found["srf_high_hz"] * 1.001
        if found["peak_q_low"]:
            assert found["peak_q_low"] <= peak <= (found["peak_q_high"] or np.inf)
        undoubted += "coarse-sweep" not in codes(entry)
    assert undoubted == 25 or grid is np.linspace or points < 101


def test_a_doubt_about_the_calibration_of_a_fixture_is_one_about_the_device():
    from mmvna.calibration import Fixture

    doubts = [mmvna.Doubt("ideal-kit", "no kit."), mmvna.Doubt("file", "the points were sorted.")]
    thru = mmvna.Sweep(F, [[[0, 1], [1, 0]]] * len(F), carried_doubts=doubts)
    assert Fixture(thru).apply(one_port(F, COIL)).doubts == ("no kit.",)
    with pytest.raises(mmvna.InputError, match="apply this Fixture first"):
        mmvna.analyze(one_port(F, COIL), deembed=[Fixture(thru)])


def test_a_ferrites_peak_in_the_first_few_samples_is_not_resolved(data):
    """Its reflection passes 1 by 0.0015 below 500 kHz, which a very good calibration may leave."""
    entry = mmvna.analyze(data / "inductors/nanovna_ft240-43.s1p").as_json()
    assert (codes(entry), entry["results"][0]["peak_q"]) == (["q-unresolved"], None)
    assert 25 < entry["results"][0]["peak_q_low"] < 47
