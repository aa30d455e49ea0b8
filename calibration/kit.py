"""What the standards of a calibration kit really are."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from mmvna.errors import InputError
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.sweep import Sweep

if TYPE_CHECKING:
    from mmvna.calibration.recipe import Standard

KINDS = ("open", "short", "load", "thru")


@dataclass(frozen=True)
class Coefficients:
    """A vendor's model in SI units: a termination behind a coaxial offset. A thru is the offset alone."""

    capacitance: tuple[float, ...] = (0.0,)
    """C0, C1, … of a polynomial in hertz: the open's fringing, or across the load."""
    inductance: tuple[float, ...] = (0.0,)
    """L0, L1, …: the short, or in series with the load."""
    resistance: float | None = None
    """Of the load. None stands for the kit's impedance, here and in `offset_z0`."""
    offset_delay: float = 0.0
    """One way."""
    offset_loss: float = 0.0
    """Ohms a second, at 1 GHz."""
    offset_z0: float | None = None

    def s(self, kind: str, f: Reals, z0: float) -> Complexes:
        reflected, passed = self._offset(f, z0)
        if kind == "thru":
            return np.moveaxis(np.array([[reflected, passed], [passed, reflected]]), -1, 0)
        jw = 2j * np.pi * f
        y = jw * polyval(f, self.capacitance) * z0
        z = (jw * polyval(f, self.inductance) + ((self.resistance or z0) if kind == "load" else 0)) / z0
        end = (1 - y) / (1 + y) if kind == "open" else (z - 1 - z * y) / (z + 1 + z * y)
        return np.asarray(reflected + passed**2 * end / (1 - reflected * end), dtype=complex)

    def _offset(self, f: Reals, z0: float) -> tuple[Complexes, Complexes]:
        """S11 and S21 of the line, with the first-order skin effect that vendors fit their figures to."""
        nominal = self.offset_z0 or z0
        w = 2 * np.pi * f
        skin = self.offset_loss * np.sqrt(f / 1e9)
        impedance = nominal + (1 - 1j) * skin / (2 * np.where(w > 0, w, 1))
        step = (impedance - z0) / (impedance + z0)
        way = np.exp(-self.offset_delay * (1j * w + (1 + 1j) * skin / (2 * nominal)))
        bounces = 1 - (step * way) ** 2
        return step * (1 - way**2) / bounces, way * (1 - step**2) / bounces


@dataclass(frozen=True)
class Kit:
    """Definitions of an open, a short, a load and a thru, by coefficients or by data."""

    name: str
    definitions: Mapping[tuple[str, tuple[int, ...]], Coefficients | Sweep] = field(hash=False, repr=False)
    """By kind and ports. One with no ports serves wherever there is none more specific."""
    z0: float = 50.0

    @classmethod
    def ideal(cls) -> Kit:
        """Perfect standards of no length."""
        return cls("ideal", {(kind, ()): Coefficients() for kind in KINDS})

    def response(self, standard: Standard, f: ArrayLike) -> Sweep:
        """The true S-parameters of `standard`: a one-port, or a two-port for a thru."""
        kind = standard.kind
        definition = self.definitions.get((kind, tuple(standard.ports)), self.definitions.get((kind, ())))
        if definition is None and kind == "thru":
            definition = Coefficients()
        if definition is None:
            raise InputError(f"the kit {self.name!r} does not define the {standard}: add an [{kind}] table")
        source = f"the {kind} of the kit {self.name!r}"
        if isinstance(definition, Sweep):
            return definition.replace(source=source).renormalized(self.z0).interpolated(f)
        hertz = np.atleast_1d(np.asarray(f, dtype=float))
        return Sweep(hertz, definition.s(kind, hertz, self.z0), self.z0, source=source)


def kit_named(name: str) -> Kit:
    """The kit that a user has typed: `ideal`, or a file."""
    return Kit.ideal() if name.lower() == "ideal" else load_kit(name)


def load_kit(path: str | os.PathLike[str]) -> Kit:
    """Read a kit file, and the data files that it names."""
    from mmvna.calibration.kit_file import read_kit

    return read_kit(path)
