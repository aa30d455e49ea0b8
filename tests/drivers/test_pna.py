import re

import numpy as np
import pytest

import mmvna
from mmvna.sources.connection import connect
from tests.drivers.bench import assert_shows, front_panel, only_asks, override, rewire
from tests.reference import random_device


def with_numbers(change):
    """Tamper with the SnP block of a 21-point sweep, as a table with one row for each of its columns."""

    def on_reply(message, data):
        if "SNP:PORTS?" not in message:
            return data
        start = 2 + int(data[1:2])
        columns = np.frombuffer(data[start:-1], "<f8").reshape(-1, 21).copy()
        return data[:start] + change(columns).tobytes() + b"\n"

    return on_reply


def column_major(columns):
    return np.vstack([columns[:1], columns[1:].reshape(4, 4, 2, 21).swapaxes(0, 1).reshape(-1, 21)])


@pytest.mark.parametrize("ports", [(2, 1), (1, 2, 4), (1, 2, 3, 4)])
def test_single_traces_check_the_block_once(cable, device, ports):
    with connect(cable.address) as analyzer:
        analyzer.configure(ports=ports)
        analyzer.measure()
        assert any("SDATA" in message for message in cable.messages)
        cable.messages.clear()
        assert_shows(analyzer.measure(), device, ports)
        assert not any("SDATA" in message for message in cable.messages)


def test_a_block_in_another_order_is_found_out_even_after_a_reciprocal_device(simulator, cable, device):
    cable.on_reply = with_numbers(column_major)
    reciprocal = device.replace(s=(device.s + device.s.swapaxes(1, 2)) / 2)
    with connect(cable.address) as analyzer:
        for connected in (reciprocal, reciprocal, device, device):
            simulator.connect_device(connected)
            assert_shows(analyzer.measure(), connected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda columns: columns.byteswap(), "cannot be trusted"),
        (lambda columns: np.vstack([columns[:-1], np.full(21, 9.91e37)]), "has not measured"),
        (lambda columns: np.vstack([columns[:-1], np.full(21, np.nan)]), "has not measured"),
    ],
)
def test_unsound_numbers_are_refused(cable, change, message):
    with connect(cable.address) as analyzer:
        analyzer.measure()
        cable.on_reply = with_numbers(change)
        with pytest.raises(mmvna.InstrumentError, match=message):
            analyzer.measure()


def test_old_firmware_has_no_measurement_tree_or_capabilities(simulator, cable, device):
    cable.on_message = lambda text: re.sub(r"(CALC\d:)MEAS|(SYST:)CAP", r"\1\2UNKNOWN", text)
    front_panel(simulator, "CALC1:PAR:DEF:EXT 'mine','S21';:CALC1:PAR:SEL 'mine'")
    state = simulator.state()
    with connect(cable.address) as analyzer:
        assert (analyzer.limits.ports, analyzer.limits.max_frequency) == (4, None)
        assert_shows(analyzer.measure(), device)
        analyzer.configure(ports=(4, 1, 2))
        assert_shows(analyzer.measure(), device, (4, 1, 2))
    assert simulator.state() == state


def test_it_works_in_the_active_channel(simulator, device):
    front_panel(simulator, "CALC2:PAR:DEF:EXT 'second','S11';:CALC2:PAR:SEL 'second'")
    front_panel(simulator, "SENS2:FREQ:STAR 1e9;STOP 2e9;:SENS2:SWE:POIN 11")
    state = simulator.state()
    with connect(simulator.address) as analyzer:
        assert_shows(analyzer.measure(), device.interpolated(device.f[:11]))
    assert simulator.state() == state


def test_the_axis_of_a_log_sweep_comes_from_the_instrument(simulator):
    front_panel(simulator, "SENS1:SWE:TYPE LOG")
    with connect(simulator.address) as analyzer:
        assert analyzer.configure(points=5).sweep_type == "log"
        np.testing.assert_allclose(analyzer.measure().f, np.geomspace(1e9, 3e9, 5))


def test_a_segmented_sweep_stays_until_a_span_is_given(simulator):
    front_panel(simulator, "SENS1:SEGM:LIST SSTOP,2,1,3,1e9,1.2e9,1,2,2e9,3e9;:SENS1:SWE:TYPE SEGM")
    state = simulator.state()
    with connect(simulator.address) as analyzer:
        sweep = analyzer.measure()
        np.testing.assert_allclose(sweep.f, [1e9, 1.1e9, 1.2e9, 2e9, 3e9])
        assert (sweep.settings.sweep_type, sweep.settings.points) == ("segmented", 5)
        with pytest.raises(mmvna.InstrumentError, match="give start and stop"):
            analyzer.configure(points=7)
        assert analyzer.configure(start=1e9, stop=2e9, points=7).sweep_type == "linear"
    assert simulator.state() == state


@pytest.mark.parametrize("kind", ["LIN", "LOG", "SEGM", "CW"])
def test_the_users_segment_table_comes_back_whole(simulator, device, kind):
    rows = "1,3,1e9,1.2e9,100,0,-30,0,4,1.3e9,1.4e9,200,0,-25,1,2,2e9,3e9,300,0,-20"
    front_panel(simulator, f"SENS1:SEGM:LIST SSTOP,3,{rows};:SENS1:SEGM:BWID:CONT ON")
    front_panel(simulator, f"SENS1:SEGM:POW:CONT ON;:SENS1:SWE:TYPE {kind}")
    state = simulator.state()
    with connect(simulator.address) as analyzer:
        settings = analyzer.configure(segments=[(1.1e9, 1.5e9, 5), (2e9, 2e9, 1)], ifbw=1000, power=-12)
        assert (settings.ifbw, settings.power) == (1000, -12)
        assert_shows(analyzer.measure(), device.interpolated(device.f[[1, 2, 3, 4, 5, 10]]))
        analyzer.configure(start=1e9, stop=2e9, points=11)
        # With as many points as the user's own sweep, which must not pass for being put back already.
        analyzer.configure(segments=[(1e9, 3e9, 21)])
        assert_shows(analyzer.measure(), device)
    assert simulator.state() == state


def test_segments_with_their_own_bandwidth_have_none_in_common(simulator):
    front_panel(simulator, "SENS1:SEGM:LIST SSTOP,1,1,3,1e9,2e9,100;:SENS1:SEGM:BWID:CONT ON")
    front_panel(simulator, "SENS1:SWE:TYPE SEGM")
    with connect(simulator.address) as analyzer:
        assert analyzer.settings.ifbw is None


def test_correction_that_was_switched_off_stays_off_and_cannot_come_on_out_of_range(simulator):
    state = simulator.state()
    with connect(simulator.address) as analyzer:
        analyzer.configure(correction=False, stop=4e9)
        with pytest.raises(mmvna.InstrumentError, match="calibration"):
            analyzer.configure(correction=True)
        assert analyzer.configure(stop=3e9).correction == "off"
        assert analyzer.configure(correction=True).correction == "on"
    assert simulator.state() == state


def test_a_cw_channel_is_swept_only_when_asked(simulator, device):
    front_panel(simulator, "SENS1:SWE:TYPE CW")
    state = simulator.state()
    with connect(simulator.address) as analyzer:
        with pytest.raises(mmvna.InstrumentError, match="does not sweep frequency"):
            analyzer.measure()
        analyzer.configure(start=1e9, stop=3e9)
        assert_shows(analyzer.measure(), device)
    assert simulator.state() == state


def test_point_averaging_takes_one_trigger(simulator):
    front_panel(simulator, "SENS1:AVER:MODE POIN")
    with connect(simulator.address) as analyzer:
        analyzer.configure(average=4)
        assert analyzer.measure().settings.average == 4
    assert simulator.sweeps == 1


def test_uncoupled_power_changes_only_on_the_chosen_ports(simulator):
    front_panel(simulator, "SOUR1:POW:COUP OFF;:SOUR1:POW1 -25;:SOUR1:POW2 -22;:SOUR1:POW3 -21")
    state = simulator.state()
    with connect(simulator.address) as analyzer:
        assert analyzer.settings.power is None
        assert analyzer.configure(ports=(2, 3), power=-10).power == -10
        assert float(front_panel(simulator, "SOUR1:POW1?")) == -25
    assert simulator.state() == state


def test_traces_and_formats_lost_at_the_front_panel_come_back(simulator, device):
    with connect(simulator.address) as analyzer:
        analyzer.measure()
        name = re.search(r"mmvna_\w+_S21", front_panel(simulator, "CALC1:PAR:CAT:EXT?"))[0]
        front_panel(simulator, f"CALC1:PAR:DEL '{name}';:FORM:BORD NORM;:MMEM:STOR:TRAC:FORM:SNP MA")
        other = random_device(4, seed=1, f=device.f)
        simulator.connect_device(other)
        assert_shows(analyzer.measure(), other)


def test_a_setting_changed_during_the_sweep_is_an_error(cable):
    with connect(cable.address) as analyzer:
        cable.on_message = lambda text: f"SOUR1:POW1 -19;:{text}" if "SNP:PORTS?" in text else text
        with pytest.raises(mmvna.InstrumentError, match="changed mid-sweep"):
            analyzer.measure()


def test_an_earlier_error_is_not_ours_but_a_refusal_is(simulator, cable, impatient):
    cable.on_message = lambda text: f"{text}\nNONSENSE" if text == "*IDN?" else text
    with connect(cable.address) as analyzer:
        analyzer.measure()
        cable.on_message = lambda text: text.replace("BWID 1", "BWIDE 1").replace("SNP:PORTS?", "SNIP?")
        with pytest.raises(mmvna.InstrumentError, match=r"refused SENS1:BWID 1000.0: -113"):
            analyzer.configure(ifbw=1000)
        with pytest.raises(mmvna.InstrumentError, match=r"refused CALC1.*SNP:PORTS.*: -113"):
            analyzer.measure()
        cable.on_message = lambda text: text


def test_the_calibration_stays_in_force_and_its_loss_is_told(simulator):
    state = simulator.state()
    with connect(simulator.address) as analyzer:
        assert analyzer.measure().settings.correction == "on"
        with pytest.warns(mmvna.DataWarning, match="outside its calibration"):
            assert analyzer.configure(stop=4e9).correction == "off"
        assert analyzer.configure(stop=2.9e9).correction == "interpolated"
        assert analyzer.measure().settings.correction == "interpolated"
        with pytest.warns(mmvna.DataWarning, match="outside its calibration"):
            analyzer.configure(start=5e8)
    assert simulator.state() == state


def test_the_system_impedance_is_the_reference(simulator):
    front_panel(simulator, "SENS:CORR:IMP:INP:MAGN 75")
    with connect(simulator.address) as analyzer:
        assert (analyzer.measure().z0 == 75).all()


def test_a_channel_of_another_class_is_refused(simulator):
    override(simulator, "SENSe#:CLASs:NAME?", lambda c: '"Gain Compression"')
    with pytest.raises(mmvna.InstrumentError, match='class "Gain Compression"'):
        connect(simulator.address)


def test_a_model_with_the_measurement_tree_alone(simulator, device):
    """The help does not list the older commands for the E5080 and the Streamline models."""
    older = ("SENSe#:X", "CALCulate#:X", "CALCulate#:DATA", "CALCulate#:PARameter:SELect")
    simulator._dialect.commands.withdraw(*older)
    state = simulator.state()
    with connect(simulator.address) as analyzer:
        analyzer.configure(segments=[(1e9, 1.4e9, 5), (3e9, 3e9, 1)])
        assert_shows(analyzer.measure(), device.interpolated(device.f[[0, 1, 2, 3, 4, 20]]))
    assert simulator.state() == state


def test_traces_that_are_deleted_before_they_are_read_give_no_zeros(simulator):
    front_panel(simulator, "SENS1:CORR OFF")
    with connect(simulator.address) as analyzer:
        analyzer.measure()
        name = re.search(r"mmvna_\w+_S21", front_panel(simulator, "CALC1:PAR:CAT:EXT?"))[0]
        deletion = f"CALC1:PAR:DEL '{name}';:".encode()
        rewire(simulator, lambda message, usual: usual(deletion * (b"SNP:PORTS?" in message) + message))
        with pytest.raises(mmvna.InstrumentError, match="changed mid-sweep"):
            analyzer.measure()


def test_a_channel_with_no_selected_measurement(simulator, device):
    front_panel(simulator, "CALC1:PAR:DEF:EXT 'mine','S21';:CALC1:PAR:DEL 'CH1_S11_1';:CALC1:FSIM:STAT ON")
    with (
        connect(simulator.address) as analyzer,
        pytest.warns(mmvna.DataWarning, match="fixture simulator was"),
    ):
        assert_shows(analyzer.measure(), device)
    assert front_panel(simulator, "CALC1:PAR:CAT:EXT?") == '"mine,S21"'


EXCHANGE = """
SENS1:SWE:MODE HOLD;:TRIG:SOUR IMM;:FORM REAL,64;:FORM:BORD SWAP;:MMEM:STOR:TRAC:FORM:SNP RI
CALC1:PAR:DEF:EXT 'mmvna_S22','S22'
ABOR;:SENS1:SWE:MODE SING
CALC1:MEAS2:DATA:SNP:PORTS? "2"
CALC1:MEAS2:DATA:SDATA?
CALC1:PAR:MNUM 1
CALC1:PAR:DEL 'mmvna_S22'
MMEM:STOR:TRAC:FORM:SNP AUTO
FORM:BORD NORM
FORM ASC,0
SENS1:SWE:MODE CONT
"""


def test_the_commands_and_transfers_of_one_sweep_and_the_close(cable):
    with connect(cable.address) as analyzer:
        analyzer.configure(ports=(2,))
        assert all(map(only_asks, cable.messages))
        analyzer.measure()
    sent = [m for m in cable.messages if "DATA" in m or not only_asks(m)]
    assert [re.sub(r"mmvna_\w{6}", "mmvna", m) for m in sent] == EXCHANGE.strip().split("\n")


def test_a_slow_answer_is_not_taken_for_an_unknown_query(cable, monkeypatch):
    monkeypatch.setattr("mmvna.drivers.scpi.protocol._PROBE_TIMEOUT", 0.2)
    query = "*STB?;:SYST:CAP:HARD:PORT:COUN?"
    cable.on_reply = lambda message, data: (
        b"" if message == query and cable.messages.count(query) == 1 else data
    )
    with connect(cable.address) as analyzer:
        assert analyzer.limits.ports == 4
