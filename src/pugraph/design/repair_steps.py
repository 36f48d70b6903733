"""Two more searches for a repair: the convex one, and one among the few edges that matter most."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from pugraph.analysis.growth import is_undirected
from pugraph.analysis.system import system_of
from pugraph.design.fastest import links_of
from pugraph.design.tuning import TUNED_NODES, tuned_change
from pugraph.graph import Graph, budget_of
from pugraph.limits import TOLERANCE
from pugraph.models.base import edge_arrays_of
from pugraph.numerics.convex import interior_point
from pugraph.numerics.convex.links import Links
from pugraph.numerics.objectives import Objective, rate_shortfall
from pugraph.numerics.spectrum.leftmost import slowest_mode
from pugraph.support.arrays import Floats

Test = Callable[[Floats], bool]
SPARSER = 1.01
"""A change may be so much larger than the least, if it then leaves more edges alone."""
KEPT_PARTS = 0.99, 0.997, 0.9995, 0.99999
"""The fractions of the least change's squared length that the edges which move must carry, in
turn."""
LAST_STRETCHES = 1, 1.001, 1.01
"""If no sparser change works, the least one is tried at these multiples, to clear rounding."""
EXTRAS = 0, 0.003, 0.01, 0.03, 0.1, 0.3
"""How much is added, in turn, to a change that a smooth search left just short of the rate."""
SMALL_COUNTS, LARGE_COUNTS = (1, 2, 4, 8, 16, 64), (2, 16)
"""The numbers of edges that are moved. On a large graph each try costs a sparse eigenvalue."""
FIRST_MULTIPLES, LEAST_MULTIPLE = (1.0, 4.0, 32.0, 1e3, 1e6), 1 / 256
"""The multiples of a step that bracket the least one that works."""
LENGTH_HALVINGS = 6
"""These find a stretch to within a sixtieth of the allowance `SPARSER`."""


def convex_repair(
    graph: Graph, sizes: Floats, wanted: float, works: Test
) -> tuple[Floats | None, float]:
    """For an undirected graph: nearly the least change, if it passes the check; and a lower bound
    on the length of any change, relative to `sizes`."""
    whole, owners = links_of(graph)
    weights, scales = np.zeros((2, whole.count))
    weights[owners], scales[owners] = graph.weights, sizes
    free = scales > 0
    links = Links(whole.size, whole.first[free], whole.second[free])
    with suppress(np.linalg.LinAlgError, ValueError, ZeroDivisionError), np.errstate(all="ignore"):
        least, bound = interior_point.least_repair(
            links, weights[free], scales[free], wanted, budget_of(graph)
        )
        for change in _sparser(links, weights[free], scales[free], least, wanted):
            mended = weights.copy()
            mended[free] += scales[free] * change
            if works(mended[owners]):
                return mended[owners], bound * 2**0.5
        return None, bound * 2**0.5
    return None, 0.0


def _sparser(
    links: Links, weights: Floats, sizes: Floats, least: Floats, wanted: float
) -> Iterator[Floats]:
    """The least change moves every edge a little. Keep its largest parts, and stretch those."""
    order, length = np.argsort(-abs(least), kind="stable"), np.linalg.norm(least)
    carried = np.cumsum(least[order] ** 2) / length**2
    for part in KEPT_PARTS:
        change = np.where(
            abs(least) >= abs(least[order[np.searchsorted(carried, part)]]) * (1 - TOLERANCE),
            least,
            0,
        )
        low, high = 1.0, float(SPARSER * length / np.linalg.norm(change))

        def reaches(stretch: float, change: Floats = change) -> bool:
            return interior_point.ends(links, weights + sizes * change * stretch)[0] >= wanted * (
                1 + TOLERANCE
            )

        if reaches(high):
            for _ in range(LENGTH_HALVINGS):
                low, high = (low, middle) if reaches(middle := (low + high) / 2) else (middle, high)
            yield change * high
    yield from (least * stretch for stretch in LAST_STRETCHES)


def few_edges(graph: Graph, sizes: Floats, wanted: float, promising: Test) -> Iterator[Floats]:
    """Move just the edges that bear most on the slow modes, in proportion to that."""
    gains, undirected = np.nan_to_num(_gradient(graph, wanted) * sizes), is_undirected(graph)
    gains = gains + gains[graph.reverse_index] if undirected else gains
    ranked = np.sort(abs(gains))[::-1]
    for count in budget_of(graph).steps(
        SMALL_COUNTS if len(graph) <= TUNED_NODES else LARGE_COUNTS
    ):
        if not ranked[0] or count >= 2 * ranked.size:
            break
        chosen = abs(gains) >= ranked[min(count, ranked.size) - 1] * (1 - TOLERANCE)
        step = np.where(chosen, gains / ranked[0], 0) * sizes
        yield from _shortest(graph.weights, step, promising)
        if len(graph) <= TUNED_NODES and not undirected and count > 1:
            yield from stretched(graph, tuned_change(graph, sizes * chosen, wanted), promising)


def stretched(graph: Graph, change: Floats, works: Test) -> Iterator[Floats]:
    """The change, or a little more of it, if that works."""
    trials = (graph.weights + change * (1 + extra) for extra in EXTRAS)
    yield from islice(filter(works, trials), 1)


def _gradient(graph: Graph, wanted: float) -> Floats:
    if len(graph) <= TUNED_NODES:
        return -rate_shortfall(edge_arrays_of(graph), wanted).gradient
    found = slowest_of_large(graph)
    return np.zeros(graph.weights.size) if found is None else found.gradient


def slowest_of_large(graph: Graph) -> Objective | None:
    """The least real part in the largest group, if that group is large and a search finds it."""
    system = system_of(graph)
    mode = slowest_mode(system) if system.components.sizes.max() > TUNED_NODES else None
    if mode is None:
        return None
    return Objective(mode.value.real * system.unit, mode.gradient(graph.sources, graph.targets))


def _shortest(weights: Floats, step: Floats, reaches: Test) -> Iterator[Floats]:
    """The least multiple of `step` that helps enough, to 1%. Each try costs an eigenvalue, so the
    first ones are far apart."""
    tries = (t for t in FIRST_MULTIPLES if reaches(weights + t * step))
    for high in islice(tries, 1):
        low = LEAST_MULTIPLE
        while high > SPARSER * low:
            middle = (low * high) ** 0.5
            low, high = (low, middle) if reaches(weights + middle * step) else (middle, high)
        yield weights + high * step
