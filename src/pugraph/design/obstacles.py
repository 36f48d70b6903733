"""Proofs that a wanted value cannot be reached. Without one, a failed search proves nothing."""

import math

import numpy as np

from pugraph.analysis.verdict import verdict
from pugraph.design.problem import Problem
from pugraph.design.single import only_weights
from pugraph.errors import ImpossibleDesignError

PROGRAMME_SLACK = 1e-5
"""How far outside the bound of a linear programme a value must lie, relative to the range of the
states."""


def check_structure(problem: Problem) -> None:
    """The proofs that cost next to nothing."""
    graph, target, (low, high) = problem.graph, problem.target, problem.hull
    if problem.components.closed.sum() > 1:
        raise ImpossibleDesignError(verdict(graph.with_weights(problem.usable * 1.0)).reason)
    if low == high != target:
        who = (
            "all states"
            if np.ptp(problem.states) == 0
            else "the states of all nodes with influence"
        )
        raise ImpossibleDesignError(f"{who} are equal to {low:g}, so no weights give another value")
    # The trace of L is the sum of the weights. Consensus needs it positive, also at the margin.
    total = math.fsum(problem.upper)
    if total <= 0:
        raise ImpossibleDesignError(
            "consensus needs a positive sum of weights, which the options forbid"
        )
    if total < problem.min_margin:
        raise ImpossibleDesignError(
            "no gain margin can exceed the sum of all weights, and the bounds keep that sum "
            "below the wanted margin"
        )


def check_possible(problem: Problem) -> None:
    check_structure(problem)
    only_weights(problem)
    if problem.lower.min() >= 0 and not positive_may_suffice(problem):
        low, high = problem.positive_range
        raise ImpossibleDesignError(
            f"the options allow no negative weight, so only values from {low:.6g} to {high:.6g} "
            "can be reached"
        )


def positive_may_suffice(problem: Problem) -> bool:
    """False only if it is proved that the target needs a negative weight that is not forced."""
    if problem.upper.min() < 0:
        return True
    low, high = problem.hull
    if not low <= problem.target <= high:
        return False
    slack = PROGRAMME_SLACK * (high - low)
    low, high = problem.positive_range
    return low - slack <= problem.target <= high + slack
