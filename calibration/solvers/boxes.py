"""The error box of each port, and the terms that boxes and thrus make together."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mmvna.calibration.solvers.readings import Readings
from mmvna.calibration.terms import ErrorTerms, right_divide
from mmvna.sweeps.arrays import Complexes


class Box(NamedTuple):
    """A reflection Γ reads as directivity + tracking·Γ / (1 - match·Γ)."""

    directivity: Complexes
    tracking: Complexes
    match: Complexes

    @classmethod
    def from_skrf(cls, coefficients: Mapping[str, Complexes], direction: str = "") -> "Box":
        names = "directivity", "reflection tracking", "source match"
        return cls(*(coefficients[f"{direction} {name}".strip()] for name in names))

    def correct(self, raw: Complexes) -> Complexes:
        excess = raw - self.directivity
        return excess / (self.tracking + self.match * excess)

    def scaled(self, factor: Complexes) -> "Box":
        """The box that gives every corrected reflection divided by `factor`."""
        return Box(self.directivity, self.tracking * factor, self.match * factor)

    def beyond(self, thru: Complexes) -> "Box":
        """Port 2's box, if this is port 1's and `thru` the unswitched reading of a flush thru."""
        match = self.correct(thru[:, 0, 0])
        loop = 1 - self.match * match
        tracking = thru[:, 1, 0] * thru[:, 0, 1] * loop**2 / self.tracking
        return Box(thru[:, 1, 1] - tracking * self.match / loop, tracking, match)


def solve_box(readings: Readings, raw: Sequence[Complexes], actual: Sequence[Complexes]) -> Box:
    """From three known reflections and their readings."""
    from skrf.calibration import OnePort

    return Box.from_skrf(OnePort([*map(readings.network, raw)], [*map(readings.network, actual)]).coefs)


def join(readings: Readings, boxes: Sequence[Box], loads: Complexes, paths: Complexes) -> ErrorTerms:
    """The terms, from each port's load match (P, N) and the tracking (P, N, N) to and from port 1.

    Tracking is a factor of the source times a factor of the receiver, which gives it between two ports
    that no thru joined. Port 1's own product is its reflection tracking, as it would be were it idle.
    """
    hub = boxes[0]
    idle = hub.tracking + hub.directivity * (loads[:, 0] - hub.match)
    tracking = paths.copy()
    tracking[:, 1:, 1:] = paths[:, 1:, :1] * paths[:, :1, 1:] / idle[:, None, None]
    leakage = readings.isolation.copy()
    match = np.repeat(loads[:, :, None], len(boxes), axis=2)
    for k, box in enumerate(boxes):
        leakage[:, k, k], tracking[:, k, k], match[:, k, k] = box
    return ErrorTerms(readings.f, readings.z0, leakage, tracking, match)


def reciprocal_thru(near: Box, far: Box, thru: Complexes) -> tuple[Complexes, Complexes]:
    """The S21 of a reciprocal thru and the forward tracking, both but for a sign that they share."""
    forward = np.sqrt(near.tracking * far.tracking * thru[:, 1, 0] / thru[:, 0, 1])
    b = thru.copy()
    b[:, 1, 0] /= forward
    b[:, 0, 1] *= forward / (near.tracking * far.tracking)
    for k, box in enumerate((near, far)):
        b[:, k, k] = (b[:, k, k] - box.directivity) / box.tracking
    a = np.eye(2) + np.stack([near.match, far.match], axis=1)[:, :, None] * b
    return right_divide(b, a)[:, 1, 0], forward


def sign_towards(values: Complexes, estimate: Complexes) -> Complexes:
    """1 or -1 at each point, whichever takes `values` nearer to `estimate`."""
    return np.where((values * np.conj(estimate)).real < 0, -1 + 0j, 1 + 0j)


def join_switched(readings: Readings, boxes: Sequence[Box], forward: Sequence[Complexes]) -> ErrorTerms:
    """The terms from boxes, switch terms, and the unswitched tracking from port 1 to each other port."""
    directivity, tracking, match = (np.stack(term, axis=1) for term in zip(*boxes, strict=True))
    echo = 1 / (1 - directivity * readings.switch)
    paths = np.zeros_like(readings.isolation)
    for k, path in enumerate(forward, 1):
        paths[:, k, 0] = path * echo[:, k]
        paths[:, 0, k] = tracking[:, 0] * tracking[:, k] / path * echo[:, 0]
    loads = np.asarray(match + tracking * readings.switch * echo, dtype=complex)
    return join(readings, boxes, loads, paths)


def join_by_thru(readings: Readings, boxes: Sequence[Box], thru: Complexes, s21: Complexes) -> ErrorTerms:
    """The terms of two ports, from the unswitched reading of a thru whose S21 is known."""
    found, forward = reciprocal_thru(boxes[0], boxes[1], thru)
    return join_switched(readings, boxes, [forward * sign_towards(found, s21)])
