"""Draw levers: those that matter most, and the measure step by step."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pugraph.design.lever_result import Levers
from pugraph.design.levers import levers as levers_of
from pugraph.errors import InputError
from pugraph.graph import GraphLike
from pugraph.plot.given import graph_in, model_in, states_in
from pugraph.plot.names import edge_names, in_order
from pugraph.plot.rankings import BARS, bars
from pugraph.plot.style import (
    BLUE,
    CAMPS,
    GREY,
    LITERAL,
    axes,
    is_narrow,
    node_names,
)
from pugraph.states import States

NAMED_STEPS = 12


def _levers_in(given: Levers | GraphLike, states: States | None, **search: Any) -> Levers:
    if isinstance(given, Levers):
        return given
    return levers_of(graph_in(given), states_in(given, states), **model_in(given), **search)


def levers(
    found: Levers | GraphLike,
    states: States | None = None,
    *,
    of: str = "states",
    ax: Axes | None = None,
) -> Axes:
    """Draw the starting states or the weights that have most effect on a measure, as bars.

    Parameters
    ----------
    found : Levers, Outcome or graph-like
        The result of `pugraph.levers`. For anything else, the measure is the mean.
    states : mapping or sequence of float, optional
        The starting states, if the first argument is a network.
    of : {"states", "edges"}, default "states"
        Whether to show starting states or weights.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    Raises
    ------
    InputError
        If `of` has another value.

    See Also
    --------
    pugraph.levers : What would change the outcome.

    Examples
    --------
    >>> found = pg.levers(pg.path_graph(3), [0, 1, 5], model="friedkin-johnsen")
    >>> len(plot.levers(found).patches), len(plot.levers(found, of="edges").patches)
    (3, 4)
    """
    found = _levers_in(found, states)
    graph, slopes = found.graph, found.slopes
    if of == "states":
        first, effects, cause = found.node_ranking, slopes.by_start, "per unit of a starting state"
    elif of == "edges":
        first, effects = found.edge_ranking, slopes.by_weight * graph.weights / 100
        cause = "when the weight grows by 1%"
    else:
        raise InputError(f"the argument 'of' must be 'states' or 'edges', not {of!r}")
    shown = [k for k in first[:BARS].tolist() if abs(effects[k]) > 0]
    ax = axes(ax)
    if of == "states":
        names = node_names(ax, [graph.nodes[k] for k in shown])
    else:
        names = edge_names(list(map(graph.edge_at, shown)), narrow=is_narrow(ax))
    colours = [BLUE if effects[k] > 0 else CAMPS[1] for k in shown]
    return bars(ax, names, effects[shown].tolist(), colours, f"change of the {found.name} {cause}")


def steps(
    found: Levers | GraphLike, states: States | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a measure before the first change and after each change.

    Parameters
    ----------
    found : Levers, Outcome or graph-like
        The result of `pugraph.levers` with a search. For anything else, the steps are the changes
        of starting states that raise the mean most.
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
    InputError
        If no change was sought.

    See Also
    --------
    pugraph.levers : What would change the outcome.

    Examples
    --------
    >>> found = pg.levers(pg.path_graph(3), [0, 1, 5], change="states", goal="max", count=2)
    >>> plot.steps(found).lines[0].get_ydata().round(3)
    array([2.   , 3.667, 5.   ])
    """
    found = _levers_in(found, states, change="states", goal="max")
    if found.change is None:
        raise InputError("there are no steps to draw: call levers with the argument 'change'")
    ax, values = axes(ax), np.array([found.measure, *(step.measure for step in found.steps)])
    at = np.flatnonzero(~np.isnan(values))
    ax.plot(at, values[at], color=BLUE, marker="o" if at.size <= 60 else "", markersize=4)
    ax.axhline(found.measure, color=GREY, linewidth=0.8, linestyle=":")
    ax.set(xlabel=f"steps: {found.change}", ylabel=f"{found.name} at the limit")
    if len(found.steps) > NAMED_STEPS:
        ax.locator_params(axis="x", integer=True)
        return ax
    if found.change == "links":
        names = edge_names(found.steps, narrow=is_narrow(ax))
    else:
        nodes = node_names(ax, [step[0] for step in found.steps], 18)
        names = [
            in_order(x, f" = {step[1]:.3g}") for x, step in zip(nodes, found.steps, strict=True)
        ]
    ax.set_xticks(
        range(values.size),
        ["as given", *names],
        rotation=30,
        ha="right",
        rotation_mode="anchor",
        **LITERAL,
    )
    return ax
