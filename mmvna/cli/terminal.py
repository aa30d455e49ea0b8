"""Messages to the user, on standard error."""

import io
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from mmvna.errors import DataWarning, InstrumentNotice
from mmvna.sweeps.doubts import about

FAILED = 1
"""The exit status when a part fails a test."""
ERROR = 2
"""The exit status of a command that could not do its job."""
_REMEMBERED = 4096
_said: dict[str, None] = {}


def prepare_streams() -> None:
    """Write UTF-8, since the code page of a Windows pipe has no Ω."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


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

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, due = bar.add_task(activity, total=1), time.monotonic() + 0.5

    def advance(share: float) -> None:
        bar.update(task, completed=share)
        if time.monotonic() > due and sys.stderr.isatty():
            bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
