"""What the instrument's state means for a sweep, and that it is stored with it."""

from dataclasses import replace

import pytest

import mmvna
from mmvna.sweeps.settings import correcting, describe_correction, differences
from tests.reference import random_device

PLAIN = mmvna.SweepSettings(ports=(1, 2), start=1e9, stop=2e9, points=5, correction="on")
FULL = replace(PLAIN, calibration_type="full", calibrated_ports=(1, 2), port_extension=False, rf_on=True)
RESPONSE = replace(FULL, correction="unknown", calibration_type="response", calibrated_ports=(1,))
EXTENDED = replace(FULL, port_extension=True, fixture=True, impedance_conversion=True)


def sweep_with(settings):
    return random_device(2).replace(settings=settings)


@pytest.mark.parametrize(
    ("settings", "words", "doubt", "switch"),
    [
        (PLAIN, "on", None, True),
        (replace(PLAIN, correction="unknown"), "unknown", None, None),
        (FULL, "on (full, ports 1,2)", None, True),
        (RESPONSE, "partial (response, port 1)", "calibration (response, port 1) does not cover", True),
        (replace(PLAIN, correction="unknown", calibration_type="partial"), "partial", "terms are raw", True),
        (replace(PLAIN, port_extension=True), "on, with port extension", "port extension was on", True),
        (replace(PLAIN, fixture=True), "on, with fixture simulator", "fixture simulator was on", True),
        (replace(PLAIN, impedance_conversion=True), "on, with impedance conversion", None, True),
    ],
)
def test_state_in_words_and_as_a_doubt(settings, words, doubt, switch):
    assert (describe_correction(settings), correcting(settings)) == (words, switch)
    assert [doubt in each for each in sweep_with(settings).doubts] == ([True] if doubt else [])


@pytest.mark.parametrize("settings", [PLAIN, FULL, RESPONSE, EXTENDED])
def test_state_survives_saving_and_recording(settings, tmp_path):
    sweep = sweep_with(settings).replace(comments=["a note"])
    sweep.save(tmp_path / "part.s2p")
    with mmvna.Recorder(tmp_path / "run.mmvna") as recorder:
        recorder.append(sweep)
    with mmvna.Recording(tmp_path / "run.mmvna") as recording:
        for stored in (mmvna.load(tmp_path / "part.s2p"), recording[0]):
            assert (stored.settings, stored.doubts, stored.comments) == (settings, sweep.doubts, ("a note",))


def test_damaged_state_stays_a_comment(tmp_path):
    sweep_with(EXTENDED).save(path := tmp_path / "part.s2p")
    path.write_text(path.read_text().replace('"fixture": true', '"fixture": "yes"'))
    assert mmvna.load(path).settings == PLAIN
    assert '"fixture": "yes"' in mmvna.load(path).comments[0]


def test_state_that_was_not_told_is_no_difference():
    assert differences(PLAIN, EXTENDED) == []
    assert differences(FULL, replace(FULL, points=7, port_extension=True)) == [
        "points was 5 and is 7",
        "port_extension was False and is True",
    ]
