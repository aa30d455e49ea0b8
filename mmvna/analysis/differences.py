"""The interval of a figure that is no impedance's own, such as k or an S term, from its gradient."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mmvna.analysis.quantity import Quantity, decibels
from mmvna.errors import InputError
from mmvna.pure_mode.budget import EVERY, Budget, Samples, Spread
from mmvna.pure_mode.landmarks import Interval
from mmvna.pure_mode.modes import MixedMode
from mmvna.pure_mode.uncertainty import (
    neighbours,
)
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.sweep import Sweep

_STEP = 1e-8
"""In S, for a derivative."""


@dataclass(frozen=True)
class FormulaBounds:
    spread: Callable[[Samples], Spread]
    quantity: Quantity

    def over_sweep(self) -> tuple[Reals, Reals]:
        return self._ends(self.quantity.values, self.spread(EVERY).half_width())

    def at(self, frequency: float) -> Interval:
        near = np.array(neighbours(self.quantity.f, frequency)[1])
        width = self.spread(near).half_width().max()
        low, high = self._ends(np.array(self.quantity.at(frequency)), width)
        return float(low), float(high)

    def _ends(self, values: Reals, width: Reals) -> tuple[Reals, Reals]:
        if self.quantity.ends:
            with np.errstate(all="ignore"):
                return self.quantity.ends(values, width)
        if self.quantity.unit != "dB":
            return values - width, values + width
        small, sign = _amplitude(values, values), np.where(values > 0, -1, 1)
        ends = sign * decibels(np.maximum(small - width, 0)), sign * decibels(small + width)
        return np.minimum(*ends), np.maximum(*ends)


class Differences:
    """The gradients of figures that have none in closed form, from a small step in each term of S."""

    def __init__(
        self,
        vna: PureModeVNA,
        budget: Budget,
        quantities: Sequence[Quantity],
        derive: Callable[[Sweep], Sequence[Quantity]],
    ) -> None:
        self._vna, self._budget, self._quantities, self._derive = vna, budget, quantities, derive
        self._gradients: dict[object, np.ndarray] = {}

    def spread(self, index: int, samples: Samples) -> Spread:
        key = None if isinstance(samples, slice) else tuple(samples)
        if key not in self._gradients:
            try:
                self._gradients[key] = self._at(samples)
            except InputError:  # A load with one value a sample needs them all.
                self._gradients[key] = self._at(EVERY)[..., samples]
        return self._budget.spread(self._mixed, self._gradients[key][:, :, index], samples)

    @property
    def _mixed(self) -> MixedMode:
        return self._vna.mixed_mode

    @cached_property
    def _s(self) -> np.ndarray:
        return self._vna.sweep.renormalized(self._mixed.terminal_references).s

    def _at(self, samples: Samples) -> np.ndarray:
        """(N, N, figures, samples)."""
        s, count = _off_the_pole(self._s[samples]), self._vna.sweep.nports

        def values(step: np.ndarray | float) -> Reals:
            moved = self._derive(Sweep(self._mixed.f[samples], s + step, self._mixed.terminal_references))
            return np.array(
                [linear_form(a, b, samples) for a, b in zip(moved, self._quantities, strict=True)]
            )

        steps, middle = _STEP * np.eye(count**2).reshape(-1, count, count), values(0.0)
        with np.errstate(invalid="ignore"):
            changes = np.array([[values(step) - middle, values(1j * step) - middle] for step in steps])
            changes = np.where(np.abs(changes) > 180, changes - 360 * np.sign(changes), changes)  # a phase
        return np.reshape((changes[:, 0] - 1j * changes[:, 1]) / _STEP, (count, count, *middle.shape))


def _off_the_pole(s: Complexes) -> Complexes:
    """With a little loss where a mode is an exact open or short, as the common mode of a floating part is.

    Under the like load it rings without end, and cancels any step, so that a figure would seem exact.
    """
    known, one = np.nan_to_num(s), np.eye(s.shape[1])
    distance = np.linalg.svd([one - known, one + known], compute_uv=False).min(axis=(0, 2))
    return s * np.where(distance < 100 * _STEP, 1 - 1000 * _STEP, 1)[:, None, None]


def linear_form(moved: Quantity, own: Quantity, samples: Samples) -> Reals:
    """The form of a figure in which it is nearest to linear in S."""
    if moved.response:
        return moved.response.gamma.real
    return _amplitude(moved.values, own.values[samples]) if moved.unit == "dB" else moved.values


def _amplitude(levels: Reals, own: Reals) -> Reals:
    """Of the smaller wave over the larger, which passes smoothly through a null."""
    return np.asarray(10 ** (np.where(own > 0, -levels, levels) / 20))
