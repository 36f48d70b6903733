"""Draw the network itself."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from pugraph.analysis.growth import is_undirected
from pugraph.arrays import Floats
from pugraph.errors import LimitError
from pugraph.graph import Graph, GraphLike, Node
from pugraph.plot.given import graph_in
from pugraph.plot.labels import name_points
from pugraph.plot.layout import layout
from pugraph.plot.style import BLUE, CAMPS, GREY, INK, LITERAL, RED, axes, curves, label, legend

MOST_NODES, MOST_EDGES = 2_000, 50_000
LABELLED_NODES, LABELLED_EDGES, ARROWS, FEW = 40, 40, 80, 10
NAMES = 16
BEND = 0.18
OTHERS = "#b9c0c7"


def network(
    graph: GraphLike,
    *,
    positions: Mapping[Any, Sequence[float]] | None = None,
    colours: Mapping[Any, str] | Mapping[Any, float] | None = None,
    names: Sequence[Node] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the network.

    Each edge is an arc from the listener to the node that it listens to. In an undirected network,
    each link is one line. Negative edges are red and dashed, and the width shows the size of a
    weight. Weights are written out for up to 40 edges, and all nodes are named for up to 40 nodes.

    Parameters
    ----------
    graph : Graph or graph-like
        The network, or a result that holds one.
    positions : mapping, optional
        A point for each node. The default is `pugraph.Graph.positions`, or else a computed layout.
    colours : mapping, optional
        For each node, a class such as its camp, or a number such as its final state.
    names : sequence, optional
        The nodes to name in a large graph, the most important first. The default is those that are
        listened to most.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    Raises
    ------
    InputError
        If the graph is invalid.
    LimitError
        If the graph has more than 2,000 nodes or 50,000 edges.

    Examples
    --------
    >>> ax = plot.network(pg.path_graph(3), colours={1: "left", 2: "left", 3: "right"})
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['left', 'right']
    """
    graph = graph_in(graph)
    if len(graph) > MOST_NODES or graph.weights.size > MOST_EDGES:
        raise LimitError(
            f"a drawing is limited to {MOST_NODES:,} nodes and {MOST_EDGES:,} edges. write_report "
            "still draws the core of a larger network, and write_graph saves it for a program "
            "such as Gephi"
        )
    ax = axes(ax)
    if positions is not None:
        at = np.array([positions[node] for node in graph.nodes], float)
    else:
        at = layout(graph) if (own := graph.positions) is None else own
    edges, undirected = graph.edge_list(), is_undirected(graph)
    edges = edges.where(edges.sources < edges.targets) if undirected else edges
    starts, ends, weights = at[edges.sources], at[edges.targets], edges.weights
    bend = 0 if undirected else BEND
    controls = (starts + ends) / 2 + bend * (ends - starts) @ [[0, -1], [1, 0]]
    widths = 0.6 + 1.8 * abs(weights) / (abs(weights).max(initial=0) or 1)
    small, negative = len(graph) <= LABELLED_NODES, weights < 0
    radius = 7 if small else 2

    bold = negative & (negative.sum() <= FEW)
    arrowed = bold | (weights.size <= ARROWS)
    for k in np.flatnonzero(arrowed).tolist():
        arrow = FancyArrowPatch(
            starts[k],
            ends[k],
            arrowstyle="-" if undirected else "-|>",
            connectionstyle=f"arc3,rad={bend}",
            mutation_scale=12 if small else 7,
            shrinkA=radius,
            shrinkB=radius,
            color=RED if negative[k] else GREY,
            linestyle="--" if negative[k] else "-",
            linewidth=widths[k] * (1 if bold[k] or weights.size <= LABELLED_EDGES else 0.5)
            + 0.6 * bold[k],
            zorder=4 if negative[k] else 1,
        )
        ax.add_artist(arrow)
    arcs = curves(starts, controls, ends, 9)
    for chosen, colour, dashes in (
        (~negative & ~arrowed, GREY, "-"),
        (negative & ~arrowed, RED, "--"),
    ):
        lines = LineCollection(list(arcs[chosen]), colors=colour, linestyles=dashes, zorder=1)
        faint = float(np.clip(9 / np.sqrt(1 + chosen.sum()), 0.08, 0.55))
        lines.set(linewidth=widths[chosen] / 2, alpha=faint, rasterized=bool(chosen.any()))
        ax.add_collection(lines)

    heard = np.bincount(graph.targets, abs(graph.weights), len(graph))
    sizes = (1.7 * radius) ** 2 * (
        np.ones(len(graph)) if small else 1.5 + 9 * heard / (heard.max() or 1)
    )
    _dots(ax, graph, at, sizes, colours or {})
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
        touching = (edges.sources == k) | (edges.targets == k)
        beside = written | _free_side(controls[touching] - at[k])
        ax.annotate(label(node, 16), at[k], color=INK if colours else BLUE, weight="bold", **beside)
    ax.update_datalim(arcs.reshape(-1, 2))
    ax.margins(0.08)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    if not small:
        chosen = (
            np.argsort(-heard, kind="stable")[:NAMES]
            if names is None
            else np.array(list(map(graph.index, names)), int)
        )
        name_points(ax, ((graph.nodes[k], at[k]) for k in chosen.tolist()))
    return ax


def _dots(ax: Axes, graph: Graph, at: Floats, sizes: Floats, colours: Mapping[Any, Any]) -> None:
    values = [colours.get(node) for node in graph.nodes]
    style: dict[str, Any] = {"zorder": 3, "edgecolors": "white", "linewidths": 0.4}
    if not colours:
        ax.scatter(at[:, 0], at[:, 1], sizes, BLUE, **style)
    elif isinstance(next(iter(colours.values())), str):
        entries = []
        for name, colour in [
            *zip(dict.fromkeys(colours.values()), cycle(CAMPS)),
            (None, OTHERS),
        ]:
            own = np.array([value == name for value in values])
            if own.any():
                ax.scatter(at[own, 0], at[own, 1], sizes[own], colour, **style)
                dot = Line2D([], [], color=colour, marker="o", linestyle="")
                entries.append((dot, label(name or "others", 30)))
        legend(ax, entries)
    else:
        shades = colormaps["viridis"].with_extremes(bad=OTHERS)
        dots = ax.scatter(
            at[:, 0],
            at[:, 1],
            sizes,
            np.array(values, float),
            cmap=shades,
            plotnonfinite=True,
            **style,
        )
        ax.figure.colorbar(dots, ax=ax, shrink=0.6)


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
