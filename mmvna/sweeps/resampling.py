"""Error terms and fixtures on another grid, with the error that this leaves in them.

They are sums of echoes, which polynomials follow well once the main delay is taken out. Each value comes from
as many neighbours as predict the next ones best: many in the middle of a rippling term, and few at the ends
of a noisy one, where a long polynomial would swing.
"""

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.forms import UNDEFINED
from mmvna.sweeps.interpolation import interpolate, nearest_first, nearest_samples, running_weights
from mmvna.sweeps.local_noise import MOST_NOISE, NEIGHBOURHOOD

_SAMPLES = 14
_BOUND = 2.0
"""Times the misfit, which the error seldom exceeds."""
_NOISE_REACH = 4.0
"""Times the noise, which the bound that noise alone gives does not exceed."""
_NOISE_RANGE = 30.0
"""Roughness that is this many times that of the calmest samples is not all noise."""
_BATCH = 2**14
"""Values at a time, to bound the memory."""


def resample(
    f: Reals, values: Complexes, wanted: Reals, scale: Reals | float = 1.0
) -> tuple[Complexes, Complexes]:
    """`values` (P, ...) at `wanted`, and an amount by which each may be off, which is 0 at a sample.

    Noise is no part of that amount. `scale` is the size of `values` that stands for a ratio of 1.
    An undefined sample spoils only the two intervals beside it.
    """
    nearest, sampled = nearest_samples(f, wanted)
    terms = values.reshape(len(f), -1)
    found = terms[nearest].astype(complex)
    errors = np.zeros_like(found)
    between = np.flatnonzero(~sampled)
    if between.size and len(f) > 1:
        slope = _phase_slope(f, terms)
        still = terms * np.exp(-1j * slope * f[:, None])
        for batch in np.array_split(between, min(len(between) * len(slope) // _BATCH + 1, len(between))):
            turn = np.exp(1j * slope * wanted[batch, None])
            found[batch], errors[batch] = (turn * each for each in _best_polynomial(f, still, wanted[batch]))
        if len(f) == 2:  # Nothing confirms the delay, so all that it does is in doubt.
            errors += np.nan_to_num(found - interpolate(f, terms, wanted)) * ~sampled[:, None]
        noise = _noise(still)
        noise[noise > MOST_NOISE * np.broadcast_to(scale, values.shape).reshape(terms.shape)] = 0
        size = np.abs(errors)
        errors *= np.maximum(_BOUND * size - _NOISE_REACH * noise[nearest], 0) / np.where(size > 0, size, 1)
    shape = (len(wanted), *values.shape[1:])
    return found.reshape(shape), errors.reshape(shape)


def _phase_slope(f: Reals, terms: Complexes) -> Reals:
    """Radians a hertz for each term, where taking that turn out leaves it smoother; otherwise 0."""
    turns = np.nan_to_num(np.angle(terms[1:] * terms[:-1].conj()))
    slope = np.median(turns / np.diff(f)[:, None], axis=0)
    still, plain = (
        np.nansum(np.abs(np.diff(each, min(4, len(f) - 1), axis=0)), axis=0)
        for each in (terms * np.exp(-1j * slope * f[:, None]), terms)
    )
    return np.where(still < plain, slope, 0)


def _noise(terms: Complexes) -> Reals:
    """At each sample; 0 for a term whose roughness repeats itself, as that of an echo does."""
    if len(terms) < NEIGHBOURHOOD // 2:
        return np.zeros(terms.shape)
    rough = np.nan_to_num(np.diff(terms, 4, axis=0)) / np.sqrt(70)
    way = np.exp(1j * np.angle(rough))
    # Fourth differences of noise have nothing in common once they are five samples apart.
    repeats = np.max([np.abs((way[lag:] * way[:-lag].conj()).mean(axis=0)) for lag in (5, 6, 7)], axis=0)
    # On a logarithmic grid an echo turns ever faster, and it is the change in its turning that repeats.
    repeats = np.maximum(repeats, np.abs((way[10:] * way[:-10] * way[5:-5].conj() ** 2).mean(axis=0)))
    parts = np.array_split(np.abs(rough), len(rough) // NEIGHBOURHOOD + 1)
    medians = np.array([np.median(part, axis=0) for part in parts])
    medians = np.minimum(medians, _NOISE_RANGE * np.quantile(np.abs(rough), 0.15, axis=0))
    medians *= repeats < 0.4 + 1.5 / np.sqrt(len(way))
    return np.asarray(medians[np.arange(len(terms)) * len(parts) // len(terms)])


def _best_polynomial(f: Reals, terms: Complexes, wanted: Reals) -> tuple[Complexes, Complexes]:
    undefined = np.isnan(terms)
    run, order = nearest_first(f, wanted, _SAMPLES, terms[:, ~undefined.all(axis=0)].sum(axis=1))
    used = np.take_along_axis(run, order, axis=1)
    nodes = f[used]
    # Through the first 1, 2, … samples: (W, samples, terms).
    curves = running_weights(nodes, wanted).swapaxes(1, 2) @ np.where(undefined, 0, terms)[used]
    curves[np.logical_or.accumulate(undefined[used], axis=1)] = UNDEFINED
    moves = np.diff(curves, axis=1)
    step, distance = nodes[:, :1] - nodes[:, 1:2], np.abs(nodes - wanted[:, None])
    moves[:, 0] *= distance[:, 1:2] / step
    # A far sample moves a curve little, however badly it is predicted. It counts as on an even grid.
    moves *= np.maximum(distance / (step * (np.abs(used - used[:, :1]) + 1)), 1)[:, 1:, None]
    size = np.abs(moves)
    following = np.concatenate([size[:, 1:], size[:, -1:]], axis=1)
    misfit = np.nan_to_num(size + np.where(np.isnan(following), size, following), nan=np.inf)
    best = misfit.argmin(axis=1)[:, None]
    value, move, error = (np.take_along_axis(x, best, axis=1)[:, 0] for x in (curves[:, 1:], moves, misfit))
    return value, np.where(np.isfinite(error), error, 0) * np.exp(1j * np.angle(np.nan_to_num(move)))
