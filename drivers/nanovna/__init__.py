"""The NanoVNA and its kin: one source, two receivers, and a USB serial port that speaks no SCPI."""

from mmvna.drivers.nanovna.analyzer import NanoVNA
from mmvna.drivers.nanovna.probe import find_nanovna

__all__ = ["NanoVNA", "find_nanovna"]
