"""What a channel's source does in one sweep."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from mmvna.sweeps.arrays import Reals
from mmvna.sweeps.interpolation import SAME_FREQUENCY

Kind = Literal["linear", "log", "segmented", "cw", "power", "phase"]


@dataclass(frozen=True)
class Segment:
    start: float
    stop: float
    points: int
    on: bool = True
    ifbw: float | None = None
    power: float | None = None


@dataclass(frozen=True, kw_only=True)
class Stimulus:
    start: float
    stop: float
    points: int = 201
    kind: Kind = "linear"
    cw: float = 1e9
    segments: tuple[Segment, ...] = ()
    ifbw: float = 100e3
    powers: tuple[float, ...]
    """In dBm, one a port."""
    segment_ifbw: bool = False
    """Whether a segment's own IF bandwidth is used."""
    segment_power: bool = False
    grid: Reals | None = field(default=None, compare=False, repr=False)
    """A file's frequencies. They stand in for computed ones that differ only by the file's rounding."""

    @cached_property
    def frequencies(self) -> Reals:
        f: Reals
        if self.kind == "linear":
            f = np.linspace(self.start, self.stop, self.points)
        elif self.kind == "log":
            f = np.geomspace(self.start, self.stop, self.points)
        elif self.kind == "segmented":
            f = np.concatenate([np.linspace(s.start, s.stop, s.points) for s in self.segments if s.on])
        else:
            f = np.full(self.points, self.cw)
        return self.grid if self.grid is not None and same_frequencies(f, self.grid) else f

    @cached_property
    def bandwidths(self) -> Reals:
        """The IF bandwidth at each point."""
        return self._at_each_point("ifbw", self.ifbw, self.segment_ifbw)

    @cached_property
    def levels(self) -> Reals:
        """The source power in dBm, shape (P, ports)."""
        return np.column_stack([self._at_each_point("power", dbm, self.segment_power) for dbm in self.powers])

    @property
    def table(self) -> tuple[Segment, ...]:
        """The segments as they read back: one with no bandwidth or power of its own has the channel's."""
        return tuple(
            replace(s, ifbw=s.ifbw or self.ifbw, power=self.powers[0] if s.power is None else s.power)
            for s in self.segments
        )

    def _at_each_point(self, name: str, common: float, by_segment: bool) -> Reals:
        if not (by_segment and self.kind == "segmented"):
            return np.full(len(self.frequencies), common)
        swept = [segment for segment in self.segments if segment.on]
        own = [getattr(segment, name) for segment in swept]
        return np.repeat([common if value is None else value for value in own], [s.points for s in swept])

    def on_grid(self, f: Reals) -> Stimulus:
        """The plainest sweep that visits exactly the rising frequencies `f`."""
        linear = replace(self, kind="linear", start=float(f[0]), stop=float(f[-1]), points=len(f), grid=f)
        if linear.frequencies is f:
            return linear
        if f[0] > 0 and (log := replace(linear, kind="log")).frequencies is f:
            return log
        return replace(linear, kind="segmented", segments=_even_runs(f))


def same_frequencies(a: Reals, b: Reals) -> bool:
    return a.shape == b.shape and bool((np.abs(a - b) <= SAME_FREQUENCY * b).all())


def _even_runs(f: Reals) -> tuple[Segment, ...]:
    hertz = f.tolist()
    runs, first = [], 0
    while first < len(hertz):
        last = min(first + 1, len(hertz) - 1)
        step = hertz[last] - hertz[first]
        slack = SAME_FREQUENCY * hertz[last] / 2
        while (
            last + 1 < len(hertz) and abs(hertz[first] + (last + 1 - first) * step - hertz[last + 1]) < slack
        ):
            last += 1
        runs.append(Segment(hertz[first], hertz[last], last - first + 1))
        first = last + 1
    return tuple(runs)
