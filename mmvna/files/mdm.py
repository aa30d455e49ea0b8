"""Reading IC-CAP's measured data (MDM) files: a header, then a table for each bias."""

import math
import re
from dataclasses import dataclass, field
from functools import partial

from mmvna.files.blocks import Block, Lines, Points, Term, read_rows, term_name
from mmvna.files.document import Document, quoted
from mmvna.sweeps.sweep import Sweep

_COLUMN = re.compile(r"([RI]):(\w+)\(([0-9]{1,9}),([0-9]{1,9})\)", re.I)
_PREAMBLE_LINE = re.compile(r'^[ \t"]*+(?:(?:ICCAP|USER)_VAR[ \t]+(\S+)|#)(.*)', re.M | re.I)
_COUNT = re.compile(r"\s(?:LIN(?:\s+\S+){3}|LIST\s+\S+)\s+([0-9]{1,9})(?!\S)", re.I)
_FIXED = re.compile(r"\s(?:CON|L?SYNC)\s", re.I)


@dataclass
class _Header:
    frequency: str = "freq"
    counts: dict[str, int | None] = field(default_factory=dict)
    """How many values each input takes, where the header says."""
    outputs: dict[str, str] = field(default_factory=dict)
    """The type of each output: S, Y, Z, I for a current, and so on."""
    values: dict[str, str] = field(default_factory=dict)
    z0: float = 50.0


def read_mdm(document: Document) -> list[Block]:
    lines = Lines(document)
    header = None
    blocks = []
    for line in lines:
        if header is None:
            if re.match(r"BEGIN_HEADER\b", line, re.I):
                header = _header(document, *lines.until("END_HEADER"))
                comments = [f"{name} = {value}" for name, value in header.values.items()] + lines.comments
        elif line.upper() == "BEGIN_DB":
            blocks.append(_block(document, header, *lines.until("END_DB"), comments))
        else:
            cause = f"{quoted(line)} stands where BEGIN_DB should: the file is cut short or damaged here"
            raise document.error(cause, lines.number)
    if header is None or not blocks:
        raise document.error("this MDM file is cut short: no BEGIN_DB follows its header", lines.number)
    counts = [count or 0 for name, count in header.counts.items() if name != header.frequency]
    if len(blocks) < (announced := math.prod(counts[:100])):
        cause = (
            f"the header announces {announced} blocks, but {len(blocks)} are here: it was cut short or edited"
        )
        document.doubt(cause, lines.number)
    return blocks


def _header(document: Document, text: str, first: int) -> _Header:
    header = _Header()
    section = ""
    for number, line in enumerate(text.split("\n"), first):
        words = line.strip(',;"\t ').split()
        if len(words) < 2:
            section = words[0].upper() if words else section
        elif section.endswith("_INPUTS"):
            count = _COUNT.search(line)
            header.counts[words[0]] = int(count[1]) if count else 1 if _FIXED.search(line) else None
            if words[1].upper() == "F":
                header.frequency = words[0]
        elif section == "ICCAP_OUTPUTS":
            header.outputs[words[0]] = words[1].upper()
        elif section == "ICCAP_VALUES":
            value = header.values[words[0]] = " ".join(words[1:]).strip('"')
            if words[0].upper() == "TWOPORT_Z0" and value:
                header.z0 = float(read_rows(document, value, number, 1)[0][0, 0])
    document.require_within_limits(points=header.counts.get(header.frequency) or 0)
    return header


def _block(document: Document, header: _Header, text: str, first: int, comments: list[str]) -> Block:
    names: list[str] = []
    setting, heading = [], first - 1
    for found in _PREAMBLE_LINE.finditer(text):
        if found[1]:
            setting.append(f"{found[1]} = " + found[2].strip(',;"\t '))
        elif names:
            raise document.error("this block has two lines of column names: is an END_DB missing?", first - 1)
        else:
            names = found[2].strip(',;"\t ').split()
            heading = first + text.count("\n", 0, found.start())
    if names[:1] != [header.frequency]:
        cause = "the first column of this block is not the frequency: make frequency the innermost sweep"
        raise document.error(cause, heading)
    tables = _tables(document, header, names, heading)
    rows, lines = read_rows(document, _PREAMBLE_LINE.sub("", text), first, len(names))
    points = Points(document, heading, rows[:, 0], lines, [*setting, *comments])

    def read(name: str) -> Sweep:
        parameter, terms = header.outputs[name], {}
        for indices, parts in tables[name].items():
            if len(parts) != 2:
                cause = f"{term_name(parameter, *indices)} has only one of its R: and I: columns: export both"
                raise document.error(cause, heading)
            terms[indices] = Term(rows[:, parts["R"]], rows[:, parts["I"]])
        if (announced := header.counts.get(header.frequency)) not in (None, len(rows)):
            document.doubt(f"the header announces {announced} points, but {len(rows)} are here", heading)
        return points.sweep(terms, parameter, header.z0)

    order = sorted(tables, key=lambda name: (header.outputs[name] != "S", name.upper() != "S"))
    return {name: partial(read, name) for name in order}


def _tables(
    document: Document, header: _Header, names: list[str], heading: int
) -> dict[str, dict[tuple[int, int], dict[str, int]]]:
    """For each output that is a network, the columns of each term's real (R) and imaginary (I) part."""
    tables: dict[str, dict[tuple[int, int], dict[str, int]]] = {}
    for k, name in enumerate(names):
        column = _COLUMN.fullmatch(name)
        if column and header.outputs.get(column[2]) in ("S", "Y", "Z"):
            parts = tables.setdefault(column[2], {}).setdefault((int(column[3]), int(column[4])), {})
            if parts.setdefault(column[1].upper(), k) != k:
                raise document.error(f"{quoted(name)} is given twice: keep one", heading)
    if not tables:
        raise document.error("no column belongs to an output of type S, Y or Z: export S-parameters", heading)
    return tables
