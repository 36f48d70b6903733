"""The influence inside one closed group: the choice of method, and exact arithmetic if it fails."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pugraph import limits
from pugraph.arrays import EPS, Floats, Ints
from pugraph.errors import InputError, UnresolvedError
from pugraph.memo import remembered
from pugraph.numerics.block.laplacian import LaplacianBlock, block_of
from pugraph.numerics.block.stationary import solve_positive
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tree import as_tree, balance_products
from pugraph.numerics.exact.block import Rational, exact_block, is_affordable, to_float
from pugraph.numerics.exact.value import exact_shares
from pugraph.numerics.influence.projection import (
    SINGULAR,
    by_linear_solve,
    by_projection,
    by_sparse_solve,
)

Method = Literal["auto", "tree", "projection", "general"]
SHARP = 1e-8
"""A share with a larger relative error is worth exact arithmetic, where that is affordable."""


@dataclass(frozen=True)
class Shares:
    """For each member: the share, ``log10`` of its size, its sign and its absolute error."""

    method: Method
    values: Floats
    log10: Floats
    signs: Floats
    errors: Floats

    def within(self, tolerance: float) -> bool:
        """Whether every error is that small beside the largest share."""
        return bool(self.errors.max() <= tolerance * abs(self.values).max())


@remembered
def group_shares(system: System, label: int, method: Method) -> Shares:
    """The shares of the closed group `label`. Raises if they cannot be resolved."""
    with np.errstate(all="ignore"):
        found = _best(system, label, method)
    if not found.within(limits.TOLERANCE):
        raise UnresolvedError(
            f"the {found.method} method cannot resolve the influence: this graph is too "
            "ill-conditioned"
        )
    return found


def _best(system: System, label: int, method: Method) -> Shares:
    block = block_of(system, system.groups, label)
    if method == "projection" or not block.signed:
        return _in_floats(block, method)
    try:
        found = _in_floats(block, method)
        if (found.errors <= SHARP * abs(found.values)).all() or not is_affordable(
            system.groups, label
        ):
            return found
        method = found.method
    except UnresolvedError:
        if not is_affordable(system.groups, label):
            raise
    exact = exact_shares(exact_block(system, system.groups, label))
    if exact is None:
        raise UnresolvedError(SINGULAR)
    return from_fractions(exact, "general" if method == "auto" else method)


def _in_floats(block: LaplacianBlock, method: Method) -> Shares:
    edges = block.edges
    if edges.size == 1:
        return _plain("tree" if method == "auto" else method, Estimate(np.ones(1), np.zeros(1)))
    tree = as_tree(edges) if method in ("auto", "tree") else None
    if tree is not None:  # each level adds a rounding; in a small tree they are not worth counting
        levels = edges.size if edges.size <= 4096 else len(tree.level_starts)
        return _normalised("tree", *balance_products(tree), (levels + 4) * EPS)
    if method == "tree":
        raise InputError("the tree method needs a graph whose links form a tree")
    if method == "projection":
        return _plain(method, by_projection(edges))
    if not edges.signed:
        return _normalised("general", *solve_positive(block))
    if not (block.plan.wants_spectrum and limits.fits_dense(block.size)):
        found = _plain("general", by_sparse_solve(block))
        if not limits.fits_dense(block.size) or found.within(SHARP / 10):
            return found
    return _plain("general", by_linear_solve(edges))


def _plain(method: Method, found: Estimate[Floats]) -> Shares:
    shares = np.where(abs(found.value) > found.error, found.value, 0.0)
    return Shares(method, shares, np.log10(abs(shares)), np.sign(shares), found.error)


def _normalised(method: Method, mantissa: Floats, exponent: Ints, relative: float) -> Shares:
    """Divide by the sum, whose own relative error is `relative` times ``sum |p|``."""
    exponent = exponent - exponent.max()
    scaled = np.ldexp(mantissa, exponent)
    total = math.fsum(scaled) if mantissa.min() < 0 else float(scaled.sum())
    if total == 0:
        raise UnresolvedError(SINGULAR)
    mantissa = mantissa / total
    shares = np.ldexp(mantissa, exponent)
    log10 = np.log10(abs(mantissa)) + exponent * math.log10(2)
    errors = abs(shares) * relative * (1 + abs(shares).sum())
    return Shares(method, shares, log10, np.sign(mantissa), errors)


def from_fractions(exact: list[Rational], method: Method = "general") -> Shares:
    values = np.array(list(map(to_float, exact)))
    logs = [math.log10(abs(int(p.p))) - math.log10(int(p.q)) if p else -math.inf for p in exact]
    signs = np.array([(p > 0) - (p < 0) for p in exact], float)
    return Shares(method, values, np.array(logs), signs, EPS * abs(values))
