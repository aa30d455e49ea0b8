"""Reasons to distrust a result. Each starts where its cause is known, and travels with the sweep."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

from mmvna.errors import DataWarning


class Doubt(str):
    """One sentence for people, with a `code` for programs that stays the same from release to release."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        doubt = super().__new__(cls, text)
        doubt.code = code
        return doubt

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))


def distinct(*groups: Iterable[Doubt]) -> tuple[Doubt, ...]:
    return tuple(dict.fromkeys(doubt for group in groups for doubt in group))


def about(source: str, text: str) -> str:
    """With the name of the source before it, unless it has that already."""
    return text if source in text else f"{source}: {text}"


def doubt_fields(doubts: Iterable[Doubt]) -> list[dict[str, str]]:
    """As JSON has them, in files and in results."""
    return [{"code": doubt.code, "text": str(doubt)} for doubt in doubts]


def read_doubts(entries: Any) -> tuple[Doubt, ...]:
    """Raises ValueError, KeyError or TypeError for what `doubt_fields` cannot have given."""
    fields = [(entry["code"], entry["text"]) for entry in entries]
    if not all(isinstance(text, str) for pair in fields for text in pair):
        raise ValueError(entries)
    return tuple(Doubt(*pair) for pair in fields)


_gathered: ContextVar[list[Doubt] | None] = ContextVar("doubts", default=None)


@contextmanager
def gathering() -> Iterator[list[Doubt]]:
    """Gives a list of the doubts that `warn_of` is given within the block."""
    doubts: list[Doubt] = []
    token = _gathered.set(doubts)
    try:
        yield doubts
    finally:
        _gathered.reset(token)


def warn_of(doubt: Doubt, stacklevel: int) -> bool:
    """Returns whether it was gathered too."""
    warnings.warn(doubt, DataWarning, stacklevel=stacklevel + 1)
    if (doubts := _gathered.get()) is not None:
        doubts.append(doubt)
    return doubts is not None
