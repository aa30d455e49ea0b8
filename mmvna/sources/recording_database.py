"""The SQLite file under a recording.

It uses a rollback journal and not a write-ahead log. So it is one file between any two sweeps, and needs
no shared memory, which a network share or a read-only folder cannot give.
"""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from mmvna.errors import Error, FileError
from mmvna.files.atomic import require_folder, require_replaceable, write_atomically
from mmvna.files.folders import TOUCHSTONE_SUFFIX
from mmvna.files.paths import expanded

VERSION = 1
_APPLICATION = int.from_bytes(b"mVNA")
_PATIENCE = 60.0
"""Seconds to wait for another program's turn at the file."""

# Entries stand apart from the bulky sweeps, so that listing times and notes reads little.
# With pages of this size, a long sweep is written in half the time.
_SCHEMA = f"""
PRAGMA page_size = 16384;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {VERSION};
CREATE TABLE entries (id INTEGER PRIMARY KEY, entry BLOB NOT NULL, crc INTEGER NOT NULL);
CREATE TABLE sweeps (id INTEGER PRIMARY KEY, archive BLOB NOT NULL);
CREATE TABLE corrections (digest TEXT PRIMARY KEY, archive BLOB NOT NULL);
"""


def is_recording(path: str | os.PathLike[str]) -> bool:
    """Whether the file is a recording, of any version, whatever its name."""
    file = Path(expanded(path))
    try:
        # SQLite is slow to ask, and of a lot's many files its own are those that fill whole pages.
        if not file.is_file() or (TOUCHSTONE_SUFFIX.fullmatch(file.suffix) and file.stat().st_size % 512):
            return False
        return _stamp(file)[0] == _APPLICATION
    except (OSError, sqlite3.Error):
        return False


def require_writable(path: str | os.PathLike[str], *, append: bool, overwrite: bool) -> None:
    """Refuse a place where a recording may not go, and change nothing."""
    require_folder(path)
    name = expanded(path)
    if append and overwrite:
        raise FileError(f"cannot both append to and overwrite {name}: choose one")
    if not os.path.lexists(name):
        return
    if not Path(name).is_file():
        raise FileError(f"cannot record to {name}: it is not an ordinary file")
    if append:
        require_recording(name)
    elif not overwrite:
        raise FileError(f"{name} exists already: choose another name, or ask to append or to overwrite")
    else:
        require_replaceable(path, keep=True)


def require_recording(name: str) -> None:
    with failing("read", name):
        Path(name).stat()
        if not os.access(name, os.R_OK):
            raise FileError(f"cannot read {name}: permission denied")
        if not is_recording(name):
            raise FileError(f"{name} is not an mmvna recording")
        if (version := _stamp(Path(name))[1]) > VERSION:
            raise FileError(
                f"{name} has format version {version}, and this mmvna reads up to {VERSION}: upgrade mmvna"
            )


def create(path: Path, *, overwrite: bool) -> None:
    """Put an empty recording at `path`. What it replaces is kept as NAME.bak."""
    with contextlib.closing(sqlite3.connect(":memory:")) as blank:
        blank.executescript(_SCHEMA)
        content = blank.serialize()
    if not overwrite:
        # Of two programs that want the same new name, only one gets past this.
        path.touch(exist_ok=False)
    elif is_recording(path):
        # A crashed recording is made whole first, in case it cannot be replaced after all.
        with contextlib.suppress(sqlite3.Error):
            connect(path).close()
    try:
        # The journal of an earlier file of this name would be played into the new one.
        journal_of(path).unlink(missing_ok=True)
        write_atomically(path, content, keep=True)
    except BaseException:
        if not overwrite:
            path.unlink()
        raise


def connect(path: Path) -> sqlite3.Connection:
    """Open the file, and undo a sweep that a crash left half written. A protected file opens read-only."""
    connection = _open(path, "mode=rw")
    try:
        # EXTRA also syncs the removal of the journal, which is the moment of the commit.
        connection.executescript("PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON")
        count(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def count(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT coalesce(max(id) + 1, 0) FROM entries").fetchall()[0][0])


def journal_of(path: Path) -> Path:
    return Path(f"{path.resolve()}-journal")


@contextlib.contextmanager
def failing(action: str, name: str) -> Iterator[None]:
    """Turn what the system and SQLite raise into a FileError."""
    try:
        yield
    except Error:
        raise
    except (OSError, ValueError, sqlite3.Error) as error:
        cause, code = getattr(error, "strerror", None) or error, getattr(error, "sqlite_errorname", "")
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
            raise FileError(f"{name} is damaged ({cause}): restore it from a copy") from error
        if code == "SQLITE_READONLY_DBMOVED":
            cause = "it was moved, deleted or replaced during the recording"
        elif code in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
            cause = f"{cause}. The sweeps saved so far are safe: make room on the disk, then append"
        raise FileError(f"cannot {action} {name}: {cause}") from error


def _open(path: Path, options: str) -> sqlite3.Connection:
    # SQLite takes a Windows share as a path after an empty host.
    location = path.resolve().as_uri().removeprefix("file:")
    uri = f"file:{'' if location.startswith('///') else '//'}{location}?{options}"
    return sqlite3.connect(uri, timeout=_PATIENCE, uri=True, isolation_level=None, check_same_thread=False)


def _stamp(path: Path) -> tuple[int, int]:
    """The application and the version in the file's header, read with no change to anything.

    It goes through SQLite because, on POSIX, closing the file any other way drops a recorder's locks.
    """
    with contextlib.closing(_open(path, "mode=ro&immutable=1")) as connection:
        # This lets the header be read while it counts pages that are not written yet.
        connection.execute("PRAGMA writable_schema = ON")
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (version,) = connection.execute("PRAGMA user_version").fetchone()
    return application, version
