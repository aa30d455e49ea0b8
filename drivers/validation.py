"""The checks of a sweep and of its origin, whichever driver fetched it."""

import numpy as np

from mmvna.errors import InstrumentError, LinkError
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.settings import Identity, SweepSettings
from mmvna.units import format_quantity

# SCPI writes 9.91E37 for "not a number" and 9.9E37 for infinity.
_UNMEASURED = 1e30
# Seconds. A sweep that is short by less has had no time to be interfered with.
_SLACK = 0.005
# A receiver needs about 1 / IF bandwidth for a point, by the shape of its filter, but never half of that.
_FASTEST = 0.5
# So many values of a noisy receiver do not repeat by chance, even in six digits.
_TELLING = 8
# An instrument that moves a frequency by more than this share has not merely rounded it.
_ROUNDED = 0.01


def require_same(address: str, known: Identity, found: Identity) -> None:
    if found != known:
        raise LinkError(f"{address} was {known}, but is now {found}: connect again")


def band_shortfalls(start: float | None, stop: float | None, settings: SweepSettings) -> list[str]:
    """Some instruments tell no limits, and take the nearest that they can without an error."""
    ends = [("start", start, settings.start), ("stop", stop, settings.stop)][: settings.points]
    return [
        f"it took a {name} of {format_quantity(taken, 'Hz')} in place of {format_quantity(asked, 'Hz')}"
        for name, asked, taken in ends
        if asked is not None and abs(taken - asked) > _ROUNDED * asked
    ]


def cut_short(took: float, nominal: float, s: Complexes, last: Complexes | None) -> bool:
    """Whether a sweep cannot have run to its end: it was far too quick, or quick with its end unchanged.

    `nominal` is 1 / IF bandwidth for each reading, and `last` the data of the sweep before.
    """
    stale = (
        last is not None
        and s.size >= _TELLING
        and s.shape == last.shape
        and np.array_equal(s.ravel()[-_TELLING:], last.ravel()[-_TELLING:])
    )
    return took + _SLACK < nominal * (1 if stale else _FASTEST)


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
