"""The figures that each kind of part is judged by, every one with its boundary conditions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mmvna.analysis.parts import balanced, fixtures, windings
from mmvna.analysis.parts.figures import PartFigures as PartFigures
from mmvna.errors import InputError
from mmvna.pure_mode.loads import Load, LoadLike
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.pairing import pairing_doubt
from mmvna.sweeps.sweep import Sweep


@dataclass(frozen=True)
class _Kind:
    figures: Callable[[PureModeVNA], PartFigures]
    pair_counts: dict[int, tuple[int, ...]]
    """For each number of ports that the part may have, how many pairs they may form."""
    needs: str


_KINDS = {
    "inductor": _Kind(
        windings.inductor,
        {2: (1,), 3: (1,)},
        "2 ports, or 3 with a centre tap, and its two ends as one pair",
    ),
    "transformer": _Kind(windings.transformer, {4: (2,)}, "4 ports in two pairs: primary, then secondary"),
    "choke": _Kind(windings.choke, {4: (2,)}, "4 ports in two pairs: its input side, then its output side"),
    "antenna": _Kind(balanced.antenna, {2: (1,)}, "2 ports, one on each arm, as one pair"),
    "balun": _Kind(
        balanced.balun,
        {3: (1,), 4: (2,)},
        "3 ports with its balanced side as one pair, or 4 ports in two pairs: input, then output",
    ),
    "series": _Kind(fixtures.series, {2: (0, 1)}, "2 ports, with the part between them"),
    "shunt": _Kind(fixtures.shunt, {2: (0, 1)}, "2 ports, with the part from their through line to ground"),
}
PARTS = tuple(_KINDS)


def suits(kind: str, vna: PureModeVNA) -> bool:
    return len(vna.pairs) in _KINDS[kind].pair_counts.get(vna.sweep.nports, ())


def pairing_doubts(kind: str, vna: PureModeVNA) -> tuple[Doubt, ...]:
    """A four-port balun may be a pair of lines or a transformer."""
    return pairing_doubt(vna.sweep, vna.pairs, windings=None if kind == "balun" else kind == "transformer")


def specimens(kind: str) -> Iterator[PartFigures]:
    """Of a blank sweep in each wiring that the kind may have: they tell its keys, names and units."""
    for nports, counts in _KINDS[kind].pair_counts.items():
        blank, pairs = Sweep([1e9], np.zeros((1, nports, nports))), [(1, 2), (3, 4)][: counts[0]]
        yield part_figures(blank, kind, pairs, chip=50 if kind == "antenna" else None)


def part_figures(
    sweep: Sweep, kind: str, pairs: Iterable[Sequence[int]] | None = None, *, chip: LoadLike | None = None
) -> PartFigures:
    """The figures of `sweep` as one of `PARTS`.

    `pairs` is as for `PureModeVNA`. `chip` is the load on an antenna, and adds the power that reaches it.
    """
    if kind not in PARTS:
        raise InputError(f"there is no kind of part called {kind!r:.60}: choose from {', '.join(PARTS)}")
    if not isinstance(sweep, Sweep):
        raise InputError(f"part_figures takes a Sweep, not a {type(sweep).__name__}: use mmvna.load(path)")
    if chip is not None and kind != "antenna":
        raise InputError(f"a chip impedance is the load of an antenna: leave it out for the {kind} figures")
    part = _KINDS[kind]
    needs = f"the {kind} figures need {part.needs}"
    if sweep.nports not in part.pair_counts:
        raise InputError(f"{needs}; but {sweep.source or 'this sweep'} is a {sweep.nports}-port")
    counts = part.pair_counts[sweep.nports]
    # A fixture's ports are single-ended, so a sweep of S11 and S21 alone will do.
    vna = PureModeVNA(sweep, () if pairs is None and 0 in counts else pairs)
    if len(vna.pairs) not in counts:
        given = {0: "no pair was", 1: "one pair was"}.get(len(vna.pairs), f"{len(vna.pairs)} pairs were")
        raise InputError(f"{needs}; but {given} given")
    figures = part.figures(vna) if chip is None else balanced.antenna(vna, Load.of(chip))
    doubts = pairing_doubts(kind, vna)
    return replace(figures, doubts=(*doubts, *figures.doubts)) if doubts else figures
