"""MATLAB files up to version 7, read by SciPy once their elements are known to be sound."""

import io
import struct
import zlib
from typing import Any

from scipy import sparse

from pugraph import limits
from pugraph.errors import InputError
from pugraph.input_rules.records import Records
from pugraph.io.formats.numpy_arrays import checked, one_matrix
from pugraph.io.text.messages import foreign_reader
from pugraph.io.text.source import Source
from pugraph.io.text.unpack import require_size

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
"""The element types that hold numbers or text."""
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15


def is_matlab(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")


def read_matlab(source: Source) -> Records:
    return one_matrix(source, matlab_arrays(source))


def matlab_arrays(source: Source) -> dict[str, Any]:
    from scipy.io import loadmat

    data = source.data
    if not is_matlab(data):
        raise InputError("not valid MATLAB: expected the header of version 5, 6 or 7")
    with foreign_reader("MATLAB"):
        _Checker("<" if data[126:128] == b"IM" else ">").elements(memoryview(data)[_HEADER:], 0)
        return _matrices(loadmat(io.BytesIO(data)))


def _matrices(variables: dict[str, Any]) -> dict[str, Any]:
    """The arrays, also those in a struct, such as SuiteSparse's ``Problem.A``."""
    found = {}
    for name, value in variables.items():
        if sparse.issparse(value):
            found[name] = checked(value)
        elif hasattr(value, "dtype") and value.dtype.names and value.size == 1:
            found |= _matrices({f"{name}.{key}": value[key].item() for key in value.dtype.names})
        elif hasattr(value, "dtype") and not name.startswith("__"):
            found[name] = value
    return found


class _Checker:
    """Bounds the unpacked size, and refuses the damage on which SciPy's compiled reader crashes."""

    def __init__(self, order: str) -> None:
        self.order, self.unpacked = order, 0

    def elements(self, data: memoryview, depth: int) -> list[tuple[int, memoryview]]:
        found, at = [], 0
        while at < len(data):
            kind, size = struct.unpack_from(self.order + "II", data, at)
            if kind >> 16:  # a small element keeps its size beside its type
                kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start = at + 8
                at = start + size + (0 if kind == _COMPRESSED else -size % 8)
            body = data[start : start + size]
            if len(body) < size or start + size > at or depth > limits.NESTING:
                raise ValueError("an element is cut short, or nested too deeply")
            if kind == _COMPRESSED and not depth:
                room = limits.FILE_BYTES - self.unpacked
                inner = zlib.decompressobj().decompress(body, room + 1)
                self.unpacked += len(inner)
                require_size(self.unpacked)
                self.elements(memoryview(inner), 1)
            elif kind == _MATRIX and size:
                self._matrix(self.elements(body, depth + 1))
            elif kind not in (*_PLAIN, _MATRIX):
                raise ValueError(f"an element has the unknown type {kind}")
            found.append((kind, body))
        return found

    def _matrix(self, parts: list[tuple[int, memoryview]]) -> None:
        """Flags, dimensions and a name come first, and then the parts that the class needs."""
        flags = struct.unpack_from(self.order + "II", parts[0][1])[0]
        kind, is_complex = flags & 0xFF, bool(flags & 0x800)
        if kind > _LAST_NUMERIC:
            return  # a function or an object, which SciPy leaves as it is
        count = 1
        for (extent,) in struct.iter_unpack(self.order + "i", parts[1][1]):
            count *= extent
        sound = len(parts[0][1]) == 8 and len(parts[1][1]) >= 8
        if kind >= _CHAR:
            needed = 4 + 2 * (kind == _SPARSE) + is_complex
            sound = sound and len(parts) == needed and all(k in _PLAIN for k, _ in parts)
        if kind != _SPARSE:
            require_size(count * (1 if kind > _CHAR else 8))
        if not sound or (kind in (_CELL, _STRUCT) and count > max(len(parts), 1)):
            raise ValueError("an array does not have the parts of its class")
