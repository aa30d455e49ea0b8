"""The forms in which a complex trace can be interpolated."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals

UNDEFINED = complex(np.nan, np.nan)
"""A plain NaN has an imaginary part of 0, which would pass for a reactance."""


@dataclass(frozen=True)
class Form:
    """A function of a trace that may be simpler than the trace is, and its inverse."""

    of: Callable[[Reals, Complexes], Complexes]
    """Takes runs of neighbouring samples, and their frequencies, along the last axis."""
    back: Callable[[Complexes], Complexes]


def _wrapped(angle: Reals) -> Reals:
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def _unwrapped_logarithm(f: Reals, values: Complexes) -> Complexes:
    phase = np.angle(values)
    seen, steps = phase[..., 1:] - phase[..., :-1], f[..., 1:] - f[..., :-1]
    turns, growth = _wrapped(seen), steps[..., -1:] - steps[..., :1]
    if f.shape[-1] > 5 and (growth > 0.01 * steps[..., :1]).any():
        # On a logarithmic grid a line turns further in each step, which tells its delay even where
        # one step holds several turns.
        delayed = _wrapped(turns[..., 1:] - turns[..., :-1]).sum(axis=-1, keepdims=True) / growth * steps
        rest = _wrapped(turns - delayed)
        line = (np.abs(rest).max(axis=-1, keepdims=True) < 1) & (growth > 0.01 * steps[..., :1])
        turns = np.where(line, delayed + rest, turns)
    turns -= seen
    turns[np.isnan(turns)] = 0
    phase[..., 1:] += turns.cumsum(axis=-1)
    return np.asarray(np.log(np.abs(values)) + 1j * phase)


PLAIN = Form(lambda _, values: values, np.asarray)
INVERSE = Form(lambda _, values: 1 / values, np.reciprocal)
LOGARITHM = Form(_unwrapped_logarithm, np.exp)
