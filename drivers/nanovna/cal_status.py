"""What the words of a bare `cal` say about a sweep."""

from typing import NamedTuple

from mmvna.sweeps.settings import CalibrationType, CorrectionState

SWITCHED_ON = "cal'ed"
"""It shows even if no standard has been measured."""

_REFLECTION_TERMS = {"load", "Es", "Er"}
_REFLECTION_STANDARDS = {"load", "open", "short"}
_REFLECTION = _REFLECTION_TERMS | _REFLECTION_STANDARDS
_TRANSMISSION = {"thru", "isoln", "Et"}


class Correction(NamedTuple):
    state: CorrectionState
    kind: CalibrationType | None = None
    ports: tuple[int, ...] | None = None


def correction_of(words: set[str], nports: int, *, lists_terms: bool) -> Correction:
    """Firmware that `lists_terms` names a standard only until it has solved it. Others keep the names."""
    measured = words - {SWITCHED_ON}
    if not measured or SWITCHED_ON not in words:
        return Correction("off" if measured <= _REFLECTION | _TRANSMISSION else "unknown")
    reflection = words >= _REFLECTION_TERMS or (not lists_terms and words >= _REFLECTION_STANDARDS)
    thru = "Et" in words or (not lists_terms and "thru" in words)
    if not reflection:
        return Correction("unknown", "response" if measured <= {"Er", "Et", "isoln"} else "partial")
    # Never "on": no reply gives the calibrated frequencies, and they need not be those on the screen.
    if thru:
        # Whether S21 is corrected for source match, or only normalised, depends on the build.
        return Correction("interpolated", "partial", (1, 2))
    return Correction("interpolated" if nports == 1 else "unknown", "one-port", (1,))
