"""Matrix Market files, read by SciPy. The row listens to the column; nodes are named 1..n."""

import io
import re

import numpy as np

from pugraph import limits
from pugraph.errors import InputError, LimitError
from pugraph.io.numbers import parse_number
from pugraph.io.records import Records
from pugraph.io.source import LINE_END, Source, foreign_reader, shown

_BANNER = re.compile(
    r"%%matrixmarket matrix (coordinate|array) (real|double|integer|pattern) "
    r"(general|symmetric|skew-symmetric)"
)
_COUNT = re.compile("[0-9]{1,18}")


def read_market(source: Source) -> Records:
    """SciPy reads 1,5 as 1 and names no line for most faults, so each line is checked first."""
    from scipy.io import mmread

    numbered = enumerate(LINE_END.split(source.text()), 1)
    rows = ((line, cells) for line, text in numbered if (cells := text.split()))
    line, cells = next(rows, (1, []))
    banner = _BANNER.fullmatch(" ".join(cells).lower())
    if banner is None or banner.group(1, 2) == ("array", "pattern"):
        raise InputError("expected the banner of a real Matrix Market matrix", line=line)
    listed, valued = banner[1] == "coordinate", banner[2] != "pattern"
    rows = (row for row in rows if not row[1][0].startswith("%"))
    size_line, cells = next(rows, (line, []))
    if len(cells) != 2 + listed or not all(map(_COUNT.fullmatch, cells)) or cells[0] != cells[1]:
        raise InputError("expected the size of a square matrix", line=size_line)
    size = int(cells[0])
    if size > limits.NODES:
        cause = f"the matrix has {size:,} rows, and the limit is {limits.NODES:,}. An edge table"
        raise LimitError(f"{cause} needs only the nodes that have edges", line=size_line)
    if size < 2:
        raise InputError("a graph needs at least two nodes", line=size_line)

    clean = [f"%%MatrixMarket matrix {banner[1]} real {banner[3]}", " ".join(cells)]
    triangle = {"general": size - 1, "symmetric": 0, "skew-symmetric": -2}[banner[3]]
    expected = int(cells[2]) if listed else size * (size + 1 + triangle) // 2
    lines = []
    for line, cells in rows:
        place = cells[: 2 * listed]
        inside = all(_COUNT.fullmatch(cell) and 1 <= int(cell) <= size for cell in place)
        if len(cells) != 2 * listed + valued or not inside:
            raise InputError(f"{shown(' '.join(cells))} is no entry of this matrix", line=line)
        weight = parse_number(cells[-1], line, "weight") if valued else 1.0
        clean.append(" ".join([*place, repr(weight)]))
        lines.append(line)
    if len(lines) != expected:
        raise InputError(
            f"{expected:,} entries are announced, but {len(lines):,} follow", line=size_line
        )
    with foreign_reader("Matrix Market"):
        matrix = mmread(io.BytesIO("\n".join([*clean, ""]).encode()))

    names = [str(k + 1) for k in range(size)]
    if not listed:
        ends = np.argwhere(matrix)
        return Records(names, ends, matrix[matrix != 0], [size_line] * len(ends))
    # Mirror images follow the entries of a symmetric file, in the same order.
    ends, places = np.c_[matrix.row, matrix.col].astype(np.int64), np.array(lines, np.int64)
    loops = ends[:, 0] == ends[:, 1]
    places = np.r_[places, places[~loops[: places.size]]][: len(ends)]
    kept = ~loops | (matrix.data != 0)
    return Records(names, ends[kept], matrix.data[kept], places[kept].tolist())
