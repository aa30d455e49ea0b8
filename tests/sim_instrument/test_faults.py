"""Each fault does what its name says, as a plain socket sees it."""

import socket
import time
from contextlib import contextmanager

import numpy as np
import pytest

import mmvna
from mmvna.sim_instrument import FAULTS, Simulator
from tests.reference import random_device

SWEEP = "SENS:SWE:MODE SING;*OPC?"
TRACE = "CALC:DATA? SDATA"


class Client:
    def __init__(self, simulator):
        self.simulator = simulator
        self.address = ("127.0.0.1", int(simulator.address.split("::")[2]))

    def raw(self, message):
        """All that comes back on a connection of its own."""
        with socket.create_connection(self.address, timeout=30) as link, link.makefile("rb") as replies:
            link.sendall(f"{message}\n".encode())
            link.shutdown(socket.SHUT_WR)
            return replies.read()

    def ask(self, message):
        with socket.create_connection(self.address, timeout=30) as link, link.makefile("rb") as replies:
            link.sendall(f"{message}\n".encode())
            return replies.readline().decode().strip()


@contextmanager
def connected(**options):
    with Simulator(random_device(2, f=np.linspace(1e9, 3e9, 21)), ideal=True, **options) as simulator:
        yield Client(simulator)


@pytest.fixture
def client():
    with connected() as client:
        yield client


def test_a_dropped_link_waits_for_a_block_and_sends_its_start(client):
    whole = client.raw(f"FORM REAL,64;:{TRACE}")
    client.simulator.inject("dropped-link")
    assert "," in client.ask("*IDN?")
    assert client.simulator.struck == []
    part = client.raw(f"{TRACE}\n*IDN?")
    assert 0 < len(part) < len(whole)
    assert whole.startswith(part)
    assert client.raw(TRACE) == whole
    assert client.simulator.struck == ["dropped-link"]


def test_a_truncated_block_leaves_the_link_open(client):
    whole, identity = client.raw(f"FORM REAL,64;:{TRACE}"), client.raw("*IDN?")
    for _ in range(10):
        client.simulator.inject("truncated-block")
        replies = client.raw(f"{TRACE}\n*IDN?")
        assert replies.endswith(identity)
        assert len(replies) < len(whole + identity)


def test_garbage_comes_in_place_of_a_reply_before_it_or_inside_it(client):
    identity, seen = client.raw("*IDN?"), set()
    for _ in range(30):
        client.simulator.inject("garbage")
        reply = client.raw("*IDN?")
        assert not reply.isascii()
        seen.add((identity in reply, identity in bytes(byte for byte in reply if byte < 128)))
    assert seen == {(False, False), (True, True), (False, True)}


def test_a_late_reply_is_whole(client, monkeypatch):
    monkeypatch.setattr("mmvna.sim_instrument.faults.LATENESS", 0.2)
    client.simulator.inject("late-reply")
    began = time.monotonic()
    assert client.ask("SENS:SWE:POIN?") == "+21"
    assert time.monotonic() - began >= 0.2


@pytest.mark.parametrize(
    ("fault", "query", "answer"),
    [
        ("queued-error", "SYST:ERR:COUN?", "+1"),
        ("external-trigger", "TRIG:SOUR?", "EXT"),
        ("cw-mode", "SENS:SWE:TYPE?", "CW"),
    ],
)
def test_a_fault_lets_the_given_number_of_moments_pass(client, fault, query, answer):
    client.simulator.inject(fault, after=2)
    assert [client.ask(query) == answer for _ in range(3)] == [False, False, True]


@pytest.mark.parametrize("cure", ["ABOR;:SENS:SWE:MODE CONT", "SENS:SWE:MODE HOLD"])
def test_an_endless_sweep_lasts_until_it_is_given_up(client, cure):
    client.simulator.inject("endless-sweep")
    client.raw("SENS:SWE:MODE SING")
    assert [client.ask("SENS:SWE:MODE?") for _ in range(3)] == ["SING"] * 3
    assert client.simulator.sweeps == 0
    assert client.ask(f"{cure};:{SWEEP}") == "+1"
    assert client.simulator.sweeps == 1


def test_unmeasured_points_spoil_one_sweep(client):
    client.simulator.inject("unmeasured-points")
    client.ask(SWEEP)
    assert float(client.ask(TRACE).split(",")[-1]) == 9.91e37
    client.ask(SWEEP)
    assert abs(float(client.ask(TRACE).split(",")[-1])) < 1


@pytest.mark.parametrize("after", [0, 1], ids=["before the sweep", "during it"])
def test_the_front_panel_changes_the_axis(client, after):
    axis = client.ask("SENS:X?")
    client.simulator.inject("front-panel", after=after)
    client.ask(SWEEP)
    assert client.simulator.struck == ["front-panel"]
    assert client.ask("SENS:X?") != axis


def test_random_faults_follow_the_names_the_rate_and_the_seed():
    names = ["queued-error", "unmeasured-points"]

    def struck(seed):
        with connected(faults=names, fault_rate=0.5, seed=seed) as client:
            for _ in range(100):
                client.ask(SWEEP)
            return client.simulator.struck

    first = struck(1)
    assert first == struck(1) != struck(2)
    assert set(first) == set(names)
    assert 30 < len(first) < 70


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"faults": ["fire"]}, f"no fault 'fire': use {', '.join(FAULTS)}"),
        ({"fault_rate": 1.5}, "0 to 1"),
        ({"fault_rate": float("nan")}, "0 to 1"),
        ({"fault_rate": "often"}, "0 to 1"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(mmvna.InputError, match=message):
        Simulator(**options)


def test_bad_injections(client):
    with pytest.raises(mmvna.InputError, match="no fault 'fire'"):
        client.simulator.inject("fire")
    with pytest.raises(mmvna.InputError, match="0 or more"):
        client.simulator.inject("garbage", after=-1)
