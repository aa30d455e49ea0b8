"""Charts as SVG, for files and reports.

It keeps to what Qt's renderer and drawing programs know as well as browsers: no style sheet, no nested
`svg` and no clip path. So what runs off a plot is cut here.
"""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from functools import lru_cache
from html import escape

import numpy as np

from mmvna.sweeps.arrays import Reals
from mmvna.views.chart import DASHES, RIM, Chart, Key, Points, columns_for, legend_keys
from mmvna.views.charts.room import Room, room_for
from mmvna.views.colours import FAIL, THEMES, Colours
from mmvna.views.scaling import Span, steady_scale
from mmvna.views.ticks import labels, ticks

View = tuple[Span, Span]
"""The positions at the edges of a plot, across and up."""

_FONT, _LINE, _LETTER = 12, 16, 6.7
"""Pixels. No font is at hand to measure, so `_LETTER` is the width of a wide one's average letter."""
_LEFT, _RIGHT, _BOTTOM, _GAP = 64, 28, 24, 6
_WHOLES, _PARTS = np.arange(4096).astype("S4"), np.array([f".{k:02}" for k in range(100)], "S3")
_NOT_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def sheet(
    charts: Sequence[Chart],
    caption: Sequence[str] = (),
    *,
    tile: tuple[float, float] = (400, 290),
    colours: Colours = THEMES["light"],
    views: Sequence[View | None] = (),
    keys: Sequence[Key] = (),
) -> str:
    """Tiles of that size, over the `keys` of all and a caption. A chart that has no view is scaled to fit."""
    columns, (width, height) = columns_for(len(charts)), tile
    whole, bottom = columns * width, math.ceil(len(charts) / columns) * height
    parts = []
    for k, chart in enumerate(charts):
        inside = _tile(chart, width, height, colours, views[k] if views else None)
        parts += [
            f'<g transform="translate({k % columns * width:g} {k // columns * height:g})">',
            *inside,
            "</g>",
        ]
    shapes, bottom = _legend(keys, whole, bottom, colours)
    parts += shapes
    for line in _wrapped(caption, whole - 2 * _GAP):
        bottom += _LINE
        parts.append(_text(_GAP, bottom, line, colours.ink))
    bottom += _GAP * bool(caption or keys)
    frame = f'width="{whole:g}" height="{bottom:g}"'
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {frame} viewBox="0 0 {whole:g} {bottom:g}" role="img" '
        f'font-family="sans-serif" font-size="{_FONT}">'
    )
    return "\n".join([opening, f'<rect {frame} fill="{colours.paper}"/>', *parts, "</svg>\n"])


def _legend(keys: Sequence[Key], width: float, y: float, colours: Colours) -> tuple[list[str], float]:
    """In rows under `y`, with the foot of the last."""
    shapes, x = [], math.inf
    for name, colour in keys:
        stroke = 0 if colour is None else 18
        if x + stroke + _LETTER * len(name) > width:
            x, y = _GAP, y + _LINE
        if stroke:
            shapes.append(
                f'<rect x="{x:.1f}" y="{y - 6:g}" width="14" height="4" fill="{colours.of(colour)}"/>'
            )
        shapes.append(_text(x + stroke, y, _cut(name, width - 2 * _GAP - stroke), colours.ink))
        x += stroke + _LETTER * len(name) + 2 * _GAP
    return shapes, y


def _tile(chart: Chart, width: float, height: float, colours: Colours, view: View | None) -> Iterator[str]:
    room, y = width - 2 * _GAP, _LINE + 2.0
    yield _text(_GAP, y, _cut(chart.title, room), colours.ink, 'font-weight="bold"')
    shapes, y = _legend(legend_keys(chart), width, y, colours)
    yield from shapes
    notes = _wrapped(chart.notes, room, "; ")
    for line in [*notes[:3], " ".join(notes[3:])] if len(notes) > 3 else notes:
        y += _LINE
        yield _text(_GAP, y, _cut(line, room), colours.muted)
    for line in _wrapped([chart.warning], room)[: int(height / 3 / _LINE)]:
        y += _LINE
        yield _text(_GAP, y, line, colours.caution_ink)
    top = max(y, 3 * _LINE + 2) + 2 * _GAP
    left, size = float(_LEFT), (width - _LEFT - _RIGHT, max(height - top - _BOTTOM, _LINE))
    if chart.is_plane:
        side, edge = max(min(room, height - top - _GAP), _LINE), RIM * chart.radius
        left = width - _GAP - side if chart.readings else (width - side) / 2
        size, view = (side, side), ((-edge, edge), (-edge, edge))
    if not chart.lines:
        return
    yield f'<g class="plot" transform="translate({left:.1f} {top:g})" fill="none" stroke-linejoin="round">'
    words, box = _laid_out(chart, room if chart.is_plane else size[0])
    plot = _Plot(chart, size, colours, view, box)
    yield from plot.shapes()
    yield "</g>"
    if not words:
        return
    if chart.is_plane:
        left = _GAP
    else:
        left += max(size[0] - box[0], 0) * plot.room.right
        top += max(size[1] - box[1] - _LINE, 0) * plot.room.bottom
    yield (
        f'<rect x="{left:.1f}" y="{top:.1f}" width="{box[0]:.1f}" height="{box[1]:.1f}" '
        f'fill="{colours.paper}" fill-opacity="0.8"/>'
    )
    yield from (_text(left + x, top + y, text, colours.of(colour)) for x, y, (text, colour) in words if text)


def _laid_out(chart: Chart, width: float) -> tuple[list[tuple[float, float, Key]], Span]:
    """Each piece of the readings with its place, and the size of all."""
    words: list[tuple[float, float, Key]] = []
    y = widest = 0.0
    for row in chart.readings:
        x, y = 3.0, y + _LINE
        for text, colour in row:
            if x > 3 and x + _LETTER * len(text) > width:
                x, y = 2.0 * _GAP, y + _LINE
            words.append((x, y - 3, (shown := _cut(text, width - x), colour)))
            x += _LETTER * len(shown) + 2 * _GAP
            widest = max(widest, x - _GAP)
    return words, (min(widest, width), y + 2)


class _Plot:
    """The inside of a chart, in pixels from its top left corner."""

    def __init__(
        self, chart: Chart, size: tuple[float, float], colours: Colours, view: View | None, box: Span
    ) -> None:
        """`box` is the size of its readings."""
        self._chart, self._size, self._colours = chart, np.array(size), colours
        self._across = across = view[0] if view else chart.whole()
        self._points = chart.points(across)
        fitted = (
            None if view else steady_scale(chart.spans(self._points, across), None, decades=chart.decades)
        )
        self._up: Span = view[1] if view else chart.scale(fitted) or (0, 1)
        self.room = Room()
        if chart.readings and not chart.is_plane:
            share = box[0] / size[0], box[1] / size[1]
            self.room = room_for(self._points, across, self._up, share, _LINE / size[1])
            self._up = chart.scale(self.room.widened(self._up)) or self._up

    def shapes(self) -> Iterator[str]:
        chart, colours, (width, height) = self._chart, self._colours, self._size.tolist()
        yield f'<rect x="0" y="0" width="{width:.1f}" height="{height:.1f}"/>'
        yield from self._plane() if chart.is_plane else self._grid()
        for band in chart.bands:
            shapes = (
                self._pixels(each).clip(0, self._size)
                for each in chart.outlines(band, self._across, self._up)
            )
            outline = "".join(_outline(shape) + "Z" for shape in shapes)
            yield (
                outline
                and f'<path d="{outline}" fill="{colours.of(band.colour)}" fill-opacity="{band.opacity}"/>'
            )
        for line, points in sorted(
            zip(chart.lines, self._points, strict=True), key=lambda each: not each[0].reference
        ):
            dashes = ' stroke-dasharray="{} {}"'.format(*DASHES) * line.dashed
            yield self._stroke(points, colours.of(line.colour, pale=line.pale), line.width, dashes)
        for x, y in chart.limits:
            yield self._stroke((chart.place(x), y), FAIL, 2)
        for across, up, colour in chart.spots(self._points):
            (spot,) = self._pixels((np.array([across]), np.array([up])))
            if ((spot >= 0) & (spot <= self._size)).all():
                yield f'<circle cx="{spot[0]:.2f}" cy="{spot[1]:.2f}" r="3.5" fill="{colours.of(colour)}"/>'
        frequencies = np.array([np.nan if each is None else each for each in chart.markers])
        for number, (across, _) in enumerate(
            self._pixels((chart.place(frequencies), 0 * frequencies)), start=1
        ):
            if 0 <= across <= width:
                look = f'stroke="{colours.ink}" stroke-dasharray="4 2"'
                yield f'<path d="M{across:.2f},0V{height:.1f}" {look}/>'
                yield _text(across + 4, height - 6, str(number), colours.ink)

    def _grid(self) -> Iterator[str]:
        chart, colours, (width, height) = self._chart, self._colours, self._size.tolist()
        for x, label in _ticks(*self._across, chart.axis, chart.log, width, upright=False):
            yield f'<path d="M{x:.2f},0V{height:.1f}" stroke="{colours.rule}" stroke-opacity="0.6"/>'
            yield _text(x, height + _LINE, label, colours.muted, 'text-anchor="middle"')
        for rise, label in _ticks(*self._up, chart.unit, chart.decades, height, upright=True):
            y = height - rise
            yield f'<path d="M0,{y:.2f}H{width:.1f}" stroke="{colours.rule}" stroke-opacity="0.6"/>'
            yield _text(-5, y + 4, label, colours.muted, 'text-anchor="end"')
        yield f'<path d="M0,0V{height:.1f}H{width:.1f}" stroke="{colours.rule}"/>'

    def _plane(self) -> Iterator[str]:
        curves, texts = self._chart.grid()
        yield from (self._stroke((each.real, each.imag), self._colours.rule, 1) for each in curves)
        for place, text in texts:
            ((x, y),) = self._pixels((np.array([place.real]), np.array([place.imag])))
            yield _text(x, y + 3, text, self._colours.muted, 'text-anchor="middle" font-size="9"')

    def _pixels(self, points: Points) -> Reals:
        (left, right), (bottom, top) = self._across, self._up
        pixels = np.empty((len(points[0]), 2))
        pixels[:, 0] = (points[0] - left) * (self._size[0] / (right - left))
        pixels[:, 1] = (top - points[1]) * (self._size[1] / (top - bottom))
        return pixels

    def _stroke(self, points: Points, colour: str, width: float, more: str = "") -> str:
        outline = _clipped(self._pixels(points), self._size)
        return outline and f'<path d="{outline}" stroke="{colour}" stroke-width="{width:g}"{more}/>'


@lru_cache(maxsize=16)
def _ticks(
    low: float, high: float, unit: str, log: bool, size: float, *, upright: bool
) -> list[tuple[float, str]]:
    """The pixels from the low end to each, with its label."""

    def room(values: list[float]) -> float:
        return _LINE if upright else _LETTER * max(map(len, labels(values, unit, log)))

    places = ticks(low, high, log, size, room)
    return [
        ((each - low) / (high - low) * size, text)
        for each, text in zip(places, labels(places, unit, log), strict=True)
    ]


def _clipped(points: Reals, size: Reals) -> str:
    """The parts of a line inside the plot, by Liang and Barsky. An undefined point leaves a gap."""
    if ((points >= 0) & (points <= size)).all():
        return _outline(points) if len(points) > 1 else ""
    with np.errstate(all="ignore"):
        starts, steps = points[:-1].T, (points[1:] - points[:-1]).T
        near, far = (-0.01 - starts) / steps, (size[:, None] + 0.01 - starts) / steps
        enters = np.maximum(np.maximum(*np.minimum(near, far)), 0)
        leaves = np.minimum(np.minimum(*np.maximum(near, far)), 1)
        seen = np.isfinite(steps[0] + steps[1]) & (enters < leaves)
        firsts, lasts = ((starts + share * steps).T for share in (enters, leaves))
    begins = seen & ~(np.append(False, seen & (leaves == 1))[:-1] & (enters == 0))
    stops = np.flatnonzero(np.append(begins | ~seen, True))
    return "".join(
        _outline(np.vstack([firsts[k], lasts[k : stops[stops.searchsorted(k, "right")]]]))
        for k in np.flatnonzero(begins)
    )


def _outline(points: Reals) -> str:
    """To a hundredth of a pixel. Tables of digits are several times faster than formatting each number."""
    whole, part = np.divmod(np.rint(100 * points.ravel()).astype(int).clip(0), 100)
    if whole.max() >= len(_WHOLES):
        return "M" + "L".join(f"{x:.2f},{y:.2f}" for x, y in points.tolist())
    pieces = np.empty(len(whole), [("mark", "S1"), ("whole", "S4"), ("part", "S3")])
    pieces["whole"], pieces["part"], marks = _WHOLES[whole], _PARTS[part], pieces["mark"]
    marks[::2], marks[1::2], marks[0] = "L", ",", "M"
    return pieces.tobytes().translate(None, b"\0").decode()


@lru_cache(maxsize=256)
def _text(x: float, y: float, text: str, colour: str, more: str = "") -> str:
    attributes = f'fill="{colour}" y="{y:.2f}" {more}'.rstrip()
    return f'<text x="{x:.2f}" {attributes}>{escape(_NOT_XML.sub(chr(0xFFFD), text))}</text>'


def _cut(text: str, room: float) -> str:
    most = max(int(room / _LETTER), 2)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _wrapped(facts: Sequence[str], room: float, between: str = "  ·  ") -> list[str]:
    """Each whole on its line, unless it is longer than one."""
    lines, most = list[str](), max(int(room / _LETTER), 1)
    for fact in facts:
        if lines and len(lines[-1] + between + fact) <= most:
            lines[-1] += between + fact
        else:
            lines += textwrap.wrap(fact, most)
    return lines
