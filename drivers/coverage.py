"""Whether the instrument's own calibration corrects every term of a sweep."""

import dataclasses
from collections.abc import Iterable
from typing import NamedTuple

from mmvna.sweeps.settings import CalibrationType, CorrectionState, SweepSettings


class Covered(NamedTuple):
    """What an instrument tells of the correction of a trace."""

    state: CorrectionState
    kind: CalibrationType | None = None
    ports: tuple[int, ...] = ()


def vector_calibration(state: CorrectionState, ports: Iterable[int]) -> Covered:
    """One that corrects all errors among its ports."""
    covered = tuple(sorted(set(ports)))
    return Covered(state, "one-port" if len(covered) == 1 else "full", covered)


def with_correction(settings: SweepSettings, traces: Iterable[Covered], *, complete: bool) -> SweepSettings:
    """`traces` are some of the sweep's terms, or with `complete` all. The correction is switched on."""
    found = set(traces)
    used = {each for each in found if each.state != "off"}
    if complete and not used:
        return dataclasses.replace(settings, correction="off")
    states, kinds = {each.state for each in used}, {each.kind for each in used}
    kind = next(iter(kinds)) if len(kinds) == 1 else None
    ports = tuple(sorted({port for each in used for port in each.ports})) or None
    state: CorrectionState
    if used == found and all(_suffices(each, settings.ports) for each in used):
        state = "unknown" if "unknown" in states else "interpolated" if "interpolated" in states else "on"
        if state == "unknown":  # The instrument itself doubts it, which is not to say that it is partial.
            kind = ports = None
    else:
        # Two calibrations of two ports each are no full one of four.
        state, misleading = "unknown", kind == "full" and set(settings.ports) <= set(ports or ())
        kind = "partial" if kind is None or misleading else kind
    return dataclasses.replace(settings, correction=state, calibration_type=kind, calibrated_ports=ports)


def _suffices(covered: Covered, ports: tuple[int, ...]) -> bool:
    return covered.kind in (None, "full", "one-port") and set(ports) <= set(covered.ports or ports)
