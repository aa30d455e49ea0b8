"""LibreVNA, through the SCPI server of LibreVNA-GUI."""

import itertools
import re
import secrets
from functools import cached_property

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.drivers.analyzer import NoSweep
from mmvna.drivers.limits import Limits
from mmvna.drivers.request import Request
from mmvna.drivers.scpi import Scpi, boolean, complex_pairs, integer, items, number
from mmvna.drivers.scpi_analyzer import ScpiAnalyzer
from mmvna.errors import InstrumentError, LinkError
from mmvna.settings import CorrectionState, SweepSettings

_OLDEST_VERSION = (1, 6)
_ERROR_BITS = {32: "command error", 16: "execution error"}
_FLAGS = {
    "ADCOVER": "a receiver is overloaded: lower the power",
    "UNLO": "a synthesizer is unlocked: check the reference",
    "UNLEV": "the source cannot reach the power that is set",
}
# An estimate in seconds, which only sets the deadline and the pace of the progress.
_SETTLING_TIME = 2e-4


class _GuiScpi(Scpi):
    """There is no error queue: a failure is silent, and sets a bit of the event status register."""

    def send(self, *commands: str, brief: bool = False) -> None:
        for command in commands:
            with self._exchange():
                self._write(command)
                errors = _errors(self._converse("*ESR?"))
            if errors:
                raise self._refusal(command, errors)

    def ask(self, query: str, timeout: float | None = None) -> str:
        answer = self._ask_marked(query, timeout)
        if answer is None:
            if errors := self.take_errors():
                raise self._refusal(query, errors)
            return ""  # An empty list is not even answered by an empty line.
        return answer

    def ask_all(self, *queries: str) -> list[str]:
        return [self.ask(query) for query in queries]

    def probe(self, query: str) -> str | None:
        answer = self._ask_marked(query, None)
        if answer is None:
            self.take_errors()
        return answer

    def take_errors(self) -> list[str]:
        return _errors(self.ask_plainly("*ESR?"))

    def _ask_marked(self, query: str, timeout: float | None) -> str | None:
        """The identity marks the end of the reply, so that there is no timeout to sit out if none comes."""
        with self._exchange(timeout):
            self._write(query)
            answer = self._converse("*IDN?")
            if answer.startswith("LibreVNA,"):
                return None
            if not self.link.read_line().startswith(b"LibreVNA,"):
                raise InstrumentError(f"{self.link.address} answered {query} with more than one line")
        return answer


def _errors(status: str) -> list[str]:
    return [name for bit, name in _ERROR_BITS.items() if integer(status) & bit]


class LibreVNA(ScpiAnalyzer):
    """Reads traces of its own: the user's may be renamed, paused, held, or changed by trace math."""

    @cached_property
    def _scpi(self) -> Scpi:
        # Older versions report the last sweep as finished for a while after a new one has begun.
        version = re.search(r"(\d{1,4})\.(\d{1,4})", self.identity.firmware)
        if not version or tuple(map(int, version.groups())) < _OLDEST_VERSION:
            raise InstrumentError(
                f"{self.address} runs LibreVNA-GUI {self.identity.firmware[:40]!r}, which can pass an old "
                "sweep off as a new one: update it to 1.6.0 or later"
            )
        return _GuiScpi(self._link, self.identity)

    def _begin(self) -> None:
        self._scpi.take_errors()

    def _discover(self) -> Limits:
        self._require_device()
        self._tag = f"MMVNA_{secrets.token_hex(3).upper()}_"

        def limit(name: str) -> float:
            return number(self._scpi.ask(f"DEV:INF:LIM:{name}?"))

        return Limits(
            ports=2,
            min_frequency=limit("MINF"),
            max_frequency=limit("MAXF"),
            max_points=round(limit("MAXP")),
            min_ifbw=limit("MINIFBW"),
            max_ifbw=limit("MAXIFBW"),
            min_power=limit("MINPOW"),
            max_power=limit("MAXPOW"),
            sweep_types=("linear", "log"),
        )

    def _require_device(self) -> None:
        serial = self._scpi.ask("DEV:CONN?")
        if "not connected" in (serial.lower(), self.identity.serial.lower()):
            raise LinkError(
                f"LibreVNA-GUI at {self.address} is not connected to a device: check the USB cable, and "
                "connect in its Device menu"
            )
        if serial != self.identity.serial:
            raise InstrumentError(f"{self.address} now has another device, {serial[:40]}: connect again")
        # Changing the mode would switch off a generator that may be in use.
        if (mode := self._scpi.ask("DEV:MODE?")) != "VNA":
            raise InstrumentError(f"{self.address} is in mode {mode[:20]}: choose its VNA tab")

    def _read_settings(self) -> SweepSettings:
        self._require_device()
        headers = ("SWEEP", "SWEEPTYPE", "FREQ:START", "FREQ:STOP", "ACQ:POINTS", "ACQ:IFBW", "STIM:LVL")
        swept, kind, start, stop, points, ifbw, power, average = self._scpi.ask_all(
            *(f"VNA:{header}?" for header in (*headers, "ACQ:AVG"))
        )
        if swept.upper() != "FREQUENCY":
            raise NoSweep(
                f"{self.address} does not sweep frequency (its sweep type is {swept}): give start and stop, "
                "or choose a frequency sweep in LibreVNA-GUI"
            )
        return SweepSettings(
            ports=self._ports,
            start=number(start),
            stop=number(stop),
            points=integer(points),
            sweep_type="log" if kind.upper() == "LOG" else "linear",
            ifbw=number(ifbw),
            power=number(power),
            average=integer(average),
            correction=self._correction(),
        )

    def _correction(self) -> CorrectionState:
        """The reply is a method and its ports, as in SOLT_12."""
        method, _, ports = self._scpi.ask("VNA:CAL:ACTIVE?").upper().partition("_")
        if method in ("NONE", ""):
            return "off"
        covered = {int(port) for port in ports if port.isdecimal()} or set(self._ports)
        if covered.isdisjoint(self._ports):
            return "off"
        reflections_only = method == "OSL" and len(self._ports) > 1
        if reflections_only or "NORMALIZATION" in method or not covered.issuperset(self._ports):
            self._warn(f"its calibration does not cover all terms of ports {self._ports}; some are raw")
            return "unknown"
        return "on"

    def _apply(self, request: Request) -> None:
        self._require_device()
        self._remember_acquisition()
        if request.power is not None:
            self._settings.change_power(["VNA:STIM:LVL"], request.power)
        if request.start is not None or request.sweep_type:
            self._change({"VNA:SWEEP": "FREQUENCY"})
        if request.start is not None and request.stop is not None:
            self._settings.change_span(
                "VNA:FREQ:START", "VNA:FREQ:STOP", round(request.start), round(request.stop)
            )
        if request.sweep_type:
            self._change({"VNA:SWEEPTYPE": "LOG" if request.sweep_type == "log" else "LIN"})
        counts = {"POINTS": request.points, "IFBW": request.ifbw, "AVG": request.average}
        self._change({f"VNA:ACQ:{name}": round(n) for name, n in counts.items() if n is not None})

    def _remember_acquisition(self) -> None:
        """Recorded first and so put back last, since any change of a setting may start a sweep."""
        if "acquisition" not in self._undo:
            single, running = map(boolean, self._scpi.ask_all("VNA:ACQ:SINGLE?", "VNA:ACQ:RUN?"))
            commands = f"VNA:ACQ:SINGLE {str(single).upper()}", f"VNA:ACQ:{'RUN' if running else 'STOP'}"
            self._undo.record("acquisition", lambda: self._scpi.send(*commands))

    def _prepare(self) -> None:
        self._require_device()
        self._remember_acquisition()
        self._undo.record("traces", lambda: self._delete(self._own_traces()))
        wanted, present = self._wanted_traces(), self._own_traces()
        self._delete([name for name in present if name not in wanted])
        for name in wanted:
            # Our traces are on show in the GUI, where anyone may have changed them.
            self._scpi.send(
                *([] if name in present else [f"VNA:TRAC:NEW {name}"]),
                f"VNA:TRAC:PARAM {name} {name.removeprefix(self._tag)}",
                f"VNA:TRAC:TYPE {name} OVERWRITE",
                f"VNA:TRAC:RESUME {name}",
            )

    def _sweep(self, settings: SweepSettings) -> None:
        scpi = self._scpi
        # Both ports are driven in turn, however many were chosen.
        duration = 2 * settings.points * (1 / (settings.ifbw or 1) + _SETTLING_TIME) / len(settings.ports)
        with self._stopped_by("VNA:ACQ:STOP"):
            # SINGLE lets a single sweep run on that began before this call, perhaps on another device.
            scpi.send("VNA:ACQ:STOP", "VNA:ACQ:SINGLE TRUE")
            self._wait(lambda _: boolean(scpi.ask("VNA:ACQ:FIN?")), duration, settings)
        for flag, meaning in _FLAGS.items():
            if boolean(scpi.probe(f"DEV:STA:{flag}?") or "FALSE"):
                self._warn(meaning)

    def _fetch(self, settings: SweepSettings) -> tuple[Reals, Complexes, float]:
        scpi, names = self._scpi, self._wanted_traces()
        # De-embedding may renormalize, to an impedance that the GUI does not tell.
        for name in names:
            if boolean(scpi.probe(f"VNA:TRAC:DEEMB:ACT? {name}") or "FALSE"):
                scpi.send(f"VNA:TRAC:DEEMB:ACT {name} FALSE")
        if any(boolean(scpi.probe(f"VNA:TRAC:DEEMB:AVAIL? {name}") or "FALSE") for name in names):
            self._warn("the de-embedding that is set up in LibreVNA-GUI is not applied to this sweep")
        axes, traces = zip(*(self._read_trace(name, settings.points) for name in names), strict=True)
        if any(not np.array_equal(axis, axes[0]) for axis in axes):
            raise InstrumentError(f"the traces of {self.address} differ in frequency: measure again")
        return axes[0], np.stack(traces, 1).reshape(settings.points, len(settings.ports), -1), 50.0

    def _read_term(self, receiver: int, source: int, points: int) -> Complexes:
        return self._read_trace(f"{self._tag}S{receiver}{source}", points)[1]

    def _read_trace(self, name: str, points: int) -> tuple[Reals, Complexes]:
        """The reply is [f,re,im],[f,re,im],… with six digits in each part, or EMPTY."""
        reply = self._scpi.ask(f"VNA:TRAC:DATA? {name}")
        try:
            rows = np.array(reply.replace("[", "").replace("]", "").split(","), float).reshape(points, 3)
        except ValueError:
            raise InstrumentError(
                f"{self.address} sent {reply[:40]!r} where {points} points were due: measure again"
            ) from None
        return rows[:, 0], complex_pairs(rows[:, 1:].ravel())

    def _wanted_traces(self) -> list[str]:
        """Row by row, for the chosen ports in rising order."""
        return [f"{self._tag}S{i}{j}" for i, j in itertools.product(sorted(self._ports), repeat=2)]

    def _own_traces(self) -> list[str]:
        listed = items(self._scpi.ask("VNA:TRAC:LIST?").upper())
        return [name for name in listed if re.fullmatch(rf"{self._tag}S\d\d", name)]

    def _delete(self, names: list[str]) -> None:
        self._scpi.send(*(f"VNA:TRAC:DEL {name}" for name in names))
