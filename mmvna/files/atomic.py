"""Writing a file so that it is either whole or as it was."""

import contextlib
import errno
import os
import secrets
import stat
import time
from pathlib import Path

from mmvna.errors import FileError

_NO_FOLDER = "its folder does not exist"
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0)


def write_atomically(path: str | os.PathLike[str], data: bytes | str) -> None:
    """Put `data` at `path`, or raise FileError and leave what was there. Text is written as UTF-8.

    A symbolic link is followed, and an existing file keeps its permissions.
    """
    content = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    try:
        _write(Path(path), content)
    except (OSError, ValueError) as error:
        missing = isinstance(error, FileNotFoundError)
        cause = _NO_FOLDER if missing else getattr(error, "strerror", None) or error
        raise FileError(f"cannot write {os.fspath(path)}: {cause}") from error


def require_folder(path: str | os.PathLike[str]) -> None:
    """Fail now, and not after the long work whose result is to go to `path`."""
    if not Path(path).absolute().parent.is_dir():
        raise FileError(f"cannot write {os.fspath(path)}: {_NO_FOLDER}")


def _write(path: Path, content: bytes) -> None:
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, "it is a folder")
    if mode is not None and not stat.S_ISREG(mode):
        # A pipe or a device, such as /dev/stdout, must be written to and not replaced.
        path.write_bytes(content)
        return
    if mode is not None and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")

    target = path.resolve()
    draft = target.with_name(f".mmvna-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            if mode is not None:
                # FAT sticks and some network shares have no permissions to set.
                with contextlib.suppress(OSError):
                    draft.chmod(stat.S_IMODE(mode))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _replace(draft, target)
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
    _sync_folder(target.parent)


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while either file is open elsewhere, as in a virus scanner for a moment."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    raise OSError(errno.EACCES, "it may not be replaced. If another program has it open, close it there")


def _sync_folder(folder: Path) -> None:
    """Make the new name survive a power cut. Windows cannot open a folder, and has no need to."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
