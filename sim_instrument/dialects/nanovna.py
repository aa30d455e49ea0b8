"""The text shell of the NanoVNA, -H and -F, as in the DiSlord firmware.

The reply to a line is its echo, the output, and a prompt with no newline. An error is only more output.
"""

import re
from collections.abc import Callable
from typing import Any

from mmvna.errors import InputError
from mmvna.sim_instrument.analyzer import Analyzer, Limits
from mmvna.sim_instrument.dialects.nanovna_sweep import OnePathDialect
from mmvna.sim_instrument.scpi import ENCODING

_VERSION = "1.2.00"
_WIDEST = 4000  # hertz, at bandwidth code 0; code n divides it by n + 1
_CODES = range(512)
_STANDARDS = "load open short thru isoln Es Er Et"
_USAGE = {
    "scan": "scan {start(Hz)} {stop(Hz)} [points] [outmask]",
    "sweep": "sweep {start(Hz)} [stop(Hz)] [points]",
    "data": "data [array]",
    "bandwidth": "bandwidth [count]",
    "cal": "cal [on|off]",
}


class _Complaint(Exception):
    """A line that is printed in place of a command's output. With no text, the command's usage."""


class NanoVna(OnePathDialect):
    LIMITS = Limits(
        frequency=(10e3, 3e9),
        points=(1, 101),
        power=(-5.0, -5.0),
        bandwidths=tuple(_WIDEST / (code + 1) for code in reversed(_CODES)),
        channels=1,
    )

    def __init__(self, analyzer: Analyzer) -> None:
        super().__init__(analyzer, corrected=True)
        # The band on the screen. A scan leaves it alone, but does change the number of points.
        self._band = (self.channel.stimulus.start, self.channel.stimulus.stop)
        self._commands: dict[str, Callable[[list[str]], list[str] | None]] = {
            "help": lambda _: [f"Commands: scan {' '.join(self._commands)}"],
            "info": lambda _: ["Board: NanoVNA-H", f"Version: {_VERSION} [p:101]", "Platform: SIMULATED"],
            "version": lambda _: [_VERSION],
            "sweep": self._sweep,
            "frequencies": lambda _: self._frequencies(),
            "data": self._data,
            "bandwidth": self._bandwidth,
            "cal": self._cal,
            "pause": lambda _: self.channel.set_mode("hold"),
            "resume": self._resume,
            "simconn": self._connect_setup,
        }

    def state(self) -> dict[str, Any]:
        return super().state() | {"band": self._band, "corrected": bool(self.channel.corrected_ports)}

    def message_length(self, received: bytes) -> int:
        return received.find(b"\r") + 1

    def execute(self, message: bytes, client_gone: Callable[[], bool]) -> bytes:
        line = re.sub(r"[\x00-\x1f]", "", message.decode(ENCODING))
        name, *arguments = line.split() or [""]
        try:
            if name == "scan":
                output = self._scan(arguments, client_gone)
            elif name in self._commands:
                with self.analyzer.locked():
                    output = self._commands[name](arguments) or []
            else:
                output = [f"{name}?"] if name else []
        except _Complaint as complaint:
            output = [str(complaint) or f"usage: {_USAGE[name]}"]
        return "\r\n".join([line, *output, "ch> "]).encode(ENCODING)

    def _check(self, start: float, stop: float, points: float) -> None:
        low, high = self.analyzer.limits.frequency
        if not round(low) <= start <= stop <= round(high):
            raise _Complaint("frequency range is invalid")
        if not 1 <= points <= self.LIMITS.points[1]:
            raise _Complaint(f"sweep points exceeds range {self.LIMITS.points[1]}")

    def _scan(self, arguments: list[str], client_gone: Callable[[], bool]) -> list[str]:
        if len(arguments) < 2:
            raise _Complaint
        start, stop, points, mask = _numbers(arguments, 0, 0, self.channel.stimulus.points, 0)
        self._check(start, stop, points)
        self.sweep_once(client_gone, start=float(start), stop=float(stop), points=points)
        with self.analyzer.locked():
            columns = [self._frequencies(), self._values(1), self._values(2)]
        chosen = [column for bit, column in enumerate(columns) if mask >> bit & 1]
        return ["".join(f"{field} " for field in row) for row in zip(*chosen, strict=True)]

    def _sweep(self, arguments: list[str]) -> list[str]:
        start, stop, points = _numbers(arguments, *map(round, self._band), self.channel.stimulus.points)
        if not arguments:
            return [f"{start} {stop} {points}"]
        self._check(start, stop, points)
        self._band = (float(start), float(stop))
        self.channel.retune(start=float(start), stop=float(stop), points=points)
        return []

    def _resume(self, _: list[str]) -> None:
        self.channel.retune(start=self._band[0], stop=self._band[1])
        self.channel.set_mode("continuous")

    def _connect_setup(self, arguments: list[str]) -> None:
        """No real instrument has this command."""
        try:
            self.analyzer.receiver.connect_setup(" ".join(arguments).strip('"'))
        except InputError as error:
            raise _Complaint(str(error)) from error

    def _frequencies(self) -> list[str]:
        return [f"{f:.0f}" for f in self.channel.stimulus.frequencies]

    def _values(self, receiver: int) -> list[str]:
        trace = self.analyzer.receiver.stored(self.channel.trace((receiver, 1)))
        return [f"{s.real:.9f} {s.imag:.9f}" for s in trace]

    def _data(self, arguments: list[str]) -> list[str]:
        (array,) = _numbers(arguments, 0)
        if array > 1:
            raise _Complaint
        return self._values(array + 1)

    def _bandwidth(self, arguments: list[str]) -> list[str]:
        """The argument is a code, of which only the low bits count: hertz are misread without a word."""
        (code,) = _numbers(arguments, round(_WIDEST / self.channel.stimulus.ifbw) - 1)
        code %= len(_CODES)
        self.channel.retune(ifbw=_WIDEST / (code + 1))
        return [f"bandwidth {code} ({_WIDEST // (code + 1)}Hz)"]

    def _cal(self, arguments: list[str]) -> list[str]:
        if not arguments:
            return [f"{_STANDARDS} cal'ed " if self.channel.corrected_ports else f"{_STANDARDS} "]
        if arguments not in (["on"], ["off"]):
            raise _Complaint
        self.channel.corrected_ports = (1, 2) if arguments == ["on"] else ()
        return []


def _numbers(arguments: list[str], *defaults: int) -> list[int]:
    """Whole numbers, with defaults for those that are left off the end."""
    if len(arguments) > len(defaults) or not all(re.fullmatch("[0-9]{1,12}", each) for each in arguments):
        raise _Complaint
    return [*map(int, arguments), *defaults[len(arguments) :]]
