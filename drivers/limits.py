"""What an instrument can do."""

from dataclasses import dataclass

from mmvna.sweeps.settings import SweepType


@dataclass(frozen=True, kw_only=True)
class Limits:
    """In hertz and dBm. None where the instrument does not tell."""

    ports: int | None = None
    min_frequency: float | None = None
    max_frequency: float | None = None
    min_points: int | None = None
    max_points: int | None = None
    min_ifbw: float | None = None
    max_ifbw: float | None = None
    min_power: float | None = None
    max_power: float | None = None
    max_average: int | None = None
    sweep_types: tuple[SweepType, ...] = ("linear",)
    """Those that `configure` can choose."""
    switchable_correction: bool = False
    switch_terms: bool = False
    """Whether `measure_switch_terms` can read its receivers."""
