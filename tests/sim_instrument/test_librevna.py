import json
import socket

import numpy as np
import pytest

from mmvna.sim_instrument.dialects.librevna.device import Preferences
from mmvna.sim_instrument.dialects.librevna.dialect import LibreVna
from tests.reference import random_device

DEVICE = random_device(2)


@pytest.fixture
def vna(bench):
    return bench(DEVICE, model="librevna")


def sweep(vna):
    assert vna.query("VNA:ACQ:SINGLE TRUE;*OPC?") == "1"


def trace(vna, name):
    rows = np.array(json.loads(f"[{vna.query(f'VNA:TRAC:DATA? {name}')}]"))
    return rows[:, 1] + 1j * rows[:, 2]


def test_values_have_six_digits(vna):
    sweep(vna)
    for i, j in np.ndindex(2, 2):
        assert 1e-9 < np.abs(trace(vna, f"S{i + 1}{j + 1}") - DEVICE.s[:, i, j]).max() < 1e-6


def test_a_single_run_fills_the_average(vna):
    vna.write("VNA:ACQ:AVG 5")
    sweep(vna)
    assert [vna.query(f"VNA:ACQ:{name}?") for name in ("AVGLEV", "FIN", "RUN")] == ["5", "TRUE", "FALSE"]
    assert vna.simulator.sweeps == 5


@pytest.mark.parametrize("message", ["SYST:ERR?", "VNA:FREQ:STAR 1e9", "VNA:TRAC:DATA? x", "VNA:ACQ:AVG x"])
def test_a_failure_shows_only_in_the_event_register(vna, message):
    vna.write(message)
    assert [vna.query("*ESR?"), vna.query("*ESR?")] == ["32", "0"]


def test_a_name_promises_nothing(vna):
    assert vna.query("VNA:TRAC:RENAME S21 gain;RENAME S12 S21;PAUSE S11;PAUSED? S11") == "TRUE"
    other = random_device(2, seed=1)
    vna.simulator.connect_device(other)
    sweep(vna)
    assert vna.query("VNA:TRAC:PARAM? S21") == "S12"
    np.testing.assert_allclose(trace(vna, "S21"), other.s[:, 0, 1], atol=1e-6)
    np.testing.assert_allclose(trace(vna, "S11"), DEVICE.s[:, 0, 0], atol=1e-6)
    assert vna.query("VNA:TRAC:NEW mine;DATA? mine") == "EMPTY"


def test_max_hold_keeps_the_larger_value(vna):
    vna.query("VNA:TRAC:TYPE S21 MAXHOLD;*OPC?")
    other = random_device(2, seed=1)
    vna.simulator.connect_device(other)
    expected = np.maximum(abs(DEVICE.s), abs(other.s))[:, 1, 0]
    np.testing.assert_allclose(abs(trace(vna, "S21")), expected, atol=1e-6)


def test_touchstone_comes_over_many_lines(vna):
    assert vna.query("VNA:TRAC:TOUCHSTONE? S11 S12 S21 S22") == "# GHZ S RI R 50"
    rows = np.array([vna.resource.read().split() for _ in DEVICE.f], dtype=float)
    np.testing.assert_allclose(rows[:, 3] + 1j * rows[:, 4], DEVICE.s[:, 1, 0], atol=1e-11)


def test_resetting_the_calibration_loses_it(vna):
    assert vna.query("VNA:CAL:ACTIVE?") in vna.query("VNA:CAL:ACT?").split(",")
    assert vna.query("VNA:CAL:RESET;ACT SOLT_12;*ESR?") == "32"
    assert vna.query("VNA:CAL:ACTIVE?") == "None"


def test_a_new_client_displaces_the_old(vna):
    vna.query("*IDN?")
    _, host, port, _ = vna.simulator.address.split("::")
    with socket.create_connection((host, int(port)), timeout=20) as old, old.makefile("rb") as replies:
        old.sendall(b"DEV:MODE?\n")
        assert replies.readline() == b"VNA\n"
        assert vna.another().query("DEV:MODE?") == "VNA"
        old.sendall(b"DEV:MODE?\n")
        assert replies.readline() == b""


@pytest.mark.parametrize(
    ("version", "serial", "failures"),
    [
        ((1, 6, 0), "dummy_serial", ["32", "32", "32"]),
        ((1, 6, 1), "dummy_serial", ["0", "0", "32"]),
        ((1, 6, 2), "dummy_serial", ["0", "0", "32"]),
        ((1, 6, 3), "SIMULATED", ["0", "0", "32"]),
        ((1, 6, 5), "SIMULATED", ["0", "0", "0"]),
    ],
)
def test_what_each_version_has(bench, monkeypatch, version, serial, failures):
    monkeypatch.setattr(LibreVna, "VERSION", version)
    vna = bench(DEVICE, model="librevna")
    assert (vna.query("*IDN?").split(",")[2], vna.query("DEV:CONN?")) == (serial, "SIMULATED")
    commands = ["VNA:SWEEPTYPE LOG", "VNA:TRAC:DEL S11", "VNA:ACQ:DWELL 0.001"]
    assert [vna.query(f"{command};*ESR?") for command in commands] == failures


def test_an_empty_list_gets_no_line(vna):
    assert vna.query("VNA:TRAC:DEL 0;DEL 0;DEL 0;DEL 0;LIST?;*ESR?") == "0"


def test_a_port_that_is_not_there_is_taken_and_gives_nothing(vna):
    assert vna.query("VNA:TRAC:NEW X;PARAM X S34;*ESR?") == "0"
    sweep(vna)
    assert vna.query("VNA:TRAC:DATA? X") == "EMPTY"


def test_the_limits_are_the_hardwares_and_not_those_of_a_sweep(bench, monkeypatch):
    monkeypatch.setattr(LibreVna, "PREFERENCES", Preferences(harmonic_mixing=True))
    vna = bench(DEVICE, model="librevna")
    assert [vna.query(f"DEV:INF:LIM:{q}?") for q in ("MAXP", "MAXF", "MAXHARM")] == [
        "4501",
        "6e+09",
        "1.8e+10",
    ]
    assert vna.query("VNA:ACQ:STOP;POINTS 70000;POINTS?") == "65535"
    assert vna.query("VNA:FREQ:STOP 2e10;STOP?") == "18000000000"


def test_single_false_does_not_start_a_stopped_sweep(vna):
    sweep(vna)
    assert vna.query("VNA:ACQ:SINGLE FALSE;POINTS 11;RUN?") == "FALSE"


def test_single_true_does_not_restart_a_single_sweep(bench):
    vna = bench(DEVICE, model="librevna", ideal=False)
    vna.write("VNA:ACQ:POINTS 2;AVG 10000;SINGLE TRUE")
    while (level := vna.number("VNA:ACQ:AVGLEV?")) < 20:
        pass
    assert vna.number("VNA:ACQ:SINGLE TRUE;AVGLEV?") >= level
    assert vna.query("VNA:ACQ:STOP;AVG 10000;IFBW 6;SINGLE TRUE;AVGLEV?") == "0"
