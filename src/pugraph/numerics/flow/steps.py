"""Trajectories in discrete steps and with a delay, checked where rounding could grow.

If a growing mode exists, rounding excites it even where the start does not. A second run on
jittered numbers shows that, and the run is then repeated in decimals with ever more digits.
"""

import decimal
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pugraph import limits
from pugraph.errors import UnresolvedError
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.edge_arrays import EdgeArrays, jittered
from pugraph.numerics.core.krylov import Product
from pugraph.numerics.core.tolerances import LONG_SUM, SOLVE_AIM, TIE
from pugraph.numerics.flow.continuous import SPOILED_RUN, check_work, deviation, gathered
from pugraph.support.arrays import EPS, Array, Floats

DENSE_PRODUCT_NODES = 100
"""Up to this many nodes, dense products beat sparse ones."""
DECIMAL_DIGITS = 40, 80, 160, 320, 640, 1280
"""The precisions that are tried, until two in a row give the same doubles."""
DECIMAL_WORK = 1e7
"""The products with one entry that a run in decimals may take, which is some seconds."""
POLYNOMIAL_TERMS = 30
"""About how many terms the solution with a delay has on one interval."""


class _Arithmetic(NamedTuple):
    times: Product
    """The product of ``M`` with a vector or with columns."""
    of: Callable[[Any], Any]
    """Converts doubles to this arithmetic's numbers."""
    negligible: Any
    """A relative size that is far below its rounding."""


Run = Callable[[_Arithmetic, Floats], Iterator[Array]]
"""Gives the rows that follow a start."""


def stepped(
    dynamics: Dynamics, start: Floats, until: float, step: float, samples: int
) -> tuple[Floats, Floats]:
    """The times and rows of ``x <- x - step (M x - anchor x(0))``. A last, shorter step lands on
    `until`."""
    block = LaplacianBlock(dynamics.edges, dynamics.excess)
    check_work(until / step, block.sparse(), "take longer steps, or choose an earlier end time")
    count = max(1, math.ceil(until / step * (1 - TIE)))  # rounding must not add a step
    kept = np.unique(np.linspace(0, count, samples).round().astype(int))

    def run(numbers: _Arithmetic, first: Floats) -> Iterator[Array]:
        x, wanted = numbers.of(first), set(kept.tolist())
        drive = 0 if dynamics.anchor is None else numbers.of(dynamics.anchor) * x
        usual, last = numbers.of(step), numbers.of(until - (count - 1) * step)
        for k in range(1, count + 1):
            x = x - (usual if k < count else last) * (numbers.times(x) - drive)
            if k in wanted:
                yield x

    # If no step can enlarge a state, it cannot enlarge an error either.
    growth = abs(1 - step * block.diagonal) + step * block.absolute_degrees
    safe = growth.max() <= 1 + LONG_SUM
    return np.r_[kept[:-1] * step, until], _checked(run, dynamics, start, kept.size, count, safe)


def delayed(dynamics: Dynamics, start: Floats, times: Floats, delay: float) -> Floats:
    """The method of steps, exact to rounding: on each interval the solution is a polynomial.

    If ``x = sum c_k t^k`` on one interval of unit length, the next starts at ``sum c_k`` and has
    the further coefficients ``-delay M c_k / (k + 1)``. One far below rounding is dropped.
    """
    matrix = LaplacianBlock(dynamics.edges, dynamics.excess).sparse()
    check_work(times[-1] / delay, matrix, "use a longer delay, or choose an earlier end time")

    def run(numbers: _Arithmetic, first: Floats) -> Iterator[Array]:
        terms, interval, factor = numbers.of(first)[:, None], -1, numbers.of(-delay)
        for time in times[1:] / delay:
            while interval + 1 < time and abs(terms[:, 0]).max() < math.inf:
                orders = numbers.of(np.arange(1.0, terms.shape[1] + 1))
                terms = np.column_stack([terms.sum(axis=1), factor * numbers.times(terms) / orders])
                if abs(terms[:, -1]).max() <= numbers.negligible * abs(terms).max():
                    terms = terms[:, :-1]
                interval += 1
            powers = np.cumprod(numbers.of(np.r_[1, np.full(terms.shape[1] - 1, time - interval)]))
            yield terms @ powers

    products = POLYNOMIAL_TERMS * times[-1] / delay
    return _checked(run, dynamics, start, times.size, products, safe=False)


def _checked(
    run: Run, dynamics: Dynamics, start: Floats, count: int, products: float, safe: bool
) -> Floats:
    """`count` rows, the first of which is the start. After an overflow they are not finite."""

    def rows_in(numbers: _Arithmetic, first: Floats = start) -> Floats:
        return gathered(start, run(numbers, first), count)

    edges, excess = dynamics.edges, dynamics.excess
    rows = rows_in(_doubles(edges, excess))
    if safe:
        return rows
    shaken = _doubles(edges.reweighted(jittered(edges.weights)), jittered(excess, 1))
    error = deviation(rows, run(shaken, jittered(start, 2)))
    if error > SOLVE_AIM and products * (edges.weights.size + edges.size) <= DECIMAL_WORK:
        for digits in DECIMAL_DIGITS:
            with decimal.localcontext(decimal.Context(digits, Emax=decimal.MAX_EMAX, traps=[])):
                before, rows = rows, rows_in(_decimals(dynamics, digits))
            if digits > DECIMAL_DIGITS[0] and (error := deviation(rows, iter(before[1:]))) <= TIE:
                break
    if error > limits.TOLERANCE:
        raise UnresolvedError(SPOILED_RUN)
    return rows


def _doubles(edges: EdgeArrays, excess: Floats) -> _Arithmetic:
    matrix = LaplacianBlock(edges, excess).sparse()
    quick = matrix.toarray() if edges.size <= DENSE_PRODUCT_NODES else matrix
    return _Arithmetic(quick.__matmul__, lambda x: x, EPS**1.5)


def _decimals(dynamics: Dynamics, digits: int) -> _Arithmetic:
    of, edges = np.frompyfunc(decimal.Decimal, 1, 1), dynamics.with_sinks()
    weights = of(edges.weights)

    def times(x: Array) -> Array:
        padded, result = np.zeros((2, edges.size, *x.shape[1:]), object)
        padded[: len(x)] = x
        flows = (weights * (padded[edges.sources] - padded[edges.targets]).T).T
        np.add.at(result, edges.sources, flows)
        return np.asarray(result[: len(x)])

    return _Arithmetic(times, of, decimal.Decimal(10) ** -digits)
