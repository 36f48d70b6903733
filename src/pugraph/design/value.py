"""Find weights that reach a wanted consensus value."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from pugraph.analysis.margins import edge_positions, margins
from pugraph.analysis.verdict import converges
from pugraph.design import least
from pugraph.design.flows import rate_or_zero, total_weight
from pugraph.design.obstacles import check_possible, check_structure
from pugraph.design.problem import Problem
from pugraph.design.refine import LOCAL_NODES, approach, improve
from pugraph.design.result import QUICK_NODES, Design, review, searched, with_search_notes
from pugraph.design.starts import tiers
from pugraph.errors import DesignNotFoundError, InputError, UnresolvedError
from pugraph.graph import Edge, Graph, GraphLike, as_graph, budget_of, with_budget
from pugraph.limits import MARGIN_NODES, TOLERANCE, require_dense
from pugraph.numerics.core.system import Progress
from pugraph.numerics.core.threads import one_thread
from pugraph.states import States, state_vector
from pugraph.support.arrays import Floats, require_single_numbers, within_range

THOROUGH_NODES = 100
"""Up to this many nodes every start is tried, and the best two are improved."""


@within_range()
def design_value(
    graph: GraphLike,
    states: States,
    value: float,
    *,
    edges: Iterable[Edge] | None = None,
    min_weight: float | None = None,
    max_weight: float | None = None,
    min_margin: float | None = None,
    least_change: bool = False,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Design:
    """Find weights on the same edges with which the nodes agree on a wanted value.

    By default, the search first uses as few negative weights as it can. It then seeks a high
    convergence rate at the total absolute weight of the input.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    states : mapping or sequence of float
        The starting states, by node or in the order of the nodes.
    value : float
        The wanted consensus value.
    edges : iterable of pairs, optional
        The pairs ``(source, target)`` whose weights may change. The default is all edges.
    min_weight : float, optional
        The smallest weight that such an edge may get.
    max_weight : float, optional
        The largest weight that such an edge may get.
    min_margin : float, optional
        The smallest gain margin that any edge may have afterwards.
    least_change : bool, default False
        Whether to seek the smallest root mean square of the relative changes, instead of a high
        rate.
    time_limit : float, optional
        The seconds after which the search stops, and gives the best result so far. The checks of
        that result come on top.
    progress : callable, optional
        A function that is called as ``progress(done, total)`` during the work.

    Returns
    -------
    Design
        The new weights, with a fresh analysis of them.

    Raises
    ------
    InputError
        If an argument is invalid, or does not fit the others.
    ImpossibleDesignError
        If it is proved that no weights meet the request.
    DesignNotFoundError
        If the search found no weights, although some may exist.

    See Also
    --------
    design_influence : Weights that give a wanted influence.
    edge_effect : The values that one weight can give.

    Examples
    --------
    >>> design = pg.design_value(pg.path_graph(3), [0, 1, 2], 1.1, least_change=True)
    >>> round(design.consensus_value, 9), round(design.rms_change, 2)
    (1.1, 0.07)
    """
    graph = as_graph(graph)
    vector = state_vector(graph, states)
    require_single_numbers(
        value=value, min_weight=min_weight, max_weight=max_weight, min_margin=min_margin
    )
    low = -math.inf if min_weight is None else min_weight
    high = math.inf if max_weight is None else max_weight
    if not math.isfinite(value):
        raise InputError("the wanted value must be finite")
    if not (low <= high and low < math.inf and high > -math.inf):
        raise InputError(
            "the minimum weight must be a number, and no greater than the maximum weight"
        )
    if not 0 <= (min_margin or 0) < math.inf:
        raise InputError("the minimum margin must be finite, and not negative")
    edges = None if edges is None else tuple(edges)
    free = edge_positions(graph, edges)
    settings = {
        "value": value,
        "edges": edges,
        "min_weight": min_weight,
        "max_weight": max_weight,
        "min_margin": min_margin,
        "least_change": least_change,
    }
    total = total_weight(graph)
    unit = 2.0 ** round(math.log2(total / graph.weights.size)) if total else 1.0
    scaled = graph.with_weights(graph.weights / unit)
    lower, upper = scaled.weights.copy(), scaled.weights.copy()
    lower[free], upper[free] = low / unit, high / unit
    problem = Problem(scaled, vector, value, lower, upper, total / unit, (min_margin or 0) / unit)
    if least_change and len(graph) > LOCAL_NODES:  # there the linear programme would take longest
        check_structure(problem)
    else:
        check_possible(problem)

    def search(own: Graph) -> Design:
        working = replace(problem, graph=with_budget(scaled, budget_of(own)))
        for weights in _nearest(working, unit) if least_change else _fastest(working, unit):
            most = QUICK_NODES if least_change and not min_margin else MARGIN_NODES
            design = review(graph, own.with_weights(weights * unit), vector, most)
            reached = design.consensus_value
            if reached is not None and abs(reached - value) <= problem.tolerance:
                return replace(design, settings=settings)
        if budget_of(own).stopped:
            raise DesignNotFoundError(
                "the time limit stopped the search before it had found a design"
            )
        raise DesignNotFoundError(
            "the search found no converging weights with this value, though some may exist. "
            "Try a nearer value, wider bounds, or more edges that may change"
        )

    design = searched(search, graph, time_limit, progress)
    return design if least_change else with_search_notes(design, graph)


def _fastest(problem: Problem, unit: float) -> Iterator[Floats]:
    for starts in tiers(problem):
        with one_thread(len(problem.graph) <= LOCAL_NODES):
            found = _search(problem, starts)
        if found:
            yield _choose(problem, found, unit)
        if not budget_of(problem.graph).has_time():
            return


def _nearest(problem: Problem, unit: float) -> Iterator[Floats]:
    """From the input's own weights; if that leads nowhere, back towards them from any design."""
    if problem.min_margin:
        require_dense(len(problem.graph), "a design with a minimum margin")
    if (weights := least.least_change(problem, problem.clip(problem.graph.weights))) is not None:
        yield weights
    for start in _fastest(problem, unit) if len(problem.graph) <= LOCAL_NODES else ():
        nearer = least.least_change(problem, start)
        yield start if nearer is None else nearer


@dataclass(frozen=True)
class _Candidate:
    """Weights that converge to the target."""

    weights: Floats
    speed: float
    """The rate at the input's total weight, less a toll for straying from that total."""
    margin: float


def _candidate(problem: Problem, weights: Floats) -> _Candidate | None:
    if not weights.any():
        return None
    weights = problem.rescaled(weights)
    graph, margin = problem.graph.with_weights(weights), math.inf
    if not (abs(problem.miss(weights)) <= problem.tolerance and converges(graph)):
        return None
    if problem.min_margin:
        try:
            margin = margins(graph).weakest.least
        except UnresolvedError:
            margin = 0.0
    ratio = float(abs(weights).sum()) / problem.total
    return _Candidate(weights, rate_or_zero(graph) / ratio / max(ratio, 1 / ratio) ** 2, margin)


def _search(problem: Problem, starts: list[Floats]) -> list[_Candidate]:
    """Bring each start to the target, then speed up the best."""
    found: list[_Candidate] = []

    def consider(weights: Floats) -> None:
        if candidate := _candidate(problem, approach(problem, weights)):
            found.append(candidate)

    starts = list({start.tobytes(): start for start in starts}.values())
    size = len(problem.graph)
    enough = math.inf if size <= THOROUGH_NODES else 3 if size <= LOCAL_NODES else 2
    best = []
    for turn in budget_of(problem.graph).steps(range(3 if size <= THOROUGH_NODES else 2), least=1):
        if not turn:
            for start in budget_of(problem.graph).steps(starts, least=1):
                if len(found) < enough:
                    consider(start)
            best = [c.weights for c in sorted(found, key=lambda c: -c.speed)] or starts
        elif turn <= len(best):
            for weights in improve(replace(problem, min_margin=0.0), best[turn - 1]):
                consider(weights)
    fastest = max(found, key=lambda c: c.speed, default=None)
    if fastest and fastest.margin < problem.min_margin:
        for weights in improve(problem, max(found, key=lambda c: c.margin).weights):
            consider(weights)
    return found


def _choose(problem: Problem, found: list[_Candidate], unit: float) -> Floats:
    """The fastest candidate with the least margin; failing that, the safest one scaled up."""
    safe = [candidate for candidate in found if candidate.margin >= problem.min_margin]
    if safe:
        return max(safe, key=lambda candidate: candidate.speed).weights
    found = sorted(found, key=lambda candidate: -candidate.margin)
    for candidate in found:
        if candidate.margin:
            grown = candidate.weights * (problem.min_margin / candidate.margin * (1 + TOLERANCE))
            if (problem.clip(grown) == grown).all():
                return grown
    best = f"{found[0].margin * unit:.6g}" if found[0].margin else "lost in rounding error"
    raise DesignNotFoundError(
        "the search reached the value, but the smallest gain margin of its best design was "
        f"{best}. A design with a larger margin may exist"
    )
