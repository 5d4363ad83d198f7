"""The array types that kernels take."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Structs = Any  # A numpy.recarray, whose fields no type checker can see.
Struct = Any  # One element of such an array. Setting a field writes to the array.


@cache
def struct_type(**fields: Any) -> np.dtype[np.void]:
    """Return the type of a struct. A field is a scalar type, a (type, shape) pair or another struct type."""
    return np.dtype(list(fields.items()), align=True)


def structs(count: int, /, **fields: Any) -> Structs:
    """Return `count` zeroed structs with the given fields."""
    return structs_of_type(count, struct_type(**fields))


def structs_of_type(count: int, dtype: np.dtype[np.void]) -> Structs:
    return np.zeros(count, _record_type(dtype)).view(np.recarray)


@cache
def _record_type(dtype: np.dtype[np.void]) -> np.dtype[np.void]:
    """numba finds a compiled signature fastest if each call has the same dtype object, and not only an equal one."""
    return np.dtype((np.record, dtype))
