"""What an instrument can do, and the check of a request against it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real

from mmvna.errors import InputError
from mmvna.units import format_quantity, parse_quantity

Quantity = float | str
"""A number in SI units, or text such as `2.45G`."""


@dataclass(frozen=True, kw_only=True)
class Limits:
    """In hertz and dBm. None where the instrument does not tell."""

    ports: int | None = None
    min_frequency: float | None = None
    max_frequency: float | None = None
    min_points: int | None = None
    max_points: int | None = None
    min_ifbw: float | None = None
    max_ifbw: float | None = None
    min_power: float | None = None
    max_power: float | None = None


@dataclass(frozen=True, kw_only=True)
class Request:
    """Checked settings for a driver to apply. None stays as on the instrument."""

    start: float | None = None
    stop: float | None = None
    points: int | None = None
    ifbw: float | None = None
    power: float | None = None
    average: int | None = None


def checked_quantity(
    name: str, given: Quantity | None, unit: str, low: float | None, high: float | None
) -> float | None:
    if given is None:
        return None
    try:
        value = parse_quantity(given, unit) if isinstance(given, str) else given
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < 1e300:
        raise InputError(f"{name} is {given!r}: give a finite number")
    if low is not None and value < low:
        raise InputError(f"{name} is {_show(value, unit)}, below the instrument's least, {_show(low, unit)}")
    if high is not None and value > high:
        raise InputError(f"{name} is {_show(value, unit)}, above the instrument's most, {_show(high, unit)}")
    if unit != "dBm" and value <= 0:
        raise InputError(f"{name} is {_show(value, unit)}: give a value above zero")
    return float(value)


def checked_count(name: str, given: Quantity | None, low: int | None, high: int | None) -> int | None:
    value = checked_quantity(name, given, "", low, high)
    if value is not None and value != math.floor(value):
        raise InputError(f"{name} is {given!r}: give a whole number")
    return None if value is None else int(value)


def checked_ports(given: Iterable[int], available: int | None) -> tuple[int, ...]:
    ports = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else ()
    if not ports or any(isinstance(p, bool) or not isinstance(p, Integral) or p < 1 for p in ports):
        raise InputError(f"ports is {given!r}: give port numbers counted from 1, as in ports=(1, 2)")
    if len(set(ports)) < len(ports):
        raise InputError(f"ports is {ports}: name each port once")
    if available is not None and max(ports) > available:
        raise InputError(f"there is no port {max(ports)}: this instrument has ports 1 to {available}")
    return tuple(int(p) for p in ports)


def require_span(start: float, stop: float, points: int | None) -> None:
    if start > stop or (start == stop and points != 1):
        raise InputError(
            f"start ({_show(start, 'Hz')}) must be below stop ({_show(stop, 'Hz')}): give both, "
            "or for a single frequency make them equal with points=1"
        )


def _show(value: float, unit: str) -> str:
    return format_quantity(float(value), unit, 12) if unit == "Hz" else f"{value:.12g} {unit}".rstrip()
