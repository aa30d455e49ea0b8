import subprocess
import sys

import pytest

import mmvna
from mmvna.sim_instrument import FAULTS, MODELS


@pytest.mark.parametrize("names", [MODELS, FAULTS])
def test_the_help_lists_every_model_and_fault(run, names):
    assert f":{','.join(names)}." in "".join(run("sim", "--help").out.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--transport gpib", "use socket, hislip, vxi11"),
        ("--model nanovna --transport socket", "use serial"),
        ("--model nanovna --port 5025", "serial line"),
        ("--model librevna --dut choke", "only 2 ports"),
        ("--model librevna --ports 4", "only 2 ports"),
        ("--fault garbage --fault fire", "no fault 'fire'"),
        ("--fault-rate 2", "0 to 1"),
    ],
)
def test_what_the_simulator_cannot_be_is_refused(run, arguments, message):
    outcome = run("sim", *arguments.split())
    assert outcome.status == 2
    assert message in outcome.err


def test_it_serves_with_the_transport_and_the_faults_asked_for():
    command = "-m mmvna sim --ideal --transport hislip --fault unmeasured-points --fault-rate 1"
    with subprocess.Popen([sys.executable, *command.split()], stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            assert "hislip0" in address
            with (
                mmvna.connect(address) as analyzer,
                pytest.raises(mmvna.InstrumentError, match="not measured"),
            ):
                analyzer.measure()
        finally:
            server.terminate()
