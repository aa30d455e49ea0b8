"""Warnings that wait for a safe moment, since one that is made an error must split no change in two."""

import warnings

from mmvna.errors import DataWarning


class HeldWarnings:
    """Each is told once an operation. Those of an operation that fails go with the next."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._held: dict[str, type[DataWarning]] = {}
        self._told: set[str] = set()

    def begin_operation(self) -> None:
        self._told.clear()

    def hold(self, message: str, kind: type[DataWarning]) -> None:
        if message not in self._told:
            self._held[message] = kind

    def tell(self) -> None:
        held, self._held = self._held, {}
        self._told |= held.keys()
        for message, kind in held.items():
            warnings.warn(f"{self._address}: {message}", kind, stacklevel=2)
