"""Sweeps from and to files."""

import os
import warnings

from mmvna.errors import DataWarning
from mmvna.files.atomic import write_atomically
from mmvna.files.document import read_document
from mmvna.files.formats import reader_for
from mmvna.files.touchstone.writer import touchstone_text
from mmvna.sweep import Sweep

__all__ = ["load", "save"]


def load(path: str | os.PathLike[str]) -> Sweep:
    """Read a Touchstone 1 file.

    What cannot be read for certain raises FileError, with the line and the cause. What had to be assumed
    or tidied gives a DataWarning.
    """
    document = read_document(path)
    sweep = reader_for(document)(document)
    for doubt in document.doubts:
        warnings.warn(doubt, DataWarning, stacklevel=2)
    return sweep


def save(sweep: Sweep, path: str | os.PathLike[str]) -> None:
    """Write a Touchstone 1 file, atomically. The extension must give the number of ports, as in .s2p."""
    write_atomically(path, touchstone_text(sweep, os.fspath(path)))
