"""Sweeps stored bit for bit, in a zip of one JSON header and .npy arrays. Nothing is pickled."""

import contextlib
import dataclasses
import io
import json
import math
import zipfile
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from mmvna.errors import FileError
from mmvna.files import limits
from mmvna.files.stored_settings import read_state, settings_fields, state_fields
from mmvna.sweeps.arrays import Reals, distinct_rows
from mmvna.sweeps.doubts import doubt_fields, read_doubts
from mmvna.sweeps.settings import AppliedCorrection, Identity, SweepSettings
from mmvna.sweeps.sweep import Sweep

_HEADER = "header.json"
_LONG_HEADER = f"its header is larger than the limit of {limits.MAX_HEADER_BYTES:,} bytes"
_NPY_OPENING = 10
"""Bytes of an array's signature and version, and lastly two with the length of its header."""


class ArchiveWriter:
    """Collects arrays. `array` and `sweep` return what to put in the header in their place."""

    def __init__(self) -> None:
        self._members: dict[str, tuple[bytes | memoryview, ...]] = {}
        self._axis: tuple[Reals, str] | None = None

    def array(self, values: NDArray[Any]) -> str:
        name, header, plain = f"{len(self._members)}.npy", io.BytesIO(), np.asarray(values, order="C")
        np.lib.format.write_array_header_1_0(header, np.lib.format.header_data_from_array_1_0(plain))
        self._members[name] = header.getvalue(), plain.reshape(-1).view(np.uint8).data
        return name

    def sweep(self, sweep: Sweep) -> dict[str, Any]:
        # Stored once where they can be, so that a four-port calibration of 100,001 points keeps to the limit.
        if self._axis is None or self._axis[0].tobytes() != sweep.f.tobytes():
            self._axis = sweep.f, self.array(sweep.f)
        rows = distinct_rows(sweep.z0)
        steady = rows.tobytes() == rows[0].tobytes() * len(rows)
        return {
            "f": self._axis[1],
            "s": self.array(sweep.s),
            "z0": self.array(sweep.z0[0] if steady else sweep.z0),
            **{name: getattr(sweep, name) for name in ("wave_definition", "source", "comments")},
            "time": sweep.time and sweep.time.isoformat(),
            "instrument": sweep.instrument and dataclasses.asdict(sweep.instrument),
            "settings": sweep.settings and settings_fields(sweep.settings),
            "state": sweep.settings and state_fields(sweep.settings),
            "corrections": [dataclasses.asdict(step) for step in sweep.corrections],
            "pairs": sweep.pairs,
            "doubts": doubt_fields(sweep.carried_doubts),
        }

    def finish(self, kind: str, version: int, header: dict[str, Any], *, compress: bool = True) -> bytes:
        text = json.dumps({"format": f"mmvna {kind}", "version": version, **header}, indent=1, default=_plain)
        members = {_HEADER: (text.encode(),), **self._members}
        size = sum(len(piece) for pieces in members.values() for piece in pieces)
        if cause := limits.excess(size=size) or _header_excess(text.encode()):
            raise FileError(f"cannot store the {kind}: {cause}")
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, pieces in members.items():
                if compress:
                    archive.writestr(zipfile.ZipInfo(name), b"".join(pieces), zipfile.ZIP_DEFLATED, 1)
                    continue
                with archive.open(zipfile.ZipInfo(name), "w") as member:  # This spares a live sweep a copy.
                    for piece in pieces:
                        member.write(piece)
        return buffer.getvalue()


def _plain(number: Any) -> Any:
    """A driver's numbers may be numpy scalars."""
    return number.tolist()


def _header_excess(header: bytes) -> str | None:
    if len(header) > limits.MAX_HEADER_BYTES:
        return _LONG_HEADER
    if header.count(b"[") + header.count(b"{") > limits.MAX_HEADER_BRACKETS:
        return f"its header has more lists and tables than the limit of {limits.MAX_HEADER_BRACKETS:,}"
    return None


@lru_cache(maxsize=16)
def _layout(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """NumPy takes longer over the header of a short sweep than over its data, and a recording repeats it."""
    stream = io.BytesIO(header)
    np.lib.format.read_magic(stream)
    return np.lib.format.read_array_header_1_0(stream)


class ArchiveReader:
    """Every read names its size, since zipfile otherwise unpacks a member whatever size it declares."""

    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self._archive = archive
        # Only the frequencies are read more than once, and they are smaller than each sweep that shares them.
        self._allowance = 2 * sum(member.file_size for member in archive.infolist())
        if (size := archive.getinfo(_HEADER).file_size) > limits.MAX_HEADER_BYTES:
            raise FileError(f"{source}: {_LONG_HEADER}")
        with self._open(_HEADER) as stream:
            header = stream.read(size)
        if cause := _header_excess(header):
            raise FileError(f"{source}: {cause}")
        self.header: dict[str, Any] = json.loads(header)

    def array(self, name: str, most_rows: int = limits.MAX_POINTS) -> NDArray[Any]:
        member = self._archive.getinfo(name)
        with self._open(name) as stream:
            opening = stream.read(_NPY_OPENING)
            shape, fortran, dtype = _layout(opening + stream.read(int.from_bytes(opening[-2:], "little")))
            size = member.file_size - stream.tell()
            if fortran or dtype.kind not in "bifc" or math.prod(shape) * dtype.itemsize != size:
                raise ValueError(f"{name} is not a plain array of numbers")
            rows, *ports = shape or (1,)
            bounded = rows <= most_rows and len(ports) <= 2 and max(ports, default=0) <= limits.MAX_PORTS
            if member.compress_type != zipfile.ZIP_STORED and not bounded:
                raise ValueError(f"{name} has too many points or ports")
            return np.frombuffer(stream.read(size), dtype).reshape(shape)

    def _open(self, name: str) -> IO[bytes]:
        member = self._archive.getinfo(name)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} is packed by another method than deflate")
        self._allowance -= member.file_size
        if self._allowance < 0:
            raise ValueError(f"{name} is used too many times")
        return self._archive.open(member)

    def sweep(self, entry: dict[str, Any]) -> Sweep:
        settings = entry["settings"]
        if settings:
            settings |= {"ports": tuple(settings["ports"]), **read_state(entry.get("state") or {})}
        f = self.array(entry["f"])
        return Sweep(
            f,
            self.array(entry["s"], len(f)),
            self.array(entry["z0"], max(len(f), limits.MAX_PORTS)),
            **{name: entry[name] for name in ("wave_definition", "source", "comments")},
            time=entry["time"] and datetime.fromisoformat(entry["time"]),
            instrument=entry["instrument"] and Identity(**entry["instrument"]),
            settings=settings and SweepSettings(**settings),
            corrections=[AppliedCorrection(**step) for step in entry["corrections"]],
            pairs=entry.get("pairs"),
            carried_doubts=read_doubts(entry.get("doubts", ())),
        )


@contextlib.contextmanager
def reading(data: bytes, source: str, kind: str, version: int) -> Iterator[ArchiveReader]:
    """Open an archive of this kind. Whatever fails while it is being decoded becomes a FileError."""
    foreign = f"{source} is not an mmvna {kind} file"
    if not data.startswith(b"PK"):
        raise FileError(foreign)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if _HEADER not in archive.namelist():
                raise FileError(foreign)
            if cause := limits.excess(size=sum(member.file_size for member in archive.infolist())):
                raise FileError(f"{source}: {cause}")
            reader = ArchiveReader(archive, source)
            found = str(reader.header.get("format"))
            if found != f"mmvna {kind}":
                raise FileError(f"{foreign}: it holds {found[:40]!r}")
            if reader.header["version"] > version:
                raise FileError(
                    f"{source} has format version {reader.header['version']}, and this mmvna reads up to "
                    f"{version}: upgrade mmvna"
                )
            yield reader
    except FileError:
        raise
    # zipfile, its codecs, json and numpy share no base class for what they raise on damaged input.
    except Exception as error:
        raise FileError(f"{source} is damaged ({error!r:.120}): restore it from a copy") from error
