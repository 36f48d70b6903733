"""Where the nodes of a drawing go, and where their names fit."""

import math
from collections.abc import Iterable
from typing import Any

import networkx
import numpy as np
from matplotlib.axes import Axes

from pugraph.arrays import Floats
from pugraph.graph import Graph
from pugraph.plot.style import INK, LITERAL, label


def layout(graph: Graph) -> Floats:
    size = len(graph)
    shape = networkx.empty_graph(size)
    # Friends stand close, and foes three times as far apart.
    lengths = np.where(graph.weights < 0, 3.0, 1.0).tolist()
    shape.add_weighted_edges_from(
        zip(graph.sources.tolist(), graph.targets.tolist(), lengths, strict=True)
    )
    connected = networkx.is_connected(shape)
    tips = [node for node, degree in shape.degree if degree == 1]
    if connected and len(tips) == 2 and shape.number_of_edges() == size - 1:
        # A long path is folded into rows.
        across = size if size <= 7 else math.ceil(1.2 * math.sqrt(size))
        row, column = np.divmod(
            np.argsort(list(networkx.dfs_preorder_nodes(shape, tips[0]))), across
        )
        return np.c_[np.where(row % 2, across - 1 - column, column), -row].astype(float)
    if connected and size <= 600:
        found = networkx.kamada_kawai_layout(shape)
    else:
        found = networkx.spring_layout(shape, weight=None, seed=0, k=2 / math.sqrt(size))
    at = np.array([found[k] for k in range(size)])
    at -= at.mean(axis=0)
    if size > 40:  # a dense core gets more room, and stray nodes less
        radii = np.hypot(*at.T) + 1e-12
        even = np.sqrt((np.argsort(np.argsort(radii)) + 0.5) / size)
        at *= ((0.35 * radii / radii.max() + 0.65 * even) / radii)[:, None]
    return np.asarray(at @ np.linalg.svd(at, full_matrices=False)[2].T)  # the long side across


def name_points(ax: Axes, points: Iterable[tuple[object, Floats]]) -> None:
    """Write each name beside its point, in the order given, unless it would cover an earlier
    one."""
    figure: Any = ax.figure.figure
    figure.draw_without_rendering()  # which fixes the limits and the layout
    taken: list[Any] = []
    backing = {
        "boxstyle": "round,pad=0.12",
        "facecolor": "white",
        "edgecolor": "none",
        "alpha": 0.85,
    }
    for name, point in points:
        for x, y in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            text = ax.annotate(
                label(name, 22),
                tuple(point),
                (6 * x, 6 * y),
                textcoords="offset points",
                ha=("center", "left", "right")[x],
                va=("center", "bottom", "top")[y],
                size=8.5,
                color=INK,
                bbox=backing,
                zorder=6,
                in_layout=False,
                **LITERAL,
            )
            box = text.get_window_extent().padded(2)
            inside = ax.bbox.x0 <= box.x0 and box.x1 <= ax.bbox.x1
            if inside and not any(map(box.overlaps, taken)):
                taken.append(box)
                break
            text.remove()
