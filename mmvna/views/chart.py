"""A chart, described: lines, bands, limits and markers. pyqtgraph paints it live, and `svg` for files."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from mmvna.analysis.quantity import Quantity
from mmvna.sweeps.arrays import Complexes, Reals, runs
from mmvna.views.decimation import COLUMNS, thinned, thinned_curve
from mmvna.views.scaling import (
    Span,
    delay_span,
    has_working_range,
    profile_span,
    shows_whole,
    trace_span,
    useful_span,
    vswr_span,
    whole_span,
)

Points = tuple[Reals, Reals]
DASHES = (7, 4)
"""Pixels on and off."""
Key = tuple[str, int | None]
"""A text and its colour."""
SMITH_VALUES = (0.2, 0.5, 1, 2, 5)
RIM = 1.2
"""The radii from the centre of a plane to the edge of its plot, with room for the labels."""
_SPANS: WeakKeyDictionary[Quantity, dict[object, Span | None]] = WeakKeyDictionary()
_BAND_STEPS = 400
_PARTS_OF_Z = ("resistance", "reactance")


@dataclass(frozen=True)
class Line:
    x: Reals
    y: Reals
    colour: int | None = None
    """As `Colours.of` takes it."""
    layer: int | None = None
    """Its place among overlaid lines, from the lowest."""
    dashed: bool = False
    reference: bool = False
    quantity: Quantity | None = None
    key: str = ""
    """That of its quantity, as `lookup` takes it."""
    pale: bool = False

    @property
    def width(self) -> float:
        """Each overlaid line is narrower than the one under it, so that all show where they coincide."""
        return (
            1.0
            if self.pale
            else 1.6
            if self.reference
            else 2.0
            if self.layer is None
            else max(3.2 - self.layer, 1.2)
        )


@dataclass(frozen=True)
class Band:
    x: Reals
    low: Reals
    high: Reals
    colour: int | None = None
    quantity: Quantity | None = None
    """Whose interval it is."""

    @property
    def opacity(self) -> float:
        return 0.14 if self.colour is None else 0.3


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    lines: Sequence[Line]
    axis: Literal["Hz", "s", "ns", "smith", "polar"] = "Hz"
    """The unit across, or a plane. A trend is in seconds, and an impedance profile in nanoseconds."""
    log: bool = False
    port: str = ""
    """The port whose loads the `legend` names, if they are those of one."""
    legend: Sequence[Key] = ()
    notes: Sequence[str] = ()
    bands: Sequence[Band] = ()
    limits: Sequence[Points] = ()
    markers: Sequence[float | None] = ()
    dots: Sequence[tuple[float, float, int | None]] = ()
    across: Span | None = None
    """What is worth seeing of the axis, if not all of the first line."""
    warning: str = ""
    """Why there are no lines, or why they are in doubt."""
    decades: bool = False
    """The lines, bands and limits hold the logarithms of their values."""
    up: tuple[float | None, float | None] = (None, None)
    """The bottom and the top, where the user has fixed them."""
    readings: Sequence[Sequence[Key]] = ()
    """Lines of text to write on the plot: the values at the markers."""

    @property
    def is_plane(self) -> bool:
        return self.axis in ("smith", "polar")

    @property
    def radius(self) -> float:
        """Of a plane. A polar one is a round number that holds its lines."""
        if self.axis == "smith":
            return 1.0
        sizes = np.concatenate([[1e-9], *(np.hypot(line.x, line.y) for line in self.lines)])
        top = 0.98 * sizes[np.isfinite(sizes)].max()
        decade = 10.0 ** math.floor(math.log10(top))
        return next(decade * step for step in (1, 2, 4, 6, 8, 10) if decade * step >= top)

    def grid(self) -> tuple[list[Complexes], list[tuple[complex, str]]]:
        """The curves of a plane, and its labels with their places."""
        if self.axis == "smith":
            reactances = [x for value in SMITH_VALUES for x in (value, -value)]
            labels = [(complex((r - 1) / (r + 1), -0.06), f"{r:g}") for r in SMITH_VALUES]
            rim = [
                (1.1 * (1j * x - 1) / (1j * x + 1), f"{'+' if x > 0 else '−'}j{abs(x):g}") for x in reactances
            ]
            return smith_grid(), [*labels, *rim, (-1.08, "0"), (1.08, "∞")]
        radius, turn = self.radius, np.exp(2j * np.pi * np.linspace(0, 1, 121))
        curves = [
            *(radius * share * turn for share in (0.5, 1)),
            *(radius * turn[[k, k + 60]] for k in (0, 30)),
        ]
        labels = [
            (radius * complex(0.3 * share, 1.02 * share + 0.04), f"{radius * share:g}") for share in (0.5, 1)
        ]
        return curves, [*labels, (1.1 * radius, "0°"), (-1.1j * radius, "−90°")]

    def scale(self, automatic: Span | None) -> Span | None:
        """With the ends that are fixed. The other end gives way if it would be on the wrong side."""
        low, high = self.up
        if low is not None and high is not None:
            return low, high
        if automatic is None:
            return None
        size = automatic[1] - automatic[0]
        if low is not None:
            return low, automatic[1] if automatic[1] > low else low + size
        return automatic if high is None else (automatic[0] if automatic[0] < high else high - size, high)

    def place(self, x: Reals) -> Reals:
        """Positions are the values across, or their logarithms."""
        return np.log10(np.where(x > 0, x, np.nan)) if self.log else x

    def whole(self) -> Span:
        """The positions at the ends of the plot."""
        if self.across:
            return self.across
        x = self.lines[0].x
        if self.axis == "s":
            return 0.0, max(float(x[-1]), 1.0)
        x = x[x > 0] if self.log else x
        low, high = map(float, self.place(x[[0, -1]] if x.size else np.ones(2)))
        room = 0.0 if high > low else 0.01 * abs(low) or 1.0
        return low - room, high + room

    def points(self, across: Span, columns: int = COLUMNS) -> list[Points]:
        """Those of each line as it is drawn in so many pixels."""
        if self.is_plane:
            pixel = (across[1] - across[0]) / columns
            return [thinned_curve(line.x, line.y, pixel) for line in self.lines]
        runs_of_lines = (list(lines) for _, lines in groupby(self.lines, lambda line: id(line.x)))
        return [
            points
            for lines in runs_of_lines
            for points in thinned(self.place(lines[0].x), [line.y for line in lines], across, columns)
        ]

    def spans(self, points: Sequence[Points], across: Span) -> list[Span | None]:
        """What is worth seeing of each line, given as it is drawn, and of each limit."""
        if self.axis == "s":  # A drift is small, and has no poles.
            values = np.concatenate([y[np.isfinite(y)] for _, y in points])
            room = (0.1 * np.ptp(values) + 0.002 * np.abs(values).max() or 1) if values.size else 0
            return [(values.min() - room, values.max() + room)] if values.size else []

        if self.axis == "ns":
            return [profile_span(y[(x >= across[0]) & (x <= across[1])]) for x, y in points]

        # A reference that has only a sliver of the axis has no say.
        drawn = [
            (line, (x, y))
            for line, (x, y) in zip(self.lines, points, strict=True)
            if not line.reference
            or min(x[-1], across[1]) - np.fmax(x[0], across[0]) > 0.1 * (across[1] - across[0])
        ]
        if self.decades:  # Peaks and dips are what is wanted, but not the nulls of R and X beside a |Z|.
            leading = [
                each for each in drawn if not (each[0].quantity and each[0].quantity.attribute in _PARTS_OF_Z)
            ]
            spans = [whole_span(_within(x, across), y) for _, (x, y) in leading or drawn]
        else:
            spans = [self._span(line, each, across) for line, each in drawn]
        return [*spans, *(whole_span(*limit) for limit in self.limits)]

    def _span(self, line: Line, points: Points, across: Span) -> Span | None:
        """That of a reference is kept, since it stands beside one live sweep after another."""
        if not (line.reference and line.quantity):
            return self._own_span(line, points, across)
        known = _SPANS.setdefault(line.quantity, {})
        if (key := (across, self.log, len(points[0]))) not in known:
            known.clear()
            known[key] = self._own_span(line, points, across)
        return known[key]

    def _own_span(self, line: Line, points: Points, across: Span) -> Span | None:
        quantity, (x, y) = line.quantity, points
        if quantity and has_working_range(quantity):
            return trace_span(quantity, _within(self.place(line.x), across))
        if quantity and quantity.key.endswith("_vswr"):
            return vswr_span(_within(x, across), y)
        if self.unit == "s":
            return delay_span(_within(self.place(line.x), across), line.y)
        return (whole_span if self.unit == "dB" or shows_whole(quantity) else useful_span)(
            _within(x, across), y
        )

    def spots(self, points: Sequence[Points]) -> list[tuple[float, float, int | None]]:
        """The dots, and one for each line that is a single point as it is drawn."""
        drawn = zip(self.lines, points, strict=True)
        return [*self.dots, *((x[0], y[0], line.colour) for line, (x, y) in drawn if len(x) == 1)]

    def outlines(self, band: Band, across: Span, up: Span) -> Iterator[Points]:
        """Closed shapes. A band with no bound fills the plot, and one that is undefined leaves a gap."""
        x, (bottom, top) = self.place(band.x), up
        first, last = np.searchsorted(np.nan_to_num(x, nan=-np.inf), across)
        seen = slice(max(first - 1, 0), last + 1)
        x, low, high = x[seen], band.low[seen], band.high[seen]
        if len(x) > 2 * _BAND_STEPS:
            starts = np.unique(np.searchsorted(x, np.linspace(np.nanmin(x), x[-1], _BAND_STEPS)))
            x, low, high = x[starts], np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
        low, high = (np.clip(edge, 2 * bottom - top, 2 * top - bottom) for edge in (low, high))
        for start, stop in runs(np.isfinite(x + low + high)):
            run = slice(start, stop)
            yield np.r_[x[run], x[run][::-1]], np.r_[low[run], high[run][::-1]]


def _within(x: Reals, across: Span) -> Reals:
    return np.where((x >= across[0]) & (x <= across[1]), x, np.nan)


def smith_grid(values: Sequence[float] = SMITH_VALUES) -> list[Complexes]:
    """Circles of constant R and arcs of constant X, in the plane of Γ."""
    turn = np.tan(np.linspace(-np.pi / 2, np.pi / 2, 121)[1:-1])
    curves: list[np.ndarray] = [r + 1j * (1 + r) * turn for r in (0, *values)]
    curves += [(1 + abs(x)) * turn[59:] + 1j * x for x in (0, *values, *(-value for value in values))]
    return [np.r_[(z - 1) / (z + 1), 1] for z in curves]


def legend_keys(chart: Chart) -> list[Key]:
    return [(f"{chart.port}:", None)] * bool(chart.port) + [key for key in chart.legend if key[0]]


def columns_for(count: int) -> int:
    """Of tiled charts."""
    return max(1, math.ceil(count / (1 if count <= 2 else 2 if count <= 8 else 3)))
