import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st


@pytest.mark.parametrize(
    "query",
    [
        "SENS1:FREQ:STAR?",
        "sense:frequency:start?",
        ":SENSe1:FREQ:STARt?",
        "  Sens01:Freq:Star? ",
        "SENS:FREQ:STAR?;",
    ],
)
def test_long_and_short_forms_in_any_case(vna, query):
    assert vna.query(query) == "+5.00000000000E+007"


@pytest.mark.parametrize("value", ["2450000000", "2.45E9", "+2.45e+009", "2.45 GHz", "2450MHZ", ".00245thz"])
def test_numbers_and_units(vna, value):
    assert vna.number(f"SENS:FREQ:STAR {value};STAR?") == 2.45e9


def test_a_setting_reads_back_to_the_last_bit(vna):
    assert vna.number(f"SENS:FREQ:STAR {1e10 / 3!r};STAR?") == 1e10 / 3


def test_min_and_max(vna):
    assert vna.query("SENS:SWE:POIN MIN;POIN?;POIN? MAX") == "+1;+100003"


def test_a_header_continues_the_branch_of_the_one_before(vna):
    reply = vna.query("SENS:FREQ:STAR 1e9;*CLS;STOP 2e9;:SENS:SWE:POIN 11;POIN?;:SENS:FREQ:CENT?")
    assert [float(each) for each in reply.split(";")] == [11, 1.5e9]


def test_a_missing_colon_loses_the_rest_of_the_message(vna):
    assert vna.refused("SENS:FREQ:STAR 1e9;SENS:FREQ:STOP 2e9;:SENS:SWE:POIN?") == -113
    assert (vna.number("SENS:FREQ:STAR?"), vna.number("SENS:FREQ:STOP?")) == (1e9, 20e9)


def test_a_value_out_of_range_does_not(vna):
    assert vna.query("SENS:SWE:POIN 0;POIN?") == "+400"
    assert vna.errors() == [-222]


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("SENS:FREQU:STAR?", -113),
        ("SENS:FREQ2:STAR?", -113),
        ("SENS:FREQ:DATA?", -113),
        ("*IDN", -113),
        ("ABOR?", -113),
        ("SENS7:FREQ:STAR?", -114),
        ("SOUR:POW3?", -114),
        ("SENS::FREQ", -102),
        ("SENS:FREQ:STAR", -109),
        ("CALC:DATA?", -109),
        ("SENS:FREQ:STAR 1e9,2e9", -108),
        ("SENS:AVER? ON", -108),
        ("*IDN? 1", -108),
        ("SENS:FREQ:STAR 1..2", -104),
        ("SENS:FREQ:STAR 1 dBm", -131),
        ("SENS:FREQ:STAR 1e999", -222),
        ("SOUR:POW 30", -222),
        ("TRIG:SOUR BUS", -224),
        ("FORM REAL,16", -224),
        ("CALC:PAR:SEL 'open", -151),
    ],
)
def test_a_bad_message_gets_no_reply_queues_an_error_and_changes_nothing(vna, message, code):
    before = vna.simulator.state()
    assert vna.refused(message) == code
    assert vna.simulator.state() == before


def test_strings_may_hold_separators_and_quotes(vna):
    vna.do("""CALC:PAR:EXT 'a;b "c" #15 it''s',S21;SEL "a;b ""c"" #15 it's",fast""")
    assert vna.query("CALC:PAR:SEL?") == '"a;b ""c"" #15 it\'s"'


def test_messages_may_arrive_in_pieces_or_together(vna):
    vna.resource.write_raw(b"\n*OPC?\nSENS:SWE:")
    assert vna.resource.read() == "+1"
    vna.resource.write_raw(b"POIN?\r\n")
    assert vna.resource.read() == "+400"


def test_a_block_parameter_may_hold_a_newline_and_a_semicolon(vna):
    stop = np.frombuffer(b"\x41\xdd\xcd\x65\n;,\r", ">f8")[0]
    vna.resource.write_binary_values(
        "FORM REAL,64;:SENS:SEGM:LIST SSTOP,1,", [1, 5, 1e9, stop], datatype="d", is_big_endian=True
    )
    assert vna.number("SENS:SEGM1:FREQ:STOP?") == stop
    assert vna.refused("SENS:SEGM:LIST SSTOP,1,1,5,1e9,2e9") == -161


def test_error_queue_is_oldest_first_and_bounded(vna):
    vna.write("SOUR:POW 99")
    vna.resource.write_raw(b"NONSENSE\n" * 150)
    assert vna.query("SYST:ERR:COUN?;*STB?;*ESR?;*ESR?") == "+100;+4;+48;+0"
    assert vna.errors() == [-222, *[-113] * 98, -350]
    vna.write("NONSENSE")
    assert vna.query("*CLS;*STB?;SYST:ERR?") == '+0;+0,"No error"'


HEADERS = """SENS:FREQ:STAR SENS:FREQ:SPAN SENS:FREQ:CENT SENS:SWE:TYPE SENS:BWID SENS:SEGM:LIST
SENS:SEGM:ADD SENS:SEGM SENS:SEGM0:DEL SENS:CORR SENS:CORR:CSET:ACT SOUR:POW0 FORM CALC:PAR:EXT CALC0:PAR:EXT
CALC:PAR:MNUM CALC:PAR:COUN CALC:MEAS2:DEF CALC:DATA:SNP:PORTS CALC:DATA:MSD CALC:DATA SYST:MEAS:CAT
SYST:MACR:COPY:CHAN1 DISP:WIND:TRAC2:FEED SENS:AVER:COUN SENS:SEGM2:ADD"""
WORDS = [
    "0",
    "1",
    "2",
    "-1",
    "1e9",
    "MAX",
    "ON",
    "SSTOP",
    "LOG",
    "SEGM",
    "S21",
    "'1,2'",
    "''",
    "#10",
    "é",
    "",
    "'",
]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(HEADERS.split()), st.sampled_from(["", "?"]), st.lists(st.sampled_from(WORDS), max_size=3)
)
def test_no_mistaken_command_stops_the_instrument(vna, header, mark, words):
    vna.resource.write_raw(f"{header}{mark} {','.join(words)}\n*IDN?\n".encode())
    while not vna.resource.read_raw().startswith(b"Keysight"):
        pass
    assert vna.query("SYST:CAP:HARD:PORT:COUN?") == "+2"
