"""Differential and common-mode impedance and Q, with the termination of the other mode stated."""

import lazy_loader

# The public names are in __init__.pyi. Each loads when it is first used, which keeps the start quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
