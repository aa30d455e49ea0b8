"""The record of what was changed on an instrument, and how to put it back."""

from collections.abc import Callable

from mmvna.errors import InstrumentError, InstrumentTimeout, LinkError


class UndoLog:
    """An entry goes in before its change is sent, so it must be harmless if the change never arrived."""

    def __init__(self) -> None:
        self._entries: dict[str, Callable[[], None]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def __bool__(self) -> bool:
        return bool(self._entries)

    def record(self, name: str, undo: Callable[[], None]) -> None:
        """The first entry of a name stands, since only it knows the user's own setting."""
        self._entries.setdefault(name, undo)

    def unwind(self) -> None:
        """Undo everything, latest first. If this is interrupted, another call does the rest."""
        failures: dict[str, InstrumentError] = {}
        reconnected = False
        while self._entries:
            name = next(reversed(self._entries))
            try:
                self._entries[name]()
            except (LinkError, InstrumentTimeout) as error:
                # The link reconnects for the next exchange. Waiting out every entry would take minutes.
                if not reconnected:
                    reconnected = True
                    continue
                failures |= dict.fromkeys(reversed(self._entries), error)
                self._entries.clear()
            except InstrumentError as error:
                failures[name] = error
            self._entries.pop(name, None)
        if failures:
            *_, cause = failures.values()
            raise type(cause)(f"{cause}. Not put back, so check at the front panel: {', '.join(failures)}")
