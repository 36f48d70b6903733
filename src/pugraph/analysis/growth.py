"""Why a signed network grows apart: the edges to blame, and the camps that form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pugraph.analysis.doubts import dust_remarks, warn_of_doubts, warn_of_dust
from pugraph.analysis.system import system_of
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.models.rounding import without_negligible_loops
from pugraph.nodes import Node, counted
from pugraph.numerics.core.signs import two_sides
from pugraph.numerics.spectrum import removal
from pugraph.numerics.spectrum.growing import ComponentMode, fastest_mode
from pugraph.numerics.spectrum.stability import stability
from pugraph.present.blocks import Block, Facts, Line, grid, number, printable
from pugraph.present.display import Displayable
from pugraph.present.tables import Table, place_column
from pugraph.support.arrays import Array, Floats, Ints, within_range
from pugraph.support.cache import cached
from pugraph.support.pickling import picklable

MOST_GROUPS = 100
"""Of groups that grow equally fast, the first so many are examined."""
RANKED_DIGITS = 7
"""The digits of the largest effect that decide a ranking. A mode's vectors have about as many."""


@picklable
class Culprit(NamedTuple):
    """A negative edge, and how much it adds to the growth rate.

    Examples
    --------
    >>> worst = pg.culprits(pg.path_graph(2, forward=1, backward=-3))[0]
    >>> worst.source, worst.target, worst.weight
    (2, 1, -3.0)
    """

    source: Node
    """The node that listens."""
    target: Node
    """The node that it listens to."""
    weight: float
    """The weight of the edge."""
    effect: float
    """How far the growth rate falls if only this edge is removed."""
    first_order: bool = False
    """Whether `effect` is only a first-order estimate. In a large component, the removal is
    carried out for the leading edges only."""


class Culprits(Displayable, tuple[Culprit, ...]):
    """A tuple of `Culprit`, with the edge that is most to blame first.

    Examples
    --------
    >>> len(pg.culprits(pg.path_graph(3, forward=-1, backward=0.5)))
    2
    """

    __slots__ = ()

    def _blocks(self, top: int | None) -> list[Block]:
        def row(c: Culprit) -> list[str]:
            return [
                printable(c.source),
                printable(c.target),
                number(c.weight),
                number(c.effect, digits=3) + " *" * c.first_order,
            ]

        title = "Negative edges most to blame, by how much the growth rate falls without each"
        table = grid(title, ("source", "target", "weight", "effect"), self, top, row, 2)
        star = Line("* This effect is a first-order estimate, and may be much too large.")
        return [table, *[star] * any(c.first_order for c in self[:top])] if self else []


@dataclass(frozen=True)
class Camps(Displayable):
    """A split of nodes into two camps.

    Examples
    --------
    >>> found = pg.balance(pg.path_graph(3, [1, -1], [1, -1]))
    >>> found.first, found.second
    ((1, 2), (3,))
    """

    first: tuple[Node, ...]
    """The nodes of the larger camp."""
    second: tuple[Node, ...]
    """The nodes of the smaller camp, which may be empty."""

    def _blocks(self, top: int | None) -> list[Block]:
        return [Facts(camp_facts(self))]


def is_undirected(graph: Graph) -> bool:
    """Whether every edge has a reverse of the same weight."""
    if not graph.is_pseudo_undirected:
        return False
    return bool((graph.weights == graph.weights[graph.reverse_index]).all())


@cached
def _modes(graph: Graph) -> dict[int, ComponentMode]:
    system = system_of(graph)
    found = stability(system)
    labels = found.suspects[:MOST_GROUPS].tolist() if found.growth else []
    return {label: fastest_mode(system, label) for label in labels}


def culprits(graph: GraphLike) -> Culprits:
    """Rank the negative edges by how much they add to the growth rate.

    Only the edges of the fastest-growing strongly connected components are ranked.

    Parameters
    ----------
    graph : Graph or graph-like
        The network. If it is undirected, each link is listed once, for both directions.

    Returns
    -------
    Culprits
        The edges, with the one most to blame first. It is empty if nothing grows.

    Raises
    ------
    InputError
        If the graph is invalid.

    See Also
    --------
    repair : The least change that gives consensus.
    camps : The two sides of a growing mode.

    Examples
    --------
    >>> ties = [("a", "b", 9), ("a", "c", -2), ("b", "c", 9), ("c", "d", -1)]
    >>> pg.culprits(pg.Graph.from_edges(ties, undirected=True))[0][:3]
    ('d', 'c', -1.0)
    """
    graph = as_graph(graph)
    found, certified = ranked(graph, True)
    warn_of_doubts(graph, "the culprits", lambda: certified)
    return found


@cached
@within_range()
def ranked(graph: Graph, thorough: bool) -> tuple[Culprits, bool]:
    """The culprits, and whether their effects are shown. First order chooses those of a large group
    whose removal is tried. Unless `thorough`, only a quick ranking is made."""
    system, links, certified = system_of(graph), is_undirected(graph), True
    columns = []
    for label, mode in _modes(graph).items():
        edges, slopes = mode.edges, np.zeros(graph.weights.size)
        slopes[edges] = mode.effects
        if links:  # each is listed by the direction that does more
            back = graph.reverse_index[edges]
            ahead = np.nan_to_num(slopes[edges] - slopes[back]).round(9)
            edges = edges[(ahead > 0) | ((ahead == 0) & (edges < back))]
            slopes = slopes + slopes[graph.reverse_index]
        edges = edges[np.lexsort((graph.weights[edges], -_digits(slopes[edges])))]
        # The mode's vectors have about seven digits, so a smaller estimate is not told from none.
        effects = np.where(_digits(slopes[edges]) == 0, 0 * slopes[edges], slopes[edges])
        quick = removal.tries_all(system, label, edges.size, links)
        count = edges.size if quick else removal.candidates(system, label) * thorough
        if count and not thorough:
            effects = removal.own_effects(system, label, edges, links)
        elif count:
            tried = removal.removal_effects(system, label, edges[:count], links)
            effects[:count] = tried.value
            certified &= tried.certified
        columns.append((edges, effects, slopes[edges], np.arange(edges.size) >= count))
    if not columns:
        return Culprits(), True
    edges, effects, slopes, estimated = map(np.concatenate, zip(*columns, strict=True))
    # Where several modes grow equally fast no one removal helps, and first order breaks the tie.
    true = _digits(np.where(estimated, 0, effects))
    order = np.lexsort((graph.weights[edges], -_digits(slopes), -true, estimated))
    at = edges[order]
    parts = graph.sources[at], graph.targets[at], graph.weights[at], effects[order] * system.unit
    rows = zip(*(column.tolist() for column in (*parts, estimated[order])), strict=True)
    return Culprits(
        Culprit(graph.nodes[i], graph.nodes[j], *rest) for i, j, *rest in rows
    ), certified


def blame(graph: Graph) -> Floats:
    """Each node's share of what the negative edges add to the fastest growth, to first order. An
    edge counts half for each end. All are 0 if nothing grows, or there is no first order."""
    shares = np.zeros(len(graph))
    for mode in _modes(graph).values():
        effects = np.maximum(np.nan_to_num(mode.effects), 0)
        for ends in (graph.sources, graph.targets):
            shares += np.bincount(ends[mode.edges], effects, len(graph))
    return shares / (shares.sum() or 1)


def _digits(sizes: Floats) -> Floats:
    """In units of the largest one's seventh digit, so that rounding decides no ranking."""
    sizes = np.nan_to_num(sizes)
    return np.asarray((10.0**RANKED_DIGITS * sizes / (abs(sizes).max(initial=0) or 1)).round())


def camps(graph: GraphLike) -> Camps | None:
    """Split the nodes by their sign in the fastest-growing mode.

    One camp rises above the mean as the states drift apart, and the other falls below it.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.

    Returns
    -------
    Camps or None
        The two sides of the component that grows fastest, each with its most extreme node first.
        It is None if nothing grows, or if the growth is an oscillation.

    Raises
    ------
    InputError
        If the graph is invalid.

    See Also
    --------
    frustration : Find the two camps that fit the signs best.

    Examples
    --------
    >>> pg.camps(pg.path_graph(4, [1, -1, 2], [1, -1, 2]))
    Camps(first=(2, 1), second=(3, 4))
    """
    graph = as_graph(graph)
    warn_of_doubts(graph, "the camps")
    for label, mode in _modes(graph).items():
        if mode.shape is not None:
            order = np.argsort(-abs(mode.shape).round(9), kind="stable")
            return split_of(
                graph, system_of(graph).components.members(label)[order], mode.shape[order]
            )
    return None


def balance(graph: GraphLike) -> Camps | None:
    """Test whether the network is structurally balanced.

    This answers only yes or no. The command ``pugraph balance`` answers a different question,
    which is how far the network is from balance. For that, call `frustration`.

    Parameters
    ----------
    graph : Graph or graph-like
        The network. Directions do not matter. A negative self-weight spoils the balance.

    Returns
    -------
    Camps or None
        Two camps with positive edges inside them and negative edges between them, or None if there
        is no such split.

    Raises
    ------
    InputError
        If the graph is invalid.

    See Also
    --------
    frustration : Measure the distance from balance, as ``pugraph balance`` does.

    References
    ----------
    .. [1] F. Harary, "On the notion of balance of a signed graph", Michigan Mathematical Journal
       2(2), 1953.

    Examples
    --------
    >>> pg.balance(pg.path_graph(3, [1, -1], [1, -1]))
    Camps(first=(1, 2), second=(3,))
    >>> pg.balance(pg.cycle_graph(3, -1, -1)) is None
    True
    """
    graph = as_graph(graph)
    warn_of_dust(lambda: dust_in_balance(graph))
    sides = two_sides(system_of(graph).components.edges)
    if not sides.all() or without_negligible_loops(graph).self_weights.min() < 0:
        return None
    return split_of(graph, np.arange(len(graph)), sides)


def dust_in_balance(graph: Graph) -> tuple[str, ...]:
    return dust_remarks(graph, lambda own: balance(own) is None)


def split_of(graph: Graph, nodes: Ints, sides: Array) -> Camps:
    parts = sorted(
        (nodes[sides > 0], nodes[sides < 0]), key=lambda p: (-p.size, p.min(initial=len(graph)))
    )
    first, second = (tuple(graph.nodes[k] for k in part.tolist()) for part in parts)
    return Camps(first, second)


def _members(nodes: Sequence[Node], most: int = 8) -> str:
    listed = ", ".join(map(printable, nodes[:most]))
    return f"{counted(len(nodes), 'node')} ({listed}{', ...' if len(nodes) > most else ''})"


def camp_facts(found: Camps) -> list[tuple[str, str]]:
    return [("First camp", _members(found.first))] + [
        ("Second camp", _members(found.second))
    ] * bool(found.second)


def camps_data(camps: Camps | None) -> list[list[str]] | None:
    return None if camps is None else [list(map(str, side)) for side in (camps.first, camps.second)]


def camps_column(graph: Graph, camps: Camps | None) -> Table:
    return {} if camps is None else {"camps": place_column(graph, (camps.first, camps.second))}
