"""Draw two camps, and the ties that break them."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from pugraph.analysis.frustration import Frustration
from pugraph.analysis.frustration import frustration as frustration_of
from pugraph.graph import GraphLike
from pugraph.nodes import counted
from pugraph.plot.given import graph_in
from pugraph.plot.style import (
    CAMPS,
    INK,
    LITERAL,
    PALE,
    RED,
    axes,
    curves,
    is_narrow,
    node_names,
)
from pugraph.support.arrays import Floats, Ints

EACH = 22
"""Nodes drawn of each camp."""


def frustration(found: Frustration | GraphLike, *, ax: Axes | None = None) -> Axes:
    """Draw the two camps of a signed network, facing each other.

    Frustrated edges are bold. They join foes within a camp, or friends across the camps. Of a
    large camp, only the nodes with the largest shares of the frustration are drawn.

    Parameters
    ----------
    found : Frustration or graph-like
        The result of `pugraph.frustration`, or a network.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    See Also
    --------
    pugraph.frustration : The two camps that fit the signs best.

    Examples
    --------
    >>> len(plot.frustration(pg.frustration(pg.cycle_graph(3, -1, -1))).texts)
    5
    """
    found = found if isinstance(found, Frustration) else frustration_of(graph_in(found))
    graph, ax = found.graph, axes(ax)
    busy = np.bincount(np.r_[graph.sources, graph.targets], minlength=len(graph))
    order, at = np.lexsort((-busy, -found.node_shares)), np.full((len(graph), 2), np.nan)
    for side, colour in ((1, CAMPS[0]), (-1, CAMPS[1])):
        members = order[found.sides[order] == side]
        if members.size:
            _camp(ax, found, members, at, -side, colour)
    drawn = ~np.isnan(at[graph.sources, 0] + at[graph.targets, 0]) & (graph.weights != 0)
    drawn &= (graph.sources < graph.targets) | (not found.undirected)
    kinds = (
        (~found.is_frustrated, {"color": PALE, "linewidth": 0.8}, "fits the camps"),
        (
            found.is_frustrated & (graph.weights > 0),
            {"color": INK, "linewidth": 1.3},
            "friends in different camps",
        ),
        (
            found.is_frustrated & (graph.weights < 0),
            {"color": RED, "linewidth": 1.3, "linestyle": "--"},
            "foes in one camp",
        ),
    )
    handles = []
    for chosen, style, name in kinds:
        if (edges := np.flatnonzero(chosen & drawn)).size:
            arcs = _arcs(at[graph.sources[edges]], at[graph.targets[edges]])
            faint = 1.0 if style["color"] == PALE else float(np.clip(6 / edges.size**0.5, 0.35, 1))
            ax.add_collection(LineCollection(list(arcs), alpha=faint, zorder=1, **style))
            handles.append(Line2D([], [], label=name, **style))  # type: ignore[arg-type]
    across, reach = (1, 2.3) if is_narrow(ax) else (3, 1.75)
    ax.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0.02), ncols=across, frameon=False
    )
    ax.set(xlim=(-reach, reach), ylim=(-1.12, 1.25))
    ax.set_axis_off()
    return ax


def _camp(ax: Axes, found: Frustration, members: Ints, at: Floats, side: int, colour: str) -> None:
    """On an arc, with the most frustrated in its middle."""
    shown = np.r_[members[:EACH][1::2][::-1], members[:EACH][::2]]
    heights = np.linspace(1, -1, shown.size) * min(1, (shown.size - 1) / 5)
    at[shown] = np.c_[side * (1.05 - 0.3 * heights**2), heights]
    shares = found.node_shares[shown] / (found.node_shares.max() or 1)
    ax.scatter(at[shown, 0], at[shown, 1], 25 + 90 * shares, colour, zorder=3, edgecolors="white")
    names = node_names(ax, [found.graph.nodes[k] for k in shown], 18)
    for k, name in zip(shown.tolist(), names, strict=True):
        ax.annotate(
            name,
            tuple(at[k]),
            (9 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            size=9,
            **LITERAL,
        )
    title = counted(members.size, "node") + (f", {EACH} drawn" if members.size > EACH else "")
    title = title.replace(", ", ",\n") if is_narrow(ax) else title
    ax.text(
        0.9 * side,
        1.13,
        title,
        color=colour,
        weight="bold",
        ha="center",
    )


def _arcs(starts: Floats, ends: Floats) -> Floats:
    """A tie within a camp bends inwards, the more the longer it is."""
    middles, within = (starts + ends) / 2, starts[:, 0] * ends[:, 0] > 0
    middles[:, 0] -= within * np.sign(starts[:, 0]) * (0.15 + 0.35 * abs(starts - ends)[:, 1])
    return curves(starts, middles, ends, 17)
