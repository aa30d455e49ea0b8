"""Waiting for an instrument in short turns, so that the wait can be cancelled."""

import select
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

WAKE_INTERVAL = 0.05


class Patience:
    """How long the present exchange may wait. `checkpoint` ends a wait early by raising."""

    def __init__(self, timeout: float, checkpoint: Callable[[], None]) -> None:
        self.timeout = timeout
        self.long = False
        """Whether the reply is expected to take its time, as that at the end of a sweep does."""
        self._checkpoint = checkpoint
        self._recovering = False

    def check(self) -> None:
        if not self._recovering:
            self._checkpoint()

    def turns(self, seconds: float) -> Iterator[None]:
        """A turn for each attempt, with checkpoints between, and TimeoutError after the last."""
        checked = time.monotonic()
        deadline = checked + seconds
        while True:
            last = time.monotonic() > deadline
            yield
            if (now := time.monotonic()) - checked >= WAKE_INTERVAL:
                checked = now
                self.check()
            if last:
                raise TimeoutError

    def await_readable(self, connection: socket.socket, grace: float = 0.0) -> None:
        for _ in self.turns(self.timeout + grace):
            if select.select([connection], [], [], WAKE_INTERVAL)[0]:
                return

    @contextmanager
    def recovery(self, timeout: float) -> Iterator[None]:
        """Tidying up after a cancellation must not be cancelled itself."""
        self._recovering, self.timeout = True, timeout
        try:
            yield
        finally:
            self._recovering = False
