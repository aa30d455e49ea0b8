"""The instrument settings under which a calibration holds."""

from collections.abc import Mapping
from typing import Any

from mmvna.calibration.calibration import Calibration
from mmvna.sweeps.settings import axis_of


def recalled(calibration: Calibration, switchable: bool, changes: Mapping[str, Any]) -> dict[str, Any]:
    """`changes` for `Analyzer.configure`, completed with the calibration's ports, axis and correction switch.

    Power is left out, since the part now connected may not bear what the standards did.
    """
    settings = calibration.settings
    if settings is None:
        return dict(changes)
    recall: dict[str, Any] = {"ports": settings.ports}
    if "segments" not in changes:
        recall |= axis_of(settings)
    if switchable and settings.correction == "off":
        recall["correction"] = False
    return recall | dict(changes)
