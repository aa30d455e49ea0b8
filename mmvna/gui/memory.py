"""What the window keeps from one start to the next: the last set-up, and recent addresses."""

import json
import os
from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import QStandardPaths

from mmvna.analysis.setup import Setup
from mmvna.errors import FileError
from mmvna.files.atomic import write_atomically

_RECENT = 8


class Memory:
    def __init__(self) -> None:
        usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericConfigLocation)
        self._folder = Path(os.environ.get("MMVNA_CONFIG") or Path(usual) / "mmvna")
        self._last, self._recent = self._folder / "last.mmsetup", self._folder / "recent.json"

    def last_setup(self) -> Setup:
        """One that cannot be read is set aside, so that closing does not replace it."""
        try:
            return Setup.load(self._last) if self._last.exists() else Setup()
        except FileError as error:
            with suppress(OSError):
                self._last.replace(self._last.with_suffix(".unread"))
            raise FileError(f"{error}. It is kept as last.unread") from None

    def keep_setup(self, setup: Setup) -> None:
        self._make_folder()
        setup.save(self._last)

    def addresses(self) -> list[str]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return [str(each) for each in json.loads(self._recent.read_bytes())["addresses"][:_RECENT]]
        return []

    def keep_address(self, address: str) -> None:
        recent = list(dict.fromkeys([address, *self.addresses()]))[:_RECENT]
        self._make_folder()
        with suppress(FileError):  # A measurement must not stop for the sake of a list.
            write_atomically(self._recent, json.dumps({"version": 1, "addresses": recent}))

    def _make_folder(self) -> None:
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
