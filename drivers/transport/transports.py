"""How each kind of VISA resource is written, read and waited for. Errors are left as they come."""

import select
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import pyvisa
from pyvisa.constants import InterfaceType, RENLineOperation, ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource

from mmvna.drivers.transport import visa
from mmvna.drivers.transport.patience import WAKE_INTERVAL, Patience

_CHUNK = 1 << 16
# pyvisa-py receives this much at a time, and would keep any excess where select() cannot see it.
_SOCKET_CHUNK = 4096
_BLOCK_CHUNK = 1 << 20
_DRAIN_TIME = 0.5
# A VXI-11 instrument reports a timeout itself, so it gets this much longer to do so.
_CALL_GRACE = 1.0
_STATUS_TRIAL_TIME = 0.5
# A read that times out has to be aborted on the instrument, so those are kept few. GPIB has this step.
_BUS_TURN = 0.3
# With its header this fits the smallest USB packet, which arrives whole or not at all.
_USB_PACKET = 32
_MESSAGE_AVAILABLE = 0x10  # MAV in the status byte, IEEE 488.2


class Transport:
    """A stream of bytes, through PyVISA's public interface alone: a serial port, or a vendor's socket."""

    marks_ends = False
    """Whether the end of a reply is marked, as it is on all but sockets and serial ports."""
    on_bus = False

    def __init__(self, resource: MessageBasedResource, patience: Patience) -> None:
        self.resource = resource
        self._patience = patience
        # Where replies have an end mark, a termination character only splits blocks at each 0x0A.
        resource.read_termination = None if self.marks_ends else "\n"
        resource.chunk_size = _CHUNK

    def write(self, message: bytes) -> None:
        self.resource.write_raw(message)

    def receive(self, count: int | None, *, first: bool) -> tuple[bytes, bool]:
        """The `first` or a later piece of a reply, and whether the end mark came with it.

        A stream is read no further than `count` bytes, or else the line.
        """
        if first:
            return self._await_start(1, WAKE_INTERVAL)[0], False
        if count is None:
            return self.resource.read_raw(), False
        return self._read_exactly(count), False

    def settle(self) -> None:
        """Give commands in flight time to run, lest they take effect after those of the next connection."""

    def clear(self) -> None:
        # On a socket clear() tells the instrument nothing, and never returns if the peer has gone.
        if self.resource.resource_class != "SOCKET":
            with suppress(pyvisa.VisaIOError, NotImplementedError):  # Not all have a device clear.
                self.resource.clear()

    def go_to_local(self) -> None:
        """Give the front panel back, where the transport has a way to."""

    def close(self) -> None:
        self.resource.close()

    def _read_exactly(self, count: int) -> bytes:
        # Left on, the termination character splits a read at every 0x0A of the data.
        self.resource.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
        data = self.resource.read_bytes(count)
        self.resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
        return data

    def _read_once(self, count: int) -> tuple[bytes, bool]:
        """PyVISA's own reads would ask for more after a reply that just fills its last chunk."""
        with self.resource.ignore_warning(StatusCode.success_max_count_read):
            data, status = self.resource.visalib.read(self.resource.session, count)
        return bytes(data), status != StatusCode.success_max_count_read

    def _await_start(self, count: int, turn: float) -> tuple[bytes, bool]:
        """Wait in short reads, as no read can be cancelled in every VISA library.

        A read that times out drops what it has got, so `count` is no more than arrives in one piece.
        """
        patience = self._patience
        self.resource.timeout = 1000 * min(turn, patience.timeout)
        for _ in patience.turns(patience.timeout):
            try:
                start = self._read_once(count)
                break
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_timeout:
                    raise
        self.resource.timeout = 1000 * patience.timeout
        if patience.long:  # A cancel during the last read counts as well.
            patience.check()
        return start


class OpenSocket(Transport):
    """pyvisa-py's socket, which can be watched. pyvisa-py itself spins on a closed one until timeout."""

    def __init__(self, resource: MessageBasedResource, patience: Patience, connection: socket.socket) -> None:
        super().__init__(resource, patience)
        self._socket = connection
        send_at_once(connection)

    def write(self, message: bytes) -> None:
        if not select.select([], [self._socket], [], self._patience.timeout)[1]:
            raise TimeoutError
        super().write(message)

    def receive(self, count: int | None, *, first: bool) -> tuple[bytes, bool]:
        self._patience.await_readable(self._socket)
        if count is not None and count > _SOCKET_CHUNK:
            # pyvisa-py would take a block 4 KB at a time. It holds nothing back, so its socket can be read.
            return take(self._socket, min(count, _BLOCK_CHUNK)), False
        waiting = take(self._socket, _SOCKET_CHUNK, socket.MSG_PEEK)
        return self._read_exactly(min(count or waiting.find(b"\n") + 1 or len(waiting), len(waiting))), False

    def settle(self) -> None:
        connection, deadline = self._socket, time.monotonic() + _DRAIN_TIME
        with suppress(OSError, ValueError):  # select() raises the latter for a closed socket.
            connection.shutdown(socket.SHUT_WR)
            while (left := deadline - time.monotonic()) > 0 and select.select([connection], [], [], left)[0]:
                take(connection, _CHUNK)


class Messages(Transport):
    """GPIB, USB, HiSLIP and VXI-11, where a reply has an end mark and the status byte can be polled."""

    marks_ends = True

    def __init__(self, resource: MessageBasedResource, patience: Patience) -> None:
        super().__init__(resource, patience)
        self._on_usb = resource.interface_type == InterfaceType.usb
        self.on_bus = self._on_usb or resource.interface_type == InterfaceType.gpib
        self._in_call = False
        self._maybe_busy = False
        """With what an earlier connection asked of it, which no device clear has ended."""
        self._reports_replies: bool | None = None
        """Whether a serial poll shows that a reply is ready. None until the first reply has told."""
        self._watched = visa.watch(resource, self._await_answer)
        if self._watched is not None:
            send_at_once(self._watched)
            resource.chunk_size = visa.one_call(resource, _CHUNK)

    def write(self, message: bytes) -> None:
        with self._call():
            super().write(message)

    def receive(self, count: int | None, *, first: bool) -> tuple[bytes, bool]:
        if first:
            self._await_status()
            slow, self._maybe_busy = self._patience.long or self._maybe_busy, False
            if slow and not self._reports_replies and self._watched is None:
                return self._await_start(_USB_PACKET if self._on_usb else 1, _BUS_TURN)
        return self._read_once(self.resource.chunk_size)

    def clear(self) -> None:
        with self._call():
            try:
                self.resource.clear()
            except (pyvisa.VisaIOError, NotImplementedError):  # pyvisa-py has none on USB.
                self._maybe_busy = True

    def go_to_local(self) -> None:
        # pyvisa-py can do it only on GPIB, and there it sends the characters "0x1" in place of the byte.
        if visa.backend_session(self.resource) is None:
            # Releasing the REN line instead would reach every instrument on the bus.
            self.resource.visalib.gpib_control_ren(self.resource.session, RENLineOperation.address_gtl)

    def close(self) -> None:
        if self._watched is not None and self._in_call:
            # VXI-11's farewell would queue behind the unanswered call. Hanging up ends the link as well.
            with suppress(OSError):
                self._watched.shutdown(socket.SHUT_RDWR)
        super().close()

    def _read_once(self, count: int) -> tuple[bytes, bool]:
        with self._call():
            data, ended = super()._read_once(count)
        # pyvisa-py calls any part of a USBTMC reply a success. USB488 ends each reply with a line feed.
        return data, ended and not (self._on_usb and len(data) >= count)

    def _await_status(self) -> None:
        """Sit out a long wait by serial polls, which leave the bus free and the reply untouched."""
        on_trial = self._reports_replies is None
        if not (on_trial or (self._reports_replies and self._patience.long)):
            return
        pause = 0.0002
        try:
            for _ in self._patience.turns(_STATUS_TRIAL_TIME if on_trial else self._patience.timeout):
                with self._call():
                    status = self.resource.read_stb()
                if status & _MESSAGE_AVAILABLE:
                    self._reports_replies = True
                    return
                time.sleep(pause := min(1.5 * pause, WAKE_INTERVAL / 2))
        except (pyvisa.VisaIOError, NotImplementedError):
            self._reports_replies = False
        except TimeoutError:
            if not on_trial:
                raise
            self._reports_replies = False

    def _await_answer(self, connection: socket.socket) -> None:
        self._patience.await_readable(connection, _CALL_GRACE)

    @contextmanager
    def _call(self) -> Iterator[None]:
        """Notes whether a call into VISA was left unfinished."""
        self._in_call = True
        yield
        self._in_call = False


class Hislip(Transport):
    """pyvisa-py's client. The instrument learns nothing of a read that times out, so all waits are short."""

    marks_ends = True

    def receive(self, count: int | None, *, first: bool) -> tuple[bytes, bool]:
        try:
            return self._await_start(1, WAKE_INTERVAL) if first else self._read_once(_CHUNK)
        except RuntimeError as error:
            if "dropped" in str(error):
                raise ConnectionResetError from error
            raise


def take(connection: socket.socket, count: int, flags: int = 0) -> bytes:
    """From a socket that is readable, as one is too that the peer has closed."""
    if not (data := connection.recv(count, flags)):
        raise ConnectionResetError
    return data


def send_at_once(connection: socket.socket) -> None:
    """Nagle's algorithm costs 40 ms for each command that a query follows. pyvisa-py's switch is broken."""
    # A refused connection fails here on some systems, and on others not before the first write.
    with suppress(OSError):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
