"""The way from a de-embedded device back to the calibration plane, where the residual errors are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.settings import AppliedCorrection
from mmvna.sweeps.transfer import REFERENCE, Transfer, at_samples, identity, product, quotient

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

    def at(self, samples: slice | np.ndarray) -> list[Transfer]:
        """The steps at these samples."""
        shape = (self.nports, self.nports, len(self.f))
        return [
            Transfer(*(at_samples(np.broadcast_to(part, shape), samples) for part in vars(layer).values()))
            for layer in (each() if callable(each) else each for each in self.removed)
        ]

    def outward(
        self, s: Complexes, gradients: Complexes, references: tuple[float, ...], samples: slice | np.ndarray
    ) -> tuple[Complexes, Complexes]:
        """The device and the gradients of its figures, (N, N, C, P), as they are at the calibration plane."""
        layers = self.at(samples)
        if set(references) != {REFERENCE}:
            layers = [reference_change(references), *layers, reference_change(references, back=True)]
        a, b, c, d = vars(reduce(Transfer.then, layers)).values()
        # The device is (a·S + b)(c·S + d)⁻¹, and so moves by (a − device·c)·dS·(c·S + d)⁻¹.
        left = (a - product(s, c)).swapaxes(0, 1)
        outer = quotient((product(s, d) - b).swapaxes(0, 1), left).swapaxes(0, 1)
        right = quotient(identity(self.nports) + np.zeros(s.shape), (product(c, outer) + d).swapaxes(0, 1))
        return outer, product(product(left[:, :, None], gradients), right[:, :, None])


def joined_planes(planes: Sequence[Plane], samples: slice | np.ndarray) -> Plane:
    """These samples of each, end to end. All have as many steps."""
    layers = [
        Transfer(
            *(
                np.concatenate(parts, axis=-1)
                for parts in zip(*(vars(each).values() for each in step), strict=True)
            )
        )
        for step in zip(*(plane.at(samples) for plane in planes), strict=True)
    ]
    f = np.concatenate([plane.f[samples] for plane in planes])
    return Plane(f, planes[0].nports, planes[0].corrections, tuple(layers))


def reference_change(references: Sequence[float] | Reals, *, back: bool = False) -> Transfer:
    """From waves against these real references, (N,) or (N, P), to those against `REFERENCE`; or back."""
    ohms = np.reshape(references, (len(references), -1))
    step = (REFERENCE - ohms) / (REFERENCE + ohms) * (-1 if back else 1)
    scale = identity(len(ohms)) / np.sqrt(1 - step**2)
    return Transfer(scale, -step * scale, -step * scale, scale)
