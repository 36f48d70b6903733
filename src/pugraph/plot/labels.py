"""Where the names in a drawing fit."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes

from pugraph.plot.style import INK, LITERAL, node_names
from pugraph.support.arrays import Floats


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
    points = list(points)
    names = node_names(ax, [name for name, _ in points], 22)
    for name, (_, point) in zip(names, points, strict=True):
        for x, y in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            text = ax.annotate(
                name,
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
