"""The mnemonics of the 8753 and 8720, behind the interface of SCPI.

Their output queue holds one reply, so a message has at most one query.
"""

import logging
import re
from collections.abc import Sequence

import numpy as np

from mmvna.drivers.scpi.protocol import Scpi, integer, parse_identity
from mmvna.errors import InstrumentError
from mmvna.sweeps.arrays import Reals
from mmvna.sweeps.settings import Identity

_log = logging.getLogger("mmvna.drivers")

# A switch takes its state with no space, and the common queries have no star.
_NOT_SPELLED = re.compile(r"(?:(?<=^AVERO)|(?<=^CORR)) |^\*")
_TEXT = re.compile(rb"[ -~]*\r?\n?")


class Mnemonics(Scpi):
    def identify(self, timeout: float | None = None) -> Identity:
        """The older ones have no *IDN?."""
        with self.link.exchange(timeout), self._silence_named("OUTPIDEN"):
            return parse_identity(self._converse("OUTPIDEN"))

    def get_acquainted(self) -> None:
        self.compound = False

    def ask_bytes(self, query: str, timeout: float | None = None) -> bytes:
        """A block: `#A`, a count of two bytes, and so many bytes, with no line feed after them."""
        with self._silence_explained(query), self._exchange(timeout):
            self._write(query)
            if (header := self.link.read(2)) != b"#A":
                raise InstrumentError(f"{self.link.address} answered {query} with {header!r}…, not a block")
            data = self.link.read(int.from_bytes(self.link.read(2)))
            if self.link.unread:
                raise InstrumentError(f"{self.link.address} sent more for {query} than it announced")
        _log.debug("< block of %d bytes", len(data))
        return data

    def ask_doubles(self, query: str, count: int, timeout: float) -> Reals:
        data = self.ask_bytes(message := f"FORM3;{query}", timeout)
        if len(data) != 8 * count:
            raise self._misfit(message, f"{len(data)} bytes, which is not {count} numbers of 8 bytes")
        return np.frombuffer(data, ">f8").astype(float)

    def ask_table(self, query: str, rows: int, columns: int) -> Reals:
        """As text, with a line for each point."""
        with self._silence_explained(query), self._exchange():
            self._write(message := f"FORM4;{query}")
            table = [self._text_array(message, self.link.read_line(), columns) for _ in range(rows)]
            if self.link.unread:
                raise self._misfit(message, f"more than {rows} points")
        _log.debug("< text of %d lines", rows)
        return np.array(table)

    @property
    def _error_query(self) -> str:
        return "OUTPERRO"

    def _next_error(self) -> str | None:
        with self._silence_named(self._error_query):
            return super()._next_error()

    def _error_in(self, reply: str) -> str | None:
        code, comma, text = reply.partition(",")
        if not comma:
            raise InstrumentError(f"{self.link.address} answered {self._error_query} with {reply[:60]!r}")
        return f"{integer(code)},{text.strip()}" if integer(code) else None

    def _send(self, commands: Sequence[str], timeout: float | None) -> None:
        for command in commands:
            super()._send([command], timeout)

    def _write(self, message: str) -> None:
        _log.debug("> %s", spelled := f"{_NOT_SPELLED.sub('', message)};")
        self.link.write(spelled.encode("ascii", "replace") + b"\n")

    def _read_reply(self, query: str) -> str:
        """Where no EOI is passed on, a block that was too long shows only here, by its last bytes."""
        if not _TEXT.fullmatch(reply := self.link.read_line()):
            raise InstrumentError(f"{self.link.address} answered {query} with stray bytes: check its cable")
        _log.debug("< %s", text := reply.decode().strip())
        return text
