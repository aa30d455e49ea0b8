"""The bracketed keywords of Touchstone 2. Without them, a file is laid out as in version 1."""

import dataclasses
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from mmvna.files.document import Document, quoted
from mmvna.files.table import Table

_SIGN = re.compile(
    r'^[ \t"]*+\[ *(version|number of|reference|network data|matrix format|mixed-mode|two-port)', re.M | re.I
)
_KEYWORD = re.compile(r'^[ \t"]*+\[([^]\n!]{1,80})\]', re.M)
_INFORMATION = re.compile(r'^[ \t"]*+\[(?:(begin)|end)[ _]information\][^!\n]*', re.M | re.I)
_CONTENT = re.compile(r'^(?![ \t"]*#)[^!\n]+', re.M)
_REMARK = re.compile(r'!.*|^[ \t"]*#.*', re.M)
_INK = re.compile(r'[^\s,;"]')
_LISTS = ("Reference", "Mixed-Mode Order")
"""Their values may run over several lines."""
_HEADER = (
    *("Version", "Number of Ports", "Two-Port Data Order", "Number of Frequencies"),
    *("Number of Noise Frequencies", "Matrix Format", *_LISTS),
)
_SECTIONS = ("Network Data", "Noise Data", "End")
AGAIN = "Copy or export it again"


def _folded(keyword: str) -> str:
    return re.sub(r"[-_\s]", "", keyword).lower()


_NAMES = {_folded(name): name for name in (*_HEADER, *_SECTIONS)}


@dataclass(frozen=True)
class Entry:
    line: int
    text: str
    """What follows the keyword, without comments."""

    @property
    def value(self) -> str:
        return self.text.strip(' \t\n,;"')


@dataclass(frozen=True)
class Keywords:
    nports: int
    points: int | None
    matrix_format: str
    """full, lower or upper."""
    by_column: bool
    references: tuple[float, ...] | None
    """Of the single-ended ports, even where the data are mixed-mode."""
    mixed_mode_order: Entry | None
    data_line: int
    ended: bool


def take_keywords(document: Document) -> tuple[Keywords | None, Document]:
    """The keywords, if any, and the comments, options and network data, each still on its own line."""
    text = document.text
    last = text.rfind("[")  # mmvna's own header has brackets, and the numbers below it have none.
    if last < 0 or not _SIGN.search(text, 0, text.find("\n", last) + 1 or len(text)):
        return None, document
    text = _without_information(document)
    entries: dict[str, Entry] = {}
    marks = _marks(document, text)
    first, *ends = [*(mark.start() for mark, _ in marks.values()), len(text)]
    kept = [text[:first]]
    for (name, (mark, line)), end in zip(marks.items(), ends, strict=True):
        after = text[mark.end() : end]
        if name == "Network Data":
            entries[name] = Entry(line, "")
            kept.append(after.lstrip('",;'))
        elif name in _SECTIONS:
            entries[name] = Entry(line, _REMARK.sub("", after))
        else:
            own = after if name in _LISTS else after.partition("\n")[0]
            entries[name] = Entry(line, _REMARK.sub("", own))
            kept.append(_CONTENT.sub("", own) + after[len(own) :])
    return _interpreted(document, entries), dataclasses.replace(document, text="".join(kept))


def _without_information(document: Document) -> str:
    """An information block has keywords of its own, none of which bears on the data."""
    text, kept, done = document.text, [], 0
    marks = _INFORMATION.finditer(text)
    for begin in marks:
        end = next(marks, None)
        if not begin[1] or end is None or end[1]:
            raise document.error(
                "[Begin Information] and [End Information] do not match: "
                f"the file is cut short or damaged. {AGAIN}",
                document.line_at(begin.start()),
            )
        kept += [text[done : begin.start()], "\n" * text.count("\n", begin.start(), end.end())]
        done = end.end()
    return "".join([*kept, text[done:]])


def _marks(document: Document, text: str) -> dict[str, tuple[re.Match[str], int]]:
    """Each keyword, where it stands, and its line."""
    marks: dict[str, tuple[re.Match[str], int]] = {}
    stage = -1
    for mark in _KEYWORD.finditer(text):
        name = _NAMES.get(_folded(mark[1]))
        # Above the first keyword and below the last, brackets are a title's or a footer's.
        if name is None and (not marks or "End" in marks):
            continue
        line = text.count("\n", 0, mark.start()) + 1
        if name is None:
            raise document.error(
                f"{quoted(mark[0])} is no keyword of Touchstone 2.0 or 2.1, and might change what the "
                "numbers mean: correct it, or put ! first",
                line,
            )
        if name in marks:
            raise document.error(
                f"[{name}] is also on line {marks[name][1]}: keep one, or put each sweep in its own file",
                line,
            )
        rank = _SECTIONS.index(name) if name in _SECTIONS else -1
        if rank < stage:
            raise document.error(f"[{name}] belongs above [{_SECTIONS[stage]}]: move it", line)
        marks[name], stage = (mark, line), rank
    return marks


def _interpreted(document: Document, entries: dict[str, Entry]) -> Keywords:
    def choice(name: str, choices: Collection[str]) -> str | None:
        if name not in entries:
            return None
        entry = entries[name]
        value = entry.value.lower().replace(",", ".")
        if value not in choices:
            raise document.error(
                f"[{name}] is {quoted(entry.value)}, but mmvna reads only {', '.join(choices)}", entry.line
            )
        return value

    def count(name: str, least: int = 1) -> int | None:
        if name not in entries:
            return None
        entry = entries[name]
        if not re.fullmatch(r"[0-9]{1,18}", entry.value) or int(entry.value) < least:
            raise document.error(f"[{name}] is {quoted(entry.value)}: give a count, such as 2", entry.line)
        return int(entry.value)

    choice("Version", ("2.0", "2.1", "2"))
    nports, points = count("Number of Ports"), count("Number of Frequencies")
    document.require_within_limits(nports=nports or 0, points=points or 0)
    if nports is None or not entries.keys() >= {"Version", "Network Data"}:
        missing = next(name for name in ("Version", "Number of Ports", "Network Data") if name not in entries)
        raise document.error(f"Touchstone 2 needs [{missing}], so the file is cut short or damaged. {AGAIN}")
    matrix_format = choice("Matrix Format", ("full", "lower", "upper")) or "full"
    order = choice("Two-Port Data Order", ("12_21", "21_12"))
    if nports == 2 and order is None and matrix_format == "full":
        document.doubt("there is no [Two-Port Data Order], so 21_12 was assumed: 11, 21, 12, 22")
    _check_noise(document, entries.get("Noise Data"), count("Number of Noise Frequencies", 0))
    end = entries.get("End")
    if end and _INK.search(end.text):
        document.doubt(f"the text after [End] was ignored: {quoted(end.value)}", end.line)
    return Keywords(
        nports=nports,
        points=points,
        matrix_format=matrix_format,
        by_column=nports == 2 and order != "12_21",
        references=_references(document, entries["Reference"], nports) if "Reference" in entries else None,
        mixed_mode_order=entries.get("Mixed-Mode Order"),
        data_line=entries["Network Data"].line,
        ended=end is not None,
    )


def _references(document: Document, entry: Entry, nports: int) -> tuple[float, ...]:
    ohms = Table(document, entry.text, entry.line).values if _INK.search(entry.text) else np.empty(0)
    if len(ohms) != nports or not (np.isfinite(ohms) & (ohms > 0)).all():
        raise document.error(
            f"[Reference] must give one positive resistance for each port, {nports} in all", entry.line
        )
    return tuple(ohms.tolist())


def _check_noise(document: Document, noise: Entry | None, stated: int | None) -> None:
    found = sum(bool(_INK.search(line)) for line in noise.text.split("\n")) if noise else 0
    if stated not in (None, found):
        raise document.error(
            f"[Number of Noise Frequencies] is {stated}, but {found} are here: "
            f"the file is cut short or edited. {AGAIN}",
            noise.line if noise else None,
        )
