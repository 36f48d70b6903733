"""Numbers and rows as plain data that is strict JSON."""

import math
from collections.abc import Sequence
from typing import Any

from pugraph.present.network import Network
from pugraph.support.arrays import Floats


def plain_number(value: float | None) -> float | str | None:
    """Null means unbounded, so a number that cannot be vouched for needs another spelling."""
    if value is None or math.isinf(value):
        return None
    return "unknown" if math.isnan(value) else value


def bounds_data(bounds: tuple[float, float] | None) -> list[float | str | None] | None:
    return None if bounds is None else list(map(plain_number, bounds))


def by_node(graph: Network, values: Floats | None) -> dict[str, Any] | None:
    if values is None:
        return None
    listed = values.tolist() if math.isfinite(values.sum()) else map(plain_number, values.tolist())
    return dict(zip(graph.names, listed, strict=True))


def named_rows(rows: Sequence[Any], names: int = 2) -> list[dict[str, Any]]:
    """Named tuples that start with so many `names` of nodes."""
    return [
        dict(
            zip(row._fields, [*map(str, row[:names]), *map(plain_number, row[names:])], strict=True)
        )
        for row in rows
    ]
