"""Bench analyzers through PyVISA. `mmvna.connect` is the way in."""

from mmvna.drivers.analyzer import Analyzer
from mmvna.drivers.limits import Limits

__all__ = ["Analyzer", "Limits"]
