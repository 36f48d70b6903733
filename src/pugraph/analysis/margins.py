"""How far each weight can move, one edge at a time, before consensus fails."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.arrays import Ints
from pugraph.display import Displayable
from pugraph.errors import InputError, UnresolvedError
from pugraph.graph import Edge, Graph, GraphLike, Node, as_graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.system import Progress
from pugraph.numerics.margins.failures import Limit
from pugraph.numerics.margins.sweep import Sweep


@dataclass(frozen=True, slots=True)
class Margin(Displayable):
    """Consensus holds for weights between ``weight - margin_down`` and ``weight + margin_up``.

    `source` listens to `target`. An unbounded margin is ``inf``, and one that rounding error
    hides is ``nan``; the frequency of either is None. Rarely a margin is known while its
    frequency is not, which is then ``nan``.
    """

    source: Node
    target: Node
    weight: float
    margin_down: float
    frequency_down: float | None
    margin_up: float
    frequency_up: float | None
    error: float
    """The estimated relative error of the less accurate margin."""
    bounds_down: tuple[float, float] | None = None
    bounds_up: tuple[float, float] | None = None
    """From `prove`: low and high ends that hold the true margin, or None if it is unbounded."""

    @property
    def resolved(self) -> bool:
        return not (math.isnan(self.margin_down) or math.isnan(self.margin_up))

    @property
    def least(self) -> float:
        """The smaller margin, or ``nan`` if either is unknown."""
        return min(self.margin_down, self.margin_up) if self.resolved else math.nan


class Margins(Displayable, tuple[Margin, ...]):
    """A tuple of margins, in the order in which they were asked for."""

    __slots__ = ()

    def by_fragility(self) -> "Margins":
        """Smallest margin first, and unknown ones last. Ties keep their order."""
        return Margins(
            sorted(self, key=lambda m: float(f"{m.least:.9e}") if m.resolved else math.inf)
        )

    @property
    def weakest(self) -> Margin:
        """The edge with the smallest margin. Raises if any margin is unknown."""
        if not self or not all(margin.resolved for margin in self):
            raise UnresolvedError(
                "the smallest gain margin is unknown, because not every margin could be resolved"
            )
        return self.by_fragility()[0]


def edge_positions(graph: Graph, edges: Iterable[Edge] | None, links: bool = False) -> Ints:
    """The positions of `edges`. None means all edges, or one edge of every two-way link."""
    if edges is None:
        every = np.arange(graph.weights.size)
        return every[graph.reverse_index > every] if links else every
    positions = []
    for edge in edges:
        if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) != 2:
            raise InputError(f"edges must be a list of (source, target) pairs; found {edge!r}")
        positions.append(graph.edge_index(*edge))
        if links:
            graph.edge_index(*edge[::-1])
    return np.array(positions, np.int64)


def margins(
    graph: GraphLike,
    edges: Iterable[Edge] | None = None,
    *,
    both_directions: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Margins:
    """How far each weight can fall and rise, one at a time, before consensus fails.

    Args:
        graph: A network that reaches consensus.
        edges: Pairs ``(source, target)``, where source listens. By default, all.
        both_directions: Whether an edge and its reverse move by the same amount.
        executor: Shares the work, such as a process pool or a Dask client's.
        progress: Called as ``progress(done, total)``.

    Returns:
        A `Margin` for each edge, in the order asked for.

    Example:
        >>> [round(found.margin_down, 6) for found in pg.margins(pg.path_graph(3))]
        [1.5, 3.0, 3.0, 1.5]
    """
    graph = as_graph(graph)
    positions = edge_positions(graph, edges, both_directions)
    require_consensus(graph)
    sweep = Sweep(system_of(graph), both_directions, executor, progress)
    down, up = sweep.limits(positions)
    unit, nodes = system_of(graph).unit, graph.nodes
    rows = zip(
        *(column[positions].tolist() for column in (graph.sources, graph.targets, graph.weights)),
        _reported(down, unit),
        _reported(up, unit),
        np.maximum(down.error, up.error).tolist(),
        strict=True,
    )
    return Margins(
        Margin(nodes[i], nodes[j], weight, lower[0], lower[1], upper[0], upper[1], error)
        for i, j, weight, lower, upper, error in rows
    )


def margin(
    graph: GraphLike, source: Node, target: Node, *, both_directions: bool = False
) -> Margin:
    """The margins of one edge.

    Args:
        graph: A network that reaches consensus.
        source: The node that listens.
        target: The node that it listens to.
        both_directions: Whether the reverse edge moves by the same amount.

    Returns:
        How far the weight can fall and rise, and the frequency at which consensus then fails.

    Example:
        >>> found = pg.margin(pg.path_graph(4), 3, 4)
        >>> round(found.margin_down, 6), round(found.frequency_down, 4), found.margin_up
        (3.241694, 0.5243, inf)
    """
    graph = as_graph(graph)
    return margins(graph, [(source, target)], both_directions=both_directions)[0]


def _reported(limit: Limit, scale: float) -> list[tuple[float, float | None]]:
    with np.errstate(over="ignore"):
        sizes = np.where(limit.error <= TOLERANCE, limit.margin * scale, np.nan).tolist()
        frequencies = (limit.frequency * scale).tolist()
    return [(m, w if math.isfinite(m) else None) for m, w in zip(sizes, frequencies, strict=True)]
