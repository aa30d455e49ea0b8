"""The standard streams, and messages to the user on standard error."""

import io
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from mmvna.errors import DataWarning, InstrumentNotice
from mmvna.sweeps.doubts import about

FAILED = 1
"""The exit status when a part fails a test."""
ERROR = 2
"""The exit status of a command that could not do its job."""
_REMEMBERED = 4096
_said: dict[str, None] = {}


class _Stream:
    """Stands in for a standard stream, and keeps its first failure. Only an `essential` one raises it."""

    def __init__(self, stream: TextIO | None, *, essential: bool) -> None:
        self.failure: OSError | None = None
        self._essential = essential
        self._stream = stream or open(os.devnull, "w")  # noqa: PTH123, SIM115
        if isinstance(self._stream, io.TextIOWrapper):
            # The code page of a Windows pipe has no Ω.
            self._stream.reconfigure(encoding="utf-8", errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._watched():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._watched():
            self._stream.flush()

    def finish(self) -> None:
        """Drop what cannot be written, or Python tries it again on leaving and exits with 120."""
        with suppress(OSError):
            self.flush()
        if self.failure:
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            if self._essential:
                raise self.failure from None


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Data that cannot be written is an error, unless its reader has left. A lost message stops nothing."""
    before = sys.stdout, sys.stderr
    out, err = _Stream(sys.stdout, essential=True), _Stream(sys.stderr, essential=False)
    sys.stdout, sys.stderr = out, err
    try:
        yield
    except OSError as error:
        if error is not out.failure:
            raise
    finally:
        out.finish()
        try:
            if out.failure and not isinstance(out.failure, BrokenPipeError):
                complain(f"cannot write to standard output: {out.failure.strerror or out.failure}")
                sys.exit(ERROR)
        finally:
            err.finish()
            sys.stdout, sys.stderr = before


def printable(text: object) -> str:
    """Without control characters, which a file name or an instrument could use to steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", str(text))


def say(text: object) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def complain(error: object) -> None:
    say(f"error: {error}")


def show_warning(message: object) -> None:
    say(f"warning: {message}")


def say_doubts(source: str, doubts: Iterable[str]) -> None:
    """But for those that were a warning already, when their cause was met."""
    for doubt in doubts:
        if doubt not in _said:
            _say_once(about(source, doubt))


def _say_once(message: str) -> None:
    if message not in _said:
        _said[message] = None
        show_warning(message)
    if len(_said) > _REMEMBERED:
        del _said[next(iter(_said))]


@contextmanager
def warnings_shown() -> Iterator[None]:
    """Without the source line. A doubt is said once, however many sweeps repeat it."""

    def show(message: object, category: type[Warning], *origin: object, **more: object) -> None:
        (show_warning if issubclass(category, InstrumentNotice) else _say_once)(str(message))

    _said.clear()
    with warnings.catch_warnings(action="always", category=DataWarning):
        warnings.showwarning = show
        yield


def say_notes(error: BaseException | None) -> None:
    """Such as what was not put back. They may be on any exception that led to this one."""
    notes: dict[str, None] = {}
    while error is not None:
        notes |= dict.fromkeys(getattr(error, "__notes__", ()))
        error = error.__context__
    for note in notes:
        complain(note)


@contextmanager
def progress_bar(activity: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. The bar shows on a terminal, once the work proves slow."""
    from rich.console import Console
    from rich.progress import Progress

    # It has no thread of its own, beside which a batch could not fork.
    bar = Progress(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False)
    task, due = bar.add_task(activity, total=1), time.monotonic() + 0.5

    def advance(share: float) -> None:
        nonlocal due
        bar.update(task, completed=share)
        if time.monotonic() > due and sys.stderr.isatty():
            due = time.monotonic() + 0.1
            bar.start()
            bar.refresh()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
