"""The command line on each model, and on a bench where things go wrong."""

import os
import signal
import subprocess
import sys
import time

import pytest

import mmvna
from mmvna.sim_instrument import MODELS, Simulator
from tests.drivers.bench import front_panel, overhear
from tests.drivers.test_contract import F, assert_shows, device_for

MMVNA = [sys.executable, "-m", "mmvna"]


@pytest.mark.parametrize("model", MODELS)
def test_every_model_gives_a_nonreciprocal_device(run, model):
    device = device_for(model)
    with Simulator(device, model=model, ideal=True) as simulator:
        before, name = simulator.state(), f"out.s{device.nports}p"
        outcome = run(
            "measure", simulator.address, "--start", F[0], "--stop", F[10], "--points", 11, "-o", name
        )
        assert simulator.state() == before
    assert outcome.status == 0, outcome.err
    sweep = mmvna.load(name)
    assert sweep.f == pytest.approx(F[:11])
    assert_shows(sweep, device, model)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("interrupted", [False, True], ids=["error", "Ctrl-C"])
def test_what_is_not_put_back_is_told(interrupted):
    with Simulator() as simulator:
        command = [*MMVNA, "measure", simulator.address, "--ifbw", "1", "--power", "-30"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as client:
            while not any("MODE SING" in message for message in simulator.transcript):
                assert client.poll() is None
                time.sleep(0.02)
            if interrupted:
                client.send_signal(signal.SIGSTOP)
                client.send_signal(signal.SIGINT)
            simulator.close()
            client.send_signal(signal.SIGCONT)
            said = client.communicate(timeout=60)[1]
    assert client.returncode == (130 if interrupted else 2)
    assert said.count("Not put back") == 1
    assert "SOUR1:POW1" in said.partition("Not put back")[2]


@pytest.mark.parametrize("model", ["pna", "ena"])
def test_a_killed_and_resumed_calibration_leaves_the_correction_on(run, model):
    pty = pytest.importorskip("pty", reason="needs a pseudo-terminal")
    with Simulator(model=model, noiseless=True) as simulator:
        before = simulator.state()
        command = ["cal", "run", simulator.address, "--points", "11", "-o", "a.mmcal"]
        keyboard, terminal = pty.openpty()
        with subprocess.Popen(
            [*MMVNA, *command], stdin=terminal, stderr=subprocess.PIPE, text=True
        ) as client:
            os.write(keyboard, b"\n\n")
            assert any(line.startswith("3/") for line in client.stderr)
            client.kill()
        os.close(keyboard)
        os.close(terminal)
        assert front_panel(simulator, "SENS1:CORR:STAT?").lstrip("+") == "0"
        resumed = run(*command)
        assert simulator.state() == before
    assert resumed.status == 0, resumed.err
    assert "Resuming, with 2 of" in resumed.err
    assert "an earlier mmvna ended" in resumed.err


@pytest.mark.parametrize(
    "command",
    [("measure", "--repeats", 3), ("record", "--count", 3, "-o", "a.mmvna")],
    ids=["measure", "record"],
)
def test_a_doubt_about_the_instrument_is_said_once(run, command):
    with Simulator(noiseless=True) as simulator:
        simulator.calibrate([1, 2], response=True)
        overhear(simulator, ["OUTP?"])
        said = run(command[0], simulator.address, *command[1:]).err
    assert (said.count("so some terms are raw"), said.count("whether its RF output is on")) == (1, 1)
