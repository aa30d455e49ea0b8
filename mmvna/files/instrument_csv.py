"""Reading CSV files whose columns are named after S-parameters, as analyzers and scripts export them."""

import contextlib
import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mmvna.files import limits
from mmvna.files.blocks import (
    INDICES,
    MIXED_MODE,
    Block,
    Lines,
    Points,
    Term,
    read_rows,
    refuse_mixed_mode,
    term_indices,
    term_name,
)
from mmvna.files.document import Document, quoted
from mmvna.files.frequencies import in_hertz
from mmvna.files.touchstone.options import is_option_line
from mmvna.sweeps.arrays import Reals
from mmvna.sweeps.sweep import Sweep

_TERM = re.compile(rf"s[_ ]?{INDICES}", re.I | re.A)
_FREQUENCY = re.compile(
    r"(?:frequency|freq|stimulus|f)[\W_]*(?:in[\W_]+)?(?:([kmgt]?)hz[\W_]*)?", re.I | re.A
)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_ANGLE = {"ang", "angle", "phase", "ph", "pha", "arg", "unwrapped"}
_SIZE = {"mag", "magnitude", "abs", "amplitude"}
_PARTS = {
    "real": ({"re", "real"}, {"part", "u"}),
    "imaginary": ({"im", "imag", "imaginary"}, {"part", "u"}),
    "dB": ({"db", "log", "logmag"}, _SIZE),
    "magnitude": (_SIZE | {"lin", "linear", "linmag"}, {"u"}),
    "degrees": ({"deg", "degree", "degrees", "°"}, _ANGLE),
    "radians": ({"rad", "radian", "radians"}, _ANGLE),
    "angle": (_ANGLE, set()),
}
"""The words that name each part, and those that may stand beside them. Any other word is another quantity."""
_TRACE = re.compile(r"(?:trace|trc|tr|ch) ?\d+", re.I)
_REFERENCE = re.compile(r"(?:\bz0|impedance)\W{1,6}(?:ohms?\W{1,6})?([0-9]+(?:\.[0-9]+)?)", re.I)
_REFERENCE_COLUMN = re.compile(r"(?<![a-z])(?:z_?0|z_?ref|portz|ref\w*[ _]imp)", re.I)
_PLAINLY_HERTZ = 1e5
"""A sweep without a unit that ends below this could well be in kHz, MHz or GHz."""


@dataclass(frozen=True)
class _Columns:
    names: list[str]
    delimiter: str
    line: int


def has_named_columns(opening: str) -> bool:
    """Touchstone files name their columns too, but in a comment, or beside an option line."""
    lines = [line.strip(' \t"') for line in opening.split("\n")]
    if any(line.startswith("#") and line.strip("#,; \t") and is_option_line(line) for line in lines):
        return False
    return any(not line.startswith("!") and _is_heading(line) for line in opening.split("\n"))


def read_channels(document: Document) -> list[Block]:
    """The PNA's layout: a table for each channel, between BEGIN CH1_DATA and END."""
    lines = Lines(document, "!#")
    blocks: list[Block] = []
    for line in lines:
        if channel := re.match(r"BEGIN[ \t]+(CH\d+)_DATA\b", line, re.I):
            text, first = lines.until("END")
            start = text.rfind("\n", 0, len(text) - len(text.lstrip(" \t\n,;"))) + 1
            first += text.count("\n", 0, start)
            comments = [f"channel = {channel[1]}", *lines.comments]
            blocks.append({"S": partial(_sweep, document, text[start:], first, comments)})
        elif blocks:
            cause = f"{quoted(line)} stands outside BEGIN and END: the file is cut short or damaged here"
            raise document.error(cause, lines.number)
    if not blocks:
        raise document.error("the BEGIN line is damaged: it should read like BEGIN CH1_DATA")
    return blocks


def read_columns(document: Document) -> list[Block]:
    """One table, below any title."""
    comments, offset = [], 0
    for found in re.finditer(r".+", document.text):
        offset = found.start()
        if not found[0].startswith("!") and _is_heading(found[0]):
            break
        if comment := found[0].strip('!#,;"\t '):
            comments.append(comment)
    if document.text.rpartition("\n")[2].strip()[-1:] not in ("", ",", ";", '"'):
        cause = "no line end follows the last number, which may be cut short"
        document.doubt(cause, document.line_at(len(document.text)))
    return [{"S": partial(_sweep, document, document.text[offset:], document.line_at(offset), comments)}]


def _is_heading(line: str) -> bool:
    if not (_TERM.search(line) or MIXED_MODE.search(line)):
        return False
    names = _split_names(line)[0]
    return len(names) > 1 and any(map(_FREQUENCY.fullmatch, names))


def _split_names(line: str) -> tuple[list[str], str]:
    line = re.sub(r"(?<=\d), ?(?=\d+[\])])", "_", line.lstrip("#% "))
    unquoted = re.sub(r'"[^"]*"', "", line).rstrip()
    delimiter = next((mark for mark in ";\t,|" if mark in unquoted), " ")
    if delimiter == " ":
        line = re.sub(r" +(?=[\[(])", "", line)
    return _cells(line, delimiter), delimiter


def _cells(line: str, delimiter: str) -> list[str]:
    """Without the empty ones at the end."""
    cells = line.split(delimiter.strip(" ") or None)
    if '"' in line:
        # A line that csv cannot take, such as one with a huge cell, fails later as not being numbers.
        with contextlib.suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _sweep(document: Document, text: str, line: int, comments: Sequence[str]) -> Sweep:
    heading, _, body = text.partition("\n")
    columns = _Columns(*_split_names(heading), line)
    places = _places(document, columns)
    frequencies = {k: unit for k, name in enumerate(columns.names) if (unit := _FREQUENCY.fullmatch(name))}
    if not frequencies:
        raise document.error("no column is the frequency: name one like Freq(Hz)", line)
    references = [k for k, name in enumerate(columns.names) if _REFERENCE_COLUMN.search(name)]
    if len(references) > 1:
        raise document.error(
            "several columns give a reference impedance: keep one, or export Touchstone", line
        )
    wanted = sorted({*frequencies, *references, *(k for parts in places.values() for k in parts.values())})
    rows, lines = read_rows(document, _picked(document, columns, body, wanted), line + 1, len(wanted))
    values = dict(zip(wanted, rows.T, strict=True))

    f, *others = (_hertz(document, values[k], unit[1], line) for k, unit in frequencies.items())
    if not all(np.array_equal(f, other, equal_nan=True) for other in others):
        raise document.error("the frequency columns differ: export one channel at a time", line)
    angles = [values[parts["angle"]] for parts in places.values() if "angle" in parts]
    if angles and 0 < np.abs(angles).max() <= 2 * np.pi:
        document.doubt("the angles have no unit and were taken as degrees, but could be radians", line)
    for comment in () if references else comments:
        if (stated := _REFERENCE.search(comment)) and float(stated[1]) != 50:
            document.doubt(f"a reference of 50 ohms was assumed, although the file says {quoted(comment)}")
    terms = {indices: _term({p: values[k] for p, k in parts.items()}) for indices, parts in places.items()}
    z0 = values[references[0]].astype(complex) if references else np.full(len(f), 50 + 0j)
    ports = {port for indices in places for port in indices}
    return Points(document, line, f, lines, comments).sweep(terms, z0=dict.fromkeys(ports, z0))


def _places(document: Document, columns: _Columns) -> dict[tuple[int, int], dict[str, int]]:
    """For each term, the two columns to read it from, in the order of `_term`."""
    found: dict[tuple[int, int], dict[str, int]] = {}
    for k, name in enumerate(columns.names):
        if MIXED_MODE.search(name) or not (term := _TERM.search(name)):
            continue
        part = _part(f"{name[: term.start()]} {name[term.end() :]}")
        if part is None and name[: term.start()][-1:].isalpha():  # Such as "Bias 12".
            continue
        parts = found.setdefault(term_indices(term), {})
        if part and parts.setdefault(part, k) != k:
            raise document.error(f"{quoted(name)} repeats an earlier column: keep one", columns.line)
    if not found:
        refuse_mixed_mode(document, columns.names, columns.line)
        listed = ", ".join(map(quoted, columns.names[:3]))
        cause = f"no column of this CSV is an S-parameter ({listed}): export S11 and the other terms"
        raise document.error(cause, columns.line)
    if any(map(MIXED_MODE.search, columns.names)):
        document.doubt("the mixed-mode columns were left out", columns.line)
    return {indices: _pair(document, indices, parts, columns.line) for indices, parts in found.items()}


def _part(label: str) -> str | None:
    words = set(re.findall(r"[^\W_]+|°", _TRACE.sub(" ", label).lower())) - {"in", "of"}
    return next(
        (part for part, (own, beside) in _PARTS.items() if words & own and words <= own | beside), None
    )


def _pair(document: Document, indices: tuple[int, int], parts: dict[str, int], line: int) -> dict[str, int]:
    size = next((part for part in ("dB", "magnitude") if part in parts), None)
    angle = next((part for part in ("degrees", "radians", "angle") if part in parts), None)
    for first, second in (("real", "imaginary"), (size, angle)):
        if first in parts and second in parts:
            return {str(part): parts[str(part)] for part in (first, second)}
    lacking = "phase" if size else "magnitude" if angle else "column that is known as a part of it"
    if not (size or angle) and parts:
        lacking = "imaginary part" if "real" in parts else "real part"
    name = term_name("S", *indices)
    raise document.error(
        f"{name} has no {lacking}: export {name}(REAL) and {name}(IMAG), or {name}(DB) and {name}(DEG)", line
    )


def _term(parts: dict[str, Reals]) -> Term:
    (size, first), (angle, second) = parts.items()
    with np.errstate(over="ignore"):
        second = np.degrees(second) if angle == "radians" else second
    return Term(first, second, {"real": "RI", "dB": "DB", "magnitude": "MA"}[size])


def _picked(document: Document, columns: _Columns, body: str, wanted: list[int]) -> str:
    """The wanted cells, line for line, with blanks between them. Other columns may hold text."""
    if body.count("\n") > limits.MAX_POINTS:
        document.require_within_limits(points=len(re.findall(r'\n[ \t"]*+[-+.\d]', "\n" + body)))
    picked = []
    for number, line in enumerate(body.split("\n"), columns.line + 1):
        cells = _cells(line, columns.delimiter)
        # A spreadsheet's #N/A or #### is a lost number, not a comment.
        if not cells or cells[0].startswith(("!", "# ")):
            picked.append("")
            continue
        if len(cells) > len(columns.names):
            cause = f"this row has {len(cells)} cells under {len(columns.names)} names: correct it"
            raise document.error(f"{cause}. Decimal commas need semicolons between the columns", number)
        for k in wanted:
            if k >= len(cells) or not cells[k]:
                cause = f"this row has no {quoted(columns.names[k])}: the file is cut short or damaged here"
                raise document.error(cause, number)
        picked.append(" ".join([cells[k] for k in wanted]))
    return "\n".join(picked)


def _hertz(document: Document, column: Reals, prefix: str | None, line: int) -> Reals:
    if prefix is not None:
        return in_hertz(column, _PREFIXES[prefix.lower()])
    if not column.max() >= _PLAINLY_HERTZ:
        raise document.error("the frequency has no unit: name its column like Freq(GHz)", line)
    document.doubt("the frequency has no unit, so hertz was assumed", line)
    return column
