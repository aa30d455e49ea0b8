"""SCPI over a link: checked commands, text replies, binary blocks and the error queue."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from mmvna.drivers.scpi.lookahead import OPENING, Lookahead
from mmvna.drivers.transport.link import Link
from mmvna.drivers.validation import require_same
from mmvna.errors import InstrumentError, InstrumentTimeout
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.settings import Identity

_log = logging.getLogger("mmvna.drivers")

_PROBE_TIMEOUT = 2.0
_LONGEST_ERROR_QUEUE = 200
_LONGEST_BANNER = 10  # lines
_LARGEST_BLOCK = 1 << 30
_COMMAND_ERROR = 32
_ERROR_BITS = {_COMMAND_ERROR: "command error", 16: "execution error", 8: "device error"}
# An empty queue reads `+0,"No error"`, or on some instruments the words alone.
_NO_ERROR = re.compile(r'[+-]?0+\s*(,|$)|"?no error', re.IGNORECASE)
# Giving up on a reply causes these, so they say nothing of the query itself.
_INTERRUPTED = re.compile(r"-4\d\d\b")
# A VectorStar puts the first before the first reply of each connection. The other is a Siglent's prompt.
_GREETING = re.compile(r"\A(100 Connection accepted|[>\s])*")
_BANNER = re.compile(r"\W*(welcome.*)?", re.IGNORECASE)
_FILLER = (b"\0", b">", b" ")
_UNIT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")


class Refusal(InstrumentError):
    """The instrument heard a command, and gave a reason for not carrying it out."""


class Scpi:
    """Messages are logged at debug level to `mmvna.drivers`."""

    _has_queue = True

    def __init__(self, link: Link, identity: Identity | None = None) -> None:
        """With `identity`, nothing is sent on a new connection until that instrument has answered on it."""
        self.link = link
        self.compound: bool | None = None
        """Whether a message may hold several commands. None until `get_acquainted` has told."""
        self.events = 0
        """Bits of the event status register that were read, and so cleared, for the sake of others."""
        self.ahead = Lookahead()
        self._unreported: list[str] = []  # Errors that came with the answers to other queries
        self._check_is_due = self._reads_events = False
        self._identity, self._identified = identity, link.connections

    def identify(self, timeout: float | None = None) -> Identity:
        """As the first query of a connection, this also gets past a banner."""
        with self.link.exchange(timeout):
            reply = self._converse("*IDN?")
            for _ in range(_LONGEST_BANNER):
                if not _BANNER.fullmatch(reply):
                    break
                reply = self._read_reply("*IDN?")
        return parse_identity(reply)

    def get_acquainted(self) -> None:
        """Find out how the instrument reports errors, and whether it takes compound messages."""
        try:
            self.ask_plainly("SYST:ERR?", _PROBE_TIMEOUT)
        except InstrumentTimeout:
            self._has_queue = not integer(self.ask_plainly("*ESR?")) & _COMMAND_ERROR
            with self._exchange():
                self._write("*CLS")
        self.take_errors()
        try:
            reply = self.ask_plainly("*STB?;:SYST:ERR?" if self._has_queue else "*STB?;*STB?", _PROBE_TIMEOUT)
        except InstrumentTimeout:
            reply = ""
        self.compound = all(reply.partition(";"))
        if not self.compound:
            self.link.distrust()  # Each answer may have got a line of its own.
            self.take_errors()

    @contextmanager
    def sweeping(self, *, settled: bool, events: bool) -> Iterator[None]:
        """Bracket one sweep. If `settled`, nothing has gone wrong since the last, whose questions come first.

        `events` is whether the instrument has an event status register to read along with them.
        """
        ahead, self._reads_events = self.ahead, events
        try:
            ahead.sweeping, queries = True, ahead.begin(OPENING)
            if queries and settled and self.compound is not False and ahead.is_worth_trying():
                with suppress(Refusal):
                    ahead.steady = self._ask_ahead(queries)
                ahead.tried(taken=ahead.steady or bool(self._unreported))
            yield
        finally:
            ahead.end_sweep()
            self._check_is_due, self._unreported = False, []

    def look_ahead(self, stage: str) -> None:
        """Begin a stage after the trigger. In a steady sweep this raises the errors that came since."""
        if self.ahead.sweeping:
            queries = self.ahead.begin(stage)
            if self.ahead.steady:
                self._ask_ahead(queries)
                self._check_now("the sweep")

    def send(self, *commands: str, brief: bool = False) -> None:
        """Send the commands, and raise if the instrument objects. With `brief`, wait only a moment."""
        if not commands:
            return
        message, ahead = joined(commands), self.ahead
        ahead.answers = None
        if ahead.steady and message in ahead.accepted and not brief:
            with self._silence_explained(message), self._exchange():
                first = self._error_in(self._converse(joined([message, self._error_query])))
            if first is not None:
                raise self._refusal(message, [first, *self.take_errors()])
        else:
            self._send(commands, _PROBE_TIMEOUT if brief else None)
            if ahead.sweeping:
                ahead.accepted.add(message)

    def ask(self, query: str, timeout: float | None = None) -> str:
        if (recalled := self.recall(query)) is not None:
            return recalled
        if answer := self._ask(query, timeout):
            self.ahead.note(query)
        return answer

    def recall(self, query: str) -> str | None:
        """The answer, if it came ahead in this stage of the sweep. Nothing is sent."""
        if not self.link.in_step:
            self.ahead.answers = None
        return self.ahead.recall(query)

    def ask_plainly(self, query: str, timeout: float | None = None) -> str:
        """Ask without looking in the error queue if no reply comes."""
        with self._exchange(timeout):
            return self._converse(query)

    def ask_all(self, *queries: str) -> list[str]:
        """One answer for each query, in one round trip where the instrument takes that."""
        recalled = [answer for query in queries if (answer := self.recall(query)) is not None]
        if len(recalled) == len(queries):
            return recalled
        self._make_due_check()
        return self._ask_all(queries)

    def probe(self, query: str) -> str | None:
        """The answer, or None if this instrument does not take the query. No error is left in its queue."""
        if (answer := self.recall(query)) is None:
            self._make_due_check()
            if answer := self._probe(query):
                self.ahead.note(query)
        return answer

    def _send(self, commands: Sequence[str], timeout: float | None) -> None:
        message = joined(commands)
        with self._exchange(timeout):
            self._write(message)
            # The check is a message of its own, since an instrument may drop the rest of a faulty one.
            first = self._next_error()
        if first is not None:
            raise self._refusal(message, [first, *self.take_errors()])

    def _ask(self, query: str, timeout: float | None) -> str:
        with self._silence_explained(query):
            return self.ask_plainly(query, timeout)

    def _ask_all(self, queries: Sequence[str]) -> list[str]:
        if self.compound is False:
            return [self.ask(query) for query in queries]
        message = joined(queries)
        try:
            answers = split(self._ask(message, None))
            if len(answers) == len(queries):
                self.ahead.note(*queries)
                return answers
            if not (errors := self.take_errors()):
                raise InstrumentError(f"{self.link.address} answered {message} with {len(answers)} answers")
            raise self._refusal(message, errors)
        except Refusal:
            if len(queries) == 1:
                raise
        # Either this names the query at fault, or it was the message that was too much.
        self.link.distrust()
        answers = [self.ask(query) for query in queries]
        self.compound = False
        return answers

    def _probe(self, query: str) -> str | None:
        # A rejected query gets no reply. With a sure one before it there may be no timeout to sit out.
        message = joined(["*STB?", query]) if self.compound else query
        for _ in range(2):  # Silence with no error may mean only that the instrument was busy.
            with suppress(InstrumentTimeout):
                reply = self.ask_plainly(message, _PROBE_TIMEOUT)
                if answer := (reply.partition(";")[2].strip() if self.compound else reply):
                    return answer
            if any(not _INTERRUPTED.match(error) for error in self.take_errors()):
                break
        return None

    def ask_block(self, query: str, dtype: str, count: int | None = None, *, or_text: bool = False) -> Reals:
        """The numbers of a definite-length block. `dtype` states their size and byte order, as in `<f8`.

        With `or_text`, a bare text array will do as well.
        """
        size = np.dtype(dtype).itemsize
        with self._silence_explained(query), self._exchange():
            self._write(query)
            first = self._first_byte()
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
        with self._silence_explained(query), self._exchange():
            self._write(query)
            if (first := self._first_byte()) == b"#":
                text = self._block_body(query, self._block_length(query, first))
            else:
                text = self._rest_of_line(first)
            return self._text_array(query, text, count)

    def take_errors(self) -> list[str]:
        """Empty the error queue, oldest first."""
        if self.ahead.answers is not None and self.link.in_step:
            return []
        errors, self._unreported = self._unreported, []
        while len(errors) < _LONGEST_ERROR_QUEUE:
            with self._exchange():
                entry = self._next_error()
            if entry is None:
                return errors
            errors.append(entry)
        raise InstrumentError(f"the error queue of {self.link.address} never empties: it reads {errors[-1]}")

    def check(self, activity: str) -> None:
        """Raise the errors in the queue. A steady sweep leaves that to its next stage."""
        if self.ahead.steady:
            self._check_is_due = True
        else:
            self._check_now(activity)

    def _make_due_check(self) -> None:
        """Before a query whose refusal is put up with, lest the sweep's errors pass for that."""
        if self._check_is_due:
            self._check_now("the sweep")

    def _check_now(self, activity: str) -> None:
        self._check_is_due = False
        if errors := self.take_errors():
            raise InstrumentError(f"{self.link.address} reported during {activity}: {'; '.join(errors)}")

    def _ask_ahead(self, queries: Sequence[str]) -> bool:
        """Whether all were answered. The errors are read first, and again for those that the queries cause.

        What a query is about may have gone, so only the first errors count.
        """
        n = int(self._has_queue and self._reads_events)
        asked = [*["*ESR?"] * n, self._error_query, *queries, self._error_query]
        with self._silence_explained("the queries of its settings"), self._exchange():
            answers = self._converse_all(asked)
            surplus = len(answers) - len(asked)
            if len(answers) <= n:
                raise self._miscount(answers, asked)
            # The text of an error may hold semicolons, and some families do not quote it.
            if (earlier := self._error_in(answers[n])) is not None and surplus > 0:
                earlier = ";".join([earlier, *answers[n + 1 : n + 1 + surplus]])
            later = None if surplus else self._error_in(answers[-1])
        # It may as well be a stray line, with the true one behind it.
        if surplus and self.identify() != self._identity:
            raise self._miscount(answers, asked)
        self.events |= integer(answers[0]) if n else 0
        if not surplus and earlier is None and later is None:
            self.ahead.answers = dict(zip(queries, answers[n + 1 : -1], strict=True))
            return True
        rest = self.take_errors()
        if earlier is not None:
            self._unreported = [earlier, *filter(None, [later]), *rest]
        return False

    @contextmanager
    def _exchange(self, timeout: float | None = None) -> Iterator[None]:
        if not self.link.in_step:
            self.ahead.answers = None
        if self._identity and not (self.link.in_step and self.link.connections == self._identified):
            require_same(self.link.address, self._identity, self.identify(timeout))
            self._identified = self.link.connections
        with self.link.exchange(timeout):
            yield

    @property
    def _error_query(self) -> str:
        """Without an error queue, the event status register tells the kind at least."""
        return "SYST:ERR?" if self._has_queue else "*ESR?"

    def _next_error(self) -> str | None:
        return self._error_in(self._converse(self._error_query))

    def _error_in(self, reply: str) -> str | None:
        """Within an exchange."""
        if self._has_queue:
            return None if _NO_ERROR.match(reply) else reply
        self.events |= (events := integer(reply))
        if kinds := [kind for bit, kind in _ERROR_BITS.items() if events & bit]:
            self._write("*CLS")
        return " and ".join(kinds) or None

    def _first_byte(self) -> bytes:
        """Of a reply, past the NUL or the prompt that a Siglent may put before it."""
        for _ in range(_LONGEST_BANNER):
            if (first := self.link.read(1)) not in _FILLER:
                break
        return first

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

    def _miscount(self, answers: Sequence[str], queries: Sequence[str]) -> InstrumentError:
        return InstrumentError(f"{self.link.address} gave {len(answers)} answers to {len(queries)} queries")

    def _misfit(self, query: str, reply: str) -> InstrumentError:
        return InstrumentError(
            f"{self.link.address} answered {query} with {reply}. If its settings were changed meanwhile, "
            "measure again"
        )

    def _write(self, message: str) -> None:
        for part in _UNIT.findall(message) if self.compound is False else [message]:
            _log.debug("> %s", part)
            self.link.write(part.encode("ascii", "replace") + b"\n")

    def _converse(self, query: str) -> str:
        self._write(query)
        return self._read_reply(query)

    def _converse_all(self, queries: Sequence[str]) -> list[str]:
        return split(self._converse(joined(queries)))

    def _read_reply(self, query: str) -> str:
        # Replies end up in messages and file headers, so no control character is let through.
        reply = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", self.link.read_line().decode("latin-1")).strip()
        _log.debug("< %s", reply)
        # The true reply may yet follow. Raising inside the exchange keeps it from the next query.
        if reply and not re.search(r"[!-~]", reply):
            raise InstrumentError(f"{self.link.address} answered {query} with stray bytes: check its cable")
        return _GREETING.sub("", reply, count=1)

    def _refusal(self, message: str, errors: Sequence[str]) -> InstrumentError:
        return Refusal(f"{self.link.address} refused {message}: {'; '.join(errors)}")

    @contextmanager
    def _silence_named(self, query: str) -> Iterator[None]:
        try:
            yield
        except InstrumentTimeout as timeout:
            raise InstrumentTimeout(f"{timeout} when asked {query}") from timeout

    @contextmanager
    def _silence_explained(self, query: str) -> Iterator[None]:
        """A rejected query shows only as a timeout, and its reason is in the error queue."""
        try:
            yield
        except InstrumentTimeout as timeout:
            errors = []
            with suppress(InstrumentError):
                with self._exchange(_PROBE_TIMEOUT):
                    first = self._next_error()
                errors = [] if first is None else [first, *self.take_errors()]
            if any(not _INTERRUPTED.match(error) for error in errors):
                raise self._refusal(query, errors) from timeout
            raise InstrumentTimeout(f"{timeout} when asked {query}") from timeout


def joined(commands: Sequence[str]) -> str:
    """A colon takes each later command back to the root of the tree; common commands have none."""
    return commands[0] + "".join(f";{c}" if c.startswith("*") else f";:{c}" for c in commands[1:])


def split(reply: str) -> list[str]:
    """The answers to a message of several queries."""
    return [answer.strip() for answer in _UNIT.findall(reply)]


def number(reply: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(reply)):
            return value
    raise InstrumentError(f"the instrument answered {reply[:60]!r} where a number was due")


def integer(reply: str) -> int:
    """Some instruments write integers in exponent form."""
    return round(number(reply))


def boolean(reply: str) -> bool:
    return reply.upper() in ("ON", "TRUE") or (reply.upper() not in ("OFF", "FALSE") and integer(reply) != 0)


def word(reply: str) -> str:
    """Without quotes, and in capitals. Stray bytes inside a reply must not pass for another word."""
    if not reply.isascii():
        raise InstrumentError(f"the instrument answered {reply[:60]!r} where a word was due")
    return reply.strip("'\" ").upper()


def complex_reply(reply: str) -> complex:
    """A real part, and perhaps after a comma an imaginary one."""
    return complex(*map(number, reply.split(",", 1)))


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
