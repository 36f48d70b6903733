"""What a model is. Each other file of this folder defines one, as its `MODEL`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from pugraph.graph import Graph
from pugraph.models.rounding import row_sums
from pugraph.numerics.core.dynamics import Dynamics, Rows
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.states import States
from pugraph.support.arrays import Floats

Susceptibility = float | str | States | None


def plain_rows(graph: Graph, susceptibility: Susceptibility, extra: float) -> Rows:
    return Rows(np.ones(len(graph)), np.zeros(len(graph)), np.zeros(len(graph)))


@dataclass(frozen=True)
class Model:
    name: str
    update: str
    """The update rule, as shown to users."""
    dynamics: Callable[[Graph, Susceptibility], Dynamics]
    takes_susceptibility: bool = False
    rows: Callable[[Graph, Susceptibility, float], Rows] = plain_rows
    """How it scales each node's weights, were their absolute sum larger by so much."""
    adjustments: Callable[[Graph], Iterable[str]] = lambda graph: ()
    """A sentence for each way in which it rescales, ignores or completes these weights."""
    remarks: Callable[[Graph], Iterable[str]] = lambda graph: ()
    """Notes on what may surprise the user. It raises an `InputError` if the weights do not fit."""


def edge_arrays_of(graph: Graph) -> EdgeArrays:
    return EdgeArrays(len(graph), graph.sources, graph.targets, graph.weights)


def absolute_sums(graph: Graph) -> Floats:
    """Of each node's weights, its own included."""
    return row_sums(graph, abs(graph.weights), abs(graph.self_weights))
