"""Draw the network itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from pugraph.analysis.growth import is_undirected
from pugraph.analysis.mode import SlowestMode
from pugraph.errors import LimitError
from pugraph.graph import Graph, GraphLike, Node
from pugraph.plot.given import graph_in
from pugraph.plot.labels import name_points
from pugraph.plot.layout import layout
from pugraph.plot.palette import Palette, palette
from pugraph.plot.style import (
    BLUE,
    GREY,
    INK,
    LITERAL,
    RED,
    axes,
    curves,
    is_narrow,
    legend,
    node_names,
)
from pugraph.states import attribute
from pugraph.support.arrays import Floats, Ints

MOST_NODES, MOST_EDGES = 25_000, 250_000
LABELLED_NODES, LABELLED_EDGES, ARROWS, FEW = 40, 40, 80, 10
NAMES, CURVED, MARKED = 16, 2_000, 60
BEND, NARROW_BEND = 0.18, 0.45


def network(
    graph: GraphLike,
    *,
    positions: Mapping[Any, Sequence[float]] | None = None,
    colours: Mapping[Any, str] | Mapping[Any, float] | str | None = None,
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
    colours : mapping or str, optional
        For each node, a class such as its camp, or a number such as its final state. It may also
        be the name of a node attribute. With the result of `pugraph.slowest_mode`, a large graph
        also shows a narrow bottleneck in black.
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
        If the graph has more than 25,000 nodes or 250,000 edges.

    See Also
    --------
    pugraph.write_report : One page with the answers and plots.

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
    if isinstance(colours, str):
        colours = dict(zip(graph.nodes, attribute(graph, colours), strict=True))
    if colours is not None and not isinstance(colours, SlowestMode):
        given: Any = colours
        colours = {node: value for node, value in given.items() if value is not None}
    ax = axes(ax)
    if positions is not None:
        at = np.array([positions[node] for node in graph.nodes], float)
    else:
        at = layout(graph) if (own := graph.positions) is None else own
        if own is None and is_narrow(ax) and np.ptp(at[:, 0]) > 1.5 * np.ptp(at[:, 1]):
            at = at[:, ::-1] * [1, -1]
    edges, undirected = graph.edge_list(), is_undirected(graph)
    edges = edges.where(edges.sources < edges.targets) if undirected else edges
    starts, ends, weights = at[edges.sources], at[edges.targets], edges.weights
    bend = 0 if undirected else NARROW_BEND if is_narrow(ax) and len(graph) <= 7 else BEND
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
    arcs = curves(starts, controls, ends, 9 if weights.size <= CURVED else 2)
    for chosen, colour, dashes in (
        (~negative & ~arrowed, GREY, "-"),
        (negative & ~arrowed, RED, "--"),
    ):
        _lines(ax, arcs[chosen], widths[chosen], colour, dashes, np.ptp(at, axis=0).max())
    if not small and len(cut := cut_of(graph, colours)):
        ax.add_collection(LineCollection(list(at[cut]), colors=INK, linewidths=1.6, zorder=4))

    sizes = np.full(len(graph), 140.0) if small else (2 * radii(graph)) ** 2
    _dots(ax, at, sizes * (0.4 if is_narrow(ax) else 1), palette(graph, colours or {}))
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
    for k, name in enumerate(node_names(ax, graph.nodes, 18) if small else ()):
        touching = (edges.sources == k) | (edges.targets == k)
        beside = written | _free_side(controls[touching] - at[k])
        ax.annotate(name, at[k], color=INK if colours else BLUE, weight="bold", **beside)
    ax.update_datalim(arcs.reshape(-1, 2))
    ax.margins(0.08, 0.12)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    if not small:
        chosen = (
            np.argsort(-in_degrees(graph), kind="stable")[:NAMES]
            if names is None
            else np.array(list(map(graph.index, names)), int)
        )
        name_points(ax, ((graph.nodes[k], at[k]) for k in chosen.tolist()))
    return ax


def _lines(ax: Axes, arcs: Floats, widths: Floats, colour: str, dashes: str, extent: float) -> None:
    """Many edges are drawn as a few broken lines, which is much faster."""
    paths: Any = list(arcs)
    if len(arcs) > CURVED:
        broken = np.concatenate([arcs, np.full_like(arcs[:, :1], np.nan)], axis=1)
        paths = [broken[k :: len(arcs) // 500].reshape(-1, 2) for k in range(len(arcs) // 500)]
        widths, dashes = np.full(1, 0.8), "-"
    lines = LineCollection(paths, colors=colour, linestyles=dashes, zorder=1)
    alpha = faintness(arcs[:, 0], arcs[:, -1], extent)
    lines.set(linewidth=widths / 2, alpha=alpha, rasterized=bool(len(arcs)))
    ax.add_collection(lines)


def faintness(starts: Floats, ends: Floats, extent: float) -> float:
    """The opacity of these lines in a drawing so wide. It falls as they cover more of it."""
    ink = np.hypot(*(ends - starts).T).sum() / (extent or 1)
    return float(np.clip(3.5 / np.sqrt(1 + ink), 0.03, 0.55))


def in_degrees(graph: Graph) -> Floats:
    """Weighted by the absolute weights."""
    return np.bincount(graph.targets, abs(graph.weights), len(graph)).astype(float)


def radii(graph: Graph) -> Floats:
    """Of the dots of a large graph, in points on a page. They grow with the weighted in-degree."""
    heard = in_degrees(graph)
    least = np.clip(9 / len(graph) ** 0.25, 0.6, 3)
    return np.sqrt(least**2 + min(8 * least**2, 25) * (heard - heard.min()) / (heard.max() or 1))


def _dots(ax: Axes, at: Floats, sizes: Floats, shades: Palette) -> None:
    many, order = len(at) > 400, np.argsort(sizes, kind="stable")
    style: dict[str, Any] = {"zorder": 3, "edgecolors": "white", "rasterized": many}
    rims = 0 if len(at) > 2_000 else 0.3
    ax.scatter(
        at[order, 0], at[order, 1], sizes[order], shades.colours[order], linewidths=rims, **style
    )
    if shades.classes:
        dots = ((Line2D([], [], color=c, marker="o", linestyle=""), n) for n, c in shades.classes)
        legend(ax, list(dots))
    elif shades.scale is not None:
        side = "bottom" if is_narrow(ax) else "right"
        ax.figure.colorbar(shades.scale, ax=ax, shrink=0.6, location=side).ax.locator_params(
            nbins=5
        )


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


def cut_of(graph: Graph, colours: object) -> Ints:
    """The two ends of each edge of the bottleneck, if the colours show one of few edges."""
    cut = colours.bottleneck if isinstance(colours, SlowestMode) and colours.graph is graph else ()
    ends = [(graph.index(i), graph.index(j)) for i, j, _ in cut] if len(cut) <= MARKED else []
    return np.array(ends, np.int64).reshape(-1, 2)
