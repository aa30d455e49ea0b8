"""Raw TRL standards on a line of given R, L, G and C, from its ABCD matrix and scikit-rf's cascade."""

from dataclasses import dataclass, field

import numpy as np
from skrf.network import a2s

import mmvna
from mmvna.calibration import Recipe, solve

LENGTH = 10.5e-3
F = np.linspace(1e9, 6e9, 51)


@dataclass(frozen=True)
class Bench:
    """A two-port analyzer with mismatched ports and a switch, and lines of 320 nH/m and 128 pF/m."""

    ohms_a_metre: float = 500.0
    tangent: float = 0.0
    f: np.ndarray = field(default_factory=F.copy)
    label: float = 50.0
    noise: float = 0.0

    @property
    def z0(self):
        return np.sqrt(self._series / self._shunt)

    @property
    def _series(self):
        return self.ohms_a_metre + 2j * np.pi * self.f * 320e-9

    @property
    def _shunt(self):
        return 2j * np.pi * self.f * 128e-12 * (1 - 1j * self.tangent)

    @property
    def switch_terms(self):
        return [
            mmvna.Sweep(self.f, self._echo(size, ns), self.label) for size, ns in ((0.2, 0.3), (-0.1j, 0.5))
        ]

    def _echo(self, size, nanoseconds):
        return size * np.exp(-2j * np.pi * self.f * nanoseconds * 1e-9)

    def matrix(self, *rows):
        return np.moveaxis([[x + 0j * self.f for x in row] for row in rows], 2, 0)

    def line(self, length):
        angle = np.sqrt(self._series * self._shunt) * length
        cosh, sinh = np.cosh(angle), np.sinh(angle)
        return a2s(self.matrix([cosh, self.z0 * sinh], [sinh / self.z0, cosh]), 50)

    def inductor(self, henries, ohms):
        return a2s(self.matrix([1, ohms + 2j * np.pi * self.f * henries], [0, 1]), 50)

    def raw(self, s, seed=0):
        way = self._echo(0.8, 0.05)
        left = self.matrix([0.05, 0.9 * way], [way, self._echo(0.1j, 0.1)])
        right = self.matrix([self._echo(0.12, 0.07), way], [0.7 * way, -0.04j])
        left, device, right = (mmvna.Sweep(self.f, x).to_skrf() for x in (left, s, right))
        (s11, s12), (s21, s22) = np.moveaxis((left**device**right).s, 0, 2)
        first, second = (term.s[:, 0, 0] for term in self.switch_terms)
        forward, reverse = s21 / (1 - s22 * second), s12 / (1 - s11 * first)
        m = self.matrix([s11 + s12 * second * forward, reverse], [forward, s22 + s21 * first * reverse])
        noise = np.random.default_rng(seed).normal(size=(*m.shape, 2)) @ [1, 1j]
        return mmvna.Sweep(self.f, m + self.noise * noise, self.label)

    def standards(self, recipe):
        def actual(standard):
            if standard.kind in ("thru", "line"):
                return self.line(0.0 if standard.kind == "thru" else standard.length or LENGTH)
            gamma = {"open": 1, "load": 0}.get(standard.kind, -1)
            return self.matrix([gamma, 0], [0, gamma])

        return {one: self.raw(actual(one), seed) for seed, one in enumerate(recipe.standards, 1)}

    def solve(self, recipe):
        return solve(recipe, self.standards(recipe), self.switch_terms)


def trl(*lengths, **choices):
    method = "multiline-trl" if len(lengths) > 1 else "trl"
    return Recipe(method, line_lengths=lengths or (LENGTH,), reflect="short", **choices)


def codes(doubted):
    return [doubt.code for doubt in doubted.doubts]


def floating(sweep):
    """The series part at 2 GHz."""
    return mmvna.PureModeVNA(sweep).respond("d1", {"c1": "open"}).at(2e9)
