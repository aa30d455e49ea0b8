"""Line-reflect-reflect-match: a known thru, an unknown open and short, and a load on port 1."""

import numpy as np

from mmvna.calibration.recipe import Standard
from mmvna.calibration.solvers.boxes import Box, join_by_thru, solve_box
from mmvna.calibration.solvers.readings import THRU, Readings
from mmvna.calibration.terms import ErrorTerms
from mmvna.errors import InputError
from mmvna.sweeps.arrays import Complexes

_LOAD = Standard("load", (1,))


def lrrm(readings: Readings) -> ErrorTerms:
    flush = np.array([[0, 1], [1, 0]], dtype=complex)
    delay = readings.recipe.thru_delay
    if readings.f[0] == 0:
        raise InputError("LRRM has no solution at 0 Hz: leave that point out")
    if delay is None:
        line = readings.defined(THRU)
    else:
        line = flush * np.exp(-2j * np.pi * readings.f * delay)[:, None, None]
    thru = readings.unswitched(THRU)
    boxes = _with_known_load(readings, thru) if np.allclose(line, flush) else _fitted(readings, thru, line)
    return join_by_thru(readings, boxes, thru, line[:, 1, 0])


def _reflections(readings: Readings, kind: str) -> list[Complexes]:
    return [readings.raw(Standard(kind, (port,)))[:, 0, 0] for port in (1, 2)]


def _fitted(readings: Readings, thru: Complexes, line: Complexes) -> tuple[Box, Box]:
    """The load is a resistance in series with the inductance that gives the open its defined loss."""
    from skrf.calibration import LRRM

    load = readings.raw(_LOAD)[:, 0, 0]
    pairs = _reflections(readings, "short"), _reflections(readings, "open"), [load, load]
    raw = [thru, *(np.stack(pair, axis=1)[:, :, None] * np.eye(2) for pair in pairs)]
    kinds = "short", "open", "load"
    ideal = [line, *(readings.defined(Standard(kind, (1,))) * np.eye(2) for kind in kinds)]
    none = readings.network(np.zeros_like(load))
    solver = LRRM(
        [*map(readings.network, raw)],
        [*map(readings.network, ideal)],
        switch_terms=(none, none),
        z0=readings.z0[0, 0].real,
    )
    return Box.from_skrf(solver.coefs, "forward"), Box.from_skrf(solver.coefs, "reverse")


def _with_known_load(readings: Readings, thru: Complexes) -> tuple[Box, Box]:
    """A flush thru hides the load's inductance (scikit-rf divides by zero), so the kit's load is used.

    Port 2's reading of Γ, carried through the thru, is what port 1 would read of 1/Γ. Such a pair x, y
    obeys a·x·y + b·(x + y) + c = 0, and where x = y it is the reading of a perfect open or short.
    """
    rows = []
    for kind in ("open", "short"):
        x, far = _reflections(readings, kind)
        y = thru[:, 0, 0] + thru[:, 1, 0] * thru[:, 0, 1] / (far - thru[:, 1, 1])
        rows.append(np.stack([x * y, x + y, np.ones_like(x)], axis=1))
    a, b, c = np.cross(rows[0], rows[1]).T
    root = np.sqrt(b * b - a * c)
    one = np.ones_like(a)
    raw = [(root - b) / a, (-root - b) / a, readings.raw(_LOAD)]
    load, opened = readings.defined(_LOAD), readings.defined(Standard("open", (1,)))[:, 0, 0]
    seen = solve_box(readings, raw, [one, -one, load]).correct(_reflections(readings, "open")[0])
    sign = np.where((seen * opened.conj()).real < 0, -one, one)
    near = solve_box(readings, raw, [sign, -sign, load])
    return near, near.beyond(thru)
