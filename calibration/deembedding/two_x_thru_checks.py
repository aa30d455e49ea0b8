"""Whether a sweep can be split as a 2x-thru: its paths, its frequencies and its quality."""

import numpy as np

from mmvna.errors import InputError
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.interpolation import SAME_FREQUENCY
from mmvna.sweeps.sweep import Sweep
from mmvna.units import format_quantity

FEWEST_POINTS = 20
MOST_POINTS = 10_000
"""Of the grid on which the split is solved. Finer steps only lengthen a time record that is already empty."""
STEPS_PER_TURN = 12
"""Of the through path's phase. An echo from the far end turns twice as fast."""


def pair_order(thru: Sweep, stated: tuple[int, ...] | None, name: str) -> tuple[int, ...]:
    """The left ports and then the right ones. Unless stated, each path's lower port is on the left."""
    # At the lowest frequencies a line passes nearly all, and couples nearly nothing.
    low = np.abs(thru.s[:3]).mean(axis=0)
    paths = [(i + 1, j + 1) for i, j in np.argwhere(np.triu(np.minimum(low, low.T), 1) > 0.72).tolist()]
    if sorted(port for path in paths for port in path) != list(range(1, thru.nports + 1)):
        raise InputError(
            f"{name} has no clear through path from every port at {format_quantity(thru.f[0], 'Hz')}: "
            "check that it is the 2x-thru, and that its sweep starts low"
        )
    if stated and {frozenset(stated[k::2]) for k in (0, 1)} != set(map(frozenset, paths)):
        found = " and ".join(f"{i}→{j}" for i, j in paths)
        raise InputError(
            f"{name} has the paths {found}, which do not join the pairs given: correct the pairs"
        )
    return stated or tuple(port for side in zip(*paths, strict=True) for port in side)


def harmonic_grid(f: Reals, through: Complexes, name: str) -> tuple[Reals, float]:
    """The frequencies Δf, 2Δf, … that a transform to time needs, within `f`; and the delay in seconds."""
    through, f = through[f > 0], f[f > 0]
    if len(f) < FEWEST_POINTS:
        raise InputError(
            f"{name} has {len(f)} points, and a 2x-thru needs {FEWEST_POINTS}: sweep more points"
        )
    steps, turns = np.diff(f), -np.angle(through[1:] * through[:-1].conj()) / (2 * np.pi)
    # Only the finer steps are sure to turn the phase by less than half a circle.
    fine = steps <= 1.001 * np.median(steps)
    delay = float(turns[fine].sum() / steps[fine].sum())
    if delay * (f[-1] - f[0]) < -0.1:
        raise InputError(
            f"the phase of {name} runs backwards, so its steps are too coarse: sweep more points"
        )
    if delay * f[-1] < 1:
        raise InputError(
            f"{name} is shorter than a wavelength at {format_quantity(f[-1], 'Hz')}, or its steps are too "
            "coarse, so its halves cannot be told apart in time: sweep higher and finer, or use thru-pi"
        )
    most = min(1 / (STEPS_PER_TURN * delay), f[-1] / FEWEST_POINTS)
    for size, fault in ((steps.max(), "has steps of"), (f[0], "starts at")):
        if size > 1.001 * most:
            raise InputError(
                f"{name} {fault} {format_quantity(size, 'Hz')}, too much for its delay of "
                f"{format_quantity(delay, 's')}: keep start and step below {format_quantity(most, 'Hz')}"
            )
    count = min(int(f[-1] / max(f[0], steps.mean()) * (1 + SAME_FREQUENCY / 2)), MOST_POINTS)
    return f[-1] / count * np.arange(1, count + 1), delay


def require_sides(f: Reals, s: Complexes, delay: float, ports: tuple[int, ...], name: str) -> None:
    """Crosstalk reaches the neighbouring port at once, and the far one only after the line's delay."""
    window = np.cos(np.pi / 2 * f / f[-1])[:, None] ** 2
    impulse = np.fft.irfft(np.vstack([[0, 0], window * s[:, [1, 3], 0]]), axis=0)
    near, far = np.abs(impulse[: max(1, int(delay * f[-1]))]).max(axis=0)
    if far > 3 * near and far > 1e-3:
        a, b, c, d = ports
        raise InputError(
            f"the crosstalk in {name} shows port {d} beside port {a}, not port {b}: "
            f"write 2xthru@{a},{d},{c},{b}=FILE (in Python, pairs=(({a}, {d}), ({c}, {b})))"
        )


def weaknesses(f: Reals, modal: Complexes, delay: float) -> list[str]:
    """Reasons to doubt the split. A four-port comes in the order d, c, d, c."""
    doubts, half = [], modal.shape[1] // 2
    size = np.abs(modal)
    if delay * f[-1] < 3:
        doubts.append("the 2x-thru is under 3 wavelengths long at its top frequency, so the split is rough")
    through = np.diagonal(size, half, 1, 2)
    poor = (np.diagonal(size, 0, 1, 2) > np.tile(through, 2)).any(axis=1)
    if poor.any():
        doubts.append(
            f"the 2x-thru reflects more than it passes at {format_quantity(f[poor][0], 'Hz')}: "
            "do not trust the result from there up"
        )
    if half == 2 and (conversion := size[:, 0::2, 1::2].max()) > 0.05:
        doubts.append(f"the 2x-thru converts up to {conversion:.2g} between the modes, which is not removed")
    return doubts
