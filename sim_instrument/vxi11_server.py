"""The core channel of VXI-11, on ONC RPC (RFC 5531). There is no portmapper: the address has the port."""

import itertools
import select
import socket
import struct
import time
from collections import deque
from contextlib import ExitStack, suppress
from enum import IntEnum

from mmvna.sim_instrument.conversation import MESSAGE_AVAILABLE, Conversation
from mmvna.sim_instrument.transport import (
    HOST,
    LONGEST_MESSAGE,
    Instrument,
    TcpServer,
    hang_up,
    receive_exactly,
)

PIECE = 2**16
"""The most bytes in one write or read."""

_PROGRAM, _VERSION = 0x0607AF, 1
_LAST_FRAGMENT = 2**31
_SUCCESS, _NO_PROGRAM, _NO_PROCEDURE, _GARBAGE = 0, 1, 3, 4  # How RPC accepts a call
_INVALID_LINK, _UNSUPPORTED, _TIMEOUT = 4, 8, 15  # Device errors
_END_FLAG, _TERMINATOR_FLAG = 8, 128
_COUNT_REACHED, _TERMINATOR_SEEN, _END_SEEN = 1, 2, 4
_POLL = 0.05


class _Call(IntEnum):
    NULL = 0
    CREATE_LINK = 10
    WRITE = 11
    READ = 12
    READ_STATUS = 13
    TRIGGER = 14
    CLEAR = 15
    REMOTE = 16
    LOCAL = 17
    LOCK = 18
    UNLOCK = 19
    ENABLE_SRQ = 20
    DESTROY_LINK = 23


_WORDS_AFTER_ERROR = {_Call.WRITE: 1, _Call.READ: 2, _Call.READ_STATUS: 1}


class Vxi11Server(TcpServer):
    def __init__(self, instrument: Instrument, port: int) -> None:
        self._instrument = instrument
        self._numbers = itertools.count(1)
        super().__init__(port)
        self.address = f"TCPIP0::{HOST},{self.port}::inst0::INSTR"

    def serve(self, connection: socket.socket) -> None:
        links: dict[int, _Link] = {}

        def carry_out(call: _Call, arguments: _Record) -> bytes:
            if call == _Call.NULL:
                return b""
            if call == _Call.CREATE_LINK:
                number = next(self._numbers)
                links[number] = _Link(self._instrument, connection)
                made.callback(links[number].close)
                return _words(0, number, 0, PIECE)
            (number,) = arguments.words(1)
            if number not in links:
                return _words(_INVALID_LINK, *[0] * _WORDS_AFTER_ERROR.get(call, 0))
            if call == _Call.DESTROY_LINK:
                links.pop(number).leave()
                return _words(0)
            return links[number].carry_out(call, arguments)

        with ExitStack() as made, suppress(struct.error):
            while True:
                record = _Record(connection)
                call_id, _, _, program, version, procedure = record.words(6)
                for _ in ("credentials", "verifier"):
                    record.words(1)
                    record.opaque()
                if (program, version) != (_PROGRAM, _VERSION):
                    result = _words(_NO_PROGRAM)
                elif procedure not in list(_Call):
                    result = _words(_NO_PROCEDURE)
                else:
                    try:
                        result = _words(_SUCCESS) + carry_out(_Call(procedure), record)
                    except struct.error:
                        result = _words(_GARBAGE)
                reply = _words(call_id, 1, 0, 0, 0) + result  # A reply, accepted, with an empty verifier
                connection.sendall(_words(_LAST_FRAGMENT | len(reply)) + reply)


class _Record:
    """The next call on a connection, to be taken apart as XDR."""

    def __init__(self, connection: socket.socket) -> None:
        self._data, self._position, mark = bytearray(), 0, 0
        while not mark & _LAST_FRAGMENT:
            mark = int.from_bytes(receive_exactly(connection, 4))
            self._data += receive_exactly(connection, mark % _LAST_FRAGMENT)
            if len(self._data) > LONGEST_MESSAGE:
                raise ConnectionAbortedError

    def words(self, count: int) -> tuple[int, ...]:
        return self._take(f">{count}I")

    def opaque(self) -> bytes:
        (length,) = self.words(1)
        start = self._position
        self._take(f"{length + -length % 4}x")
        return bytes(self._data[start : start + length])

    def _take(self, layout: str) -> tuple[int, ...]:
        values = struct.unpack_from(layout, self._data, self._position)
        self._position += struct.calcsize(layout)
        return values


class _Link(Conversation):
    def __init__(self, instrument: Instrument, connection: socket.socket) -> None:
        self._connection = connection
        self._replies: deque[bytearray] = deque()
        self._broken = False
        super().__init__(instrument)

    def carry_out(self, call: _Call, arguments: _Record) -> bytes:
        if self._broken and not (self._replies and call in (_Call.READ, _Call.READ_STATUS)):
            raise ConnectionAbortedError
        if call == _Call.WRITE:
            _, _, flags = arguments.words(3)
            data = arguments.opaque()
            self.discard_replies()  # IEEE 488.2: a new message interrupts an unread reply.
            self.receive(data, end=bool(flags & _END_FLAG))
            return _words(0, len(data))
        if call == _Call.READ:
            count, timeout_ms, _, flags, terminator = arguments.words(5)
            if not self._await_reply(timeout_ms / 1000):
                return _words(_TIMEOUT, 0, 0)
            return self._read(count, terminator % 256 if flags & _TERMINATOR_FLAG else None)
        if call == _Call.READ_STATUS:
            return _words(0, MESSAGE_AVAILABLE if self._replies else 0)
        if call == _Call.TRIGGER:
            self.receive(b"*TRG\n", end=True)
        elif call == _Call.CLEAR:
            self.clear()
        elif call not in (_Call.REMOTE, _Call.LOCAL):
            return _words(_UNSUPPORTED)
        return _words(0)

    def deliver(self, reply: bytes, tag: int, *, whole: bool) -> None:
        with self.changed:
            if reply:
                self._replies.append(bytearray(reply))
            else:
                hang_up(self._connection)
            self._broken = not whole
            self.changed.notify_all()

    def discard_replies(self) -> None:
        with self.changed:
            self._replies.clear()

    def _await_reply(self, timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        with self.changed:
            while not self._replies and (left := deadline - time.monotonic()) > 0:
                stirred = select.select([self._connection], [], [], 0)[0]
                if stirred and not self._connection.recv(1, socket.MSG_PEEK):
                    raise ConnectionResetError
                self.changed.wait(min(left, _POLL))
            return bool(self._replies)

    def _read(self, count: int, terminator: int | None) -> bytes:
        with self.changed:
            reply, reason = self._replies[0], 0
            data = reply[: min(count, PIECE)]
            if terminator is not None and terminator in data:
                data, reason = data[: data.index(terminator) + 1], _TERMINATOR_SEEN
            del reply[: len(data)]
            if len(data) == count:
                reason |= _COUNT_REACHED
            if not reply:
                self._replies.popleft()
                reason |= 0 if self._broken and not self._replies else _END_SEEN
        return _words(0, reason, len(data)) + data + bytes(-len(data) % 4)


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)
