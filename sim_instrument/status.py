"""Errors inside the instrument. They go to its queue, numbered as in SCPI, and never to the caller."""

from collections import deque
from enum import IntEnum

QUEUE_LENGTH = 100


class Code(IntEnum):
    """A name spells the standard text."""

    SYNTAX_ERROR = -102
    DATA_TYPE_ERROR = -104
    PARAMETER_NOT_ALLOWED = -108
    MISSING_PARAMETER = -109
    UNDEFINED_HEADER = -113
    HEADER_SUFFIX_OUT_OF_RANGE = -114
    INVALID_SUFFIX = -131
    INVALID_STRING_DATA = -151
    INVALID_BLOCK_DATA = -161
    TRIGGER_IGNORED = -211
    INIT_IGNORED = -213
    SETTINGS_CONFLICT = -221
    DATA_OUT_OF_RANGE = -222
    ILLEGAL_PARAMETER_VALUE = -224
    DATA_QUESTIONABLE = -231
    QUEUE_OVERFLOW = -350


class Refusal(Exception):
    """A command that the instrument does not carry out."""

    def __init__(self, code: Code, detail: str = "") -> None:
        text = code.name.replace("_", " ").capitalize()
        super().__init__(f"{text}; {detail}"[:255] if detail else text)
        self.code = code


class ErrorQueue:
    """Oldest first. When it is full, the newest entry says so."""

    def __init__(self) -> None:
        self._entries: deque[tuple[int, str]] = deque()

    def __len__(self) -> int:
        return len(self._entries)

    def push(self, error: Refusal) -> None:
        if len(self._entries) == QUEUE_LENGTH:
            self._entries.pop()
            error = Refusal(Code.QUEUE_OVERFLOW)
        self._entries.append((int(error.code), str(error)))

    def pop(self) -> tuple[int, str]:
        return self._entries.popleft() if self._entries else (0, "No error")

    def clear(self) -> None:
        self._entries.clear()
