"""What a sweep remembers of the instrument that took it, and of what was done to it since."""

from dataclasses import dataclass
from typing import Any, Literal

from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.ports import spell_ports

SweepType = Literal["linear", "log", "segmented"]
CorrectionKind = Literal["calibration", "de-embedding", "assembly"]
CorrectionState = Literal["off", "on", "interpolated", "unknown"]
CalibrationType = Literal["full", "enhanced response", "one-port", "response", "partial"]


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
    """The instrument's own error correction. It is never `on` if it leaves terms of this sweep raw."""
    one_path: bool = False
    """Two ports, of which only the first has a source: S12 and S22 are not measured."""
    calibration_type: CalibrationType | None = None
    """Of the correction that is in force. `partial` is a mixture, or less than full in an untold way."""
    calibrated_ports: tuple[int, ...] | None = None
    """The instrument's ports that this calibration covers."""
    port_extension: bool | None = None
    """Whether the instrument has moved the reference plane of this data."""
    fixture: bool | None = None
    """Whether its fixture simulator embeds or de-embeds anything in this data."""
    impedance_conversion: bool | None = None
    """Whether it has renormalized ports. The sweep's `z0` then holds their new references."""
    rf_on: bool | None = None
    separate_units: bool | None = None
    """Whether the ports may be on several instruments that work as one, and so lack a common phase."""


STATE = (
    *("calibration_type", "calibrated_ports", "port_extension", "fixture", "impedance_conversion"),
    *("rf_on", "separate_units"),
)
"""The fields of `SweepSettings` that tell what else on the instrument shapes its data."""
PROCESSING = {
    "port_extension": "port extension",
    "fixture": "fixture simulator",
    "impedance_conversion": "impedance conversion",
}


def processing(settings: SweepSettings) -> list[str]:
    """The names of what the instrument did to its data after correcting it."""
    return [name for field, name in PROCESSING.items() if getattr(settings, field)]


def partly_corrected(settings: SweepSettings) -> bool:
    """Whether the instrument's calibration is known to leave errors in some terms."""
    return settings.correction == "unknown" and settings.calibration_type is not None


def correcting(settings: SweepSettings) -> bool | None:
    """Whether the instrument's correction is switched on, if only for some terms. None if it is not known."""
    if settings.correction == "unknown":
        return partly_corrected(settings) or None
    return settings.correction != "off"


def describe_correction(settings: SweepSettings) -> str:
    """Such as `on (full, ports 1,2), with port extension`."""
    text: str = "partial" if partly_corrected(settings) else settings.correction
    text += f" ({kind})" if (kind := _calibration(settings)) else ""
    return f"{text}, with {' and '.join(steps)}" if (steps := processing(settings)) else text


def state_doubts(settings: SweepSettings, *, calibrated: bool = False) -> list[Doubt]:
    """What the instrument's state gives cause to doubt. Most goes once mmvna has `calibrated` on top."""
    texts, ports = {}, spell_ports(settings.ports)
    if settings.separate_units:
        texts["separate-units"] = (
            f"ports {ports} may be on separate units, between which the phase is usually set to zero: "
            "rely only on the magnitudes of those terms, and on no impedance, Q or calibration."
        )
    if partly_corrected(settings) and not calibrated:
        kind = f" ({kind})" if (kind := _calibration(settings)) else ""
        texts["partial-correction"] = (
            f"the instrument's calibration{kind} does not cover all errors of ports {ports}, so some terms "
            "are raw: calibrate these ports fully."
        )
    steps = [name for name in processing(settings) if name != PROCESSING["impedance_conversion"]]
    if steps and not calibrated:
        texts["instrument-fixture"] = (
            f"the instrument's {' and '.join(steps)} {'was' if len(steps) == 1 else 'were'} on, so the "
            "figures are not those at the calibration plane: check that this is meant, and do not remove "
            "the same fixture again."
        )
    return [Doubt(code, text) for code, text in texts.items()]


def differences(before: SweepSettings, after: SweepSettings) -> list[str]:
    """Each as `points was 11 and is 21`. State that either of them does not tell is no difference."""
    return [
        f"{name} was {old} and is {new}"
        for (name, old), new in zip(vars(before).items(), vars(after).values(), strict=True)
        if old != new and not (name in STATE and None in (old, new))
    ]


def _calibration(settings: SweepSettings) -> str:
    kind, ports = settings.calibration_type, settings.calibrated_ports
    covered = f"port{'s' * (len(ports) > 1)} {spell_ports(ports)}" if ports else None
    return ", ".join(part for part in (kind, covered) if part and part != "partial")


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
