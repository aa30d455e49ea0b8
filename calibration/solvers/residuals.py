"""Judging a solution by what its standards say beyond what it needed of them."""

from collections.abc import Iterator

import numpy as np

from mmvna.calibration.deembedding.passivity import excess_gain
from mmvna.calibration.findings import Finding, beyond_noise
from mmvna.calibration.recipe import Standard
from mmvna.calibration.solvers.readings import Readings
from mmvna.calibration.solvers.trl import gamma_of
from mmvna.calibration.terms import ErrorTerms
from mmvna.sweeps.arrays import Complexes, Flags, Reals

# Each limit is well above what sound public data shows: coaxial to 43.5 GHz, and on a wafer to 150 GHz.
_GAIN_DB = 0.4
_LINE_REFLECTION = 0.15
_LINE_RECIPROCITY = 0.1
_LINE_TRANSMISSION = 0.3
_ROUND_TRIP = 0.2
_MATCH = 0.8

_Residual = tuple[str, Reals, float]
"""What is wrong, with {} for its size; that size at each frequency; and its limit."""


def residual_findings(readings: Readings, terms: ErrorTerms, permittivity: Complexes | None) -> list[Finding]:
    """One finding for all frequencies at which a residual is too large. It names the worst of them."""
    recipe = readings.recipe
    if recipe.line_lengths:
        residuals, suspects = [*_of_lines(readings, terms, permittivity)], "the lengths"
    else:
        residuals, suspects = [*_of_kit(readings, terms)], "the kit's definitions"
    where: Flags = np.zeros(len(readings.f), dtype=bool)
    symptoms = []
    for symptom, size, limit in residuals:
        if (bad := beyond_noise(np.where(terms.weak, 0, size / limit))).any():
            where |= bad
            worst = size[bad].max()
            symptoms.append((worst / limit, symptom.format(f"{worst:.2g}")))
    if not symptoms:
        return []
    suspects += ", the switch terms" * recipe.needs_switch_terms
    text = (
        f"the calibration has gone bad at {{}}, where {max(symptoms)[1]}: check {suspects} and the contacts, "
        "and measure again or leave those frequencies out"
    )
    return [Finding.at(readings.f, where, text)]


def corrected(readings: Readings, terms: ErrorTerms, standard: Standard) -> Complexes:
    return terms.of_ports(standard.ports).correct(readings.whole(standard))


def _gain(standard: Standard, s: Complexes) -> _Residual:
    return (
        f"the {standard} corrects to a gain of up to {{}} dB",
        20 * np.log10(1 + excess_gain(s, 0)),
        _GAIN_DB,
    )


def _of_lines(readings: Readings, terms: ErrorTerms, permittivity: Complexes | None) -> Iterator[_Residual]:
    """Against their own impedance, lines are passive, matched, reciprocal and of one propagation constant."""
    recipe = readings.recipe
    for line in (standard for standard in recipe.standards if standard.kind in ("line", "thru")):
        s = corrected(readings, terms, line)
        reflection = np.abs(np.diagonal(s, axis1=1, axis2=2)).max(axis=1)
        yield f"the {line} corrects to a reflection of up to {{}}", reflection, _LINE_REFLECTION
        unequal = np.abs(s[:, 1, 0] - s[:, 0, 1])
        yield f"S21 and S12 of the {line} differ by up to {{}}", unequal, _LINE_RECIPROCITY
        yield _gain(line, s * (1 - np.eye(2)))
        if permittivity is not None and line.length is not None:
            expected = np.exp(-gamma_of(readings.f, permittivity) * (line.length - recipe.thru_length))
            miss = np.abs(s[:, 1, 0] - expected)
            yield f"S21 of the {line} is up to {{}} from what its length gives", miss, _LINE_TRANSMISSION


def _of_kit(readings: Readings, terms: ErrorTerms) -> Iterator[_Residual]:
    recipe = readings.recipe
    yield "a port's match comes out at up to {}", np.abs(terms.match).max(axis=(1, 2)), _MATCH
    unknown = {"unknown-thru": ("thru",), "lrrm": ("open", "short")}.get(recipe.method, ())
    for standard in recipe.standards:
        if standard.kind in unknown:
            yield _gain(standard, corrected(readings, terms, standard))
        if standard.kind == "thru" and recipe.method == "solt":
            symptom = f"the {standard} contradicts the reflection standards by up to {{}}"
            yield symptom, _round_trip(terms.of_ports(standard.ports)), _ROUND_TRIP


def _round_trip(terms: ErrorTerms) -> Reals:
    """The twelve terms have one to spare: out and back through a thru passes what two reflections do."""
    directivity, tracking, source = (
        x[:, [0, 1], [0, 1]] for x in (terms.leakage, terms.tracking, terms.match)
    )
    idle = tracking + directivity * (terms.match[:, [0, 1], [1, 0]] - source)
    return np.asarray(np.abs(terms.tracking[:, 0, 1] * terms.tracking[:, 1, 0] / idle.prod(axis=1) - 1))
