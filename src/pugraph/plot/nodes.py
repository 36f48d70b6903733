"""Draw what concerns all nodes: influence, trajectories and the spectrum."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.patches import Circle, Patch

from pugraph.analysis.analyze import analyze
from pugraph.analysis.influence import Influence
from pugraph.analysis.influence import influence as influence_of
from pugraph.analysis.outcome_result import Outcome
from pugraph.analysis.simulation import Trajectory
from pugraph.analysis.spectral import spectrum as spectrum_of
from pugraph.analysis.spectrum import Spectrum
from pugraph.analysis.summary import Analysis
from pugraph.errors import NoLimitError
from pugraph.graph import GraphLike
from pugraph.plot.given import graph_in, outcome_in
from pugraph.plot.horizon import telling_run
from pugraph.plot.labels import name_points
from pugraph.plot.style import BLUE, GREY, INK, LITERAL, PALE, RED, axes, legend, node_names
from pugraph.states import States

BARS, NAMED_LINES, MOST_LINES = 35, 10, 1_000


def influence(shares: Influence | GraphLike, *, ax: Axes | None = None) -> Axes:
    """Draw the influence of each node.

    Up to 35 nodes, each gets a bar. For a larger graph, the sizes are drawn by rank on a
    logarithmic scale.

    Parameters
    ----------
    shares : Influence, Analysis, Outcome or graph-like
        The result of `pugraph.influence`, a result that holds one, or a network.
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
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    pugraph.influence : Each node's share in the consensus value.

    Examples
    --------
    >>> plot.influence(pg.path_graph(3, 1, 2)).get_xlabel()
    'share of influence'
    """
    if isinstance(shares, Outcome) and not shares.is_plain and shares.influence is None:
        raise NoLimitError(f"there is no influence to draw: {shares.reason or 'it is unknown'}")
    if isinstance(shares, Analysis | Outcome):
        shares = shares.influence or shares.graph
    shares = shares if isinstance(shares, Influence) else influence_of(graph_in(shares))
    ax = axes(ax)
    if len(shares) <= BARS:
        order = np.argsort(-shares.shares.round(12), kind="stable")[::-1]
        values = shares.shares[order]
        ax.barh(range(order.size), values, color=[RED if v < 0 else BLUE for v in values])
        ax.set_yticks(
            range(order.size), node_names(ax, [shares.nodes[k] for k in order]), **LITERAL
        )
        ax.tick_params(axis="y", labelsize=10 if order.size <= 20 else 8)
        ax.axvline(0, color=INK, linewidth=0.8)
        ax.set(xlabel="share of influence", ylim=(-0.7, order.size - 0.3))
        return ax
    order = np.argsort(-shares.log10, kind="stable")
    entries = []
    for sign, colour, name in ((1, BLUE, "positive"), (-1, RED, "negative")):
        ranks = np.flatnonzero(shares.signs[order] == sign)
        if ranks.size:
            sizes = shares.log10[order[ranks]].round(6)
            entries.append((ax.scatter(ranks + 1, sizes, 10, colour, rasterized=True), name))
    legend(ax, entries)
    ax.ticklabel_format(useOffset=False)
    ax.set(xlabel="nodes, most influential first", ylabel="log10 |share|")
    first = order[:6][shares.signs[order[:6]] != 0].tolist()
    name_points(
        ax, ((shares.nodes[k], np.array([r + 1, shares.log10[k]])) for r, k in enumerate(first))
    )
    return ax


def start_against_limit(
    found: Outcome | GraphLike, states: States | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw each node's final state against its starting state, and name those that move most.

    Parameters
    ----------
    found : Outcome or graph-like
        The result of `pugraph.outcome`, or a network.
    states : mapping or sequence of float, optional
        The starting states, if the first argument is a network.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    Raises
    ------
    NoLimitError
        If the states do not settle, or the outcome has no starting states.

    See Also
    --------
    pugraph.outcome : Where the states end under any model.

    Examples
    --------
    >>> found = pg.outcome(pg.path_graph(3), [0, 1, 5], model="friedkin-johnsen")
    >>> plot.start_against_limit(found).get_ylabel()
    'limit'
    """
    if states is not None or not isinstance(found, Outcome):
        found = outcome_in(found, states)
    states, limits = found.states, found.limits
    if states is None or limits is None:
        raise NoLimitError(
            "there are no final states to draw: "
            f"{found.reason or 'the outcome has no starting states'}"
        )
    ax, many = axes(ax), states.size > 200
    ends = states.min(), states.max()
    entries: list[tuple[Any, str]] = [
        (
            ax.scatter(
                states, limits, 8 if many else 28, BLUE, alpha=0.5 if many else 1, rasterized=many
            ),
            "nodes",
        ),
        (ax.plot(ends, ends, color=GREY, linestyle="--", linewidth=1, zorder=0)[0], "unmoved"),
    ]
    legend(ax, entries)
    ax.set(xlabel="starting state", ylabel="limit")
    moved = np.argsort(-np.nan_to_num(abs(limits - states)), kind="stable")[:NAMED_LINES].tolist()
    name_points(ax, ((found.graph.nodes[k], np.array([states[k], limits[k]])) for k in moved))
    return ax


def trajectories(
    trajectory: Trajectory | GraphLike,
    graph: GraphLike | None = None,
    *,
    states: States | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the states against time, with the range of the starting states shaded.

    Parameters
    ----------
    trajectory : Trajectory, Analysis, Outcome or graph-like
        The result of `pugraph.simulate`. Anything else is simulated until it settles.
    graph : Graph or graph-like, optional
        The network. If it is given, its consensus value is marked.
    states : mapping or sequence of float, optional
        The starting states, if the first argument is a network. They may also come second.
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
    pugraph.simulate : The states over time.

    Examples
    --------
    >>> plot.trajectories(pg.simulate(pg.path_graph(2), [0, 1], 3)).get_xlabel()
    'time'
    """
    if not isinstance(trajectory, Trajectory):
        second: Any = graph
        found = outcome_in(trajectory, second if states is None else states)
        trajectory, graph = telling_run(found), found.graph if found.is_plain else None
    ax = axes(ax)
    times, states = trajectory.times, trajectory.states
    entries: list[tuple[Any, str]]
    if len(trajectory.nodes) <= NAMED_LINES:
        entries = list(zip(ax.plot(times, states), node_names(ax, trajectory.nodes), strict=True))
    else:
        count = min(MOST_LINES, len(trajectory.nodes))
        ranks = np.linspace(0, len(trajectory.nodes) - 1, count).round().astype(int)
        curves = [np.c_[times, states[:, k]] for k in np.argsort(states[0])[ranks]]
        lines = LineCollection(curves, colors=BLUE, linewidths=0.7, alpha=0.45, rasterized=True)
        ax.add_collection(lines)
        some = f"{count:,} of " if count < len(trajectory.nodes) else ""
        entries = [(lines, f"{some}{len(trajectory.nodes):,} nodes")]
    span = ax.axhspan(states[0].min(), states[0].max(), color=PALE, zorder=0)
    entries.append((span, "initial range"))
    if graph is not None:
        value = analyze(graph_in(graph), states[0]).consensus_value
        if value is not None:
            line = ax.axhline(value, color=INK, linestyle="--", linewidth=1)
            entries.append((line, f"predicted: {value:.4g}"))
    legend(ax, entries)
    ax.autoscale_view()
    ax.set(xlabel="time", ylabel="state", xlim=(0, times[-1]))
    return ax


def spectrum(graph: GraphLike | Spectrum, *, ax: Axes | None = None) -> Axes:
    """Draw the eigenvalues of the Laplacian inside its Gershgorin discs, with growing modes in
    red.

    Parameters
    ----------
    graph : graph-like or Spectrum
        The network, or the result of `pugraph.spectrum`, which is drawn without the discs.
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
        If a strongly connected component has more than 4,000 nodes.

    See Also
    --------
    pugraph.spectrum : All eigenvalues.

    Examples
    --------
    >>> plot.spectrum(pg.cycle_graph(5, 1, 0)).get_xlabel()
    'real part'
    """
    if isinstance(graph, Spectrum):
        found, discs = graph, np.zeros((0, 2))
    else:
        found, adjacency = spectrum_of(graph := graph_in(graph)), graph.adjacency(loops=False)
        discs = np.unique(np.c_[adjacency.sum(axis=1), abs(adjacency).sum(axis=1)], axis=0)
    ax = axes(ax)
    circles = [Circle((centre, 0), radius) for centre, radius in discs]
    many = len(circles) > 50
    ax.add_collection(PatchCollection(circles, facecolor=PALE, edgecolor="none", rasterized=many))
    outline = 0.1 if many else 0.5
    ax.add_collection(
        PatchCollection(circles, facecolor="none", edgecolor=GREY, alpha=outline, rasterized=many)
    )
    ax.axvline(0, color=INK, linewidth=0.8)
    entries: list[tuple[Any, str]] = [(Patch(facecolor=PALE, edgecolor=GREY), "Gershgorin discs")]
    entries *= bool(circles)
    growing = found.values.real < -found.errors
    blurred = ~growing & (found.errors > 1e-3 * abs(found.values).max())
    kinds = ~growing & ~blurred, growing, blurred
    names = "eigenvalues", "growing", "position uncertain"
    for chosen, colour, name in zip(kinds, (BLUE, RED, GREY), names, strict=True):
        if chosen.any():
            values = found.values[chosen]
            size = 28 if found.values.size <= 50 else 8
            entries.append((ax.scatter(values.real, values.imag, size, colour, zorder=3), name))
    legend(ax, entries)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel="real part", ylabel="imaginary part")
    return ax
