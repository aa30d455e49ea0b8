"""Arrays as instruments really write them."""

import numpy as np
import pytest

import mmvna
from mmvna.drivers.scpi.protocol import Scpi, complex_pairs
from mmvna.drivers.transport.link import Link


@pytest.fixture
def answering(cable):
    """Gives a connection on which *IDN? gets the reply that is named."""
    link = Link(cable.address)

    def answering(reply):
        cable.on_reply = lambda message, data: reply if message == "*IDN?" else data
        return Scpi(link)

    yield answering
    link.close()


@pytest.mark.parametrize(
    "reply",
    [b"1,-2.5,3e9\n", b"+1.0E+000, -2.5, 3E9\r\n", b"#2101,-2.5,3e9\n", b"#90000000111,-2.5\n3e9\n\n"],
)
def test_a_text_array_bare_or_in_a_block(answering, reply):
    scpi = answering(reply)
    assert scpi.ask_numbers("*IDN?", 3).tolist() == [1, -2.5, 3e9]
    assert scpi.take_errors() == []


@pytest.mark.parametrize(
    ("reply", "complaint"),
    [
        (b"1,2\n", "2 numbers where 3"),
        (b"1,,2,3\n", "not a list"),
        (b"1,x,3\n", "not a list"),
        (b"\n", "not a list"),
        (b"#151,2,3,4\n", "more for"),
    ],
)
def test_a_bad_text_array_is_refused(answering, reply, complaint):
    with pytest.raises(mmvna.InstrumentError, match=complaint):
        answering(reply).ask_numbers("*IDN?", 3)


def test_text_stands_in_for_a_block_only_where_it_is_allowed(answering):
    assert answering(b"1,2\n").ask_block("*IDN?", "<f8", 2, or_text=True).tolist() == [1, 2]
    with pytest.raises(mmvna.InstrumentError, match="not a binary block"):
        answering(b"1,2\n").ask_block("*IDN?", "<f8", 2)


@pytest.mark.parametrize("ask", [Scpi.ask, Scpi.ask_numbers])
def test_a_line_of_stray_bytes_does_not_shift_later_replies(answering, ask):
    scpi = answering(b"\xe4\x90\xff\n1\n")
    with pytest.raises(mmvna.InstrumentError):
        ask(scpi, "*IDN?")
    assert scpi.take_errors() == []


def test_a_greeting_is_no_part_of_the_reply(answering):
    assert answering(b"100 Connection accepted ANRITSU,MS4647B\n").ask("*IDN?") == "ANRITSU,MS4647B"


def test_pairs_are_real_then_imaginary():
    assert complex_pairs(np.array([1.0, 2, 3, -4])).tolist() == [1 + 2j, 3 - 4j]
    with pytest.raises(mmvna.InstrumentError, match="pairs"):
        complex_pairs(np.ones(3))
