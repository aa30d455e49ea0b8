"""Differential and common-mode impedance and Q, with the termination of the other mode stated."""

import os

import lazy_loader

# Python started in a clone imports this folder, where drivers/ and its like are siblings.
if not os.path.isdir(os.path.join(__path__[0], "drivers")):  # noqa: PTH112, PTH118
    __path__.append(os.path.dirname(__path__[0]))  # noqa: PTH120

# The public names are in __init__.pyi. Each loads when it is first used, which keeps the start quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
# These two can be reached, but `from mmvna import *` does not load them.
__all__ = [name for name in __all__ if name not in ("drivers", "sim_instrument")]
