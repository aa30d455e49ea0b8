import pytest

from mmvna.sim_instrument import Simulator

pytestmark = pytest.mark.usefixtures("serial_ports")


def test_an_instrument_is_listed_with_its_driver_and_identity(run, reachable):
    with Simulator() as simulator:
        reachable.append(simulator.address)
        assert run("list").out.split()[:3] == [simulator.address, "pna", "Keysight"]
        (found,) = run("list", "--json", "--visa-library", "@py").json
    assert list(found) == ["address", "identity", "driver", "note"]
    assert (found["address"], found["identity"]["model"]) == (simulator.address, "N5227B")


def test_finding_nothing_gives_advice(run):
    outcome = run("list", "--json")
    assert outcome.json == []
    assert "5025::SOCKET" in outcome.err
    assert "sim:spiral" in outcome.err
