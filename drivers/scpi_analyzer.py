"""What the SCPI families share: settings that remember their old value."""

import logging
import re
from functools import cached_property

from mmvna.drivers.analyzer import Analyzer
from mmvna.drivers.scpi import Scpi, number, parse_identity
from mmvna.errors import InstrumentError
from mmvna.settings import Identity

_PLAIN_VALUE = re.compile(r"[\w+\-., ]+", re.ASCII)


class ScpiAnalyzer(Analyzer):
    @cached_property
    def _scpi(self) -> Scpi:
        return Scpi(self._link)

    def _begin(self) -> None:
        for entry in self._scpi.take_errors():
            logging.getLogger("mmvna.drivers").info("%s had an earlier error: %s", self.address, entry)

    def _read_identity(self) -> Identity:
        return parse_identity(self._scpi.ask_plainly("*IDN?"))

    def _send_setup(self, setup: str) -> None:
        self._scpi.send(f'SIM:CONN "{setup}"')

    def _remember(self, *headers: str) -> None:
        """Have these settings put back on closing, last one first."""
        new = [header for header in headers if header not in self._undo]
        if new:
            for header, reply in zip(new, self._scpi.ask_all(*(f"{h}?" for h in new)), strict=True):
                self._remember_as(header, reply)

    def _remember_as(self, header: str, reply: str) -> None:
        if not _PLAIN_VALUE.fullmatch(reply):
            raise InstrumentError(f"{self.address} answered {header}? with {reply[:60]!r}")

        def put_back() -> None:
            # Writing a setting can restart a sweep or an average, so one that is right is left alone.
            if self._scpi.ask(f"{header}?") != reply:
                self._scpi.send(f"{header} {reply.replace(',+', ',')}")

        self._undo.record(header, put_back)

    def _change(self, values: dict[str, str | float]) -> None:
        """Send settings in order, to be put back on closing."""
        if values:
            self._remember(*values)
            self._scpi.send(*(f"{header} {value}" for header, value in values.items()))

    def _change_span(self, prefix: str, start: float, stop: float) -> None:
        """Start and stop push each other along, so they are changed and put back as one."""
        if prefix not in self._undo:
            old_start, old_stop = map(number, self._scpi.ask_all(f"{prefix}:STAR?", f"{prefix}:STOP?"))
            self._undo.record(prefix, lambda: self._send_span(prefix, old_start, old_stop))
        self._send_span(prefix, start, stop)

    def _send_span(self, prefix: str, start: float, stop: float) -> None:
        commands = [f"{prefix}:STAR {start!r}", f"{prefix}:STOP {stop!r}"]
        if start >= number(self._scpi.ask(f"{prefix}:STOP?")):
            commands.reverse()
        self._scpi.send(*commands)
