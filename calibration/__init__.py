"""Moving the reference plane to the device: calibration, de-embedding, and assembly from pairwise sweeps."""

from mmvna.calibration.assembly import Assembly, assemble
from mmvna.calibration.assembly_guide import GuidedAssembly
from mmvna.calibration.calibration import Calibration
from mmvna.calibration.chain import Corrections
from mmvna.calibration.deembedding.extension import PortExtension
from mmvna.calibration.deembedding.fixture import Fixture
from mmvna.calibration.deembedding.lumped import Open, OpenShort, Short, ShortOpen, ThruPi, ThruTee
from mmvna.calibration.deembedding.methods import parse_deembedding
from mmvna.calibration.deembedding.step import Deembedding
from mmvna.calibration.deembedding.two_x_thru import TwoXThru
from mmvna.calibration.kit import Kit, load_kit
from mmvna.calibration.procedure import Procedure, Step
from mmvna.calibration.recipe import METHODS, Recipe, Standard
from mmvna.calibration.solvers import solve
from mmvna.calibration.storage import load
from mmvna.calibration.terms import ErrorTerms
from mmvna.calibration.verification import Verification, verify

__all__ = [
    "METHODS",
    "Assembly",
    "Calibration",
    "Corrections",
    "Deembedding",
    "ErrorTerms",
    "Fixture",
    "GuidedAssembly",
    "Kit",
    "Open",
    "OpenShort",
    "PortExtension",
    "Procedure",
    "Recipe",
    "Short",
    "ShortOpen",
    "Standard",
    "Step",
    "ThruPi",
    "ThruTee",
    "TwoXThru",
    "Verification",
    "assemble",
    "load",
    "load_kit",
    "parse_deembedding",
    "solve",
    "verify",
]
