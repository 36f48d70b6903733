"""Close the two bounds on each block: by routing, then by cuts, then by branch and bound."""

from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
from scipy import sparse

from pugraph.numerics.balance import cycles as odd
from pugraph.numerics.balance import splits
from pugraph.numerics.balance.packing import Ledger, as_rows
from pugraph.numerics.balance.programme import Relaxation, branched
from pugraph.numerics.balance.signed_edges import SignedEdges
from pugraph.support.arrays import Flags, Floats, Ints, Sparse
from pugraph.support.budget import Clock, OutOfTime

CLOSE = 1e-9
"""A relaxation this near a split, relative, ends the branch and bound at its root."""
MOST_BRANCHED = 100_000
"""Ties of a block. On more, HiGHS's set-up alone would overrun the time limit."""
STALL = 6
"""Rounds of cuts after which a relaxation that has gained nothing is left."""
FEWEST_REANNEALED, MOST_REANNEALED = 1_000, 200_000
"""Between these numbers of links, an open gap gets two more runs of annealing."""
STALL_GAIN = 1e-7
"""The packing has stalled if it gains less than this fraction over `STALL` rounds."""
LINKS_PER_CUT = 30
"""If the quick search finds fewer cycles than one for so many frustrated links, the thorough one
runs too."""


class SplitSearch:
    """Keeps the best split and the best packing of each block."""

    def __init__(
        self, signed_edges: SignedEdges, blocks: Ints, unit: float | None, clock: Clock
    ) -> None:
        """`signed_edges` are unbalanced blocks that share no node, and `unit` divides their
        weights."""
        self.signed_edges, self.blocks, self.unit, self.clock = signed_edges, blocks, unit, clock
        self.rng, self.count = np.random.default_rng(0), int(blocks.max()) + 1
        self.frustrated = signed_edges.weights < 0
        self.high = self._costs(self.frustrated)
        self.low, self.branched = np.zeros(self.count), np.zeros(self.count, bool)
        """What each block's packing proves, and whether its branch and bound has finished."""
        self.cycles, self.amounts = as_rows([], blocks.size), np.zeros(0)
        self.report: Callable[[], None] = lambda: None

    @property
    def open(self) -> Flags:
        return (self.low < self.high) & ~self.branched

    def run(self) -> None:
        with suppress(OutOfTime):
            # Some bound comes first. More effort is for a gap that stays.
            self._offer_split(splits.annealed(self.signed_edges, self.rng, self.clock), 2, 6)
            pool, before = self._route(), self.high.sum()
            if self.open.any():
                self._offer_split(self.signed_edges.sides(self.frustrated), 3)
            for _ in range(
                2
                * (FEWEST_REANNEALED < self.blocks.size < MOST_REANNEALED and bool(self.open.any()))
            ):
                self._offer_split(splits.annealed(self.signed_edges, self.rng, self.clock), 3)
            if self.open.any() and self.high.sum() < before:
                pool = self._route()
            if self.open.any():
                pool = self._cut(pool)
            sizes = np.bincount(self.blocks)
            for block in sorted(np.flatnonzero(self.open).tolist(), key=sizes.__getitem__):
                if sizes[block] <= MOST_BRANCHED:
                    self._branch(block, pool)

    def _route(self) -> Sparse:
        self.clock.check()
        found = list(odd.routed(self.signed_edges, self.frustrated, self.clock))
        cycles = as_rows([cycle for cycle, _ in found], self.blocks.size)
        self._offer_packing(cycles, np.array([amount for _, amount in found]))
        return cycles

    def _costs(self, frustrated: Flags) -> Floats:
        return np.asarray(
            np.bincount(self.blocks, abs(self.signed_edges.weights) * frustrated, self.count), float
        )

    def _owners(self, cycles: Sparse) -> Ints:
        return self.blocks[cycles.indices[cycles.indptr[:-1]]]

    def _offer_split(self, sides: Floats, tries: int, passes: int = 40) -> None:
        sides = splits.polished(self.signed_edges, sides, self.rng, self.clock, tries, passes)
        self._offer(self.signed_edges.frustrated(sides))

    def _offer(self, frustrated: Flags) -> None:
        better = self._costs(frustrated) < self.high
        self.frustrated = np.where(better[self.blocks], frustrated, self.frustrated)
        self.high = self._costs(self.frustrated)
        self.report()

    def _offer_packing(self, cycles: Sparse, amounts: Floats) -> None:
        ledger, owners = Ledger(self.signed_edges, self.high.sum(), self.unit), self._owners(cycles)
        ticks, sums = ledger.checked(cycles, amounts), np.zeros(self.count, np.int64)
        np.add.at(sums, owners, ticks)
        better = ledger.bound(sums) > self.low
        self.low = np.where(better, ledger.bound(sums), self.low)
        old, new = ~better[self._owners(self.cycles)], better[owners] & (ticks > 0)
        self.cycles = sparse.vstack([self.cycles[old], cycles[new]], format="csr")
        self.amounts = np.r_[self.amounts[old], np.ldexp(ticks[new].astype(float), -ledger.shift)]
        if self.unit is None:
            self.branched |= self.open & (self.low >= self.high * (1 - CLOSE))
        self.report()

    def _cut(self, pool: Sparse) -> Sparse:
        """Add violated cycles until none is left. Gives the cycles of the last model."""
        self.clock.check()
        model, pool = (
            Relaxation(self.signed_edges, self.high.sum()),
            pool[self.open[self._owners(pool)]],
        )
        model.require(pool)
        values, ages = list[float](), np.zeros(pool.shape[0], int)
        while True:
            finished, shares, amounts = model.solve(self.clock)
            if amounts.size == pool.shape[0]:
                self._offer_packing(pool, amounts)
            if finished and self.open.any():
                self._offer_split(splits.rounded(self.signed_edges, shares), 1)
            values.append(float(amounts.sum()))
            stalled = len(values) > 5 * STALL and values[-1] <= values[-1 - STALL] * (
                1 + STALL_GAIN
            )
            if (
                stalled
                or not finished
                or not self.open.any()
                or not (cuts := self._violated(shares))
            ):
                return pool
            ages = np.where(pool @ shares > 1 + odd.SLACK, ages + 1, 0)
            model.drop(stale := ages > 3)
            model.require(rows := as_rows(cuts, self.blocks.size))
            pool, ages = (
                sparse.vstack([pool[~stale], rows], format="csr"),
                np.r_[ages[~stale], [0] * len(cuts)],
            )

    def _violated(self, shares: Floats) -> list[odd.Cycle]:
        asked = self.frustrated & self.open[self.blocks]
        shares = np.where(self.open[self.blocks], shares, 1)
        cuts = _distinct(odd.plainly_violated(self.signed_edges, asked, shares, self.clock))
        if LINKS_PER_CUT * len(cuts) <= asked.sum():
            cuts = _distinct([*cuts, *odd.violated(self.signed_edges, asked, shares, self.clock)])
        return cuts

    def _branch(self, block: int, pool: Sparse) -> None:
        own, before = self.blocks == block, np.inf
        signed_edges, cycles = (
            self.signed_edges.where(own).packed(),
            pool[self._owners(pool) == block][:, own],
        )
        # Weights far below the split that it starts from are beneath HiGHS's tolerances.
        while self.high[block] < before / 10:
            before, frustrated = self.high[block], self.frustrated.copy()
            finished, sides = branched(signed_edges, cycles, frustrated[own], self.unit, self.clock)
            frustrated[own] = signed_edges.frustrated(sides)
            self._offer(frustrated)
        self.branched[block] = finished and self.open[block]
        self.report()


def _distinct(cycles: Iterable[odd.Cycle]) -> list[odd.Cycle]:
    return list(map(list, dict.fromkeys(tuple(sorted(cycle)) for cycle in cycles)))
