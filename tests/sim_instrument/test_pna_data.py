"""Measurements, formats and the order of the data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.reference import random_device

TWO, FOUR = random_device(2), random_device(4)


def snp_rows(vna, query='CALC1:DATA:SNP:PORTS? "1,2"'):
    return vna.numbers(query).reshape(-1, 3)


def test_it_starts_like_an_analyzer_on_the_bench(vna):
    expected = {
        "SYST:CHAN:CAT?": '"1"',
        "SYST:ACT:CHAN?": "+1",
        "SYST:ACT:MEAS?": '"CH1_S11_1"',
        "CALC1:PAR:CAT:EXT?": '"CH1_S11_1,S11"',
        "DISP:WIND:CAT?": '"1"',
        "CALC:FORM?": "MLOG",
        "SENS:SWE:MODE?": "CONT",
        "TRIG:SOUR?": "IMM",
        "FORM?": "ASC,0",
        "FORM:BORD?": "NORM",
        "MMEM:STOR:TRAC:FORM:SNP?": "AUTO",
        "SENS:CORR?": "1",
        "CALC:CORR:IND?": "MAST",
    }
    assert {query: vna.query(query) for query in expected} == expected


@pytest.mark.parametrize(
    ("limit", "command"),
    [("FREQ", "SENS:FREQ:STAR"), ("POIN", "SENS:SWE:POIN"), ("IFBW", "SENS:BWID"), ("ALC:POW", "SOUR:POW")],
)
def test_stated_limits_are_the_ones_enforced(vna, limit, command):
    vna.do("SENS:SWE:MODE HOLD")
    for end, beyond in (("MIN", -1), ("MAX", 1)):
        value = vna.number(f"SYST:CAP:{limit}:{end}?")
        assert vna.refused(f"{command} {value + beyond}") == -222
        assert vna.number(f"{command} {value};:{command}?") == value


@pytest.mark.parametrize(("order", "big"), [("NORM", True), ("SWAPPED", False)])
@pytest.mark.parametrize(("form", "datatype"), [("REAL", "f"), ("REAL,32", "f"), ("REAL,+64", "d")])
def test_binary_blocks(bench, order, big, form, datatype):
    vna = bench(TWO)
    values = vna.resource.query_binary_values(
        f"FORM {form};:FORM:BORD {order};:CALC:DATA? SDATA", datatype, big, container=np.array
    )
    assert_array_equal(values[::2], TWO.s[:, 0, 0].real.astype(datatype))
    assert_array_equal(values[1::2], TWO.s[:, 0, 0].imag.astype(datatype))


def test_text_is_exact_too(bench):
    values = bench(TWO).resource.query_ascii_values("CALC:MEAS1:DATA:SDATA?", container=np.array)
    assert_array_equal(values.view(complex), TWO.s[:, 0, 0])


@pytest.mark.parametrize("query", ["SENS1:X?", "CALC1:X?", "CALC1:MEAS1:X:VALUES?"])
def test_axis(bench, query):
    assert_array_equal(bench(TWO).numbers(query), TWO.f)


@pytest.mark.parametrize("tree", ["CALC1", "CALC1:MEAS1"])
@pytest.mark.parametrize(
    ("ports", "terms"),
    [("1,2", "11 21 12 22"), ("2,4", "22 42 24 44"), ("1,3,4", "11 13 14 31 33 34 41 43 44")],
)
def test_snp_order(bench, tree, ports, terms):
    rows = snp_rows(bench(FOUR), f"MMEM:STOR:TRAC:FORM:SNP RI;:{tree}:DATA:SNP:PORTS? '{ports}'")
    assert_array_equal(rows[0], FOUR.f)
    assert_array_equal(
        rows[1::2] + 1j * rows[2::2], [FOUR.s[:, int(i) - 1, int(j) - 1] for i, j in terms.split()]
    )


@pytest.mark.parametrize("ports", ["1,3", "1,1", "", "0"])
def test_snp_needs_ports_that_exist(vna, ports):
    assert vna.refused(f"CALC:DATA:SNP:PORTS? '{ports}'") < 0


def test_snp_follows_the_display_format_until_told_otherwise(bench):
    vna, s21 = bench(TWO), TWO.s[:, 1, 0]
    assert_allclose(snp_rows(vna)[3:5], [20 * np.log10(abs(s21)), np.angle(s21, deg=True)])
    vna.do("CALC:FORM MLIN")
    assert_allclose(snp_rows(vna)[3:5], [abs(s21), np.angle(s21, deg=True)])
    vna.do("CALC:MEAS1:FORM SMITH")
    assert_allclose(snp_rows(vna)[3:5], [s21.real, s21.imag])
    vna.do("MMEM:STOR:TRAC:FORM:SNP MA")
    assert_allclose(snp_rows(vna)[3], abs(s21))


def test_formatted_data(bench):
    vna, s11 = bench(TWO), TWO.s[:, 0, 0]
    assert_allclose(vna.numbers("CALC:DATA? FDATA"), 20 * np.log10(abs(s11)))
    assert_allclose(vna.numbers("CALC:FORM SWR;MEAS1:DATA:FDATA?"), (1 + abs(s11)) / (1 - abs(s11)))
    assert_array_equal(vna.trace("CALC:FORM POLAR;DATA? FDATA"), s11)


def test_without_correction_undefined_terms_are_zeros_and_no_error(bench):
    vna = bench(TWO)
    vna.do("SENS:CORR OFF;:CALC:PAR:EXT 'mine',S12")
    vna.sweep()
    assert_array_equal(snp_rows(vna)[3:5], [[-200] * 3, [45] * 3])
    assert_array_equal(vna.matrix((1, 2))[1], TWO.s * [[1, 1], [0, 0]])
    assert vna.errors() == []


def test_measurements_by_name_and_by_number(bench):
    vna = bench(FOUR)
    vna.do("CALC1:PAR:DEF:EXT 'mine','S31';:CALC1:MEAS7:DEF \"S24\"")
    assert vna.query("CALC1:PAR:CAT:EXT?") == '"CH1_S11_1,S11,mine,S31,CH1_S24_7,S24"'
    assert vna.query("SYST:MEAS:CAT? 1;:DISP:WIND:CAT?;:CALC:PAR:MNUM?") == '"1,2,7";"1";+1'
    assert_array_equal(vna.trace("CALC:PAR:SEL 'mine';:CALC:DATA? SDATA"), FOUR.s[:, 2, 0])
    assert_array_equal(vna.trace("CALC:PAR:MNUM 7;:CALC:DATA? SDATA"), FOUR.s[:, 1, 3])
    assert_array_equal(vna.trace('CALC:DATA:MSD? "7,2"'), [*FOUR.s[:, 1, 3], *FOUR.s[:, 2, 0]])
    for mistake in (
        "PAR:SEL 'MINE'",
        "PAR:EXT 'mine',S11",
        "PAR:EXT 'x',s11",
        "PAR:EXT 'x',S51",
        "MEAS7:DEF 'S11'",
    ):
        assert vna.refused(f"CALC:{mistake}") < 0


def test_deleting_the_selected_measurement_leaves_none_selected(vna):
    before = vna.simulator.state()
    vna.do("CALC:PAR:EXT 'mine',S21;SEL 'mine';:DISP:WIND:TRAC2:FEED 'mine';:CALC:MEAS2:DEL")
    assert vna.refused("CALC:PAR:MNUM?") == vna.refused("CALC:DATA? SDATA") == -221
    assert vna.simulator.state() != before
    vna.do("CALC:PAR:MNUM 1")
    assert vna.simulator.state() == before
    assert vna.query("CALC:PAR:DEL 'CH1_S11_1';:DISP:WIND:CAT?") == '"EMPTY"'


def test_parameter_count_erases_the_measurements(vna):
    vna.do("CALC:PAR:EXT 'precious',S21;COUN 2")
    assert "precious" not in vna.query("CALC:PAR:CAT:EXT? DEF")


def test_correction_interpolates_inside_its_band_and_lapses_outside(vna):
    def after(command):
        return vna.query(f"{command};:SENS:CORR?;:CALC:CORR:IND?")

    assert after("SENS:SWE:POIN 101") == "1;INT"
    assert after("SENS:SWE:POIN 400") == "1;MAST"
    assert after("SENS:FREQ:STOP 21e9") == "0;NONE"
    assert vna.refused("SENS:CORR ON") == -221
    assert after("SENS:FREQ:STOP 10e9") == "0;NONE"
    assert after("SENS:CORR ON") == "1;INT"
    assert after("SENS:CORR:INT OFF") == "0;NONE"


def test_a_spare_channel_gets_settings_by_copy_and_correction_by_cal_set(bench):
    vna = bench(TWO)
    before = vna.simulator.state()
    vna.do("CALC2:MEAS2:DEF 'S21'")
    assert vna.query("SENS2:SWE:POIN?;:SYST:CHAN:CAT?;:SYST:ACT:CHAN?") == '+201;"1,2";+1'
    vna.do("SYST:MACR:COPY:CHAN1 2")
    assert vna.query("SENS2:SWE:POIN?;:SENS2:CORR:CSET:ACT? NAME") == '+3;"No Calset Selected"'
    vna.do(f"SENS2:CORR:CSET:ACT {vna.query('SENS1:CORR:CSET:ACT? NAME')},0;:CALC2:PAR:MNUM 2")
    assert vna.query("CALC2:CORR:IND?;:SYST:ACT:CHAN?") == "MAST;+2"
    assert_array_equal(vna.trace("CALC2:DATA? SDATA"), TWO.s[:, 1, 0])
    vna.do("SYST:CHAN:DEL 2;:FORM ASC,0;:FORM:BORD NORM")
    assert vna.simulator.state() == before


def test_copying_to_a_new_channel_shows_a_trace_and_makes_it_active(vna):
    assert vna.query("SYST:MACR:COPY:CHAN1 3;:SYST:ACT:CHAN?;:DISP:WIND:CAT?") == '+3;"1,2"'


def test_reset_loses_the_users_set_up_and_only_rst_the_format(vna):
    assert vna.query("FORM REAL,64;:SYST:PRES;:FORM?;:SENS:CORR?;SWE:POIN?") == "REAL,64;0;+201"
    assert vna.query("*RST;FORM?") == "ASC,0"
    assert vna.query("SENS:CORR:CSET:ACT 'CalSet_1',1;:SENS:CORR?;SWE:POIN?") == "1;+400"
