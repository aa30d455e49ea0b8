"""Reading a TOML file, with its name before every complaint."""

import os
import tomllib
from collections.abc import Callable
from typing import Any, TypeVar

from mmvna.errors import InputError
from mmvna.files.document import read_document

T = TypeVar("T")


def read_toml(
    path: str | os.PathLike[str], convert: Callable[[dict[str, Any]], T], most: int, too_long: str, bad: str
) -> T:
    """What `convert` makes of up to `most` characters. `bad` has {} for the parser's complaint."""
    document = read_document(path)
    if len(document.text) > most:
        raise document.error(too_long)
    try:
        return convert(tomllib.loads(document.text))
    except InputError as error:
        raise document.error(str(error)) from None
    except (ValueError, RecursionError) as error:
        raise document.error(bad.format(error)) from None
