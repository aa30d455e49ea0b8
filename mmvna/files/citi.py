"""Reading CITI files.

scikit-rf takes one package with listed frequencies, reads no Y, mislabels blocks when two variables are
swept, and does not notice a wrong count. So the packages are taken apart here, and it is given one block.
"""

import io
import itertools
import math
import re
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mmvna.files.blocks import Block, Lines, Points, Term, Terms, find_contents, read_rows
from mmvna.files.document import Document, quoted
from mmvna.sweeps.arrays import Complexes, Reals

_NOTATIONS = {"RI": "RI", "MAGANGLE": "MA", "DBANGLE": "DB"}
_VARIABLE = re.compile(r"VAR\s+(\S+)\s+\S+\s+0*([1-9][0-9]{0,17})", re.I)
_ARRAY = re.compile(r"DATA\s+(\S.*)\s(\S+)", re.I)
_LINES_AT_ONCE = 20_000
"""scikit-rf's time grows with the square of the number of lines."""


@dataclass
class _Package:
    line: int
    comments: list[str] = field(default_factory=list)
    variables: list[tuple[str, int, int]] = field(default_factory=list)
    """Name, count and line. The last varies fastest."""
    lists: list[Reals] = field(default_factory=list)
    arrays: list[tuple[str, str, int]] = field(default_factory=list)
    """Name, notation and line."""
    bodies: list[tuple[str, int]] = field(default_factory=list)
    """Each array's text and its first line."""


def read_citi(document: Document) -> list[Block]:
    packages = _packages(document)
    blocks = [block for package in packages for block in _blocks(document, package)]
    if not blocks:
        raise document.error("this CITI file has no DATA of S, Y or Z: export S-parameters", packages[0].line)
    return blocks


def _packages(document: Document) -> list[_Package]:
    packages: list[_Package] = []
    lines = Lines(document, "!#")
    for line in lines:
        keyword = line.split()[0].upper()
        if re.match(r"CITIFILE\b", keyword):
            packages.append(_Package(lines.number))
        if not packages:
            continue
        package = packages[-1]
        package.comments += lines.comments
        lines.comments.clear()
        if keyword == "VAR" and (variable := _VARIABLE.fullmatch(line)):
            document.require_within_limits(points=int(variable[2]))
            package.variables.append((variable[1], int(variable[2]), lines.number))
        elif keyword == "DATA" and (array := _ARRAY.fullmatch(line)):
            package.arrays.append((array[1].strip(), array[2].upper(), lines.number))
        elif keyword in ("VAR_LIST_BEGIN", "SEG_LIST_BEGIN"):
            package.lists.append(_values(document, package, lines, keyword[:3]))
        elif keyword == "BEGIN":
            package.bodies.append(lines.until("END"))
        elif keyword in ("NAME", "CONSTANT", "COMMENT"):
            package.comments.append(line)
        elif not keyword.startswith("CITIFILE"):
            cause = f"{quoted(line)} is not a CITI statement: the file is cut short or damaged here"
            raise document.error(cause, lines.number)
    if not packages:
        raise document.error("the CITIFILE line is damaged: it should read like CITIFILE A.01.00")
    return packages


def _values(document: Document, package: _Package, lines: Lines, kind: str) -> Reals:
    opened = lines.number
    if len(package.lists) == len(package.variables):
        raise document.error("no VAR line announces this list: add one, or delete the list", opened)
    name, count, _ = package.variables[len(package.lists)]
    text, first = lines.until(f"{kind}_LIST_END")
    if kind == "VAR":
        values = read_rows(document, text, first, 1)[0][:, 0]
    else:
        segments = read_rows(document, re.sub(r"(?i)\bSEG\b", "", text), first, 3)[0]
        sizes = segments[:, 2]
        if not np.isin(sizes, np.arange(1, count + 1)).all() or sizes.sum() != count:
            raise document.error(f"the segments do not add up to the {count} values of the VAR line", opened)
        with np.errstate(all="ignore"):
            values = np.concatenate([np.linspace(start, stop, int(size)) for start, stop, size in segments])
    if len(values) != count:
        cause = f"this list has {len(values)} values, but VAR {quoted(name)} announces {count}: correct one"
        raise document.error(cause, opened)
    return values


def _blocks(document: Document, package: _Package) -> list[Block]:
    if len(package.bodies) < len(package.arrays):
        name, _, line = package.arrays[len(package.bodies)]
        raise document.error(f"the file is cut short: the numbers of {quoted(name)} are missing", line)
    if len(package.bodies) > len(package.arrays):
        line = package.bodies[len(package.arrays)][1] - 1
        raise document.error("no DATA line announces this array: add one, or delete the array", line)
    if not package.arrays:
        document.doubt("this package announces no DATA, and may be cut short", package.line)
        return []
    heading = package.arrays[0][2]
    contents = find_contents(document, [name for name, _, _ in package.arrays], heading)
    if contents is None:
        return []
    axis = _frequency_axis(document, package)
    arrays = {
        k: _array(document, package, k, axis)
        for k in (*contents.terms.values(), *contents.references.values())
    }
    lines = next(iter(arrays.values()))[2]

    others = [
        [f"{name} = {value:.12g}" for value in values]
        for k, ((name, _, _), values) in enumerate(zip(package.variables, package.lists, strict=True))
        if k != axis
    ]
    blocks: list[Block] = []
    for b, setting in enumerate(itertools.product(*others)):
        term = {k: Term(pairs[b, :, 0], pairs[b, :, 1], form) for k, (pairs, form, _) in arrays.items()}
        points = Points(document, heading, package.lists[axis], lines[b], [*setting, *package.comments])
        terms = {indices: term[k] for indices, k in contents.terms.items()}
        z0 = {port: term[k].values for port, k in contents.references.items()} or 50
        blocks.append(
            {contents.parameter: partial(points.sweep, terms, contents.parameter, z0, decoder=_decode)}
        )
    return blocks


def _frequency_axis(document: Document, package: _Package) -> int:
    if len(package.lists) < len(package.variables):
        name, _, line = package.variables[len(package.lists)]
        raise document.error(f"the values of {quoted(name)} are not listed: export them too", line)
    for k, (name, _, _) in enumerate(package.variables):
        if name.lower() in ("freq", "frequency"):
            return k
    raise document.error("this package has no VAR FREQ: export a sweep of frequency", package.line)


def _array(document: Document, package: _Package, k: int, axis: int) -> tuple[Reals, str, NDArray[np.intp]]:
    """Pairs of numbers (block, point, 2), their notation, and their lines (block, point)."""
    name, notation, line = package.arrays[k]
    if notation not in _NOTATIONS:
        cause = f"{quoted(name)} is given as {quoted(notation)}, without a phase: export it as RI"
        raise document.error(cause, line)
    shape = [count for _, count, _ in package.variables]
    text, first = package.bodies[k]
    pairs, lines = read_rows(document, text, first, 2, sweeps=math.prod(shape) // shape[axis])
    if len(pairs) != math.prod(shape):
        raise document.error(
            f"{quoted(name)} has {len(pairs)} values, but the VAR lines announce {math.prod(shape)}: "
            "the file is cut short or damaged here",
            first - 1,
        )
    by_axis = np.arange(len(pairs)).reshape(math.prod(shape[:axis]), shape[axis], -1)
    order = by_axis.swapaxes(1, 2).reshape(-1, shape[axis])
    return pairs[order], _NOTATIONS[notation], lines[order]


def _decode(terms: Terms, nports: int) -> Complexes:
    from skrf.io import Citi

    spelling = {short: name for name, short in _NOTATIONS.items()}
    points, step = len(terms[1, 1].first), _LINES_AT_ONCE // nports**2
    parts = []
    for start in range(0, points, step):
        span = slice(start, start + step)
        count = min(step, points - start)
        lines = [f"VAR freq MAG {count}", "VAR_LIST_BEGIN", *map(str, range(count)), "VAR_LIST_END"]
        for (i, j), term in terms.items():
            pairs = map("{},{}".format, term.first[span].tolist(), term.second[span].tolist())
            lines += [f"DATA S[{i},{j}] {spelling[term.notation]}", "BEGIN", *pairs, "END"]
        file = io.StringIO("\n".join(lines))
        file.name = "block.cti"
        parts.append(Citi(file).networks[0].s)
    return np.concatenate(parts)
