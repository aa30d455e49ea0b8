"""The array types that the package passes around."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make `array` read-only and return it."""
    array.flags.writeable = False
    return array


def distinct_rows(array: Complexes) -> Complexes:
    """The first row alone, where the others are only a broadcast of it."""
    return array if array.strides[0] else array[:1]


def runs(flags: Flags) -> NDArray[np.intp]:
    """A row for each run of set flags: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
