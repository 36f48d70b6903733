"""PyArrow, loaded on first use, and its arrays as NumPy's without a copy."""

from typing import Any

import numpy as np


def load_arrow() -> Any:

    import pyarrow

    return pyarrow


def from_numpy(values: Any) -> Any:
    """Like ``pyarrow.array``, which would load pandas if that is installed."""
    pyarrow = load_arrow()
    kind = pyarrow.from_numpy_dtype(values.dtype)
    return pyarrow.Array.from_buffers(kind, values.size, [None, pyarrow.py_buffer(values)])


def to_numpy(values: Any, kind: type) -> Any:
    return np.frombuffer(values.buffers()[1], kind, values.offset + len(values))[values.offset :]
