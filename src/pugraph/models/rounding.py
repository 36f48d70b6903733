"""What rounding leaves in a row of weights: entries that should be 0, and sums that should be 1.

An entry is *negligible* if it is no larger than the rounding error of its row's sum. A diagonal
that was computed as 1 minus the other entries is often such an entry, of either sign.
"""

from collections.abc import Iterator

import numpy as np

from pugraph.graph import Graph, with_self_weights
from pugraph.nodes import counted
from pugraph.support.arrays import EPS, Flags, Floats
from pugraph.support.cache import cached

SINGLE_EPS = float(np.finfo(np.float32).eps)
MOST_LEVEL = 1e-6
"""The rounding level of a row is at most this fraction of its absolute sum, however long it is."""
FEWEST_DIGITS, MOST_DIGITS = 2, 12
"""Weights are taken to be printed with at least two digits, so that 0.9 never passes for 1."""
SOLVER_SLACK, MOST_SLACK = 1e-6, 0.05
"""How far a sum may always be off, as after an iterative solver, and how far it never may."""


def row_sums(graph: Graph, weights: Floats, own: Floats) -> Floats:
    """Of one number for each edge, and one for each self-weight."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.bincount(graph.sources, weights, len(graph)) + own


def _precision(graph: Graph) -> float:
    """Small weights that use all digits of single precision, and no more, were computed in it."""
    bits = 0
    for values in (graph.weights, graph.self_weights):
        bits |= int(np.bitwise_or.reduce(values.view(np.uint64), initial=np.uint64(0)))
    last_digits, further_digits = bits >> 29 & 0xF, bits & (2**29 - 1)
    is_single = last_digits and not further_digits and abs(graph.weights).max(initial=0) < 16
    return SINGLE_EPS if is_single else EPS


def rounding_levels(graph: Graph) -> Floats:
    """For each row, the most that rounding can add to its sum: one rounding for each term."""
    terms = np.bincount(graph.sources, minlength=len(graph)) + 4
    sums = row_sums(graph, EPS * abs(graph.weights), EPS * abs(graph.self_weights))
    return np.asarray(sums * (np.minimum(terms * _precision(graph), MOST_LEVEL) / EPS))


@cached
def negligible_loops(graph: Graph) -> int:
    """How many self-weights are negligible."""
    own = graph.self_weights
    return int(((own != 0) & (abs(own) <= rounding_levels(graph))).sum()) if own.any() else 0


def about_negligible_loops(graph: Graph) -> Iterator[str]:
    if count := negligible_loops(graph):
        verb = "was" if count == 1 else "were"
        yield f"{counted(count, 'self-weight')} no larger than rounding error {verb} taken to be 0."


def without_negligible_loops(graph: Graph) -> Graph:
    if not negligible_loops(graph):
        return graph
    own = np.where(abs(graph.self_weights) > rounding_levels(graph), graph.self_weights, 0.0)
    return with_self_weights(graph, graph.weights, own)


@cached
def negligible_edges(graph: Graph) -> Flags | None:
    """The edges whose weights are negligible but not 0, or None if there are none."""
    weights, own = graph.weights, graph.self_weights
    least, largest = weights.min(initial=np.inf), weights.max(initial=0)
    if least <= 0:
        least, largest = abs(weights[weights != 0]).min(initial=np.inf), max(largest, -least)
    if least / len(graph) > MOST_LEVEL * max(largest, abs(own).max()):
        return None
    found = (weights != 0) & (abs(weights) <= rounding_levels(graph)[graph.sources])
    return found if found.any() else None


def are_empty(graph: Graph) -> Flags:
    """The nodes that give no weight to anyone, not even to themselves."""
    return row_sums(graph, abs(graph.weights), abs(graph.self_weights)) == 0


def about_empty_rows(graph: Graph) -> Iterator[str]:
    if count := int(are_empty(graph).sum()):
        keep = (
            "has no weights, so it keeps its state"
            if count == 1
            else "have no weights, so they keep their states"
        )
        yield f"{counted(count, 'node')} {keep}."


def misses_one(graph: Graph) -> Flags:
    """The rows whose sums differ from 1 by more than the printed digits of the weights explain. An
    empty row does not count."""
    sums = row_sums(graph, graph.weights, graph.self_weights)
    printed = _printing_errors(np.r_[graph.weights, graph.self_weights])
    slack = row_sums(graph, *np.split(printed, [graph.weights.size])) * (1 - SOLVER_SLACK)
    slack = np.clip(slack, SOLVER_SLACK, MOST_SLACK) + np.minimum(
        rounding_levels(graph), MOST_SLACK
    )
    return ~(abs(sums - 1) <= slack) & ~are_empty(graph)


def rows_sum_to_one(graph: Graph) -> bool:
    """Whether no row misses 1. Most networks have one that misses it by far."""
    sums = row_sums(graph, graph.weights, graph.self_weights)
    return not (((abs(sums - 1) > 2 * MOST_SLACK) & (sums != 0)).any() or misses_one(graph).any())


def _printing_errors(values: Floats) -> Floats:
    """Half of the last digit, if all values have few decimals or few significant digits."""
    errors, given = np.zeros(values.size), values != 0
    with np.errstate(all="ignore"):
        powers = 10 ** np.floor(np.log10(abs(values[given])) + 1)
        by_digits = _last_decimal(values[given] / powers) * powers
        errors[given] = np.fmax(_last_decimal(values[given]), by_digits) / 2
    return errors


def _last_decimal(values: Floats) -> float:
    for decimals in range(FEWEST_DIGITS, MOST_DIGITS + 1):
        parts = values[:16], values  # the first few mostly settle it
        if all((abs(x.round(decimals) - x) <= 4 * EPS * abs(x)).all() for x in parts):
            return 10.0**-decimals
    return 0.0
