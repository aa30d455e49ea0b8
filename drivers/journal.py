"""What mmvna has changed on an instrument, kept on disk in case the process is killed."""

import json
import logging
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from mmvna.errors import FileError
from mmvna.files.atomic import write_atomically

_VERSION = 1
# One command or query with plain values.
_COMMAND = re.compile(r"[A-Z][\w:]*\??( [\w+\-., ]+)?", re.ASCII)


@dataclass(frozen=True)
class Change:
    left: dict[str, list[str]] = field(default_factory=dict)
    """For each query, the values that mmvna may have left. Any other is somebody else's doing."""
    undo: list[str] = field(default_factory=list)
    """The commands that put it back. Without any, that is left to the user."""


class Journal:
    """By the names of the undo log, oldest first. Without a path nothing is kept."""

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self.changes: dict[str, Change] = self._read()

    def note(self, changes: dict[str, Change]) -> None:
        """Call it before the changes are sent."""
        if any(self.changes.get(name) != change for name, change in changes.items()):
            self.changes |= changes
            self._write()

    def strike(self, *names: str) -> None:
        if self.changes.keys() & set(names):
            self.changes = {name: change for name, change in self.changes.items() if name not in names}
            self._write()

    def _read(self) -> dict[str, Change]:
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            stored = json.loads(self._path.read_bytes()) if self._path else {}
            changes = {name: Change(**fields) for name, fields in stored["changes"].items()}
            texts = [text for change in changes.values() for text in (*change.left.keys(), *change.undo)]
            if stored["version"] == _VERSION and all(map(_COMMAND.fullmatch, texts)):
                return changes
        return {}

    def _write(self) -> None:
        if self._path is None:
            return
        changes = {name: asdict(change) for name, change in self.changes.items()}
        try:
            if changes:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(self._path, json.dumps({"version": _VERSION, "changes": changes}, indent=1))
            else:
                self._path.unlink(missing_ok=True)
        except (OSError, FileError) as error:  # A measurement must not stop for the sake of this.
            logging.getLogger("mmvna.drivers").info("no journal is kept: %s", error)
