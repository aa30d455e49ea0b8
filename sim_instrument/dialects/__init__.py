"""The command languages, one module for each family of analyzers."""

from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.dialects.pna import Pna

DIALECTS: dict[str, type[ScpiDialect]] = {"pna": Pna}
MODELS = tuple(DIALECTS)
