"""The public names. Whatever is listed here stays for good."""

from . import calibration as calibration, drivers as drivers, sim_instrument as sim_instrument
from .comparison import Comparison as Comparison, compare as compare
from .connection import connect as connect
from .errors import (
    Cancelled as Cancelled,
    DataWarning as DataWarning,
    Error as Error,
    FileError as FileError,
    InputError as InputError,
    InstrumentError as InstrumentError,
    InstrumentTimeout as InstrumentTimeout,
    LinkError as LinkError,
)
from .files import load as load, load_all as load_all
from .files.limit_file import load_limits as load_limits
from .files.recording import Recorder as Recorder, Recording as Recording
from .files.responses import save_csv as save_csv
from .fitting import Fit as Fit, fit as fit
from .fitting.model import PiModel as PiModel
from .hybrid import Hybrid as Hybrid
from .limit_test import LimitTest as LimitTest, Verdict as Verdict
from .loads import Load as Load
from .lot import Lot as Lot, check_lot as check_lot
from .modes import MixedMode as MixedMode
from .parts import PartFigures as PartFigures, part_figures as part_figures
from .playback import Player as Player
from .propagation import (
    Residuals as Residuals,
    Uncertainty as Uncertainty,
    mean_sweep as mean_sweep,
    uncertainty as uncertainty,
)
from .pure_mode import PureModeVNA as PureModeVNA
from .q_range import QRange as QRange
from .report import save_report as save_report
from .response import Point as Point, Response as Response
from .settings import (
    AppliedCorrection as AppliedCorrection,
    Identity as Identity,
    SweepSettings as SweepSettings,
)
from .setups import Marker as Marker, Setup as Setup, Switched as Switched
from .sources import Source as Source, open_source as open_source
from .sweep import Sweep as Sweep
from .trend import track as track
from .units import plus_minus as plus_minus
from .version import __version__ as __version__
from .waves import Waves as Waves
