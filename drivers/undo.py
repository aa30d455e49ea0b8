"""The record of what was changed on an instrument, and how to put it back."""

from collections.abc import Callable

from mmvna.drivers.journal import Change, Journal
from mmvna.errors import InstrumentError, InstrumentTimeout, LinkError

_UNDESCRIBED = Change()


class UndoLog:
    """An entry goes in before its change is sent, so it must be harmless if the change never arrived."""

    def __init__(self, journal: Journal | None = None, originals: dict[str, str] | None = None) -> None:
        self.journal = journal or Journal()
        """Holds what is not yet put back, for the next connection if this one cannot do it."""
        self.originals = {} if originals is None else originals
        """By query, the answers from before any connection of this process changed them."""
        self._entries: dict[str, Callable[[], None]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def __bool__(self) -> bool:
        return bool(self._entries)

    def record(self, name: str, undo: Callable[[], None], change: Change | None = _UNDESCRIBED) -> None:
        """The first entry of a name stands, since only it knows the user's own setting.

        `change` goes into the journal. With None, that is the caller's business.
        """
        if name not in self._entries:
            self._entries[name] = undo
            if change is not None and name not in self.journal.changes:
                self.journal.note({name: change})

    def unwind(self, check: Callable[[], None] = lambda: None) -> None:
        """Undo everything, latest first, each after `check`. If this is interrupted, another call goes on."""
        failures: dict[str, InstrumentError] = {}
        done, reconnected = [], False
        try:
            while self._entries:
                name = next(reversed(self._entries))
                try:
                    check()
                    self._entries[name]()
                except (LinkError, InstrumentTimeout) as error:
                    # The link reconnects for the next exchange. Waiting out every entry would take minutes.
                    if not reconnected:
                        reconnected = True
                        continue
                    failures |= dict.fromkeys(reversed(self._entries), error)
                    self._entries.clear()
                    break
                except InstrumentError as error:
                    failures[name] = error
                done.append(name)
                del self._entries[name]
        finally:
            self.journal.strike(*done)
        if failures:
            *_, cause = failures.values()
            raise type(cause)(f"{cause}. Not put back, so check at the front panel: {', '.join(failures)}")
