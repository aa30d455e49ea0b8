"""The array types that the package passes around."""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmvna.errors import InputError
from mmvna.units import parse_quantity

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]
NO_FREQUENCY = "f holds a negative, complex or undefined frequency"

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make `array` read-only and return it."""
    array.flags.writeable = False
    return array


def in_hertz(f: ArrayLike) -> Reals:
    """One frequency or several, each a number or text such as `2.45G`, as an array."""
    if isinstance(f, np.ndarray) and f.dtype == float and f.ndim:
        return f
    try:
        given = np.atleast_1d(f)
        if given.dtype.kind in "UO":
            parsed = [
                parse_quantity(each, "Hz") if isinstance(each, str) else each for each in given.tolist()
            ]
            given = np.array(parsed, dtype=complex)
        given = given.astype(complex)
    except (TypeError, ValueError) as error:
        raise InputError(f"f is not an array of numbers: {error}") from None
    if given.imag.any():
        raise InputError(NO_FREQUENCY)
    return given.real


def distinct_rows(array: _Array) -> _Array:
    """The first row alone, where the others are only a broadcast of it."""
    return array if array.strides[0] else cast(_Array, array[:1])


def windows(values: _Array, width: int) -> _Array:
    """Every run of `width` along the last axis: `sliding_window_view` without its slow checks."""
    plain = np.ascontiguousarray(values)
    shape = (*plain.shape[:-1], plain.shape[-1] - width + 1, width)
    return cast(_Array, np.ndarray(shape, plain.dtype, plain, 0, (*plain.strides, plain.itemsize)))


def runs(flags: Flags) -> NDArray[np.intp]:
    """A row for each run of set flags: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
