"""TRL and multiline TRL. The plane is the middle of the thru, and the impedance that of the lines."""

import dataclasses
import itertools

import numpy as np

from mmvna.calibration.recipe import Standard
from mmvna.calibration.solvers.boxes import Box, join_by_thru, sign_towards
from mmvna.calibration.solvers.phase import at_dc
from mmvna.calibration.solvers.readings import THRU, Readings
from mmvna.calibration.terms import ErrorTerms, right_divide
from mmvna.errors import InputError
from mmvna.sweeps.arrays import Complexes, Flags, Reals
from mmvna.sweeps.doubts import Doubt, warn_of
from mmvna.units import format_quantity

_LIGHT = 299_792_458.0
_MARGIN = np.sin(np.radians(20))
_PHASE_MISS = np.radians(20)
_REFLECT = Standard("reflect", (1, 2))


def trl(readings: Readings) -> tuple[ErrorTerms, Complexes | None]:
    """The terms, and the effective permittivity if the lengths are known."""
    recipe, f = readings.recipe, readings.f
    if f[0] == 0:
        raise InputError("TRL has no solution at 0 Hz: leave that point out")
    thru = readings.unswitched(THRU)
    lengths = sorted(recipe.line_lengths, key=lambda length: length or 0.0)
    lines = [readings.unswitched(Standard("line", (1, 2), length)) for length in lengths]
    extra = [length - recipe.thru_length for length in lengths if length is not None]
    near, transmission = _one_line(thru, lines[0])
    boxes = near, near.beyond(thru)
    weak = ~(np.abs(np.sin(np.angle(transmission))) >= _MARGIN)
    gamma = (
        propagation(f, transmission, extra[0], usable_points(weak), recipe.permittivity) if extra else None
    )
    if gamma is not None and len(lines) > 1:
        boxes, gamma = _many_lines(readings, [thru, *lines], [0.0, *extra], gamma, usable_points(weak))
        # Any two lines make a pair, the thru among them.
        spans = np.subtract.outer([0.0, *extra], [0.0, *extra]).ravel()
        weak = ~(np.abs(np.sin(np.outer(gamma.imag, spans))) >= _MARGIN).any(axis=1)
    if gamma is not None:
        _require_lengths(readings, thru, lines, extra, gamma)
    boxes = _settle_reflect(readings, boxes, gamma, usable_points(weak))
    terms = dataclasses.replace(join_by_thru(readings, boxes, thru, np.ones_like(transmission)), weak=weak)
    return terms, None if gamma is None else -((gamma * _LIGHT / (2 * np.pi * f)) ** 2)


def gamma_of(f: Reals, permittivity: Complexes) -> Complexes:
    """The propagation constant per metre that an effective permittivity stands for."""
    return np.asarray(2j * np.pi * f / _LIGHT * np.sqrt(permittivity))


def _require_lengths(
    readings: Readings, thru: Complexes, lines: list[Complexes], extra: list[float], gamma: Complexes
) -> None:
    """One propagation constant, of no wave faster than light, must explain the phase of every line."""
    advice = "check the lengths, their unit and which file is which"
    permittivity = float(np.nanmedian((gamma.imag * _LIGHT / (2 * np.pi * readings.f)) ** 2))
    # A waveguide near its cut-off has a low one, but not this low.
    if not 0.05 < permittivity < 1000:
        raise InputError(f"the lines would have an effective permittivity of {permittivity:.3g}: {advice}")
    for line, length in zip(lines, extra, strict=True):
        miss = np.abs(np.angle(_one_line(thru, line)[1] * np.exp(gamma * length)))
        if np.mean(miss > _PHASE_MISS) > 0.25:
            stated = format_quantity(length + readings.recipe.thru_length, "m")
            raise InputError(f"the phase of the {stated} line does not fit that of the others: {advice}")


def usable_points(weak: Flags) -> Flags:
    """The points to follow a phase along: the sound ones, if there are enough."""
    return ~weak if np.count_nonzero(~weak) > 1 else np.ones_like(weak)


def _cascading(s: Complexes) -> Complexes:
    """T, with (b1, a1) = T (a2, b2)."""
    s11, s12, s21, s22 = s.reshape(-1, 4).T
    return np.asarray((np.array([s12 * s21 - s11 * s22, s11, -s22, s21**0]) / s21).T.reshape(-1, 2, 2))


def _one_line(thru: Complexes, line: Complexes) -> tuple[Box, Complexes]:
    """Port 1's box, but for a factor that the reflect settles, and the line's transmission.

    The eigenvectors of line·thru⁻¹ are the columns of the box's T. Taken in the wrong order they turn
    each source match into its reciprocal, so passive ports tell the order at each frequency by itself.
    scikit-rf chooses by an estimate of the line, which may be unknown and fails near each half wave.
    """
    values, vectors = np.linalg.eig(right_divide(_cascading(line), _cascading(thru)))

    def box(t: Complexes) -> Box:
        t = t / t[:, 1:, 1:]
        return Box(t[:, 0, 1], t[:, 0, 0] - t[:, 0, 1] * t[:, 1, 0], -t[:, 1, 0])

    trial = box(vectors)
    passive = np.abs(trial.match * trial.correct(thru[:, 0, 0])) < 1
    forward, backward = np.where(passive, values.T, values.T[::-1])
    mean = np.sqrt(forward / backward)
    ordered = np.where(passive[:, None, None], vectors, vectors[:, :, ::-1])
    return box(ordered), mean * sign_towards(mean, forward)


def propagation(
    f: Reals, transmission: Complexes, length: float, usable: Flags, estimate: float | None
) -> Complexes:
    """The propagation constant per metre. Whole turns are counted from DC, or from a permittivity."""
    expected = -2 * np.pi * f * np.sqrt(estimate or 0.0) * length / _LIGHT
    phase = np.unwrap(np.nan_to_num(np.angle(transmission * np.exp(-1j * expected)))[usable])
    start = at_dc(f[usable], phase) if estimate is None else phase[0]
    guide = expected + np.interp(f, f[usable], phase - 2 * np.pi * round(start / (2 * np.pi)))
    return np.asarray(-(np.log(transmission * np.exp(-1j * guide)) + 1j * guide) / length)


def _many_lines(
    readings: Readings, lines: list[Complexes], lengths: list[float], gamma: Complexes, usable: Flags
) -> tuple[tuple[Box, Box], Complexes]:
    """Both boxes, but for the reflect's factor, and the propagation constant from all the lines."""
    from skrf.calibration import TUGMultilineTRL

    first = int(np.argmax(usable))
    found = (gamma[first].imag * _LIGHT / (2 * np.pi * readings.f[first])) ** 2
    none = readings.network(np.zeros_like(gamma))
    solver = TUGMultilineTRL(
        [*map(readings.network, lines)],
        lengths,
        er_est=readings.recipe.permittivity or found,
        reflect_meas=readings.network(readings.raw(_REFLECT)),
        reflect_est=-1,
        switch_terms=(none, none),
    )
    near, far = Box.from_skrf(solver.coefs, "forward"), Box.from_skrf(solver.coefs, "reverse")
    # scikit-rf orders its roots by the propagation constant at the point before. A length that is a little
    # off, or a coarse step, makes it choose wrongly near a half wave, and it stays lost from there on.
    # Its ports then come out active, or fail to explain even the thru.
    explained = np.abs(near.correct(lines[0][:, 0, 0]) - far.match) < 0.3
    lost = ~(explained & (np.abs(near.match * far.match) < 1))
    if lost.any():
        spare = _best_pair(lines)
        near, far = Box(*np.where(lost, spare, near)), Box(*np.where(lost, spare.beyond(lines[0]), far))
    transmissions = np.array([_one_line(lines[0], line)[1] for line in lines[1:]])
    return (near, far), _mended_gamma(np.where(lost, np.nan, solver.gamma), gamma, transmissions, lengths[1:])


def _mended_gamma(
    fitted: Complexes, rough: Complexes, transmissions: Complexes, lengths: list[float]
) -> Complexes:
    """`fitted`, but where it is undefined or has slipped a turn: there, `rough` is refined line by line."""
    for transmission, length in zip(transmissions, lengths, strict=True):
        rough = rough - np.log(transmission * np.exp(rough * length)) / length
    miss, other = (
        np.abs(np.angle(transmissions * np.exp(np.outer(lengths, x)))).max(0) for x in (fitted, rough)
    )
    return np.where(miss < np.maximum(_PHASE_MISS, 2 * other), fitted, rough)


def _best_pair(lines: list[Complexes]) -> Box:
    """Port 1's box from the two lines that differ most at each frequency. It needs no length or estimate."""
    boxes, transmissions = zip(*itertools.starmap(_one_line, itertools.combinations(lines, 2)), strict=True)
    best = np.nan_to_num(np.abs(np.array(transmissions) ** 2 - 1)).argmax(axis=0)
    return Box(*np.array(boxes)[best, :, np.arange(len(best))].T)


def _settle_reflect(
    readings: Readings, boxes: tuple[Box, Box], gamma: Complexes | None, usable: Flags
) -> tuple[Box, Box]:
    """Scale the boxes so that both ports see the same reflect, and one whose phase is continuous."""
    recipe, f, raw = readings.recipe, readings.f, readings.raw(_REFLECT)
    near, far = (box.correct(raw[:, k, k]) for k, box in enumerate(boxes))
    reflect = np.sqrt(near * far)
    offset = 1.0 if gamma is None else np.exp(-2j * gamma.imag * recipe.reflect_offset)
    phase = np.unwrap(np.nan_to_num(np.angle((reflect / offset) ** 2))[usable]) / 2
    if f[-1] >= 2 * f[usable][0]:
        # The band is wide enough to tell how far the reflect had turned before its first point.
        phase -= np.pi * round(at_dc(f[usable], phase) / np.pi)
    # The factor if the reflect is an open.
    factor = near / reflect * sign_towards(reflect, offset * np.exp(1j * np.interp(f, f[usable], phase)))
    trackings = (boxes[0].tracking * factor)[usable], (boxes[1].tracking / factor)[usable]
    if (recipe.reflect or _guess_reflect(f[usable], trackings)) == "short":
        factor = -factor
    return boxes[0].scaled(factor), boxes[1].scaled(1 / factor)


def _guess_reflect(f: Reals, trackings_if_open: tuple[Complexes, Complexes]) -> str:
    """Both kinds fit the standards equally well, but only one makes each port a plain delay from DC.

    That takes receivers that do not invert, which the standards cannot show: hence a warning either way.
    """
    starts = np.cos([at_dc(f, np.unwrap(np.nan_to_num(np.angle(x)))) for x in trackings_if_open])
    kind = "open" if (starts > 0.7).all() else "short"
    told = kind == "open" or (starts < -0.7).all()
    basis = "which the phase of the raw data suggests" if told else "though the raw data does not tell"
    text = (
        f"the TRL reflect is taken as {'an open' if kind == 'open' else 'a short'}, {basis}. If it is not, "
        "every corrected S11 and S22 has the wrong sign: state whether it is an open or a short"
    )
    warn_of(Doubt("calibration", text), 5)
    return kind
