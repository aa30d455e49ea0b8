"""Bytes to and from an instrument through PyVISA, with every wait bounded and every failure typed."""

import select
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import cast

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.highlevel import open_visa_library
from pyvisa.resources import MessageBasedResource

from mmvna.errors import Error, InstrumentError, InstrumentTimeout, LinkError

TIMEOUT = 10.0
"""Seconds of silence after which an instrument counts as not answering."""

_OPEN_TIMEOUT_MS = 5000
# A large chunk keeps pyvisa-py's VXI-11 client clear of its faults at chunk boundaries.
_CHUNK = 1 << 24
# pyvisa-py receives this much at a time, and would keep any excess where select() cannot see it.
_SOCKET_CHUNK = 4096
_LONGEST_LINE = 1 << 24
_WAKE_INTERVAL = 0.05
_DRAIN_TIME = 0.5

# The search for a vendor's library takes a tenth of a second each time.
_visa_library = cache(open_visa_library)


class Link:
    """One VISA session.

    An exchange that does not run to its end, whether by timeout, error or Ctrl-C, may leave a reply on
    its way. The next exchange then starts on a new connection, so that it cannot be given that reply.
    """

    def __init__(self, address: str, library: str = "") -> None:
        self.address = address
        self.checkpoint: Callable[[], None] = lambda: None
        """Called while a reply is awaited. It ends the wait by raising."""
        self._library = library
        self._in_step = True
        self._timeout = TIMEOUT
        self._open()

    @contextmanager
    def exchange(self, timeout: float | None = None) -> Iterator[None]:
        """Bracket a message and all of its reply."""
        if not self._in_step:
            self._reconnect()
        self._in_step = False
        self._timeout = TIMEOUT if timeout is None else timeout
        with self._typed_errors():
            self._resource.timeout = 1000 * self._timeout
        yield
        self._in_step = True

    def write(self, message: bytes) -> None:
        with self._typed_errors():
            if self._socket is not None and not select.select([], [self._socket], [], self._timeout)[1]:
                raise self._silence()
            self._resource.write_raw(message)

    def read_line(self) -> bytes:
        """Up to and including the next line feed."""
        with self._typed_errors():
            if self._socket is None:
                return self._resource.read_raw()
            line = bytearray()
            while not line.endswith(b"\n"):
                if len(line) > _LONGEST_LINE:
                    raise InstrumentError(f"{self.address} sends without end: is it a network analyzer?")
                arrived = self._peek(self._socket)
                line += self._resource.read_bytes(arrived.find(b"\n") + 1 or len(arrived))
            return bytes(line)

    def read(self, count: int) -> bytes:
        """Exactly `count` bytes, whatever their values."""
        with self._typed_errors():
            # Left on, the termination character splits the read at every 0x0A of the data.
            self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
            if self._socket is None:
                data = bytearray(self._resource.read_bytes(count))
            else:
                data = bytearray()
                while len(data) < count:
                    data += self._resource.read_bytes(min(len(self._peek(self._socket)), count - len(data)))
            self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
            return bytes(data)

    def close(self) -> None:
        # The resource manager stays open: the user's other instruments share it.
        self._in_step, self._socket = False, None
        with suppress(Exception):
            self._resource.close()

    def _open(self) -> None:
        with self._typed_errors():
            resource = pyvisa.ResourceManager(_visa_library(self._library)).open_resource(
                self.address, open_timeout=_OPEN_TIMEOUT_MS
            )
            self._resource = cast(MessageBasedResource, resource)
            self._resource.read_termination = "\n"
            self._resource.chunk_size = _CHUNK
        self._socket = _raw_socket(self._resource)
        if self._socket is not None:
            # Nagle's algorithm costs 40 ms for each command that a query follows, and pyvisa-py's own
            # switch for it is broken. A refused connection fails here on some systems, and on others
            # not before the first write.
            with suppress(OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _reconnect(self) -> None:
        if self._socket is not None:
            _let_finish(self._socket)
        self.close()
        self._open()
        # On a socket clear() tells the instrument nothing, and never returns if the peer has gone.
        if self._resource.resource_class != "SOCKET":
            with suppress(Exception):  # Not every transport has a device clear.
                self._resource.clear()

    def _peek(self, connection: socket.socket) -> bytes:
        """Wait for bytes and leave them unread. pyvisa-py itself spins on a closed socket until timeout."""
        deadline = time.monotonic() + self._timeout
        while not select.select([connection], [], [], _WAKE_INTERVAL)[0]:
            self.checkpoint()
            if time.monotonic() > deadline:
                raise self._silence()
        arrived = connection.recv(_SOCKET_CHUNK, socket.MSG_PEEK)
        if not arrived:
            raise LinkError(f"{self.address} closed the connection: check the instrument and its cable")
        return arrived

    def _silence(self) -> InstrumentTimeout:
        return InstrumentTimeout(f"{self.address} did not answer within {self._timeout:.3g} s")

    @contextmanager
    def _typed_errors(self) -> Iterator[None]:
        try:
            yield
        except Error:
            raise
        except ConnectionRefusedError as error:
            raise LinkError(
                f"{self.address} refused the connection: check the port number, and that the instrument's "
                "socket server is enabled in its remote-interface settings"
            ) from error
        # pyvisa-py raises OSError, ValueError, RuntimeError and bare Exception, according to the transport.
        except Exception as error:
            if isinstance(error, pyvisa.VisaIOError) and error.error_code == StatusCode.error_timeout:
                raise self._silence() from error
            cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
            raise LinkError(
                f"cannot reach {self.address} ({cause}): check the address, the cable and that the "
                "instrument is on"
            ) from error


def _raw_socket(resource: MessageBasedResource) -> socket.socket | None:
    """The socket under a pyvisa-py SOCKET resource; None for other transports and VISA libraries."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    interface = getattr(session, "interface", None)
    return interface if isinstance(interface, socket.socket) else None


def _let_finish(connection: socket.socket) -> None:
    """Give commands in flight time to run, lest they take effect after those of the next connection."""
    deadline = time.monotonic() + _DRAIN_TIME
    with suppress(OSError):
        connection.shutdown(socket.SHUT_WR)
        while (left := deadline - time.monotonic()) > 0 and select.select([connection], [], [], left)[0]:
            if not connection.recv(1 << 16):
                return
