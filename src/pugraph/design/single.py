"""A request in which at most one edge that may change bears on the value. It needs no search."""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np

from pugraph.analysis.sensitivity import edge_effect
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import verdict
from pugraph.design.problem import Problem
from pugraph.errors import ImpossibleDesignError, LimitError, NoConsensusError, UnresolvedError
from pugraph.graph import Graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.tolerances import TINY
from pugraph.numerics.exact.block import exact_block, is_affordable
from pugraph.numerics.exact.eigenvalues import exact_spectrum
from pugraph.numerics.exact.value import replaced, weight_for_value
from pugraph.support.arrays import Floats, Ints


def only_weights(problem: Problem) -> Floats | None:
    """Weights that give the target, if the one edge decides them. Raises if it is proved that none
    do.

    All proofs concern the leading group alone, as other edges that may change can mend the rest.
    """
    if len(problem.steering) > 1:
        return None
    graph = problem.graph
    weights = problem.clip(np.where(problem.free & (graph.weights <= 0), 1.0, graph.weights))
    own = np.flatnonzero(problem.influential[graph.sources] & problem.usable)
    if not problem.steering:
        _check_fixed(problem, weights, own)
        return None
    (k,) = problem.steering
    if problem.lower[k] < graph.weights[k] < problem.upper[k]:
        weights[k] = graph.weights[k]
    core, at = _leaders(problem, weights, own), int(np.searchsorted(own, k))
    weight, fails = _solve(core, at, problem.states[problem.influential], problem.target)
    if weight is None:
        return None
    if math.isfinite(weight):
        weights[k] = np.clip(weight, problem.lower[k], problem.upper[k])
        if abs(problem.miss(weights)) <= problem.tolerance and problem.converges(weights):
            return weights  # also at a bound, which a rounded target may just miss
    edge = "{!r} -> {!r}".format(*graph.edge_at(k))
    if math.isinf(weight):
        raise ImpossibleDesignError(f"no finite weight of {edge} gives this value")
    only = f"only one weight of {edge} gives this value"
    if abs(weights[k] - weight) > TOLERANCE * (1 + abs(weight)):
        raise ImpossibleDesignError(f"{only}, and it is outside the bounds")
    if fails:
        reach = ""
        with suppress(NoConsensusError, UnresolvedError):
            low, high = edge_effect(graph, problem.states, *graph.edge_at(k)).value_range
            reach = f". Between its margins, the edge gives values from {low:.6g} to {high:.6g}"
        raise ImpossibleDesignError(f"{only}, and with it there is no consensus{reach}")
    return weights


def _leaders(problem: Problem, weights: Floats, own: Ints) -> Graph:
    graph, place = problem.graph, np.cumsum(problem.influential) - 1
    nodes = [graph.nodes[k] for k in np.flatnonzero(problem.influential).tolist()]
    return Graph(nodes, place[graph.sources[own]], place[graph.targets[own]], weights[own])


def _check_fixed(problem: Problem, weights: Floats, own: Ints) -> None:
    whole = not problem.free.any()
    if whole or own.size:
        found = verdict(
            problem.graph.with_weights(weights) if whole else _leaders(problem, weights, own)
        )
        if found.kind not in ("consensus", "too_close"):
            who = "no weight" if whole else "no weight of the leading group"
            raise ImpossibleDesignError(f"{who} may change, and there is {found.reason}")
    miss = problem.miss(weights)
    # A value that is given at all is right to 1e-6 of the states' size.
    if abs(miss) > max(problem.tolerance, TOLERANCE * max(abs(problem.states).max(), abs(miss))):
        cause = f"no edge that may change affects the value, which is {problem.target + miss:.6g}"
        raise ImpossibleDesignError(cause)


def _solve(core: Graph, k: int, states: Floats, target: float) -> tuple[float | None, bool]:
    """The only weight that can give the target, and whether consensus surely fails with it.

    The weight is infinite if none can, and None if that is not known or all can.
    """
    system = system_of(core)
    if is_affordable(system.potential_components, 0):
        block = exact_block(system, system.potential_components, 0)
        root, every = weight_for_value(block, k, states, target)
        if root is None:
            return None if every else math.inf, False
        fails = not exact_spectrum(block.with_weights(replaced(block, k, root))).is_stable
        weight = root * Fraction(system.unit)
        return float(weight) if abs(weight) < 1 / TINY else math.inf, fails
    with suppress(NoConsensusError, UnresolvedError, LimitError):
        effect = edge_effect(core, states, *core.edge_at(k))
        gap = target - effect.value
        slope = effect.sensitivity - gap * effect.static_response
        if abs(slope) > abs(effect.sensitivity) / 10 > 10 / TOLERANCE * effect.sensitivity_error:
            found = float(core.weights[k] + gap / slope)
            near = (
                core.with_weights({core.edge_at(k): found * (1 + e)})
                for e in (-TOLERANCE, TOLERANCE)
            )
            return found, all(verdict(graph).grows for graph in near)
    return None, False
