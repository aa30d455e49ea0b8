"""Raw sweeps in one file, each with its note and the corrections then in force."""

from __future__ import annotations

import copy
import hashlib
import json
import operator
import os
import shutil
import sqlite3
import tempfile
import threading
import unicodedata
import zlib
from collections.abc import Iterator, Mapping, Sequence, Sized
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mmvna.errors import FileError, InputError
from mmvna.files.archive import ArchiveWriter, reading
from mmvna.files.paths import expanded
from mmvna.sources import recording_database as database
from mmvna.sources.recording_database import VERSION, failing, is_recording
from mmvna.sweeps.given import SweepLike, as_sweep
from mmvna.sweeps.sweep import Sweep

if TYPE_CHECKING:
    from mmvna.calibration.chain import Corrections

__all__ = ["Recorder", "Recording", "is_recording"]

_KIND = "recorded sweep"
MAX_SERIAL = 64


class NoSuchSweep(InputError, IndexError):
    """An index lies outside the recording."""


class Positions:
    """Of indices among sweeps whose number never shrinks, so that they are seldom counted."""

    def __init__(self, name: str) -> None:
        self._name, self.counted = name, 0

    def of(self, index: int, sweeps: Sized) -> int:
        if 0 <= (given := operator.index(index)) < self.counted:
            return given
        total = self.counted = len(sweeps)
        if not -total <= given < total:
            raise NoSuchSweep(f"{self._name} has no sweep at index {index}: it holds {total}")
        return given % total


class Recorder:
    """Writes a recording. An existing file is refused, unless `append` or `overwrite` says what to do."""

    def __init__(
        self, path: str | os.PathLike[str], *, append: bool = False, overwrite: bool = False
    ) -> None:
        path = expanded(path)
        self._name, self._lock = path, threading.Lock()
        self._stored: tuple[Corrections, str] | None = None
        with failing("record to", self._name):
            database.require_writable(path, append=append, overwrite=overwrite)
            if not (append and Path(path).exists()):
                database.create(Path(path), overwrite=overwrite)
            self._connection = database.connect(Path(path))

    def append(
        self,
        sweep: SweepLike,
        corrections: Corrections | None = None,
        *,
        note: str = "",
        part: Mapping[str, Any] | None = None,
        serial: str = "",
        plan: Mapping[str, Any] | None = None,
    ) -> int:
        """Add a raw sweep, with the corrections in force. Returns its index, once it is on the disk.

        `part` is what the window is to show it as: keys of a set-up's file, such as `{"device": "choke"}`.
        Sweeps with the same `serial` number are tries of one part. `plan` is for the window's lots alone.
        """
        sweep = as_sweep(sweep)
        if not isinstance(note, str):
            raise InputError("a recording takes text as its note")
        shown = {name: _as_json(name, each) for name, each in (("part", part), ("plan", plan)) if each}
        shown |= {"serial": checked_serial(serial)} if serial != "" else {}
        writer, connection = ArchiveWriter(), self._connection
        archive = writer.finish(_KIND, VERSION, writer.sweep(sweep), compress=False)
        time = sweep.time or datetime.now(UTC)
        with self._lock, failing("record to", self._name):
            try:
                connection.execute("BEGIN IMMEDIATE")
                index = database.count(connection)
                digest = self._store(corrections) if corrections else None
                fields = {"time": time.isoformat(), "note": note, "corrections": digest}
                entry = json.dumps(fields | shown).encode()
                row = index, entry, zlib.crc32(entry, index)
                connection.execute("INSERT INTO entries VALUES (?, ?, ?)", row)
                connection.execute("INSERT INTO sweeps VALUES (?, ?)", (index, archive))
                connection.commit()
            except BaseException:
                with suppress(sqlite3.Error):
                    connection.rollback()
                    # After a failed write it is the next read that plays the journal back.
                    database.count(connection)
                raise
            self._stored = (corrections, digest) if corrections and digest else None
        return index

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _store(self, corrections: Corrections) -> str:
        from mmvna.calibration import Corrections, chain_storage

        if not isinstance(corrections, Corrections):
            raise InputError(
                f"cannot record a {type(corrections).__name__}: give Corrections(calibration, steps)"
            )
        if self._stored and self._stored[0] == corrections:
            return self._stored[1]
        archive = chain_storage.dumps(corrections)
        digest = hashlib.sha256(archive).hexdigest()
        self._connection.execute("INSERT OR IGNORE INTO corrections VALUES (?, ?)", (digest, archive))
        return digest


class Recording:
    """Reads a recording, which may still be growing. `[i]` is sweep i as it was seen live, from 0."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._name = path = expanded(path)
        self._times: tuple[datetime, ...] = ()
        self._positions = Positions(path)
        self._last_entry: tuple[int, Any] = -1, None
        self._loaded: tuple[str, Corrections] | None = None
        database.require_recording(self._name)
        with failing("read", self._name), ExitStack() as held:
            self._file, connection = _connect(Path(path).resolve(), held)
            self._connections = {os.getpid(): held.enter_context(closing(connection))}
            self._found = self._file.stat()
            self._held = held.pop_all()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_connections": {}, "_held": ExitStack()}

    def __len__(self) -> int:
        with failing("read", self._name):
            return database.count(self._connection)

    def __getitem__(self, index: int) -> Sweep:
        index = self._position(index)
        raw = self.raw(index)
        return self.corrections(index).apply(raw) if self._entry(index)["corrections"] else raw

    def __iter__(self) -> Iterator[Sweep]:
        index = 0
        while index < len(self):
            yield self[index]
            index += 1

    def raw(self, index: int) -> Sweep:
        """The sweep as it came from the instrument."""
        index = self._position(index)
        (archive,) = self._row("SELECT CAST(archive AS BLOB) FROM sweeps WHERE id = ?", index)
        with reading(archive, f"{self._name} at index {index}", _KIND, VERSION) as reader:
            return reader.sweep(reader.header)

    def corrections(self, index: int) -> Corrections:
        """Those in force at this sweep: empty if there were none."""
        from mmvna.calibration import Corrections, chain_storage

        digest = self._entry(self._position(index))["corrections"]
        if digest is None:
            return Corrections()
        if self._loaded is None or self._loaded[0] != digest:
            (archive,) = self._row("SELECT CAST(archive AS BLOB) FROM corrections WHERE digest = ?", digest)
            if hashlib.sha256(archive).hexdigest() != digest:
                raise self._damaged()
            self._loaded = digest, chain_storage.loads(archive, self._name)
        return self._loaded[1]

    def note(self, index: int) -> str:
        return str(self._entry(self._position(index))["note"])

    def part(self, index: int) -> Mapping[str, Any]:
        """The kind of part, its drive and its loads as they were chosen; empty if none was."""
        return self._mapping(index, "part")

    def serial(self, index: int) -> str:
        """The serial number of the part; empty if it has none."""
        return str(self._entry(self._position(index)).get("serial", ""))

    def plan(self, index: int) -> Mapping[str, Any]:
        """What the window judged this part of a lot by; empty for any other sweep."""
        return self._mapping(index, "plan")

    @property
    def times(self) -> Sequence[datetime]:
        """When each sweep was taken, or else recorded. A time without a zone is taken as local."""
        known, total = len(self._times), len(self)
        if known < total:
            query = "SELECT id, CAST(entry AS BLOB), crc FROM entries WHERE id >= ? AND id < ? ORDER BY id"
            rows = self._rows(query, known, total)
            if len(rows) != total - known:
                raise self._damaged()
            times = (datetime.fromisoformat(self._decoded(*row)["time"]) for row in rows)
            self._times += tuple(time if time.tzinfo else time.astimezone() for time in times)
        return self._times

    def close(self) -> None:
        self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def _connection(self) -> sqlite3.Connection:
        """SQLite's must not cross a fork, so each process of a batch opens its own."""
        if (process := os.getpid()) not in self._connections:
            with suppress(OSError, sqlite3.Error):
                connection = self._held.enter_context(closing(database.connect(self._file)))
                if os.path.samestat(self._file.stat(), self._found):
                    self._connections[process] = connection
            if process not in self._connections:
                # It is no FileError, since the first process still has the file, and can go on with it.
                raise RuntimeError(f"{self._name} has been moved or replaced since it was opened")
        return self._connections[process]

    def _position(self, index: int) -> int:
        return self._positions.of(index, self)

    def _rows(self, query: str, *keys: int | str) -> list[Any]:
        # Fetching everything ends the read, so a reader never keeps the recorder waiting.
        with failing("read", self._name):
            rows = self._connection.execute(query, keys).fetchall()
        if any(None in row for row in rows):
            raise self._damaged()
        return rows

    def _row(self, query: str, key: int | str) -> Any:
        if not (rows := self._rows(query, key)):
            raise self._damaged()
        return rows[0]

    def _entry(self, index: int) -> Any:
        if self._last_entry[0] != index:
            row = self._row("SELECT id, CAST(entry AS BLOB), crc FROM entries WHERE id = ?", index)
            self._last_entry = index, self._decoded(*row)
        return self._last_entry[1]

    def _mapping(self, index: int, key: str) -> Mapping[str, Any]:
        stored = self._entry(self._position(index)).get(key)
        return copy.deepcopy(stored) if isinstance(stored, dict) else {}

    def _decoded(self, index: int, entry: bytes, crc: int) -> Any:
        if zlib.crc32(entry, index) != crc:
            raise self._damaged()
        return json.loads(entry)

    def _damaged(self) -> FileError:
        return FileError(f"{self._name} is damaged (a row is missing or altered): restore it from a copy")


def checked_serial(text: str) -> str:
    """Without the blanks about it. Two that look alike must not differ by a character that does not show."""
    if not isinstance(text, str) or not (serial := unicodedata.normalize("NFC", text).strip()):
        raise InputError("give the serial number as text that is not blank")
    if len(serial) > MAX_SERIAL:
        raise InputError(f"a serial number has at most {MAX_SERIAL} characters, and this has {len(serial)}")
    if not serial.isprintable():
        raise InputError("the serial number holds a character that does not print, such as a tab")
    return serial


def _as_json(name: str, fields: Mapping[str, Any]) -> Any:
    try:
        return json.loads(json.dumps(dict(fields)))
    except (TypeError, ValueError):
        raise InputError(f'the {name} of a recording is plain JSON, like {{"device": "choke"}}') from None


def _connect(path: Path, held: ExitStack) -> tuple[Path, sqlite3.Connection]:
    """Where a crash left a journal that may not be played back in place, read a temporary copy."""
    try:
        return path, database.connect(path)
    except sqlite3.OperationalError as error:
        journal = database.journal_of(path)
        if error.sqlite_errorname == "SQLITE_BUSY" or not journal.exists():
            raise
    twin = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="mmvna-"))) / "copy.mmvna"
    shutil.copyfile(journal, database.journal_of(twin))
    shutil.copyfile(path, twin)
    return twin, database.connect(twin)
