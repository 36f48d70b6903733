"""Colours, axes and labels that all drawings share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pugraph.plot.names import short_names
from pugraph.support.arrays import Floats

BLUE, RED, GREY, PALE, INK = "#2a6fb0", "#c5342b", "#6b7580", "#e6ebf0", "#1d2329"
CAMPS = BLUE, "#e08a1e", "#2f9e6e", "#8f5bb5", "#8a6142", "#d062a0"
"""For classes of nodes. Red is kept for negative weights."""
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which a name is drawn as typed."""


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def is_narrow(ax: Axes) -> bool:
    """Whether the figure is as narrow as a phone."""
    return bool(ax.figure.bbox.width < 4.5 * ax.figure.dpi)


def curves(starts: Floats, controls: Floats, ends: Floats, points: int) -> Floats:
    """So many `points` on each quadratic Bezier curve."""
    t = np.linspace(0, 1, points)[:, None, None]
    along = (1 - t) ** 2 * starts + 2 * t * (1 - t) * controls + t**2 * ends
    return np.asarray(along).transpose(1, 0, 2)


def legend(ax: Axes, entries: list[tuple[Any, str]]) -> None:
    """A legend beside the axes, or above them in a narrow figure, where it hides nothing."""
    handles = [handle for handle, _ in entries]
    # Names are put in afterwards, as Matplotlib may drop a label that starts with _.
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    if is_narrow(ax):
        across = min(max(44 // (max(len(name) for _, name in entries) + 7), 1), 4)
        place = {"loc": "lower center", "bbox_to_anchor": (0.45, 1), "ncols": across}
        place |= {"fontsize": 9, "columnspacing": 1, "handlelength": 1.4}
    box = ax.legend(handles, ["-"] * len(entries), frameon=False, **place)
    for text, (_, name) in zip(box.get_texts(), entries, strict=True):
        text.set(text=name, **LITERAL)


def node_names(ax: Axes, nodes: Sequence[Any], room: int = 24) -> list[str]:
    names = short_names(nodes, 2 * room // 3 if is_narrow(ax) else room)
    return [names[node] for node in nodes]
