"""The methods that measure an open, a short and a load: SOL, SOLT, one-path and unknown thru."""

import numpy as np

from mmvna.calibration.recipe import ONE_PORT_KINDS, Standard
from mmvna.calibration.solvers.boxes import Box, join, join_switched, reciprocal_thru, sign_towards, solve_box
from mmvna.calibration.solvers.phase import at_dc, falling
from mmvna.calibration.solvers.readings import THRU, Readings
from mmvna.calibration.terms import ErrorTerms
from mmvna.sweeps.arrays import Complexes
from mmvna.sweeps.doubts import Doubt, warn_of


def _box(readings: Readings, port: int) -> Box:
    standards = [Standard(kind, (port,)) for kind in ONE_PORT_KINDS]
    return solve_box(readings, [*map(readings.raw, standards)], [*map(readings.defined, standards)])


def _load_and_tracking(source: Box, raw: Complexes, thru: Complexes) -> tuple[Complexes, Complexes]:
    """The far port's load match and the transmission tracking, from the first column of a known thru."""
    seen = source.correct(raw[:, 0, 0])
    excess = seen - thru[:, 0, 0]
    load = excess / (thru[:, 1, 0] * thru[:, 0, 1] + thru[:, 1, 1] * excess)
    return load, raw[:, 1, 0] * (1 - source.match * seen) * (1 - thru[:, 1, 1] * load) / thru[:, 1, 0]


def solt(readings: Readings) -> ErrorTerms:
    """On N ports, with a thru from port 1 to each of the others. With no others, this is SOL."""
    n = readings.recipe.nports
    boxes = [_box(readings, port) for port in range(1, n + 1)]
    loads, paths = np.zeros_like(readings.switch), np.zeros_like(readings.isolation)
    for k in range(1, n):
        standard = Standard("thru", (1, k + 1))
        raw, thru = readings.raw(standard), readings.defined(standard)
        loads[:, k], paths[:, k, 0] = _load_and_tracking(boxes[0], raw, thru)
        load, paths[:, 0, k] = _load_and_tracking(boxes[k], raw[:, ::-1, ::-1], thru[:, ::-1, ::-1])
        loads[:, 0] += load / (n - 1)
    return join(readings, boxes, loads, paths)


def one_path(readings: Readings) -> ErrorTerms:
    """The device is turned round in place of the signal, so the reverse terms are the forward ones."""
    box = _box(readings, 1)
    load, tracking = _load_and_tracking(box, readings.raw(THRU), readings.defined(THRU))

    def both_ways(driven: Complexes, idle: Complexes) -> Complexes:
        return np.where(np.eye(2, dtype=bool), driven[:, None, None], idle[:, None, None])

    leakage = both_ways(box.directivity, readings.isolation[:, 1, 0])
    return ErrorTerms(
        readings.f, readings.z0, leakage, both_ways(box.tracking, tracking), both_ways(box.match, load)
    )


def unknown_thru(readings: Readings) -> ErrorTerms:
    """Any reciprocal two-port serves as the thru."""
    boxes = [_box(readings, port) for port in range(1, readings.recipe.nports + 1)]
    paths = []
    for port, box in enumerate(boxes[1:], 2):
        standard = Standard("thru", (1, port))
        s21, forward = reciprocal_thru(boxes[0], box, readings.unswitched(standard))
        paths.append(forward * sign_towards(s21, _thru_estimate(readings, standard, s21)))
    return join_switched(readings, boxes, paths)


def _thru_estimate(readings: Readings, standard: Standard, s21: Complexes) -> Complexes:
    """Of the two roots of S21², the one that is continuous and leads back to +1 at DC."""
    f, delay = readings.f, readings.recipe.thru_delay
    expected = -2 * np.pi * f * (delay or 0.0)
    doubled = np.nan_to_num(np.angle(s21**2 * np.exp(-2j * expected)))
    phase = (falling(doubled) if delay is None else np.unwrap(doubled)) / 2
    start = at_dc(f, phase)
    half_turns = round(start / np.pi)
    coarse = np.abs(np.diff(phase)).max(initial=0) > np.pi / 3 or (len(f) == 1 and delay is None)
    astray = abs(start - half_turns * np.pi) > np.pi / 4
    if delay is not None and astray:
        # A waveguide does not lead back to DC, so the estimate must decide.
        half_turns = round(phase[0] / np.pi)
        astray = abs(phase[0] - half_turns * np.pi) > np.pi / 3
    if coarse or astray:
        reason = "has too few points to be followed" if coarse else "does not lead back to 0° at DC"
        text = (
            f"the phase of the {standard} {reason}, so every transmission may have the wrong sign: "
            "give a close estimate of the thru's delay, or measure more points from a lower frequency"
        )
        warn_of(Doubt("calibration", text), 4)
    return np.asarray(np.exp(1j * (expected + phase - half_turns * np.pi)))
