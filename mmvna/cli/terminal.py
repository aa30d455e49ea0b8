"""Messages to the user, on standard error."""

import io
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

FAILED = 1
"""The exit status when a part fails a test."""
ERROR = 2
"""The exit status of a command that could not do its job."""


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


def show_warning(message: object, *origin: object, **more: object) -> None:
    """Stands in for `warnings.showwarning`: a user needs no source line."""
    say(f"warning: {message}")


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
