"""TRL against a real 50 Ω, on lines whose impedance follows from their R, L, G and C."""

import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import mmvna
from mmvna.calibration import METHODS, Kit, Procedure, Recipe, storage
from mmvna.calibration.line_input import parse_capacitance
from tests.calibration.lines import LENGTH, Bench, F, codes, floating, trl
from tests.reference import random_device

RESISTIVE, DIELECTRIC, LOSSLESS = Bench(500), Bench(15, 0.02), Bench(0, label=1)


def one_port_of(z0, f=F):
    return mmvna.Sweep(f, (z0 - 75) / (z0 + 75), 75)


@pytest.mark.parametrize(
    ("bench", "part", "said", "unsaid_q", "q"),
    [
        (RESISTIVE, (2e-9, 1.7), {}, 175.9, 14.78),
        (DIELECTRIC, (5e-9, 1.0), {"line_loss_tangent": 0.02}, 41.6, 62.8),
    ],
)
def test_q_is_right_or_doubted(bench, part, said, unsaid_q, q):
    raw = bench.raw(bench.inductor(*part))
    unsaid = bench.solve(trl()).apply(raw)
    assert (floating(unsaid).q, codes(unsaid)) == (pytest.approx(unsaid_q, rel=1e-3), ["line-impedance"])
    for recipe in (trl(line_capacitance=128e-12, **said), trl(line_z0=one_port_of(bench.z0))):
        sweep = bench.solve(recipe).apply(raw)
        assert (floating(sweep).q, sweep.doubts) == (pytest.approx(q, rel=1e-3), ())
        assert (sweep.z0 == 50).all()


@pytest.mark.parametrize("lengths", [(LENGTH,), (4e-3, LENGTH, 30e-3)])
def test_a_non_reciprocal_device_comes_back_whole(lengths):
    bench, device = Bench(2000, 0.03), random_device(2, f=F).s
    calibration = bench.solve(trl(*lengths, line_capacitance=128e-12, line_loss_tangent=0.03))
    assert np.abs(calibration.apply(bench.raw(device)).s - device).max() < 1e-9


@pytest.mark.parametrize("z0", [50.096 - 3.103j, "50.096 - j3.103", "50.096-3.103j ohm"])
def test_one_complex_value_holds_at_its_frequency(z0):
    sweep = RESISTIVE.solve(trl(line_z0=z0)).apply(RESISTIVE.raw(RESISTIVE.inductor(2e-9, 1.7)))
    assert floating(sweep).q == pytest.approx(14.78, rel=1e-3)


@pytest.mark.parametrize(
    ("bench", "said", "words"),
    [
        (RESISTIVE, {"line_z0": 50}, "a real one was given"),
        (DIELECTRIC, {"line_z0": 50}, "a real one was given"),
        (RESISTIVE, {"line_z0": 50.1 - 3.1j}, "1/Q can be off by 0.1"),
        (RESISTIVE, {"line_capacitance": 12.8e-12}, "lines are of 501 Ω"),
        (Bench(500, f=np.linspace(1.98e9, 2.02e9, 11)), {"line_z0": 50.1 - 3.1j}, None),
        (Bench(5), {"line_z0": 50}, None),
    ],
)
def test_an_impedance_that_cannot_hold_throughout_is_doubted(bench, said, words):
    assert [words in doubt for doubt in bench.solve(trl(**said)).doubts] == [True] * bool(words)


@pytest.mark.parametrize("length", [LENGTH, None])
def test_the_doubt_says_how_far_q_can_move(length):
    (doubt,) = RESISTIVE.solve(trl(length)).doubts
    top, bottom = np.abs(np.tan(np.angle(RESISTIVE.z0[[-1, 0]])))
    assert f"{top:.2g} at 6 GHz and {bottom:.2g} at 1 GHz" in doubt
    assert f"from {1 / (1 / 50 + bottom):.3g} upwards" in doubt
    assert "--" not in doubt


def test_a_lossless_line_leaves_q_but_not_l():
    assert "Q is not, since the lines show no loss" in LOSSLESS.solve(trl()).doubts[0]


@pytest.mark.parametrize("noise", [0, 1e-4])
def test_a_capacitance_alone_is_doubted_where_the_dielectric_is_lossy(noise):
    recipe = trl(line_capacitance=128e-12)
    assert codes(replace(DIELECTRIC, noise=noise).solve(recipe)) == ["line-impedance"]
    assert codes(replace(DIELECTRIC, noise=noise).solve(replace(recipe, line_loss_tangent=0))) == []
    assert codes(replace(RESISTIVE, noise=noise).solve(recipe)) == []


@pytest.mark.filterwarnings("ignore:.*S12 and S22")
@pytest.mark.parametrize("method", METHODS)
def test_the_label_of_raw_data_means_nothing(method):
    recipe = (
        trl(*(LENGTH, 4e-3)[: 1 + (method != "trl")]) if "trl" in method else Recipe(method, kit=Kit.ideal())
    )
    raw = LOSSLESS.raw(LOSSLESS.inductor(5e-9, 0))
    calibration, expected = LOSSLESS.solve(recipe), 2j * np.pi * F * 5e-9
    if method == "sol":
        shunt = (expected - 50) / (expected + 50)
        sweep = calibration.apply(
            mmvna.Sweep(F, LOSSLESS.raw(LOSSLESS.matrix([shunt, 0], [0, 0])).s[:, 0, 0], 1)
        )
        assert sweep.to_skrf().z[:, 0, 0] == pytest.approx(expected)
    else:
        sweep = calibration.apply(raw, raw if method == "one-path" else None)
        assert sweep.to_skrf().a[:, 0, 1] == pytest.approx(expected)


def as_released(calibration):
    """The file without what its first release did not write."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(storage.dumps(calibration))) as new, zipfile.ZipFile(buffer, "w") as old:
        header = json.loads(new.read("header.json"))
        del header["doubts"], header["lines"]
        for name in new.namelist():
            old.writestr(name, json.dumps(header) if name == "header.json" else new.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(("label", "reference"), [(1, 50), (50, 50), (75, 75)])
def test_a_released_file_corrects_as_it_did_and_is_doubted(label, reference):
    solved = RESISTIVE.solve(trl())
    labelled = replace(solved, terms=replace(solved.terms, z0=np.full((len(F), 2), label + 0j)))
    raw = RESISTIVE.raw(RESISTIVE.inductor(2e-9, 1.7))
    sweep = storage.loads(as_released(labelled), "old.mmcal").apply(raw)
    assert np.array_equal(sweep.s, solved.apply(raw).s)
    assert (sweep.z0[0, 0], codes(sweep)) == (reference, ["line-impedance"])
    assert f"taken as {reference} Ω" in sweep.doubts[0]


@pytest.mark.parametrize(
    "said",
    [
        {"line_z0": 48 - 1j},
        {"line_z0": one_port_of(RESISTIVE.z0)},
        {"line_capacitance": 1e-10, "line_loss_tangent": 0},
    ],
)
def test_a_stored_recipe_solves_to_the_same_terms(said):
    saved = RESISTIVE.solve(trl(**said))
    again = RESISTIVE.solve(storage.loads(storage.dumps(saved), "").recipe)
    assert np.array_equal(again.terms.match, saved.terms.match)
    assert again.doubts == saved.doubts


def test_a_run_may_be_resumed_with_the_impedance(tmp_path):
    with mmvna.connect("sim:spiral?noiseless") as analyzer:
        Procedure(analyzer, trl(), tmp_path / "run", start=2e9, stop=4e9, points=5).measure(1)
        with pytest.raises(mmvna.InputError, match="does not extrapolate"):
            Procedure(analyzer, trl(line_z0=one_port_of(50 + 0 * F[:9], F[:9])), tmp_path / "run")
        procedure = Procedure(analyzer, trl(line_z0=one_port_of(50 + 0 * F)), tmp_path / "run")
        assert len(procedure.remaining) == 2
        for step in procedure.remaining:
            procedure.measure(step)
    assert procedure.solve().doubts == ()


@pytest.mark.parametrize(
    "text",
    [
        "f,Re,Im\n1e9,50.5,-6\n6e9,50,-1\n",
        "# Z0\n1G 50.5 -6 ! measured\n\n6GHz\t50\t-1",
        "1e9;50.5;-6\n6e9;50;-1",
    ],
)
def test_tables_of_impedance(text, tmp_path):
    (tmp_path / "z0.csv").write_text(text, encoding="utf-8")
    z0 = trl(line_z0=tmp_path / "z0.csv").line_z0.to_skrf()
    assert (list(z0.f), z0.z.ravel()) == ([1e9, 6e9], pytest.approx([50.5 - 6j, 50 - 1j]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1e9,50,0\n2e9,50\n", "line 2"),
        ("2e9,50,0\n1e9,50,0\n", "must rise"),
        ("f,re,im\n", "no table"),
        ("1e9,-50,3", "no line"),
    ],
)
def test_a_bad_table_is_refused(text, cause, tmp_path):
    (tmp_path / "z0.txt").write_text(text, encoding="utf-8")
    with pytest.raises(mmvna.Error, match=cause):
        trl(line_z0=str(tmp_path / "z0.txt"))


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"line_z0": 50, "line_capacitance": 1e-10}, "not both"),
        ({"line_loss_tangent": 0.02}, "only with their capacitance"),
        ({"line_capacitance": 128}, "no line has a capacitance"),
        ({"line_capacitance": 1e-10, "line_loss_tangent": float("nan")}, "loss tangent"),
        ({"line_capacitance": 1e-10, "line_lengths": ()}, "length"),
        ({"line_z0": float("nan")}, "no line has an impedance"),
        ({"line_z0": "5..0"}, "as ohms"),
        ({"line_z0": [50, 51]}, "give ohms"),
        ({"line_z0": random_device(2, f=F)}, "one-port"),
        ({"line_z0": 50, "method": "solt", "line_lengths": ()}, "uses no lines"),
        ({"line_capacitance": 1.28e-12}, "would be of 5.0. kΩ"),
    ],
)
def test_senseless_lines_are_refused(choices, cause):
    with pytest.raises(mmvna.InputError, match=cause):
        RESISTIVE.solve(replace(trl(), **choices))


@pytest.mark.parametrize("text", ["128pF/m", "1.28 pF/cm", "0.128fF/um", "128p", "1.28e-10"])
def test_spellings_of_a_capacitance(text):
    assert parse_capacitance(text) == pytest.approx(128e-12, abs=1e-18)


def test_a_touchstone_file_of_z_is_no_table(tmp_path):
    """Its rows look like one, but are normalised to 50 Ω."""
    (tmp_path / "z0.z1p").write_text("# Hz Z RI R 50\n1e9 1.0076 -0.1234\n")
    z0 = trl(line_z0=tmp_path / "z0.z1p").line_z0.to_skrf().z.item()
    assert z0 == pytest.approx(50.38 - 6.17j)
