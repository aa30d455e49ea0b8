"""mmvna through PyVISA's wrapper for a vendor's library."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import mmvna
from mmvna.drivers.discovery import discover
from mmvna.drivers.transport.link import Link
from mmvna.sim_instrument import MODELS, Simulator
from mmvna.sim_instrument.dialects import DIALECTS
from mmvna.sim_instrument.serial_server import SerialServer
from tests.drivers.test_contract import F, assert_shows, device_for
from tests.drivers.transport.test_link import ask
from tests.drivers.transport.vendor_visa import GPIB, HISLIP, USB
from tests.sim_instrument.puppet import Puppet, pattern

RESOURCES = {"gpib": GPIB, "usb": USB, "hislip": HISLIP}
buses = pytest.mark.parametrize("address", [GPIB, USB], ids=["gpib", "usb"])
message_based = pytest.mark.parametrize("address", RESOURCES.values(), ids=RESOURCES)


def ways(model):
    """A model's own socket or serial port, and the others unless that is all it has."""
    transports = DIALECTS[model].TRANSPORTS
    return [transports[0], *(RESOURCES if len(transports) > 1 else ())]


@pytest.mark.parametrize(("model", "way"), [(model, way) for model in MODELS for way in ways(model)])
def test_every_model_gives_a_nonreciprocal_device(vendor, model, way):
    transport = DIALECTS[model].TRANSPORTS[-1] if way in RESOURCES else way
    with Simulator(device_for(model), model=model, transport=transport, ideal=True) as simulator:
        before, address = simulator.state(), RESOURCES.get(way, simulator.address)
        if way in RESOURCES:
            vendor.attach(address, simulator)
        with mmvna.connect(address, visa_library=vendor.path) as analyzer:
            assert len(vendor.sessions) == 1
            analyzer.configure(start=F[0], stop=F[-1], points=len(F))
            assert_shows(analyzer.measure(), device_for(model), model)
        assert simulator.state() == before
    assert not vendor.sessions


def leave_waiting(vendor, address):
    """As a program does that dies in a sweep of hours."""
    with closing(Link(address, vendor.path)) as link:
        assert ask(link, "SENS:BWID 10;:SENS:SWE:POIN 20001;:TRIG:SOUR BUS;*OPC?").strip(b"+\n") == b"1"
        link.write(b"TRIG:SING;*OPC?\n")


@buses
def test_an_instrument_left_waiting_is_cleared_on_first_contact(vendor, address, monkeypatch):
    monkeypatch.setattr("mmvna.drivers.families._FIRST_PATIENCE", 0.2)
    with Simulator(model="ena") as simulator:
        device = vendor.attach(address, simulator)
        leave_waiting(vendor, address)
        with mmvna.connect(address, visa_library=vendor.path) as analyzer:
            assert analyzer.identity.model == "E5071C"
        assert device.events.count("clear") == 1


@message_based
def test_an_instrument_that_answers_is_not_cleared(vendor, address, simulator):
    device = vendor.attach(address, simulator)
    with mmvna.connect(address, visa_library=vendor.path) as analyzer:
        analyzer.measure()
    assert "clear" not in device.events


def test_a_search_clears_nothing(vendor, reachable, serial_ports, simulator, monkeypatch):
    monkeypatch.setattr("mmvna.drivers.discovery.ANSWER_TIME", 2.0)
    reachable += [GPIB, USB]
    with Simulator(model="ena") as busy:
        devices = vendor.attach(GPIB, busy), vendor.attach(USB, simulator)
        leave_waiting(vendor, GPIB)
        silent, found = discover(vendor.path)
        for thread in threading.enumerate():
            if thread.name == "mmvna discovery":
                thread.join(30)
    assert ("may be in use" in silent.note, found.driver) == (True, "pna")
    assert not any("clear" in device.events for device in devices)


@buses
def test_a_restart_breaks_no_connection_on_a_bus(vendor, address, simulator):
    vendor.attach(address, simulator)
    with closing(Link(address, vendor.path)) as link:
        first = ask(link, "SENS:SWE:POIN?")
        assert ask(link, "SENS:SWE:POIN 7;POIN?") != first
        simulator.restart()
        assert (ask(link, "SENS:SWE:POIN?"), link.connections) == (first, 1)


def test_a_restart_breaks_a_connection_on_the_network(vendor, simulator):
    vendor.attach(HISLIP, simulator)
    with closing(Link(HISLIP, vendor.path)) as link:
        identity = ask(link, "*IDN?")
        simulator.restart()
        with pytest.raises(mmvna.LinkError):
            ask(link, "*IDN?")
        assert ask(link, "*IDN?") == identity


def test_an_empty_address_on_the_bus_is_a_link_error(vendor):
    with pytest.raises(mmvna.LinkError, match="cannot reach GPIB0::16::INSTR"):
        mmvna.connect(GPIB, visa_library=vendor.path)


@pytest.mark.parametrize("timeout", [None, 60])
@pytest.mark.parametrize("reports_count", [True, False])
def test_a_long_reply_on_usb_arrives_whole(vendor, reports_count, timeout):
    device = vendor.attach(USB, Puppet())
    device.reports_count, device.mav = reports_count, None
    with closing(Link(USB, vendor.path)) as link:
        for total in (2, 31, 32, 33, 2**16 - 1, 2**16, 2**16 + 1, 2**16 + 32, 2**17, 2**18 + 5):
            assert ask(link, f"TEXT {total - 1}", timeout) == b"x" * (total - 1) + b"\n"
            with link.exchange(timeout):
                link.write(b"BYTES %d\n" % (total - 1))
                assert (link.read(total - 1), link.read_line()) == (pattern(total - 1), b"\n")
        assert ask(link, "BARE 12", timeout) == b"12"


without_mav = pytest.mark.parametrize("mav", [False, None], ids=["no MAV", "no serial poll"])


@message_based
@pytest.mark.parametrize("mav", [True, False, None], ids=["MAV", "no MAV", "no serial poll"])
def test_a_sweep_of_hours_is_cancelled(vendor, address, mav):
    cancel, triggered = threading.Event(), threading.Event()
    worker = ThreadPoolExecutor(1)
    with Simulator(model="ena") as simulator:
        device, before = vendor.attach(address, simulator), simulator.state()
        device.mav, device.on_write = mav, lambda message: b"TRIG:SING" in message and triggered.set()
        analyzer = mmvna.connect(address, visa_library=vendor.path)
        analyzer.configure(points=20_001, ifbw=10)
        running = worker.submit(analyzer.measure, cancel=cancel)
        assert triggered.wait(30)
        cancel.set()
        try:
            with pytest.raises(mmvna.Cancelled):
                running.result(20)
        finally:
            if not running.done():  # A read that cannot be cancelled would hold up the tests for hours.
                device.deliver(b"1\n", device.latest, whole=True)
            worker.shutdown()
        analyzer.close()
        assert (simulator.sweeps, simulator.state()) == (0, before)


@message_based
@without_mav
def test_a_cancel_is_not_lost_to_a_sweep_that_ends_at_once(vendor, address, mav):
    cancel = threading.Event()
    with Simulator(model="ena", ideal=True) as simulator:
        device = vendor.attach(address, simulator)
        device.mav, device.on_write = mav, lambda message: b"TRIG:SING" in message and cancel.set()
        with mmvna.connect(address, visa_library=vendor.path) as analyzer:
            with pytest.raises(mmvna.Cancelled):
                analyzer.measure(cancel=cancel)
            assert analyzer.measure().nports == 2


@message_based
@without_mav
def test_a_wait_in_short_reads_loses_nothing_and_is_bounded(vendor, address, mav):
    device = vendor.attach(address, puppet := Puppet())
    device.mav, device.byte_time = mav, 1e-4
    with closing(Link(address, vendor.path)) as link:
        assert ask(link, "TEXT 20000", 60) == b"x" * 20_000 + b"\n"  # Longer on its way than a short read
        with pytest.raises(mmvna.InstrumentTimeout, match=r"within 0\.2 s"):
            ask(link, "WAIT", 0.2)
        assert ask(link, "ECHO fresh") == b"fresh\n"
        calls = []
        link.checkpoint = lambda: calls.append(1) or (len(calls) == 3 and puppet.release.set())
        assert ask(link, "WAIT", 10) == b"late\n"


def test_the_wait_for_an_instrument_that_cannot_be_cleared_is_cancelled_too(vendor):
    def cancel():
        raise mmvna.Cancelled

    device = vendor.attach(USB, puppet := Puppet())
    device.mav, device.clears = None, False
    with closing(Link(USB, vendor.path)) as link:
        link.checkpoint = cancel
        for message, timeout in (("WAIT", 60), ("ECHO abort", None)):
            with pytest.raises(mmvna.Cancelled):
                ask(link, message, timeout)
        link.checkpoint = puppet.release.set
        assert ask(link, "ECHO fresh") == b"fresh\n"


@pytest.mark.parametrize("own", [False, True], ids=["vendor", "pyvisa-py"])
def test_a_wait_on_a_serial_port_is_cancelled(vendor, own):
    def cancel():
        raise mmvna.Cancelled

    library = "@py" if own else vendor.path
    with closing(SerialServer(Puppet())) as server, closing(Link(server.address, library)) as link:
        assert ask(link, "TEXT 0", 10) == b"\n"
        assert ask(link, "ECHO hello", 10) == b"hello\n"
        link.checkpoint = cancel
        with pytest.raises(mmvna.Cancelled):
            ask(link, "WAIT", 10)


@message_based
def test_the_front_panel_is_given_back_on_closing_and_not_before(vendor, address, simulator):
    device = vendor.attach(address, simulator)
    with mmvna.connect(address, visa_library=vendor.path) as analyzer:
        analyzer.configure(points=5)
        analyzer._link.distrust()
        analyzer.measure()
        assert (device.events, device.remote) == (["clear"], True)
    analyzer._link.close()
    assert (device.events, device.remote) == (["clear", "local"], False)


def test_the_front_panel_of_an_unknown_or_listed_instrument_is_given_back(
    vendor, reachable, serial_ports, monkeypatch
):
    puppet = Puppet()
    monkeypatch.setattr(puppet, "execute", lambda message, client_gone: b"Acme,Voltmeter,1,2\n")
    device = vendor.attach(GPIB, puppet)
    with pytest.raises(mmvna.InstrumentError, match="no driver knows"):
        mmvna.connect(GPIB, visa_library=vendor.path)
    assert not device.remote
    reachable.append(GPIB)
    discover(vendor.path)
    assert (device.events, device.remote) == (["local", "local"], False)


def test_closing_does_not_wait_out_a_sweep_on_an_instrument_that_hangs(vendor):
    device = vendor.attach(GPIB, Puppet())
    link = Link(GPIB, vendor.path)
    ask(link, "ECHO hello", 3600)
    (session,) = vendor.sessions.values()
    device.hung = True
    link.close()
    assert (session.timeout, vendor.sessions) == (2, {})
