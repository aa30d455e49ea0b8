"""Reading MDIF files: the generalized kind, with terms such as S[2,1], and ACDATA, with n21x and n21y.

scikit-rf drops an unfinished block, fails on Y, ignores PortZ, and takes ACDATA columns by position. So
the blocks are taken apart here, and it is given one, in the layout that it reads correctly.
"""

import io
import re
from functools import partial

import numpy as np

from mmvna.files.blocks import Block, Lines, Points, Term, Terms, find_contents, read_rows
from mmvna.files.document import Document, quoted
from mmvna.files.frequencies import in_hertz
from mmvna.files.touchstone.options import Options, parse_options
from mmvna.sweeps.arrays import Complexes

_VARIABLE = re.compile(r"VAR\s+([^=(]+)(?:\(\w*\)\s*)?=(.*)", re.I)
_COLUMN = re.compile(r"(.+?)(?:\((real|int|integer|complex|[013])\))?", re.I)
_HALF = re.compile(r"n([0-9_]+)([xy])", re.I)
_PREAMBLE_LINE = re.compile(r'^[ \t"]*+([#%])(.*)', re.M)


def read_mdif(document: Document) -> list[Block]:
    lines = Lines(document, "!#")
    variables: dict[str, str] = {}
    blocks: list[Block] = []
    comments: list[str] | None = None
    unused = None
    for line in lines:
        keyword = line.split()[0].upper()
        if variable := _VARIABLE.fullmatch(line):
            variables[variable[1].strip()] = variable[2].strip().strip('"')
            unused = lines.number
        elif keyword == "BEGIN":
            comments = list(lines.comments) if comments is None else comments
            setting = [f"{name} = {value}" for name, value in variables.items()]
            if block := _block(document, *lines.until("END"), [*setting, *comments]):
                blocks.append(block)
            unused = None
        elif keyword != "REM" and (variables or comments is not None or keyword == "VAR"):
            cause = f"{quoted(line)} is not an MDIF statement: the file is cut short or damaged here"
            raise document.error(cause, lines.number)
    if unused:
        raise document.error("the file is cut short: no block follows this VAR. Export it again", unused)
    if not blocks:
        raise document.error("no block of this MDIF file has S, Y or Z: export S-parameters", lines.number)
    return blocks


def _block(document: Document, text: str, first: int, comments: list[str]) -> Block | None:
    """None for a block of something else, such as noise."""
    if nested := re.search(r'^[ \t"]*+BEGIN\b', text, re.M | re.I):
        raise document.error("the block above has no END", first + text.count("\n", 0, nested.start()))
    words, stated, heading, text = _preamble(document, text, first)
    options = _options(document, *stated) if stated else None
    columns, width = _columns(words, options.parameter if options else "S")
    contents = find_contents(document, [name for name, _ in columns], heading)
    halves = any(map(_HALF.fullmatch, words))
    if contents is None:
        if halves:
            raise document.error("H and G are not read from MDIF: export S-parameters", heading)
        return None
    if columns[0][0].lower() not in ("f", "freq", "frequency"):
        cause = f"the first column is {quoted(words[0])}, not the frequency: export a sweep of frequency"
        raise document.error(cause, heading)
    if options is None:
        options = Options() if halves else Options(unit=1.0, notation="RI")
        if halves:
            document.doubt("there is no option line, so GHz, S, MA and 50 ohms were assumed", heading)
    if stated and contents.parameter != "S" and options.references != (1,):
        reading = "normalized to R, as in Touchstone 1" if halves else "ohms or siemens, not normalized to R"
        document.doubt(f"{contents.parameter} was taken as {reading}", stated[1])

    rows, lines = read_rows(document, text, first, width, wrapped=True)

    def term(k: int) -> Term:
        name, places = columns[k]
        if len(places) != 2 or min(places) < 0:
            raise document.error(f"{quoted(name)} has only one of its two parts: export both", heading)
        return Term(rows[:, places[0]], rows[:, places[1]], options.notation)

    terms = {indices: term(k) for indices, k in contents.terms.items()}
    z0 = {port: term(k).values for port, k in contents.references.items()} or options.references[0]
    points = Points(document, heading, in_hertz(rows[:, 0], options.unit), lines, comments)
    read = partial(points.sweep, terms, contents.parameter, z0, normalized=halves, decoder=_decode)
    return {contents.parameter: read}


def _preamble(
    document: Document, text: str, first: int
) -> tuple[list[str], tuple[str, int] | None, int, str]:
    """The column names, the option line and its number, the line of the names, and the text without them."""
    words: list[str] = []
    stated, heading, offset, line = None, first - 1, 0, first
    # A long line of names goes on without a %: after a tab (AWR), or with nothing before it (scikit-rf).
    text = re.sub(r"^(?=\t[ \t]*+(?!nan\b|inf\b)[a-z]| *+n[0-9])", "%", text, flags=re.M | re.I)
    for found in _PREAMBLE_LINE.finditer(text):
        line += text.count("\n", offset, found.start())
        offset = found.start()
        if found[1] == "%":
            heading = heading if words else line
            words += found[2].strip(',;"\t ').split()
        elif stated:
            raise document.error("this block has a second option line: keep one", line)
        else:
            stated = found[2], line
    if not words:
        raise document.error("this MDIF block has no % line to name its columns: add one", first - 1)
    return words, stated, heading, _PREAMBLE_LINE.sub("", text)


def _options(document: Document, text: str, line: int) -> Options:
    """ADS wraps the options, as in # AC ( GHz S MA R 50 FC 1 0 )."""
    text = re.sub(r"(?i)^\s*AC\b|\bFC\s+1(?:\.0*)?\s+0(?:\.0*)?(?![\d.])", " ", text).strip()
    options = parse_options(document, "# " + (text.strip("()") if text.startswith("(") else text), line)
    if len(options.references) > 1:
        raise document.error("the option line gives several references: give one", line)
    return options


def _columns(words: list[str], parameter: str) -> tuple[list[tuple[str, list[int]]], int]:
    """Each quantity's name and its places in a row (−1 for a missing half), and the width of a row."""
    columns: list[tuple[str, list[int]]] = []
    halves: dict[str, list[int]] = {}
    width = 0
    for word in words:
        if half := _HALF.fullmatch(word):
            part = "xy".index(half[2].lower())
            if half[1] not in halves or halves[half[1]][part] >= 0:
                halves[half[1]] = [-1, -1]
                columns.append((parameter + half[1], halves[half[1]]))
            halves[half[1]][part] = width
            width += 1
        elif column := _COLUMN.fullmatch(word):
            size = 2 if (column[2] or "").lower() in ("complex", "3") else 1
            columns.append((column[1], list(range(width, width + size))))
            width += size
    return columns, width


def _decode(terms: Terms, nports: int) -> Complexes:
    from skrf.io import Mdif

    rows = np.column_stack([part for term in terms.values() for part in (term.first, term.second)])
    lines = [
        "BEGIN block",
        f"# Hz S {terms[1, 1].notation} R 50",
        "% freq " + " ".join(f"S[{i},{j}](complex)" for i, j in terms),
        *(f"{k} {' '.join(map(str, row))}" for k, row in enumerate(rows.tolist())),
        "END",
    ]
    file = io.StringIO("\n".join(lines))
    file.name = "block.mdf"
    return np.asarray(Mdif(file).networks[0].s, dtype=complex)
