"""Signs that a file was cut where the count of its numbers does not show it."""

import re

from mmvna.files.document import Document
from mmvna.files.touchstone.sections import Sections

_COMPARED = 20
_PRINTED = 4
"""Numbers with this many decimals came from a program, whose habits are regular."""


def check_ending(document: Document, sections: Sections, shape: tuple[int, ...], saved: int | None) -> None:
    """`shape` is (points, numbers in each); `saved` is the count of points in mmvna's own header."""
    points, width = shape
    table = sections.table
    line = int(table.lines[-1])
    if saved not in (None, points):
        document.doubt(f"{saved} points were saved, but {points} are here: it was cut short or edited", line)
    if not sections.ends_in_number:
        return
    if table.size != points * width:
        if table.counts[-2] != table.counts[-1]:
            document.doubt("the last line was taken for noise data, but may be a point cut short", line)
        return

    words = table.last_words()
    last = _digits(words[-1])
    above = [_digits(word) for word in words[-1 - width :: -width][:_COMPARED]]
    fixed_format = len(above) >= 3 and len(set(above)) == 1 and above[0][0] >= _PRINTED
    if fixed_format and sum(last) < sum(above[0]):
        raise document.error(
            f"the file is cut short: its last number, {words[-1]}, has fewer digits than those above it. "
            "Copy or export it again, or end the line if the number is whole",
            line,
        )
    # A file of one point has only the rest of that point to go by.
    decimals, exponents = zip(*above or map(_digits, words[1:-1]), strict=True)
    short = min(decimals) >= _PRINTED and last[0] < min(decimals) - 1
    if saved is not None or short or last[1] < exponents[0]:
        document.doubt(f"no line end follows the last number, {words[-1]}, which may be cut short", line)


def _digits(word: str) -> tuple[int, int]:
    """How many digits follow the decimal point, and how many the exponent has."""
    decimals, exponent = re.search(r"\.(\d*)", word), re.search(r"[eE][-+]?(\d*)", word)
    return len(decimals[1]) if decimals else 0, len(exponent[1]) if exponent else 0
