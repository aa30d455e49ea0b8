"""Warnings that wait for a safe moment, since one that is made an error must split no change in two."""

import warnings
from collections.abc import Callable
from contextvars import ContextVar

from mmvna.errors import DataWarning
from mmvna.sweeps.doubts import Doubt

listener: ContextVar[Callable[[str, type[DataWarning]], None] | None] = ContextVar("listener", default=None)
"""Takes a thread's warnings in place of Python's filters, which any other thread may set to ignore all."""


class HeldWarnings:
    """Each is told once an operation. Those of an operation that fails go with the next."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._held: dict[str, type[DataWarning]] = {}
        self._told: dict[str, type[DataWarning]] = {}

    def begin_operation(self) -> None:
        self._told.clear()

    def hold(self, message: str, kind: type[DataWarning]) -> None:
        if message not in self._told:
            self._held[message] = kind

    def doubts(self) -> list[Doubt]:
        """This operation's warnings, but for events and for what the sweep's settings show."""
        kinds = self._told | self._held
        return [Doubt("instrument", message) for message, kind in kinds.items() if kind is DataWarning]

    def tell(self) -> None:
        held, self._held = self._held, {}
        self._told |= held
        for message, kind in held.items():
            if tell := listener.get():
                tell(f"{self._address}: {message}", kind)
            else:
                warnings.warn(f"{self._address}: {message}", kind, stacklevel=2)
