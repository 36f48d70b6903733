"""Residuals that are right to twice the working precision, using only doubles.

A product is split into its rounded value and its exact rounding error (Dekker). Each term of a sum
is then cut at a fixed binary place, far enough below the size of the whole row that the upper parts
add up without any rounding (Rump, Ogita and Oishi). Only the tiny lower parts are rounded.
"""

import numpy as np

from pugraph.support.arrays import Floats, Ints

CHUNK = 2**14
"""Terms that are handled at once, so that their arrays stay in the processor's cache."""


class RowSums:
    """For each row, a sum that is held as ``upper + lower``."""

    def __init__(self, first: Floats, sizes: Floats) -> None:
        """Start from the terms `first`. `sizes` bound each row's sum of absolute terms."""
        self._anchor = 4 * sizes
        self.upper = (first + self._anchor) - self._anchor
        self.lower = first - self.upper

    def add(self, rows: Ints, terms: Floats) -> None:
        for start in range(0, rows.size, CHUNK):
            self._add(rows[start : start + CHUNK], terms[start : start + CHUNK], 0.0)

    def add_products(self, rows: Ints, entries: Floats, columns: Ints, x: Floats) -> None:
        """Add ``M x``, for the sparse matrix ``M`` with these `entries`."""
        for part in (slice(start, start + CHUNK) for start in range(0, rows.size, CHUNK)):
            a, b = entries[part], x[columns[part]]
            product, (a1, a2), (b1, b2) = a * b, _halves(a), _halves(b)
            self._add(rows[part], product, (((a1 * b1 - product) + a1 * b2) + a2 * b1) + a2 * b2)

    def _add(self, rows: Ints, terms: Floats, roundings: Floats | float) -> None:
        anchor = self._anchor[rows]
        upper = (terms + anchor) - anchor
        np.add.at(self.upper, rows, upper)
        np.add.at(self.lower, rows, (terms - upper) + roundings)


def _halves(x: Floats) -> tuple[Floats, Floats]:
    """Two numbers of at most 26 bits that add up to `x`. Veltkamp's product could overflow, so the
    last 27 bits are rounded off directly."""
    upper = ((x.view(np.int64) + 2**26) & -(2**27)).view(np.float64)
    return upper, x - upper
