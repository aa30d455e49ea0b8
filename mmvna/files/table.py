"""Lines of numbers, read in bulk, each number traceable to its line."""

import re
from functools import cached_property

import numpy as np
from fastnumbers import try_array
from numpy.typing import NDArray

from mmvna.files.document import Document, quoted
from mmvna.sweeps.arrays import Reals

_CHUNK = 1 << 17
"""Characters handled at a time: few enough to stay in the processor's cache."""
_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)", re.I | re.A)
_FORTRAN_EXPONENT = re.compile(r"[dD](?<=[\d.].)(?=[-+]?\d)")
_TRAILING_COMMAS = re.compile(r",(?<!,,)[, \t]*+(?=\n)")
_GAP_WITHOUT_COMMA = re.compile(r"[^\s,][ \t]+[^\s,]")
_COMMA_WITHIN_NO_NUMBER = re.compile(r",(?:(?!\d)|[^\s,]*,)")
_PLAINLY_DECIMAL = re.compile(r",(?:(?!\d{3}(?!\S))|(?<=\d{4},)|(?<![1-9],)(?<!\d\d,))")
"""A comma that cannot be marking thousands: 1,5 or 1234,567 or 0,125."""


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


class Table:
    """The numbers in `text`, which is `document` from `first_line` on with its comments blanked.

    Counting is much quicker than converting, so `values` waits until a reader has checked the counts.
    """

    def __init__(self, document: Document, text: str, first_line: int) -> None:
        self._document = document
        self._first_line = first_line
        self._chunks = _split(self._plain(text))
        counts = np.concatenate([_words_in_each_line(chunk) for chunk in self._chunks])
        filled = np.flatnonzero(counts)
        self.lines = filled + first_line
        """The file's line number of each line that holds numbers."""
        self.counts = counts[filled]
        """How many numbers each of those lines holds."""
        self.starts = np.cumsum(self.counts) - self.counts
        """The index in `values` of each line's first number."""
        self.size = int(self.counts.sum())

    @cached_property
    def values(self) -> Reals:
        parts = []
        for k, chunk in enumerate(self._chunks):
            if chunk.isspace():
                continue
            try:
                parts.append(try_array(chunk.encode("ascii").split(), dtype=np.float64))
            except ValueError:
                raise self._unreadable(k) from None
        values = np.concatenate(parts)
        if len(values) != self.size:
            raise self._document.error("the numbers are separated by something other than spaces or tabs")
        return values

    def line_of(self, index: int) -> int:
        """The file's line number of `values[index]`."""
        return int(self.lines[np.searchsorted(self.starts, index, side="right") - 1])

    def last_words(self) -> list[str]:
        """The last several thousand numbers as they are spelled."""
        return "".join(self._chunks[-2:]).split()

    def _plain(self, text: str) -> str:
        """`text` with points for decimals, E for exponents and blanks between numbers."""
        text = text.replace("−", "-").replace(";", " ").replace('"', " ")
        if "d" in text or "D" in text:
            text = _FORTRAN_EXPONENT.sub("e", text)
        if "," in text:
            text = _TRAILING_COMMAS.sub(" ", text)
        if "," not in text:
            return text
        if not _GAP_WITHOUT_COMMA.search(text):
            return text.replace(",", " ")
        if "." not in text and not _COMMA_WITHIN_NO_NUMBER.search(text) and _PLAINLY_DECIMAL.search(text):
            return text.replace(",", ".")
        before, _, after = text.partition(",")
        word = re.split(r"\s", before[-40:])[-1] + "," + re.split(r"\s", after[:40])[0]
        raise self._document.error(
            f"the comma in {quoted(word)} could mark decimals, thousands or columns: "
            "write numbers like 1234.5, with spaces between them",
            self._first_line + before.count("\n"),
        )

    def _unreadable(self, k: int) -> Exception:
        first = self._first_line + sum(chunk.count("\n") for chunk in self._chunks[:k])
        for line, text in enumerate(self._chunks[k].split("\n"), start=first):
            for word in text.split():
                if not is_number(word):
                    advice = "the file is cut short or damaged" if line == self.lines[-1] else "correct it"
                    return self._document.error(
                        f"{quoted(word)} is not a number: {advice}, or put ! before a comment", line
                    )
        return self._document.error("the numbers from here on cannot be read", first)


def _split(text: str) -> list[str]:
    """Pieces of whole lines."""
    chunks, start = [], 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        chunks.append(text[start:end])
        start = end
    return chunks


def _words_in_each_line(chunk: str) -> NDArray[np.intp]:
    framed = "\n" + chunk.removesuffix("\n") + "\n"
    characters = np.frombuffer(framed.encode("ascii", "replace"), np.uint8)
    ink = characters > ord(" ")
    before_words = np.flatnonzero(ink[1:] > ink[:-1])
    return np.diff(np.searchsorted(before_words, np.flatnonzero(characters == ord("\n"))))
