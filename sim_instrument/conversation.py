"""A client's messages, carried out beside its connection, so that a device clear can get past them."""

import threading
from abc import ABC, abstractmethod
from queue import SimpleQueue

from mmvna.sim_instrument.transport import LONGEST_MESSAGE, Dropped, Instrument

MESSAGE_AVAILABLE = 0x10
"""The MAV bit of IEEE 488.2, and the only one that a serial poll of the simulator reports."""

_SETTLING_TIME = 0.2

_Inbox = SimpleQueue[tuple[bytes, int] | None]


class Conversation(ABC):
    """What HiSLIP and VXI-11 share: messages with an end mark, and a device clear."""

    def __init__(self, instrument: Instrument) -> None:
        self._instrument = instrument
        self._received = bytearray()
        self._left = False
        self._workers: list[threading.Thread] = []
        self.changed = threading.Condition()
        self._start()

    @abstractmethod
    def deliver(self, reply: bytes, tag: int, *, whole: bool) -> None:
        """Pass on a reply. The connection must break after one that is not whole."""

    @abstractmethod
    def discard_replies(self) -> None: ...

    def receive(self, data: bytes, *, end: bool, tag: int = 0) -> None:
        """Take a piece of a message. `tag` comes back with the reply."""
        with self.changed:
            self._received += data
            if len(self._received) > LONGEST_MESSAGE:
                raise ConnectionAbortedError
            if end:
                self._inbox.put((bytes(self._received), tag))
                self._received.clear()

    def clear(self) -> None:
        """Forget all input and output, and the message under way, which may be waiting for a sweep."""
        with self.changed:
            self._inbox.put(None)
            self._received.clear()
            worker = self._workers[-1]
            self._start()
        worker.join(_SETTLING_TIME)
        self.discard_replies()

    def leave(self) -> None:
        """What the client has sent is still carried out, and has a moment for that before this returns."""
        with self.changed:
            self._left = True
            self._inbox.put(None)
        self._workers[-1].join(_SETTLING_TIME)

    def close(self) -> None:
        self.leave()
        for worker in self._workers:
            worker.join()

    def _start(self) -> None:
        self._inbox = _Inbox()
        if self._left:
            self._inbox.put(None)
        worker = threading.Thread(
            target=self._work, args=(self._inbox,), name="mmvna simulator messages", daemon=True
        )
        worker.start()
        self._workers = [*(each for each in self._workers if each.is_alive()), worker]

    def _work(self, inbox: _Inbox) -> None:
        def cleared() -> bool:
            return inbox is not self._inbox

        def gone() -> bool:
            return self._left or cleared()

        whole = True
        while whole and (entry := inbox.get()) and not cleared():
            data, tag = entry
            reply, whole = b"", False
            try:
                while data and not cleared():
                    # The end mark does for a missing line feed.
                    length = self._instrument.message_length(data) or len(data)
                    reply += self._instrument.execute(data[:length], gone)
                    data = data[length:]
                whole = True
            except Dropped as dropped:
                reply += dropped.sent
            except ConnectionError:
                pass
            finally:
                if (reply or not whole) and not gone():
                    self.deliver(reply, tag, whole=whole)
