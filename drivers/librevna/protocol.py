"""SCPI as LibreVNA-GUI speaks it."""

from collections.abc import Sequence
from dataclasses import replace

from mmvna.drivers.scpi.protocol import Scpi, integer, joined
from mmvna.errors import InstrumentError
from mmvna.sweeps.settings import Identity

_ERROR_BITS = {32: "command error", 16: "execution error"}
_MARK = "LibreVNA,LibreVNA-GUI,"


class GuiScpi(Scpi):
    """There is no error queue: a failure is silent, and sets a bit of the event status register."""

    _has_queue = False

    def identify(self, timeout: float | None = None) -> Identity:
        return self.with_true_serial(super().identify(timeout), timeout)

    def with_true_serial(self, identity: Identity, timeout: float | None = None) -> Identity:
        """Before 1.6.3, *IDN? gives dummy_serial. Later it gives a compound device's name, commas and all."""
        with self.link.exchange(timeout):
            serial = self._converse_marked("DEV:CONN?")
        if serial is None:
            raise self._refusal("DEV:CONN?", ["it gave no answer"])
        return replace(identity, serial=serial, firmware=version_of(identity))

    def _send(self, commands: Sequence[str], timeout: float | None) -> None:
        for command in commands:
            with self._exchange():
                self._write(command)
                error = self._next_error()
            if error:
                raise self._refusal(command, [error])

    def _ask(self, query: str, timeout: float | None) -> str:
        with self._exchange(timeout):
            answer = self._converse_marked(query)
        if answer is None:
            if errors := self.take_errors():
                raise self._refusal(query, errors)
            return ""  # An empty list is not even answered by an empty line.
        return answer

    def _ask_all(self, queries: Sequence[str]) -> list[str]:
        return [self.ask(query) for query in queries]

    def _probe(self, query: str) -> str | None:
        with self._exchange():
            answer = self._converse_marked(query)
        if answer is None:
            self.take_errors()
        return answer

    def _next_error(self) -> str | None:
        with self._silence_named(self._error_query):
            return super()._next_error()

    def _error_in(self, reply: str) -> str | None:
        return "; ".join(name for bit, name in _ERROR_BITS.items() if integer(reply) & bit) or None

    def _converse_all(self, queries: Sequence[str]) -> list[str]:
        """Each answer has a line of its own."""
        answers = [self._converse(joined([*queries, "*IDN?"]))]
        while not answers[-1].startswith(_MARK):
            if len(answers) > len(queries):
                raise self._miscount(answers, queries)
            answers.append(self._read_reply(queries[len(answers) - 1]))
        return answers[:-1]

    def _converse_marked(self, query: str) -> str | None:
        """The identity marks the end of the reply, so that there is no timeout to sit out if none comes."""
        if self.ahead.steady:
            return next(iter(self._converse_all([query])), None)
        self._write(query)
        answer = self._converse("*IDN?")
        if answer.startswith(_MARK):
            return None
        if not self.link.read_line().startswith(_MARK.encode()):
            raise InstrumentError(f"{self.link.address} answered {query} with more than one line")
        return answer


def version_of(identity: Identity) -> str:
    return identity.firmware.rpartition(",")[2].strip()
