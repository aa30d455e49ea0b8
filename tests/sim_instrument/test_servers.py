"""The servers as plain PyVISA finds them."""

import socket
import threading
from contextlib import closing

import pytest
import pyvisa

from mmvna.drivers.transport.link import Link
from mmvna.sim_instrument import Simulator
from tests.sim_instrument.puppet import SERVERS, Puppet, pattern

each_protocol = pytest.mark.parametrize("transport", ["hislip", "vxi11"])


def client(address):
    return pyvisa.ResourceManager("@py").open_resource(address, open_timeout=5000, timeout=30_000)


def test_each_socket_client_is_greeted_and_a_dropped_one_gets_the_start_of_its_reply():
    with closing(SERVERS["socket"](Puppet(b"hello "), 0)) as server:
        for _ in range(2):
            with (
                socket.create_connection(("127.0.0.1", server.port), 30) as link,
                link.makefile("rb") as file,
            ):
                link.sendall(b"DROP 3\n")
                assert file.read() == b"hello xxx"


@each_protocol
def test_long_messages_pass_both_ways_and_need_no_line_feed(transport):
    with closing(SERVERS[transport](Puppet(b"not here"), 0)) as server, client(server.address) as visa:
        visa.write_raw(b"BYTES 300000")
        assert visa.read_raw() == pattern(300_000) + b"\n"
        assert visa.query("ECHO " + "y" * 1_100_000) == "y" * 1_100_000 + "\n"


def test_vxi11_stops_at_a_termination_character_if_asked():
    with closing(SERVERS["vxi11"](Puppet(), 0)) as server, client(server.address) as visa:
        visa.read_termination = "\n"
        visa.write("BYTES 20")
        assert [visa.read_raw(), visa.read_raw()] == [pattern(11), pattern(20)[11:] + b"\n"]


@each_protocol
@pytest.mark.parametrize("trigger", ["IMM", "EXT"])
def test_a_device_clear_releases_a_blocked_query(transport, trigger):
    with Simulator(transport=transport) as simulator, client(simulator.address) as visa:
        setup = f"SENS1:SWE:POIN 10001;:SENS1:BWID 1;:TRIG:SOUR {trigger};:SENS1:SWE:MODE SING;:SYST:ERR?"
        assert "No error" in visa.query(setup)
        visa.timeout = 200
        with pytest.raises(pyvisa.VisaIOError, match="VI_ERROR_TMO"):
            visa.query("*OPC?")
        visa.timeout = 30_000
        assert visa.read_stb() == 0
        visa.clear()
        assert int(visa.query("ABOR;:SENS1:SWE:MODE HOLD;:SENS1:SWE:POIN?")) == 10001
        assert "," in visa.query("*IDN?")


@each_protocol
def test_closing_does_not_wait_for_a_blocked_client(transport):
    before, puppet = set(threading.enumerate()), Puppet()
    server = SERVERS[transport](puppet, 0)
    with closing(Link(server.address, "@py")) as link:  # Plain pyvisa-py takes 5 s to close a dead link.
        link.write(b"WAIT\n")
        assert puppet.waiting.wait(30)
        server.close()
        assert puppet.abandoned.is_set()
        assert set(threading.enumerate()) <= before


@each_protocol
def test_a_client_of_the_wrong_protocol_is_sent_away(transport):
    with closing(SERVERS[transport](Puppet(), 0)) as server:
        with socket.create_connection(("127.0.0.1", server.port), 30) as link, link.makefile("rb") as file:
            link.sendall(b"*IDN?;*OPC?;*OPT?\n"[: 16 if transport == "hislip" else 4])
            assert file.read()[:3] == (b"HS\x02" if transport == "hislip" else b"")
        with client(server.address) as visa:
            assert visa.query("ECHO well") == "well\n"
