"""NumPy's npy and npz, and SciPy's sparse npz. Pickled objects are never loaded."""

import io
import math
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from pugraph.errors import InputError
from pugraph.input_rules.matrices import array_records
from pugraph.input_rules.records import Records, choose_layer, require_nodes
from pugraph.input_rules.selection import note_layer
from pugraph.io.text.messages import foreign_reader
from pugraph.io.text.source import Source
from pugraph.io.text.unpack import require_size

MAGIC = b"\x93NUMPY"


def read_numpy(source: Source) -> Records:
    return one_matrix(source, numpy_arrays(source))


def numpy_arrays(source: Source) -> dict[str, Any]:
    """Each array by its name. One of pickled objects is left unread, and given as empty."""
    if source.archive != "npz":
        with foreign_reader("npy"):
            return {"the array": _load(source.data)}
    with foreign_reader("npz"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        require_size(sum(part.file_size for part in archive.infolist()))
        arrays = {
            name.removesuffix(".npy"): _load(archive.read(name)) for name in archive.namelist()
        }
        if {"format", "shape", "data"} <= arrays.keys():
            require_nodes(int(arrays["shape"].max()))
            arrays = {"the array": checked(sparse.load_npz(io.BytesIO(source.data)))}
    return arrays


def _load(data: bytes) -> Any:
    """Check what the header announces before NumPy sets memory aside for it."""
    stream, headers = io.BytesIO(data), np.lib.format
    early = headers.read_magic(stream) == (1, 0)
    shape, _, kind = (headers.read_array_header_1_0 if early else headers.read_array_header_2_0)(
        stream
    )
    if kind.hasobject:
        return np.empty(0, object)
    if math.prod(shape) * kind.itemsize > len(data):
        raise InputError(f"the file is too short for an array of shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def checked(matrix: Any) -> Any:
    """A sparse matrix from a file, whose indices SciPy would otherwise trust."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():  # it skips this if the last is 0
            raise ValueError("the index pointers of a sparse matrix are out of order")
    return matrix


def one_matrix(source: Source, arrays: Mapping[str, Any]) -> Records:
    """The one square matrix among `arrays`, or the one that ``--layer`` names."""
    squares: dict[str, Any] = {}
    for name, array in arrays.items():
        shape = list(array.shape) if array.dtype.kind in "biufc" else []
        if len(shape) == 2 and shape[0] == shape[1] > 1:
            squares[name] = array
        elif len(shape) == 3 and shape[1] > 1 and (shape[0] == shape[1]) != (shape[1] == shape[2]):
            stack = array if shape[1] == shape[2] else np.moveaxis(array, 2, 0)
            prefix = f"{name} " if len(arrays) > 1 else ""
            squares |= {f"{prefix}{k + 1}": matrix for k, matrix in enumerate(stack)}
    if not squares and any(array.dtype == object and not array.size for array in arrays.values()):
        raise InputError("the array holds pickled objects, which are never loaded: save numbers")
    if not squares:
        shapes = ", ".join(f"{name} has shape {a.shape}" for name, a in list(arrays.items())[:6])
        raise InputError(f"expected a square matrix of numbers, but {shapes or 'found nothing'}")
    names = list(squares)
    chosen = names[choose_layer(names, source.options)]
    note_layer(source, chosen, names)
    found = array_records(source, squares[chosen])
    lists = {name: v for name, v in vectors(arrays).items() if v.size == len(found.names)}
    attributes = {name: values.tolist() for name, values in lists.items()}
    unused = tuple(
        name for name in arrays if name not in (*squares, *lists) and arrays[name].ndim < 3
    )
    return replace(found, relations=[chosen], attributes=attributes, unused=unused)


def vectors(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are one row or one column of numbers or text."""
    return {
        name: array.ravel()
        for name, array in arrays.items()
        if isinstance(array, np.ndarray) and array.dtype.kind in "biufU"
        if array.size > 1 and array.size in array.shape
    }
