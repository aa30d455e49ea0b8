import json
import socket
import threading
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skrf.vi.vna.keysight import PNA

import mmvna
from mmvna.sim_instrument import DEVICES, Simulator
from mmvna.sim_instrument.transport import LONGEST_MESSAGE
from tests.reference import random_device, spiral


def tcp_port(simulator):
    return int(simulator.address.split("::")[2])


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize("nports", [4, 2])
def test_scikit_rf_fetches_a_non_reciprocal_device(nports):
    device = random_device(nports)
    with Simulator(device, ideal=True) as simulator:
        client = PNA(simulator.address)
        with client._resource:
            client.timeout = 20_000
            network = client.ch1.get_snp_network()
            client.check_errors()
    assert_array_equal(network.f, device.f)
    # scikit-rf 2.2 reads a two-port row by row, against the order that Keysight documents.
    assert_array_equal(network.s, device.s if nports == 4 else device.s.swapaxes(1, 2))


@pytest.mark.parametrize("name", DEVICES)
def test_each_device_arrives_exactly_on_its_start_up_sweep(bench, name):
    device, vna = DEVICES[name], bench(name)
    f, s = vna.matrix(range(1, device.nports + 1))
    assert_array_equal(f, device.frequencies)
    assert_array_equal(s, device.sweep(f).s)
    assert vna.number("SYST:CAP:HARD:PORT:COUN?") == (2 if device.nports == 2 else 4)


def test_spare_ports_are_open(bench):
    f, s = bench("spiral", ports=4).matrix((1, 2, 3, 4))
    expected = np.tile(np.eye(4, dtype=complex), (400, 1, 1))
    expected[:, :2, :2] = spiral(f).s
    assert_allclose(s, expected, atol=1e-13)


@pytest.mark.parametrize(
    ("f", "kind"),
    [
        (np.arange(1, 31) * 0.1 * 1e9, "LIN"),
        (np.linspace(0, 110e9, 12), "LIN"),
        ([1e9], "LIN"),
        (np.round(np.geomspace(1e6, 1e9, 20), 4), "LOG"),
        (np.round(np.geomspace(1e6, 1e9, 20), -3), "SEGM"),
        ([0, 1e6, 2e6, 3e6, 1e9, 2e9, 7e9], "SEGM"),
    ],
)
def test_a_sweep_is_served_on_exactly_its_frequencies(bench, f, kind):
    device = random_device(2, f=f)
    vna = bench(device)
    vna.sweep()
    assert vna.query("SENS:SWE:TYPE?;:CALC:CORR:IND?") == f"{kind};MAST"
    served = vna.matrix((1, 2))
    assert_array_equal(served[0], device.f)
    assert_array_equal(served[1], device.s)


@pytest.mark.parametrize("as_given", [str, lambda path: path])
def test_a_file_is_renormalized_to_50_ohms(bench, tmp_path, as_given):
    path = tmp_path / "matched.s1p"
    path.write_text("# GHz S RI R 75\n1 0 0\n2 0 0\n")
    assert_allclose(bench(as_given(path)).trace(), [0.2, 0.2])


def test_a_file_is_interpolated_but_not_extrapolated(bench):
    vna = bench(spiral())
    vna.do("SENS:FREQ:STAR 1.01e9;STOP 19.01e9;:SENS:SWE:POIN 3;MODE SING")
    assert_allclose(vna.trace(), spiral([1.01e9, 10.01e9, 19.01e9]).s[:, 0, 0], atol=1e-5)
    reply = vna.query("SENS:FREQ:STOP 21e9;:SENS:SWE:MODE SING;*OPC?;:SYST:ERR?")
    assert "known only from 50 MHz to 20 GHz" in reply
    assert list(vna.trace().real == 9.91e37) == [False, False, True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dut": "spirl"}, "spiral, symmetric, center-tapped"),
        ({"dut": None}, "no simulated device"),
        ({"dut": "missing.s2p"}, "missing.s2p"),
        ({"dut": "choke", "model": "e5061b"}, "only 2 ports, and 4"),
        ({"dut": random_device(5)}, "has 5 ports"),
        ({"model": "hp"}, "use pna"),
        ({"ports": 3}, "2 or 4"),
        ({"seed": -1}, "seed"),
        ({"port": 70_000}, "65535"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(mmvna.Error, match=message):
        Simulator(**options)


def test_port_in_use(vna):
    with pytest.raises(mmvna.Error, match=rf"port {tcp_port(vna.simulator)}.*in use"):
        Simulator(port=tcp_port(vna.simulator))


def test_a_device_that_does_not_fit_leaves_the_old_one_connected(vna):
    with pytest.raises(mmvna.InputError):
        vna.simulator.connect_device("choke")
    assert_allclose(vna.trace(), spiral().s[:, 0, 0], atol=1e-13)


@pytest.mark.parametrize(
    "command",
    [
        "FORM REAL,64",
        "FORM:BORD SWAP",
        "MMEM:STOR:TRAC:FORM:SNP RI",
        "TRIG:SOUR MAN",
        "TRIG:SCOP CURR",
        "SENS:SWE:MODE HOLD",
        "SENS:SWE:GRO:COUN 2",
        "SENS:SWE:TIME:AUTO OFF",
        "SENS:BWID 10",
        "SENS:SEGM:ADD",
        "SENS:AVER:COUN 2",
        "SENS:CORR OFF",
        "SOUR:POW -9",
        "CALC:FORM PHAS",
        "CALC:MEAS2:DEF 'S21'",
        "DISP:WIND2 ON",
    ],
)
def test_state_notices(vna, command):
    before = vna.simulator.state()
    vna.do(command)
    assert json.dumps(vna.simulator.state()) != json.dumps(before)


def test_state_ignores_sweeps_data_and_errors(vna):
    before = vna.simulator.state()
    vna.simulator.connect_device("dipole")
    vna.refused("SENS:SWE:MODE SING;*WAI;MODE CONT;NONSENSE")
    assert vna.simulator.state() == before


def test_settings_outlive_a_connection(vna):
    vna.write("SENS:SWE:POIN 7")
    vna.resource.close()
    other = vna.another()
    wait_for(lambda: other.query("SENS:SWE:POIN?") == "+7")


def test_transcript_keeps_the_latest_messages(vna):
    vna.resource.write_raw(b"*CLS\n" * 2500)
    vna.query("*IDN?")
    assert vna.simulator.transcript == ["*CLS"] * 1999 + ["*IDN?"]


def test_close_releases_a_waiting_client_its_threads_and_its_port(bench):
    before = set(threading.enumerate())
    vna = bench()
    vna.another().query("*IDN?")
    vna.write("TRIG:SOUR EXT;:SENS:SWE:MODE SING;*OPC?")
    wait_for(lambda: vna.simulator.state()["channels"][1]["mode"] == "single")
    vna.simulator.close()
    vna.simulator.close()
    assert set(threading.enumerate()) <= before
    assert bench(port=tcp_port(vna.simulator)).query("*OPC?") == "+1"


def test_a_client_that_gives_up_waiting_leaves_no_thread(vna):
    vna.query("*IDN?")
    before = set(threading.enumerate())
    other = vna.another()
    other.query("TRIG:SOUR EXT;:SENS:SWE:MODE SING;MODE?")
    other.write("*OPC?")
    other.write("SYST:ERR?")
    other.resource.close()
    wait_for(lambda: set(threading.enumerate()) <= before)


def test_a_message_without_end_is_cut_off(vna):
    with socket.create_connection(("127.0.0.1", tcp_port(vna.simulator)), timeout=60) as link:
        link.sendall(b"x" * (LONGEST_MESSAGE + 1))
        assert link.recv(1) == b""
    assert vna.errors() == []
