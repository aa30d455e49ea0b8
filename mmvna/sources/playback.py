"""Moving through stored sweeps: by hand, or at the pace at which they were taken."""

import operator
import threading
import time
from collections.abc import Iterator

from mmvna.errors import InputError
from mmvna.sources.source import StoredSource, seconds_between
from mmvna.sweeps.sweep import Sweep

_UNTIMED_GAP = 1.0
_LONGEST_WAIT = 0.2
"""Seconds. Windows does not let Ctrl-C into a wait, and a change of speed should be felt soon."""


class Player:
    """A position in a stored source. `span` confines it to a range of indices."""

    def __init__(
        self, source: StoredSource, *, speed: float = 1.0, loop: bool = False, span: range | None = None
    ) -> None:
        if not isinstance(source, StoredSource):
            raise InputError("only stored sweeps can be played: open a recording, folder or file as a source")
        if not len(source):
            raise InputError(f"{source.name} holds no sweeps")
        if span is not None and not (span.step == 1 and 0 <= span.start < span.stop <= len(source)):
            raise InputError(f"span is {span}: give consecutive indices within range({len(source)})")
        self._source, self._chosen = source, span
        self.speed, self.loop = speed, loop
        self._index = self._span.start

    @property
    def index(self) -> int:
        return self._index

    @property
    def speed(self) -> float:
        """A factor on the recorded pace; `math.inf` for no waiting."""
        return self._speed

    @speed.setter
    def speed(self, factor: float) -> None:
        if not factor > 0:
            raise InputError(f"the speed is {factor}: give a factor above 0, such as 1 for the recorded pace")
        self._speed = float(factor)

    def seek(self, index: int) -> Sweep:
        """Go to a sweep; -1 is the last. The position moves even if that sweep cannot be read."""
        index, span = operator.index(index), self._span
        position = index + span.stop if index < 0 else index
        if position not in span:
            raise InputError(f"cannot seek to {index}: the indices run from {span[0]} to {span[-1]}")
        self._index = position
        return self._source[position]

    def step(self, n: int = 1) -> Sweep:
        """Move by `n` sweeps, stopping at either end unless looping."""
        return self.seek(self._moved(n))

    def delay(self) -> float | None:
        """Seconds from this sweep until the next is due, at this speed; None at the end."""
        span = self._span
        if self._index < span[-1]:
            return self._gap(self._index)
        if not self.loop:
            return None
        # Nothing was recorded between the last sweep and the first, so the opening pace stands in.
        return self._gap(span.start) if len(span) > 1 else _UNTIMED_GAP / self._speed

    def play(self, cancel: threading.Event | None = None) -> Iterator[Sweep]:
        """This sweep at once, then each later one when it is due. Setting `cancel` ends it."""
        return (self._source[index] for index in self.indices(cancel))

    def indices(self, cancel: threading.Event | None = None) -> Iterator[int]:
        """As `play`, for a caller that reads the sweeps itself."""
        cancel = cancel or threading.Event()
        shown = time.monotonic()
        while not cancel.is_set():
            yield self._index
            waited = False
            while (delay := self.delay()) is not None and (left := shown + delay - time.monotonic()) > 0:
                waited = True
                if cancel.wait(min(left, _LONGEST_WAIT)):
                    return
            if delay is None:
                return
            # Counting from when a sweep was due keeps the pace. A slow caller gets no burst to catch up.
            now = time.monotonic()
            shown = max(shown + delay, now - _LONGEST_WAIT) if waited else now
            self._index = self._moved(1)

    @property
    def _span(self) -> range:
        return self._chosen or range(len(self._source))

    def _moved(self, n: int) -> int:
        span = self._span
        offset = self._index - span.start + n
        return span[offset % len(span) if self.loop else min(max(offset, 0), len(span) - 1)]

    def _gap(self, index: int) -> float:
        if self._speed == float("inf"):
            return 0.0
        seconds = seconds_between(self._source.time(index), self._source.time(index + 1))
        return (_UNTIMED_GAP if seconds is None else max(seconds, 0.0)) / self._speed
