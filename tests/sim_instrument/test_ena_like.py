"""The ENA, Copper Mountain and Siglent dialects."""

import numpy as np
import pytest

from tests.reference import random_device

DEVICE, OTHER = random_device(4, 0), random_device(4, 1)
REMOTE_SOURCE = {"ena": "BUS", "cmt": "BUS", "siglent": "MAN"}
every_model = pytest.mark.parametrize("model", REMOTE_SOURCE)


def do(vna, message):
    assert int(vna.query(f"{message};*OPC?")) == 1
    assert vna.errors() == []


def text(vna, query):
    return np.array(vna.query(query).split(","), dtype=float)


def term(vna, i, j):
    return text(vna, f"SENS1:DATA:CORR? S{i}{j}").view(complex)


@every_model
def test_the_matrix_changes_only_with_a_trigger(bench, model):
    vna = bench(OTHER, model=model)
    do(vna, f"TRIG:SOUR {REMOTE_SOURCE[model]}")
    vna.simulator.connect_device(DEVICE)
    np.testing.assert_allclose(term(vna, 2, 1), OTHER.s[:, 1, 0], atol=1e-12)
    do(vna, "TRIGGER:SEQUENCE:SINGLE")
    s = [[term(vna, i, j) for j in range(1, 5)] for i in range(1, 5)]
    np.testing.assert_allclose(np.moveaxis(s, -1, 0), DEVICE.s, atol=1e-12)


@every_model
def test_a_trigger_needs_the_right_source_and_an_armed_channel(bench, model):
    vna = bench(model=model)
    assert vna.refused("TRIG:SING") == -211
    assert vna.refused(f"INIT1:CONT OFF;:TRIG:SOUR {REMOTE_SOURCE[model]};SING") == -211
    do(vna, "INIT1;:TRIG:SING")
    assert vna.refused("TRIG:SING") == -211
    assert vna.simulator.sweeps == 1


@every_model
def test_a_segment_table_is_swept_and_reads_back_as_written(bench, model):
    vna = bench(model=model)
    before, original = vna.simulator.state(), vna.query("SENS1:SEGM:DATA?")
    table = [5, 1, 1, 0, 1, 0, 2, 1.5e9, 1e9, 3, 100, 0.01, 3e9, 0, 1, 1000, 0]
    do(vna, f"SENS1:SEGM:DATA {','.join(map(str, table))};:SENS1:SWE:TYPE SEGM")
    axis = "CALC:DATA:XAXIS?" if model == "siglent" else "SENS1:FREQ:DATA?"
    assert text(vna, axis).tolist() == [1e9, 1.5e9, 2e9, 3e9]
    assert vna.refused("SENS1:SEGM:DATA 5,0,0,0,0,0,2,1e9,2e9,3") == -224
    assert text(vna, "SENS1:SEGM:DATA?").tolist() == table
    do(vna, f"SENS1:SWE:TYPE LIN;:SENS1:SEGM:DATA {original}")
    assert vna.simulator.state() == before


@pytest.mark.parametrize("model", ["ena", "cmt"])
def test_without_correction_a_source_port_with_no_trace_stays_stale(bench, model):
    vna = bench(OTHER, model=model)
    do(vna, "TRIG:SOUR BUS;:SENS1:CORR:STAT OFF")
    vna.simulator.connect_device(DEVICE)
    do(vna, "TRIG:SING")
    np.testing.assert_allclose(term(vna, 3, 1), DEVICE.s[:, 2, 0], atol=1e-12)
    np.testing.assert_allclose(term(vna, 1, 3), OTHER.s[:, 0, 2], atol=1e-12)
    do(vna, "CALC1:PAR:COUN 2;:CALC1:PAR2:DEF S33;:TRIG:SING")
    np.testing.assert_allclose(term(vna, 1, 3), DEVICE.s[:, 0, 2], atol=1e-12)


@pytest.mark.parametrize(("averaging_trigger", "sweeps"), [("OFF", 1), ("ON", 5)])
def test_one_trigger_completes_an_average_only_when_told_to(bench, averaging_trigger, sweeps):
    vna = bench(DEVICE, model="ena", ideal=False)
    do(vna, f"SENS1:AVER ON;AVER:COUN 5;:INIT1:CONT OFF;:TRIG:SOUR BUS;AVER {averaging_trigger}")
    do(vna, "INIT1;:TRIG:SING")
    assert vna.simulator.sweeps == sweeps
    assert vna.simulator.state()["channels"][1]["mode"] == "hold"


@pytest.mark.parametrize("trigger", [":TRIG", "*TRG"])
def test_opc_does_not_wait_for_other_triggers(bench, trigger):
    vna = bench(model="ena", ideal=False)
    do(vna, f"SENS1:SWE:TIME 1000;:TRIG:SOUR BUS;{trigger}")
    assert vna.refused("TRIG:SING") == -211
    assert vna.simulator.sweeps == 0
    do(vna, "ABOR;:SENS1:SWE:TIME:AUTO ON;:TRIG:SING")
    assert vna.simulator.sweeps == 1


def test_only_channels_in_the_layout_and_the_scope_sweep(bench):
    vna = bench(model="ena")
    assert vna.refused("DISP:WIND2:ACT") == -221
    for message, total in [("TRIG:SOUR BUS", 1), ("DISP:SPL D1_2", 3), ("TRIG:SCOP ACT", 4)]:
        do(vna, f"{message};:TRIG:SING")
        assert vna.simulator.sweeps == total


def test_the_trace_count_hides_traces_and_erases_none(bench):
    vna = bench(DEVICE, model="ena")
    do(vna, "CALC1:PAR1:DEF S43;:CALC1:PAR:COUN 3;:CALC1:PAR3:DEF S24;SEL;:CALC1:PAR:COUN 2")
    assert vna.query("SERV:CHAN1:TRAC:ACT?;:CALC1:PAR1:DEF?;:CALC1:PAR3:DEF?") == "+1;S43;S24"
    assert vna.refused("CALC1:PAR3:SEL") == -221


def test_real_is_64_bits_under_a_six_digit_header_and_a_reset_keeps_the_byte_order(bench):
    vna = bench(DEVICE, model="ena")
    vna.write("FORM:DATA REAL;BORD SWAP;:SENS1:FREQ:DATA?")
    assert vna.resource.read_bytes(33) == b"#6000024" + DEVICE.f.astype("<f8").tobytes() + b"\n"
    assert vna.refused("FORM:DATA REAL,64") == -108
    assert vna.query("*RST;:FORM:DATA?;BORD?") == "ASC;SWAP"


def test_copper_mountain_sends_text_on_a_socket_whatever_the_format(bench):
    vna = bench(DEVICE, model="cmt")
    assert vna.query("FORM:DATA REAL;DATA?;:SYST:ERR?") == "REAL;0, No error"
    assert text(vna, "SENS1:FREQ:DATA?").tolist() == DEVICE.f.tolist()


def test_siglent_has_only_text_and_reads_tiny_values_until_swept(bench):
    vna = bench(DEVICE, model="siglent")
    assert vna.refused("FORM:DATA REAL") == vna.refused("SENS:CORR:STAT?") == -113
    assert vna.number(":SERVICE:SWEEP:FREQENCY:MAXIMUM?") == 8.5e9
    do(vna, "TRIG:SOUR MAN;:SENS:FREQ:STOP 2e9;:DISP:WIND:TRAC2 1;:CALC:PAR2:DEF S22")
    assert 0 < np.abs(term(vna, 1, 2)).max() < 1e-10
    do(vna, "TRIG:SING")
    np.testing.assert_allclose(term(vna, 1, 2)[::2], DEVICE.s[:2, 0, 1], atol=1e-12)


def test_the_point_trigger_needs_a_trigger_for_each_point(bench):
    vna = bench(DEVICE, model="ena")
    do(vna, "TRIG:SOUR BUS;POIN ON")
    for sweeps in (0, 0, 1):
        do(vna, "TRIG:SING")
        assert vna.simulator.sweeps == sweeps


def test_uncoupled_ports_have_their_own_power(bench):
    vna = bench(DEVICE, model="ena")
    do(vna, "SOUR1:POW -10;POW:PORT:COUP OFF;:SOUR1:POW:PORT3 -20")
    assert vna.simulator.state()["channels"][1]["powers"] == (-10, -10, -20, -10)
