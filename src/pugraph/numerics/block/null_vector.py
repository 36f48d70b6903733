"""The left null vector ``p'L = 0`` of a closed block in floating point, scaled to sum to 1."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pugraph.errors import UnresolvedError
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.refinement import Equations
from pugraph.numerics.block.solver import Solver, by_explicit_inverse
from pugraph.numerics.block.stationary import solve_positive
from pugraph.numerics.block.walk import Stationary
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.eigen import invert
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.extended import Extended
from pugraph.numerics.core.tolerances import SOLVE_AIM
from pugraph.numerics.core.tree import as_tree, balance_products
from pugraph.support.arrays import EPS, Floats

SINGULAR = "the influence is not determined: the eigenvalue 0 is repeated, or nearly so"
Method = Literal["auto", "tree", "projection", "general"]
COUNTED_LEVELS = 4096
"""In a tree of more nodes than this, the levels are counted. Each adds a rounding."""


@dataclass(frozen=True, slots=True, kw_only=True)
class NullVector(Estimate[Floats]):
    """An entry that underflows keeps ``log10`` of its size, and its sign."""

    method: Method
    log10: Floats
    signs: Floats

    @classmethod
    def of(cls, method: Method, found: Estimate[Floats]) -> "NullVector":
        """An entry that is smaller than its error becomes 0."""
        p = np.where(abs(found.value) > found.error, found.value, 0.0)
        return cls(p, found.error, method=method, log10=np.log10(abs(p)), signs=np.sign(p))


def null_vector(block: BlockMatrix, use_tree: bool) -> NullVector:
    """If `use_tree`, a tree gets its linear-time recurrence."""
    edges = block.edges
    if edges.size == 1:
        return NullVector.of("tree" if use_tree else "general", Estimate(np.ones(1), np.zeros(1)))
    if use_tree and (tree := as_tree(edges)) is not None:
        levels = edges.size if edges.size <= COUNTED_LEVELS else len(tree.level_starts)
        return _normalised(
            "tree", Stationary(Extended(*balance_products(tree)), (levels + 4) * EPS)
        )
    if not edges.signed:
        return _normalised("general", solve_positive(block))
    if not (block.plan.wants_spectrum and block.plan.fits_dense):
        found = NullVector.of("general", _by_grounding(block))
        if not block.plan.fits_dense or found.within(SOLVE_AIM):
            return found
    return NullVector.of("general", _by_bordering(edges))


def _normalised(method: Method, found: Stationary) -> NullVector:
    """Divide by the sum, whose own relative error is that of the entries times ``sum |p|``."""
    mantissa, exponent = found.entries.mantissa, found.entries.exponent
    exponent = exponent - exponent.max()
    scaled = np.ldexp(mantissa, exponent)
    total = math.fsum(scaled) if mantissa.min() < 0 else float(scaled.sum())
    if total == 0:
        raise UnresolvedError(SINGULAR)
    mantissa = mantissa / total
    p = np.ldexp(mantissa, exponent)
    log10 = np.log10(abs(mantissa)) + exponent * math.log10(2)
    errors = abs(p) * found.relative_error * (1 + abs(p).sum())
    return NullVector(p, errors, method=method, log10=log10, signs=np.sign(mantissa))


def _by_grounding(block: BlockMatrix) -> Estimate[Floats]:
    """Solve with one node grounded, and divide by the sum."""
    unit = 1.0 * (np.arange(block.size) == block.hub)
    found = Solver(block.grounded_at(block.hub), transposed=True).solve(unit)
    total = found.value.sum()
    shares, errors = found.value / total, found.error / abs(total)
    return Estimate(shares, errors + abs(shares) * errors.sum())


def _by_bordering(edges: EdgeArrays) -> Estimate[Floats]:
    """Replace one balance equation by ``sum p = 1``, and invert that dense matrix.

    Unlike grounding, this needs no node whose entry is known not to be 0.
    """
    laplacian = edges.laplacian()
    sizes = abs(edges.dense()) + np.diag(edges.row_sums(abs(edges.weights)))
    shares = np.ones(edges.size)
    for _ in range(2):  # the second pass drops the equation with the largest flows
        dropped = int(np.argmax(abs(shares) @ sizes))
        system, bounds, rhs = laplacian.copy(), sizes.copy(), np.zeros(edges.size)
        system[:, dropped] = bounds[:, dropped] = rhs[dropped] = 1
        inverse = invert(system)
        if np.isnan(shares := inverse[dropped]).all():
            raise UnresolvedError(SINGULAR)
    return by_explicit_inverse(Equations(system.T.dot, bounds.T.dot), inverse.T, rhs)
