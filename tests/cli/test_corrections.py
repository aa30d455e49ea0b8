"""--cal and --deembed in analyze, measure and convert."""

import numpy as np
import pytest

import mmvna
from tests.reference import SPIRAL_TABLE, random_device

BENCH = "sim:spiral?noiseless"
Q = SPIRAL_TABLE["d1", "open"][1]


def q_of(outcome):
    return outcome.json[0]["results"][0]["at"][0]["q"]


@pytest.fixture
def calibrated(run):
    arguments = ["--method", "solt", "--isolation", "--start", "2G", "--stop", "3G", "--points", "21"]
    outcome = run("cal", "run", BENCH, *arguments, "--kit=ideal", "-o", "bench.mmcal")
    assert outcome.status == 0, outcome.err


def test_measure_takes_the_calibrations_sweep_and_raw_data(run, calibrated):
    outcome = run("measure", BENCH, "--cal", "bench.mmcal", "--at", "2.45G", "--json", "-o", "part.s2p")
    assert q_of(outcome) == pytest.approx(Q, abs=1e-4)
    assert "warning" not in outcome.err
    saved = mmvna.load("part.s2p")
    assert (saved.points, saved.calibrated, saved.settings.correction) == (21, True, "off")


def test_another_grid_is_flagged_and_a_wider_one_refused(run, calibrated):
    assert "(interpolated)" in run("measure", BENCH, "--cal", "bench.mmcal", "--points", "8").out
    outcome = run("measure", BENCH, "--cal", "bench.mmcal", "--stop", "4G")
    assert (outcome.status, outcome.out) == (2, "")
    assert "extrapolate" in outcome.err


def test_a_raw_file_is_corrected_once_by_analyze_or_convert(run, calibrated):
    axis = ["--start", "2G", "--stop", "3G", "--points", "21"]
    raw = run("measure", BENCH, *axis, "--no-correction", "-o", "raw.s2p", "--at", "2.45G", "--json")
    assert abs(q_of(raw) - Q) > 1
    corrected = run("analyze", "raw.s2p", "--cal", "bench.mmcal", "--at", "2.45G", "--json")
    assert q_of(corrected) == pytest.approx(Q, abs=1e-4)
    assert run("convert", "raw.s2p", "part.s2p", "--cal", "bench.mmcal").status == 0
    converted = run("analyze", "part.s2p", "--at", "2.45G", "--json")
    assert q_of(converted) == q_of(corrected)
    assert converted.json[0]["corrections"] == corrected.json[0]["corrections"] != []
    assert run("analyze", "part.s2p", "--cal", "bench.mmcal").status == 2


def test_open_short_leaves_the_published_nanohenry(run, data):
    folder = data / "inductors/open_short_1nH"
    deembed = f"open-short={folder / 'deemb_open.s2p'},{folder / 'deemb_short.s2p'}"
    outcome = run("analyze", folder / "deemb_ind.s2p", "--deembed", deembed, "--at", "5G", "--json")
    assert outcome.json[0]["results"][0]["at"][0]["l_h"] == pytest.approx(1e-9, rel=1e-4)


def test_measure_removes_the_pads(run):
    with mmvna.connect(f"{BENCH}&pads") as analyzer:
        for dummy in ("open", "short"):
            analyzer.connect_setup(f"{dummy}-dummy")
            analyzer.measure().save(f"{dummy}.s2p")
    measure = ["measure", f"{BENCH}&pads", "--at", "2.45G", "--json"]
    assert q_of(run(*measure)) != pytest.approx(Q, abs=0.1)
    assert q_of(run(*measure, "--deembed", "open-short=open.s2p,short.s2p")) == pytest.approx(Q, abs=1e-4)


def test_a_one_path_analyzer_measures_the_device_both_ways(run):
    device = random_device(2, f=np.linspace(1e9, 2e9, 11))
    device.save("device.s2p")
    bench = "sim:device.s2p?noiseless&model=nanovna"
    assert run("cal", "run", bench, "--method", "one-path", "--isolation", "-o", "nano.mmcal").status == 0
    outcome = run("measure", bench, "--cal", "nano.mmcal", "-o", "part.s2p")
    assert outcome.status == 0, outcome.err
    np.testing.assert_allclose(mmvna.load("part.s2p").s, device.s, atol=1e-4)


def test_convert_never_replaces_its_input(run):
    outcome = run("convert", "spiral.s2p", "./spiral.s2p")
    assert outcome.status == 2
    assert "another name" in outcome.err
