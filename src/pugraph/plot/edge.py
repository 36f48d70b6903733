"""Draw what concerns one edge: its Nyquist curve, its effect on the value, and its margin."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pugraph.analysis.margins import margins
from pugraph.analysis.sensitivity import EdgeEffect, edge_effect
from pugraph.analysis.transfer import TransferFunction, transfer_function
from pugraph.errors import InputError, UnresolvedError
from pugraph.families import path_graph
from pugraph.graph import GraphLike, Node
from pugraph.plot.given import graph_in, states_in
from pugraph.plot.names import edge_names
from pugraph.plot.style import (
    BLUE,
    GREY,
    INK,
    LITERAL,
    PALE,
    RED,
    axes,
    is_narrow,
    legend,
)
from pugraph.states import States, state_vector

_NEAR = np.array([-0.7, 0.7])
"""Without the states, the view is set by the values this far towards the margins."""


def _edge(source: Node, target: Node) -> tuple[Node, Node]:
    if source is None or target is None:
        raise InputError("this plot is about one edge: pass its source and its target")
    return source, target


def nyquist(
    graph: GraphLike | TransferFunction,
    source: Node = None,
    target: Node = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the Nyquist plot of an edge's transfer function, with its phase crossovers.

    Parameters
    ----------
    graph : graph-like or TransferFunction
        The network, or the result of `pugraph.transfer_function`, which needs no nodes.
    source : hashable
        The node that listens.
    target : hashable
        The node that it listens to.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    Raises
    ------
    InputError
        If the graph is invalid, or has no such edge.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    pugraph.transfer_function : The response that decides an edge's margins.

    Examples
    --------
    >>> plot.nyquist(pg.path_graph(4), 3, 4).get_xlabel()
    'Re G'
    """
    if isinstance(graph, TransferFunction) and source is None:
        function = graph
    else:
        function = transfer_function(graph_in(graph), *_edge(source, target))
    crossovers = [c for c in function.crossovers() if c.certain]
    curve = np.r_[function(1j * function.frequencies()), 0]
    ax = axes(ax)
    ax.axhline(0, color=INK, linewidth=0.8)
    entries: list[tuple[Any, str]] = [
        (ax.plot(curve.real, curve.imag, color=BLUE)[0], "G(jw), w > 0"),
        (ax.plot(curve.real, -curve.imag, color=GREY, linestyle=":", linewidth=1)[0], "w < 0"),
    ]
    responses = [c.response for c in crossovers]
    entries.append((ax.scatter(responses, [0] * len(responses), 22, INK, zorder=3), "crossovers"))
    for sign, marker, name in ((1, "o", "down"), (-1, "s", "up")):
        first = max(crossovers, key=lambda c: sign * c.response, default=None)
        if first is not None and sign * first.response > 0:
            ring = ax.scatter(
                first.response, 0, 130, "none", marker=marker, edgecolors=RED, zorder=4
            )
            text = f"margin {name} {abs(first.weight_change):.4g}\nat w = {first.frequency:.4g}"
            entries.append((ring, text))
    legend(ax, entries)
    ends = function.source, function.target
    ax.set_title(edge_names([ends], function.both_directions, is_narrow(ax))[0], **LITERAL)
    ax.set(xlabel="Re G", ylabel="Im G")
    return ax


def value_against_weight(
    graph: GraphLike | EdgeEffect,
    states: States | None = None,
    source: Node = None,
    target: Node = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the consensus value as one weight moves between its gain margins.

    Parameters
    ----------
    graph : graph-like or EdgeEffect
        The network, or the result of `pugraph.edge_effect`, which needs no further arguments.
    states : mapping or sequence of float
        The starting states, by node or in the order of the nodes.
    source : hashable
        The node that listens.
    target : hashable
        The node that it listens to.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    Raises
    ------
    InputError
        If the graph or the states are invalid, or there is no such edge.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    pugraph.edge_effect : The values that one weight can give.

    Examples
    --------
    >>> plot.value_against_weight(pg.path_graph(2), [0, 1], 1, 2).get_ylabel()
    'consensus value'
    """
    if isinstance(graph, EdgeEffect):
        effect, vector = graph, graph.value_at(graph.margin.weight + graph.margin.least * _NEAR)
        if states is not None:
            vector = np.array(
                list(states.values()) if isinstance(states, Mapping) else states, float
            )
    else:
        vector = state_vector(network := graph_in(graph), states_in(graph, states))
        effect = edge_effect(network, vector, *_edge(source, target))
    margin = effect.margin
    if np.isnan(effect.sensitivity):
        raise UnresolvedError("rounding error hides what this edge does to the value")
    reach = 2 * max(margin.least, abs(margin.weight))
    low, high = margin.weight - margin.margin_down, margin.weight + min(margin.margin_up, reach)
    weights = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, 400)[1:-1])) / 2
    values = effect.value_at(weights)
    ax = axes(ax)
    entries: list[tuple[Any, str]] = [
        (ax.plot(weights, values, color=BLUE)[0], "consensus value"),
        (ax.scatter(margin.weight, effect.value, color=INK, zorder=3), "present weight"),
        (ax.axvline(low, color=RED, linestyle="--"), "consensus fails"),
    ]
    if effect is not graph or states is not None:
        span = ax.axhspan(vector.min(), vector.max(), color=PALE, zorder=0)
        entries.insert(2, (span, "range of the states"))
    if margin.margin_up <= reach:
        ax.axvline(high, color=RED, linestyle="--")
    # The curve may run off to infinity at a margin, so the view stays near the states.
    least, most = min(vector.min(), effect.value), max(vector.max(), effect.value)
    room = (most - least) or 1
    bottom = max(min(values.min(), least), least - 2 * room)
    top = min(max(values.max(), most), most + 2 * room)
    ax.set_ylim(bottom - 0.05 * room, top + 0.05 * room)
    name = edge_names([(margin.source, margin.target)], narrow=is_narrow(ax))[0]
    ax.set_xlabel(f"weight of {name}", **LITERAL)
    ax.set_ylabel("consensus value")
    legend(ax, entries)
    return ax


def path_margins(
    lengths: Iterable[int] = range(2, 31),
    *,
    forward: float = 1.0,
    backward: float = 1.0,
    ax: Axes | None = None,
) -> Axes:
    """Draw the downward gain margins of three edges of a path against its length.

    The edges are the first, the middle and the last in the forward direction.

    Parameters
    ----------
    lengths : iterable of int, default 2 to 30
        The numbers of nodes.
    forward : float, default 1.0
        The weight with which each node listens to the next.
    backward : float, default 1.0
        The weight with which each node listens to the previous one.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    Raises
    ------
    InputError
        If a length is below 2.
    NoConsensusError
        If one of the paths does not reach consensus.

    See Also
    --------
    pugraph.margins : The gain margins of many edges.

    Examples
    --------
    >>> len(plot.path_margins([3, 4, 5]).lines)
    3
    """
    sizes = list(lengths)
    table = []
    for n in sizes:
        edges = [(k, k + 1) for k in (1, n // 2, n - 1)]
        table.append([m.margin_down for m in margins(path_graph(n, forward, backward), edges)])
    ax = axes(ax)
    kinds = zip(np.transpose(table), "osD", (BLUE, GREY, RED), strict=True)
    lines = [ax.plot(sizes, row, marker=mark, markersize=4, color=c)[0] for row, mark, c in kinds]
    legend(ax, list(zip(lines, ("leading edge", "central edge", "trailing edge"), strict=True)))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="nodes on the path", ylabel="margin down")
    return ax
