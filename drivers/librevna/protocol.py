"""SCPI as LibreVNA-GUI speaks it."""

from dataclasses import replace

from mmvna.drivers.scpi.protocol import Scpi, integer
from mmvna.errors import InstrumentError, InstrumentTimeout
from mmvna.sweeps.settings import Identity

_ERROR_BITS = {32: "command error", 16: "execution error"}
_MARK = "LibreVNA,LibreVNA-GUI,"


class GuiScpi(Scpi):
    """There is no error queue: a failure is silent, and sets a bit of the event status register."""

    def identify(self, timeout: float | None = None) -> Identity:
        return self.with_true_serial(super().identify(timeout), timeout)

    def with_true_serial(self, identity: Identity, timeout: float | None = None) -> Identity:
        """Before 1.6.3, *IDN? gives dummy_serial. Later it gives a compound device's name, commas and all."""
        with self.link.exchange(timeout):
            serial = self._converse_marked("DEV:CONN?")
        if serial is None:
            raise self._refusal("DEV:CONN?", ["it gave no answer"])
        return replace(identity, serial=serial, firmware=version_of(identity))

    def send(self, *commands: str, brief: bool = False) -> None:
        for command in commands:
            with self._exchange():
                self._write(command)
                errors = self._read_errors()
            if errors:
                raise self._refusal(command, errors)

    def ask(self, query: str, timeout: float | None = None) -> str:
        with self._exchange(timeout):
            answer = self._converse_marked(query)
        if answer is None:
            if errors := self.take_errors():
                raise self._refusal(query, errors)
            return ""  # An empty list is not even answered by an empty line.
        return answer

    def ask_all(self, *queries: str) -> list[str]:
        return [self.ask(query) for query in queries]

    def probe(self, query: str) -> str | None:
        with self._exchange():
            answer = self._converse_marked(query)
        if answer is None:
            self.take_errors()
        return answer

    def take_errors(self) -> list[str]:
        with self._exchange():
            return self._read_errors()

    def _read_errors(self) -> list[str]:
        try:
            events = integer(self._converse("*ESR?"))
        except InstrumentTimeout as timeout:
            raise InstrumentTimeout(f"{timeout} when asked *ESR?") from timeout
        return [name for bit, name in _ERROR_BITS.items() if events & bit]

    def _converse_marked(self, query: str) -> str | None:
        """The identity marks the end of the reply, so that there is no timeout to sit out if none comes."""
        self._write(query)
        answer = self._converse("*IDN?")
        if answer.startswith(_MARK):
            return None
        if not self.link.read_line().startswith(_MARK.encode()):
            raise InstrumentError(f"{self.link.address} answered {query} with more than one line")
        return answer


def version_of(identity: Identity) -> str:
    return identity.firmware.rpartition(",")[2].strip()
