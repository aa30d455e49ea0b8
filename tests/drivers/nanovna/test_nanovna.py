"""What the contract leaves out: stitching, firmware versions, the probe, and a port that misbehaves."""

import sys
import threading
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

import mmvna
from mmvna.sim_instrument import Simulator
from mmvna.sim_instrument.serial_server import SerialServer
from tests.reference import random_device

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")

F = np.linspace(1e9, 3e9, 21)
BOTH = pytest.mark.parametrize("model", ["nanovna", "nanovna-v2"])


def terms(f, gain):
    """S11 and S21 of the scripted instruments' device, which tell the frequency."""
    return np.column_stack([1j * f / 4e9, gain * (1 - f / 4e9)])


class Scripted:
    """`spoil` changes the next reply that carries data."""

    gain, spoil = 0.5, None

    def greeting(self):
        return b""

    def spoiled(self, reply):
        spoil, self.spoil = self.spoil, None
        return spoil(reply) if spoil else reply


class Shell(Scripted):
    def __init__(self, version="1.2.0", board="NanoVNA-H", cal="load Es Er Et cal'ed", code=3):
        self.fixed = {"version": version, "info": f"Board: {board}", "cal": cal, "resume": "", "edelay": "0"}
        self.span, self.code, self.paused = ["1000000", "101000000", "101"], code, False

    def message_length(self, received):
        return received.find(b"\r") + 1

    def execute(self, message, client_gone):
        name, *given = message.decode().split() or [""]
        reply = (
            message + b"\n" + "".join(f"{line}\r\n" for line in self.lines(name, given)).encode() + b"ch> "
        )
        return self.spoiled(reply) if name == "scan" else reply

    def lines(self, name, given):
        self.paused = name == "scan" or (self.paused and name != "resume")
        if name in ("sweep", "scan") and given:
            self.span = given[:3]
        f = np.floor(np.linspace(*map(int, self.span)))
        columns = {"frequencies": [0], "data0": [1, 2], "data1": [3, 4]}.get(name + "".join(given))
        if name == "scan" and given[3:] == ["7"] and self.fixed["version"] >= "0.7.1":
            columns = [0, 1, 2, 3, 4]
        if columns:
            rows = np.column_stack([f, terms(f, self.gain).view(float)])[:, columns]
            return [" ".join(f"{value:.12g}" for value in row) for row in rows]
        if name == "bandwidth" and self.code is not None:
            self.code = int(given[0]) if given else self.code
            return [f"bandwidth {self.code} ({4000 // (self.code + 1)}Hz)"]
        if name in ("sweep", "scan"):
            return [] if given else [" ".join(self.span)]
        return [self.fixed.get(name, f"{name}?")] if name else []


class Registers(Scripted):
    """Its records begin in mid-sweep, and its FIFO is stale until it is cleared."""

    def __init__(self, firmware=(1, 3), skip=lambda count: False):
        self.memory = bytearray(256)
        self.memory[0xF0:0xF5] = [2, 1, 2, *firmware]
        self.count, self.stale, self.skip, self.old = 5, True, skip, firmware <= (1, 1)

    def message_length(self, received):
        length = {0x10: 2, 0x18: 3, 0x20: 3, 0x21: 4, 0x23: 10}.get(received[0], 1) if received else 0
        return length if len(received) >= length else 0

    def execute(self, message, client_gone):
        if message[0] == 0x18:
            return self.spoiled(b"".join(self.record() for _ in range(message[2])))
        if message[0] >= 0x20:
            self.memory[message[1] : message[1] + len(message) - 2] = message[2:]
            self.stale = message[1] != 0x30
        return {0x0D: b"2", 0x10: self.memory[message[-1] : message[-1] + 1]}.get(message[0], b"")

    def record(self):
        start, step, points = (
            int.from_bytes(self.memory[a : a + 2 + 6 * (a < 32)], "little") for a in (0, 16, 32)
        )
        self.count += 1 + self.skip(self.count)
        index = self.count % points
        f = start + step * index
        f -= f % 12_000 if f > 140e6 else 0
        s = terms(np.array([f]), 0 if self.stale or (self.old and not index) else self.gain)
        waves = np.array([1, *s[0]]) * (6e8 - 8e8j)
        return np.rint(waves.view(float)).astype("<i4").tobytes() + index.to_bytes(2, "little") + bytes(6)


@pytest.fixture
def connect():
    with ExitStack() as stack:

        def connect(instrument, **options):
            server = stack.enter_context(closing(SerialServer(instrument)))
            return stack.enter_context(mmvna.connect(server.address, visa_library="@py", **options))

        yield connect


def assert_right(sweep, instrument):
    np.testing.assert_allclose(sweep.s[:, :, 0], terms(sweep.f, instrument.gain), rtol=0, atol=1e-8)


@BOTH
def test_a_long_sweep_is_stitched(model):
    device = random_device(2, 0, F)
    with (
        Simulator(device, model=model, ideal=True) as simulator,
        mmvna.connect(simulator.address) as analyzer,
    ):
        analyzer.configure(start=1e9, stop=3e9, points=304)
        sweep = analyzer.measure()
    np.testing.assert_allclose(
        sweep.f, np.linspace(1e9, 3e9, 304), rtol=0, atol=10e3 if model == "nanovna-v2" else 1
    )
    np.testing.assert_allclose(sweep.s[:, :, 0], device.interpolated(sweep.f).s[:, :, 0], atol=2e-6)
    assert sweep.one_path
    assert sweep.settings.stop == sweep.f[-1]


@pytest.mark.filterwarnings("ignore:.*(last saved|beyond the span):mmvna.DataWarning")
@pytest.mark.parametrize("version", ["0.4.5-1-gfbbceca", "1.2.0"])
def test_the_shell_is_left_sweeping_as_it_was(connect, version):
    shell = Shell(version)
    with connect(shell) as analyzer:
        assert analyzer.measure().settings.correction == "interpolated"
        settings = analyzer.configure(start=2e6, stop=9e8, points=102, ifbw=100)
        assert (settings.ifbw, shell.code, settings.correction) == (100, 39, "interpolated")
        assert_right(analyzer.measure(), shell)
    assert (shell.span, shell.code, shell.paused) == (["1000000", "101000000", "101"], 3, False)


@pytest.mark.parametrize("make", [lambda: Shell(cal="load open"), Registers])
def test_uncorrected_data_says_so(connect, make):
    assert "correction was off" in connect(make()).measure().doubts[0]


@pytest.mark.parametrize("make", [lambda: Shell(code=None), Registers])
@pytest.mark.parametrize(
    "wish", [{"ifbw": 100}, {"power": -10}, {"start": 1e6, "stop": 1e6 + 5, "points": 11}]
)
def test_what_cannot_be_done_is_refused(connect, make, wish):
    analyzer = connect(make())
    before = analyzer.settings
    with pytest.raises(mmvna.InputError, match="NanoVNA"):
        analyzer.configure(average=2, **wish)
    assert analyzer.settings == before


@pytest.mark.parametrize("start", [5e4, 1e9])
@pytest.mark.parametrize("firmware", [(1, 1), (1, 3)])
def test_records_are_fresh_and_placed_by_index(connect, firmware, start):
    registers = Registers(firmware)
    analyzer = connect(registers)
    analyzer.configure(start=start, stop=2e9, points=300)
    assert_right(analyzer.measure(), registers)


def test_a_dropped_record_is_waited_for(connect):
    registers = Registers(skip=lambda count: count == 8)
    assert_right(connect(registers).measure(), registers)


def test_a_point_that_never_comes_is_an_error(connect):
    analyzer = connect(Registers(skip=lambda count: count % 11 == 3))
    analyzer.configure(points=11)
    with pytest.raises(mmvna.InstrumentError, match="never sent 1 of 11"):
        analyzer.measure()


def test_a_litevna_is_known_by_its_versions(connect):
    assert connect(Registers((2, 2))).identity.model == "LiteVNA"


@pytest.mark.parametrize("make", [Shell, Registers])
@pytest.mark.parametrize(
    "spoil",
    ["late", lambda reply: reply[:40] + reply[140:], lambda reply: b"\xff" * 7 + reply, lambda reply: b""],
)
def test_after_a_fault_the_next_sweep_is_fresh(connect, monkeypatch, make, spoil):
    monkeypatch.setattr("mmvna.drivers.nanovna.binary._SLOWEST_POINT", 0)
    instrument = make()
    analyzer = connect(instrument)
    analyzer.configure(points=11)
    analyzer.measure()
    given_up = threading.Event()

    def late(reply):
        given_up.wait(30)
        time.sleep(0.1)  # Until the port has been opened again
        return reply

    instrument.spoil = late if spoil == "late" else spoil
    with monkeypatch.context() as patch:
        patch.setattr("mmvna.drivers.transport.link.TIMEOUT", 0.2)
        with pytest.raises(mmvna.InstrumentError):
            analyzer.measure()
    instrument.gain, instrument.spoil = 0.25, None
    given_up.set()
    assert_right(analyzer.measure(), instrument)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Shell(board="tinySA"), "calls itself 'tinySA'"),
        (lambda: Shell("0.1.1"), "0.2.0 or later"),
        (lambda: Registers((0xFF, 0)), "bootloader"),
    ],
)
def test_what_cannot_measure_is_refused(connect, make, cause):
    with pytest.raises(mmvna.InstrumentError, match=cause):
        connect(make())


def test_naming_the_driver_accepts_a_clone(connect):
    shell = Shell(board="Gecko")
    assert_right(connect(shell, driver="nanovna").measure(), shell)


class Voltmeter(Scripted):
    def message_length(self, received):
        return received.find(b"\n") + 1

    def execute(self, message, client_gone):
        return b"Acme,Voltmeter,1,1\n" if message.strip(b"\0\r\n") == b"*IDN?" else b""


@pytest.mark.parametrize(("driver", "cause"), [(None, "Acme, Voltmeter"), ("nanovna", "no NanoVNA answers")])
def test_another_serial_instrument_is_asked_for_its_identity(connect, monkeypatch, driver, cause):
    monkeypatch.setattr("mmvna.drivers.nanovna.probe._PATIENCE", 0.05)
    with pytest.raises(mmvna.InstrumentError, match=cause):
        connect(Voltmeter(), driver=driver)


def test_a_nanovna_needs_a_serial_address():
    with pytest.raises(mmvna.InputError, match="serial port"):
        mmvna.connect("sim:spiral", driver="nanovna")
