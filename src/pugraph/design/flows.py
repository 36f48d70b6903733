"""Positive weights with a given influence.

``p'L = 0`` says that the flows ``p_i w_ij`` balance at every node. So any balanced flow, divided
by the wanted shares, gives weights with that influence.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pugraph.analysis.influence import influence
from pugraph.analysis.speed import quick_rate
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import verdict
from pugraph.design.result import Design, review
from pugraph.errors import (
    DesignNotFoundError,
    ImpossibleDesignError,
    InputError,
    LimitError,
    UnresolvedError,
)
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.nodes import some_names
from pugraph.numerics.core.tolerances import SMALLEST, SOLVE_AIM, TINY
from pugraph.states import States, state_vector
from pugraph.support.arrays import OUT_OF_RANGE, Floats, within_range


def weights_for(graph: Graph, shares: Floats) -> Iterator[Floats]:
    """Several such weightings of a strongly connected graph, each with a mean of 1."""
    here, there = shares[graph.sources], shares[graph.targets]
    if graph.is_pseudo_undirected:
        degrees = np.bincount(graph.sources)
        flows = [
            np.sqrt(here) * np.sqrt(there),
            np.minimum(here, there),
            np.minimum(here / degrees[graph.sources], there / degrees[graph.targets]),
        ]
    else:
        flows = []
        for weights in (np.ones(here.size), 1 / np.bincount(graph.sources)[graph.sources]):
            with suppress(LimitError, UnresolvedError):
                flows.append(influence(graph.with_weights(weights)).shares[graph.sources] * weights)
    for flow in flows:
        with np.errstate(all="ignore"):
            weights = flow / here
            weights /= weights.mean()
        if (weights > SMALLEST).all():
            yield weights


def total_weight(graph: Graph) -> float:
    """The overall scale that a design keeps."""
    total = float(abs(graph.weights).sum())
    if total and not TINY < total < 1 / TINY:
        raise UnresolvedError(OUT_OF_RANGE)
    return total or float(graph.weights.size)


def rate_or_zero(graph: Graph) -> float:
    """The rate for ranking designs: one that cannot be computed comes last."""
    try:
        return quick_rate(graph)
    except (LimitError, UnresolvedError):
        return 0.0


@within_range()
def design_influence(graph: GraphLike, shares: States) -> Design:
    """Find positive weights that give the nodes a wanted influence (stationary distribution).

    The edges and the total absolute weight stay as they are.

    Parameters
    ----------
    graph : Graph or graph-like
        A strongly connected network.
    shares : mapping or sequence of float
        A positive number for each node. The numbers are scaled to sum to 1.

    Returns
    -------
    Design
        The new weights, with a fresh analysis of them.

    Raises
    ------
    InputError
        If the graph is invalid, or a share is missing or not positive.
    ImpossibleDesignError
        If the network is not strongly connected.
    DesignNotFoundError
        If no weights could be confirmed to give these shares.

    See Also
    --------
    influence : Each node's share in the consensus value.
    design_value : Weights that give a wanted value.

    Examples
    --------
    >>> pg.design_influence(pg.path_graph(2), [3, 1]).graph.weights.round(9)
    array([0.5, 1.5])
    """
    graph = as_graph(graph)
    wanted = state_vector(graph, shares, "shares")
    if wanted.min() <= 0:
        raise InputError(
            f"the shares must be positive, but that of {graph.nodes[wanted.argmin()]!r} is not"
        )
    rescaled = ("the shares were divided by their sum",) * bool(abs(wanted.sum() - 1) > SOLVE_AIM)
    wanted = wanted / wanted.max()
    wanted = wanted / wanted.sum()
    components = system_of(graph).potential_components
    if components.closed.size > 1:
        reason = verdict(graph.with_weights(np.ones(graph.weights.size))).reason
        unheard = [graph.nodes[k] for k in np.flatnonzero(components.labels != components.root)]
        raise ImpossibleDesignError(
            reason
            or f"no weights give influence to {some_names(unheard, len(unheard))}, because the "
            "leading group (the sink component) does not listen to them, even through other "
            "nodes"
        )
    mean = total_weight(graph) / graph.weights.size
    designs = [graph.with_weights(mean * weights) for weights in weights_for(graph, wanted)]
    for designed in sorted(designs, key=rate_or_zero, reverse=True):
        design = review(graph, designed, None)
        found = design.analysis.influence
        if found is not None and np.allclose(found.shares, wanted, rtol=SOLVE_AIM, atol=0):
            return replace(design, notes=(*rescaled, *design.notes), settings={"influence": True})
    raise DesignNotFoundError("these shares need weights beyond the range of floating point")
