"""What is peculiar to the 8753: one reply at a time, its own blocks, and a sweep for each term."""

import numpy as np
import pytest

import mmvna
from mmvna.errors import InstrumentNotice
from mmvna.sim_instrument import Simulator
from tests.drivers.bench import assert_shows, overhear, queued_errors, rewire
from tests.drivers.program import killed_afterwards
from tests.drivers.transport.vendor_visa import GPIB
from tests.reference import random_device

F = np.linspace(0.5e9, 2.5e9, 21)
DEVICE = random_device(2, 0, F)


def by_hand(simulator, message):
    reply = simulator._dialect.execute(message.encode(), lambda: False)
    assert not queued_errors(simulator)
    return reply.decode().strip()


def answer(simulator, query, reply):
    simulator._dialect.commands.add(query, lambda: f"{reply}\n")


@pytest.fixture
def simulator():
    with Simulator(DEVICE, model="hp8753", ideal=True) as simulator:
        yield simulator


def test_one_that_is_too_old_for_idn_is_recognised(simulator, vendor, monkeypatch):
    monkeypatch.setattr("mmvna.drivers.families._FIRST_PATIENCE", 1.0)
    monkeypatch.setattr("mmvna.drivers.transport.link.TIMEOUT", 2.0)
    overhear(simulator, ["*IDN?"])
    vendor.attach(GPIB, simulator)
    with mmvna.connect(GPIB, visa_library=vendor.path) as analyzer:
        assert analyzer.identity.model == "8753ES"
        assert_shows(analyzer.measure(), DEVICE, (1, 2))
    assert not queued_errors(simulator)
    heard = overhear(simulator)
    mmvna.connect(GPIB, driver="hp8753", visa_library=vendor.path).close()
    assert "*IDN?" not in heard


@pytest.mark.parametrize("ports", [(1, 2), (2,)])
def test_a_steady_sweep_takes_five_exchanges_more_than_its_terms(simulator, ports):
    with mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(ports=ports, sweep_type="log", average=4)
        stream = analyzer.stream(patience=0)
        next(stream)
        sent = len(simulator.transcript)
        next(stream)
        assert len(simulator.transcript) - sent == len(ports) ** 2 + 5
        by_hand(simulator, "POIN11;POWE-17")
        settings = (sweep := next(stream)).settings
        assert (settings.points, settings.power) == (11, -17)
        np.testing.assert_allclose(sweep.f, np.geomspace(F[0], F[-1], 11), rtol=1e-12)


def test_a_learn_string_that_never_repeats_only_costs_time(simulator):
    rewire(
        simulator,
        lambda m, usual: (
            b"#A\0\x08" + np.random.default_rng().bytes(8) if b"LEAS" in m and usual(m) else usual(m)
        ),
    )
    with mmvna.connect(simulator.address) as analyzer:
        for _ in range(3):
            assert_shows(analyzer.measure(), DEVICE, (1, 2))


def test_a_stray_reply_is_not_kept_with_the_learn_string(simulator):
    strays = [b"-60\n"]
    rewire(simulator, lambda m, usual: strays.pop() if strays and m.startswith(b"POWE?") else usual(m))
    with mmvna.connect(simulator.address) as analyzer:
        assert [analyzer.settings.power for _ in range(3)] == [None, -5, -5]


@pytest.mark.parametrize("transport", ["socket", "vxi11"])
def test_bytes_that_slip_into_the_last_block_are_noticed(transport):
    def slip(message, usual):
        reply = usual(message)
        return reply[:20] + bytes(8) + reply[20:] if b"S11;AVERREST" in message else reply

    matched = DEVICE.replace(s=DEVICE.s * [[0, 1], [1, 1]])  # What is pushed out of the block is all zeros.
    with Simulator(matched, model="hp8753", transport=transport, ideal=True) as simulator:
        rewire(simulator, slip)
        with (
            mmvna.connect(simulator.address) as analyzer,
            pytest.raises(mmvna.InstrumentError, match=r"more|stray"),
        ):
            analyzer.measure()


@pytest.mark.parametrize(
    "found", ["S21;HOLD", "S12;LOGFREQ", "CWTIME", "POWS;AVERFACT7;AVEROON", "CORROFF;POIN401;IFBW30"]
)
@pytest.mark.filterwarnings("ignore::mmvna.DataWarning")
def test_it_is_left_as_found(simulator, found):
    by_hand(simulator, found)
    before = simulator.state()
    with mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(
            start=1e9, stop=2e9, points=11, sweep_type="linear", ifbw=1e3, power=-20, average=2
        )
        assert_shows(analyzer.measure(), DEVICE.interpolated(F[5:16]), (1, 2))
        analyzer.configure(start=F[0], stop=F[-1], sweep_type="log", ports=(2,))
        assert analyzer.measure().settings.sweep_type == "log"
    assert (simulator.state(), queued_errors(simulator)) == (before, 0)


def test_a_killed_process_is_tidied_up_after(simulator):
    by_hand(simulator, "S21")
    before = simulator.state()
    work = "analyzer.configure(points=11, sweep_type='log', start=6e8, average=2); analyzer.measure()"
    with killed_afterwards(simulator.address, work):
        by_hand(simulator, "S22")  # As in the middle of a sweep
    with pytest.warns(InstrumentNotice, match="Put back now: .*span") as caught:
        mmvna.connect(simulator.address).close()
    assert "Not put back" not in str(caught[0].message)
    assert simulator.state() == before


def test_a_list_from_the_front_panel_is_swept():
    device = random_device(2, 0, np.array([1e9, 1.1e9, 1.2e9, 2e9, 2.5e9]))
    with Simulator(device, model="hp8753", ideal=True) as simulator:
        by_hand(simulator, "LISFREQ")
        with mmvna.connect(simulator.address) as analyzer:
            assert_shows(sweep := analyzer.measure(), device, (1, 2))
            with pytest.raises(mmvna.InstrumentError, match="points cannot be set alone"):
                analyzer.configure(points=11)
    assert (sweep.settings.sweep_type, sweep.settings.power) == ("segmented", None)


@pytest.mark.parametrize("shown", ["S11", "S22"])
def test_a_one_port_calibration_is_told_whichever_parameter_is_on_show(simulator, shown):
    simulator.calibrate([1])
    by_hand(simulator, shown)
    before = simulator.state()
    with mmvna.connect(simulator.address) as analyzer:
        with pytest.warns(mmvna.DataWarning, match="some terms are raw"):
            settings = analyzer.measure().settings
        assert (settings.correction, settings.calibration_type) == ("unknown", "one-port")
        assert [analyzer.configure(ports=[port]).correction for port in (1, 2)] == ["on", "off"]
    assert simulator.state() == before


def test_a_sweep_that_loses_the_calibration_is_warned_of_and_gives_it_back(simulator):
    simulator._dialect._channel.interpolation = False
    before = simulator.state()
    with mmvna.connect(simulator.address) as analyzer, pytest.warns(mmvna.DataWarning, match="now off"):
        assert analyzer.configure(points=11).correction == "off"
    assert simulator.state() == before


def test_a_band_that_it_cuts_short_without_an_error_is_warned_of():
    warned = pytest.warns(mmvna.DataWarning, match="took a stop of 6 GHz in place of 16 GHz")
    with mmvna.connect("sim:spiral?model=hp8753") as analyzer, warned:
        assert analyzer.configure(start=250e6, stop=16e9).stop == 6e9


def test_what_it_cannot_do_is_refused_with_the_cause(simulator):
    before = simulator.state()
    with mmvna.connect(simulator.address) as analyzer:
        with pytest.raises(mmvna.InputError, match=r"points is 500, .* only 3, 11, .* 1601"):
            analyzer.configure(points=500, power=-30)
        assert analyzer.settings.power == -5
        with pytest.raises(mmvna.InstrumentError, match=r"refused LOGFREQ: .*TWO OCTAVES"):
            analyzer.configure(start=1e9, sweep_type="log")
    assert simulator.state() == before


@pytest.mark.parametrize("shown", ["S11", "S12"])
@pytest.mark.parametrize(("second", "both"), [(-40, None), (-5, -5)])
def test_uncoupled_ports_are_told_their_own_power_and_keep_it(simulator, shown, second, both):
    channel = simulator._dialect._channel
    channel.coupled_power = False
    by_hand(simulator, f"S22;POWE{second};{shown}")
    before = simulator.state()
    with mmvna.connect(simulator.address) as analyzer:
        assert analyzer.measure().settings.power == both
        assert [analyzer.configure(ports=[port]).power for port in (1, 2)] == [-5, second]
        with pytest.raises(mmvna.InstrumentError, match="a power of their own"):
            analyzer.configure(power=-30)
        assert channel.stimulus.powers == (-5, second)
    assert simulator.state() == before


def test_an_external_trigger_is_switched_off_with_a_notice(simulator):
    simulator._analyzer.trigger_source = "external"
    with mmvna.connect(simulator.address) as analyzer, pytest.warns(InstrumentNotice, match="external trig"):
        assert_shows(analyzer.measure(), DEVICE, (1, 2))


@pytest.mark.parametrize(
    ("query", "reply", "cause"), [("STAR?", "-1E-09", "time-domain"), ("SOUP?", "0", "RF output")]
)
def test_a_state_that_gives_no_s_parameters_is_refused(simulator, query, reply, cause):
    answer(simulator, query, reply)
    with mmvna.connect(simulator.address) as analyzer, pytest.raises(mmvna.InstrumentError, match=cause):
        analyzer.measure()


def test_the_75_ohm_option_sets_the_reference(simulator):
    answer(simulator, "OUTPOPTS", "002 010 075")
    with mmvna.connect(simulator.address) as analyzer:
        assert (analyzer.measure().z0 == 75).all()


def test_a_restart_is_noticed_on_the_bus(simulator, vendor):
    vendor.attach(GPIB, simulator)
    with mmvna.connect(GPIB, visa_library=vendor.path) as analyzer:
        analyzer.configure(points=11, power=-30)
        analyzer.measure()
        simulator.restart()
        assert (analyzer.measure().points, analyzer.settings.power) == (11, -30)
