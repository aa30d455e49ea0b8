"""Messages to the user, on standard error."""

import io
import re
import sys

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
