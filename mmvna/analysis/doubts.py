"""Doubts about figures: those that their errors swamp, and those that lie too far between samples."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from mmvna.analysis.intervals import Intervals
from mmvna.analysis.parts.singles import SingleFigure
from mmvna.analysis.quantity import DRIVEN, Quantity
from mmvna.pure_mode.response import Response, negative_r
from mmvna.sweeps.doubts import Doubt
from mmvna.units import format_quantity
from mmvna.words import listed

_MOST_NAMED = 4
_NAMES = {"peak_q": "peak Q", "srf_hz": "SRF", "peak_z_ohm": "peak |Z|", "peak_z_hz": "peak |Z|"}
_FINER = "sweep a narrower band, with more points or on a logarithmic axis"


def negative_doubts(
    intervals: Intervals, response: Response, name: str, frequencies: Iterable[float] = ()
) -> tuple[Doubt, ...]:
    """At the frequencies asked for, any negative R. Elsewhere, only one that no error explains."""
    if negative_r(response, name):
        band = intervals.survey(response)
        if doubts := negative_r(response, name, np.interp(response.f, band.f, band.gamma) if band else 0.0):
            return doubts
    where = _listed(_hertz(f) for f in frequencies if response.at(f).nonpassive)
    text = (
        f"{name}: R is negative at {where}, where Q means nothing. It is smaller than the noise or the "
        "calibration's error: average more, or calibrate again."
    )
    return (Doubt("negative-r", text),) if where else ()


def one_for_all(groups: Iterable[Sequence[Doubt]]) -> tuple[Doubt, ...]:
    """The first of several doubts about negative R, which names the others."""
    doubts = tuple(doubt for group in groups for doubt in group)
    if len(doubts) < 2:
        return doubts
    first, *others = doubts
    names = _listed(each.partition(": R is")[0] for each in others)
    return (Doubt(first.code, f"{first} R is negative for {names} too."),)


def unresolved_doubts(
    intervals: Intervals, named: Iterable[tuple[str, Quantity]], frequencies: Sequence[float], *, peaks: bool
) -> tuple[Doubt, ...]:
    """One for all of these Qs, each with the name that it goes by."""
    places: dict[str, list[str]] = {}
    for name, each in named:
        places.setdefault(name, []).extend(_unresolved(intervals, each, frequencies, peaks))
    names: dict[str, list[str]] = {}
    for name, found in places.items():
        names.setdefault(_listed(found), []).append(name)
    said = [
        f"{_listed(each)} {'are' if each[1:] else 'is'} not resolved at {at}"
        for at, each in names.items()
        if at
    ]
    if not said or intervals.budget is None:
        return ()
    cause, advice = "the noise or the stated residual errors", ""
    if intervals.budget.best_case:
        cause = "the noise, or the error of even a very good calibration"
        advice = " If the data is computed, set the residual errors to none."
    text = (
        f"{'; '.join(said[:_MOST_NAMED])}: R is smaller than {cause}. For a Q this high, resonate the "
        f"part with a low-loss capacitor or coil and measure the bandwidth, or use an impedance analyzer."
    )
    return (Doubt("q-unresolved", text + advice),)


def _unresolved(intervals: Intervals, q: Quantity, frequencies: Sequence[float], peak: bool) -> Iterator[str]:
    # The peak comes first, since its band then serves for the frequencies.
    found = intervals.landmark(DRIVEN["peak_q"], q.response) if peak and q.response else None
    yield from (_hertz(f) for f in frequencies if any(map(math.isinf, q.interval(f) or ())))
    if found and found.unresolved and not found.coarse:
        yield "the peak"


def coarse_doubts(quantities: Sequence[Quantity], frequencies: Iterable[float]) -> tuple[Doubt, ...]:
    if not (coarse := [f for f in frequencies if any(each.coarse(f) for each in quantities)]):
        return ()
    where = _listed(map(_hertz, coarse))
    text = f"the samples are too far apart to tell the figures at {where}: {_FINER}, or read at a sample."
    return (Doubt("coarse-sweep", text),)


def unloaded_doubts(singles: Iterable[SingleFigure]) -> tuple[Doubt, ...]:
    if not any(each.key == "q_unloaded" and each.found.unresolved for each in singles):
        return ()
    text = (
        "the unloaded Q is not resolved: the resonator's own loss cannot be told from that of the ports, "
        "the noise or the calibration's error. Couple it more loosely."
    )
    return (Doubt("q-unresolved", text),)


def landmark_doubts(
    intervals: Intervals,
    responses: Iterable[Response],
    keys: Iterable[str] = ("peak_q", "srf_hz"),
    singles: Iterable[SingleFigure] = (),
) -> tuple[Doubt, ...]:
    """One for all the peaks and resonances that may be elsewhere between two samples."""
    pairs = itertools.product(map(DRIVEN.__getitem__, keys), responses)
    coarse = [entry.name for entry, each in pairs if intervals.landmark(entry, each).coarse]
    coarse += [_NAMES.get(each.key, each.name) for each in singles if each.found.coarse]
    names = _listed(coarse)
    return (
        (Doubt("coarse-sweep", f"the samples are too far apart to tell {names}: {_FINER}."),) if names else ()
    )


def _hertz(frequency: float) -> str:
    return format_quantity(frequency, "Hz")


def _listed(items: Iterable[str]) -> str:
    return listed(items, most=_MOST_NAMED)
