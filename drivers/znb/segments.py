"""The segment table of a Rohde & Schwarz channel.

A segment has more settings than can be read back, so the user's are never deleted. They are switched off,
and ours are added after them.
"""

from collections.abc import Sequence

from mmvna.drivers.request import Segment
from mmvna.drivers.scpi.protocol import Scpi, boolean, integer, number


class SegmentTable:
    def __init__(self, scpi: Scpi, sense: str) -> None:
        self._scpi, self._sense = scpi, sense

    def switches(self) -> list[bool]:
        """Whether each segment is on."""
        return [boolean(self._scpi.ask(f"{self._sense}:SEGM{k}:STAT?")) for k in range(1, self.count() + 1)]

    def swept(self) -> list[Segment]:
        segments, headers = [], ("STAT", "FREQ:STAR", "FREQ:STOP", "SWE:POIN")
        for k in range(1, self.count() + 1):
            on, start, stop, points = self._scpi.ask_all(*(f"{self._sense}:SEGM{k}:{h}?" for h in headers))
            if boolean(on):
                segments.append(Segment(number(start), number(stop), integer(points)))
        return segments

    def arrange(self, switches: Sequence[bool], added: Sequence[Segment] = ()) -> None:
        """Keep one segment for each switch, and put `added` in place of the rest.

        The sweep is left linear, so that a half-written table is never swept.
        """
        send, prefix, count = self._scpi.send, f"{self._sense}:SEGM", self.count()
        send(f"{self._sense}:SWE:TYPE LIN")
        for k in range(count, len(switches), -1):
            send(f"{prefix}{k}:DEL")
        for k, on in enumerate(switches[:count], start=1):
            send(f"{prefix}{k}:STAT {'ON' if on else 'OFF'}")
        for k, (start, stop, points) in enumerate(added, start=min(count, len(switches)) + 1):
            send(
                f"{prefix}{k}:ADD",
                f"{prefix}{k}:SWE:POIN {points}",
                f"{prefix}{k}:FREQ:STAR {start!r}",
                f"{prefix}{k}:FREQ:STOP {stop!r}",
            )

    def count(self) -> int:
        return integer(self._scpi.ask(f"{self._sense}:SEGM:COUN?"))
