"""Telling a file's format from its content, since its name may be wrong."""

import re
from collections.abc import Callable
from typing import TypeAlias

from mmvna.files.document import Document
from mmvna.files.touchstone.reader import read_touchstone
from mmvna.sweep import Sweep

Reader: TypeAlias = Callable[[Document], Sweep]

_OPENING = 1 << 14
"""A format shows within this many characters."""


def _refusal(name: str) -> Reader:
    def refuse(document: Document) -> Sweep:
        raise document.error(f"this is {name} file, which mmvna does not read: export it as Touchstone 1")

    return refuse


_SIGNATURES: dict[str, Reader] = {
    r"CITIFILE\b": _refusal("a CITI"),
    r"BEGIN_HEADER\b": _refusal("an IC-CAP MDM"),
    r"BEGIN CH\d+_DATA\b": _refusal("an instrument's CSV"),
    r"BEGIN[ \t].*\n(?:[ \t]*(?:[!#].*)?\n)*+[ \t]*%": _refusal("an MDIF"),
}
"""How a line in the opening of each format begins."""


def reader_for(document: Document) -> Reader:
    """Touchstone 1 has no signature, so it is what remains."""
    opening = document.text[:_OPENING]
    for signature, reader in _SIGNATURES.items():
        if re.search(rf"^[ \t]*{signature}", opening, re.M | re.I):
            return reader
    return read_touchstone
