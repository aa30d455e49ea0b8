import socket
import threading

import numpy as np
import pytest

import mmvna
from mmvna.drivers.families import FAMILIES, family_of
from mmvna.drivers.scpi.protocol import parse_identity
from mmvna.sources.connection import connect, is_address, simulated_pairs
from tests.reference import SPIRAL_TABLE, random_device


def responses(address):
    with connect(address) as analyzer:
        analyzer.configure(start="2.35G", stop="2.55 GHz", points=3)
        vna = mmvna.PureModeVNA(analyzer.measure())
    other = {"d1": "c1", "c1": "d1"}
    return {(drive, load): vna.drive(drive, **{other[drive]: load}) for drive, load in SPIRAL_TABLE}


def test_the_reference_table_comes_through_the_wire():
    for case, response in responses("sim:spiral?ideal").items():
        z, q = SPIRAL_TABLE[case]
        assert response.f[1] == 2.45e9
        assert response.z[1] == pytest.approx(z, abs=1e-4)
        assert response.q[1] == pytest.approx(q, abs=1e-4)


def test_a_symmetric_device_has_one_q_for_all_loads():
    found = responses("sim:symmetric?ideal")
    assert (found["d1", "open"].q > 1).all()
    for (drive, _), response in found.items():
        np.testing.assert_allclose(response.q, found[drive, "open"].q, rtol=1e-6)


def test_a_file_is_measured_on_its_own_frequencies_and_ports(tmp_path):
    device = random_device(3)
    device.save(tmp_path / "a part.s3p")
    with connect(f"sim:{tmp_path / 'a part.s3p'}?ideal") as analyzer:
        sweep = analyzer.measure()
    np.testing.assert_array_equal(sweep.f, device.f)
    np.testing.assert_allclose(sweep.s, device.s, atol=1e-6)


def test_options_reach_the_simulator():
    def sweep(seed):
        with connect(f"sim:spiral?ports=4&seed={seed}") as analyzer:
            assert analyzer.limits.ports == 4
            assert analyzer.configure(points=11).ports == (1, 2)
            return analyzer.measure()

    assert sweep(3).source == "sim:spiral?ports=4&seed=3"
    assert np.array_equal(sweep(3).s, sweep(3).s)
    assert not np.array_equal(sweep(3).s, sweep(4).s)


def test_the_simulator_stops_with_the_analyzer_and_when_connecting_fails():
    before = set(threading.enumerate())
    connect("sim:spiral?ideal").close()
    with pytest.raises(mmvna.InputError, match=r"no driver named 'hp'.*pna"):
        connect("sim:spiral", driver="hp")
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("192.0.2.5", r"TCPIP::192\.0\.2\.5::hislip0::INSTR.*TCPIP::192\.0\.2\.5::5025::SOCKET"),
        ("vna.example:5001", r"TCPIP::vna\.example::5001::SOCKET"),
        ("", "not a VISA address"),
        (None, "not a VISA address"),
        ("sim:spiral?ports=four", "option 'ports=four'"),
        ("sim:spiral?fast", "option 'fast'"),
        ("sim:spirl", "spiral"),
    ],
)
def test_a_bad_address_says_what_to_write(address, message):
    with pytest.raises(mmvna.Error, match=message):
        connect(address)


def test_a_refused_port_is_a_link_error():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        with pytest.raises(mmvna.LinkError, match=r"127\.0\.0\.1"):
            connect(f"TCPIP::127.0.0.1::{bound.getsockname()[1]}::SOCKET")


def test_a_silent_port_times_out(impatient):
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(mmvna.InstrumentTimeout, match="IDN"),
    ):
        connect(f"TCPIP::127.0.0.1::{silent.getsockname()[1]}::SOCKET")


def test_addresses_are_told_from_paths():
    addresses = [
        "sim:spiral",
        "SIM:a.s2p",
        "tcpip0::vna::INSTR",
        "GPIB0::16::INSTR",
        "ASRL/dev/ttyACM0::INSTR",
    ]
    assert all(map(is_address, addresses))
    assert not any(map(is_address, ["spiral.s2p", "usb.s2p", r"C:\sim\a.s2p", "sim.s2p", "192.0.2.5", ""]))


def test_only_named_devices_have_known_pairs():
    assert simulated_pairs("sim:spiral", (1, 2)) == ((1, 2),)
    assert simulated_pairs("sim:choke?ideal", (1, 2, 3, 4)) == ((1, 2), (3, 4))
    assert simulated_pairs("sim:choke.s4p", (1, 2, 3, 4)) is None
    assert simulated_pairs("GPIB0::16::INSTR", (1, 2)) is None


@pytest.mark.parametrize(
    ("ports", "pairs"),
    [((1, 3, 2, 4), ((1, 3), (2, 4))), ((4, 3), ((1, 2),)), ((1, 2, 3), None), ((1,), None)],
)
def test_known_pairs_count_the_ports_of_the_sweep(ports, pairs):
    assert simulated_pairs("sim:choke", ports) == pairs


@pytest.mark.parametrize(("typed", "meant"), [("com3", "ASRL3::"), ("/dev/ttyACM0", "ASRL/dev/ttyACM0::")])
def test_a_bare_serial_port_is_shown_its_address(typed, meant):
    with pytest.raises(mmvna.InputError, match=meant):
        connect(typed)


@pytest.mark.parametrize(
    "reply",
    [
        "Keysight Technologies,N5242A,MY48420869,A.10.65.01",
        "Agilent Technologies, N5230C, MY48100481, A.09.42.22",
        "Keysight Technologies,E8362B,US42340026,Q.03.54",
        "KEYSIGHT TECHNOLOGIES,P5004B,MY61400324,A.19.30.21",
        "Keysight Technologies,E5080B",
    ],
)
def test_the_identity_chooses_the_family(reply):
    assert family_of(parse_identity(reply)) is FAMILIES["pna"]


def test_an_unknown_instrument_is_left_alone_unless_a_driver_is_named(cable):
    cable.on_reply = lambda message, data: b"Acme,VNA\x1b1,7,1.0\n" if message == "*IDN?" else data
    with pytest.raises(mmvna.InstrumentError, match=r"Acme, VNA 1.*drivers are: pna"):
        connect(cable.address)
    assert cable.messages == ["*IDN?"]
    with connect(cable.address, driver="pna") as analyzer:
        assert analyzer.measure().instrument == mmvna.Identity("Acme", "VNA 1", "7", "1.0")
