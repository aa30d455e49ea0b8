"""One channel of the analyzer: its settings, its measurements and the data of its last sweep."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from itertools import product
from typing import Any, Literal

import numpy as np

from mmvna.sim_instrument.processing import Processing
from mmvna.sim_instrument.receiver import Receiver, Waves, shortest_sweep
from mmvna.sim_instrument.status import Code, Refusal
from mmvna.sim_instrument.stimulus import Stimulus, same_frequencies
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.interpolation import covers

Mode = Literal["hold", "continuous", "single", "groups"]
Correction = Literal["off", "on", "interpolated"]
Term = tuple[int, int]
"""(receiving port, source port). A receiving port of −k stands for the ratio a/b at port k."""


@dataclass
class Measurement:
    number: int
    name: str
    term: Term
    display: str = "log magnitude"


@dataclass(frozen=True)
class CalSet:
    """A calibration of some ports."""

    name: str
    ports: tuple[int, ...]
    stimulus: Stimulus
    full: bool = True
    """Otherwise it is a response calibration, which here removes no error at all."""

    def covers(self, term: Term) -> bool:
        return set(term) <= set(self.ports)

    def correction(self, f: Reals, interpolation: bool) -> Correction:
        """What it can do for a sweep over `f`."""
        if same_frequencies(f, self.stimulus.frequencies):
            return "on"
        return "interpolated" if interpolation and covers(self.stimulus.frequencies, np.sort(f)) else "off"


@dataclass
class Averaging:
    on: bool = False
    count: int = 1
    mode: Literal["sweep", "point"] = "sweep"

    def factor(self, mode: str) -> int:
        return self.count if self.on and self.mode == mode else 1


@lru_cache(maxsize=64)
def _with_calibrated(measured: tuple[Term, ...], ports: tuple[int, ...]) -> frozenset[Term]:
    terms, calibrated = frozenset(measured), frozenset(product(ports, ports))
    return terms | calibrated if terms & calibrated else terms


@dataclass
class Channel:
    number: int
    stimulus: Stimulus
    measurements: list[Measurement] = field(default_factory=list)
    selected: Measurement | None = None
    averaging: Averaging = field(default_factory=Averaging)
    coupled_power: bool = True
    chosen_time: float | None = None
    """The sweep time that the user asked for; None for the shortest."""
    group_count: int = 1
    cal_set: CalSet | None = None
    corrected: bool = False
    interpolation: bool = True
    correction_lapses: bool = True
    """Whether a sweep outside the calibration switches correction off until it is asked for again."""
    corrected_ports: tuple[int, ...] | None = None
    """Set by a family that keeps its calibration itself, in place of `cal_set` and `corrected`."""
    allocated: bool = True
    """A channel that the screen's layout leaves out does not sweep."""
    processing: Processing = field(default_factory=Processing)

    mode: Mode = "continuous"
    owed: int = 0
    """Sweeps still to come in single or group mode."""
    triggered: int = 0
    """Sweeps still to come of those that a trigger has let through."""
    started: float | None = None
    """When the sweep under way began, on the analyzer's clock."""

    _setup: object = None
    _correction: tuple[tuple[object, ...], Correction] | None = None
    _averaged: int = 0
    _data: Complexes | None = None
    _swept: frozenset[Term] = frozenset()
    _first_term: Term = (1, 1)
    _columns: dict[int, tuple[Stimulus, Complexes]] = field(default_factory=dict)
    _waves: dict[int, Callable[[], Waves]] = field(default_factory=dict)

    def set_mode(self, mode: Mode) -> None:
        self.mode, self.started, self.triggered = mode, None, 0
        self.owed = {"single": 1, "groups": self.group_count}.get(mode, 0)

    def retune(self, **changes: Any) -> None:
        """Change the stimulus. One edge of the band pushes the other ahead of it."""
        new = replace(self.stimulus, **changes)
        if new.start > new.stop:
            new = replace(new, stop=new.start) if "start" in changes else replace(new, start=new.stop)
        if new.kind == "segmented" and not any(segment.on for segment in new.segments):
            if "kind" in changes:
                raise Refusal(Code.SETTINGS_CONFLICT, "no segment is on")
            new = replace(new, kind="linear")
        if new.kind == "log" and new.start == 0:
            raise Refusal(Code.SETTINGS_CONFLICT, "a log sweep cannot start at 0 Hz")
        self.stimulus = new

    def correction(self) -> Correction:
        if self.cal_set is None or not self.corrected:
            return "off"
        # A client asks this of each trace at each sweep, and the frequencies may be many.
        case = self.cal_set, self.stimulus, self.interpolation
        if self._correction is None or not all(map(operator.is_, case, self._correction[0])):
            self._correction = case, self.cal_set.correction(self.stimulus.frequencies, self.interpolation)
        return self._correction[1]

    def calibration_of(self, term: Term) -> CalSet | None:
        """The one that is in force for this term."""
        in_force = self.cal_set and self.correction() != "off" and self.cal_set.covers(term)
        return self.cal_set if in_force else None

    def correct(self, cal_set: CalSet | None) -> None:
        """Switch correction on."""
        if cal_set is None:
            raise Refusal(Code.SETTINGS_CONFLICT, f"channel {self.number} has no calibration")
        if cal_set.correction(self.stimulus.frequencies, self.interpolation) == "off":
            raise Refusal(Code.SETTINGS_CONFLICT, "the calibration does not cover this sweep")
        self.cal_set, self.corrected = cal_set, True

    def terms(self) -> frozenset[Term]:
        """What a sweep measures. Correcting one term takes all those of the calibration."""
        ports = self.cal_set.ports if self.corrected and self.cal_set and self.cal_set.full else ()
        return _with_calibrated(tuple([measurement.term for measurement in self.measurements]), ports)

    def sweep_time(self) -> float:
        """Seconds for one source port."""
        return max(self.chosen_time or 0.0, shortest_sweep(self.stimulus) * self.averaging.factor("point"))

    def cycle_time(self) -> float:
        """Seconds for a whole sweep, which drives each source port in turn."""
        return self.sweep_time() * max(1, len({source for _, source in self.terms()}))

    def settle(self) -> None:
        """After a change of settings, begin the sweep and the average again."""
        if self._setup == self._present_setup():
            return
        if self.correction_lapses:
            self.corrected = self.correction() != "off"
        self._setup, self.started = self._present_setup(), None
        self.clear_average()

    def _present_setup(self) -> object:
        correction = (self.cal_set, self.corrected, self.interpolation, self.corrected_ports)
        return self.stimulus, self.terms(), (*vars(self.averaging).values(),), self.chosen_time, correction

    @property
    def averaged(self) -> int:
        """How many sweeps the average holds."""
        return self._averaged

    def clear_average(self) -> None:
        self._averaged = 0

    def acquire(self, receiver: Receiver, sweeps: int, *, triggered: bool) -> None:
        """Take so many sweeps into the average, in one step."""
        count = self.averaging.factor("sweep")
        kept, variance = _average_weights(self._averaged, sweeps, count)
        readings = self.averaging.factor("point") * (1 - kept) ** 2 / variance
        ports = self.corrected_ports
        if ports is None:
            cal_set = self.cal_set
            ports = cal_set.ports if cal_set and cal_set.full and self.correction() != "off" else ()
        fresh = receiver.read(self.stimulus, readings, triggered=triggered, corrected=ports)
        self._data = fresh + kept * (self._data - fresh) if kept and self._data is not None else fresh
        self._averaged = min(count, self._averaged + sweeps)
        self._swept = self.terms()
        self._first_term = next((each.term for each in self.measurements), self._first_term)
        waves = receiver.read_waves(self.stimulus, self.averaging.factor("point") * self._averaged)
        for source in {source for _, source in self._swept}:
            self._waves[source] = waves
            self._columns[source] = self.stimulus, self._data[:, :, source - 1]

    def has_driven(self, source: int) -> bool:
        """Whether a sweep with the present stimulus has driven this port."""
        return source in self._columns and self._columns[source][0] == self.stimulus

    def remembered(self, term: Term) -> Complexes:
        """The values from the last sweep that drove the term's source port, however long ago."""
        points = len(self.stimulus.frequencies)
        _, column = self._columns.get(term[1], (None, None))
        if column is None or len(column) != points:
            return np.zeros(points, dtype=complex)
        return column[:, term[0] - 1]

    def processed(self, term: Term, nports: int) -> Complexes:
        """As `remembered`, but as a trace shows it."""
        if not self.processing.active:
            return self.remembered(term)
        ports = range(1, nports + 1)
        s = np.array([[self.remembered((i, j)) for j in ports] for i in ports]).transpose(2, 0, 1)
        return self.processing.apply(self.stimulus.frequencies, s)[:, term[0] - 1, term[1] - 1]

    def trace(self, term: Term) -> Complexes:
        """The last sweep's values, however stale; zeros for a term that it did not measure."""
        points = len(self.stimulus.frequencies)
        if self._data is None or len(self._data) != points or term not in self._swept & self.terms():
            return np.zeros(points, dtype=complex)
        if term[0] < 0:
            a, b = (self.wave(name, (-term[0], term[1])) for name in ("a", "b"))
            return np.divide(a, b, out=np.full_like(a, complex(np.nan, np.nan)), where=np.abs(b) > 0)
        s = (
            self.processing.apply(self.stimulus.frequencies, self._data)
            if self.processing.active
            else self._data
        )
        return s[:, term[0] - 1, term[1] - 1]

    def last_shown(self) -> Complexes:
        """What the first trace showed when the last sweep ended, whatever it has been set to since."""
        points, (i, j) = len(self.stimulus.frequencies), self._first_term
        if self._data is None or len(self._data) != points:
            return np.zeros(points, dtype=complex)
        return self._data[:, i - 1, j - 1]

    def wave(self, name: str, term: Term) -> Complexes:
        """A field of `Waves`, from the last sweep that drove the term's source port."""
        if not self.has_driven(term[1]):
            return np.zeros(len(self.stimulus.frequencies), dtype=complex)
        return np.asarray(getattr(self._waves[term[1]](), name)[:, term[0] - 1, term[1] - 1])

    def state(self) -> dict[str, Any]:
        stimulus = asdict(replace(self.stimulus, grid=None, segments=self.stimulus.table))
        del stimulus["grid"]
        return {
            **stimulus,
            "coupled_power": self.coupled_power,
            "sweep_time": self.chosen_time,
            "averaging": asdict(self.averaging),
            "mode": self.mode,
            "group_count": self.group_count,
            "measurements": [asdict(measurement) for measurement in self.measurements],
            "selected": self.selected.name if self.selected else None,
            "cal_set": self.cal_set.name if self.cal_set else None,
            "correction": self.correction(),
            "interpolation": self.interpolation,
            "processing": self.processing.state(),
        }


def _average_weights(held: int, added: int, count: int) -> tuple[float, float]:
    """The weight left to an average of `held` sweeps, and the sum of the squared weights of those added.

    The average is a plain mean until it holds `count` sweeps. After that each new one weighs 1 / count.
    """
    plain = min(added, count - held)
    decay = 1 - 1 / count
    fade = decay ** (added - plain)
    variance = plain / (held + plain) ** 2 * fade**2 + (1 - fade**2) / (count**2 * (1 - decay**2))
    return held / (held + plain) * fade, variance
