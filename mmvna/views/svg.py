"""A plot as inline SVG, drawn without Qt so that a report can be made on any machine."""

import math
from collections.abc import Sequence

import numpy as np

from mmvna.pure_mode.response import Response
from mmvna.sweeps.arrays import Reals
from mmvna.sweeps.interpolation import is_logarithmic
from mmvna.units import format_quantity
from mmvna.views.decimation import thinned
from mmvna.views.scaling import steady_scale, trace_span

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00")
"""Okabe and Ito's, which stay distinct under the common colour-vision deficiencies."""
_WIDTH, _HEIGHT = 440, 230
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 412, 8, 206


def chart(responses: Sequence[Response], figure: str, unit: str) -> str:
    """The attribute `figure` of each response, in the order of `COLOURS`."""
    f = responses[0].f
    log = is_logarithmic(f)
    x = np.log10(np.where(f > 0, f, np.nan)) if log else f
    left, right = float(np.nanmin(x)), float(x[-1])
    left, right = (left, right) if right > left else (left - 1, right + 1)
    low, high = steady_scale((trace_span(each, figure, x) for each in responses), None) or (0, 1)

    def across(values: Reals | float) -> Reals:
        return np.asarray(_LEFT + (_RIGHT - _LEFT) * (values - left) / (right - left))

    def up(values: Reals | float) -> Reals:
        return np.clip(_BOTTOM - (_BOTTOM - _TOP) * (values - low) / (high - low), -_HEIGHT, 2 * _HEIGHT)

    parts = []
    decades = np.arange(math.ceil(left), math.floor(right) + 1, dtype=float) if log else np.empty(0)
    for tick in (
        decades if len(decades) > 1 else np.log10(_ticks(10**left, 10**right)) if log else _ticks(left, right)
    ):
        label = format_quantity(10.0**tick if log else tick, "Hz", 7)
        parts.append(f'<path class="rule" d="M{across(tick):.1f} {_TOP}V{_BOTTOM}"/>')
        parts.append(f'<text x="{across(tick):.1f}" y="{_BOTTOM + 16}" text-anchor="middle">{label}</text>')
    for tick in _ticks(low, high, 8):
        label = format_quantity(tick, unit) if unit else f"{tick:.6g}"
        parts.append(f'<path class="rule" d="M{_LEFT} {up(tick):.1f}H{_RIGHT}"/>')
        parts.append(f'<text x="{_LEFT - 5}" y="{up(tick) + 4:.1f}" text-anchor="end">{label}</text>')
    lines = []
    for k, response in enumerate(responses):
        xs, ys = thinned(x, getattr(response, figure), left, right)
        path = _path(across(xs), up(np.where(np.isinf(ys), np.nan, ys)))
        width = max(3.2 - k, 1.2) if len(responses) > 1 else 2
        lines.append(f'<path d="{path}" stroke="{COLOURS[k % len(COLOURS)]}" stroke-width="{width:g}"/>')
    box = f"{_RIGHT - _LEFT}", f"{_BOTTOM - _TOP}"
    # An inner svg clips what runs off the scale.
    parts.append(
        f'<svg x="{_LEFT}" y="{_TOP}" width="{box[0]}" height="{box[1]}" '
        f'viewBox="{_LEFT} {_TOP} {box[0]} {box[1]}" '
        f'fill="none" stroke-linecap="round" stroke-linejoin="round">{"".join(lines)}</svg>'
    )
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img">{"".join(parts)}</svg>'


def _ticks(low: float, high: float, most: int = 5) -> Reals:
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(decade * k for k in (1, 2, 5, 10) if decade * k * most >= high - low)
    return np.asarray(step * np.arange(math.ceil(low / step), math.floor(high / step) + 1))


def _path(x: Reals, y: Reals) -> str:
    """With a gap where a value is undefined. A point that stands alone is a dot."""
    known = np.isfinite(x + y)
    begins = known & ~np.r_[False, known[:-1]]
    return "".join(
        f"M{a:.1f} {b:.1f}h0" if new else f"L{a:.1f} {b:.1f}"
        for a, b, new in zip(x[known], y[known], begins[known], strict=True)
    )
