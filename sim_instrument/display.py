"""Complex values as a screen or a Touchstone file shows them."""

from collections.abc import Callable

import numpy as np

from mmvna.sim_instrument.parameters import Choice
from mmvna.sweeps.arrays import Complexes, Reals


def decibels(s: Complexes) -> Reals:
    """The floor is −200 dB."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(s), 1e-10)))


def degrees(s: Complexes) -> Reals:
    """A term that was not measured shows 45°."""
    return np.where(s == 0, 45.0, np.angle(s, deg=True))


def interleaved(s: Complexes) -> Reals:
    return np.column_stack([s.real, s.imag]).ravel()


def _standing_wave_ratio(s: Complexes) -> Reals:
    return np.asarray((1 + np.abs(s)) / np.maximum(1 - np.abs(s), 1e-10))


DISPLAYS: dict[str, Callable[[Complexes], Reals]] = {
    "log magnitude": decibels,
    "magnitude": np.abs,
    "phase": degrees,
    "unwrapped phase": lambda s: np.unwrap(degrees(s), period=360),
    "real": np.real,
    "imaginary": np.imag,
    "swr": _standing_wave_ratio,
    "polar": interleaved,
    "smith": interleaved,
    "admittance smith": interleaved,
}
DISPLAY_FORMAT = Choice(
    {
        "MLOGarithmic": "log magnitude",
        "MLINear": "magnitude",
        "PHASe": "phase",
        "UPHase": "unwrapped phase",
        "REAL": "real",
        "IMAGinary": "imaginary",
        "SWR": "swr",
        "POLar": "polar",
        "SMITh": "smith",
        "SADMittance": "admittance smith",
    }
)
