import pytest

import mmvna
from mmvna.sim_instrument import Simulator
from tests.drivers.transport.vendor_visa import GPIB


@pytest.fixture
def simulator(vendor):
    with Simulator(ideal=True) as simulator:
        vendor.attach(GPIB, simulator, alias="MyPNA")
        yield simulator


@pytest.fixture
def by_default(vendor, simulator, monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", vendor.path)


def test_commands_take_an_alias_for_an_address(run, vendor, simulator):
    library = "--visa-library", vendor.path
    assert run("measure", "MyPNA", "--points", 11, "-o", "part.s2p", *library).status == 0
    assert mmvna.load("part.s2p").points == 11
    assert run("record", "MyPNA", "--count", 2, "-o", "run.mmvna", *library).status == 0
    assert "N5227B" in run("doctor", "MyPNA", *library).out
    assert simulator.sweeps == 4


@pytest.mark.parametrize("command", [["replay"], ["analyze", "--mean"]])
def test_commands_for_stored_sweeps_leave_the_instrument_alone(run, by_default, simulator, command):
    assert "MyPNA is an instrument" in run(*command, "MyPNA").err
    assert simulator.transcript == []


def test_the_window_opens_an_alias_and_names_a_missing_file(run, by_default, simulator, needs_qt):
    assert run("gui", "MyPNA", "--driver", "pna", "--screenshot", "a.png").status == 0
    assert simulator.sweeps
    missing = run("gui", "MyPAN", "--screenshot", "a.png").err
    assert ("MyPAN" in missing, "VISA" in missing) == (True, False)
