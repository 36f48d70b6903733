"""How far a signed network is from structural balance, and which two camps fit it best."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pugraph.analysis.growth import (
    Camps,
    camp_facts,
    camps_column,
    camps_data,
    dust_in_balance,
    is_undirected,
    split_of,
)
from pugraph.analysis.outcome import outcome
from pugraph.errors import InputError
from pugraph.graph import Edge, Graph, GraphLike, Node, as_graph
from pugraph.input_rules.advice import recoding, sign_codes
from pugraph.input_rules.context import Context
from pugraph.input_rules.options import ReadOptions
from pugraph.models.base import edge_arrays_of
from pugraph.models.rounding import about_negligible_loops, without_negligible_loops
from pugraph.nodes import counted
from pugraph.numerics.balance import indices
from pugraph.numerics.balance.index import Index, bounded_index
from pugraph.numerics.balance.signed_edges import SignedEdges
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.tolerances import TINY
from pugraph.present.answers import STORED, answer
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    grid,
    note_lines,
    number,
    printable,
    unconfirmed_lines,
)
from pugraph.present.data import edges_data
from pugraph.present.reading import about
from pugraph.present.result import Tabular
from pugraph.support.arrays import Flags, Floats, frozen
from pugraph.support.budget import Clock, OutOfTime
from pugraph.support.cache import cached_property
from pugraph.support.option_names import command, option
from pugraph.support.pickling import fields_of, picklable

TIME_LIMIT = 30.0
CHECKED_EDGES = 40_000
"""Up to here the algebraic conflict comes from the methods for a rate, which take no time limit."""
_PARTS: dict[str, Any] = {"forced": EdgeArrays, "signed_edges": SignedEdges}


@picklable
class OddCycle(NamedTuple):
    """A cycle with an odd number of negative edges, as part of a lower bound on frustration.

    Examples
    --------
    >>> (cycle,) = pg.frustration(pg.cycle_graph(3, -1, -1)).cycles()
    >>> len(cycle.links), cycle.amount
    (3, 1.0)
    """

    links: tuple[Edge, ...]
    """The links of the cycle, as pairs of nodes."""
    amount: float
    """How much the cycle adds to the lower bound."""


@dataclass(frozen=True, eq=False, repr=False)
class Frustration(Tabular):
    """Bounds on the frustration index, and the best split into two camps that was found.

    The function `frustration` returns it.

    Examples
    --------
    >>> found = pg.frustration(pg.cycle_graph(3, [1, 2, -3], [1, 2, -3]))
    >>> found.optimal, found.camps, found.triangle_balance
    (True, Camps(first=(2, 3), second=(1,)), 0.0)
    """

    graph: Graph
    """The network that was analysed."""
    signs_only: bool = field(metadata=STORED)
    """Whether every edge counted as 1, whatever its weight."""
    undirected: bool = field(metadata=STORED)
    """Whether each link counted once. Otherwise each direction counted separately."""
    index: Index
    triangles: int | None = field(metadata=STORED)
    """The number of triangles."""
    triangle_balance: float | None = field(metadata=STORED)
    """The fraction of triangles whose signs multiply to 1, or None if there are no triangles."""
    algebraic_conflict: float | None = field(metadata=STORED)
    """The smallest eigenvalue of the Laplacian with absolute degrees, or None if the network is
    directed."""
    unconfirmed: tuple[str, ...] = ()
    """The JSON keys of the answers that rest on an iteration which could have missed a mode."""
    notes: tuple[str, ...] = ()
    """Remarks on the answers, such as why one was withheld."""
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The arguments that decided the answers, including those left at their defaults."""

    @answer()
    def low(self) -> float:
        """A lower bound on the frustration index."""
        return self.index.low

    @answer()
    def high(self) -> float:
        """An upper bound on the frustration index, which is the weight that `camps` frustrate."""
        return self.index.high

    @answer()
    def optimal(self) -> bool:
        """Whether the two bounds meet, which proves that no split is better."""
        return self.low == self.high

    @answer()
    def evidence(self) -> str:
        """What `low` rests on: an exactly checked ``"packing"``, or ``"branch and bound"``."""
        return "branch and bound" if self.index.branched else "packing"

    @cached_property
    def sides(self) -> Floats:
        """An array with 1 for each node of the larger camp, and -1 for the others."""
        sides = self.index.sides
        return frozen(sides * (np.sign(sides.sum()) or sides[0]))

    @answer(
        over="nodes",
        data=lambda _, found: camps_data(found),
        columns=lambda own, found: camps_column(own.graph, found),
    )
    def camps(self) -> Camps:
        """The best split that was found."""
        return split_of(self.graph, np.arange(len(self.graph)), self.sides)

    @cached_property
    def is_frustrated(self) -> Flags:
        """An array that says for each edge whether the camps frustrate it."""
        graph = self.graph
        return frozen(self.sides[graph.sources] * self.sides[graph.targets] * graph.weights < 0)

    @cached_property
    def _counted(self) -> EdgeArrays:
        edges = _counted_edges(self.graph, self.undirected, False)
        return edges.where(
            self.sides[edges.sources] * self.sides[edges.targets] * edges.weights < 0
        )

    @answer(
        over="edges",
        data=lambda _, edges: edges_data(edges),
        columns=lambda own, _: {"frustrated": own.is_frustrated.tolist()},
    )
    def frustrated(self) -> tuple[tuple[Node, Node, float], ...]:
        """The frustrated edges as ``(source, target, weight)``, with the heaviest first. An
        undirected link is listed once."""
        edges = self._counted.where(np.argsort(-abs(self._counted.weights), kind="stable"))
        rows = zip(
            edges.sources.tolist(), edges.targets.tolist(), edges.weights.tolist(), strict=True
        )
        return tuple((self.graph.nodes[i], self.graph.nodes[j], w) for i, j, w in rows)

    @answer("shares", over="nodes")
    def node_shares(self) -> Floats:
        """An array with each node's part of `high`. An edge counts half for each of its ends."""
        edges = self._counted
        sizes = np.ones(edges.weights.size) if self.signs_only else abs(edges.weights)
        sums = np.bincount(np.r_[edges.sources, edges.targets], np.r_[sizes, sizes], edges.size)
        return frozen(np.asarray(sums / (2 * self.high or 1), float))

    @cached_property
    def shares(self) -> dict[Node, float]:
        """The values of `node_shares` as a dict by node."""
        return dict(zip(self.graph.nodes, self.node_shares.tolist(), strict=True))

    def cycles(self) -> Iterator[OddCycle]:
        """Iterate over the packing of cycles that proves the lower bound.

        If the two edges between a pair of nodes differ in sign, they form a cycle by themselves.
        What is left of the heavier one then counts as the pair's link.

        Returns
        -------
        iterator of OddCycle
            Each cycle with its amount.
        """
        nodes = self.graph.nodes
        for links, amount in self.index.packing():
            yield OddCycle(tuple((nodes[i], nodes[j]) for i, j in links), amount)

    def _stored(self) -> dict[str, Any]:
        parts = {name: fields_of(getattr(self.index, name)) for name in _PARTS}
        return super()._stored() | {"index": fields_of(self.index) | parts}

    @classmethod
    def _restored(cls, stored: dict[str, Any]) -> dict[str, Any]:
        index = fields_of(stored["index"])
        parts = {name: kind(**fields_of(index[name])) for name, kind in _PARTS.items()}
        return stored | {"index": Index(**index | parts)}

    def __repr__(self) -> str:
        return f"<Frustration of {len(self.graph)} nodes: {self.low:g} to {self.high:g}>"

    def _blocks(self, top: int | None) -> list[Block]:
        return [
            balance_headline(self),
            *about(self.graph, self.settings),
            *balance_blocks(self, top),
        ]


def frustration(
    graph: GraphLike,
    *,
    signs_only: bool = False,
    time_limit: float = TIME_LIMIT,
    progress: Callable[[float, float], None] | None = None,
) -> Frustration:
    """Find the frustration index, which measures how far a network is from structural balance.

    The index (also called the line index of balance) is the least total weight of edges that do
    not fit a split into two camps. It is NP-hard to find, so the result holds two bounds, which
    usually meet. The command ``pugraph balance`` calls this function.

    Parameters
    ----------
    graph : Graph or graph-like
        The network. If it is undirected, each link counts once. Otherwise each direction counts. A
        negative self-weight is always frustrated.
    signs_only : bool, default False
        Whether every edge counts as 1, whatever its weight.
    time_limit : float, default 30
        The number of seconds after which the best bounds so far are returned.
    progress : callable, optional
        A function that is called with the two bounds whenever they get closer.

    Returns
    -------
    Frustration
        The bounds and the camps, with the triangle balance and the algebraic conflict.

    Raises
    ------
    InputError
        If the graph is invalid, or the time limit is not positive.

    See Also
    --------
    balance : Test for exact structural balance, which is much quicker.

    References
    ----------
    .. [1] S. Aref, A. J. Mason and M. C. Wilson, "A modeling and computational study of the
       frustration index in signed networks", Networks 75(1), 2020.

    Examples
    --------
    >>> found = pg.frustration(pg.cycle_graph(3, [1, 2, -3], [1, 2, -3]))
    >>> found.low, found.high, found.frustrated
    (1.0, 1.0, ((1, 2, 1.0),))
    """
    if not time_limit > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit}")
    clock, graph = Clock(0.92 * time_limit), as_graph(graph)
    undirected = is_undirected(graph if graph.weights.all() else graph.without_zeros())
    edges = _counted_edges(graph, undirected, signs_only)
    notes = [*about_negligible_loops(graph), *dust_in_balance(graph), *_without_foes(graph, edges)]
    if abs(edges.weights).max(initial=0) > 1 / TINY / max(edges.weights.size, 1):
        raise InputError("the sum of the weights is too large for floating point")
    count = share = None
    try:
        count, even = indices.triangles(
            edges.where(edges.sources != edges.targets), clock.share(0.3)
        )
        share = even / count if count else None
    except OutOfTime:
        share = math.nan
        notes.append(
            "the triangles were not counted, because that would have taken too much of the time "
            "limit"
        )
    conflict, guessed = (
        _conflict(graph, signs_only, clock.share(0.25)) if undirected else (None, False)
    )
    if conflict is not None and math.isnan(conflict):
        notes.append(
            "the algebraic conflict is unknown, because it is lost in rounding error or would "
            "have taken too much of the time limit"
        )
    index = bounded_index(edges, clock, progress)
    if index.low < index.high:
        notes.append(
            f"the two bounds have not met. A longer {option('time_limit')} for "
            f"{command('balance', 'frustration')} may bring them closer"
        )
    unconfirmed = ("algebraic_conflict",) * guessed
    answers = index, count, share, conflict, unconfirmed, tuple(notes)
    settings = {"signs_only": signs_only, "time_limit": time_limit}
    return Frustration(graph, signs_only, undirected, *answers, settings)


def _without_foes(graph: Graph, edges: EdgeArrays) -> Iterator[str]:
    if edges.signed:
        return
    text, codes = "no edge is negative, so one camp fits every sign", np.unique(graph.weights)
    if 1 < codes.size <= 3 and not (codes % 1).any():
        texts = [f"{code:g}" for code in codes]
        flags = recoding(Context(ReadOptions()), sign_codes("", texts))
        text += f". The weights {' and '.join(texts)} may be codes for signs: if so, pass {flags}"
    yield text


def _counted_edges(graph: Graph, undirected: bool, signs_only: bool) -> EdgeArrays:
    """With the loops."""
    listed = without_negligible_loops(graph).edge_list(loops=True)
    weights = np.sign(listed.weights) if signs_only else listed.weights
    edges = EdgeArrays(len(graph), listed.sources, listed.targets, weights)
    return edges.where((weights != 0) & (edges.sources <= edges.targets if undirected else True))


def _conflict(graph: Graph, signs_only: bool, clock: Clock) -> tuple[float, bool]:
    """It is the rate of the opposing model, or 0 if any part is balanced. Also gives whether it
    rests on an iteration alone."""
    if signs_only:
        graph = without_negligible_loops(graph)
        loops = {(graph.nodes[k],) * 2: -1 for k in np.flatnonzero(graph.self_weights < 0).tolist()}
        graph = graph.with_weights(np.sign(graph.weights)).with_weights(loops)
    found = outcome(graph, model="opposing")
    if found.model_limit.structure.sides.any():
        return 0.0, False
    if graph.weights.size <= CHECKED_EDGES:
        return math.nan if found.rate is None else found.rate, "rate" in found.unconfirmed
    edges, value = edge_arrays_of(graph), math.nan
    with suppress(OutOfTime):
        value = indices.least_eigenvalue(
            edges, edges.degrees() + found.model_limit.dynamics.excess, clock
        )
    return value, not math.isnan(value)


def _bound(value: float) -> str:
    return f"{value:,.0f}" if value.is_integer() and value < 1e15 else number(value, digits=10)


def balance_headline(found: Frustration) -> Line:
    if not found.high:
        return Line("The network is structurally balanced: two camps fit every sign.", "good")
    if found.optimal:
        return Line(
            f"The frustration index is {_bound(found.high)}, which is proved optimal.", "good"
        )
    bounds = f"{_bound(found.low)} to {_bound(found.high)}"
    return Line(
        f"The frustration index lies in the range {bounds}. The camps below are the best that "
        "were found, and are not proved optimal.",
        "doubt",
    )


def balance_blocks(found: Frustration, top: int | None) -> list[Block]:
    graph, thing = found.graph, "link" if found.undirected else "edge"
    cycles = found.index.amounts.size + found.index.forced.weights.size
    evidence = f"a packing of {counted(cycles, 'negative cycle')}, checked in exact arithmetic"
    if found.evidence != "packing":
        evidence = "a completed branch-and-bound search" + (
            ""
            if found.optimal
            else " on some parts of the network, and a cycle packing on the others"
        )
    broken = counted(len(found.frustrated), thing)
    weighed = "each counted as 1" if found.signs_only else "each counted by its absolute weight"
    pairs = [
        (
            "Upper bound",
            f"{_bound(found.high)}, since the camps below frustrate {broken}, {weighed}",
        ),
        ("Lower bound", f"{_bound(found.low)}, from {evidence}"),
    ] * bool(found.high)
    pairs += camp_facts(found.camps)
    if found.triangle_balance is not None:
        among = f" of the {found.triangles:,}" if found.triangles else ""
        pairs.append(
            (
                "Triangle balance",
                f"{number(100 * found.triangle_balance)}%{among} triangles are balanced",
            )
        )
    if found.algebraic_conflict is not None:
        pairs.append(
            (
                "Algebraic conflict",
                f"{number(found.algebraic_conflict)} (least eigenvalue of the Laplacian with "
                "absolute degrees)",
            )
        )
    order = (-found.node_shares).argsort(kind="stable")[: int((found.node_shares > 0).sum())]

    def node(k: int) -> list[str]:
        camp = "first" if found.sides[k] > 0 else "second"
        return [printable(graph.nodes[k]), camp, f"{found.node_shares[k]:.2%}"]

    def edge(row: tuple[Any, Any, float]) -> list[str]:
        return [printable(row[0]), printable(row[1]), number(row[2])]

    tables: list[Block] = [
        grid(
            "Nodes by their share of the frustration",
            ("node", "camp", "share"),
            order.data,
            top,
            node,
            2,
        ),
        grid(
            f"Frustrated {thing}s, heaviest first",
            ("source", "target", "weight"),
            found.frustrated,
            top,
            edge,
            2,
        ),
    ]
    return [
        Facts(pairs),
        *unconfirmed_lines(found.unconfirmed),
        *tables * bool(found.high),
        *note_lines(found.notes),
    ]


def cycles_data(found: Frustration) -> list[dict[str, Any]]:
    return [
        {"links": [list(map(str, link)) for link in cycle.links], "amount": cycle.amount}
        for cycle in found.cycles()
    ]
