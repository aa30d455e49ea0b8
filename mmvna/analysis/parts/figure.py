"""A named figure against frequency, and the set of them that describes a part."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np

from mmvna.errors import InputError
from mmvna.sweeps.arrays import Reals
from mmvna.sweeps.interpolation import describe_band, locate


@dataclass(frozen=True, eq=False, repr=False)
class Figure:
    """One real figure. `values` runs over `f`, and holds NaN where the figure is undefined."""

    key: str
    """Its name in JSON, which ends in its unit: `lp_h`."""
    name: str
    unit: str
    """`H`, `F`, `Ω`, `dB`, `°`, or empty for a plain number."""
    conditions: str
    """What is driven, and how every other port is terminated."""
    f: Reals
    values: Reals
    _between: Callable[[float], float]

    def __repr__(self) -> str:
        return f"<Figure {self.key}: {self.name}; {self.conditions}>"

    def at(self, frequency: float | str) -> float:
        """The figure at one frequency within the band, interpolated if that is not a sample."""
        wanted, sample = locate(self.f, frequency)
        return self._between(wanted) if sample is None else float(self.values[sample])


@dataclass(frozen=True, eq=False, repr=False)
class PartFigures(Sequence[Figure]):
    """The figures of one part, by position or by key: `figures["lp_h"]`."""

    kind: str
    _figures: tuple[Figure, ...]
    doubts: tuple[str, ...] = ()
    """Reasons to distrust these figures, one sentence each."""
    _telling_frequency: float | None = None

    def __repr__(self) -> str:
        return (
            f"<PartFigures of {self.kind}: {', '.join(each.key for each in self)}; {describe_band(self.f)}>"
        )

    def __len__(self) -> int:
        return len(self._figures)

    def __contains__(self, wanted: object) -> bool:
        return any(wanted in (figure, figure.key) for figure in self._figures)

    @overload
    def __getitem__(self, key: int | str) -> Figure: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Figure, ...]: ...
    def __getitem__(self, key: int | str | slice) -> Figure | tuple[Figure, ...]:
        if not isinstance(key, str):
            return self._figures[key]
        by_key = {figure.key: figure for figure in self._figures}
        if key not in by_key:
            raise InputError(f"there is no {self.kind} figure {key!r:.60}: choose from {', '.join(by_key)}")
        return by_key[key]

    @property
    def f(self) -> Reals:
        return self._figures[0].f

    @property
    def typical_frequency(self) -> float:
        """A sample at which to quote the figures: where the part is at its best, or else the middle one."""
        defined = (self.f > 0) & ~np.isnan(self._figures[0].values)
        f = self.f[defined] if defined.any() else self.f
        if self._telling_frequency is None:
            return float(f[len(f) // 2])
        return float(f[np.abs(f - self._telling_frequency).argmin()])


def peak_frequency(figure: Figure) -> float | None:
    """Where `figure` is largest, unless that is an edge of the band."""
    top = int(np.nan_to_num(figure.values, nan=-np.inf).argmax())
    return float(figure.f[top]) if 0 < top < len(figure.f) - 1 else None
