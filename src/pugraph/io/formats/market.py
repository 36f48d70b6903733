"""Matrix Market files. The row listens to the column; nodes are named 1..n."""

import re
from array import array
from dataclasses import replace

import numpy as np

from pugraph.errors import InputError
from pugraph.input_rules.columns import Column
from pugraph.input_rules.matrices import entries
from pugraph.input_rules.records import Records, require_nodes
from pugraph.io.text.source import Source
from pugraph.nodes import numbered, shown

MARK = r"\s*(?i:%%?MatrixMarket)"
_BANNER = re.compile(
    r"%%?matrixmarket matrix (coordinate|array) (real|double|(?:unsigned-)?integer|pattern) "
    r"(general|symmetric|skew-symmetric)"
)
_COUNT = re.compile("[0-9]{1,18}")


def read_market(source: Source) -> Records:
    """SciPy reads 1,5 as 1 and names no line for most faults, so the lines are read here."""
    rows = ((line, cells) for line, text in source.lines() if (cells := text.split()))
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
    require_nodes(size, size_line)

    skew, general = banner[3] == "skew-symmetric", banner[3] == "general"
    expected = (
        int(cells[2]) if listed else size**2 if general else size * (size + 1 - 2 * skew) // 2
    )
    places, lines, values = array("i"), array("i"), Column("")
    for line, cells in rows:
        place = [int(cell) - 1 if _COUNT.fullmatch(cell) else -1 for cell in cells[: 2 * listed]]
        if len(cells) != 2 * listed + valued or not all(0 <= k < size for k in place):
            raise InputError(
                f"{shown(' '.join(cells))} is not a valid entry of this matrix", line=line
            )
        places.extend(place)
        values.add(len(lines), cells[-1] if valued else "1")
        lines.append(line)
    if len(lines) != expected:
        raise InputError(
            f"the file announces {expected:,} entries, but {len(lines):,} follow", line=size_line
        )
    at = np.frombuffer(lines, np.intc)
    if listed:
        ends = np.frombuffer(places, np.intc).reshape(-1, 2)
    else:  # column by column; of a symmetric matrix, only the lower triangle
        heights = np.full(size, size) if general else size - skew - np.arange(size)
        column = np.repeat(np.arange(size), heights)
        ends = np.c_[np.arange(expected) - np.cumsum(heights)[column] + size, column]
    found = entries(source, Records(numbered(size), ends, np.ones(at.size), at), values)
    del values
    found = found if listed else found.where(found.numbers != 0)
    if not general:
        off = found.where(found.ends[:, 0] != found.ends[:, 1])
        found = replace(
            found,
            ends=np.r_[found.ends, off.ends[:, ::-1]],
            lines=np.r_[found.lines, off.lines],
            numbers=np.r_[found.numbers, off.numbers * (-1 if skew else 1)],
        )
    return found if valued else replace(found, weight=None)
