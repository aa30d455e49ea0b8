"""The interval of every quantity of one sweep, from one error budget."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from mmvna.analysis.differences import Differences, FormulaBounds, linear_form
from mmvna.analysis.quantity import Bounds, Driven, Quantity, decibels
from mmvna.pure_mode.budget import EVERY, Budget, Samples, Spread
from mmvna.pure_mode.landmarks import Interval, Landmark, peak_of, resonance_of
from mmvna.pure_mode.modes import MixedMode, layout_of
from mmvna.pure_mode.noise import figure_scatter
from mmvna.pure_mode.residuals import BEST_CASE, EXACT, AnyResiduals, magnitudes
from mmvna.pure_mode.response import Point, Response, noises_of, points_of, scatter_of
from mmvna.pure_mode.uncertainty import (
    PointUncertainty,
    Uncertainty,
    Widths,
    band_of,
    between_samples,
    neighbours,
    spread_of,
    widths_in,
    widths_of,
)
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.pure_mode.waves import terminal_gradient
from mmvna.sweeps.arrays import Complexes, Flags, Reals, frozen
from mmvna.sweeps.computed import is_computed
from mmvna.sweeps.sweep import Sweep

_SURVEY = 600
_TOGETHER = 12
"""The most responses of a sweep that are worked out because one of them is asked for."""
Finder = Callable[[Response, Uncertainty | None], Landmark]


def budget_for(
    sweep: Sweep, repeats: Sequence[Sweep] = (), stated: AnyResiduals | None = None, coverage: float = 0.95
) -> Budget | None:
    """With the best case for residuals that are not stated. None for data that counts as exact."""
    residuals = stated or (EXACT if is_computed(sweep) else BEST_CASE)
    magnitudes(residuals, sweep.f[-1:])  # Bands that end too soon are refused now, and not in a view.
    budget = Budget(repeats, None if residuals == EXACT else residuals, coverage)
    return budget if budget.repeats or budget.residuals else None


class Intervals:
    """Each is worked out when first asked for. With no budget, there are none."""

    def __init__(
        self, vna: PureModeVNA, budget: Budget | None, traces: Mapping[str, Sequence[Response]] | None = None
    ) -> None:
        """`traces` are those on show so far, by drive. What is asked of one will be asked of the others."""
        self.vna, self.budget, self._traces = vna, budget, {} if traces is None else traces
        self._spreads: dict[Response, Callable[[Samples], Spread]] = {}
        self._bands: dict[Response, Uncertainty] = {}
        self._surveys: dict[Response, Uncertainty] = {}
        self._points: dict[tuple[Response, float], PointUncertainty] = {}
        self._landmarks: dict[tuple[Response, Finder], Landmark] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.vna, self.budget)

    def band(self, response: Response) -> Uncertainty | None:
        """At every sample."""
        if self.budget and response not in self._bands:
            others = self._shown if len(response.f) <= _SURVEY else ()
            group = self._along_with(response, others, self._bands.__contains__)
            noises_of(group)
            widths = self._widths([group], EVERY)
            for k, each in enumerate(group):
                self._bands[each] = band_of(
                    each, {name: rows[k] for name, rows in widths.items()}, self.budget
                )
        return self._bands.get(response)

    def survey(self, response: Response) -> Uncertainty | None:
        """At the landmarks, and enough other samples to show its course: a live sweep has no time for all."""
        if self.budget is None or len(response.f) <= _SURVEY:
            return self.band(response)
        if response not in self._surveys:
            group = self._along_with(
                response, self._traces.get(response.drive, ()), self._surveys.__contains__
            )
            noises_of(group)
            chosen = [_surveyed(each) for each in group]
            every = np.flatnonzero(np.logical_or.reduce(chosen))
            widths = self._widths([group], every)
            for k, (each, flags) in enumerate(zip(group, chosen, strict=True)):
                kept = flags[every]
                own = {name: rows[k][kept] for name, rows in widths.items()}
                self._surveys[each] = band_of(each, own, self.budget, every[kept])
        return self._surveys[response]

    def at(self, response: Response, frequency: float) -> PointUncertainty | None:
        if self.budget and (response, frequency) not in self._points:
            group = self._along_with(response, self._shown, lambda each: (each, frequency) in self._points)
            _read_alike([(self, group)], frequency)
        return self._points.get((response, frequency))

    def landmark(self, entry: Driven, response: Response) -> Landmark:
        return self.found(peak_of if entry.key == "peak_q" else resonance_of, response)

    def found(self, find: Finder, response: Response) -> Landmark:
        if (response, find) not in self._landmarks:
            self._landmarks[response, find] = find(response, self.survey(response))
        return self._landmarks[response, find]

    def calibration_error(self, mixed: MixedMode, gradient: Complexes, sample: int) -> float:
        """The deviation that the residuals alone give each part of a complex figure with this gradient."""
        if self.budget is None:
            return 0.0
        return float(np.sqrt(self.budget.spread(mixed, gradient, np.array([sample])).variance[0]))

    @property
    def _shown(self) -> list[Response]:
        return [each for traces in self._traces.values() for each in traces]

    def _along_with(
        self, response: Response, others: Sequence[Response], done: Callable[[Response], bool]
    ) -> list[Response]:
        if response not in others or response in self._spreads:
            return [response]
        rest = [each for each in others if each is not response and not done(each)]
        return [response, *rest[: _TOGETHER - 1]]

    def _widths(self, sweeps: Sequence[Sequence[Response]], samples: Samples) -> Widths:
        assert self.budget is not None
        responses = [each for sweep in sweeps for each in sweep]
        own = self._spreads.get(responses[0])
        spread = own(samples) if own else spread_of(self.budget, sweeps, samples)
        return widths_of(responses, self.budget.with_scatter(spread, scatter_of(responses, samples)), samples)

    def driven(self, quantity: Quantity) -> Quantity:
        """One that is a figure of an impedance, with its interval."""
        if not (self.budget and quantity.response and quantity.driven):
            return quantity
        return replace(quantity, bounded=self.bounds(quantity.driven, quantity.response))

    def bounds(self, entry: Driven, response: Response) -> Bounds | None:
        return _ImpedanceBounds(self, response, entry) if self.budget else None

    def derived(
        self, quantities: Sequence[Quantity], derive: Callable[[Sweep], Sequence[Quantity]]
    ) -> tuple[Quantity, ...]:
        """These, which `derive` gives for the sweep, with their intervals."""
        if self.budget is None:
            return tuple(quantities)
        differences = Differences(self.vna, self.budget, quantities, derive)
        for k, each in enumerate(quantities):
            # The impedance of a part in a fixture is worked out from all terms, and then made a one-port.
            if each.response and len(each.response.mixed_mode.ports) != self.vna.sweep.nports:
                self._spreads[each.response] = partial(differences.spread, k)
        return tuple(
            self.driven(each) if each.response else self._with_spread(each, partial(differences.spread, k))
            for k, each in enumerate(quantities)
        )

    def term(self, quantity: Quantity, mixed: MixedMode, out: str, into: str) -> Quantity:
        """One that is this term in decibels, with its interval."""
        if (budget := self.budget) is None:
            return quantity

        def spread(samples: Samples) -> Spread:
            term, terms = mixed[out, into][samples], mixed.terms[..., samples]
            u, v = np.eye(len(terms), dtype=complex)[[mixed.index(out), mixed.index(into)], :, None]
            slope = np.exp(-1j * np.angle(term)) * np.maximum(np.abs(term), 1) ** -2
            return budget.spread(mixed, terminal_gradient(mixed, terms, u, v) * slope, samples)

        return self._with_spread(quantity, spread)

    def _with_spread(self, quantity: Quantity, spread: Callable[[Samples], Spread]) -> Quantity:
        linear = cache(lambda: linear_form(quantity, quantity, EVERY))

        def whole(samples: Samples) -> Spread:
            assert self.budget is not None
            return self.budget.with_scatter(spread(samples), figure_scatter(quantity.f, linear(), samples))

        return replace(quantity, bounded=FormulaBounds(whole, quantity))


def read_together(sweeps: Iterable[tuple[Intervals, Sequence[Response]]], frequency: float) -> None:
    """Work out now what `Response.at` and `Intervals.at` will give, for sweeps of any kinds.

    On a short sweep nearly all the time goes on calling NumPy, so those that are alike share each call.
    """
    groups: dict[object, list[tuple[Intervals, Sequence[Response]]]] = {}
    for intervals, responses in sweeps:
        budget = intervals.budget
        errors = budget if budget is None or budget.repeats else (id(budget.residuals), budget.coverage)
        # Two loads with one name may differ, and comparing them takes longer than is saved.
        cases = tuple((each.drive, *map(id, each.loads.values())) for each in responses)
        key = layout_of(responses[0].mixed_mode), cases, errors
        groups.setdefault(key, []).append((intervals, responses))
    for group in groups.values():
        _read_alike(group, frequency)


def _read_alike(sweeps: Sequence[tuple[Intervals, Sequence[Response]]], frequency: float) -> None:
    first, responses = sweeps[0][0], [each for _, own in sweeps for each in own]
    if first.budget is None:
        points_of(responses, frequency)
        return
    wanted, near = neighbours(responses[0].f, frequency)
    bands = [intervals._bands[each] for intervals, own in sweeps for each in own if each in intervals._bands]
    if len(bands) == len(responses):
        widths = widths_in(bands, near)
    else:
        widths = first._widths([own for _, own in sweeps], np.array(near))
    found = iter(between_samples(responses, widths, wanted, first.budget.coverage))
    for intervals, own in sweeps:
        intervals._points.update({(each, frequency): next(found) for each in own})


def _surveyed(response: Response) -> Flags:
    chosen = _spread_over(len(response.f)).copy()
    for mark in filter(None, (response.srf, response.peak_q_frequency)):
        chosen[neighbours(response.f, mark)[1]] = True
    return chosen


@lru_cache(maxsize=4)
def _spread_over(points: int) -> Flags:
    # A coil's working range may be the first few samples of a wide linear sweep.
    places = np.r_[np.linspace(1, points, _SURVEY // 2), np.geomspace(1, points, _SURVEY // 2)] - 1
    return frozen(np.isin(np.arange(points), np.rint(places)))


@dataclass(frozen=True)
class _ImpedanceBounds:
    intervals: Intervals
    response: Response
    entry: Driven

    def over_sweep(self) -> tuple[Reals, Reals]:
        return self._ends(self.response, self.intervals.band(self.response))

    def at(self, frequency: float) -> Interval:
        band = self.intervals.at(self.response, frequency)
        low, high = self._ends(self.response.at(frequency), band)
        return float(low), float(high)

    def _ends(self, held: Response | Point, band: Uncertainty | PointUncertainty | None) -> tuple[Any, Any]:
        assert band is not None
        entry = self.entry
        if entry.key == "q":
            return band.q_low, band.q_high
        value, size, widest = entry.read(held), np.abs(held.z), np.maximum(band.resistance, band.reactance)
        with np.errstate(all="ignore"):
            match entry.key:
                case "c_f":
                    return _reciprocal(value, np.divide(band.reactance, np.abs(held.reactance)))
                case "r_parallel_ohm" | "l_parallel_h" | "c_parallel_f":
                    # A disc of Γ is a disc of Y too, which grows without end towards the short.
                    room = np.maximum(np.abs(1 + held.gamma) ** 2 - band.gamma**2, 0)
                    siemens = 2 * band.gamma / (room * self.response.reference)
                    y = 1 / np.asarray(held.z)
                    if entry.unit != "F":
                        return _reciprocal(value, siemens / np.abs(y.real if entry.unit == "Ω" else y.imag))
                    width = siemens / (2 * np.pi * np.asarray(held.f))
                case "gamma_db":
                    size = np.abs(held.gamma)
                    return decibels(np.maximum(size - band.gamma, 0)), decibels(size + band.gamma)
                case "phase_deg":
                    width = np.where(widest < size, np.degrees(np.arcsin(widest / size)), np.inf)
                case "z_ohm":
                    # With an open among the possible values, there is still a least |Z|.
                    apart = [np.abs(1 + sign * held.gamma) for sign in (1, -1)]
                    least = size * (1 - band.gamma / apart[0]) / (1 + band.gamma / apart[1])
                    return np.fmax(np.where(widest < size, size - widest, least), 0), size + widest
                case _:
                    width = getattr(band, entry.attribute)
        return value - width, value + width


def _reciprocal(value: Any, share: Any) -> tuple[Any, Any]:
    """The ends of a figure whose inverse is in doubt by this share of itself."""
    near = np.where(share < np.inf, value / (1 + share), -value * np.inf)
    far = np.where(share < 1, value / (1 - share), value * np.inf)
    return np.minimum(near, far), np.maximum(near, far)
