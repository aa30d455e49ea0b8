"""The lowest and the highest Q over every passive load on the other mode.

Γ = Sdd + k·ΓL / (1 − Scc·ΓL), with k = Sdc·Scd, is a Möbius map. So the passive loads fill a disc of Γ, and
a disc of Z, and the two tangents to that disc from the origin are the limits of Q. There is no search.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mmvna.errors import InputError
from mmvna.pure_mode import impedance
from mmvna.pure_mode.between import estimate_reflections
from mmvna.pure_mode.loads import Load
from mmvna.pure_mode.modes import other_mode
from mmvna.sweeps.arrays import Complexes, Flags, Reals, frozen
from mmvna.sweeps.best_form import TRANSFER
from mmvna.sweeps.immutable import Immutable
from mmvna.sweeps.interpolation import locate
from mmvna.units import format_number, format_quantity

INDIFFERENT = 0.01
"""A range of Q within this share of its size, or within this much of Q = 0, does not matter."""
_ROUND_OFF = 1e-12
_SIDES = np.array([[-1], [1]])


def _seen(terms: Complexes, load: Complexes) -> Complexes:
    """The driven mode's reflection, with this one on the other mode."""
    own, other, coupling = terms
    with np.errstate(all="ignore"):
        loop = 1 - other * load
        idle = (np.abs(loop) < _ROUND_OFF) & (np.abs(coupling) < _ROUND_OFF)
        return np.asarray(own + np.where(idle, 0, coupling * load / loop), dtype=complex)


@dataclass(frozen=True, kw_only=True)
class QBounds:
    """A `QRange` at one frequency."""

    f: float
    drive: str
    low: float
    high: float
    low_gamma: complex
    high_gamma: complex
    low_z: complex
    high_z: complex

    @property
    def matters(self) -> bool:
        """False only where every passive load gives the same Q, within 1 %."""
        size = max(min(abs(self.low), abs(self.high)), 1.0)
        return not (np.isfinite(size) and self.high - self.low <= INDIFFERENT * size)

    @property
    def verdict(self) -> str:
        return self.in_words(format_number, format_quantity(self.f, "Hz", 7))

    def in_words(self, spell: Callable[[float], str], frequency: str) -> str:
        """The verdict, with each Q as `spell` writes it."""
        where, other = f"At {frequency}", other_mode(self.drive)
        if np.isnan(self.low):
            return f"{where}, Q is undefined."
        if np.isinf(self.high):
            return f"{where}, Q has no bound over the passive loads on {other}: some take R to zero or below."
        low, high = spell(self.low), spell(self.high)
        span = f"{where}, passive loads on {other} give Q from {low} to {high}"
        if self.matters:
            return f"{span}: the termination matters, so quote it with the Q."
        return f"{span}: the part is symmetric enough for the choice not to matter."


@dataclass(frozen=True, eq=False, repr=False)
class QRange(Immutable):
    """Unpacks as `low, high`. They are −∞ and ∞ where some load leaves no positive R, and NaN at DC."""

    f: Reals
    drive: str
    loads: Mapping[str, Load]
    """Those on the ports outside the driven pair."""
    _terms: Complexes
    """(3, P): the driven mode's reflection, the other mode's, and the product of their couplings."""
    _references: tuple[float, float]

    def __repr__(self) -> str:
        return f"<QRange of {self.drive}; {len(self.f)} points>"

    def __iter__(self) -> Iterator[Reals]:
        return iter((self.low, self.high))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> Reals:
        return (self.low, self.high)[index]

    @property
    def low(self) -> Reals:
        return frozen(np.asarray(self._limits[0]))

    @property
    def high(self) -> Reals:
        return frozen(np.asarray(self._limits[1]))

    @property
    def low_gamma(self) -> Complexes:
        """The reflection of the load that gives `low`, which is lossless. An open where all loads do."""
        return frozen(np.asarray(self._limiting_loads[0]))

    @property
    def high_gamma(self) -> Complexes:
        return frozen(np.asarray(self._limiting_loads[1]))

    @property
    def low_z(self) -> Complexes:
        """That load's impedance; NaN for an open."""
        return impedance.impedance(self.low_gamma, self._references[1])

    @property
    def high_z(self) -> Complexes:
        return impedance.impedance(self.high_gamma, self._references[1])

    def at(self, frequency: float | str) -> QBounds:
        return self._narrowed(frequency)._at_the_first

    def plane(self, frequency: float | str, gamma: ArrayLike) -> Reals:
        """Q at one frequency for each reflection of the load, in an array of any shape."""
        one = self._narrowed(frequency)
        try:
            loads = np.asarray(gamma, dtype=complex)
        except (TypeError, ValueError):
            raise InputError("gamma is not an array of reflection coefficients") from None
        seen = _seen(one._terms, loads.ravel())
        return impedance.quality(one.f, impedance.impedance(seen, self._references[0])).reshape(loads.shape)

    def _narrowed(self, frequency: float | str) -> "QRange":
        wanted, sample = locate(self.f, frequency)
        # A view asks for the verdict, the bounds and the plane at one frequency.
        if (last := vars(self).get("_last")) is None or last.f[0] != wanted:
            terms = self._terms_between(wanted) if sample is None else self._terms[:, sample]
            last = QRange(np.array([wanted]), self.drive, self.loads, terms[:, None], self._references)
            vars(self)["_last"] = last
        return last

    @cached_property
    def _at_the_first(self) -> QBounds:
        names = ("low", "high", "low_gamma", "high_gamma", "low_z", "high_z")
        gamma = self._limiting_loads[:, 0]
        z = impedance.impedance(gamma, self._references[1])
        ends = *self._limits[:, 0].tolist(), *gamma.tolist(), *z.tolist()
        return QBounds(f=self.f.item(0), drive=self.drive, **dict(zip(names, ends, strict=True)))

    def _terms_between(self, wanted: float) -> Complexes:
        own, other, shorted, opened = (
            each.gamma for each in estimate_reflections(self.f, self._reflections, wanted)
        )
        coupling = TRANSFER.follow_one(self.f, self._terms[2], wanted)[0]
        # That product has every pole twice, and is hard to follow. So it is taken from the response to an
        # open or a short, whichever tells more of it, unless it is so weak as to be lost in that.
        load, seen = (1, opened) if other.real > 0 else (-1, shorted)
        implied = (seen - own) * (load - other)
        return np.array([own, other, implied if abs(implied - coupling) < abs(coupling) / 2 else coupling])

    @cached_property
    def _reflections(self) -> Complexes:
        """Those of the two modes, and then the driven one's with the other shorted and open."""
        return np.concatenate([self._terms[:2], _seen(self._terms, _SIDES)])

    @cached_property
    def _disc(self) -> tuple[Complexes, Reals, Reals, Flags]:
        """The centre and the radius of Z, in units of the reference; that of Γ; and where Q is bounded."""
        own, other, coupling = self._terms
        with np.errstate(all="ignore"):
            absorbed = 1 - np.abs(other) ** 2
            # A floating part's common mode absorbs nothing, and nothing couples to it.
            alone = np.abs(coupling) < _ROUND_OFF**2
            alone |= (np.abs(absorbed) < _ROUND_OFF) & (np.abs(coupling) < _ROUND_OFF)
            spread = np.where(alone, 0, coupling / absorbed)
            u, radius = 1 - own - spread * other.conj(), np.abs(spread)
            d = np.abs(u) ** 2 - radius**2
            centre, reach = 2 * u.conj() / d - 1, 2 * radius / d
            bounded = (alone | (absorbed > 0)) & (d > 0) & ((centre.real - reach) * d > _ROUND_OFF)
        return centre, reach, radius, bounded

    @cached_property
    def _limits(self) -> Reals:
        """Q at the lower tangent, then at the upper: (2, P)."""
        centre, reach, _, bounded = self._disc
        x, r = centre.imag, centre.real
        with np.errstate(all="ignore"):
            # The tangent of the centre's phase ∓ the angle that the radius subtends.
            turn = _SIDES * (reach / np.sqrt(x * x + r * r - reach * reach))
            q = np.where(bounded, (x + r * turn) / (r - x * turn), _SIDES * np.inf)
        q[:, self._undefined] = np.nan
        return np.asarray(q)

    @cached_property
    def _limiting_loads(self) -> Complexes:
        """The reflections that give them."""
        (own, other, coupling), (centre, reach, radius, bounded) = self._terms, self._disc
        with np.errstate(all="ignore"):
            z = np.sqrt(np.abs(centre) ** 2 - reach**2) * np.exp(1j * np.arctan(self._limits))
            change = (z - 1) / (z + 1) - own
            loads = np.where(
                radius < _ROUND_OFF, 1, np.exp(1j * np.angle(change / (coupling + other * change)))
            )
        return np.where(bounded & ~self._undefined, loads, np.nan)

    @property
    def _undefined(self) -> Flags:
        return np.asarray((self.f == 0) | np.isnan(self._terms).any(axis=0))
