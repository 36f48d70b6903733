"""Which search for eigenvalues comes next, given its cost and what earlier ones have found."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

from pugraph import limits
from pugraph.numerics.block.deflated import Deflated
from pugraph.numerics.block.laplacian import block_of
from pugraph.numerics.core.krylov import perron_bound
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import PATIENT_SECONDS, SOLVE_AIM
from pugraph.numerics.spectrum import searches
from pugraph.numerics.spectrum.modes import Mode
from pugraph.numerics.spectrum.searches import Eigenpairs
from pugraph.support.cache import cached_property

RIGHTMOST_BY_FACTORS, RIGHTMOST_BY_PRODUCTS = 16, 4
"""The eigenvalues that are sought at the right end, with and without a factorisation."""
NEAR_ZERO_COUNTS = 1, 3, 6
"""The eigenvalues that are sought near 0 in a symmetric block, a nearly symmetric one, and any
other. The further it is from symmetric, the more vectors its certificate needs."""
BEYOND_COUNT, AROUND_COUNTS = 24, (12, 40)
"""The eigenvalues that are sought at most left of all, and in turn around a candidate."""
ASYMMETRY = 0.3
"""Up to this skew share, the leftmost mode is taken not to oscillate fast. Weights that are drawn
for each direction from 0.5 to 2 give 0.2."""
CLEAR = 1e-3
"""The relative distance of a shift from the spectrum. A mode this near to 0 is sought from 0."""


class SearchState(Protocol):
    mode: Mode | None
    likely: bool
    stable: bool
    certifies: bool

    @property
    def is_sharp(self) -> bool: ...


class Strategy:
    def __init__(self, operator: Deflated, state: SearchState) -> None:
        self.operator, self.block, self.plan = operator, operator.block, operator.block.plan
        self.state = state

    def __iter__(self) -> Iterator[Eigenpairs]:
        # A certificate for an asymmetric block needs several vectors, which come with factors.
        unneeded = self.block.is_symmetric or not self.state.certifies
        if self.plan.factorises() and not (
            self.plan.has_costly_factors and unneeded and self._is_calm
        ):
            return self._by_factors()
        return self._by_products()

    @cached_property
    def _is_calm(self) -> bool:
        """Whether the leftmost mode is taken not to oscillate fast."""
        stable = self.state.stable
        return self.block.is_symmetric or (stable and self.operator.asymmetry < ASYMMETRY)

    @cached_property
    def _beyond(self) -> float:
        """A point left of all eigenvalues, by Gershgorin's discs for ``B`` or for the Hermitian
        part."""
        diagonal, top = self.block.diagonal, float(self.block.diagonal.max())
        links = abs(self.operator.weights + self.operator.weights.T) / 2
        left = max(
            (diagonal - self.block.absolute_degrees).min(),
            top - perron_bound(links, top - diagonal),
        )
        return float(left - CLEAR * abs(left) - SOLVE_AIM * self.operator.radius)

    def _by_factors(self) -> Iterator[Eigenpairs]:
        """Slow modes lie near 0, and a node that listens more to foes than friends gives growth."""
        operator, restless = self.operator, int((self.block.diagonal <= 0).sum())
        if not restless:
            count = NEAR_ZERO_COUNTS[1 + (operator.asymmetry > ASYMMETRY) - self.block.is_symmetric]
            yield from self._until_sharp(searches.near(operator, 0, count))
        if self.block.signed:
            yield from self._until_sharp(
                searches.near(operator, self._beyond, min(restless + 1, BEYOND_COUNT))
            )
        yield from self._around()
        if self.block.signed:
            yield from searches.outermost(operator, "left", 8, most=10)
            yield from self._around()

    def _by_products(self) -> Iterator[Eigenpairs]:
        """A tail has modes too slow for a polynomial to tell apart, and so has a bottleneck."""
        operator, tailed = self.operator, self.plan.low_degree is not None
        restless = self.block.diagonal.min() <= 0
        if tailed and not restless:
            yield from self._slowest()
        if calm := self._is_calm:
            yield from searches.preconditioned(operator, likely=True)
        for found in () if calm and self.state.likely else searches.filtered(operator):
            yield found
            if self.state.likely:
                break
        if self.plan.factorises() or self.plan.can_factorise(PATIENT_SECONDS):
            yield from self._around() if self.state.likely else ()
            yield from self._by_factors()
            return
        if not (tailed and not restless):
            yield from self._slowest()
        if not calm:
            yield from searches.preconditioned(operator, likely=False)
        yield from searches.outermost(operator, "left", 4)

    def _slowest(self) -> Iterator[Eigenpairs]:
        """Nearest to 0 is likely to be leftmost, if it is real and nothing is known to grow."""
        for found in self._until_sharp(searches.near(self.operator, 0, 1)):
            yield replace(found, likely=self.state.stable and not found.values.imag.any())

    def _around(self) -> Iterator[Eigenpairs]:
        """More and more of the candidate's neighbours."""
        for count in AROUND_COUNTS:
            if self.state.mode is not None:
                rate = self.state.mode.value.real
                point = 0.0 if 0 < rate < CLEAR * self.operator.radius else rate - abs(rate) / 20
                yield from self._until_sharp(searches.near(self.operator, point, count))

    def _until_sharp(self, routes: Iterator[Eigenpairs]) -> Iterator[Eigenpairs]:
        """The same search by further routes can only add digits."""
        for found in routes:
            yield found
            if self.state.is_sharp or self.block.signed:
                break


def has_costly_factors(operator: Deflated) -> bool:
    """Whether a certificate would take much longer than the search."""
    return operator.block.plan.has_costly_factors


def right_end(operator: Deflated) -> Iterator[Eigenpairs]:
    """The search for the eigenvalues of the largest size."""
    if operator.block.plan.factorises():
        return searches.near(operator, operator.radius * (1 + SOLVE_AIM), RIGHTMOST_BY_FACTORS)
    return searches.outermost(operator, "largest", RIGHTMOST_BY_PRODUCTS)


def wants_spectrum(system: System, label: int) -> bool:
    """Whether all eigenvalues of a component are the first choice, even if only one is needed."""
    components = system.components
    return (
        limits.is_small(components.sizes[label])
        or block_of(system, components, label).plan.wants_spectrum
    )
