"""What a sweep remembers of the instrument that took it, and of what was done to it since."""

from dataclasses import dataclass
from typing import Any, Literal

SweepType = Literal["linear", "log", "segmented"]
CorrectionKind = Literal["calibration", "de-embedding", "assembly"]
CorrectionState = Literal["off", "on", "interpolated", "unknown"]


@dataclass(frozen=True)
class Identity:
    """Who an instrument says it is."""

    vendor: str
    model: str
    serial: str = ""
    firmware: str = ""

    def __str__(self) -> str:
        return ", ".join(part for part in (self.vendor, self.model, self.serial, self.firmware) if part)


@dataclass(frozen=True, kw_only=True)
class SweepSettings:
    """Settings as read back from the instrument; None where it has no such setting or does not tell."""

    ports: tuple[int, ...]
    """The instrument's ports, in the order in which they become ports 1, 2, … of the sweep."""
    start: float
    stop: float
    points: int
    sweep_type: SweepType = "linear"
    ifbw: float | None = None
    """IF bandwidth in hertz."""
    power: float | None = None
    """Source power in dBm."""
    average: int = 1
    correction: CorrectionState = "unknown"
    """The instrument's own error correction."""
    one_path: bool = False
    """Two ports, of which only the first has a source: S12 and S22 are not measured."""


def axis_of(settings: SweepSettings) -> dict[str, Any]:
    """The arguments of `Analyzer.configure` that bring back these frequencies; none for a segment table."""
    names = () if settings.sweep_type == "segmented" else ("start", "stop", "points", "sweep_type")
    return {name: getattr(settings, name) for name in names}


@dataclass(frozen=True)
class AppliedCorrection:
    """One step that mmvna took between the instrument's data and this sweep."""

    kind: CorrectionKind
    label: str
    interpolated: bool = False
    """Its data was measured at other frequencies."""

    def __str__(self) -> str:
        return f"{self.label} (interpolated)" if self.interpolated else self.label
