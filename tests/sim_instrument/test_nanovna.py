"""Both NanoVNA protocols, through the pseudo-terminal."""

import struct
import sys
from contextlib import contextmanager

import numpy as np
import pytest
import serial

from mmvna.sim_instrument import Simulator
from tests.reference import random_device

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
DEVICE = random_device(2, f=np.linspace(1e9, 3e9, 11))
RECORD = np.dtype([("waves", "<i4", (3, 2)), ("index", "<u2"), ("spare", "V6")])
CLEAR = b"\x20\x30\x00"


def open_port(simulator):
    return serial.Serial(simulator.address.removeprefix("ASRL").removesuffix("::INSTR"), timeout=20)


@contextmanager
def plugged_in(model, ideal=True, **options):
    with Simulator(DEVICE, model=model, ideal=ideal, **options) as simulator, open_port(simulator) as port:
        yield simulator, port


def ask(port, line):
    port.write(f"{line}\r".encode())
    echo, *output, prompt = port.read_until(b"ch> ").decode().split("\r\n")
    assert (echo, prompt) == (line, "ch> ")
    return output


def table(port, line):
    return np.array([row.split() for row in ask(port, line)], dtype=float)


def read_fifo(port, count):
    port.write(bytes([0x18, 0x30, count]))
    records = np.frombuffer(port.read(32 * count), RECORD)
    waves = records["waves"] @ [1, 1j]
    return records["index"], waves[:, 1:] / waves[:, :1]


def test_a_scan_prints_what_its_mask_asks_for():
    with plugged_in("nanovna") as (_, port):
        rows = table(port, "scan 1000000000 3000000000 11 7")
        np.testing.assert_array_equal(rows[:, 0], DEVICE.f)
        np.testing.assert_allclose(rows[:, 1::2] + 1j * rows[:, 2::2], DEVICE.s[:, :, 0], atol=1e-9)
        assert ask(port, "scan 1000000000 3000000000 11") == []
        np.testing.assert_array_equal(table(port, "data 1"), rows[:, 3:])


def test_errors_are_only_output():
    with plugged_in("nanovna") as (_, port):
        assert ask(port, "") == []
        assert ask(port, "*IDN?") == ["*IDN??"]
        assert ask(port, "scan 1000000000 2000000000 102 7") == ["sweep points exceeds range 101"]
        assert ask(port, "scan 2000000000 1000000000") == ["frequency range is invalid"]
        assert ask(port, "scan 1e9 2e9")[0].startswith("usage: scan")
        assert ask(port, "bandwidth 39") == ["bandwidth 39 (100Hz)"]


def test_the_delay_and_the_offset_are_in_a_scan_unless_its_mask_leaves_them_out():
    with plugged_in("nanovna") as (_, port):
        assert ask(port, "edelay 250") + ask(port, "s21offset 20") == []
        assert table(port, "edelay") == 250
        # 250 ps is a quarter turn at 1 GHz.
        for mask, factors in {6: [1j, 10j], 6 + 16: [1, 10], 6 + 32: [1j, 1j], 6 + 48: [1, 1]}.items():
            first = table(port, f"scan 1000000000 3000000000 11 {mask}")[0].view(complex)
            np.testing.assert_allclose(first, DEVICE.s[0, :, 0] * factors, atol=1e-8)


def test_a_frequency_wraps_round_in_32_bits():
    with plugged_in("nanovna") as (_, port):
        assert table(port, f"scan {2**32 + 10**9} {2**32 + 10**9} 1 1") == 1e9


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        ("on", "cal'ed "),
        ("done", "cal'ed "),
        ("short done", "Er cal'ed "),
        ("open short load on", "load open short cal'ed "),
        ("open short load thru done", "load Es Er Et cal'ed "),
        ("open short load thru done thru", "load thru Es Er "),
    ],
)
def test_cal_lists_terms_in_place_of_the_standards_that_gave_them(actions, words):
    with plugged_in("nanovna") as (_, port):
        for action in ("reset", *actions.split()):
            assert ask(port, f"cal {action}") == []
        assert ask(port, "cal") == [words]


def test_a_scan_pauses_the_screen_and_changes_its_points():
    with plugged_in("nanovna") as (simulator, port):
        before, (sweep,) = simulator.state(), ask(port, "sweep")
        ask(port, "scan 1000000000 2000000000 5")
        assert ask(port, "sweep") == ["1000000000 3000000000 5"]
        ask(port, f"sweep {sweep}")
        assert simulator.state() != before
        ask(port, "resume")
        assert simulator.state() == before


def test_the_port_outlives_a_client():
    with Simulator(model="nanovna-v2") as simulator:
        for _ in range(2):
            with open_port(simulator) as port:
                port.write(b"\x23\x00" + bytes(8) + b"\r\x10\xf0")
                assert port.read(2) == b"2\x02"


def test_records_start_at_any_index_and_go_stale():
    other = random_device(2, seed=1, f=DEVICE.f)
    with plugged_in("nanovna-v2") as (simulator, port):
        port.write(struct.pack("<BBQBBQBBH", 0x23, 0, 10**9, 0x23, 0x10, 2 * 10**8, 0x21, 0x20, 11) + CLEAR)
        index, s = read_fifo(port, 11)
        assert index[0] != 0
        assert sorted(index) == list(range(11))
        np.testing.assert_allclose(s, DEVICE.s[index, :, 0], atol=1e-7)
        simulator.connect_device(other)
        index, s = read_fifo(port, 1)
        np.testing.assert_allclose(s, DEVICE.s[index, :, 0], atol=1e-7)
        port.write(CLEAR)
        index, s = read_fifo(port, 11)
        np.testing.assert_allclose(s, other.s[index, :, 0], atol=1e-7)


def test_cal_off_shows_the_errors_of_what_is_connected():
    with plugged_in("nanovna", ideal=False, noiseless=True) as (_, port):

        def reflection():
            return complex(*map(float, ask(port, "scan 1000000000 1000000000 1 2")[0].split()))

        assert ask(port, "simconn short@1") == []
        assert reflection() == -1
        assert abs(table(port, "scan 1000000000 1000000000 1 10").view(complex) + 1) > 0.2
        assert reflection() == -1
        ask(port, "cal off")
        assert abs(reflection() + 1) > 0.2


def test_each_value_at_a_frequency_has_its_own_noise():
    with plugged_in("nanovna-v2", ideal=False) as (_, port):
        port.write(b"\x21\x22\x03\x00" + CLEAR)
        index, s = read_fifo(port, 33)
    assert np.bincount(index).tolist() == [3] * 11
    assert len(set(s[:, 0])) == 33
    with plugged_in("nanovna-v2", ideal=False, noiseless=True) as (_, port):
        port.write(b"\x21\x22\x03\x00" + CLEAR)
        np.testing.assert_allclose(s, read_fifo(port, 33)[1], atol=0.01)
