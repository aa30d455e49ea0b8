import _thread
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

import mmvna
from mmvna.drivers.transport.link import Link
from mmvna.sim_instrument import Simulator
from tests.reference import random_device
from tests.sim_instrument.puppet import SERVERS, Puppet, pattern


@pytest.fixture(params=[*SERVERS, *(f"{name} as with a vendor's library" for name in SERVERS)])
def transport(request, monkeypatch):
    name, _, vendor = request.param.partition(" ")
    if vendor:  # Nothing but the public interface of PyVISA
        monkeypatch.setattr("mmvna.drivers.transport.visa.backend_session", lambda resource: None)
    return name


@pytest.fixture
def puppet():
    return Puppet()


@pytest.fixture
def link(transport, puppet):
    with closing(SERVERS[transport](puppet, 0)) as server, closing(Link(server.address)) as link:
        assert ask(link, "ECHO hello") == b"hello\n"
        yield link


def ask(link, message, timeout=None):
    with link.exchange(timeout):
        link.write(message.encode() + b"\n")
        return link.read_line()


def test_replies_of_any_length_and_content_arrive_whole(link):
    for total in (2, 4096, 8192, 2**16 - 1, 2**16, 2**16 + 1, 2**17, 2**20):
        with link.exchange():
            link.write(b"BYTES %d\n" % (total - 1))
            assert link.read(total - 1) == pattern(total - 1)
            assert link.read_line() == b"\n"
        assert ask(link, f"TEXT {total - 1}") == b"x" * (total - 1) + b"\n"
    assert ask(link, "ECHO " + "y" * 70_000) == b"y" * 70_000 + b"\n"


def test_a_late_reply_is_not_given_to_the_next_query(link, puppet):
    with pytest.raises(mmvna.InstrumentTimeout, match=r"did not answer within 0\.2 s"):
        ask(link, "WAIT", 0.2)
    puppet.release.set()
    assert ask(link, "ECHO fresh") == b"fresh\n"


def test_a_wait_has_checkpoints_and_loses_nothing_by_them(link, puppet):
    calls = []
    link.checkpoint = lambda: calls.append(1) or (len(calls) == 3 and puppet.release.set())
    assert ask(link, "WAIT", 60) == b"late\n"
    assert len(calls) >= 3


@pytest.mark.parametrize("stop", [mmvna.Cancelled, KeyboardInterrupt])
def test_a_wait_can_be_broken_off(link, puppet, stop):
    def checkpoint():
        if stop is mmvna.Cancelled:
            raise stop
        _thread.interrupt_main()

    link.checkpoint = checkpoint
    with pytest.raises(stop):
        ask(link, "WAIT", 60)
    link.checkpoint = lambda: None
    assert ask(link, "ECHO fresh") == b"fresh\n"
    assert puppet.abandoned.wait(30)


def test_a_reply_left_half_read_is_not_given_to_the_next_query(link):
    def give_up():
        with link.exchange():
            link.write(b"BYTES 3000000\n")
            link.read(10)
            raise mmvna.Cancelled

    with pytest.raises(mmvna.Cancelled):
        give_up()
    assert ask(link, "ECHO fresh") == b"fresh\n"


@pytest.mark.parametrize("transport", SERVERS)
class TestWithPyvisaPy:
    @pytest.mark.parametrize("sent", [0, 50, 200_000])
    def test_a_dropped_link_is_no_timeout_and_is_made_again(self, link, sent):
        with pytest.raises(mmvna.LinkError, match="closed the connection"):
            ask(link, f"DROP {sent}", 60)
        assert ask(link, "ECHO fresh") == b"fresh\n"

    def test_an_instrument_that_was_off_is_found_again(self, transport, puppet):
        server = SERVERS[transport](puppet, 0)
        with closing(Link(server.address)) as link:
            ask(link, "ECHO hello")
            server.close()
            for reason in ("closed the connection", "refused the connection"):
                with pytest.raises(mmvna.LinkError, match=reason):
                    ask(link, "ECHO anyone")
            with closing(SERVERS[transport](puppet, server.port)):
                assert ask(link, "ECHO back") == b"back\n"

    def test_a_large_four_port_is_exact_and_a_long_sweep_is_cancelled(self, transport):
        device = random_device(4, f=np.linspace(1e9, 3e9, 20_001))
        with Simulator(device, ideal=True, transport=transport) as simulator:
            state = simulator.state()
            with mmvna.connect(simulator.address, visa_library="@py") as analyzer:
                analyzer.configure(start=1e9, stop=3e9, points=20_001)
                sweep = analyzer.measure()
            assert simulator.state() == state
        np.testing.assert_array_equal(sweep.f, device.f)
        np.testing.assert_allclose(sweep.s, device.s, rtol=0, atol=1e-7)

        cancel, sweeping = threading.Event(), threading.Event()
        with Simulator(device, transport=transport) as simulator, ThreadPoolExecutor(1) as worker:
            state = simulator.state()
            with mmvna.connect(simulator.address, visa_library="@py") as analyzer:
                analyzer.configure(points=20_001, ifbw=10)  # Hours
                running = worker.submit(analyzer.measure, cancel=cancel, progress=lambda _: sweeping.set())
                assert sweeping.wait(60)
                cancel.set()
                with pytest.raises(mmvna.Cancelled):
                    running.result(60)
            assert simulator.sweeps == 0
            assert simulator.state() == state


@pytest.mark.parametrize("transport", ["hislip", "vxi11"])
def test_the_end_mark_does_for_a_line_feed(link):
    assert ask(link, "BARE 12") == b"12"
    with link.exchange():
        link.write(b"BARE #11x\n")
        assert (link.read(4), link.read_line()) == (b"#11x", b"")


@pytest.mark.parametrize("transport", ["vxi11"])
def test_an_instrument_whose_status_byte_tells_nothing_still_works(transport, puppet, monkeypatch):
    monkeypatch.setattr("mmvna.sim_instrument.vxi11_server.MESSAGE_AVAILABLE", 0)
    with closing(SERVERS[transport](puppet, 0)) as server, closing(Link(server.address)) as link:
        assert ask(link, "ECHO hello", 60) == b"hello\n"
        with pytest.raises(mmvna.InstrumentTimeout):
            ask(link, "WAIT", 0.2)
        assert ask(link, "ECHO again") == b"again\n"
        link.checkpoint = puppet.release.set
        assert ask(link, "WAIT", 60) == b"late\n"


@pytest.mark.parametrize("name", ["missing.so", "text.so", "@nothing"])
def test_a_bad_library_is_named(tmp_path, simulator, name):
    (tmp_path / "text.so").write_text("no library")
    library = name if name.startswith("@") else str(tmp_path / name)
    with pytest.raises(mmvna.InputError, match=f"cannot load the VISA library .*{name}.*@py"):
        mmvna.connect(simulator.address, visa_library=library)
