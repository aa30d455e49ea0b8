"""Differential and common-mode impedance and Q, with the termination of the other mode stated."""

import importlib
from typing import TYPE_CHECKING

from mmvna.comparison import Comparison, compare
from mmvna.connection import connect
from mmvna.errors import (
    Cancelled,
    DataWarning,
    Error,
    FileError,
    InputError,
    InstrumentError,
    InstrumentTimeout,
    LinkError,
)
from mmvna.files import load, load_all
from mmvna.files.recording import Recorder, Recording
from mmvna.files.responses import save_csv
from mmvna.hybrid import Hybrid
from mmvna.loads import Load
from mmvna.modes import MixedMode
from mmvna.playback import Player
from mmvna.propagation import Residuals, Uncertainty, mean_sweep, uncertainty
from mmvna.pure_mode import PureModeVNA
from mmvna.q_range import QRange
from mmvna.response import Point, Response
from mmvna.settings import AppliedCorrection, Identity, SweepSettings
from mmvna.sources import open_source
from mmvna.sweep import Sweep
from mmvna.trend import track
from mmvna.units import plus_minus
from mmvna.version import __version__
from mmvna.waves import Waves

__all__ = [
    "AppliedCorrection",
    "Cancelled",
    "Comparison",
    "DataWarning",
    "Error",
    "FileError",
    "Hybrid",
    "Identity",
    "InputError",
    "InstrumentError",
    "InstrumentTimeout",
    "LinkError",
    "Load",
    "MixedMode",
    "Player",
    "Point",
    "PureModeVNA",
    "QRange",
    "Recorder",
    "Recording",
    "Residuals",
    "Response",
    "Sweep",
    "SweepSettings",
    "Uncertainty",
    "Waves",
    "__version__",
    "compare",
    "connect",
    "load",
    "load_all",
    "mean_sweep",
    "open_source",
    "plus_minus",
    "save_csv",
    "track",
    "uncertainty",
]

if TYPE_CHECKING:
    from mmvna import calibration as calibration
else:

    def __getattr__(name: str) -> object:
        """`mmvna.calibration` loads when it is first used."""
        if name == "calibration":
            return importlib.import_module("mmvna.calibration")
        raise AttributeError(f"module 'mmvna' has no attribute {name!r}")
