"""Checks on arguments. ctypes would wrap a number that is too large, and read any memory that it is given."""
import operator
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Axes = dict[str, int]


def shape_text(axes: Axes) -> str:
    return f"[{', '.join(axes)}] = {tuple(axes.values())}"


def require_shape(name: str, shape: tuple[int, ...], axes: Axes) -> None:
    if shape != tuple(axes.values()):
        raise ValueError(f"{name} has shape {shape}, but the system needs {shape_text(axes)}")


def as_array(name: str, values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """The values in C order. An array that is so already, and of this type, is not copied."""
    try:
        return np.require(values, dtype, ["C", "A"])
    except (TypeError, ValueError) as cause:
        raise ValueError(f"{name} is not an array of numbers: {cause}") from None


def shaped(name: str, values: ArrayLike, dtype: DTypeLike, axes: Axes) -> NDArray[Any]:
    array = as_array(name, values, dtype)
    require_shape(name, array.shape, axes)
    return array


def symbol_flags(present: ArrayLike | None, axes: Axes) -> NDArray[np.bool_]:
    """Whether each symbol arrived. All did by default."""
    return np.ones(tuple(axes.values()), np.bool_) if present is None else shaped("symbols_present", present, np.bool_, axes)


def destination(out: NDArray[np.complex64] | None, axes: Axes) -> NDArray[np.complex64]:
    """The caller's buffer, or a new one."""
    if out is None:
        return np.empty(tuple(axes.values()), np.complex64)
    if not (isinstance(out, np.ndarray) and out.dtype == np.complex64 and out.flags.carray):
        raise ValueError(f"out must be a writable complex64 array in C order, of shape {shape_text(axes)}")
    require_shape("out", out.shape, axes)
    return out


def whole(name: str, value: int, bits: int = 31) -> int:
    """A number without a sign that fits in so many bits. The library checks its actual range."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not 0 <= number < 2 ** bits:
        raise ValueError(f"{name} is out of range: {number}")
    return number


def c_path(path: str | bytes | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise ValueError("the system's path holds a zero byte")
    return encoded
