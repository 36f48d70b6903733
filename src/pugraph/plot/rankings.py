"""Draw the edges and nodes that matter most, as bars."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes

from pugraph.analysis.growth import Culprits, is_undirected
from pugraph.analysis.growth import culprits as culprits_of
from pugraph.analysis.sensitivity import Sensitivities
from pugraph.analysis.sensitivity import sensitivities as sensitivities_of
from pugraph.graph import GraphLike
from pugraph.plot.given import graph_in, states_in
from pugraph.plot.names import edge_names
from pugraph.plot.style import BLUE, CAMPS, INK, LITERAL, RED, axes, is_narrow
from pugraph.states import States

BARS = 12


def sensitivities(
    found: Sensitivities | GraphLike, states: States | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw how far the consensus value moves when a weight grows by 1%.

    Only the edges that matter most are shown.

    Parameters
    ----------
    found : Sensitivities, Analysis or graph-like
        The result of `pugraph.sensitivities` or `pugraph.analyze`, or a network.
    states : mapping or sequence of float, optional
        The starting states, if the first argument is a network.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    See Also
    --------
    pugraph.sensitivities : The derivatives of the consensus value.

    Examples
    --------
    >>> len(plot.sensitivities(pg.sensitivities(pg.path_graph(3), [0, 1, 5])).patches)
    4
    """
    if not isinstance(found, Sensitivities):
        found = sensitivities_of(graph_in(found), states_in(found, states))
    first = found.ranking[:BARS]
    moves = (found.elasticities[first] / 100).tolist()
    colours = [BLUE if move > 0 else CAMPS[1] for move in moves]
    edges = edge_names(
        list(map(found.graph.edge_at, first.tolist())), narrow=is_narrow(ax := axes(ax))
    )
    return bars(ax, edges, moves, colours, "change of the value when the weight grows by 1%")


def culprits(graph: GraphLike | Culprits, *, ax: Axes | None = None) -> Axes:
    """Draw the negative edges that add most to the growth rate, as bars.

    Parameters
    ----------
    graph : graph-like, Culprits or Analysis
        The network, or the result of `pugraph.culprits` or `pugraph.analyze`.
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

    See Also
    --------
    pugraph.culprits : The negative edges most to blame for growth.

    Examples
    --------
    >>> len(plot.culprits(pg.path_graph(3, -1, 0.5)).patches)
    2
    """
    if isinstance(graph, Culprits):
        found, links = graph, False
    else:
        found, links = culprits_of(graph := graph_in(graph)), is_undirected(graph)
    first = [c for c in found[:BARS] if not c.first_order]
    edges = edge_names(first, links, is_narrow(ax := axes(ax)))
    meaning = "fall of the growth rate without the edge"
    return bars(ax, edges, [c.effect for c in first], [RED] * len(first), meaning)


def bars(
    ax: Axes, names: Sequence[str], sizes: Sequence[float], colours: Sequence[str], meaning: str
) -> Axes:
    ax.barh(range(len(names)), sizes, color=colours)
    if is_narrow(ax):
        ax.tick_params(labelsize=8.5)
    ax.set_yticks(range(len(names)), names, **LITERAL)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.locator_params(axis="x", nbins=6)
    ax.set(xlabel=meaning, ylim=(len(names) - 0.3, -0.7))
    return ax
