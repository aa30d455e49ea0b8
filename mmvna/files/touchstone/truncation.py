"""Signs that a file was cut where the count of its numbers does not show it."""

import statistics

from mmvna.files.document import Document
from mmvna.files.touchstone.keywords import AGAIN, Keywords
from mmvna.files.touchstone.sections import Sections

_COMPARED = 20
_PRINTED = 4
"""Numbers with this many decimals came from a program, whose habits are regular."""
_ENOUGH = 7
"""Digits beyond these change no measurement."""


def check_end_keyword(document: Document, sections: Sections, keywords: Keywords) -> None:
    """The examples in the 2.0 specification have no [End], so a file that is provably whole is let pass."""
    line = int(sections.table.lines[-1])
    if keywords.points is None:
        document.doubt("there is no [Number of Frequencies], so a lost point would go unseen")
    if keywords.ended:
        return
    if keywords.points is None or sections.ends_in_number:
        raise document.error(
            f"the file is cut short: no [End] follows this line. {AGAIN}, or add [End] if it is whole", line
        )
    document.doubt("there is no [End], so the file may be cut short, though all its points are here", line)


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
    last = words[-1]
    # A file of one point has only the rest of that point to go by.
    others = words[-1 - width :: -width][:_COMPARED] or words[-2:0:-1]
    shapes = [_shape(word) for word in others]
    fixed_format = points > 3 and len(set(shapes)) == 1 and shapes[0][0] >= _PRINTED
    if fixed_format and sum(_shape(last)) < sum(shapes[0]):
        raise document.error(
            f"the file is cut short: its last number, {last}, has fewer digits than those above it. "
            "Copy or export it again, or end the line if the number is whole",
            line,
        )
    usual = min(statistics.median_low(map(_significant_digits, others)), _ENOUGH)
    all_decimals = _shape(last)[0] and set(shapes) == {_shape(last)}
    short = not all_decimals and _significant_digits(last) < usual
    if saved is not None or short or _shape(last)[1] < shapes[0][1]:
        document.doubt(f"no line end follows the last number, {last}, which may be cut short", line)


def _shape(word: str) -> tuple[int, int]:
    """How many digits follow the decimal point, and how many the exponent has."""
    mantissa, _, exponent = word.lower().partition("e")
    return len(mantissa.partition(".")[2]), len(exponent.lstrip("+-"))


def _significant_digits(word: str) -> int:
    return len(word.lower().partition("e")[0].replace(".", "").lstrip("+-0"))
