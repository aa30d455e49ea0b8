"""Which ports form pairs: what was stated, or else a question that shows what the data suggests."""

from collections.abc import Iterable, Sequence

import numpy as np

from mmvna.errors import InputError
from mmvna.sweeps.arrays import Reals
from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.ports import Pair, checked_pairs, pairs_in_words
from mmvna.sweeps.sweep import Sweep

_COUPLED = 0.25
"""Two paths that pass this much to each other may be a transformer's windings."""


def resolve_pairs(sweep: Sweep, pairs: Iterable[Sequence[int]] | None) -> tuple[Pair, ...]:
    if pairs is not None:
        return checked_pairs(pairs, sweep.nports)
    if sweep.pairs is not None:
        return sweep.pairs
    if sweep.nports <= 2:
        return ((1, 2),) if sweep.nports == 2 else ()
    raise InputError(
        f"{sweep.source or 'this sweep'} has {sweep.nports} ports, so say which of them are pairs. "
        f"{_suggestion(sweep)}. In Python, write pairs=[(1, 2), …], or pairs=[] for none"
    )


def pairing_doubt(sweep: Sweep, pairs: Sequence[Pair], *, windings: bool | None) -> tuple[Doubt, ...]:
    """Whether two pairs defy the paths in the data.

    `windings` says that each pair should be one path. With None it may be, if the paths are coupled.
    """
    paths = through_paths(sweep) if len(pairs) == 2 and sweep.nports == 4 else []
    along = {*map(frozenset, pairs)} == {*map(frozenset, paths)}
    if len(paths) < 2 or along == bool(windings) or not _conduct(sweep, paths):
        return ()
    (a, b), (c, d) = paths
    if windings is None and _coupling(sweep, paths) > _COUPLED:
        return ()
    fault, right = "run along the through paths", [(a, c), (b, d)]
    if windings:
        fault, right = "lie across the windings", paths
    text = (
        f"use the pairs {pairs_in_words(right)}: {pairs_in_words(pairs)} {fault}, which the data shows as "
        f"{a}→{b} and {c}→{d}."
    )
    return (Doubt("pairs", text),)


def _conduct(sweep: Sweep, paths: Sequence[Pair]) -> bool:
    """In a sweep that starts high, the strongest paths may be stray capacitances. Their phase leads."""
    first = (sweep.s[0, n - 1, p - 1] for p, n in paths)
    return all(abs(s) > 0.9 or (abs(s) > 0.45 and -np.pi / 3 < np.angle(s) < 0.002) for s in first)


def _coupling(sweep: Sweep, paths: Sequence[Pair]) -> float:
    """The usual |Sdd21| from one path to the other."""
    (a, b), (c, d) = np.array(paths) - 1
    s = np.nan_to_num(sweep.s)
    return float(np.median(np.abs(s[:, c, a] - s[:, c, b] - s[:, d, a] + s[:, d, b]))) / 2


def through_paths(sweep: Sweep) -> list[Pair]:
    # Crosstalk grows with frequency until it outweighs the through paths, so the wiring shows best at
    # the very bottom of the band. A part that blocks low frequencies needs the rest.
    paths = _strongest(_mean_size(sweep, 100))
    return paths if len(paths) > 1 else _strongest(_mean_size(sweep, 1))


def _mean_size(sweep: Sweep, share: int) -> Reals:
    return np.asarray(np.nan_to_num(np.abs(sweep.s[: max(1, sweep.points // share)])).mean(axis=0))


def _suggestion(sweep: Sweep) -> str:
    if sweep.nports == 3:
        return _suggest_mirrored_ports(_mean_size(sweep, 4))
    if len(paths := through_paths(sweep)) < 2:
        return "No through paths stand out in the data: give --pair P,N for each pair"
    (a, b), (c, d) = paths[:2]
    return (
        f"{a}→{b} and {c}→{d} look like through paths: try {_options([(a, c), (b, d)])} for a line or a "
        f"choke, or {_options(paths[:2])} for the windings of a transformer"
    )


def _suggest_mirrored_ports(size: Reals) -> str:
    def asymmetry(pair: Pair) -> float:
        order = [0, 1, 2]
        order[pair[0] - 1], order[pair[1] - 1] = pair[1] - 1, pair[0] - 1
        return float(np.abs(size - size[np.ix_(order, order)]).sum())

    p, n = min([(1, 2), (1, 3), (2, 3)], key=asymmetry)
    return f"Ports {p} and {n} look most alike: try {_options([(p, n)])}"


def _strongest(size: Reals) -> list[Pair]:
    """Ports that are each other's strongest partner, and strongly so."""
    transmission = np.maximum(size, size.T)
    np.fill_diagonal(transmission, 0)
    partner = transmission.argmax(axis=1).tolist()
    return [
        (i + 1, j + 1)
        for i, j in enumerate(partner)
        if i < j and partner[j] == i and transmission[i, j] > 0.1
    ]


def _options(pairs: Iterable[Pair]) -> str:
    return " ".join(f"--pair {p},{n}" for p, n in pairs)
