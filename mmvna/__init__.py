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
from mmvna.loads import Load
from mmvna.modes import MixedMode
from mmvna.playback import Player
from mmvna.pure_mode import PureModeVNA
from mmvna.response import Point, Response
from mmvna.settings import AppliedCorrection, Identity, SweepSettings
from mmvna.sources import open_source
from mmvna.sweep import Sweep
from mmvna.trend import track
from mmvna.version import __version__
from mmvna.waves import Waves

__all__ = [
    "AppliedCorrection",
    "Cancelled",
    "Comparison",
    "DataWarning",
    "Error",
    "FileError",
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
    "Recorder",
    "Recording",
    "Response",
    "Sweep",
    "SweepSettings",
    "Waves",
    "__version__",
    "compare",
    "connect",
    "load",
    "load_all",
    "open_source",
    "save_csv",
    "track",
]

if TYPE_CHECKING:
    from mmvna import calibration as calibration
else:

    def __getattr__(name: str) -> object:
        """`mmvna.calibration` loads when it is first used."""
        if name == "calibration":
            return importlib.import_module("mmvna.calibration")
        raise AttributeError(f"module 'mmvna' has no attribute {name!r}")
