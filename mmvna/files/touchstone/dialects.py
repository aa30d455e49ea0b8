"""Comments in which other programs change the meaning of a Touchstone file's numbers."""

import re
from collections.abc import Sequence
from typing import get_args

import numpy as np

from mmvna.files.document import Document, quoted
from mmvna.files.table import is_number
from mmvna.references import WaveDefinition

_TERM = r"S_?(?:[dc][dcs]|s[dc])[_(\[]?\d,?\d"
_MENTION = re.compile(rf"(?<![^\W_]){_TERM}(?![^\W_])", re.I)
_MIXED_MODE = re.compile(
    r"Balanced Topology"  # Keysight PNA
    r"|Mixed-?Mode\W*$|UserPortDefinitions.*\b[DC]\d"  # LeCroy
    r"|\[Mixed-Mode Order\]"
    rf"|(?:freq|Correction:|S\d+P File|Measurements?:|Param\w*:).*{_TERM}"  # a list of columns or of traces
    rf"|\W*(?:re|im|db|mag|ang)?:?{_TERM}(?:[:(,]|$|.*{_TERM})",
    re.I,
)
_PORT_IMPEDANCE = re.compile(r"![ \t]*Port Impedance(.*(?:\n[ \t]*![-+.\deE \t]+$)*)", re.I | re.M)
_RENORMALIZE = "Export it again with the ports renormalized to one impedance"


def require_single_ended(document: Document, comments: Sequence[str]) -> None:
    """Taken for single-ended, mixed-mode data would be converted twice into figures that look right."""
    for comment in comments:
        if _MIXED_MODE.match(comment[:1000]):
            raise document.error(
                f"{quoted(comment)} says that the data are already mixed-mode, which mmvna does not read: "
                "export single-ended S-parameters, or delete the comment if it is wrong",
                _line_of(document, comment),
            )
    if mention := next(filter(_MENTION.search, comments), None):
        document.doubt(
            f"{quoted(mention)} names a mixed-mode term, but the data were read as single-ended",
            _line_of(document, mention),
        )


def require_stated_references(
    document: Document, comments: Sequence[str], data_start: int, references: Sequence[complex]
) -> None:
    """HFSS gives each point's true references in a comment: one a port, or a matrix of them."""
    stated = np.array(references)
    checked = set()
    for comment in _PORT_IMPEDANCE.finditer(document.text, data_start):
        if comment[1] in checked:
            continue
        checked.add(comment[1])
        ohms = np.array([float(word) for word in _numbers(comment[1])])
        expected = np.diag(stated).ravel() if len(ohms) == 2 * len(stated) ** 2 else stated
        pairs = np.column_stack([expected.real, expected.imag]).ravel()
        if len(ohms) and (len(ohms) != len(pairs) or not np.allclose(ohms, pairs, rtol=1e-6, atol=1e-6)):
            raise document.error(
                "the port impedances in this comment differ from the option line, and mmvna does not "
                f"read such a file. {_RENORMALIZE}",
                document.line_at(comment.start()),
            )
    notice = "Data is not renormalized"
    if notice in comments and not checked:
        raise document.error(
            f"the data are not renormalized, and their port impedances are not given. {_RENORMALIZE}",
            _line_of(document, notice),
        )


def wave_definition(comments: Sequence[str]) -> WaveDefinition:
    """As scikit-rf notes it beside complex references."""
    definition: WaveDefinition
    for definition in get_args(WaveDefinition):
        if any(f"S-parameter uses the {definition} definition" in comment for comment in comments):
            return definition
    return "power"


def _numbers(comment: str) -> list[str]:
    return list(
        filter(is_number, comment.replace("!", " ").replace(",", ".").lower().replace("d", "e").split())
    )


def _line_of(document: Document, comment: str) -> int:
    return document.line_at(document.text.find(comment))
