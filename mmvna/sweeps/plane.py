"""The way from a de-embedded device back to the calibration plane, where the residual errors are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.settings import AppliedCorrection
from mmvna.sweeps.transfer import REFERENCE, Transfer, identity, product, quotient

Removed = Transfer | Callable[[], Transfer]
"""One step of de-embedding, or the way to work it out if it is needed."""


@dataclass(frozen=True, eq=False)
class Plane:
    f: Reals
    nports: int
    corrections: tuple[AppliedCorrection, ...]
    """With these three, it tells the sweep that it is for."""
    removed: tuple[Removed, ...]
    """From the instrument inwards."""

    def outward(
        self, s: Complexes, gradient: Complexes, references: tuple[float, ...], samples: slice | np.ndarray
    ) -> tuple[Complexes, Complexes]:
        """The device and the gradient of one of its figures, as they are at the calibration plane."""
        shape = (self.nports, self.nports, len(self.f))
        layers = [
            Transfer(*(np.broadcast_to(part, shape)[..., samples] for part in vars(layer).values()))
            for layer in (each() if callable(each) else each for each in self.removed)
        ]
        if set(references) != {REFERENCE}:
            layers = [reference_change(references), *layers, reference_change(references, back=True)]
        a, b, c, d = vars(reduce(Transfer.then, layers)).values()
        # The device is (a·S + b)(c·S + d)⁻¹, and so moves by (a − device·c)·dS·(c·S + d)⁻¹.
        left = (a - product(s, c)).swapaxes(0, 1)
        outer = quotient((product(s, d) - b).swapaxes(0, 1), left).swapaxes(0, 1)
        return outer, quotient(product(left, gradient), (product(c, outer) + d).swapaxes(0, 1))


def reference_change(references: Sequence[float] | Reals, *, back: bool = False) -> Transfer:
    """From waves against these real references, (N,) or (N, P), to those against `REFERENCE`; or back."""
    ohms = np.reshape(references, (len(references), -1))
    step = (REFERENCE - ohms) / (REFERENCE + ohms) * (-1 if back else 1)
    scale = identity(len(ohms)) / np.sqrt(1 - step**2)
    return Transfer(scale, -step * scale, -step * scale, scale)
