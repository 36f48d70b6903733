"""The influence inside one closed component: the choice of method, and exact arithmetic if it
fails."""

import math

import numpy as np

from pugraph import limits
from pugraph.errors import InputError, UnresolvedError
from pugraph.numerics.block.laplacian import LaplacianBlock, block_of
from pugraph.numerics.block.null_vector import SINGULAR, Method, NullVector
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import RESULT_AIM
from pugraph.numerics.core.tree import as_tree
from pugraph.numerics.exact.block import Rational, exact_block, is_affordable, to_float
from pugraph.numerics.exact.value import exact_shares
from pugraph.numerics.influence.projection import by_projection
from pugraph.support.arrays import EPS
from pugraph.support.cache import cached


@cached
def component_null_vector(system: System, label: int, method: Method) -> NullVector:
    """The shares of the closed component `label`. Raises if they cannot be resolved."""
    with np.errstate(all="ignore"):
        found = _best(system, label, method)
    if not found.within(limits.TOLERANCE):
        raise UnresolvedError(
            f"the {found.method} method cannot resolve the influence: this graph is too "
            "ill-conditioned"
        )
    return found


def _best(system: System, label: int, method: Method) -> NullVector:
    block = block_of(system, system.components, label)
    if method == "projection" or not block.signed:
        return _in_floats(block, method)
    try:
        found = _in_floats(block, method)
        if (found.error <= RESULT_AIM * abs(found.value)).all() or not is_affordable(
            system.components, label
        ):
            return found
        method = found.method
    except UnresolvedError:
        if not is_affordable(system.components, label):
            raise
    exact = exact_shares(exact_block(system, system.components, label))
    if exact is None:
        raise UnresolvedError(SINGULAR)
    return from_fractions(exact, "general" if method == "auto" else method)


def _in_floats(block: LaplacianBlock, method: Method) -> NullVector:
    if method == "projection":
        alone = Estimate(np.ones(1), np.zeros(1))
        return NullVector.of(method, by_projection(block.edges) if block.size > 1 else alone)
    if method == "tree" and block.size > 1 and as_tree(block.edges) is None:
        raise InputError("the tree method needs a graph whose links form a tree")
    return block.null_vector(method != "general")


def from_fractions(exact: list[Rational], method: Method = "general") -> NullVector:
    values = np.array(list(map(to_float, exact)))
    logs = [math.log10(abs(int(p.p))) - math.log10(int(p.q)) if p else -math.inf for p in exact]
    signs = np.array([(p > 0) - (p < 0) for p in exact], float)
    return NullVector(values, EPS * abs(values), method=method, log10=np.array(logs), signs=signs)
