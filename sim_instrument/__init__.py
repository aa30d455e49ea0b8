"""A simulated vector network analyzer that is reached as a real one is: through VISA."""

from mmvna.sim_instrument.devices import DEVICES
from mmvna.sim_instrument.dialects import MODELS
from mmvna.sim_instrument.faults import FAULTS
from mmvna.sim_instrument.simulator import Simulator

__all__ = ["DEVICES", "FAULTS", "MODELS", "Simulator"]
