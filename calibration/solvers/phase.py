"""Following a phase back to DC, where it is known. That is what settles a sign or a count of turns."""

import numpy as np

from mmvna.sweeps.arrays import Reals


def falling(phase: Reals) -> Reals:
    """Unwrap the phase of a delay, which may fall by up to 270° a step but hardly rises."""
    return np.unwrap(phase + np.arange(len(phase)) * np.pi / 2) - np.arange(len(phase)) * np.pi / 2


def at_dc(f: Reals, phase: Reals) -> float:
    """Where a straight line through the lowest octave, or the lowest tenth of the band, meets 0 Hz."""
    if len(f) == 1:
        return float(phase[0])
    low = f <= max(2 * f[0], f[1], f[-1] / 10)
    return float(np.polyfit(f[low] / f[-1], phase[low], 1)[1])
