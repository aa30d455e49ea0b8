"""The quantities that describe a part."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np

from mmvna.analysis.parts.impedances import View
from mmvna.analysis.quantity import Quantity
from mmvna.errors import InputError
from mmvna.pure_mode.response import Response, negative_r
from mmvna.sweeps.arrays import Reals
from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.interpolation import describe_band


@dataclass(frozen=True, eq=False, repr=False)
class PartFigures(Sequence[Quantity]):
    """The figures of one part, by position or by key: `figures["lp_h"]`."""

    kind: str
    _figures: tuple[Quantity, ...]
    doubts: tuple[Doubt, ...] = ()
    """Reasons to distrust these figures, one sentence each."""
    _telling_frequency: float | None = None
    _impedances: tuple[tuple[str, Response], ...] = ()

    def __repr__(self) -> str:
        return (
            f"<PartFigures of {self.kind}: {', '.join(each.key for each in self)}; {describe_band(self.f)}>"
        )

    def __len__(self) -> int:
        return len(self._figures)

    def __contains__(self, wanted: object) -> bool:
        return any(wanted in (figure, figure.key) for figure in self._figures)

    @overload
    def __getitem__(self, key: int | str) -> Quantity: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Quantity, ...]: ...
    def __getitem__(self, key: int | str | slice) -> Quantity | tuple[Quantity, ...]:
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


def figures_of(
    kind: str, figures: Sequence[Quantity], views: Sequence[View], telling_frequency: float | None = None
) -> PartFigures:
    """With the doubts of each view's response, under the name that its figures have."""
    named = tuple((view.name.format("Z"), view.response) for view in views)
    doubts = tuple(doubt for name, response in named for doubt in negative_r(response, name))
    return PartFigures(kind, tuple(figures), doubts, telling_frequency, named)


def impedances_of(figures: PartFigures) -> tuple[tuple[str, Response], ...]:
    """Those that the figures come from, by name."""
    return figures._impedances


def peak_frequency(figure: Quantity) -> float | None:
    """Where `figure` is largest, unless that is an edge of the band."""
    top = int(np.nan_to_num(figure.values, nan=-np.inf).argmax())
    return float(figure.f[top]) if 0 < top < len(figure.f) - 1 else None
