"""The choice of route for one block. Algorithms ask here, and weigh no sizes themselves.

| route | how | suits |
|---|---|---|
| ``dense`` | LAPACK's LU | small or filled blocks |
| ``sparse`` | SuperLU, in order of least degree | grids, meshes, rings and trees |
| ``iteration`` | trees and chains are eliminated, and BiCGSTAB does the core | social graphs |
| ``elimination`` | without subtraction, as far as the fill allows | badly scaled positive weights |

Costs are estimated seconds. Their constants are fitted to runs of the benchmarks, and serve only
to order the routes, so the choice does not depend on the clock. Callers check what a route gives,
and go on to the next if that fails.
"""

import math
from typing import Literal

import numpy as np

from pugraph import limits
from pugraph.numerics.block.pattern import Shape
from pugraph.numerics.core import reduction
from pugraph.numerics.core.tolerances import PATIENT_SECONDS
from pugraph.support import memory
from pugraph.support.arrays import Flags, Sparse
from pugraph.support.cache import cached_property
from pugraph.support.cost import (
    CHECKED_ENTRY,
    COLUMN_ENTRY,
    COLUMN_SECONDS,
    COSTLY_ENTRY,
    DENSE_CUBES,
    DENSE_ENTRY,
    ELIMINATED_NODE,
    ENTRY_READ,
    FACTOR_ENTRY,
    HUB_PAIR,
    INVERSE_CUBES,
    MODEL_ENTRY,
    MODEL_SECONDS,
    PRODUCT_CUBES,
    PRODUCT_ENTRY,
    PRODUCT_OVERHEAD,
    SPARSE_FLOPS,
    SPECTRUM_CUBES,
    STEP_ENTRY,
    STEP_SECONDS,
)

Route = Literal["dense", "sparse", "iteration", "elimination"]

UTMOST_SECONDS = 1_800.0
"""The longest factorisation that is chosen, even if no other route is cheaper."""
FEW_SOLVES = 3
"""What one checked solution takes: a solve, a correction and an error bound."""
EIGENVALUE_SOLVES = 20
"""What iteration spends on one eigenvalue, in solves, for each factorisation that it saves."""
SELECTION_SOLVES = 40
"""The links whose solves cost as much as selected inversion."""
SELECTION_FACTOR = 3
"""The time of selected inversion, over that of its factorisation."""
LONG_CHAIN = 15_000
"""Nodes of a one-way cycle past which LU no longer gives the rate its six digits."""
SUPERLU_ENTRIES, SUPERLU_INPUT = 1e9, 2**31 // 30
"""The most entries of its factors, and of the matrix itself. Its indices have 32 bits, and it
starts by reserving 30 times the matrix's entries."""
BASE_STEPS, STEPS_PER_LINK = 25, 3
"""The steps of BiCGSTAB on any graph, and for each link of the graph's depth."""
FACTOR_BYTES, DENSE_LU_BYTES = 30, 20
"""The peak memory for each entry of sparse factors, and of a dense factorisation or inverse."""


class Plan:
    """It depends on the pattern alone, so all shifts and scalings of a block share it."""

    def __init__(self, matrix: Sparse) -> None:
        self.shape, self.size, self.count = Shape(matrix), matrix.shape[0], matrix.nnz
        self.is_small = limits.is_small(self.size)
        self.fits_dense = limits.fits_dense(self.size)

    def routes(self, positive: bool, solves: float) -> list[Route]:
        """The routes to try for so many `solves`, with weights that are `positive` or not."""
        exact: list[Route] = ["elimination"] * positive
        if self.is_small or reduction.is_dense(self.size, self.count):
            return exact or ["dense"]
        if self.factorises(solves):
            # Along a chain LU loses a rounding at each node, and many solves cannot all be refined.
            core = self.size if self.low_degree is None else self.size - int(self.low_degree.sum())
            if solves >= EIGENVALUE_SOLVES and core <= reduction.SMALL and self.size > LONG_CHAIN:
                return [*exact, self.factorisation, "iteration"]
            return [self.factorisation, *exact, "iteration"]
        return ["iteration"]

    def fallbacks(self, tried: list[Route], positive: bool) -> list[Route]:
        """What is left if those fail. Only then is the fill of a compact block estimated."""
        direct: list[Route] = [self.factorisation] * self.can_factorise(PATIENT_SECONDS)
        exact: list[Route] = ["elimination"] * positive
        dense: list[Route] = ["dense"] * (self.fits_dense and not positive)
        return [route for route in dict.fromkeys(direct + exact + dense) if route not in tried]

    def factorises(self, solves: float = EIGENVALUE_SOLVES) -> bool:
        """Whether one factorisation costs less than so many solves by iteration."""
        if self.is_small or (solves <= EIGENVALUE_SOLVES and self._is_compact):
            return self.is_small
        return self.can_factorise(min(solves * self._iteration_seconds, UTMOST_SECONDS))

    def can_factorise(self, budget: float) -> bool:
        least = ENTRY_READ * self.count  # which spares the largest blocks an estimate
        return least <= budget and min(self._factorisation_seconds.values()) <= budget

    @property
    def has_costly_factors(self) -> bool:
        """Whether a factorisation takes much longer than one eigenvalue by Davidson's method."""
        return not (self.is_small or self.can_factorise(COSTLY_ENTRY * (self.count + self.size)))

    @property
    def factorisation(self) -> Route:
        return min(self._factorisation_seconds.items(), key=lambda pair: pair[1])[0]

    @property
    def wants_spectrum(self) -> bool:
        """Whether finding all eigenvalues is the first choice, even if only one is needed."""
        if self.is_small or (self.fits_dense and self.count > self.size**2 / 5):
            return True
        return self.size <= limits.ITERATION_NODES and not self.factorises()

    def wants_modes(self, edges: int) -> bool:
        """Whether one dense decomposition serves the margins of `edges` best.

        Otherwise each gets a small model. Beyond the dense limit, twice the nodes are allowed if
        there are many edges and the memory.
        """
        if self.wants_spectrum:
            return True
        if self.size > 2 * limits.DENSE_NODES:
            return False
        quicker = self.size**3 / SPECTRUM_CUBES <= edges * (
            MODEL_SECONDS + MODEL_ENTRY * self.count
        )
        return quicker and (self.fits_dense or memory.fits(2 * limits.DENSE_BYTES * self.size**2))

    def wants_inverse(self, columns: int) -> bool:
        """Whether the whole dense inverse costs less than so many of its `columns`."""
        quicker = self.size**3 / INVERSE_CUBES <= columns * (
            COLUMN_SECONDS + COLUMN_ENTRY * self.count
        )
        return (self.is_small or quicker) and memory.fits(DENSE_LU_BYTES * self.size**2)

    def wants_selection(self, links: int) -> bool:
        """Whether selected inversion costs less than a solve for each of so many `links`."""
        if links < SELECTION_SOLVES or not self.factorises(2 * links):
            return False
        return self.factorisation == "sparse"

    def diagonal_seconds(self, symmetric: bool) -> dict[Route, float]:
        """For the diagonal of the inverse. Only a symmetric block allows selected inversion."""
        seconds: dict[Route, float] = {"dense": math.inf, "sparse": math.inf}
        if self.size <= 2 * limits.DENSE_NODES and memory.fits(2 * DENSE_LU_BYTES * self.size**2):
            seconds["dense"] = 2 * self.size**3 / INVERSE_CUBES + CHECKED_ENTRY * self.size**2
        if symmetric and not self.is_small and self.can_factorise(PATIENT_SECONDS):
            seconds["sparse"] = SELECTION_FACTOR * self._factorisation_seconds["sparse"]
        return seconds

    def solving_seconds(self, solves: int) -> float:
        if self.factorises(solves):
            return 2 * self._factorisation_seconds[self.factorisation]
        return solves * self._iteration_seconds

    def wants_propagator(self, products: float, halvings: int) -> bool:
        """Whether a dense matrix exponential costs less than so many sparse `products`."""
        return self._propagator_seconds(halvings) < self._product_seconds(products)

    def wants_factors_for(self, products: float, halvings: int) -> bool:
        """Whether a flow by a few factorisations, and their solves, costs less than either."""
        others = self.flow_seconds(products, halvings)
        return (
            not self.is_small
            and others > 1
            and self.can_factorise(min(others / 15, UTMOST_SECONDS))
        )

    def flow_seconds(self, products: float, halvings: int) -> float:
        """By a dense matrix exponential or by sparse products, whichever is quicker."""
        return min(self._propagator_seconds(halvings), self._product_seconds(products))

    def _propagator_seconds(self, halvings: int) -> float:
        fits = self.fits_dense and memory.fits(limits.DENSE_BYTES * self.size**2)
        return (halvings + 10) * self.size**3 / PRODUCT_CUBES if fits else math.inf

    def _product_seconds(self, products: float) -> float:

        return PRODUCT_ENTRY * products * (self.count + self.size + PRODUCT_OVERHEAD)

    @cached_property
    def low_degree(self) -> Flags | None:
        """The trees and chains to eliminate before iterating, if they are long enough to matter."""
        if self.shape.is_shallow:
            return None
        low_degree = self.shape.low_degree
        whole = self.shape.depth(np.ones(self.size, bool))
        return low_degree if whole >= self.shape.depth(~low_degree) + 8 else None

    @cached_property
    def _depth(self) -> int:
        """Of what is iterated on."""
        if self.shape.is_shallow:
            return 5
        return self.shape.depth(
            np.ones(self.size, bool) if self.low_degree is None else ~self.low_degree
        )

    @property
    def _is_compact(self) -> bool:
        """Whether one solve by iteration takes about as long as estimating the fill would."""
        mostly_core = self.low_degree is None or self.low_degree.mean() < 0.5
        return mostly_core and self._depth <= self.shape.shallow

    @property
    def steps(self) -> int:
        """Of BiCGSTAB, as news crosses one link with each product."""
        return BASE_STEPS + STEPS_PER_LINK * self._depth

    @property
    def most_steps(self) -> int:
        """The steps after which an iteration is given up."""
        return 4 * self.steps

    @property
    def _iteration_seconds(self) -> float:
        eliminating = 0 if self.low_degree is None else ELIMINATED_NODE * int(self.low_degree.sum())
        return eliminating + self.steps * (STEP_SECONDS + STEP_ENTRY * (self.count + 6 * self.size))

    @cached_property
    def _factorisation_seconds(self) -> dict[Route, float]:
        entries, operations = self.shape.fill
        # Ordering by least degree takes time as the square of each hub's links.
        hubs = float((np.diff(self.shape.links.indptr) ** 2.0).sum())
        sparse = FACTOR_ENTRY * entries + operations / SPARSE_FLOPS + HUB_PAIR * hubs
        fits = entries < SUPERLU_ENTRIES and self.count + self.size < SUPERLU_INPUT
        fits = fits and memory.fits(FACTOR_BYTES * entries)
        dense = self.size**3 / DENSE_CUBES + DENSE_ENTRY * self.size**2
        return {
            "sparse": sparse if fits else math.inf,
            "dense": dense
            if dense < UTMOST_SECONDS and memory.fits(DENSE_LU_BYTES * self.size**2)
            else math.inf,
        }
