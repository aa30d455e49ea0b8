"""Which files of a folder are measurements."""

import os
import re
from pathlib import Path

from mmvna.errors import FileError

TOUCHSTONE_SUFFIX = re.compile(r"\.([syzhg]\d+p|ts)", re.IGNORECASE)
_BLOCK_SUFFIXES = {".cti", ".citi", ".mdf", ".mdif", ".mdm"}
_S_COLUMN = re.compile(rb"(?<![a-z])S[dcs]{0,2}[\[(]?\d[,_]?\d", re.IGNORECASE)
_OWN_HEADINGS = (b"(ohm) of ", b"Elapsed (s)", b"Source,Result")
"""Those of exported figures, trends and lots, which may name an S term."""


def sweep_files(folder: str | os.PathLike[str]) -> list[Path]:
    """The measurement files directly in `folder`, in natural order: 2 before 10. Hidden ones are left out."""
    try:
        paths = [path for path in Path(folder).iterdir() if _holds_sweeps(path)]
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"cannot read the folder {os.fspath(folder)}: {cause}") from error
    return sorted(paths, key=_natural_order)


def is_folder(name: str) -> bool:
    return os.path.isdir(name)  # noqa: PTH112 (Path.is_dir raises on a name that is too long)


def _holds_sweeps(path: Path) -> bool:
    if path.name.startswith(".") or not path.is_file():
        return False
    if path.suffix.lower() != ".csv":
        return bool(TOUCHSTONE_SUFFIX.fullmatch(path.suffix)) or path.suffix.lower() in _BLOCK_SUFFIXES
    # Logs and exported figures are CSV too. Dropping the zero bytes lets UTF-16 be searched as well.
    try:
        with path.open("rb") as file:
            opening = file.read(1 << 14).replace(b"\0", b"")
    except OSError:
        return True
    return not any(heading in opening for heading in _OWN_HEADINGS) and bool(_S_COLUMN.search(opening))


def _natural_order(path: Path) -> tuple[list[int | str], str]:
    parts = re.split(r"([0-9]+)", path.stem.casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], path.name
