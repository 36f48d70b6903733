"""PyArrow, loaded with care, and its arrays as NumPy's without a copy."""

import os
from typing import Any

import numpy as np


def load_arrow() -> Any:
    # PyArrow's default allocator reserves a gigabyte of addresses, which a memory cap counts.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    import pyarrow

    return pyarrow


def from_numpy(values: Any) -> Any:
    """Like ``pyarrow.array``, which would load pandas if that is installed."""
    pyarrow = load_arrow()
    kind = pyarrow.from_numpy_dtype(values.dtype)
    return pyarrow.Array.from_buffers(kind, values.size, [None, pyarrow.py_buffer(values)])


def to_numpy(values: Any, kind: type) -> Any:
    return np.frombuffer(values.buffers()[1], kind, values.offset + len(values))[values.offset :]
