"""A sweep's settings as JSON objects, for Touchstone headers, recordings and calibrations.

The instrument's state is an object of its own, which may be absent. So a reader of version 1 that does not
know it still reads the rest.
"""

import dataclasses
from typing import Any, get_args

from mmvna.sweeps.settings import STATE, CalibrationType, CorrectionState, SweepSettings, SweepType


def settings_fields(settings: SweepSettings) -> dict[str, Any]:
    return {name: value for name, value in vars(settings).items() if name not in STATE}


def state_fields(settings: SweepSettings) -> dict[str, Any]:
    """Only what the instrument told."""
    return {name: value for name in STATE if (value := getattr(settings, name)) is not None}


def read_settings(fields: dict[str, Any]) -> SweepSettings:
    """Raises ValueError or TypeError for what `settings_fields` cannot have given."""
    settings = SweepSettings(**fields)
    reals = settings.start, settings.stop, settings.ifbw or 0, settings.power or 0
    if not (
        all(isinstance(whole, int) for whole in (*settings.ports, settings.points, settings.average))
        and all(isinstance(real, int | float) for real in reals)
        and settings.sweep_type in get_args(SweepType)
        and settings.correction in get_args(CorrectionState)
    ):
        raise ValueError(fields)
    return dataclasses.replace(settings, ports=tuple(settings.ports))


def read_state(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields to replace in the settings. Raises as `read_settings` does."""
    state = {name: value for name, value in dict(fields).items() if name in STATE}
    kind, ports = state.pop("calibration_type", None), state.pop("calibrated_ports", None)
    if not (
        kind in (None, *get_args(CalibrationType))
        and all(isinstance(port, int) for port in ports or ())
        and all(isinstance(switch, bool) for switch in state.values())
    ):
        raise ValueError(fields)
    return state | {"calibration_type": kind, "calibrated_ports": None if ports is None else tuple(ports)}
