"""One program at a time on an instrument, since a second one's trigger would cut the first one's sweep short.

Another process on this computer is refused. Connections within one process take turns.
"""

import hashlib
import logging
import os
import re
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path

import filelock
import platformdirs
from pyvisa import rname

from mmvna.drivers.journal import Journal
from mmvna.drivers.simulated import SERIAL
from mmvna.drivers.transport.patience import WAKE_INTERVAL
from mmvna.errors import FileError, InstrumentError
from mmvna.files.atomic import write_atomically
from mmvna.sweeps.settings import Identity

# What an instrument gives in place of a serial number of its own.
_NO_SERIAL = re.compile(rf"0*|{SERIAL}|dummy_serial|not connected", re.IGNORECASE)


class Claim:
    """This process's hold on one instrument. The system ends it when the process dies."""

    def __init__(self, key: str, address: str) -> None:
        self.turn = threading.RLock()
        self.holders = 0
        self.user: int | None = None
        """The id of the connection that had the last turn."""
        self.originals: dict[str, str] = {}
        """The settings as the first connection found them, in whichever order the connections close."""
        self._name = hashlib.sha256(key.encode()).hexdigest()[:24]
        self._holder = _folder() / f"{self._name}.holder"
        # Among the temporary files, it keeps out other users of the computer as well.
        path = Path(tempfile.gettempdir(), f"mmvna-{self._name}.lock")
        self._lock = filelock.FileLock(path, timeout=0, mode=0o666, thread_local=False)
        self._journal: Journal | None = None
        try:
            self._lock.acquire()
        except filelock.Timeout:
            raise InstrumentError(
                f"{address} is in use by another mmvna on this computer ({self._other()}): close that first"
            ) from None
        except (OSError, NotImplementedError) as error:
            logging.getLogger("mmvna.drivers").info("%s cannot be locked: %s", address, error)
        program = " ".join([Path(sys.argv[0]).name, *sys.argv[1:2]]).strip() if sys.argv else ""
        with suppress(OSError, FileError):
            self._holder.parent.mkdir(parents=True, exist_ok=True)
            since = f"{datetime.now():%Y-%m-%d %H:%M}"
            write_atomically(self._holder, f"{program or 'Python'}, process {os.getpid()}, since {since}")

    def journal(self, identity: Identity) -> tuple[Journal, bool]:
        """And whether it is new to this process, so that what it holds was left by another."""
        new = self._journal is None
        # An address alone does not say that the instrument is still the same.
        model = hashlib.sha256(identity.model.encode()).hexdigest()[:8]
        self._journal = self._journal or Journal(_folder() / f"{self._name}-{model}.json")
        return self._journal, new

    def release(self) -> None:
        with suppress(OSError):
            self._holder.unlink()
        self._lock.release()

    def _other(self) -> str:
        with suppress(OSError, ValueError):
            return self._holder.read_text("utf-8")[:200]
        return "that of another user"


_claims: dict[str, Claim] = {}
_guard = threading.Lock()
_inherited: list[Claim] = []


def _start_afresh() -> None:
    """A forked child is another process. Its parent's claims are kept, since dropping one would end it."""
    global _guard
    _guard = threading.Lock()
    _inherited.extend(_claims.values())
    _claims.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


def claim_address(resource: str, address: str, stack: ExitStack) -> Claim:
    """Until `stack` closes. `address` is what the user wrote."""
    with suppress(rname.InvalidResourceName):
        resource = rname.to_canonical_name(resource)
    return stack.enter_context(_claimed(resource.upper().replace("LOCALHOST", "127.0.0.1"), address))


def claim_instrument(resource: str, identity: Identity, address: str, stack: ExitStack) -> list[Claim]:
    """On the address and, since an instrument has many of those, on its serial number."""
    claims = [claim_address(resource, address, stack)]
    if not _NO_SERIAL.fullmatch(identity.serial):
        claims.append(stack.enter_context(_claimed(f"{identity.model},{identity.serial}", address)))
    return claims


@contextmanager
def our_turn(claims: Iterable[Claim], checkpoint: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Wait for this process's other connections to the instrument. `checkpoint` ends the wait by raising."""
    with ExitStack() as turns:
        for claim in claims:
            while not claim.turn.acquire(timeout=WAKE_INTERVAL):
                checkpoint()
            turns.callback(claim.turn.release)
        yield


@contextmanager
def _claimed(key: str, address: str) -> Iterator[Claim]:
    with _guard:
        claim = _claims[key] = _claims.get(key) or Claim(key, address)
        claim.holders += 1
    try:
        yield claim
    finally:
        with _guard:
            claim.holders -= 1
            if not claim.holders and _claims.get(key) is claim:
                _claims.pop(key).release()


def _folder() -> Path:
    return Path(os.environ.get("MMVNA_CONFIG") or platformdirs.user_state_path("mmvna", False), "instruments")
