"""The comments after each point in which HFSS, and scikit-rf after it, give the true references."""

import re
from collections.abc import Sequence
from typing import get_args

import numpy as np

from mmvna.files.document import Document
from mmvna.files.table import is_number
from mmvna.sweeps.arrays import Complexes
from mmvna.sweeps.references import WaveDefinition, renormalize

PORT_IMPEDANCE = re.compile(r"![ \t]*Port Impedance(.*(?:\n\s*+![-+.,\deEdD \t]+$)*)", re.I | re.M)
RENORMALIZE = "Export it again with the ports renormalized to one impedance"
_NOTICE = "Data is not renormalized"


def port_impedances(
    document: Document, comments: Sequence[str], data_start: int, points: int, stated: Complexes
) -> Complexes | None:
    """The references (P, N) in the comments, or None if the `stated` ones hold."""
    rows: list[Complexes] = []
    known: dict[str, Complexes | None] = {}
    last = None
    for comment in PORT_IMPEDANCE.finditer(document.text, data_start):
        if comment[1] not in known:
            known[comment[1]] = _impedances(document, comment, len(stated))
        if (row := known[comment[1]]) is not None:
            rows.append(row)
            last = comment
    if last is None:
        if _NOTICE in comments:
            raise document.error(
                f"the data are not renormalized, and their port impedances are not given. {RENORMALIZE}",
                document.line_at(document.text.find(_NOTICE)),
            )
        return None
    ohms = np.array(rows)
    if np.allclose(ohms, stated, rtol=1e-9, atol=0):
        return None
    line = document.line_at(last.start())
    if len(rows) != points:
        raise document.error(
            f"there are {points} points, but port impedances for {len(rows)}: "
            "the file is cut short or edited. Copy or export it again",
            line,
        )
    if last.end() == len(document.text) and not document.text[-1].isspace():
        document.doubt("no line end follows the last port impedance, which may be cut short", line)
    return ohms


def _impedances(document: Document, comment: re.Match[str], nports: int) -> Complexes | None:
    """One for each port. A terminal solution gives them as the diagonal of a matrix."""
    words = comment[1].replace("!", " ").replace(",", ".").lower().replace("d", "e").split()
    numbers = np.array([float(word) for word in words if is_number(word)])
    if not numbers.size:
        return None
    if len(numbers) not in (2 * nports, 2 * nports**2):
        cause = f"are {len(numbers)} numbers, and not the {2 * nports} of a {nports}-port"
    elif not np.isfinite(numbers).all():
        cause = "are not finite"
    else:
        given = numbers.view(complex)
        matrix = np.diag(given) if len(given) == nports else given.reshape(nports, nports)
        ohms: Complexes = matrix.diagonal()
        if not ohms.all():
            cause = "include zero"
        elif abs(matrix - np.diag(ohms)).max() > 1e-6 * abs(ohms).min():
            cause = "couple the terminals, so no port has a reference of its own"
        else:
            return ohms
    raise document.error(
        f"the port impedances in this comment {cause}. {RENORMALIZE}", document.line_at(comment.start())
    )


def wave_definition(comments: Sequence[str], default: WaveDefinition) -> WaveDefinition:
    """As scikit-rf notes it beside complex references."""
    definitions: tuple[WaveDefinition, ...] = get_args(WaveDefinition)
    for definition in definitions:
        if any(f"S-parameter uses the {definition} definition" in comment for comment in comments):
            return definition
    return default


def with_resistive_references(
    document: Document, s: Complexes, z0: Complexes, definition: WaveDefinition
) -> tuple[Complexes, Complexes]:
    """A mode below cut-off has a reactance for its impedance, against which a sweep cannot be described."""
    if (z0.real > 0).all():
        return s, z0
    cause = "some port impedances have no positive real part, as below a waveguide's cut-off"
    if definition != "traveling":
        raise document.error(f"{cause}, and {definition} waves need one. {RENORMALIZE}")
    document.doubt(f"{cause}, so the data were renormalized to 50 Ω")
    new = np.full(z0.shape, 50, dtype=complex)
    return renormalize(s, z0, new, definition), new
