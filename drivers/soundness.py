"""The last check of a sweep, whichever driver fetched it."""

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.errors import InstrumentError
from mmvna.settings import SweepSettings

# SCPI writes 9.91E37 for "not a number" and 9.9E37 for infinity.
_UNMEASURED = 1e30


def require_sound(address: str, f: Reals, s: Complexes, settings: SweepSettings) -> None:
    """The settings came as text, so agreement with them also proves the byte order of the data."""
    ends = [settings.start, settings.stop] if settings.points > 1 else [f[0], f[0]]
    within = settings.start * (1 - 1e-6) <= f[0] <= settings.stop * (1 + 1e-6)
    if not (within and np.isfinite(f).all() and np.allclose(f[[0, -1]], ends, rtol=1e-6, atol=0)):
        raise InstrumentError(
            f"{address} sent frequencies from {f[0]:.9g} to {f[-1]:.9g} Hz for a sweep from "
            f"{settings.start:.9g} to {settings.stop:.9g} Hz, so its data cannot be trusted"
        )
    if (np.diff(f) <= 0).any():
        raise InstrumentError(
            f"the frequencies of {address} do not rise: set a span above zero, and segments that "
            "neither touch nor overlap"
        )
    if not (np.abs(s[:, :, :1] if settings.one_path else s) < _UNMEASURED).all():
        raise InstrumentError(f"{address} sent points that it has not measured: measure again")
