"""What every analyzer promises."""

import itertools
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

import mmvna
from mmvna.drivers.transport.link import Link
from mmvna.sim_instrument import Simulator
from mmvna.sources.connection import connect
from tests.drivers.bench import Cable, assert_shows, front_panel
from tests.reference import random_device

EVERYTHING = {"start": 1.5e9, "stop": 2.5e9, "points": 11, "ifbw": 1e3, "power": -20, "average": 3}


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_any_ports_in_any_order_arrive_untransposed(simulator, device, count):
    with connect(simulator.address) as analyzer:
        for ports in itertools.permutations((1, 2, 3, 4), count):
            assert analyzer.configure(ports=ports).ports == ports
            assert_shows(analyzer.measure(), device, ports)


def test_a_sweep_says_where_it_came_from(simulator):
    with connect(simulator.address) as analyzer:
        settings, began = analyzer.configure(**EVERYTHING), datetime.now(UTC)
        sweep = analyzer.measure()
    assert {name: getattr(settings, name) for name in EVERYTHING} == EVERYTHING
    assert (sweep.source, sweep.instrument, sweep.settings) == (
        simulator.address,
        analyzer.identity,
        settings,
    )
    assert began <= sweep.time <= datetime.now(UTC)


def test_each_measure_is_one_fresh_sweep_or_average(simulator, device):
    other = random_device(4, seed=1, f=device.f)
    with connect(simulator.address) as analyzer:
        for average, connected in [(1, device), (1, other), (5, device), (5, other), (1, device)]:
            analyzer.configure(average=average)
            simulator.connect_device(connected)
            before = simulator.sweeps
            assert_shows(analyzer.measure(), connected)
            assert simulator.sweeps == before + average


def test_settings_are_read_back_and_the_rest_stays(simulator):
    with connect(simulator.address) as analyzer:
        before = analyzer.settings
        after = analyzer.configure(ifbw="1.1k", stop="2G")
        assert after.ifbw == float(front_panel(simulator, "SENS1:BWID?")) > 1100
        assert (after.start, after.stop, after.points) == (before.start, 2e9, before.points)
        assert after.power == before.power
        for start, stop in [(2.5e9, 3e9), (1e9, 1.2e9)]:
            moved = analyzer.configure(start=start, stop=stop)
            assert (moved.start, moved.stop) == (start, stop)


def test_a_single_frequency(simulator, device):
    with connect(simulator.address) as analyzer:
        analyzer.configure(start=2e9, stop=2e9, points=1)
        assert_shows(analyzer.measure(), device.interpolated([2e9]))


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"stop": "900G"}, "stop is 900 GHz, above"),
        ({"start": 1}, "start is 1 Hz, below"),
        ({"start": "1G;*RST"}, "start: cannot read"),
        ({"start": 2e9, "stop": 1e9}, "must be below stop"),
        ({"start": 4e9}, r"must be below stop \(3 GHz\)"),
        ({"start": 3e9}, "points=1"),
        ({"ifbw": float("nan")}, "finite"),
        ({"points": 10**400}, "finite"),
        ({"points": 10**9}, "above"),
        ({"points": 10.5}, "whole number"),
        ({"power": 90}, "90 dBm, above"),
        ({"power": True}, "finite"),
        ({"average": 0}, "below"),
        ({"ports": (1, 5)}, "no port 5"),
        ({"ports": (2, 2)}, "once"),
        ({"ports": (0, 1)}, "counted from 1"),
        ({"ports": 2}, "counted from 1"),
        ({"ports": ()}, "counted from 1"),
    ],
)
def test_a_bad_request_changes_nothing(simulator, request_, message):
    with connect(simulator.address) as analyzer:
        state, settings = simulator.state(), analyzer.settings
        with pytest.raises(mmvna.InputError, match=message):
            analyzer.configure(**{"ports": (2, 1), "power": -20, **request_})
        assert (simulator.state(), analyzer.settings) == (state, settings)


@pytest.fixture
def state(simulator):
    """The state of an instrument that someone has been working on."""
    front_panel(simulator, "CALC1:PAR:DEF:EXT 'mine','S21';:CALC1:PAR:DEF:EXT 'also','S33'")
    front_panel(simulator, "CALC1:PAR:SEL 'mine';:FORM REAL,32;:MMEM:STOR:TRAC:FORM:SNP DB;:TRIG:SOUR EXT")
    return simulator.state()


def test_closing_puts_everything_back(simulator, state):
    with connect(simulator.address) as analyzer:
        assert simulator.state() == state
        analyzer.configure(**EVERYTHING)
        analyzer.measure()
        analyzer.configure(ports=(3, 1), start=2.6e9, stop=2.9e9, power=-25, average=1)
        analyzer.measure()
        assert simulator.state() != state
    assert simulator.state() == state
    analyzer.close()
    with pytest.raises(mmvna.LinkError, match="closed"):
        analyzer.measure()


def test_an_exception_puts_everything_back(simulator, state):
    def work():
        with connect(simulator.address) as analyzer:
            analyzer.configure(**EVERYTHING)
            analyzer.measure()
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        work()
    assert simulator.state() == state


def test_an_interrupt_at_any_point_puts_everything_back(simulator, state, monkeypatch):
    write, countdown = Link.write, 0

    def interrupted_write(link, message):
        nonlocal countdown
        write(link, message)
        countdown -= 1
        if countdown == 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(Link, "write", interrupted_write)
    for messages in itertools.count(1):
        analyzer = connect(simulator.address)
        countdown = messages
        try:
            analyzer.configure(ports=(2,), **EVERYTHING)
            analyzer.measure()
            analyzer.close()
        except KeyboardInterrupt:
            analyzer.close()
        assert simulator.state() == state, f"interrupted after message {messages}"
        if countdown > 0:
            break
    assert messages > 50


@pytest.fixture
def ctrl_c():
    if sys.platform == "win32":
        pytest.skip("Ctrl-C cannot be sent to one thread")
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    signal.signal(signal.SIGINT, handler)


def test_ctrl_c_in_the_middle_of_a_sweep_puts_everything_back(ctrl_c):
    with Simulator("spiral") as simulator, closing(Cable(simulator)) as cable:
        state = simulator.state()

        def interrupt_once(message, data):
            if data.startswith(b"SING"):
                cable.on_reply = lambda message, data: data
                ctrl_c()
            return data

        cable.on_reply = interrupt_once
        analyzer = connect(cable.address)
        analyzer.configure(points=10001, ifbw=10)
        with pytest.raises(KeyboardInterrupt), analyzer:
            analyzer.measure()
        assert (simulator.state(), simulator.sweeps) == (state, 0)


def test_ctrl_c_in_the_middle_of_a_block_puts_everything_back(simulator, cable, state, ctrl_c):
    def interrupt(message, data):
        if "SNP:PORTS?" not in message:
            return data
        if data.startswith(b"#"):
            ctrl_c()
        return data[:100]

    cable.on_reply = interrupt
    with pytest.raises(KeyboardInterrupt), connect(cable.address) as analyzer:
        analyzer.measure()
    assert simulator.state() == state


def test_forgetting_to_close_puts_everything_back(simulator, state):
    code = f"from mmvna import connect; print(connect({simulator.address!r}).measure().nports)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (run.stdout.strip(), run.stderr) == ("4", "")
    assert simulator.state() == state


def test_a_sweep_that_never_ends_times_out_and_puts_everything_back(simulator, cable, state, impatient):
    cable.on_message = lambda text: text.replace("TRIG:SOUR IMM", "TRIG:SOUR EXT")
    with pytest.raises(mmvna.InstrumentTimeout, match="did not finish"), connect(cable.address) as analyzer:
        analyzer.measure()
    assert simulator.state() == state


@pytest.mark.parametrize("how", ["cancel", "close"])
def test_a_long_sweep_can_be_stopped_from_another_thread(how):
    cancel, sweeping = threading.Event(), threading.Event()
    with Simulator("spiral") as simulator, closing(Cable(simulator)) as cable:
        state = simulator.state()
        cable.on_reply = lambda message, data: (data.startswith(b"SING") and sweeping.set()) or data
        with ThreadPoolExecutor(1) as worker, worker.submit(connect, cable.address).result() as analyzer:
            analyzer.configure(points=10001, ifbw=10)  # More than half an hour
            running = worker.submit(analyzer.measure, cancel=cancel)
            assert sweeping.wait(60)
            cancel.set() if how == "cancel" else analyzer.close()
            with pytest.raises(mmvna.Cancelled):
                running.result(60)
            assert simulator.sweeps == 0
            if how == "cancel":
                analyzer.configure(points=11, ifbw=1e4)
                assert analyzer.measure().points == 11
        assert simulator.state() == state


def cut(data):
    raise Cable.Cut(data[:50])


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        (cut, mmvna.LinkError, "closed the connection"),
        (lambda data: data[:50], mmvna.InstrumentTimeout, "did not answer"),
        (lambda data: b"1.0,2.0\n", mmvna.InstrumentError, "not a binary block"),
        (lambda data: b"#18" + data[-9:], mmvna.InstrumentError, "8 bytes, which is not 693 numbers"),
        (lambda data: data[:99] + bytes(16) + data[99:], mmvna.InstrumentError, "more .* than it announced"),
    ],
)
def test_a_broken_block_is_an_error_and_the_next_sweep_is_right(
    simulator, cable, state, device, impatient, fault, error, message
):
    with connect(cable.address) as analyzer:
        cable.on_reply = lambda query, data: fault(data) if "SNP:PORTS?" in query else data
        with pytest.raises(error, match=message):
            analyzer.measure()
        cable.on_reply = lambda query, data: data
        other = random_device(4, seed=1, f=device.f)
        simulator.connect_device(other)
        assert_shows(analyzer.measure(), other)
    assert simulator.state() == state


def test_a_lost_instrument_is_reported_with_what_was_left_changed(cable):
    analyzer = connect(cable.address)
    analyzer.configure(power=-20)
    analyzer.measure()
    cable.close()
    with pytest.raises(mmvna.LinkError, match=r"Not put back.*traces.*SOUR1:POW1"):
        analyzer.close()
    analyzer.close()


@pytest.mark.parametrize("own_socket", [True, False])
def test_line_feeds_in_a_block_are_data(simulator, monkeypatch, own_socket):
    if not own_socket:  # As with a vendor's VISA library
        monkeypatch.setattr("mmvna.drivers.transport.visa.backend_socket", lambda resource: None)
    device = random_device(4, f=np.linspace(1e9, 3e9, 2001))
    simulator.connect_device(device)
    assert device.f.tobytes().count(b"\n") > 10
    with connect(simulator.address) as analyzer:
        analyzer.configure(points=2001)
        analyzer.measure()
        assert_shows(analyzer.measure(), device)
