import re

import numpy as np
import pytest

import mmvna
from mmvna.sim_instrument import Simulator
from tests.drivers.bench import assert_shows, front_panel


@pytest.fixture
def simulator(request, device):
    with Simulator(device, model=getattr(request, "param", "znb"), ideal=True) as simulator:
        yield simulator


both_generations = pytest.mark.parametrize("simulator", ["znb", "zva"], indirect=True)


def answer(cable, query, text):
    """Have the instrument seem to give this reply to any message that holds the query."""
    cable.on_reply = lambda message, data: f"{text}\n".encode() if query in message else data


def test_the_exchange_for_one_more_sweep(simulator):
    with mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(ports=(2,))
        analyzer.configure(average=4)
        analyzer.measure()
        earlier = len(simulator.transcript)
        analyzer.measure()
        sent = [re.sub("MMVNA_[0-9A-F]+_", "", message) for message in simulator.transcript[earlier:]]
    settings = [
        "SENS1:SWE:TYPE?;:SENS1:BAND?;:SENS1:AVER?;:SENS1:AVER:COUN?;:SOUR1:POW?",
        "SENS1:FREQ:STAR?;:SENS1:FREQ:STOP?;:SENS1:SWE:POIN?",
        "CALC1:PAR:CAT?",
        "CALC1:PAR:SEL 'S22';:SENS1:CORR:SST?",
    ]
    assert [message for message in sent if message != "SYST:ERR?"] == [
        "OUTP?",
        "*STB?;:SOUR1:LPOR2?",
        "INIT1:CONT OFF;:TRIG1:SOUR IMM;:FORM REAL,64;:FORM:BORD SWAP",
        "CALC1:PAR:CAT?",
        *settings,
        "SENS1:SWE:COUN 4",
        "SENS1:AVER:MODE RED",
        "SENS1:AVER:CLE",
        "SENS1:SWE:TIME?",
        "*CLS;:INIT1;*OPC",
        "*ESR?",
        "CALC1:PAR:SEL 'S22';:CALC1:DATA:STIM?",
        "CALC1:DATA:TRAC? 'S22',SDAT",
        *settings,
    ]


@both_generations
def test_the_users_group_traces_and_active_trace_survive(simulator, device):
    front_panel(simulator, "CALC1:PAR:SDEF 'Gain','S21';:CALC1:PAR:DEF:SGR 1,3;:CALC1:PAR:SDEF 'Last','S44'")
    front_panel(simulator, "CALC1:PAR:SEL 'Gain'")
    before = simulator.state()
    with mmvna.connect(simulator.address) as analyzer:
        assert_shows(analyzer.measure(), device)
        assert front_panel(simulator, "CALC1:PAR:DEF:SGR?") == "1,3"
    assert front_panel(simulator, "CALC1:PAR:SEL?") == "'Gain'"
    assert simulator.state() == before


@both_generations
@pytest.mark.parametrize("setup", ["TRIG1:SOUR EXT", "SENS1:SWE:COUN 7;:INIT1:CONT OFF", "FORM:BORD NORM"])
def test_one_fresh_sweep_however_the_instrument_was_left(simulator, device, setup):
    front_panel(simulator, setup)
    before = simulator.state()
    with mmvna.connect(simulator.address) as analyzer:
        assert_shows(analyzer.measure(), device)
        assert simulator.sweeps == 1
    assert simulator.state() == before


def test_the_sweep_count_follows_the_users_average(simulator):
    front_panel(simulator, "SENS1:AVER:COUN 5;:SENS1:AVER ON;:SENS1:SWE:COUN 2")
    with mmvna.connect(simulator.address) as analyzer:
        assert analyzer.measure().settings.average == simulator.sweeps == 5


@pytest.mark.parametrize("kind", ["CW", "POIN", "POW"])
def test_the_start_is_not_asked_for_unless_frequency_is_swept(simulator, device, kind):
    front_panel(simulator, f"SENS1:SWE:TYPE {kind}")
    before = simulator.state()
    with mmvna.connect(simulator.address) as analyzer:
        with pytest.raises(mmvna.InstrumentError, match="does not sweep frequency"):
            analyzer.measure()
        assert not any("STAR?" in message for message in simulator.transcript)
        analyzer.configure(start=1e9, stop=3e9, points=21)
        assert_shows(analyzer.measure(), device)
    assert simulator.state() == before


@both_generations
def test_the_users_segments_are_swept_and_never_deleted(simulator):
    front_panel(simulator, "SENS1:SEGM:DEL:ALL")
    for k, (start, stop) in enumerate([(1e9, 1.2e9), (1.5e9, 1.7e9), (2e9, 2.2e9)], start=1):
        row = f":SENS1:SEGM{k}"
        front_panel(simulator, f"{row}:ADD;{row}:FREQ:STAR {start};{row}:FREQ:STOP {stop};{row}:SWE:POIN 2")
    front_panel(simulator, "SENS1:SEGM2:STAT OFF;:SENS1:SEGM3:POW -20;:SENS1:SWE:TYPE SEGM")
    before, earlier = simulator.state(), len(simulator.transcript)
    with mmvna.connect(simulator.address) as analyzer:
        sweep = analyzer.measure()
        assert (list(sweep.f), sweep.settings.power) == ([1e9, 1.2e9, 2e9, 2.2e9], None)
        assert analyzer.configure(power=-30).power == -30
        for segments in ([(1e9, 2e9, 3), (3e9, 3e9, 1)], [(1.1e9, 1.3e9, 2)]):
            analyzer.configure(segments=segments)
            np.testing.assert_allclose(analyzer.measure().f, np.hstack([np.linspace(*s) for s in segments]))
    assert simulator.state() == before
    assert not any(re.search("SEGM[123]?:DEL", message) for message in simulator.transcript[earlier:])


def test_the_axis_decides_the_byte_order(cable, device):
    cable.on_message = lambda text: text.replace("BORD SWAP", "BORD NORM")
    with mmvna.connect(cable.address) as analyzer:
        assert_shows(analyzer.measure(), device)


def test_an_output_that_is_off_stays_off(simulator):
    front_panel(simulator, "OUTP OFF")
    with mmvna.connect(simulator.address) as analyzer:
        with pytest.raises(mmvna.InstrumentError, match=r"RF output .* is off"):
            analyzer.measure()
        assert front_panel(simulator, "OUTP?") == "0"


@pytest.mark.parametrize(
    ("reply", "found"), [("0;3,4", r"balanced \(test ports 3 and 4\)"), ("0;4", "test port 4"), ("0", "not")]
)
def test_logical_ports_are_not_passed_off_as_test_ports(simulator, cable, device, reply, found):
    answer(cable, "LPOR3?", reply)
    with mmvna.connect(cable.address) as analyzer:
        with pytest.raises(mmvna.InstrumentError, match=f"logical port 3 .* is {found}"):
            analyzer.measure()
        assert simulator.sweeps == 0
        analyzer.configure(ports=(1, 2))
        assert_shows(analyzer.measure(), device, (1, 2))


def test_an_emulation_is_refused(cable):
    answer(cable, "SYST:LANG?", "0;'PNA'")
    with pytest.raises(mmvna.InstrumentError, match=r"emulating another analyzer \(PNA\)"):
        mmvna.connect(cable.address)


@pytest.mark.parametrize(
    ("label", "state"),
    [("CAL", "on"), ("Cai", "interpolated"), ("Cal Off", "off"), ("", "off"), ("Ca?", "unknown")],
)
def test_correction_labels(cable, label, state):
    answer(cable, "CORR:SST?", f"'{label}'")
    with mmvna.connect(cable.address) as analyzer:
        analyzer.configure(ports=(1,))
        assert analyzer.measure().settings.correction == state


def test_a_calibration_of_only_some_ports_is_not_called_on(cable):
    answer(cable, "S22';:SENS1:CORR:SST?", "'CAL';'';'';''")
    with mmvna.connect(cable.address) as analyzer:
        analyzer.configure(ports=(1, 2))
        with pytest.warns(mmvna.DataWarning, match="some terms are raw"):
            sweep = analyzer.measure()
        assert sweep.settings.correction == "unknown"


def test_correction_that_lapses_is_reported_and_comes_back(simulator):
    before = simulator.state()
    with mmvna.connect(simulator.address) as analyzer:
        with pytest.warns(mmvna.DataWarning, match="outside its calibration"):
            assert analyzer.configure(start=1e9, stop=15e9).correction == "off"
        assert analyzer.configure(start=1e9, stop=3e9).correction == "on"
    assert simulator.state() == before


def test_the_reference_impedance_is_read_and_must_be_one_real_value(cable):
    impedances = "75,0;75,0"

    def renormalized(message, data):
        if "ZREF?" in message:
            return b"0;75,0\n" if message.startswith("*STB?") else f"{impedances}\n".encode()
        return data

    cable.on_message = lambda text: "*STB?" if "ZREF?" in text else text
    cable.on_reply = renormalized
    with mmvna.connect(cable.address) as analyzer:
        analyzer.configure(ports=(1, 2))
        assert np.all(analyzer.measure().z0 == 75)
        impedances = "75,0;50,0"
        with pytest.raises(mmvna.InstrumentError, match="unequal or complex"):
            analyzer.measure()
