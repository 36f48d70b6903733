"""A lower bound that is checked in whole numbers.

Give each odd cycle an amount, so that no link carries more than its weight. A split frustrates a
link of every such cycle, and so at least the sum of the amounts. If all weights are multiples of a
unit, so is the index, and the bound is rounded up to one.
"""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy import sparse

from pugraph.numerics.balance.cycles import Cycle
from pugraph.numerics.balance.signed_edges import SignedEdges
from pugraph.support.arrays import Floats, Ints, Sparse

PACKING_BITS = 52
"""Of the whole numbers. Their sums are then exact in doubles too."""
SHRINK_ROUNDING = 1e-13
"""An overloaded link's cycles shrink by this much more than they must, to outweigh rounding."""


def as_rows(cycles: Sequence[Cycle], signed_edges: int) -> Sparse:
    starts = np.cumsum([0, *map(len, cycles)])
    members = np.fromiter(chain.from_iterable(cycles), np.int64, starts[-1])
    return sparse.csr_array(
        (np.ones(members.size, np.int64), members, starts), (len(cycles), signed_edges)
    )


class Ledger:
    """Counts weights in ticks of ``2^-shift``, in which `most`, an upper bound, has `PACKING_BITS`
    bits."""

    def __init__(self, signed_edges: SignedEdges, most: float, unit: float | None) -> None:
        """`unit` divides all weights, if one is known."""
        self.signed_edges, self.shift = signed_edges, PACKING_BITS - math.frexp(most)[1]
        sizes = np.ldexp(np.minimum(abs(signed_edges.weights), most), self.shift)
        whole = unit is not None and math.ldexp(unit, self.shift).is_integer()
        self.unit = int(math.ldexp(unit, self.shift)) if unit and whole else None
        # The weight of a link may be the rounded sum of two edges.
        self.room: Ints = np.floor(sizes * (1 if whole else 1 - 2.0**-52)).astype(np.int64)
        places = np.tile(np.arange(sizes.size), 2), np.r_[signed_edges.first, signed_edges.second]
        self._ends = sparse.csr_array((np.ones(2 * sizes.size, np.int64), places))

    def checked(self, cycles: Sparse, amounts: Floats) -> Ints:
        """The amounts in ticks, cut down until they fit. What is no odd cycle gets none."""
        wanted = np.ldexp(np.maximum(np.nan_to_num(amounts), 0), self.shift)
        loads = cycles.T @ wanted
        fits = np.where(
            loads > self.room, (1 - SHRINK_ROUNDING) * self.room / np.maximum(loads, 1), 1
        )
        if cycles.nnz:
            wanted *= np.minimum.reduceat(fits[cycles.indices], cycles.indptr[:-1])
        ticks = np.floor(wanted).astype(np.int64)
        degrees = cycles @ self._ends
        degrees.data %= 2
        odd = cycles @ (self.signed_edges.weights < 0).astype(np.int64) % 2 == 1
        ticks[~odd | (degrees.sum(axis=1) > 0)] = 0
        ticks[cycles @ (cycles.T @ ticks > self.room).astype(np.int64) > 0] = 0
        return ticks

    def bound(self, ticks: Ints) -> Floats:
        """What sums of ticks prove, in the weights' own units."""
        ticks = ticks if self.unit is None else -(-ticks // self.unit) * self.unit
        return np.ldexp(ticks.astype(float), -self.shift)


def common_unit(weights: Floats) -> float | None:
    """The greatest common divisor, if the sum of all weights has fewer than `PACKING_BITS` bits of
    it."""
    shift = PACKING_BITS - math.frexp(abs(weights).sum())[1]
    scaled = np.ldexp(abs(weights), shift)
    if not weights.size or (scaled % 1).any() or not scaled.all():
        return None
    return math.ldexp(int(np.gcd.reduce(scaled.astype(np.int64))), -shift)
