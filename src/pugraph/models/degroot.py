"""DeGroot's ``x <- W x``. ``W`` is ``A`` with each row divided by its absolute sum."""

from collections.abc import Iterator

import numpy as np

from pugraph.graph import Graph
from pugraph.models.base import Model, Susceptibility, absolute_sums, edge_arrays_of
from pugraph.models.rounding import about_empty_rows, rounding_levels, row_sums, rows_sum_to_one
from pugraph.numerics.core.dynamics import Dynamics, Rows
from pugraph.numerics.core.tolerances import RESULT_AIM
from pugraph.support.arrays import Flags
from pugraph.support.option_names import option


def _dynamics(graph: Graph, _: Susceptibility) -> Dynamics:
    rows = graph.normalized()
    edges, sums = edge_arrays_of(rows), absolute_sums(graph)
    return Dynamics(edges, absolute=True, discrete=True, loops=rows.self_weights, divisors=sums)


def _rows(graph: Graph, _: Susceptibility, extra: float) -> Rows:
    sums = absolute_sums(graph) + extra
    return Rows(1 / np.where(sums > 0, sums, 1), np.zeros(sums.size), np.zeros(sums.size))


def _are_rescaled(graph: Graph) -> Flags:
    sums = row_sums(graph, abs(graph.weights), abs(graph.self_weights))
    return (sums > 0) & (abs(sums - 1) > np.maximum(rounding_levels(graph), RESULT_AIM))


def rescaling(graph: Graph) -> Iterator[str]:
    if _are_rescaled(graph).any():
        yield "To form W, each node's weights were divided by the sum of their absolute values."
    yield from about_empty_rows(graph)


def rescaled_averages(graph: Graph) -> Iterator[str]:
    if rows_sum_to_one(graph) and (count := int(_are_rescaled(graph).sum())):
        signed = min(graph.weights.min(initial=0), graph.self_weights.min()) < 0
        why = "some weights are negative" if signed else "their digits are rounded"
        yield (
            f"the rows already sum to 1, but this model rescaled {count:,} of them, because {why}. "
            f"To use the matrix as it is given, pass {option('model', 'averaging')}"
        )


MODEL = Model("degroot", "x <- W x", _dynamics, False, _rows, rescaling, rescaled_averages)
