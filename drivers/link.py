"""Bytes to and from an instrument through PyVISA, with every wait bounded and every failure typed."""

import select
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import pyvisa
from pyvisa.constants import InterfaceType, ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource

from mmvna.drivers import visa
from mmvna.errors import Error, InstrumentError, InstrumentTimeout, LinkError

TIMEOUT = 10.0
"""Seconds of silence after which an instrument counts as not answering."""

_CHUNK = 1 << 16
# pyvisa-py receives this much at a time, and would keep any excess where select() cannot see it.
_SOCKET_CHUNK = 4096
_BLOCK_CHUNK = 1 << 20
_LONGEST_LINE = 1 << 24
_WAKE_INTERVAL = 0.05
_DRAIN_TIME = 0.5
_CLOSE_TIME = 2.0
# A VXI-11 instrument reports a timeout itself, so it gets this much longer to do so.
_CALL_GRACE = 1.0
_STATUS_TRIAL_TIME = 0.5
_MESSAGE_AVAILABLE = 0x10  # MAV in the status byte, IEEE 488.2


class Link:
    """One VISA session.

    An exchange that does not run to its end, whether by timeout, error or Ctrl-C, may leave a reply on
    its way. The next exchange then starts on a new connection, so that it cannot be given that reply.
    """

    _socket: socket.socket | None
    _watched: visa.WatchedSocket | None
    _marks_ends: bool
    """Whether the transport marks the end of a reply, as all do but sockets and serial ports."""

    def __init__(self, address: str, library: str = "") -> None:
        self.address = address
        self.checkpoint: Callable[[], None] = lambda: None
        """Called while a reply is awaited. It ends the wait by raising."""
        self.connections = 0
        """How many have been opened. The instrument may have been restarted or swapped between two."""
        self._library = library
        self._in_step = True
        self._timeout = TIMEOUT
        self._long_wait = False
        self._recovering = False
        self._reports_replies: bool | None = None
        """Whether a serial poll shows that a reply is ready. None until the first reply has told."""
        self._open()

    @contextmanager
    def exchange(self, timeout: float | None = None) -> Iterator[None]:
        """Bracket a message and all of its reply."""
        if not self._in_step:
            self._reconnect()
        self._in_step = False
        self._timeout = TIMEOUT if timeout is None else timeout
        self._long_wait = timeout is not None
        with self._typed_errors():
            self._resource.timeout = 1000 * self._timeout
        yield
        self._in_step = True

    @property
    def in_step(self) -> bool:
        """False if the next exchange will start on a new connection."""
        return self._in_step

    @property
    def on_bus(self) -> bool:
        """GPIB and USB have no connection, whose end would free the instrument of what it was doing."""
        return self._on_bus

    def distrust(self) -> None:
        """Have the next exchange start on a new connection."""
        self._in_step = False

    def write(self, message: bytes) -> None:
        with self._typed_errors():
            if self._socket is not None and not select.select([], [self._socket], [], self._timeout)[1]:
                raise self._silence()
            if self._marks_ends:
                self._arrived.clear()
            self._ended, self._reply_due = False, True
            with self._call():
                self._resource.write_raw(message)

    def read_line(self) -> bytes:
        """Up to and including the next line feed, or to the end of the reply if the transport marks it."""
        with self._typed_errors():
            searched = 0
            while not (length := self._arrived.find(b"\n", searched) + 1) and not self._ended:
                if (searched := len(self._arrived)) > _LONGEST_LINE:
                    raise InstrumentError(f"{self.address} sends without end: is it a network analyzer?")
                self._receive(None)
            line = self._take(length or len(self._arrived))
            self._ended = self._ended and bool(self._arrived)
            return line

    def read(self, count: int) -> bytes:
        """Exactly `count` bytes, whatever their values."""
        with self._typed_errors():
            while (missing := count - len(self._arrived)) > 0:
                self._receive(missing)
                if self._ended and count - len(self._arrived) == missing:
                    raise InstrumentError(f"{self.address} ended its reply {missing} bytes short")
            return self._take(count)

    def close(self) -> None:
        self._in_step, self._socket = False, None
        if self._watched is not None and self._in_call:
            # VXI-11's farewell would queue behind the unanswered call. Hanging up ends the link as well.
            with suppress(OSError):
                self._watched.shutdown(socket.SHUT_RDWR)
        with self._recovery(_CLOSE_TIME), suppress(Exception):
            self._resource.close()
        self._watched = None

    def _open(self) -> None:
        with self._typed_errors():
            self._resource = resource = visa.open_resource(self.address, self._library)
            self.connections += 1
            self._arrived = bytearray()
            self._ended = self._reply_due = self._in_call = False
            self._reports_replies = self._reports_replies or None
            self._socket = _raw_socket(resource)
            self._watched = visa.watch(resource, self._await_readable)
            self._on_bus = resource.interface_type in (InterfaceType.gpib, InterfaceType.usb)
            self._marks_ends = (
                resource.resource_class == "INSTR" and resource.interface_type != InterfaceType.asrl
            )
            # Where replies have an end mark, a termination character only splits blocks at each 0x0A.
            resource.read_termination = None if self._marks_ends else "\n"
            # pyvisa-py's VXI-11 client runs out of time early if one read takes many calls.
            resource.chunk_size = min(
                _CHUNK, getattr(visa.backend_session(resource), "max_recv_size", _CHUNK)
            )
        if (connection := self._socket or self._watched) is not None:
            # Nagle's algorithm costs 40 ms for each command that a query follows, and pyvisa-py's own
            # switch for it is broken. A refused connection fails here on some systems, and on others
            # not before the first write.
            with suppress(OSError):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _reconnect(self) -> None:
        if self._socket is not None:
            _let_finish(self._socket)
        elif self._watched is not None and not self._watched.calls:
            _let_finish(self._watched)
        self.close()
        self._open()
        # On a socket clear() tells the instrument nothing, and never returns if the peer has gone.
        if self._resource.resource_class != "SOCKET":
            with self._recovery(TIMEOUT), self._typed_errors(), self._call():
                self._resource.timeout = 1000 * TIMEOUT
                with suppress(pyvisa.VisaIOError, NotImplementedError):  # Not all have a device clear.
                    self._resource.clear()

    def _take(self, count: int) -> bytes:
        data = bytes(self._arrived[:count])
        del self._arrived[:count]
        return data

    def _receive(self, count: int | None) -> None:
        """Add to what has arrived. A stream is read no further than `count` bytes, or else the line."""
        resource = self._resource
        first, self._reply_due = self._reply_due, False
        if self._socket is not None and count is not None and count > _SOCKET_CHUNK:
            # pyvisa-py would take a block 4 KB at a time. It holds nothing back, so its socket can be read.
            self._await_readable(self._socket)
            if not (data := self._socket.recv(min(count, _BLOCK_CHUNK))):
                raise ConnectionResetError
            self._arrived += data
        elif self._socket is not None:
            waiting = self._peek(self._socket)
            with self._terminator_ignored():
                self._arrived += resource.read_bytes(
                    min(count or waiting.find(b"\n") + 1 or len(waiting), len(waiting))
                )
        elif self._marks_ends:
            if first and (self._watched is None or self._watched.calls):
                self._await_status()
            # One read at a time: PyVISA would ask for more after a reply that just fills its last chunk.
            with self._call(), resource.ignore_warning(StatusCode.success_max_count_read):
                data, status = resource.visalib.read(resource.session, resource.chunk_size)
            self._arrived += data
            self._ended = status != StatusCode.success_max_count_read
        elif first and resource.resource_class == "SOCKET":
            self._await_first_byte()
        elif count is None:
            self._arrived += resource.read_raw()
        else:
            with self._terminator_ignored():
                self._arrived += resource.read_bytes(count)

    @contextmanager
    def _terminator_ignored(self) -> Iterator[None]:
        """Left on, the termination character splits a read at every 0x0A of the data."""
        self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
        yield
        self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)

    def _await_status(self) -> None:
        """Sit out a long wait by serial polls, since a read cannot be cancelled in every VISA library."""
        on_trial = self._reports_replies is None
        if not (on_trial or (self._reports_replies and self._long_wait)):
            return
        pause = 0.0002
        try:
            for _ in self._patience(_STATUS_TRIAL_TIME if on_trial else self._timeout):
                with self._call():
                    status = self._resource.read_stb()
                if status & _MESSAGE_AVAILABLE:
                    self._reports_replies = True
                    return
                time.sleep(pause := min(1.5 * pause, _WAKE_INTERVAL / 2))
        except (pyvisa.VisaIOError, NotImplementedError):
            self._reports_replies = False
        except TimeoutError:
            if not on_trial:
                raise
            self._reports_replies = False

    def _await_first_byte(self) -> None:
        """On a vendor's socket. A read of one byte loses nothing when it times out."""
        self._resource.timeout = 1000 * _WAKE_INTERVAL
        for _ in self._patience(self._timeout):
            try:
                self._arrived += self._resource.read_bytes(1)
                break
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_timeout:
                    raise
        self._resource.timeout = 1000 * self._timeout

    def _await_readable(self, connection: socket.socket) -> None:
        grace = _CALL_GRACE if self._watched is not None and self._watched.calls else 0.0
        for _ in self._patience(self._timeout + grace):
            if select.select([connection], [], [], _WAKE_INTERVAL)[0]:
                return

    def _patience(self, seconds: float) -> Iterator[None]:
        """A turn for each attempt, with checkpoints between, and TimeoutError after the last."""
        checked = time.monotonic()
        deadline = checked + seconds
        while True:
            last = time.monotonic() > deadline
            yield
            if (now := time.monotonic()) - checked >= _WAKE_INTERVAL and not self._recovering:
                checked = now
                self.checkpoint()
            if last:
                raise TimeoutError

    def _peek(self, connection: socket.socket) -> bytes:
        """Wait for bytes and leave them unread. pyvisa-py itself spins on a closed socket until timeout."""
        self._await_readable(connection)
        if not (arrived := connection.recv(_SOCKET_CHUNK, socket.MSG_PEEK)):
            raise ConnectionResetError
        return arrived

    @contextmanager
    def _call(self) -> Iterator[None]:
        """Notes whether a call into VISA was left unfinished."""
        self._in_call = True
        yield
        self._in_call = False

    @contextmanager
    def _recovery(self, timeout: float) -> Iterator[None]:
        """Tidying up after a cancellation must not be cancelled itself."""
        self._recovering, self._timeout = True, timeout
        try:
            yield
        finally:
            self._recovering = False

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
                f"{'socket' if self.address.upper().endswith('SOCKET') else 'HiSLIP or VXI-11'} "
                "server is enabled in its remote-interface settings"
            ) from error
        except ConnectionError as error:
            raise LinkError(
                f"{self.address} closed the connection: check the instrument and its cable"
            ) from error
        except TimeoutError as error:
            raise self._silence() from error
        # pyvisa-py raises OSError, ValueError, RuntimeError and bare Exception, according to the transport.
        except Exception as error:
            if isinstance(error, pyvisa.VisaIOError) and error.error_code == StatusCode.error_timeout:
                raise self._silence() from error
            cause = visa.one_line(error)
            raise LinkError(
                f"cannot reach {self.address} ({cause}): check the address, the cable and that the "
                "instrument is on"
            ) from error


def _raw_socket(resource: MessageBasedResource) -> socket.socket | None:
    """The socket under a pyvisa-py SOCKET resource; None for other transports and VISA libraries."""
    interface = getattr(visa.backend_session(resource), "interface", None)
    return interface if isinstance(interface, socket.socket) else None


def _let_finish(connection: socket.socket) -> None:
    """Give commands in flight time to run, lest they take effect after those of the next connection."""
    deadline = time.monotonic() + _DRAIN_TIME
    with suppress(OSError):
        connection.shutdown(socket.SHUT_WR)
        while (left := deadline - time.monotonic()) > 0 and select.select([connection], [], [], left)[0]:
            if not connection.recv(1 << 16):
                return
