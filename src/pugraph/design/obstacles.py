"""Proofs that a wanted value cannot be reached. Without one, a failed search proves nothing."""

import math
from contextlib import suppress

import numpy as np

from pugraph.analysis.sensitivity import edge_effect
from pugraph.analysis.verdict import verdict
from pugraph.design.problem import Problem
from pugraph.errors import ImpossibleDesignError, NoConsensusError, UnresolvedError


def check_possible(problem: Problem) -> None:
    graph, target, (low, high) = problem.graph, problem.target, problem.hull
    if problem.parts.closed.sum() > 1:
        raise ImpossibleDesignError(verdict(graph.with_weights(problem.usable * 1.0)).reason)
    if low == high != target:
        who = (
            "all states"
            if np.ptp(problem.states) == 0
            else "the states of all nodes with influence"
        )
        raise ImpossibleDesignError(f"{who} are equal to {low:g}, so no weights give another value")
    # The trace of L is the sum of the weights. Consensus needs it positive, also at the margin.
    if problem.upper.sum() <= 0:
        raise ImpossibleDesignError(
            "consensus needs a positive sum of weights, which the options forbid"
        )
    if problem.upper.sum() < problem.min_margin:
        raise ImpossibleDesignError("no margin can exceed the sum of all weights, which is bounded")
    steering = np.flatnonzero(problem.free & problem.heard[graph.sources])
    if steering.size <= 1:
        _check_single_edge(problem, steering.tolist())
    if problem.lower.min() >= 0 and not positive_may_suffice(problem):
        low, high = problem.positive_range
        raise ImpossibleDesignError(
            f"the options allow no negative weight, and only values from {low:.6g} to {high:.6g}"
        )


def _check_single_edge(problem: Problem, steering: list[int]) -> None:
    """With at most one edge that matters, every reachable value is known."""
    graph, target = problem.graph, problem.target
    if not steering:
        weights = np.where(problem.free, 1.0, graph.weights)
        if not problem.free.any() and verdict(graph).kind not in ("consensus", "too_close"):
            raise ImpossibleDesignError(
                f"no weight may change, and there is {verdict(graph).reason}"
            )
        if abs(miss := problem.miss(weights)) > problem.tolerance:
            cause = f"no edge that may change affects the value, which is {target + miss:.6g}"
            raise ImpossibleDesignError(cause)
        return
    (k,), edge = steering, graph.edge_at(steering[0])
    with suppress(NoConsensusError, UnresolvedError):
        effect = edge_effect(graph, problem.states, *edge)
        gap = target - effect.value
        if abs(gap) <= problem.tolerance or not effect.sensitivity:
            return
        slope = effect.sensitivity - gap * effect.static_response
        weight = graph.weights[k] + (gap / slope if slope else math.inf)
        only = "only one weight of {!r} -> {!r} gives this value".format(*edge)
        slack = 1e-6 * (1 + abs(weight)) if slope else 0
        if not (problem.lower[k] - slack <= weight <= problem.upper[k] + slack and slope):
            raise ImpossibleDesignError(f"{only}, and it is outside the bounds")
        failure = verdict(graph.with_weights({edge: weight})).kind
        if failure not in ("consensus", "too_close"):
            low, high = effect.value_range
            raise ImpossibleDesignError(
                f"{only}, and with it there is no consensus. Inside its margins the edge gives "
                f"values from {low:.6g} to {high:.6g}"
            )


def positive_may_suffice(problem: Problem) -> bool:
    """False only if it is proved that the target needs a negative weight that is not forced."""
    if problem.upper.min() < 0:
        return True
    low, high = problem.hull
    if not low <= problem.target <= high:
        return False
    slack = 1e-5 * (high - low)
    low, high = problem.positive_range
    return low - slack <= problem.target <= high + slack
