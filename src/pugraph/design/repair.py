"""A small change of weights that gives consensus at a wanted rate."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pugraph.analysis.growth import is_undirected
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import converges, verdict
from pugraph.design.flows import rate_or_zero
from pugraph.design.repair_steps import convex_repair, few_edges, slowest_of_large, stretched
from pugraph.design.result import QUICK_NODES, Design, review, searched
from pugraph.design.tuning import TUNED_NODES, tuned_change
from pugraph.errors import (
    DesignNotFoundError,
    ImpossibleDesignError,
    InputError,
    LimitError,
    UnresolvedError,
)
from pugraph.graph import Graph, GraphLike, as_graph, budget_of
from pugraph.limits import TOLERANCE, fits_dense
from pugraph.models.base import edge_arrays_of
from pugraph.numerics.convex.primal_dual import INTERIOR_NODES
from pugraph.numerics.core.system import Progress, System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.spectrum import speeds
from pugraph.numerics.spectrum.leftmost import has_slow_spectrum, slowest_mode
from pugraph.numerics.spectrum.stability import stability
from pugraph.support.arrays import Floats, require_single_numbers, within_range
from pugraph.support.option_names import either

NEARLY_LEAST = 1.02
MOST_ROUNDS, USUAL_ROUNDS = 300, 40
"""Of the repair of a large graph, each with one sparse eigenvalue problem."""
THREADED_EDGES = 5_000
"""From this many edges, the dense steps are large enough to gain from threads."""
STRENGTHS, STRENGTH_HALVINGS = (1.0, 2.0, 4.0, 10.0, 40.0), 9
"""The strengths of `_family` that bracket the weakest repair, and the bisections that find it."""


@within_range()
def repair(
    graph: GraphLike,
    rate: float | None = None,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Design:
    """Find a small change of the weights that gives consensus.

    The search minimises the sum of the squared relative changes. For an undirected network of up
    to 700 nodes, `Design.rms_bound` says how small a change can be. For other networks the search
    is local.

    Parameters
    ----------
    graph : Graph or graph-like
        The network. If it is undirected, it stays undirected.
    rate : float, optional
        The least convergence rate to reach. The default is a tenth of the rate that the network
        would have if all its weights were positive.
    time_limit : float, optional
        The seconds after which the search stops, and gives the best result so far. The checks of
        that result come on top.
    progress : callable, optional
        A function that is called as ``progress(done, total)`` during the work.

    Returns
    -------
    Design
        The new weights. `Design.changes` lists the edges that moved.

    Raises
    ------
    InputError
        If the graph is invalid, or the rate is not positive.
    ImpossibleDesignError
        If no weights on these edges can give consensus.
    DesignNotFoundError
        If the search found no weights that reach the rate.

    See Also
    --------
    culprits : The negative edges most to blame for growth.
    negative_scale : How far all negative weights can grow.

    Examples
    --------
    >>> mended = pg.repair(pg.path_graph(3, [4, -1], [4, -1]), rate=0.1)
    >>> mended.rate >= 0.1, [change[:2] for change in mended.changes]
    (True, [(2, 3), (3, 2)])
    """
    require_single_numbers(rate=rate)
    return searched(lambda own: _repair(own, rate), as_graph(graph), time_limit, progress)


def _repair(graph: Graph, rate: float | None) -> Design:
    if rate is not None and not 0 < rate < math.inf:
        raise InputError("the wanted rate must be positive and finite")
    system = system_of(graph)
    if system.potential_components.closed.sum() > 1:
        reason = verdict(graph.with_weights(np.ones(graph.weights.size))).reason
        raise ImpossibleDesignError(
            f"{reason} You can also repair just the largest strongly connected component "
            f"({either('--largest', 'Graph.largest_group')})."
        )
    sizes = abs(graph.weights)
    if system.components.closed.sum() > 1:  # only then do edges of weight 0 get any
        sizes = np.where(sizes > 0, sizes, sizes.mean() or 1.0)
    wanted = rate or rate_or_zero(graph.with_weights(sizes)) / 10
    if not wanted:
        raise DesignNotFoundError(
            "the convergence rate of this network cannot be computed, so a repair could not be "
            "checked"
        )

    passed: dict[bytes, Graph] = {}  # which remember their verdicts, for the review

    def works(weights: Floats) -> bool:
        key = weights.tobytes()
        if key not in passed:
            trial = graph.with_weights(weights)
            if _may_reach(trial, wanted) and converges(trial) and _sure_rate(trial) >= wanted:
                passed[key] = trial
        return key in passed

    def is_proved(weights: Floats) -> bool:
        return stability(system_of(passed[weights.tobytes()])).certified

    def length(weights: Floats) -> float:
        return float(np.linalg.norm((weights - graph.weights) / np.where(sizes, sizes, 1)))

    found, bound = [graph.weights] * bool(works(graph.weights)), 0.0
    with one_thread(len(graph) <= TUNED_NODES and graph.weights.size < THREADED_EDGES):
        if not found and len(graph) <= INTERIOR_NODES and is_undirected(graph):
            least, bound = convex_repair(graph, sizes, wanted, works)
            found = [] if least is None else [least]
        if not found or length(found[0]) > NEARLY_LEAST * bound:
            found += _repairs(graph, sizes, wanted, works)
    good = filter(works, sorted(found, key=length))
    # A deadline may have kept a verdict from being confirmed. A larger change that is goes first.
    best = next(good, None)
    if best is not None and fits_dense(len(graph)) and not is_proved(best):
        best = next(filter(is_proved, good), best)
    if best is None:
        raise DesignNotFoundError(
            "the search found no weights with this rate, though some may exist"
        )
    design = review(graph, passed[best.tobytes()], None, QUICK_NODES)
    note = f"the wanted rate was {wanted:.6g}"
    note += ". The search is local, so a smaller change may exist" * (
        length(best) > NEARLY_LEAST * bound
    )
    rms_bound = bound / graph.weights.size**0.5 if bound or not length(best) else None
    notes = (note, *design.notes)
    return replace(design, notes=notes, rms_bound=rms_bound, settings={"rate": wanted})


def _sure_rate(graph: Graph) -> float:
    """Of a converging graph. A rate that is too blurred to show may still be surely enough."""
    system = system_of(graph)
    try:
        found = speeds.rate(system, 0)
    except (LimitError, UnresolvedError):
        return 0.0
    return (found.middle if found.within(TOLERANCE) else found.low) * system.unit


def _may_reach(graph: Graph, wanted: float) -> bool:
    """A quick no for a large group, which spares it a dense verdict."""
    system = system_of(graph)
    return not has_slow_spectrum(system) or _is_fast(system, wanted)


def _is_fast(system: System, wanted: float) -> bool:
    mode = slowest_mode(system)
    return mode is not None and mode.value.real * system.unit >= wanted


def _repairs(
    graph: Graph, sizes: Floats, wanted: float, works: Callable[[Floats], bool]
) -> Iterator[Floats]:
    """The first search runs even past a deadline, so that there is a repair to give."""
    first = None
    for search in budget_of(graph).steps(("nodes", "modes", "edges"), least=1):
        if search == "nodes" and (first := _node_by_node(graph, sizes, wanted, works)) is not None:
            yield first
        elif search == "modes" and len(graph) > TUNED_NODES and first is not None:
            mild = _family(graph, sizes, wanted)(0.1)
            mild = np.where(mild > 0, first, np.minimum(mild, first))  # what must turn, turns fully
            if works(local := _mode_by_mode(graph, mild, first, wanted)):
                yield local
        elif search == "modes" and len(graph) <= TUNED_NODES and not is_undirected(graph):
            yield from stretched(graph, tuned_change(graph, sizes, wanted), works)
        elif search == "edges":
            promising = partial(_promising, graph, wanted=wanted, works=works)
            yield from few_edges(graph, sizes, wanted, promising)


def _family(graph: Graph, sizes: Floats, wanted: float) -> Callable[[float], Floats]:
    """Raise the negative weights of just those nodes that have too much of them.

    At strength ``u`` a node's negative weights may add up to ``1 - u`` of its positive ones, less
    ``u`` times twice the rate. Past ``u = 1`` none is left, and they grow positive. Only if the
    positive network is itself too slow do all weights grow.
    """
    edges, raised = edge_arrays_of(graph), (graph.weights <= 0) & (sizes > 0)
    plus, minus = edges.row_sums(sizes * ~raised), edges.row_sums(sizes * raised)
    reverse = graph.reverse_index if is_undirected(graph) else None

    def at(strength: float) -> Floats:
        kept = (1 - min(strength, 1)) * plus - 2 * wanted * strength
        factors = np.minimum(1, kept / np.where(minus, minus, 1))[graph.sources]
        factors = np.maximum(factors - max(strength - 1, 0), -1 if strength > 1 else -np.inf)
        factors = factors if reverse is None else np.minimum(factors, factors[reverse])
        weights = np.where(raised, np.maximum(-factors * sizes, graph.weights), graph.weights)
        return weights * 2.0 ** max(strength - 2, 0)

    return at


def _node_by_node(
    graph: Graph, sizes: Floats, wanted: float, works: Callable[[Floats], bool]
) -> Floats | None:
    """The weakest of `_family` that bisection finds to work."""
    at, low = _family(graph, sizes, wanted), 0.0
    for high in STRENGTHS:
        if _promising(graph, at(high), wanted, works):
            for _ in budget_of(graph).steps(range(STRENGTH_HALVINGS)):
                middle = (low + high) / 2
                low, high = (
                    (low, middle)
                    if _promising(graph, at(middle), wanted, works)
                    else (middle, high)
                )
            return next(filter(works, (at(high + extra) for extra in (0, 0.02, 0.2))), None)
        low = high
    return None


def _promising(
    graph: Graph, weights: Floats, wanted: float, works: Callable[[Floats], bool]
) -> bool:
    trial = graph.with_weights(weights)
    system = system_of(trial)
    return system.components.closed.sum() == 1 and (
        _is_fast(system, wanted) if has_slow_spectrum(system) else works(weights)
    )


def _mode_by_mode(graph: Graph, mild: Floats, enough: Floats, wanted: float) -> Floats:
    """Start from a `mild` repair. While a mode is too slow, the edges that bear most on it get the
    weights of a repair that is `enough`."""
    weights, reverse = mild.copy(), graph.reverse_index if is_undirected(graph) else None
    for _ in budget_of(graph).steps(range(MOST_ROUNDS), USUAL_ROUNDS):
        slowest = slowest_of_large(graph.with_weights(weights))
        if slowest is None or slowest.value >= wanted:
            break
        gains = (enough - weights) * abs(slowest.gradient)
        chosen = gains >= 0.2 * gains.max()
        chosen = chosen if reverse is None else chosen | chosen[reverse]
        weights[chosen] = enough[chosen]
    return weights
