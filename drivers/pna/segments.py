"""The segment table of a PNA channel."""

from collections.abc import Sequence

from mmvna.drivers.request import Segment
from mmvna.drivers.scpi.protocol import Scpi, boolean, integer


class SegmentTable:
    """The user's rows are switched off and ours go after them.

    Theirs are never rewritten, since a row can hold more than the commands of any one firmware can read.
    """

    def __init__(self, scpi: Scpi, sense: str) -> None:
        self._scpi, self._row = scpi, f"{sense}:SEGM"
        self._theirs = [boolean(scpi.ask(f"{self._row}{n}?")) for n in range(1, self._count() + 1)]

    def load(self, segments: Sequence[Segment]) -> None:
        del self._theirs[self._count() :]  # A restart has taken them.
        self._reset([False] * len(self._theirs))
        for n, segment in enumerate(segments, start=len(self._theirs) + 1):
            row = f"{self._row}{n}"
            self._scpi.send(
                f"{row}:ADD",
                f"{row}:FREQ:STOP {segment.stop!r}",
                f"{row}:FREQ:STAR {segment.start!r}",
                f"{row}:SWE:POIN {segment.points}",
                f"{row} ON",
            )

    def put_back(self) -> None:
        self._reset(self._theirs[: self._count()])

    def _reset(self, states: list[bool]) -> None:
        """Delete our rows, and switch each of the user's."""
        for n in range(self._count(), len(states), -1):
            self._scpi.send(f"{self._row}{n}:DEL")
        for n, on in enumerate(states, start=1):
            self._scpi.send(f"{self._row}{n} {'ON' if on else 'OFF'}")

    def _count(self) -> int:
        return integer(self._scpi.ask(f"{self._row}:COUN?"))
