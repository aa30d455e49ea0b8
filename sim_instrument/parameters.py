"""The kinds of SCPI parameter: how each is read from a command, and written in a reply."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, Protocol

import numpy as np

from mmvna.sim_instrument.scpi import ENCODING, short_form
from mmvna.sim_instrument.status import Code, Refusal
from mmvna.sweeps.arrays import Reals

NOT_A_NUMBER = 9.91e37
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[+-]?\d{1,3})?)\s*([A-Z]*)", re.A)
# SCPI ignores case, so M is milli, except in MHZ.
_UNITS = {
    "": {},
    "Hz": {"HZ": 0, "KHZ": 3, "MHZ": 6, "MAHZ": 6, "GHZ": 9, "THZ": 12},
    "s": {"S": 0, "MS": -3, "US": -6, "NS": -9},
    "dBm": {"DBM": 0},
}


class Parameter(Protocol):
    def parse(self, text: str) -> Any: ...

    def show(self, value: Any) -> str: ...


@dataclass(frozen=True)
class Choice:
    values: Mapping[str, Any]
    """By mnemonic, such as `CONTinuous`."""

    def parse(self, text: str) -> Any:
        for mnemonic, value in self.values.items():
            if text.upper() in (short_form(mnemonic), mnemonic.upper()):
                return value
        raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, text)

    def show(self, value: Any) -> str:
        return next(short_form(mnemonic) for mnemonic, known in self.values.items() if known == value)


BOOLEAN = Choice({"1": True, "0": False, "ON": True, "OFF": False, "+1": True, "+0": False})
BYTE_ORDER = Choice({"NORMal": "big", "SWAPped": "little"})


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    unit: str = ""

    def parse(self, text: str) -> float:
        if text.isalpha():
            return float(Choice({"MINimum": self.low, "MAXimum": self.high}).parse(text))
        if not (match := _NUMBER.fullmatch(text.upper())):
            raise Refusal(Code.DATA_TYPE_ERROR, text)
        if match[2] and match[2] not in _UNITS[self.unit]:
            raise Refusal(Code.INVALID_SUFFIX, text)
        value = float(Decimal(f"{float(match[1])!r}").scaleb(_UNITS[self.unit].get(match[2], 0)))
        if not self.low <= value <= self.high:
            raise Refusal(Code.DATA_OUT_OF_RANGE, f"{text} is not within {self.low:g} to {self.high:g}")
        return value

    def show(self, value: float) -> str:
        return real(value)


class Integer(Number):
    def parse(self, text: str) -> int:
        return round(super().parse(text))

    def show(self, value: float) -> str:
        return f"{round(value):+d}"


@dataclass(frozen=True)
class Steps:
    """A number that is rounded to one of some rising values: up, or else to the nearest."""

    values: tuple[float, ...]
    unit: str
    nearest: bool = False

    def parse(self, text: str) -> float:
        asked = Number(self.values[0], self.values[-1], self.unit).parse(text)
        if self.nearest:
            return min(self.values, key=lambda value: abs(value - asked))
        return next(value for value in self.values if value >= asked)

    def show(self, value: float) -> str:
        return real(value)


def real(value: float) -> str:
    """Like `+5.00000000000E+007`, with more digits only where the value needs them."""
    text = f"{value:+.11E}"
    mantissa, exponent = (text if float(text) == value else f"{value:+.16E}").split("E")
    return f"{mantissa}E{int(exponent):+04d}"


def string(text: str) -> str:
    """The content of a string parameter. A single word needs no quotes."""
    if re.fullmatch(r"\w+", text):
        return text
    if not re.fullmatch(r"""("[^"]*")+|('[^']*')+""", text):
        raise Refusal(Code.INVALID_STRING_DATA, text)
    return text[1:-1].replace(text[0] * 2, text[0])


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def catalog(items: Iterable[object], empty: str = "") -> str:
    return quoted(",".join(map(str, items)) or empty)


def block(body: str, digits: int = 1) -> str:
    """A block of definite length, which its header gives in at least so many digits."""
    length = str(len(body)).zfill(digits)
    return f"#{len(length)}{length}{body}"


@dataclass
class Transfer:
    """How arrays travel."""

    format: Literal["ascii", "float32", "float64"] = "ascii"
    byte_order: Literal["big", "little"] = "big"

    def _dtype(self) -> np.dtype[Any]:
        return np.dtype(self.format).newbyteorder(self.byte_order)

    def body(self, values: Reals) -> str:
        """An array with no header."""
        if not (finite := np.isfinite(values)).all():
            values = np.where(finite, values, NOT_A_NUMBER)
        if self.format == "ascii":
            return ",".join(map(real, values.tolist()))
        return str(np.ascontiguousarray(values, self._dtype()).data, ENCODING)

    def encode(self, values: Reals, digits: int = 1) -> str:
        return self.body(values) if self.format == "ascii" else block(self.body(values), digits)

    def decode(self, parameters: tuple[str, ...]) -> list[str]:
        """The numbers of an array parameter, as text."""
        if self.format == "ascii":
            return list(parameters)
        header = re.match(r"#([1-9])", parameters[0]) if len(parameters) == 1 else None
        if header is None:
            raise Refusal(Code.INVALID_BLOCK_DATA, "the data format is binary")
        start = 2 + int(header[1])
        digits = parameters[0][2:start]
        length = int(digits) if digits.isdecimal() else -1
        body = parameters[0][start : start + length].encode(ENCODING)
        if len(body) != length or length % self._dtype().itemsize:
            raise Refusal(Code.INVALID_BLOCK_DATA)
        return [repr(value) for value in np.frombuffer(body, self._dtype()).tolist()]
