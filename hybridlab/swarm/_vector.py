"""What the inner loops need to run at full speed, and numba does not offer.

Each function also works as plain Python, which is how it runs under NUMBA_DISABLE_JIT=1.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import lower_builtin, type_callable

LANES = 8  # doubles in the widest register


def aligned(shape: tuple[int, int], dtype: type = np.float64) -> np.ndarray:
    """Return an array of zeros that starts on a cache line."""
    size = shape[0] * shape[1]
    room: np.ndarray = np.zeros(size + LANES, dtype)
    skip = -room.ctypes.data // 8 % LANES
    return room[skip : skip + size].reshape(shape)


def use_wide_vectors() -> None:
    """Let the calling kernel use 512-bit registers where they exist. LLVM's default is half of that."""


@type_callable(use_wide_vectors)
def _type_wide_vectors(context: Any) -> Any:
    return lambda: types.none


@lower_builtin(use_wide_vectors)
def _lower_wide_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    set.add(builder.function.attributes, '"prefer-vector-width"="512"')  # llvmlite's `add` lacks this one
    return context.get_dummy_value()


def rows(array: np.ndarray, first: int, last: int) -> np.ndarray:
    """Return some rows as one flat view. Compiled, it has no reference count: the array must outlive it."""
    return array[first:last].ravel()


@type_callable(rows)
def _type_rows(context: Any) -> Any:
    return lambda array, first, last: array.copy(ndim=1) if (array.ndim, array.layout) == (2, "C") else None


@lower_builtin(rows, types.Array, types.Integer, types.Integer)
def _lower_rows(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    source = context.make_array(signature.args[0])(context, builder, arguments[0])
    first, last = (context.cast(builder, arguments[n], signature.args[n], types.intp) for n in (1, 2))
    width = builder.extract_value(source.shape, 1)
    view = context.make_array(signature.return_type)(context, builder)
    context.populate_array(
        view,
        data=builder.gep(source.data, [builder.mul(first, width)]),
        shape=[builder.mul(builder.sub(last, first), width)],
        strides=[source.itemsize],
        itemsize=source.itemsize,
        meminfo=None,
    )
    return view._getvalue()
