"""Distributed averaging, ``x <- W x``, with ``W = I - L`` as it is given. Nothing is rescaled."""

from collections.abc import Iterator

import numpy as np

from pugraph.errors import InputError
from pugraph.graph import Graph, with_self_weights
from pugraph.models.base import Model, Susceptibility, edge_arrays_of
from pugraph.models.rounding import (
    about_empty_rows,
    misses_one,
    rounding_levels,
    row_sums,
    rows_sum_to_one,
)
from pugraph.nodes import counted
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.tolerances import TIE
from pugraph.support.arrays import Floats
from pugraph.support.option_names import either, option


def diagonal(graph: Graph) -> Floats:
    """What makes each row sum to 1."""
    own = 1 - edge_arrays_of(graph).degrees()
    own[abs(own) <= rounding_levels(with_self_weights(graph, graph.weights, own))] = 0
    return own


def _dynamics(graph: Graph, _: Susceptibility) -> Dynamics:
    return Dynamics(edge_arrays_of(graph), discrete=True, loops=diagonal(graph))


def _adjustments(graph: Graph) -> Iterator[str]:
    if graph.self_weights.any():
        yield from about_empty_rows(graph)
    elif (own := diagonal(graph)).any():
        low, high = f"{own.min():.6g}", f"{own.max():.6g}"
        span = f"is {low}" if low == high else f"runs from {low} to {high}"
        yield (
            f"No diagonal was given, so each row was filled up to a sum of 1. The diagonal {span}."
        )


def _remarks(graph: Graph) -> Iterator[str]:
    sums = row_sums(graph, graph.weights, graph.self_weights)
    if not np.isfinite(sums).all():
        raise InputError("the sum of a node's weights is too large for floating point")
    if not graph.self_weights.any():
        return
    if (wrong := np.flatnonzero(misses_one(graph))).size:
        raise InputError(_refusal(graph, int(wrong[0]), float(sums[wrong[0]]), wrong.size))
    gaps = np.where(sums == 0, 0, abs(sums - 1))
    if count := int((gaps > np.maximum(rounding_levels(graph), TIE)).sum()):
        yield (
            f"the sum of {counted(count, 'row')} misses 1 by up to {gaps.max():.2g}, which rounded "
            "digits can explain. The diagonal was changed to make each row sum to 1"
        )


def _refusal(graph: Graph, row: int, total: float, count: int) -> str:
    text = (
        "the averaging model needs each row to sum to 1, but the row of "
        f"{graph.nodes[row]!r} sums to {total:.10g}"
    )
    text += f", and {counted(count - 1, 'other row')} {'is' if count == 2 else 'are'} off too" * (
        count > 1
    )
    if rows_sum_to_one(graph.reversed()):
        return (
            f"{text}. The columns do sum to 1. If each column holds what one node hears, "
            f"{either('pass --arrows influences', 'transpose the matrix')}"
        )
    return f"{text}. To divide each row by its absolute sum, use {option('model', 'degroot')}"


MODEL = Model(
    "averaging",
    "x <- W x, with W = I - L as given",
    _dynamics,
    adjustments=_adjustments,
    remarks=_remarks,
)
