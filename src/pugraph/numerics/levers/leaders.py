"""The best node to hold next in an undirected network with positive weights, by dense matrices.

Each class starts from the Laplacian among the free nodes, which is `closed` if no node is held.
"""

import math

import numpy as np
from scipy.linalg.blas import dger

from pugraph.numerics.core.eigen import invert
from pugraph.numerics.core.tolerances import SEARCH_TIE
from pugraph.support.arrays import Floats

BISECTIONS = 60


def _first_best(scores: Floats) -> int:
    """Rounding does not decide between equals."""
    return int(np.argmax(scores >= scores.max() - SEARCH_TIE * abs(scores.max())))


class LeastVariance:
    """With the inverse ``G``, the total variance is ``tr G / 2``. Holding ``v`` too lowers the
    trace by ``|G e_v|^2 / G_vv``. The trace is supermodular, so no further `count` nodes lower it
    by more than the sum of the largest such gains."""

    def __init__(self, matrix: Floats, closed: bool, count: int) -> None:
        self.unit, self.closed, self.count = float(matrix.max()), closed, count
        self.inverse = np.ascontiguousarray(invert(matrix / self.unit + closed / len(matrix)))
        self.free, self._least = np.ones(len(matrix), bool), 0.0
        self._gains = np.zeros(0) if closed else self._updated()

    def _updated(self) -> Floats:
        own = self.inverse
        gains = np.einsum("ij,ij->i", own, own) / np.where(self.free, own.diagonal(), np.inf)
        self._least = max(self._least, float(own.trace() - np.sort(gains)[-self.count :].sum()))
        return np.where(self.free, gains, -np.inf)

    def hold(self) -> tuple[int, float]:
        """The next node, and the measure once it is held."""
        own = self.inverse
        if self.closed:
            node = _first_best(1 / len(own) - own.diagonal())
            row, self.closed = own[node].copy(), False
            own -= row
            own -= (row - row[node])[:, None]
            if self.count == 1:
                self._least = float(own.trace())
        else:
            row = own[node := _first_best(self._gains)].copy()
            dger(-1 / row[node], row, row, a=own.T, overwrite_a=True)
        own[node], own[:, node], self.free[node] = 0, 0, False
        self._gains = self._updated()
        return node, float(own.trace()) / 2 / self.unit

    @property
    def bound(self) -> float:
        return self._least / 2 / self.unit


class GreatestRate:
    """Holding ``v`` gives the root of ``sum_k u_k(v)^2 / (l_k - x)`` between the two least
    eigenvalues. By Cauchy's interlacing, `count` nodes give at most the eigenvalue of that rank."""

    def __init__(self, matrix: Floats, closed: bool, count: int) -> None:
        self.matrix, self.nodes = matrix, np.arange(len(matrix))
        self.values, self.vectors = np.linalg.eigh(matrix)
        self.bound = float(self.values[count]) if count < len(matrix) else math.inf

    def hold(self) -> tuple[int, float]:
        squares, (low, high) = self.vectors**2, self.values[:2]
        # If no node raises the rate, the next should still take on the slowest modes.
        scores = squares[:, self.values <= low + SEARCH_TIE * high].sum(axis=1)
        for _ in range(BISECTIONS):
            if not high - low > SEARCH_TIE * high / 100:
                break
            middle = (low + high) / 2
            if (own := squares @ (1 / (middle - self.values))).max() > 0:
                low, scores = middle, own / (squares @ abs(1 / (middle - self.values))) + 1
            else:
                high = middle
        node = int(self.nodes[place := _first_best(scores)])
        self.nodes = np.delete(self.nodes, place)
        self.values, self.vectors = np.linalg.eigh(self.matrix[np.ix_(self.nodes, self.nodes)])
        return node, float(self.values[0])
