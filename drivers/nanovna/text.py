"""The command shell of the NanoVNA, -H, -H4 and -F."""

import re
import secrets

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.drivers.nanovna.firmware import Firmware, Span
from mmvna.drivers.simulated import SERIAL
from mmvna.drivers.undo import UndoLog
from mmvna.settings import CorrectionState, Identity

PROMPT = b"ch> "

_FIRST_WITH_SCAN = (0, 2, 0)
_FIRST_WITH_MASK = (0, 7, 1)
_FREQUENCY_S11_S21 = 0b111
_NARROWEST_BANDWIDTH = 10.0
_LARGEST_BANDWIDTH_CODE = 511
_CALIBRATION_WORDS = {"load", "open", "short", "thru", "isoln", "Es", "Er", "Et", "cal'ed"}


class TextFirmware(Firmware):
    MOST_POINTS = 101
    MAX_FREQUENCY = 2.0**32 - 1  # A larger number would wrap round in the shell.

    _version: tuple[int, ...] = _FIRST_WITH_SCAN
    _hertz: float | None = None
    _scan_time = 0.0

    def identify(self) -> Identity:
        info = self._ask("info")
        names = [line.removeprefix("Board:").strip() for line in info if line.startswith("Board:")]
        names += [line.removeprefix("Model:").strip() for line in info if "vna" in line.lower()]
        version = " ".join(self._ask("version"))
        if numbers := re.search(r"(\d{1,4})\.(\d{1,4})\.(\d{1,4})", version):
            self._version = tuple(map(int, numbers.groups()))
        if self._version < _FIRST_WITH_SCAN:
            raise self._unusable(f"has firmware {version!r}, which cannot scan once: install 0.2.0 or later")
        vendor = "NanoVNA" if any("vna" in line.lower() for line in info) else ""
        serial = SERIAL if f"Platform: {SERIAL}" in info else ""
        return Identity(vendor, next(iter(names + info), "")[:80], serial, version[:80])

    def send_setup(self, setup: str) -> None:
        if objection := self._ask(f"simconn {setup}".strip()):
            raise self._unusable(f"refused the setup {setup!r}: {' '.join(objection)[:400]}")

    def span(self) -> Span:
        with self._exchange():
            return Span(*map(int, self._table("sweep", 1, 3)[0]))

    def correction(self, own_span: bool) -> CorrectionState:
        words = set(" ".join(self._ask("cal")).split())
        if "cal'ed" in words:
            return "on" if own_span else "interpolated"
        return "off" if words <= _CALIBRATION_WORDS else "unknown"

    def prepare(self, span: Span, undo: UndoLog) -> None:
        if "sweep" in undo:
            return
        found = self.span()

        def put_back() -> None:
            # A scan leaves the instrument paused, and on some firmware with the scan's span or points.
            self._order("resume")
            if self.span() != found:
                self._order(f"sweep {found.start} {found.stop} {found.points}")

        undo.record("sweep", put_back)

    def bandwidth(self) -> float | None:
        setting = self._bandwidth_setting()
        self._hertz = float(setting[1]) if setting else None
        return self._hertz

    def set_bandwidth(self, hertz: float, undo: UndoLog) -> None:
        setting = self._bandwidth_setting()
        if setting is None:
            super().set_bandwidth(hertz, undo)
            return
        undo.record("bandwidth", lambda: self._set_bandwidth_code(setting[0]))
        # Code n divides the widest bandwidth by n + 1, and the widest depends on the build.
        self._set_bandwidth_code(0)
        divisor = min((self.bandwidth() or hertz) / hertz, _LARGEST_BANDWIDTH_CODE + 1)
        self._set_bandwidth_code(max(round(divisor) - 1, 0))

    def scan(self, span: Span) -> tuple[Reals, Complexes]:
        command = f"scan {span.start} {span.stop} {span.points}"
        # Each of two receivers takes 1 / bandwidth a point. Twice that is allowed.
        work = 4 * span.points / (self._hertz or _NARROWEST_BANDWIDTH)
        with self._exchange():
            self._scan_time = work
            if self._version >= _FIRST_WITH_MASK:
                rows = self._table(f"{command} {_FREQUENCY_S11_S21}", span.points, 5)
            else:
                self._table(command, 0, 1)
                parts = ("frequencies", 1), ("data 0", 2), ("data 1", 2)
                rows = np.hstack([self._table(name, span.points, n, padded=True) for name, n in parts])
            # Some builds work out the frequencies in 32-bit floating point.
            if not np.allclose(rows[:, 0], np.linspace(*span), rtol=2e-7, atol=2):
                raise self._unusable(f"answered {command!r} with other frequencies: check its range")
        return rows[:, 0], rows[:, 1::2] + 1j * rows[:, 2::2]

    def stored_term(self, column: int, points: int) -> Complexes:
        with self._exchange():
            rows = self._table(f"data {column}", points, 2, padded=True)
        return rows[:, 0] + 1j * rows[:, 1]

    def _bandwidth_setting(self) -> tuple[int, int] | None:
        """The code and the hertz. Only the builds that take a code tell them."""
        told = re.fullmatch(r"bandwidth (\d{1,9}) \((\d{1,9}) ?Hz\)", " ".join(self._ask("bandwidth")))
        return (int(told[1]), int(told[2])) if told else None

    def _set_bandwidth_code(self, code: int) -> None:
        self._ask(f"bandwidth {code}")
        if (self._bandwidth_setting() or [None])[0] != code:
            raise self._unusable(f"did not take 'bandwidth {code}': set the IF bandwidth on the instrument")

    def _resynchronise(self) -> None:
        # The shell echoes a word that it does not know, and this one has never been sent before.
        word = f"mmvna{secrets.token_hex(4)}".encode()
        self.link.converse(
            b"\r" + word + b"\r", lambda reply: word in reply and reply.endswith(PROMPT), self._scan_time
        )
        self._scan_time = 0.0

    def _ask(self, command: str) -> list[str]:
        with self._exchange():
            return self._lines(command)

    def _order(self, command: str) -> None:
        with self._exchange():
            self._table(command, 0, 1)

    def _lines(self, command: str) -> list[str]:
        reply = self.link.converse(f"{command}\r".encode(), lambda got: got.endswith(PROMPT), self._scan_time)
        self._scan_time = 0.0
        text = reply.removesuffix(PROMPT).decode("ascii", "replace")
        lines = [line.strip() for line in text.split("\n") if line.strip()]
        if lines[:1] != [command]:
            raise self._unusable(f"answered {command!r} with {text[:60]!r}, which is no echo: try again")
        return lines[1:]

    def _table(self, command: str, rows: int, columns: int, *, padded: bool = False) -> Reals:
        """`padded` allows for old firmware, which lists its whole memory after a shorter scan."""
        lines = self._lines(command)
        if padded and len(lines) == self.MOST_POINTS:
            lines = lines[:rows]
        try:
            table = np.array([line.split() for line in lines], dtype=float).reshape(len(lines), columns)
            if len(table) == rows and np.isfinite(table).all():
                return table
        except ValueError:
            pass
        raise self._unusable(
            f"answered {command!r} with {len(lines)} lines that begin {' '.join(lines)[:60]!r}, where "
            f"{rows} lines of numbers were due: check the settings, and try again"
        )
