"""Variances without a dense matrix, as the sum of the squared responses to the noise.

With ``x <- W x``, the covariance is ``R R' + S(W R)``, where ``S(R)`` is that for noise of
covariance ``R R'``. So the responses ``R`` are summed until they have faded. If that takes too many
products, or time is continuous, a shifted solve takes the place of a product (the ADI method).

More noise gives a larger covariance. If the squares of what is left sum to ``e``, the part that is
left out is therefore at most ``e`` times the covariance for unit noise, however far ``W`` is from
normal.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse, special

from pugraph import limits
from pugraph.errors import LimitError, UnresolvedError
from pugraph.limits import TOLERANCE
from pugraph.numerics.block.diagonal import CONFIDENCE, PROBED_AIM
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import LONG_SUM
from pugraph.support import memory
from pugraph.support.arrays import OUT_OF_RANGE, Floats
from pugraph.support.budget import Budget
from pugraph.support.cost import product_seconds

RESPONSE_COLUMNS = 64
PROBE_BATCHES = 8, 24, 32, 32
EXACT_TAIL, PROBED_TAIL, TAIL_SAFETY = TOLERANCE / 10, 1e-4, 10
"""The squares that may be left, and how far eight probes might understate them."""
UNEVEN = 0.01
"""If some noise is below this share of the largest, further probes follow unit noise."""
SHIFT_RATIO, SLOWER, SHIFTS_EXPECTED = 4, 0.45, 40
"""A sweep lowers its shift by that ratio while a solve keeps this share of the responses."""
KEPT_EDGES = 4e6
"""The most for the edges of the matrices whose factorisations are kept."""
PROBING_SECONDS, FURTHER_SECONDS = 300, 30
"""The most for the first probes, and for all if there are more."""


def _most_terms() -> int:
    return limits.SIMULATION_STEPS // 50


def _squares(x: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", x, x))


class Responses:
    def __init__(
        self, block: LaplacianBlock, discrete: bool, noise: Floats, centre: Floats | None
    ) -> None:
        self.block, self.discrete, self.centre = block, discrete, centre
        self.scale = float(noise.max())
        self.noise = noise / self.scale
        self.least = float(self.noise.min())
        self.update = sparse.csr_array(sparse.eye_array(block.size) - block.sparse())
        self._shifted: dict[float, LaplacianBlock] = {}

    def _seconds(self, columns: int) -> float:
        return product_seconds(self.block.size, self.update.nnz, columns)

    def _centred(self, x: Floats) -> Floats:
        if self.centre is not None:
            x -= self.centre @ x
        return x

    def _products(self, x: Floats) -> Iterator[Floats]:
        while True:
            yield (x := self._centred(x))
            x = self.update @ x

    def _probes(self, rng: np.random.Generator, count: int) -> Floats:
        signs = 2.0 * rng.integers(2, size=(self.block.size, count), dtype=np.int8) - 1
        return signs * np.sqrt(self.noise)[:, None]

    def exact_seconds(self, most: float) -> float:
        """The cost of `exactly`, from a few probes. It is infinite if it would pass `most`."""
        each = self._seconds(RESPONSE_COLUMNS) * self.block.size / RESPONSE_COLUMNS
        if self.discrete and self.least > 0:
            probes = self._products(self._probes(np.random.default_rng(0), 2))
            for step, x in enumerate(islice(probes, min(int(most / each), _most_terms()))):
                if _squares(x).mean() <= EXACT_TAIL * self.least:
                    return step * each
        return math.inf

    def exactly(self, budget: Budget, most: float) -> Estimate[Floats]:
        """Each node's variance, from the response to each node's noise in turn."""
        size, steps = (
            self.block.size,
            2 * min(int(most / self._seconds(self.block.size)), _most_terms()) + 8,
        )
        found, left = np.zeros(size), 0.0
        for first in budget.all_steps(range(0, size, RESPONSE_COLUMNS)):
            roots = np.sqrt(self.noise[first : first + RESPONSE_COLUMNS])
            for x in islice(self._products(np.eye(size, roots.size, -first) * roots), steps):
                found += (own := np.einsum("ij,ij->i", x, x))
                if (rest := float(own.sum())) <= EXACT_TAIL * self.least * roots.size / size:
                    break
            left += rest
        rounding = LONG_SUM * (1 + float(self.block.row_norms.max())) * float(found.sum())
        share = (left + rounding) / self.least
        return Estimate(
            self.scale * found, self.scale * found * (2 * share if share < 0.5 else np.inf)
        )

    def _solved(self, key: float, scale: float, diagonal: Floats, x: Floats) -> Floats:
        """With the matrix that has this `diagonal`, and so many times the block's other entries."""
        if (block := self._shifted.get(key)) is None:
            edges = self.block.edges.reweighted(scale * self.block.edges.weights)
            block = self.block.with_entries(edges, diagonal - edges.degrees())
            if len(self._shifted) * edges.weights.size < KEPT_EDGES:
                self._shifted[key] = block
        return self._centred(block.solve_columns(x, TOLERANCE / 10))

    def _sweep(self, x: Floats, sign: int) -> Iterator[tuple[Floats, Floats]]:
        """What each shift adds, and what it leaves. The `sign` -1 is for modes that alternate."""
        diagonal, kept = self.block.diagonal, 1.0
        shift = 1 / SHIFT_RATIO if self.discrete else float(abs(diagonal).max())
        while kept > SLOWER:
            if self.discrete:
                pole = sign * (1 - shift) / (1 + shift)
                y = self._solved(pole, pole, 1 - pole * (1 - diagonal), x)
                weight, reach, after = 1 - pole**2, 1 - abs(pole), ((1 - pole**2) * y - x) / pole
            else:
                y = self._solved(shift, 1, diagonal + shift, x)
                weight, reach, after = 2 * shift, shift, x - 2 * shift * y
            kept = float(np.linalg.norm(reach * y) / np.linalg.norm(x))
            yield _squares(math.sqrt(weight) * y), (x := after)
            shift /= SHIFT_RATIO

    def _terms(self, x: Floats) -> Iterator[tuple[Floats, Floats, float]]:
        """For each column what a step adds and the squares that it leaves, and the step's cost."""
        product = self._seconds(x.shape[1])
        solve = self.block.solving_seconds(x.shape[1]) / 3 + 4 * product + 1e-4 * x.shape[1]
        left = _squares(x := self._centred(x))
        for _ in range(int(SHIFTS_EXPECTED / 2 * solve / product) * self.discrete):
            x = self._centred(self.update @ x)
            yield left, (left := _squares(x)), product
        while True:
            for sign in (1, -1)[: 1 + self.discrete]:
                for added, after in self._sweep(x, sign):
                    yield added, _squares(x := after), solve

    def _samples(self, x: Floats, count: int, budget: Budget) -> tuple[Floats, float]:
        """The total for each of the first columns, and their cost. Any others have unit noise."""
        totals, spent = np.zeros(x.shape[1]), 0.0
        for term, (added, left, seconds) in enumerate(self._terms(x)):
            totals, spent = totals + added, spent + seconds
            if not np.isfinite(totals + left).all():
                raise UnresolvedError(OUT_OF_RANGE)
            share, rest = self.least, 0.0
            if count < x.shape[1]:
                share, rest = totals[:count].mean() / totals[count:].mean(), left[count:].mean()
            if left[:count].mean() <= PROBED_TAIL * share and TAIL_SAFETY * rest < 0.1:
                break
            budget.require(spent)
            budget.require_time()
            if spent > PROBING_SECONDS or term > _most_terms():
                raise LimitError("the noise fades too slowly here. A simulation works at any size")
        return totals[:count], spent

    def probed(self, budget: Budget) -> Estimate[float]:
        """The total, from noise with random signs (Hutchinson). The error is half of a confidence
        interval, which is widened as for a logarithm, since the samples are skewed."""
        rng, samples, spent = np.random.default_rng(0), np.zeros(0), 0.0
        memory.require(64 * max(PROBE_BATCHES) * self.block.size, "the total variance")
        for count in budget.steps(PROBE_BATCHES, least=1):
            x = self._probes(rng, count)
            if self.least < UNEVEN:
                x = np.hstack([x, rng.choice([-1.0, 1.0], (len(x), PROBE_BATCHES[0]))])
            try:
                more, seconds = self._samples(x, count, budget)
            except LimitError:
                if samples.size:
                    break
                raise
            samples, spent = np.r_[samples, more], spent + seconds
            quantile = special.stdtrit(samples.size - 1, (1 + CONFIDENCE) / 2)
            width = math.expm1(
                quantile * (samples / samples.mean()).std(ddof=1) / samples.size**0.5
            )
            if width <= PROBED_AIM or 3 * spent > min(budget.patience, FURTHER_SECONDS):
                break
        if not width < 0.49:
            raise LimitError(budget.too_slow("a useful estimate"))
        mean = self.scale * float(samples.mean())
        return Estimate(mean, mean * (width + TAIL_SAFETY * PROBED_TAIL), False)
