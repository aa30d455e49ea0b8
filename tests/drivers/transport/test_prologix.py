import socket
import threading
from contextlib import ExitStack, closing

import numpy as np
import pytest

import mmvna
from mmvna.drivers.transport.link import Link
from mmvna.drivers.transport.prologix import parse
from mmvna.sim_instrument import MODELS, Simulator
from mmvna.sim_instrument.dialects import DIALECTS
from mmvna.sources.connection import is_address
from tests.drivers.test_contract import F, assert_shows, device_for
from tests.drivers.transport.prologix_adapter import Adapter, Ethernet, Usb
from tests.drivers.transport.test_link import ask
from tests.reference import random_device
from tests.sim_instrument.puppet import Puppet, pattern

ethernet_only = pytest.mark.parametrize("plug", [Ethernet], indirect=True)


@pytest.fixture(params=[Ethernet, Usb])
def plug(request):
    """Puts an instrument behind an adapter, and gives the adapter and the instrument's address."""
    with ExitStack() as stack:

        def plug(instrument, gpib="16", typed="16"):
            adapter = Adapter(instrument, gpib)
            stack.callback(adapter.device.close)
            adapter.server = stack.enter_context(closing(request.param(adapter)))
            return adapter, f"{adapter.server.address}::GPIB::{typed}::INSTR"

        yield plug


@ethernet_only
@pytest.mark.parametrize("model", [model for model in MODELS if len(DIALECTS[model].TRANSPORTS) > 1])
def test_every_model_gives_a_nonreciprocal_device(plug, model):
    transport = DIALECTS[model].TRANSPORTS[-1]
    with Simulator(device_for(model), model=model, transport=transport, ideal=True) as simulator:
        before = simulator.state()
        with mmvna.connect(plug(simulator)[1]) as analyzer:
            analyzer.configure(start=F[0], stop=F[-1], points=len(F))
            assert_shows(analyzer.measure(), device_for(model), model)
        assert simulator.state() == before


def test_a_large_sweep_is_exact_and_leaves_no_trace(plug, vendor):
    device = random_device(2, f=np.linspace(1e9, 3e9, 1601))
    with Simulator(device, ideal=True) as simulator:
        adapter, address = plug(simulator)
        # A vendor's library knows no adapter.
        with mmvna.connect(address, visa_library=vendor.path) as analyzer:
            analyzer.configure(start=1e9, stop=3e9, points=1601)
            sweep = analyzer.measure()
    np.testing.assert_allclose(sweep.s, device.s, rtol=0, atol=1e-7)
    assert (sweep.source, adapter.device.events) == (address, ["local"])
    assert (adapter.saves, adapter.unterminated) == (0, 0)


def test_any_bytes_pass_both_ways(plug):
    puppet = Puppet()
    adapter, address = plug(puppet, "9 98", typed="9::2")
    sent = []
    adapter.device.on_write = sent.append
    with closing(Link(address)) as link:
        for message in (b"++rst\n", b"POW +1E+0\x1b\r\n"):
            with link.exchange():
                link.write(message)
        with link.exchange():
            link.write(b"BYTES 70000\n")
            assert (link.read(70_000), link.read_line()) == (pattern(70_000), b"\n")
    assert sent[:2] == [b"++rst\n", b"POW +1E+0\x1b\r\n"]


def test_a_sweep_may_outlast_the_longest_read_of_the_adapter(plug):
    with Simulator(model="ena") as simulator:
        adapter, address = plug(simulator)
        answer = adapter.device.deliver

        def deliver_late(reply, tag, *, whole):
            if simulator.transcript[-1].startswith("TRIG:SING"):
                threading.Event().wait(3.2)
            answer(reply, tag, whole=whole)

        adapter.device.deliver = deliver_late
        with mmvna.connect(address) as analyzer:
            analyzer.configure(points=11)
            assert analyzer.measure().points == 11
        assert (simulator.sweeps, adapter.device.events, adapter.unterminated) == (1, ["local"], 0)


@pytest.mark.parametrize("delay", ["stall", "hold_off"])
def test_a_busy_instrument_loses_nothing_and_is_not_read_too_often(plug, simulator, delay):
    adapter, address = plug(simulator)
    query = ";".join(["*IDN?"] * 100)
    with closing(Link(address)) as link:
        expected = ask(link, query)
        setattr(adapter, delay, 2.0)
        assert ask(link, query) == expected
    assert (len(expected) > 3000, adapter.unterminated) == (True, 0)


def test_a_sweep_of_hours_is_cancelled(plug):
    cancel = threading.Event()
    with Simulator(model="ena") as simulator:
        (adapter, address), before = plug(simulator), simulator.state()
        with mmvna.connect(address) as analyzer:
            analyzer.configure(points=20_001, ifbw=10)
            later = threading.Timer(0.2, cancel.set)
            adapter.device.on_write = lambda message: b"TRIG:SING" in message and later.start()
            with pytest.raises(mmvna.Cancelled):
                analyzer.measure(cancel=cancel)
        assert (simulator.sweeps, simulator.state()) == (0, before)


def test_a_late_or_half_read_reply_is_not_given_to_the_next_query(plug):
    adapter, address = plug(puppet := Puppet())
    with closing(Link(address)) as link:
        with pytest.raises(mmvna.InstrumentTimeout):
            ask(link, "WAIT", 0.2)
        puppet.release.set()
        with link.exchange():
            link.write(b"BYTES 30000\n")
            assert link.read(10) == pattern(10)
        link.distrust()
        assert ask(link, "ECHO fresh") == b"fresh\n"
        assert adapter.device.events == ["clear", "clear"]


@ethernet_only
def test_an_instrument_left_waiting_is_cleared_on_first_contact(plug, monkeypatch):
    monkeypatch.setattr("mmvna.drivers.families._FIRST_PATIENCE", 0.2)
    with Simulator(model="ena") as simulator:
        adapter, address = plug(simulator)
        adapter.device.write(b"SENS:BWID 10;:SENS:SWE:POIN 20001;:TRIG:SOUR BUS;SING;*OPC?\n")
        with mmvna.connect(address) as analyzer:
            assert (analyzer.identity.model, adapter.device.events) == ("E5071C", ["clear"])


@ethernet_only
def test_an_adapter_that_drops_the_connection_or_its_address_is_set_up_again(plug):
    adapter, address = plug(Puppet())
    with closing(Link(address)) as link:
        adapter.server.drop_clients()
        with pytest.raises(mmvna.LinkError, match="closed the connection"):
            ask(link, "ECHO anyone")
        assert ask(link, "ECHO back") == b"back\n"
        adapter.settings["addr"] = "5"
        with pytest.raises(mmvna.LinkError, match="out of step"):
            ask(link, "ECHO anyone")
        assert ask(link, "ECHO again") == b"again\n"


@pytest.mark.parametrize("listens", [True, False])
def test_what_is_no_adapter_is_named(monkeypatch, listens):
    monkeypatch.setattr("mmvna.drivers.transport.link.TIMEOUT", 0.2)
    with socket.socket() as other:
        other.bind(("127.0.0.1", 0))
        if listens:
            other.listen()
        with pytest.raises(mmvna.LinkError, match="no Prologix adapter answers"):
            mmvna.connect(f"PRLGX-TCPIP::127.0.0.1::{other.getsockname()[1]}::GPIB::16::INSTR")


@pytest.mark.parametrize(
    ("address", "resource", "gpib"),
    [
        ("PRLGX-TCPIP::192.0.2.5::GPIB::16::INSTR", "TCPIP::192.0.2.5::1234::SOCKET", "16"),
        (
            "prlgx-tcpip0::gpib.example::4321::INTFC::GPIB0::07::0",
            "TCPIP::gpib.example::4321::SOCKET",
            "7 96",
        ),
        ("PRLGX-ASRL::/dev/ttyUSB0::GPIB::30::INSTR", "ASRL/dev/ttyUSB0::INSTR", "30"),
        ("PRLGX-ASRL::COM3::GPIB::1", "ASRL3::INSTR", "1"),
        ("PRLGX-ASRL::3::GPIB::1", "ASRL3::INSTR", "1"),
    ],
)
def test_one_address_names_the_adapter_and_the_instrument(address, resource, gpib):
    assert is_address(address)
    assert parse(address) == (resource, gpib)


@pytest.mark.parametrize("rest", ["INTFC", "GPIB::31::INSTR", "GPIB::9::96::INSTR", "16::INSTR"])
def test_a_bad_address_says_what_to_write(rest):
    with pytest.raises(mmvna.InputError, match=r"PRLGX-TCPIP::HOST::GPIB::16::INSTR.*0 to 30"):
        mmvna.connect(f"PRLGX-TCPIP::127.0.0.1::{rest}")
