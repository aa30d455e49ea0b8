"""A calibration method with its choices, and the standards that it asks for."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

from mmvna.errors import InputError

if TYPE_CHECKING:
    from mmvna.calibration.kit import Kit

_TITLES = {
    "sol": "SOL",
    "solt": "SOLT",
    "unknown-thru": "unknown thru",
    "trl": "TRL",
    "multiline-trl": "multiline TRL",
    "lrrm": "LRRM",
    "one-path": "one-path",
}
METHODS = tuple(_TITLES)
ONE_PORT_KINDS = ("open", "short", "load")
_PORT_COUNTS = {
    **dict.fromkeys(ONE_PORT_KINDS, (1,)),
    **dict.fromkeys(("thru", "reflect", "line"), (2,)),
    "isolation": (2, 3, 4),
}


@dataclass(frozen=True)
class Standard:
    """One thing to connect. Ports count from 1, as those of the calibrated sweep do."""

    kind: str
    """open, short, load, thru, reflect, line, or isolation (loads on all ports at once)."""
    ports: tuple[int, ...]
    length: float | None = None
    """Of a line, in metres."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "ports", tuple(self.ports))
        if self.kind not in _PORT_COUNTS:
            raise InputError(f"{self.kind!r} is no kind of standard: use {', '.join(_PORT_COUNTS)}")
        ports = self.ports
        if len(ports) not in _PORT_COUNTS[self.kind] or len(set(ports)) != len(ports) or min(ports) < 1:
            raise InputError(f"the {self.kind} standard cannot be on ports {ports}")

    def __str__(self) -> str:
        *first, last = self.ports
        if not first:
            return f"{self.kind} on port {last}"
        ports = f"ports {', '.join(map(str, first))} and {last}"
        if self.kind == "isolation":
            return f"isolation (loads on {ports})"
        size = "" if self.length is None else f"{self.length * 1e3:.9g} mm "
        return f"{size}{self.kind} {'on' if self.kind == 'reflect' else 'between'} {ports}"


@dataclass(frozen=True)
class Recipe:
    """What is known of a calibration before anything is measured."""

    method: str
    nports: int = 2
    """1 for sol, whatever the default; 2 to 4 for solt and unknown-thru; 2 for the rest."""
    _: KW_ONLY
    kit: Kit | None = None
    """None stands for ideal, flush standards."""
    thru_length: float = 0.0
    """Of a TRL thru, in metres. The reference plane is at its middle."""
    line_lengths: tuple[float | None, ...] = ()
    """Whole lengths in metres, measured as the thru's is. The one line of trl may be of unknown length."""
    reflect: str | None = None
    """What a TRL reflect is nearer to, "short" or "open". None has it guessed, with a warning."""
    reflect_offset: float = 0.0
    """Metres from the reference plane to the reflect; negative towards the instrument."""
    permittivity: float | None = None
    """An estimate of the lines' effective permittivity."""
    thru_delay: float | None = None
    """In seconds: an estimate for an unknown thru, and the exact delay of the thru for lrrm."""
    isolation: bool = False

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"{self.method!r} is no calibration method: use {', '.join(METHODS)}")
        if self.method == "sol" and self.nports == 2:
            object.__setattr__(self, "nports", 1)
        lengths = tuple(self.line_lengths) or ((None,) if self.method == "trl" else ())
        object.__setattr__(self, "line_lengths", lengths)
        counts = {"sol": (1,), "solt": (2, 3, 4), "unknown-thru": (2, 3, 4)}.get(self.method, (2,))
        if self.nports not in counts:
            allowed = " or ".join(map(str, counts))
            raise InputError(f"the number of ports for {self.method} is {allowed}, not {self.nports}")
        if self.isolation and self.nports == 1:
            raise InputError("one port has no isolation to measure: leave it out")
        if self.reflect not in (None, "short", "open"):
            raise InputError(f"reflect is {self.reflect!r}: use short or open")
        self._check_numbers()
        self._check_lines()

    def _check_numbers(self) -> None:
        for name in ("thru_length", "thru_delay", "permittivity"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"{name} is {value}: give a finite number that is not negative")
        if self.permittivity == 0:
            raise InputError("permittivity is 0: give a positive estimate, or none")
        if not math.isfinite(self.reflect_offset):
            raise InputError(f"reflect_offset is {self.reflect_offset}: give a length in metres")

    def _check_lines(self) -> None:
        lengths = self.line_lengths
        if self.method not in ("trl", "multiline-trl"):
            if lengths:
                raise InputError(f"{self.method} uses no lines: leave their lengths out, or use trl")
            return
        if self.method == "trl" and len(lengths) > 1:
            raise InputError(f"trl takes one line, not {len(lengths)}: use multiline-trl")
        if self.method == "multiline-trl" and (not lengths or None in lengths):
            raise InputError("multiline-trl needs the length of each line")
        if len(set(lengths)) != len(lengths):
            raise InputError("two lines have the same length: give each line once")
        for length in lengths:
            if length is not None and not self.thru_length < length < math.inf:
                raise InputError(
                    f"a line of {length:g} m is no longer than the thru of {self.thru_length:g} m: "
                    "give whole lengths, and take the shortest line as the thru"
                )
        if self.reflect_offset and None in lengths:
            raise InputError("a reflect offset needs the length of the line too")

    @property
    def title(self) -> str:
        """The method as people write it."""
        return f"{self.nports}-port {_TITLES[self.method]}" if self.nports > 2 else _TITLES[self.method]

    @property
    def needs_switch_terms(self) -> bool:
        return self.method in ("unknown-thru", "trl", "multiline-trl", "lrrm")

    @property
    def standards(self) -> tuple[Standard, ...]:
        """In the order in which to connect them. Thrus come last, to stay on for the switch terms."""
        ports = tuple(range(1, self.nports + 1))
        if self.line_lengths:
            first = [Standard("reflect", ports), *(Standard("line", ports, x) for x in self.line_lengths)]
        else:
            driven = (1,) if self.method == "one-path" else ports
            first = [Standard(kind, (port,)) for port in driven for kind in ONE_PORT_KINDS]
            if self.method == "lrrm":
                first.remove(Standard("load", (2,)))
        if self.isolation:
            first.append(Standard("isolation", ports))
        return (*first, *(Standard("thru", (1, port)) for port in ports[1:]))
