import re

import numpy as np
import pytest
import pyvisa

import mmvna
from mmvna.sim_instrument import Simulator
from tests.drivers.bench import assert_shows
from tests.reference import random_device


@pytest.fixture
def device():
    return random_device(2, f=np.linspace(1e9, 3e9, 21))


@pytest.fixture
def simulator(device):
    with Simulator(device, model="librevna", ideal=True) as simulator:
        yield simulator


def in_the_gui(simulator, *commands):
    """Only before connecting, since a new client displaces the old one."""
    with pyvisa.ResourceManager("@py").open_resource(simulator.address, read_termination="\n") as gui:
        gui.timeout = 20_000
        for command in commands:
            gui.write(command)
        assert gui.query("*ESR?") == "0"


def answer(cable, query, text):
    """Have the GUI seem to give this reply to each query that begins so."""

    def reply(_, data):
        asked = any(message.startswith(query) for message in cable.messages[-2:])
        return re.sub(rb"(?m)^SIMULATED$", text.encode(), data) if asked else data

    # The query becomes one that is sure of a reply, which is then replaced.
    cable.on_message = lambda message: "DEV:LIST?" if message.startswith(query) else message
    cable.on_reply = reply


def test_the_exchange_for_one_more_sweep(simulator):
    with mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(ports=(2,))
        analyzer.measure()
        earlier = len(simulator.transcript)
        analyzer.measure()
        sent = [re.sub("MMVNA_[0-9A-F]+_", "OUR_", message) for message in simulator.transcript[earlier:]]
    present = ["DEV:CONN?", "DEV:MODE?"]
    settings = [
        *present,
        "VNA:SWEEP?",
        "VNA:SWEEPTYPE?",
        "VNA:FREQ:START?",
        "VNA:FREQ:STOP?",
        "VNA:ACQ:POINTS?",
        "VNA:ACQ:IFBW?",
        "VNA:STIM:LVL?",
        "VNA:ACQ:AVG?",
        "VNA:CAL:ACTIVE?",
    ]
    assert [message for message in sent if message not in ("*ESR?", "*IDN?")] == [
        *present,
        "VNA:TRAC:LIST?",
        "VNA:TRAC:PARAM OUR_S22 S22",
        "VNA:TRAC:TYPE OUR_S22 OVERWRITE",
        "VNA:TRAC:RESUME OUR_S22",
        *settings,
        "VNA:ACQ:STOP",
        "VNA:ACQ:SINGLE TRUE",
        "VNA:ACQ:FIN?",
        "DEV:STA:ADCOVER?",
        "DEV:STA:UNLO?",
        "DEV:STA:UNLEV?",
        "VNA:TRAC:DEEMB:ACT? OUR_S22",
        "VNA:TRAC:DEEMB:AVAIL? OUR_S22",
        "VNA:TRAC:DATA? OUR_S22",
        *settings,
    ]


@pytest.mark.parametrize(
    "commands",
    [
        ["VNA:TRAC:RENAME S21 X", "VNA:TRAC:RENAME S12 S21", "VNA:TRAC:RENAME X S12"],
        ["VNA:TRAC:PAUSE S11", "VNA:TRAC:TYPE S21 MAXHOLD"],
        [f"VNA:TRAC:DEL {name}" for name in ("S11", "S12", "S21", "S22")],
        ["VNA:ACQ:STOP"],
    ],
)
def test_the_users_traces_neither_reach_a_sweep_nor_change(simulator, device, commands):
    in_the_gui(simulator, *commands)
    before, other = simulator.state(), random_device(2, 1, device.f)
    with mmvna.connect(simulator.address) as analyzer:
        analyzer.measure()
        simulator.connect_device(other)
        assert_shows(analyzer.measure(), other, (1, 2))
    assert simulator.state() == before
    assert not any("VNA:CAL" in message and "?" not in message for message in simulator.transcript)


@pytest.mark.parametrize(
    ("command", "message"), [("DEV:DISC", "not connected to a device"), ("DEV:MODE SA", "is in mode SA")]
)
def test_a_gui_that_is_not_measuring_is_refused_and_left_alone(simulator, command, message):
    in_the_gui(simulator, command)
    before = simulator.state()
    with pytest.raises(mmvna.InstrumentError, match=message):
        mmvna.connect(simulator.address)
    assert simulator.state() == before


@pytest.mark.parametrize("version", [b"1.5.1", b"1.4.0-abc", b"new"])
def test_an_old_gui_is_refused_before_any_command(cable, version):
    cable.on_reply = lambda _, data: re.sub(rb"\d+\.\d+\.\d+", version, data)
    with pytest.raises(mmvna.InstrumentError, match=r"update it to 1\.6\.0"):
        mmvna.connect(cable.address)
    assert cable.messages == ["*IDN?"]


def test_a_silent_refusal_is_an_error(cable):
    with mmvna.connect(cable.address) as analyzer:
        cable.on_message = lambda text: text.replace("POINTS 11", "POINTS many")
        with pytest.raises(mmvna.InstrumentError, match="refused VNA:ACQ:POINTS 11: command error"):
            analyzer.configure(points=11)
        cable.on_message = lambda text: text.replace("IFBW?", "NOTHING?")
        with pytest.raises(mmvna.InstrumentError, match=r"refused VNA:ACQ:IFBW\?"):
            analyzer.measure()


@pytest.mark.parametrize("reply", ["EMPTY", "[1000000000,0.1,0.2]"])
def test_an_empty_or_short_trace_is_an_error(cable, reply):
    answer(cable, "VNA:TRAC:DATA?", reply)
    with mmvna.connect(cable.address) as analyzer, pytest.raises(mmvna.InstrumentError, match="21 points"):
        analyzer.measure()


@pytest.mark.parametrize(
    ("kind", "ports", "state"), [("SOLT_12", (1, 2), "on"), ("SOLT_1", (1,), "on"), ("SOLT_1", (2,), "off")]
)
def test_correction_is_that_of_the_chosen_ports(simulator, kind, ports, state):
    in_the_gui(simulator, f"VNA:CAL:ACT {kind}")
    with mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(ports=ports)
        assert analyzer.settings.correction == state


@pytest.mark.parametrize("kind", ["SOLT_1", "OSL_12"])
def test_a_calibration_of_only_some_terms_is_not_called_on(simulator, kind):
    in_the_gui(simulator, f"VNA:CAL:ACT {kind}")
    with mmvna.connect(simulator.address) as analyzer, pytest.warns(mmvna.DataWarning, match="some are raw"):
        assert analyzer.settings.correction == "unknown"


@pytest.mark.parametrize(
    ("query", "message"), [("DEV:STA:ADCOVER?", "overloaded"), ("VNA:TRAC:DEEMB:AVAIL?", "is not applied")]
)
def test_overload_and_unused_de_embedding_are_warned_of(cable, query, message):
    answer(cable, query, "TRUE")
    with mmvna.connect(cable.address) as analyzer, pytest.warns(mmvna.DataWarning, match=message):
        analyzer.measure()


def test_de_embedding_is_switched_off_on_our_traces_alone(cable):
    answer(cable, "VNA:TRAC:DEEMB:ACT?", "TRUE")
    queries = cable.on_message
    cable.on_message = lambda text: "*CLS" if text.startswith("VNA:TRAC:DEEMB:ACT ") else queries(text)
    with mmvna.connect(cable.address) as analyzer:
        analyzer.measure()
    switched = [message for message in cable.messages if message.startswith("VNA:TRAC:DEEMB:ACT ")]
    assert len(switched) == 4
    assert all(re.fullmatch(r"\S+ MMVNA_\w+ FALSE", message) for message in switched)
