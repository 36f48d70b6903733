"""Friedkin and Johnsen's ``x <- S W x + (I - S) x(0)``, with DeGroot's ``W``."""

from numbers import Real

import numpy as np

from pugraph.errors import InputError
from pugraph.graph import Graph
from pugraph.models.base import Model, Susceptibility, absolute_sums, edge_arrays_of
from pugraph.models.degroot import rescaled_averages, rescaling
from pugraph.numerics.core.dynamics import Dynamics, Rows
from pugraph.states import state_vector
from pugraph.support.arrays import Floats


def _dynamics(graph: Graph, susceptibility: Susceptibility) -> Dynamics:
    edges = edge_arrays_of(graph)
    absolute_degrees = edges.row_sums(abs(graph.weights))
    sums = absolute_sums(graph)
    if not np.isfinite(sums).all():
        raise InputError("the sum of a node's weights is too large for floating point")
    pliable, anchor = _shares(graph, susceptibility, absolute_degrees, sums)
    if (bad := (pliable < 0) | (anchor < 0)).any():
        raise InputError(
            "a susceptibility must lie between 0 and 1, but that of "
            f"{graph.nodes[np.argmax(bad)]!r} is {pliable[np.argmax(bad)]:g}"
        )
    some = np.where(sums > 0, sums, 1)
    scaled = edges.reweighted(graph.weights / some[graph.sources] * pliable[graph.sources])
    loops = np.where(sums > 0, graph.self_weights / some, 1) * pliable  # as in DeGroot's W
    with np.errstate(divide="ignore", over="ignore"):
        return Dynamics(scaled, True, True, loops, anchor, some / pliable)


def _shares(
    graph: Graph, susceptibility: Susceptibility, absolute_degrees: Floats, sums: Floats
) -> tuple[Floats, Floats]:
    """``S`` and ``1 - S``, each found without cancellation."""
    if susceptibility is None or isinstance(susceptibility, str):
        if susceptibility in (None, "degree"):
            return sums / (1 + sums), 1 / (1 + sums)
        if susceptibility != "self":
            raise InputError(
                "the susceptibility must be a number, a value for each node, 'self' or 'degree'"
            )
        own = np.where(sums > 0, graph.self_weights, 1)  # an empty row keeps its state
        sums = np.where(sums > 0, sums, 1)
        return (absolute_degrees + (abs(own) - own)) / sums, own / sums
    every = (
        np.full(len(graph), susceptibility) if isinstance(susceptibility, Real) else susceptibility
    )
    pliable = state_vector(graph, every, "susceptibilities")
    return pliable, 1 - pliable


def _rows(graph: Graph, susceptibility: Susceptibility, extra: float) -> Rows:
    absolute_degrees = edge_arrays_of(graph).row_sums(abs(graph.weights)) + extra
    sums = absolute_degrees + abs(graph.self_weights)
    pliable, anchor = _shares(graph, susceptibility, absolute_degrees, sums)
    sums = np.where(sums > 0, sums, 1)
    pull = anchor / sums
    if susceptibility is None or isinstance(susceptibility, str):
        by_self = -pull * anchor / np.where(pliable > 0, pliable, np.inf)
        pull = by_self if susceptibility == "self" else np.zeros(sums.size)
    return Rows(pliable / sums, anchor, pull)


def susceptibilities(graph: Graph, susceptibility: Susceptibility) -> Floats:
    """The diagonal of ``S``."""
    absolute_degrees = edge_arrays_of(graph).row_sums(abs(graph.weights))
    return _shares(
        graph, susceptibility, absolute_degrees, absolute_degrees + abs(graph.self_weights)
    )[0]


MODEL = Model(
    "friedkin-johnsen",
    "x <- S W x + (I - S) x(0)",
    _dynamics,
    True,
    _rows,
    rescaling,
    rescaled_averages,
)
