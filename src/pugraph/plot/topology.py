"""Draw the network itself."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import networkx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch

from pugraph.arrays import Floats
from pugraph.errors import LimitError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.plot.style import BLUE, GREY, INK, LITERAL, RED, axes, label

MOST_NODES, MOST_EDGES = 2_000, 50_000
LABELLED_NODES, LABELLED_EDGES, ARROWS = 40, 40, 200
BEND = 0.18


def network(
    graph: GraphLike,
    *,
    positions: Mapping[Any, Sequence[float]] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each direction of a link as an arc from listener to speaker; negative ones red and dashed.

    Width shows the size of a weight. Small graphs also get the numbers and the names.
    """
    graph = as_graph(graph)
    if len(graph) > MOST_NODES or graph.weights.size > MOST_EDGES:
        raise LimitError(f"a drawing is limited to {MOST_NODES:,} nodes and {MOST_EDGES:,} edges")
    ax = axes(ax)
    at = (
        _layout(graph)
        if positions is None
        else np.array([positions[n] for n in graph.nodes], float)
    )
    starts, ends, weights = at[graph.sources], at[graph.targets], graph.weights
    controls = (starts + ends) / 2 + BEND * (ends - starts) @ [[0, -1], [1, 0]]
    widths = 0.6 + 1.8 * abs(weights) / (abs(weights).max(initial=0) or 1)
    small, negative = len(graph) <= LABELLED_NODES, weights < 0
    radius = 7 if small else 2

    arrowed = (
        np.full(weights.size, True)
        if weights.size <= ARROWS
        else negative & (negative.sum() <= ARROWS)
    )
    for k in np.flatnonzero(arrowed).tolist():
        arrow = FancyArrowPatch(
            starts[k],
            ends[k],
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={BEND}",
            mutation_scale=12 if small else 7,
            shrinkA=radius,
            shrinkB=radius,
            color=RED if negative[k] else GREY,
            linestyle="--" if negative[k] else "-",
            linewidth=widths[k] * (1 if small or negative[k] else 0.5) + negative[k] * 0.6,
            zorder=4 if negative[k] else 1,
        )
        ax.add_artist(arrow)
    t = np.linspace(0, 1, 9)[:, None, None]
    arcs = ((1 - t) ** 2 * starts + 2 * t * (1 - t) * controls + t**2 * ends).transpose(1, 0, 2)
    for chosen, colour, dashes in (
        (~negative & ~arrowed, GREY, "-"),
        (negative & ~arrowed, RED, "--"),
    ):
        lines = LineCollection(list(arcs[chosen]), colors=colour, linestyles=dashes, zorder=1)
        lines.set(linewidth=widths[chosen] / 2, alpha=0.5, rasterized=bool(chosen.any()))
        ax.add_collection(lines)

    ax.scatter(at[:, 0], at[:, 1], s=(1.7 * radius) ** 2, color=BLUE, zorder=2)
    backing = {
        "boxstyle": "round,pad=0.2",
        "facecolor": "white",
        "edgecolor": "none",
        "alpha": 0.95,
    }
    written: dict[str, Any] = {"ha": "center", "bbox": backing, "zorder": 5, **LITERAL}
    for k in range(weights.size) if weights.size <= LABELLED_EDGES else ():
        colour = RED if negative[k] else INK
        x, y = arcs[k, 4]
        ax.text(
            x,
            y,
            f"{weights[k]:.3g}".replace("-", "\N{MINUS SIGN}"),
            va="center",
            color=colour,
            size=9,
            **written,
        )
    for k, node in enumerate(graph.nodes if small else ()):
        touching = (graph.sources == k) | (graph.targets == k)
        beside = written | _free_side(controls[touching] - at[k])
        ax.annotate(label(node, 16), at[k], color=BLUE, weight="bold", **beside)
    ax.update_datalim(arcs.reshape(-1, 2))
    ax.margins(0.08)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return ax


def _free_side(arcs: Floats) -> dict[str, Any]:
    """Where a name hides the fewest arrowheads, given the directions in which arcs leave."""
    sides = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])
    angles = np.arctan2(arcs[:, 1], arcs[:, 0])
    crowding = (sides @ [np.cos(angles), np.sin(angles)]).max(axis=1, initial=0.5)
    x, y = sides[np.argmin(crowding)].tolist()
    return {
        "xytext": (10 * x, 10 * y),
        "textcoords": "offset points",
        "ha": ("center", "left", "right")[x],
        "va": ("center", "bottom", "top")[y],
    }


def _layout(graph: Graph) -> Floats:
    size = len(graph)
    shape = networkx.empty_graph(size)
    shape.add_edges_from(zip(graph.sources.tolist(), graph.targets.tolist(), strict=True))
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
        found = networkx.spring_layout(shape, seed=0, k=2 / math.sqrt(size))
    at = np.array([found[k] for k in range(size)])
    at -= at.mean(axis=0)
    return np.asarray(at @ np.linalg.svd(at, full_matrices=False)[2].T)  # the long side across
