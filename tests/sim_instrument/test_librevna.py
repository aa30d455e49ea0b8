import json
import socket

import numpy as np
import pytest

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
