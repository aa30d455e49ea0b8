"""SCPI over a link: checked commands, text replies, binary blocks and the error queue."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.drivers.link import Link
from mmvna.errors import InstrumentError, InstrumentTimeout
from mmvna.settings import Identity

_log = logging.getLogger("mmvna.drivers")

_PROBE_TIMEOUT = 2.0
_LONGEST_ERROR_QUEUE = 200
_LARGEST_BLOCK = 1 << 30
# An empty queue reads `+0,"No error"`, or on some instruments the words alone.
_NO_ERROR = re.compile(r'[+-]?0+\s*(,|$)|"?no error', re.IGNORECASE)
# An Anritsu VectorStar puts this before the first reply of each connection.
_GREETING = "100 Connection accepted"
_ANSWER = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")


class Scpi:
    """Messages are logged at debug level to `mmvna.drivers`."""

    def __init__(self, link: Link) -> None:
        self.link = link

    def send(self, *commands: str) -> None:
        """Send the commands as one message, and raise if the instrument objects."""
        message = _joined(commands)
        with self.link.exchange():
            self._write(message)
            # The check is a message of its own, since an instrument may drop the rest of a faulty one.
            first = self._converse("SYST:ERR?")
        if not _NO_ERROR.match(first):
            raise self._refusal(message, [first, *self.take_errors()])

    def ask(self, query: str, timeout: float | None = None) -> str:
        with self._silence_explained(query):
            return self.ask_plainly(query, timeout)

    def ask_plainly(self, query: str, timeout: float | None = None) -> str:
        """Ask without looking in the error queue if no reply comes."""
        with self.link.exchange(timeout):
            return self._converse(query)

    def ask_all(self, *queries: str) -> list[str]:
        """One answer for each query, in one round trip."""
        message = _joined(queries)
        answers = [answer.strip() for answer in _ANSWER.findall(self.ask(message))]
        if len(answers) != len(queries):
            raise self._refusal(message, self.take_errors() or [f"{len(answers)} answers came"])
        return answers

    def probe(self, query: str) -> str | None:
        """The answer, or None if this instrument does not know the query."""
        # A rejected query gets no reply. With a sure one before it there is no timeout to sit out.
        message = _joined(["*STB?", query])
        try:
            reply = self.ask_plainly(message, _PROBE_TIMEOUT)
        except InstrumentTimeout:
            if self.take_errors():
                return None
            reply = self.ask(message)  # Silence with no error means only that the instrument is busy.
        answer = reply.partition(";")[2].strip()
        if not answer:
            self.take_errors()
        return answer or None

    def ask_block(self, query: str, dtype: str, count: int | None = None, *, or_text: bool = False) -> Reals:
        """The numbers of a definite-length block. `dtype` states their size and byte order, as in `<f8`.

        With `or_text`, a bare text array will do as well.
        """
        size = np.dtype(dtype).itemsize
        with self._silence_explained(query), self.link.exchange():
            self._write(query)
            first = self.link.read(1)
            if or_text and first != b"#":
                return self._text_array(query, self._rest_of_line(first), count)
            length = self._block_length(query, first)
            if length % size or count not in (None, length // size):
                wanted = f"{count} numbers" if count else "numbers"
                raise self._misfit(query, f"{length} bytes, which is not {wanted} of {size} bytes")
            data = self._block_body(query, length)
        return np.frombuffer(data, dtype).astype(float)

    def ask_numbers(self, query: str, count: int | None = None) -> Reals:
        """The numbers of a comma-separated text array, bare or inside a block."""
        with self._silence_explained(query), self.link.exchange():
            self._write(query)
            if (first := self.link.read(1)) == b"#":
                text = self._block_body(query, self._block_length(query, first))
            else:
                text = self._rest_of_line(first)
            return self._text_array(query, text, count)

    def take_errors(self) -> list[str]:
        """Empty the error queue, oldest first."""
        errors: list[str] = []
        while len(errors) < _LONGEST_ERROR_QUEUE:
            if _NO_ERROR.match(entry := self.ask_plainly("SYST:ERR?")):
                return errors
            errors.append(entry)
        raise InstrumentError(f"the error queue of {self.link.address} never empties: it reads {errors[-1]}")

    def check(self, activity: str) -> None:
        if errors := self.take_errors():
            raise InstrumentError(f"{self.link.address} reported during {activity}: {'; '.join(errors)}")

    def _block_length(self, query: str, header: bytes) -> int:
        """`header` is the first byte of the reply."""
        if header != b"\n":
            header += self.link.read(1)
        if re.fullmatch(rb"#[1-9]", header):
            header += self.link.read(int(header[1:]))
            if header[2:].isdigit():
                if (length := int(header[2:])) > _LARGEST_BLOCK:
                    raise self._misfit(query, f"{length} bytes, which is more than any sweep holds")
                return length
        raise InstrumentError(f"{self.link.address} answered {query} with {header!r}…, not a binary block")

    def _block_body(self, query: str, length: int) -> bytes:
        data = self.link.read(length)
        if self.link.read_line().strip():
            raise InstrumentError(f"{self.link.address} sent more for {query} than it announced")
        _log.debug("< block of %d bytes", length)
        return data

    def _rest_of_line(self, first: bytes) -> bytes:
        line = first if first == b"\n" else first + self.link.read_line()
        _log.debug("< text of %d bytes", len(line))
        return line

    def _text_array(self, query: str, text: bytes, count: int | None) -> Reals:
        # Inside a block, line ends may part the numbers as well.
        fields = re.split(rb"\s*,\s*|\s+", text.strip())
        try:
            values = np.array(fields, dtype=float)
        except ValueError:
            raise InstrumentError(
                f"{self.link.address} answered {query} with {text[:40]!r}…, not a list of numbers"
            ) from None
        if count not in (None, len(values)):
            raise self._misfit(query, f"{len(values)} numbers where {count} were due")
        return values

    def _misfit(self, query: str, reply: str) -> InstrumentError:
        return InstrumentError(
            f"{self.link.address} answered {query} with {reply}. If its settings were changed meanwhile, "
            "measure again"
        )

    def _write(self, message: str) -> None:
        _log.debug("> %s", message)
        self.link.write(message.encode("ascii", "replace") + b"\n")

    def _converse(self, query: str) -> str:
        self._write(query)
        # Replies end up in messages and file headers, so no control character is let through.
        reply = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", self.link.read_line().decode("latin-1")).strip()
        _log.debug("< %s", reply)
        # The true reply may yet follow. Raising inside the exchange keeps it from the next query.
        if reply and not re.search(r"[!-~]", reply):
            raise InstrumentError(f"{self.link.address} answered {query} with stray bytes: check its cable")
        return reply.removeprefix(_GREETING).lstrip()

    def _refusal(self, message: str, errors: Sequence[str]) -> InstrumentError:
        return InstrumentError(f"{self.link.address} refused {message}: {'; '.join(errors)}")

    @contextmanager
    def _silence_explained(self, query: str) -> Iterator[None]:
        """A rejected query shows only as a timeout, and its reason is in the error queue."""
        try:
            yield
        except InstrumentTimeout as timeout:
            errors = []
            with suppress(InstrumentError):
                if not _NO_ERROR.match(first := self.ask_plainly("SYST:ERR?", _PROBE_TIMEOUT)):
                    errors = [first, *self.take_errors()]
            if errors:
                raise self._refusal(query, errors) from timeout
            raise InstrumentTimeout(f"{timeout} when asked {query}") from timeout


def _joined(commands: Sequence[str]) -> str:
    """A colon takes each later command back to the root of the tree; common commands have none."""
    return commands[0] + "".join(f";{c}" if c.startswith("*") else f";:{c}" for c in commands[1:])


def number(reply: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(reply)):
            return value
    raise InstrumentError(f"the instrument answered {reply[:60]!r} where a number was due")


def integer(reply: str) -> int:
    """Some instruments write integers in exponent form."""
    return round(number(reply))


def boolean(reply: str) -> bool:
    word = reply.upper()
    return word in ("ON", "TRUE") or (word not in ("OFF", "FALSE") and integer(reply) != 0)


def complex_pairs(values: Reals) -> Complexes:
    """From real and imaginary parts in turn, along the last axis."""
    if values.shape[-1] % 2:
        raise InstrumentError(f"the instrument sent {values.shape[-1]} numbers where pairs were due")
    # Arithmetic would warn of an undefined value, which is reported later as an error.
    return np.array(values, dtype=float, order="C").view(complex)


def items(reply: str) -> list[str]:
    """The parts of a list such as `"1,2,3"`, in either kind of quotes."""
    return [item.strip() for item in reply.strip("\"'").split(",") if item.strip()]


def parse_identity(reply: str) -> Identity:
    fields = [field.strip() for field in reply.strip('"').split(",", 3)]
    return Identity(*fields, *[""] * (4 - len(fields)))
