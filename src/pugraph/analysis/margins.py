"""How far each weight can move, one edge at a time, before consensus fails."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pugraph.analysis.doubts import warn_of_doubts
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.errors import InputError, LimitError, UnresolvedError
from pugraph.graph import Edge, Graph, GraphLike, Node, as_graph, find_edges
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.system import Progress
from pugraph.numerics.margins.choice import are_certified
from pugraph.numerics.margins.failures import Limit
from pugraph.numerics.margins.sweep import Sweep
from pugraph.present.blocks import Block, Grid, Line, grid, number, printable
from pugraph.present.data import bounds_data, plain_number
from pugraph.present.display import Displayable, describe
from pugraph.support.arrays import Ints
from pugraph.support.option_names import either, option


@dataclass(frozen=True, slots=True)
class Margin(Displayable):
    """The two gain margins of one edge.

    Consensus holds while the weight stays strictly between ``weight - margin_down`` and
    ``weight + margin_up``. The margins are thus amounts to subtract or add, and not factors.

    An unbounded margin is ``inf``, and one that rounding error hides is ``nan``. In both cases its
    frequency is None. In rare cases a margin is known but its frequency is not, and the frequency
    is then ``nan``.

    Examples
    --------
    >>> found = pg.margin(pg.path_graph(2), 1, 2)
    >>> round(found.least, 9), found.frequency_down, found.margin_up
    (2.0, 0.0, inf)
    """

    source: Node
    """The node that listens."""
    target: Node
    """The node that it listens to."""
    weight: float
    """The weight of the edge."""
    margin_down: float
    """How far the weight can fall before consensus fails."""
    frequency_down: float | None
    """The phase crossover frequency, at which the states oscillate when the weight has fallen that
    far. If it is 0, they drift apart without oscillating."""
    margin_up: float
    """How far the weight can rise before consensus fails."""
    frequency_up: float | None
    """The phase crossover frequency for `margin_up`."""
    error: float
    """The estimated relative error of the less accurate margin."""
    bounds_down: tuple[float, float] | None = None
    """An interval that is proved to hold `margin_down`. It is None unless the margin comes from
    `prove` and is bounded."""
    bounds_up: tuple[float, float] | None = None
    """The same kind of interval for `margin_up`."""

    @property
    def resolved(self) -> bool:
        """Whether both margins are known."""
        return not (math.isnan(self.margin_down) or math.isnan(self.margin_up))

    @property
    def least(self) -> float:
        """The smaller margin, or ``nan`` if either is unknown."""
        return min(self.margin_down, self.margin_up) if self.resolved else math.nan

    def _blocks(self, top: int | None) -> list[Block]:
        return [
            _margin_grid(
                "Gain margins: how far the weight can move before consensus fails", [self], None
            )
        ]


class Margins(Displayable, tuple[Margin, ...]):
    """A tuple of `Margin`, in the order in which the edges were asked for.

    Examples
    --------
    >>> weakest = pg.margins(pg.path_graph(3)).weakest
    >>> weakest.source, weakest.target, round(weakest.least, 6)
    (1, 2, 1.5)
    """

    __slots__ = ()

    def by_fragility(self) -> Margins:
        """Sort the edges by their smaller margin.

        Returns
        -------
        Margins
            The smallest margin comes first, and unknown ones come last. Ties keep their order.
        """
        return Margins(
            sorted(self, key=lambda m: float(f"{m.least:.9e}") if m.resolved else math.inf)
        )

    @property
    def weakest(self) -> Margin:
        """The edge with the smallest margin. Reading it raises `UnresolvedError` if any margin is
        unknown."""
        if not self or not all(margin.resolved for margin in self):
            raise UnresolvedError(
                "the smallest gain margin is unknown, because not every margin could be resolved"
            )
        return self.by_fragility()[0]

    def _blocks(self, top: int | None) -> list[Block]:
        title = "Gain margins: how far one weight can move before consensus fails, smallest first"
        return [_margin_grid(title, self.by_fragility(), top)] if self else []


def edge_positions(graph: Graph, edges: Iterable[Edge] | None, links: bool = False) -> Ints:
    """The positions of `edges`. None means all edges, or one edge of every two-way link."""
    if edges is None:
        every = np.arange(graph.weights.size)
        return every[graph.reverse_index > every] if links else every
    pairs = list(edges)
    for edge in pairs:
        if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) != 2:
            raise InputError(f"edges must be a list of (source, target) pairs; found {edge!r}")
    positions = find_edges(graph, pairs)
    if links:
        find_edges(graph, [edge[::-1] for edge in pairs])
    return positions


def margins(
    graph: GraphLike,
    edges: Iterable[Edge] | None = None,
    *,
    both_directions: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Margins:
    """Find the gain margins of many edges.

    A gain margin says how far one weight can fall or rise, with all others fixed, before consensus
    fails. The edges share most of the work, so this is much faster than calling `margin` for each.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.
    edges : iterable of pairs, optional
        The pairs ``(source, target)`` whose margins are wanted. The default is all edges.
    both_directions : bool, default False
        Whether the reverse edge moves by the same amount.
    executor : concurrent.futures.Executor, optional
        Workers that share the margins, such as a process pool or a Dask executor.
    progress : callable, optional
        A function that is called as ``progress(done, total)`` during the work.

    Returns
    -------
    Margins
        A `Margin` for each edge, in the order in which they were asked for.

    Raises
    ------
    InputError
        If the graph is invalid, or lacks one of the edges.
    NoConsensusError
        If the network does not reach consensus.

    See Also
    --------
    margin : The gain margins of one edge.
    joint_margin : How far all weights can move at once.

    References
    ----------
    .. [1] D. Mukherjee and D. Zelazo, "Consensus over weighted directed graphs: a robustness
       perspective", arXiv:1609.00283.
    .. [2] D. Zelazo and M. Bürger, "On the robustness of uncertain consensus networks", IEEE
       Transactions on Control of Network Systems 4(2), 2017.
    .. [3] A. Sinha, D. Mukherjee and S. R. Kumar, "On robustness of consensus over
       pseudo-undirected path graphs".

    Examples
    --------
    >>> [round(found.margin_down, 6) for found in pg.margins(pg.path_graph(3))]
    [1.5, 3.0, 3.0, 1.5]
    """
    graph = as_graph(graph)
    positions = edge_positions(graph, edges, both_directions)
    require_consensus(graph)
    try:
        down, up = Sweep(system_of(graph), both_directions, executor, progress).limits(positions)
    except LimitError as error:
        if error.cause.endswith("still works"):
            error.cause += f" ({either('analyze --no-margins', 'edges=()')})"
        raise
    warn_of_doubts(graph, "the gain margins", partial(_are_sure, graph, positions, both_directions))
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
    """Find the gain margins of one edge.

    They say how far its weight can fall and rise, with all others fixed, before consensus fails.
    In an undirected network, the downward margin of a whole link is 1 over its effective
    resistance.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.
    source : hashable
        The node that listens.
    target : hashable
        The node that it listens to.
    both_directions : bool, default False
        Whether the reverse edge moves by the same amount.

    Returns
    -------
    Margin
        The two margins, and the frequency at which consensus fails at each.

    Raises
    ------
    InputError
        If the graph is invalid, or has no such edge.
    NoConsensusError
        If the network does not reach consensus.

    See Also
    --------
    margins : The gain margins of many edges.
    transfer_function : The response that decides an edge's margins.

    References
    ----------
    .. [1] D. Mukherjee and D. Zelazo, "Consensus over weighted directed graphs: a robustness
       perspective", arXiv:1609.00283.
    .. [2] D. Zelazo and M. Bürger, "On the robustness of uncertain consensus networks", IEEE
       Transactions on Control of Network Systems 4(2), 2017.
    .. [3] A. Sinha, D. Mukherjee and S. R. Kumar, "On robustness of consensus over
       pseudo-undirected path graphs".

    Examples
    --------
    >>> found = pg.margin(pg.path_graph(4), 3, 4)
    >>> round(found.margin_down, 6), round(found.frequency_down, 4), found.margin_up
    (3.241694, 0.5243, inf)
    """
    graph = as_graph(graph)
    found = margins(graph, [(source, target)], both_directions=both_directions)[0]
    warn_of_doubts(graph, "the gain margins", partial(is_sure, graph, found, both_directions))
    return found


def _are_sure(graph: Graph, positions: Ints, both_directions: bool) -> bool:
    return are_certified(system_of(graph), positions, both_directions)


def is_sure(graph: Graph, found: Margin, both_directions: bool) -> bool:
    return _are_sure(graph, find_edges(graph, [(found.source, found.target)]), both_directions)


def _reported(limit: Limit, scale: float) -> list[tuple[float, float | None]]:
    with np.errstate(over="ignore"):
        sizes = np.where(limit.error <= TOLERANCE, limit.margin * scale, np.nan).tolist()
        frequencies = (limit.frequency * scale).tolist()
    return [(m, w if math.isfinite(m) else None) for m, w in zip(sizes, frequencies, strict=True)]


def margin_on_edge(margin: Margin) -> str:
    return f"{number(margin.least)}, on {printable(margin.source)} -> {printable(margin.target)}"


def _margin_grid(title: str, margins: Sequence[Margin], top: int | None) -> Grid:
    def row(m: Margin) -> list[str]:
        down = number(m.margin_down), number(m.frequency_down, "-", 4)
        up = number(m.margin_up), number(m.frequency_up, "-", 4)
        return [printable(m.source), printable(m.target), number(m.weight), *down, *up]

    columns = "source", "target", "weight", "margin down", "frequency", "margin up", "frequency"
    return grid(title, columns, margins, top, row, 2)


def with_links(graph: Graph, one_way: Margins, top: int | None) -> list[Block]:
    """The margins of an undirected network, with that of the whole link beside each row."""
    if not one_way:
        return []
    ranked, table = one_way.by_fragility(), describe(one_way, top)[0]
    assert isinstance(table, Grid)
    links = margins(graph, [(m.source, m.target) for m in ranked[:top]], both_directions=True)
    rows = [[*row, number(m.margin_down)] for row, m in zip(table.rows, links, strict=True)]
    text = (
        "A margin is for one direction, with the other fixed. The link's margin is how far both "
        f"can fall together. For those alone, use {option('both_directions', True)}."
    )
    return [replace(table, columns=[*table.columns, "link's margin"], rows=rows), Line(text)]


def margin_data(margin: Margin) -> dict[str, Any]:
    numbers = ("weight", "margin_down", "frequency_down", "margin_up", "frequency_up")
    names = {"source": str(margin.source), "target": str(margin.target)}
    data = names | {key: plain_number(getattr(margin, key)) for key in numbers}
    if margin.bounds_down is None:
        return data
    return data | {
        "bounds_down": bounds_data(margin.bounds_down),
        "bounds_up": bounds_data(margin.bounds_up),
    }
