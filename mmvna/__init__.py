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
from mmvna.files.limit_file import load_limits
from mmvna.files.recording import Recorder, Recording
from mmvna.files.responses import save_csv
from mmvna.hybrid import Hybrid
from mmvna.limit_test import LimitTest, Verdict
from mmvna.loads import Load
from mmvna.lot import Lot, check_lot
from mmvna.modes import MixedMode
from mmvna.parts import PartFigures, part_figures
from mmvna.playback import Player
from mmvna.propagation import Residuals, Uncertainty, mean_sweep, uncertainty
from mmvna.pure_mode import PureModeVNA
from mmvna.q_range import QRange
from mmvna.response import Point, Response
from mmvna.settings import AppliedCorrection, Identity, SweepSettings
from mmvna.setups import Marker, Setup, Switched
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
    "LimitTest",
    "LinkError",
    "Load",
    "Lot",
    "Marker",
    "MixedMode",
    "PartFigures",
    "Player",
    "Point",
    "PureModeVNA",
    "QRange",
    "Recorder",
    "Recording",
    "Residuals",
    "Response",
    "Setup",
    "Sweep",
    "SweepSettings",
    "Switched",
    "Uncertainty",
    "Verdict",
    "Waves",
    "__version__",
    "check_lot",
    "compare",
    "connect",
    "load",
    "load_all",
    "load_limits",
    "mean_sweep",
    "open_source",
    "part_figures",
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
