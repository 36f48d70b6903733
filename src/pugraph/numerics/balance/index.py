"""The frustration index of a whole network, from what is known of its blocks."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pugraph.numerics.balance.packing import as_rows, common_unit
from pugraph.numerics.balance.search import SplitSearch
from pugraph.numerics.balance.signed_edges import SignedEdges, apart, net_edges
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.support.arrays import Floats, Sparse
from pugraph.support.budget import Clock

LinkRows = list[tuple[int, int]]


@dataclass(frozen=True)
class Index:
    low: float
    high: float
    sides: Floats
    branched: bool
    """Whether `low` needs more than the packing."""
    forced: EdgeArrays
    """What every split frustrates: negative loops, and the lighter of two opposed edges."""
    signed_edges: SignedEdges
    cycles: Sparse
    amounts: Floats

    def packing(self) -> Iterator[tuple[LinkRows, float]]:
        forced, ends = self.forced, np.c_[self.signed_edges.first, self.signed_edges.second]
        for i, j, amount in zip(
            forced.sources.tolist(), forced.targets.tolist(), forced.weights.tolist(), strict=True
        ):
            yield [(i, j)] if i == j else [(i, j), (j, i)], amount
        for k, amount in enumerate(self.amounts.tolist()):
            members = self.cycles.indices[self.cycles.indptr[k] : self.cycles.indptr[k + 1]]
            yield [(i, j) for i, j in ends[members].tolist()], amount


def bounded_index(
    edges: EdgeArrays, clock: Clock, progress: Callable[[float, float], None] | None
) -> Index:
    forced, whole = _forced(edges), net_edges(edges.where(edges.sources != edges.targets))
    unsettled = whole.sides()[whole.first] == 0
    frustrated, search = np.zeros(unsettled.size, bool), None
    if unsettled.any():
        pieces, blocks = apart(whole.where(unsettled))
        unbalanced = pieces.sides()[pieces.first] == 0
        unsettled[unsettled] = unbalanced
        blocks = np.unique(blocks[unbalanced], return_inverse=True)[1]
        search = found = SplitSearch(
            pieces.where(unbalanced).packed(), blocks, common_unit(edges.weights), clock
        )
        if progress is not None:
            base = forced.weights.sum()
            found.report = lambda: progress(base + _lows(found).sum(), base + found.high.sum())
        found.run()
        frustrated[unsettled] = found.frustrated
    sides = whole.sides(frustrated)
    high = math.fsum(
        abs(edges.weights[sides[edges.sources] * sides[edges.targets] * edges.weights < 0])
    )
    signed_edges = whole.where(unsettled)
    if search is None:
        return Index(high, high, sides, False, forced, signed_edges, as_rows([], 0), np.zeros(0))
    low = high
    if search.open.any():
        low = min(_sum_below(np.r_[forced.weights, _lows(search)]), math.nextafter(high, 0))
    return Index(
        low,
        high,
        sides,
        bool(search.branched.any()),
        forced,
        signed_edges,
        search.cycles,
        search.amounts,
    )


def _lows(search: SplitSearch) -> Floats:
    return np.where(search.branched, search.high, search.low)


def _sum_below(values: Floats) -> float:
    total = math.fsum(values)
    return total if math.fsum([*values, -total]) >= 0 else math.nextafter(total, 0)


def _forced(edges: EdgeArrays) -> EdgeArrays:
    low, high = np.minimum(edges.sources, edges.targets), np.maximum(edges.sources, edges.targets)
    against, loops = edges.weights < 0, edges.sources == edges.targets
    friends, foes = (
        EdgeArrays(edges.size, low, high, abs(edges.weights)).where(~loops & chosen).matrix
        for chosen in (~against, against)
    )
    pairs, own = friends.minimum(foes).tocoo(), edges.where(loops & against)
    ends = np.r_[pairs.row, own.sources], np.r_[pairs.col, own.targets]
    return EdgeArrays(edges.size, *ends, np.r_[pairs.data, -own.weights])
