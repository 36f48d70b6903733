"""Numbers and rows as plain data that is strict JSON."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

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
    return None if values is None else dict(zip(graph.names, plain(values), strict=True))


def named_rows(rows: Sequence[Any], names: int = 2) -> list[dict[str, Any]]:
    """Named tuples that start with so many `names` of nodes."""
    return [
        dict(
            zip(row._fields, [*map(str, row[:names]), *map(plain_number, row[names:])], strict=True)
        )
        for row in rows
    ]


def plain(value: Any) -> Any:
    """The usual form of an answer. An array, a tuple or a named tuple keeps its shape."""
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else plain(value.tolist())
    if hasattr(value, "_asdict") or isinstance(value, dict):
        items = (value if isinstance(value, dict) else value._asdict()).items()
        return {key: plain(item) for key, item in items}
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    return plain_number(value) if isinstance(value, float) else value


def edges_data(edges: Sequence[tuple[Any, Any, float]]) -> list[dict[str, Any]]:
    return [{"source": str(i), "target": str(j), "weight": weight} for i, j, weight in edges]
