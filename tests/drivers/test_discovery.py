import socket
import threading
from types import SimpleNamespace

import pytest

import mmvna
from mmvna.drivers.discovery import discover

pytestmark = pytest.mark.usefixtures("serial_ports")


def test_an_instrument_is_asked_only_for_its_identity(reachable, simulator):
    reachable += [simulator.address] * 2
    (found,) = discover("@py")
    assert (found.address, found.driver, found.identity.model) == (simulator.address, "pna", "N5227B")
    assert simulator.transcript == ["*IDN?"]


def test_strange_silent_and_absent_instruments_are_listed_with_the_reason(reachable, cable, monkeypatch):
    monkeypatch.setattr("mmvna.drivers.discovery.ANSWER_TIME", 2.0)
    cable.on_reply = lambda message, data: b"Acme,Voltmeter,1,2\n"
    with socket.create_server(("127.0.0.1", 0)) as silent, socket.socket() as absent:
        absent.bind(("127.0.0.1", 0))
        reachable += [f"TCPIP::127.0.0.1::{end.getsockname()[1]}::SOCKET" for end in (silent, absent)]
        reachable.append(cable.address)
        found = {each.address: each for each in discover("@py")}
    silent, absent, strange = (found[address] for address in reachable)
    assert "no answer" in silent.note
    assert (absent.identity, bool(absent.note)) == (None, True)
    assert (strange.identity.model, strange.driver) == ("Voltmeter", None)


def test_a_nanovna_is_known_by_its_usb_id_and_no_serial_port_is_opened(reachable, serial_ports, monkeypatch):
    opened = []
    monkeypatch.setattr("pyvisa.ResourceManager.open_resource", lambda *given, **_: opened.append(given))
    reachable += ["ASRL/dev/ttyACM0::INSTR", "ASRL/dev/ttyS0::INSTR", "ASRL3::INSTR"]
    for device, vid, pid in [
        ("/dev/ttyACM0", 0x0483, 0x5740),
        ("/dev/ttyS0", None, None),
        ("/dev/ttyUSB0", 0x0403, 0x6001),
        ("COM3", 0x04B4, 0x0008),
    ]:
        serial_ports.append(SimpleNamespace(device=device, vid=vid, pid=pid))
    assert [(found.address, found.driver) for found in discover("@py")] == [
        ("ASRL/dev/ttyACM0::INSTR", "nanovna"),
        ("ASRL3::INSTR", "nanovna"),
    ]
    assert opened == []


def test_a_search_that_hangs_is_given_up(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr("mmvna.drivers.discovery.SEARCH_TIME", 0.1)
    monkeypatch.setattr("mmvna.drivers.discovery._addresses", lambda library: release.wait(60))
    with pytest.raises(mmvna.InstrumentTimeout, match="did not finish its search"):
        discover("@py")
    release.set()


def test_a_library_that_does_not_load(tmp_path):
    with pytest.raises(mmvna.LinkError, match="check its path"):
        discover(str(tmp_path / "visa.so"))
