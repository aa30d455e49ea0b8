"""A serial link whose replies have no terminator of VISA's kind."""

import logging
import time
from collections.abc import Callable
from typing import cast

from pyvisa.resources import SerialInstrument

from mmvna.drivers.transport import link
from mmvna.errors import InstrumentError, InstrumentTimeout

_log = logging.getLogger("mmvna.drivers")

_POLL_INTERVAL = 0.001
_LONGEST_REPLY = 1 << 20


class Port(link.Link):
    def arrived(self) -> bytes:
        """What has come in. If nothing has, it pauses for a moment, and lets the wait be cancelled."""
        with self._typed_errors():
            if count := cast(SerialInstrument, self._resource).bytes_in_buffer:
                return self._resource.read_bytes(count)
        self.checkpoint()
        time.sleep(_POLL_INTERVAL)
        return b""

    def converse(self, message: bytes, complete: Callable[[bytes], object], work: float = 0.0) -> bytes:
        """Send, and read until the reply is `complete`. The instrument has `work` seconds more than usual."""
        allowed = link.TIMEOUT + work
        reply = b""
        with self.exchange():
            _log.debug("> %r", message)
            self.write(message)
            deadline = time.monotonic() + allowed
            while not complete(reply):
                reply += self.arrived()
                if len(reply) > _LONGEST_REPLY:
                    raise InstrumentError(f"{self.address} sends without end: is it a NanoVNA?")
                if time.monotonic() > deadline and not complete(reply):
                    raise InstrumentTimeout(
                        f"{self.address} did not {'finish its ' if reply else ''}answer within "
                        f"{allowed:.3g} s: check the USB cable, and that no other program has the port open"
                    )
        _log.debug("< %.200r", reply)
        return reply
