"""What a calibration is doubted for, and that the doubt reaches what it corrects."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import mmvna
from mmvna.calibration import Corrections, Kit, Procedure, Recipe, Standard, load_kit, solve, storage
from tests.calibration import raw_standards
from tests.calibration.lines import LENGTH, Bench, F, codes, trl
from tests.calibration.raw_standards import KIT, LOAD, THRU, coaxial
from tests.calibration.test_solvers import switch_terms_in

BENCH, IDEAL = Bench(15), Kit.ideal()
LENGTHS = (4e-3, LENGTH, 30e-3)
MULTILINE = trl(*LENGTHS, line_capacitance=128e-12)
FIFTY = mmvna.Sweep([0, 1e12], [0, 0])
"""As a table, which is taken at its word."""
SWITCHED = [trl(line_z0=FIFTY), MULTILINE, Recipe("unknown-thru", kit=IDEAL), Recipe("lrrm", kit=IDEAL)]
TOP = F > 4.95e9


def quietly(function, *arguments):
    with warnings.catch_warnings(action="ignore", category=mmvna.DataWarning):
        return function(*arguments)


def spoiled(sweep, other):
    return sweep.replace(s=np.where(TOP[:, None, None], other.s, sweep.s))


def test_standards_taken_as_ideal_are_doubted_wherever_the_result_goes(tmp_path):
    recipe, measured = raw_standards.solt(load_kit(KIT))
    z = 2j * np.pi * raw_standards.F * 10e-9
    raw = raw_standards.raw(((z - 50) / (z + 50))[:, None, None])

    def henries(sweep):
        return sweep.interpolated([1e9]).to_skrf().z.imag.item() / (2 * np.pi * 1e9)

    right = solve(Recipe("sol", kit=recipe.kit), measured).apply(raw)
    assert (henries(right), right.doubts) == (pytest.approx(10e-9), ())
    solve(Recipe("sol"), measured).save(tmp_path / "a.mmcal")
    calibration = storage.load(tmp_path / "a.mmcal")
    assert henries(calibration.apply(raw)) == pytest.approx(6.69e-9, rel=0.01)
    calibration.apply(raw).save(tmp_path / "part.s1p")
    with mmvna.Recorder(tmp_path / "run.mmvna") as recorder:
        recorder.append(raw, Corrections(calibration))
    with mmvna.Recording(tmp_path / "run.mmvna") as recording:
        replayed = recording[0]
    for doubted in (calibration, mmvna.load(tmp_path / "part.s1p"), replayed):
        assert codes(doubted) == ["ideal-kit"]
    assert solve(Recipe("sol", kit=IDEAL), measured).apply(raw).doubts == ()


@pytest.mark.parametrize("method", ["solt", "unknown-thru", "lrrm", "one-path"])
def test_each_method_that_uses_a_kit_misses_it(method):
    assert codes(BENCH.solve(Recipe(method))) == ["ideal-kit"]


@pytest.mark.parametrize("kit", [None, IDEAL])
@pytest.mark.parametrize("method", ["solt", "unknown-thru", "lrrm", "one-path"])
def test_a_rehearsal_gets_no_doubt_but_for_a_missing_kit(method, kit):
    with mmvna.connect("sim:spiral?seed=3") as analyzer:
        procedure = Procedure(analyzer, Recipe(method, kit=kit), start=1e8, stop=1e10, points=101)
        for step in procedure.steps:
            procedure.measure(step)
        analyzer.connect_setup("short@1 short@2")
        sweep = procedure.solve().apply(analyzer.measure())
    assert [each.code for each in sweep.carried_doubts] == ["ideal-kit"] * (kit is None)
    assert np.abs(sweep.s[:, 0, 0] + 1).max() < 0.02


def test_a_warning_on_solving_stays_with_the_calibration():
    recipe = replace(trl(line_z0=FIFTY), reflect=None)
    with pytest.warns(mmvna.DataWarning) as caught:
        calibration = solve(recipe, BENCH.standards(recipe))
    sweep = storage.loads(storage.dumps(calibration), "").apply(BENCH.raw(BENCH.line(0)))
    assert set(sweep.doubts) == {str(warning.message) for warning in caught}
    assert ["reflect is taken" in sweep.doubts[0], "needs switch terms" in sweep.doubts[1]] == [True, True]


@pytest.mark.parametrize(
    ("recipe", "standard", "actual", "symptom"),
    [
        (MULTILINE, Standard("line", (1, 2), 4e-3), BENCH.inductor(2e-9, 20), "reflection"),
        (MULTILINE, Standard("line", (1, 2), 4e-3), BENCH.line(4e-3) / 3, "its length gives|gain"),
        (
            trl(line_z0=FIFTY),
            Standard("line", (1, 2), LENGTH),
            BENCH.line(LENGTH) * [[1, 0.7], [1, 1]],
            "S21 and S12",
        ),
        (Recipe("solt", kit=IDEAL), THRU, BENCH.line(2e-3), "contradicts the reflection standards"),
        (Recipe("sol", kit=IDEAL), LOAD, BENCH.matrix([0.95j, 0], [0, 0]), "match"),
        (Recipe("unknown-thru", kit=IDEAL), THRU, BENCH.line(0) * 1.2, "gain of up to 1.6 dB"),
    ],
)
def test_a_standard_that_fails_in_part_of_the_band(recipe, standard, actual, symptom):
    measured = BENCH.standards(recipe)
    measured[standard] = spoiled(measured[standard], BENCH.raw(actual))
    with pytest.warns(mmvna.DataWarning, match=f"gone bad at 5 GHz to 6 GHz, where .*({symptom})"):
        solved = solve(recipe, measured, BENCH.switch_terms)
    calibration = storage.loads(storage.dumps(solved), "")
    raw = BENCH.raw(BENCH.matrix([0.1, 0.1], [0.1, 0.1]))
    raw = raw if recipe.nports == 2 else mmvna.Sweep(F, raw.s[:, 0, 0])
    for top, doubted in ((4.9e9, False), (4.95e9, True), (6e9, True)):
        doubts = quietly(calibration.apply, raw.interpolated([2e9, top])).doubts
        assert any("gone bad" in doubt for doubt in doubts) == doubted


@pytest.mark.parametrize("recipe", SWITCHED, ids=lambda recipe: recipe.method)
def test_swapped_switch_terms(recipe):
    with pytest.warns(mmvna.DataWarning, match="switch terms look swapped"):
        calibration = solve(recipe, replace(BENCH, noise=1e-4).standards(recipe), BENCH.switch_terms[::-1])
    assert len(calibration.doubts) == 1


@pytest.mark.parametrize("recipe", [*SWITCHED, Recipe("solt", kit=IDEAL)], ids=lambda recipe: recipe.method)
@pytest.mark.parametrize("points", [2, 3, 7, 101])
@pytest.mark.parametrize(("ohms", "noise"), [(0, 0), (15, 3e-3), (5000, 1e-3)])
def test_noise_loss_and_coarse_sweeps_raise_no_alarm(recipe, points, ohms, noise):
    bench = Bench(ohms, f=np.linspace(1e9, 5e9, points), noise=noise)
    if recipe.line_lengths:
        recipe = trl(*recipe.line_lengths, line_capacitance=128e-12)
    sweep = bench.solve(recipe).apply(bench.raw(bench.inductor(5e-9, 0)))
    assert sweep.doubts == ()


def test_a_passive_part_with_gain_is_doubted_and_an_amplifier_is_not():
    calibration = BENCH.solve(Recipe("solt", kit=IDEAL))
    line = BENCH.raw(BENCH.line(0))
    # The calibration took in a loose connector's 3 dB, which is now gone.
    with pytest.warns(mmvna.DataWarning, match="3 dB more than it is given, at 5 GHz to 6 GHz"):
        assert codes(calibration.apply(spoiled(line, BENCH.raw(BENCH.line(0) * 2**0.5)))) == ["calibration"]
    for amplifier in (BENCH.matrix([0.3, 0.01], [10, 0.5]), BENCH.matrix([1.2, 0.1], [1.3, 0.2])):
        assert calibration.apply(BENCH.raw(amplifier)).doubts == ()


@pytest.mark.parametrize("method", ["solt", "one-path"])
@pytest.mark.parametrize("name", ["coppermountain_m5045_amplifier.s2p", "wincal_190ghz.S2P"])
def test_real_amplifiers_are_no_fault_of_the_calibration(data, name, method):
    amplifier = mmvna.load(data / "formats" / name)
    bench = Bench(f=amplifier.f)
    sweep = bench.solve(Recipe(method, kit=IDEAL)).apply(bench.raw(amplifier.s))
    assert np.abs(sweep.s[:, 1, 0]).max() > 1.2
    assert sweep.carried_doubts == ()


def test_the_real_coaxial_set(data, tmp_path):
    recipe, measured, read = coaxial(data, tmp_path)
    terms = switch_terms_in(data / "calibration/coax_solt_unknown_thru/raw/thru_switch_001.s2p")
    unknown = replace(recipe, method="unknown-thru")
    for calibration in (solve(recipe, measured), solve(unknown, measured, terms)):
        for name in ("thru", "offsetshort_p1", "offsetshort_p2", "mismatch_p1"):
            assert calibration.apply(read(name)).doubts == ()
    with pytest.warns(mmvna.DataWarning, match="look swapped"):
        solve(unknown, measured, terms[::-1])
    with pytest.warns(mmvna.DataWarning, match="contradicts the reflection standards"):
        solve(replace(recipe, kit=IDEAL), measured)


def on_wafer(data, *microns):
    folder = data / "calibration/onwafer_multiline_trl"
    recipe = trl(*(x * 1e-6 for x in microns), thru_length=200e-6, line_z0=FIFTY)
    sweeps = [
        mmvna.load(folder / f"MPI_{x}.s2p") for x in ("short", *(f"line_{x:04}u" for x in (*microns, 200)))
    ]
    return (
        recipe,
        dict(zip(recipe.standards, sweeps, strict=True)),
        switch_terms_in(folder / "VNA_switch_term.s2p"),
    )


def on_microstrip(data):
    def read(*names):
        return [mmvna.load(data / "calibration/microstrip_trl_ena" / name) for name in names]

    recipe, opens = replace(trl(0.015, line_z0=FIFTY), reflect="open"), read("open_A.s1p", "open_B.s1p")
    reflect = mmvna.Sweep(opens[0].f, np.hstack([one.s for one in opens]) * np.eye(2))
    measured = dict(zip(recipe.standards, [reflect, *read("line_15mm.s2p", "thru.s2p")], strict=True))
    return recipe, measured, read("sw_reverse.s1p", "sw_forward.s1p")


@pytest.mark.parametrize("microns", [(450, 900, 1800, 3500, 5250), (900,), None])
def test_real_lines_tell_the_order_of_the_switch_terms(data, microns):
    recipe, measured, terms = on_wafer(data, *microns) if microns else on_microstrip(data)
    (only,) = quietly(solve, recipe, measured, terms).doubts
    assert "within 20°" in only
    assert "look swapped" in quietly(solve, recipe, measured, terms[::-1]).doubts[0]


def test_multiline_does_not_lose_its_way_at_a_half_wave(data):
    """With the thru's length left out, scikit-rf takes the wrong root from 39 GHz on, and S11 goes past 7."""
    recipe, measured, terms = on_wafer(data, 1800, 3500, 5250)
    measured = {standard: sweep.interpolated(sweep.f[:250]) for standard, sweep in measured.items()}
    right, slipped = (quietly(solve, x, measured, terms) for x in (recipe, replace(recipe, thru_length=0)))
    raw = measured[recipe.standards[-2]]
    expected, found = (
        quietly(calibration.apply, raw).s[~right.terms.weak] for calibration in (right, slipped)
    )
    assert np.abs(found[:, 0, 0]).max() < 0.1
    assert np.abs(found - expected).max() < 0.1


def test_a_real_line_that_corrects_to_gain_is_doubted(data):
    calibration = quietly(solve, *on_wafer(data, 900))
    long = mmvna.load(data / "calibration/onwafer_multiline_trl/MPI_line_5250u.s2p")
    with pytest.warns(mmvna.DataWarning, match="unreliable at .*85.2 GHz to 106 GHz"):
        assert np.abs(calibration.apply(long).s[:, 0, 0]).max() > 6
    assert calibration.apply(long.interpolated(long.f[60:400])).doubts == ()
