"""Draw how the distance from the limit falls, and which nodes noise shakes most."""

from __future__ import annotations

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes

from pugraph.analysis.noise import Noise
from pugraph.analysis.noise import noise as noise_in
from pugraph.analysis.outcome_result import Outcome
from pugraph.analysis.simulation import simulate
from pugraph.analysis.times import Times, times, worst_distances
from pugraph.errors import NoLimitError, UnresolvedError
from pugraph.graph import GraphLike
from pugraph.limits import is_small
from pugraph.plot.given import graph_in, model_in
from pugraph.plot.rankings import BARS, bars
from pugraph.plot.style import BLUE, CAMPS, GREY, INK, axes, legend, node_names
from pugraph.support.arrays import rank_key

FINE_POINTS, COARSE_POINTS = 150, 16
BEYOND = 1.3
"""The curves go on to this multiple of the settling time."""


_KNOWN: WeakKeyDictionary[Times, Any] = WeakKeyDictionary()
"""The curves of each result that has been drawn. The report draws them at two widths."""


def settling(found: Times | GraphLike, *, ax: Axes | None = None) -> Axes:
    """Draw the distance from the limit against time, beside what the rate alone would suggest.

    Parameters
    ----------
    found : Times or graph-like
        The result of `pugraph.times`, or a network.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    Raises
    ------
    NoLimitError
        If the states do not settle.
    UnresolvedError
        If no settling time is known, or it is 0.

    See Also
    --------
    pugraph.times : How long the states take to settle.

    Examples
    --------
    >>> plot.settling(pg.times(pg.path_graph(30, 1, 2))).get_ylabel()
    'distance from the limit'
    """
    found = found if isinstance(found, Times) else times(graph_in(found), **model_in(found))
    if not found.settles:
        raise NoLimitError(f"the states do not settle, because of {found.reason}")
    discrete, (until, curves) = found.model_limit.dynamics.discrete, _curves(found)
    ax, entries = axes(ax), list[tuple[Any, str]]()
    for (name, curve), colour in zip(curves.items(), (BLUE, CAMPS[1]), strict=True):
        if curve:
            marker = "o" if discrete and until < 40 else None
            entries.append(
                (ax.plot(*np.transpose(curve), color=colour, marker=marker, ms=4)[0], name)
            )
    if suggested := found.settling_time_by_rate:
        line = ax.plot([0, 2 * suggested], [1, found.tolerance**2], color=GREY, linestyle="--")[0]
        entries.append((line, "the rate alone"))
    entries.append((ax.axhline(found.tolerance, color=INK, linewidth=0.8), "tolerance"))
    highest = max([2, *(size for curve in curves.values() for _, size in curve)])
    ax.set(
        yscale="log",
        xlim=(0, until),
        ylim=(found.tolerance * min(0.2, found.tolerance**0.1), 1.3 * highest),
    )
    ax.set(xlabel="steps" if discrete else "time", ylabel="distance from the limit")
    legend(ax, entries)
    return ax


def _curves(found: Times) -> tuple[float, dict[str, list[tuple[float, float]]]]:
    if found in _KNOWN:
        return _KNOWN[found]
    until = BEYOND * max(found.settling_time or 0, found.settling_time_of_states or 0)
    if not until:
        raise UnresolvedError("no settling time above 0 is known")
    discrete, small = found.model_limit.dynamics.discrete, is_small(len(found.graph))
    until = math.ceil(until) if discrete else until
    curves = {"worst start": worst_distances(found, until, FINE_POINTS if small else COARSE_POINTS)}
    curves["given states"] = _own_distances(found, until) if found.settling_time_of_states else []
    return _KNOWN.setdefault(found, (until, curves))


def _own_distances(found: Times, until: float) -> list[tuple[float, float]]:
    """Relative to the first."""
    limits, how = Outcome(found.model_limit, found.states).limits, found.settings
    if found.states is None or limits is None:
        return []
    model = {key: how[key] for key in ("model", "susceptibility", "hold")}
    run = simulate(found.graph, found.states, until, samples=65, **model)
    sizes = abs(run.states - limits).max(axis=1)
    return list(zip(run.times, sizes / sizes[0], strict=True))


def noise(found: Noise | GraphLike, *, ax: Axes | None = None) -> Axes:
    """Draw the variances of the noisiest nodes as bars, beside the mean over all nodes.

    Parameters
    ----------
    found : Noise or graph-like
        The result of `pugraph.noise`, or a network.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    Raises
    ------
    NoLimitError
        If there is no steady state.
    UnresolvedError
        If the nodes' variances are not known.

    See Also
    --------
    pugraph.noise : The variances that noise leaves.

    Examples
    --------
    >>> len(plot.noise(pg.path_graph(5)).patches)
    5
    """
    found = found if isinstance(found, Noise) else noise_in(graph_in(found), **model_in(found))
    if not found.steady:
        raise NoLimitError(f"there is no steady state: {found.reason}")
    if (values := found.values) is None or found.coherence is None:
        raise UnresolvedError("; ".join(found.notes))
    first = np.argsort(-rank_key(values), kind="stable")[:BARS].tolist()
    names = node_names(ax := axes(ax), [found.graph.nodes[k] for k in first])
    meaning = f"variance about the {'mean' if found.about == 'mean' else 'limit'}"
    ax = bars(ax, names, values[first].tolist(), [BLUE] * len(first), meaning)
    legend(ax, [(ax.axvline(found.coherence, color=INK, linestyle="--", linewidth=1), "mean")])
    return ax
