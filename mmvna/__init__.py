"""Differential and common-mode impedance and Q, with the termination of the other mode stated."""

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
from mmvna.settings import Identity, SweepSettings
from mmvna.sweep import Sweep
from mmvna.version import __version__
