"""HiSLIP 1.0 (IVI-6.1) in synchronized mode, without locks or service requests."""

import itertools
import socket
import struct
import threading
from contextlib import suppress
from enum import IntEnum

from mmvna.sim_instrument.conversation import MESSAGE_AVAILABLE, Conversation
from mmvna.sim_instrument.transport import HOST, Instrument, TcpServer, hang_up, receive_exactly

PIECE = 2**16
"""The most bytes of a reply in one message."""

_HEADER = struct.Struct(">2sBBIQ")
_VERSION = 0x0100
_LARGEST_ACCEPTED = 2**20
_REPLY_DELIVERED = 1
_BAD_HEADER, _BAD_INITIALIZATION = 1, 3  # Fatal error codes
_UNKNOWN_TYPE = 1  # An error code


class _Type(IntEnum):
    INITIALIZE = 0
    INITIALIZE_RESPONSE = 1
    FATAL_ERROR = 2
    ERROR = 3
    DATA = 6
    DATA_END = 7
    DEVICE_CLEAR_COMPLETE = 8
    DEVICE_CLEAR_ACKNOWLEDGE = 9
    TRIGGER = 12
    ASYNC_MAX_SIZE = 15
    ASYNC_MAX_SIZE_RESPONSE = 16
    ASYNC_INITIALIZE = 17
    ASYNC_INITIALIZE_RESPONSE = 18
    ASYNC_DEVICE_CLEAR = 19
    ASYNC_STATUS_QUERY = 21
    ASYNC_STATUS_RESPONSE = 22
    ASYNC_DEVICE_CLEAR_ACKNOWLEDGE = 23


class HislipServer(TcpServer):
    def __init__(self, instrument: Instrument, port: int) -> None:
        self._instrument = instrument
        self._sessions: dict[int, _Session] = {}
        self._numbers = itertools.count(1)
        super().__init__(port)
        self.address = f"TCPIP0::{HOST}::hislip0,{self.port}::INSTR"

    def serve(self, connection: socket.socket) -> None:
        kind, _, parameter, _ = _receive(connection)
        if kind == _Type.INITIALIZE:
            number = next(self._numbers) % 2**16
            session = self._sessions[number] = _Session(self._instrument, connection)
            try:
                _send(connection, _Type.INITIALIZE_RESPONSE, parameter=_VERSION << 16 | number)
                session.serve_data()
            finally:
                del self._sessions[number]
                session.close()
        elif kind == _Type.ASYNC_INITIALIZE and (known := self._sessions.get(parameter)):
            _send(connection, _Type.ASYNC_INITIALIZE_RESPONSE)
            known.serve_control(connection)
        else:
            _send(connection, _Type.FATAL_ERROR, _BAD_INITIALIZATION)


class _Session(Conversation):
    """One client: a connection for its data, and another for what must overtake the data."""

    def __init__(self, instrument: Instrument, connection: socket.socket) -> None:
        self._data = connection
        self._control: socket.socket | None = None
        self._sending = threading.Lock()
        self._piece = PIECE
        self._clearing = False
        self._unread: int | None = None
        """The id of the message whose reply the client has yet to read."""
        super().__init__(instrument)

    def serve_data(self) -> None:
        while True:
            kind, _, message_id, payload = _receive(self._data)
            if kind == _Type.DEVICE_CLEAR_COMPLETE:
                self._clearing = False
                self._answer(_Type.DEVICE_CLEAR_ACKNOWLEDGE)
            elif kind not in (_Type.DATA, _Type.DATA_END, _Type.TRIGGER):
                self._answer(_Type.ERROR, _UNKNOWN_TYPE)
            elif not self._clearing:
                self._unread = None
                message = b"*TRG\n" if kind == _Type.TRIGGER else payload
                self.receive(message, end=kind != _Type.DATA, tag=message_id)

    def serve_control(self, connection: socket.socket) -> None:
        self._control = connection
        while True:
            kind, control, message_id, payload = _receive(connection)
            if kind == _Type.ASYNC_MAX_SIZE:
                self._piece = max(1, min(PIECE, int.from_bytes(payload) - _HEADER.size))
                _send(connection, _Type.ASYNC_MAX_SIZE_RESPONSE, payload=_LARGEST_ACCEPTED.to_bytes(8))
            elif kind == _Type.ASYNC_DEVICE_CLEAR:
                self._clearing = True
                self.clear()
                _send(connection, _Type.ASYNC_DEVICE_CLEAR_ACKNOWLEDGE)
            elif kind == _Type.ASYNC_STATUS_QUERY:
                if control & _REPLY_DELIVERED:
                    self._unread = None
                # The query may overtake a message. Clients name their latest, or the one to come.
                available = self._unread in (message_id, (message_id - 2) % 2**32)
                _send(connection, _Type.ASYNC_STATUS_RESPONSE, MESSAGE_AVAILABLE if available else 0)
            else:
                _send(connection, _Type.ERROR, _UNKNOWN_TYPE)

    def deliver(self, reply: bytes, tag: int, *, whole: bool) -> None:
        self._unread, piece = tag, self._piece
        with self._sending, suppress(OSError):
            for start in range(0, len(reply), piece):
                if self._clearing:
                    break
                kind = _Type.DATA_END if whole and start + piece >= len(reply) else _Type.DATA
                _send(self._data, kind, parameter=tag, payload=reply[start : start + piece])
        if not whole:
            hang_up(self._data)

    def discard_replies(self) -> None:
        self._unread = None

    def leave(self) -> None:
        super().leave()
        hang_up(self._data)
        if self._control is not None:
            hang_up(self._control)

    def _answer(self, kind: _Type, control: int = 0) -> None:
        with self._sending:
            _send(self._data, kind, control)


def _receive(connection: socket.socket) -> tuple[int, int, int, bytes]:
    """Type, control code, parameter and payload."""
    prologue, kind, control, parameter, length = _HEADER.unpack(receive_exactly(connection, _HEADER.size))
    if prologue != b"HS":
        _send(connection, _Type.FATAL_ERROR, _BAD_HEADER)
        raise ConnectionAbortedError
    return kind, control, parameter, receive_exactly(connection, length)


def _send(
    connection: socket.socket, kind: _Type, control: int = 0, parameter: int = 0, payload: bytes = b""
) -> None:
    connection.sendall(_HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)
