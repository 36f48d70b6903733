"""One strongly connected component's block of ``L``, as a matrix of whole numbers."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz_mat

from pugraph import limits
from pugraph.numerics.core.components import Components, locate
from pugraph.numerics.core.system import System
from pugraph.support.arrays import Ints
from pugraph.support.cache import cached, cached_property
from pugraph.support.cost import CALL_SECONDS, ELIMINATION_STEP, EXACT_ENTRY

Ball = Any
"""FLINT's ``arb``: a midpoint and a radius that are sure to hold the true number."""
Rational = Any
"""FLINT's ``fmpq``."""
Polynomial = Any
"""FLINT's ``fmpz_poly``."""

BITS = 70
"""Relative accuracy of every ball given out: past the 53 bits of a double, so that it rounds
well."""


class ExactBlock:
    """``matrix = scale * L`` on the component's members. A target of -1 is outside the
    component."""

    def __init__(
        self, size: int, sources: Ints, targets: Ints, weights: Sequence[Fraction], closed: bool
    ) -> None:
        self.size, self.closed = size, closed
        self.sources, self.targets, self.weights = sources, targets, weights
        self.scale = math.lcm(*(weight.denominator for weight in weights))
        self.rows = [[0] * size for _ in range(size)]
        for i, j, weight in zip(sources.tolist(), targets.tolist(), weights, strict=True):
            whole = weight.numerator * (self.scale // weight.denominator)
            self.rows[i][i] += whole
            if j >= 0:
                self.rows[i][j] -= whole
        self._adjugate: dict[int, list[Any]] = {}

    def with_weights(self, weights: Sequence[Fraction]) -> "ExactBlock":
        return ExactBlock(self.size, self.sources, self.targets, weights, self.closed)

    @cached_property
    def matrix(self) -> Any:
        return fmpz_mat(self.rows)

    @cached_property
    def characteristic(self) -> Polynomial:
        """``det(sI + matrix)``."""
        return (-self.matrix).charpoly()

    def adjugate_column(self, i: int) -> list[Any]:
        """Column i of ``adj(sI + matrix)``: a vector for each power of s, the highest first.

        With ``det(sI + M) = sum c_k s^k``, comparing powers in ``(sI + M) adj = det I`` gives
        ``b_(n-1) = e_i`` and ``b_(k-1) = c_k e_i - M b_k``.
        """
        if i not in self._adjugate:
            column, negated = fmpz_mat(self.size, 1), -self.matrix
            column[i, 0] = 1
            columns = [column]
            for coefficient in self.characteristic.coeffs()[-2:0:-1]:
                column = negated * column
                column[i, 0] += coefficient
                columns.append(column)
            self._adjugate = {i: columns}  # a listener's edges come together, so one is enough
        return self._adjugate[i]


def edge_seconds(components: Components, label: int) -> float:
    """About how long the crossovers of one edge of this component take.

    The polynomials have n coefficients of ``n * bits`` bits. The constants are fitted to runs on
    10 to 150 nodes, and serve only to choose between routes and to refuse early.
    """
    size = int(components.sizes[label])
    if size > limits.EXACT_NODES:
        return math.inf
    weights = components.edges.weights[components.edges_of(label)]
    bits = math.log2(max((w.as_integer_ratio()[1] for w in weights.tolist()), default=1)) + 4
    return CALL_SECONDS + EXACT_ENTRY * size**2 + ELIMINATION_STEP * size**3 * bits**1.3


def is_affordable(
    components: Components, label: int, seconds: float = limits.EXACT_SECONDS
) -> bool:
    """Whether the component's eigenvalues, which cost about five edges, take at most `seconds`."""
    return 5 * edge_seconds(components, label) <= seconds


@cached
def _blocks(system: System) -> dict[tuple[bool, int], ExactBlock]:
    return {}


def exact_block(system: System, components: Components, label: int) -> ExactBlock:
    """The block of one of the system's `components` or `potential_components`, shared by all who
    ask."""
    key, known = (components is system.components, label), _blocks(system)
    if key not in known:
        members, own = components.members(label), components.edges.where(components.edges_of(label))
        ends = locate(members, own.sources), locate(members, own.targets)
        weights = list(map(Fraction, own.weights.tolist()))
        known[key] = ExactBlock(members.size, *ends, weights, bool(components.closed[label]))
    return known[key]


def rational(value: float | Fraction) -> Rational:
    return fmpq(*value.as_integer_ratio())


def to_float(value: Rational | Ball) -> float:
    """The nearest double, or an infinity past their range."""
    if isinstance(value, arb):
        return float(value)
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def enclosure(ball: Ball) -> tuple[float, float]:
    """Doubles that surely hold the ball. Its radius is less than their spacing."""
    middle = float(ball)
    if ball.is_exact() and ball == middle:
        return middle, middle
    low, high = np.nextafter([float(ball.lower()), float(ball.upper())], [-np.inf, np.inf])
    return float(low), float(high)
