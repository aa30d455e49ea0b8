"""The segment table of a Rohde & Schwarz channel."""

from collections.abc import Sequence
from dataclasses import dataclass

from mmvna.drivers.scpi import Scpi, boolean, integer, number


@dataclass(frozen=True)
class Row:
    start: float
    stop: float
    points: int
    ifbw: float
    power: float
    on: bool = True


def read_table(scpi: Scpi, sense: str) -> list[Row]:
    rows = []
    for k in range(1, integer(scpi.ask(f"{sense}:SEGM:COUN?")) + 1):
        headers = ("FREQ:STAR", "FREQ:STOP", "SWE:POIN", "BWID", "POW", "STAT")
        start, stop, points, ifbw, power, on = scpi.ask_all(*(f"{sense}:SEGM{k}:{h}?" for h in headers))
        rows.append(
            Row(number(start), number(stop), integer(points), number(ifbw), number(power), boolean(on))
        )
    return rows


def write_table(scpi: Scpi, sense: str, rows: Sequence[Row]) -> None:
    """Leaves the channel in a linear sweep, so that a half-written table is never swept."""
    scpi.send(f"{sense}:SWE:TYPE LIN", f"{sense}:SEGM:DEL:ALL")
    for k, row in enumerate(rows, start=1):
        segment = f"{sense}:SEGM{k}"
        scpi.send(
            f"{segment}:ADD",
            f"{segment}:SWE:POIN {row.points}",
            f"{segment}:FREQ:STAR {row.start!r}",
            f"{segment}:FREQ:STOP {row.stop!r}",
            f"{segment}:BWID {row.ifbw!r}",
            f"{segment}:POW {row.power!r}",
            *([] if row.on else [f"{segment}:STAT OFF"]),
        )
