import numpy as np
import pytest

from tests.reference import random_device

DEVICE, OTHER = random_device(4, 0), random_device(4, 1)


def do(vna, message):
    assert vna.query(f"{message};:SYST:ERR?") == "No Error"


def text_block(vna, query):
    vna.write(query)
    header = vna.resource.read_bytes(11)
    assert header.startswith(b"#9")
    return vna.resource.read_bytes(int(header[2:]) + 1).decode()[:-1]


@pytest.fixture
def vna(bench):
    return bench(DEVICE, model="anritsu")


@pytest.fixture
def vectorstar(bench):
    vna = bench(DEVICE, model="vectorstar")
    vna.query("*IDN?")
    return vna


def test_a_held_channel_sweeps_once_and_text_comes_in_a_block(bench):
    vna = bench(OTHER, model="anritsu")
    do(vna, "SENS1:HOLD:FUNC HOLD;:CALC1:PAR:COUN 2;:CALC1:PAR2:DEF S32")
    vna.simulator.connect_device(DEVICE)
    for device in (OTHER, DEVICE):
        values = np.array(text_block(vna, "CALC1:PAR2:DATA:SDAT?").split(","), dtype=float)
        np.testing.assert_allclose(values.view(complex), device.s[:, 2, 1], atol=1e-12)
        do(vna, "TRIG:SING")


@pytest.mark.parametrize(("command", "header"), [("FDH0", b"#224"), ("FDH1", b"#9000000024"), ("FDH2", b"")])
def test_binary_is_little_endian_by_default_under_the_chosen_header(vectorstar, command, header):
    vna = vectorstar
    vna.write(f"{command};:FORM:DATA REAL;:SENS1:FREQ:DATA?")
    assert vna.resource.read_bytes(len(header) + 25) == header + DEVICE.f.astype("<f8").tobytes() + b"\n"
    assert vna.query("FDHX?") == command[-1]


def test_trig_sing_stalls_the_parser_for_one_sweep_of_an_average(bench):
    vna = bench(DEVICE, model="vectorstar", ideal=False)
    vna.query("*IDN?")
    do(vna, "SENS1:HOLD:FUNC HOLD;:SENS1:BWID 120;AVER ON;AVER:COUN 4;TYP SWE")
    assert vna.number("SENS1:BWID?") == 100
    assert [vna.query("TRIG:SING;:SENS1:AVER:SWE?") for _ in range(2)] == ["1", "2"]
    assert vna.query("SENS1:SWE:TIM 1000;:TRIG;*OPC?;:SENS1:AVER:SWE?") == "1;0"


def test_hold_without_a_suffix_is_for_all_channels(vna):
    assert vna.query("SENS1:HOLD:FUNC HOLD;:SENS2:HOLD:FUNC?") == "CONT"
    assert vna.query("SENS:HOLD:FUNC HOLD;:SENS2:HOLD:FUNC?") == "HOLD"


def test_touchstone_text(vectorstar):
    vna = vectorstar
    do(vna, "FORM:SNP:FREQ HZ;PAR REIM")
    options, *lines = text_block(vna, "OS2P").removesuffix("\r\n").split("\r\n")
    assert options == "# HZ S RI R 50"
    rows = np.loadtxt(lines)
    assert rows[:, 0].tolist() == DEVICE.f.tolist()
    np.testing.assert_allclose(rows[:, 3] + 1j * rows[:, 4], DEVICE.s[:, 1, 0], atol=1e-12)


def test_vectorstar_greets_in_its_first_reply_and_reads_only_the_selected_trace(bench):
    vna = bench(DEVICE, model="vectorstar")
    assert vna.query("*IDN?").startswith("100 Connection accepted ANRITSU,MS4647B,")
    vna.write("CALC1:PAR1:DATA:SDAT?")
    assert vna.query("SYST:ERR?").startswith("Undefined header")
    do(vna, "CALC1:PAR:COUN 2;:CALC1:PAR2:DEF S14;SEL;:TRIG:SING")
    values = np.array(text_block(vna, "CALC1:DATA:SDAT?").split(","), dtype=float)
    np.testing.assert_allclose(values.view(complex), DEVICE.s[:, 0, 3], atol=1e-12)


def test_cw_is_a_switch_that_the_sweep_type_does_not_show(vna):
    before = vna.simulator.state()
    assert vna.query("SENS1:FREQ:CW 2e9;:SENS1:SWE:CW ON;TYP?") == "LIN"
    assert {float(f) for f in text_block(vna, "SENS1:FREQ:DATA?").split(",")} == {2e9}
    do(vna, "SENS1:FREQ:CW 1e9;:SENS1:SWE:CW OFF")
    assert vna.simulator.state() == before
