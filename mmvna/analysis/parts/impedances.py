"""The impedance that a part shows under one set of boundary conditions, and its figures."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from mmvna.analysis.parts.figure import Figure
from mmvna.analysis.parts.traces import Trace, derive
from mmvna.pure_mode import impedance
from mmvna.pure_mode.response import Response
from mmvna.sweeps.arrays import Complexes, Reals

_QUANTITIES: dict[str, tuple[str, str, str, Callable[[Reals, Complexes], Reals]]] = {
    # letter: symbol, unit, the key's ending, formula
    "z": ("|Z|", "Ω", "_ohm", lambda _, z: np.abs(z)),
    "r": ("R", "Ω", "_ohm", lambda _, z: z.real),
    "x": ("X", "Ω", "_ohm", lambda _, z: z.imag),
    "l": ("L", "H", "_h", impedance.inductance),
    "c": ("C", "F", "_f", impedance.capacitance),
    "q": ("Q", "", "", impedance.quality),
}


@dataclass(frozen=True)
class View:
    response: Response
    key: str
    """What follows the quantity's letter in a key: `p` gives `lp_h` and `qp`."""
    name: str
    """With `{}` for the quantity's symbol."""
    conditions: str

    @property
    def z(self) -> Trace:
        return Trace(self.response.f, self.response.z, lambda wanted: self.response.at(wanted).z)

    def figures(self, letters: str) -> tuple[Figure, ...]:
        def figure(letter: str) -> Figure:
            symbol, unit, ending, formula = _QUANTITIES[letter]
            key, name = f"{letter}{self.key}{ending}", self.name.format(symbol)
            return derive(key, name, unit, self.conditions, formula, self.z)

        return tuple(map(figure, letters))


def doubts_of(views: Iterable[View]) -> tuple[str, ...]:
    """Each response's doubts, under the name that its figures have."""
    return tuple(
        view.name.format("Z") + doubt.removeprefix(view.response.label)
        for view in views
        for doubt in view.response.doubts
    )


def driven(response: Response) -> str:
    """`d1 with c1 open: floating source, I1 = −I2`."""
    return f"{response.label}: {response.boundary}"
