"""Linear-time recurrences on a graph whose links form a tree.

Seen from one node, a branch of the tree acts like a single node with a frequency-dependent
*mass* ``m(s) = 1 + sum over neighbours c of w_ic / (s + w_ci / m_c(s))``. This is Gaussian
elimination on ``sI + L`` that never forms a diagonal entry. With positive weights and imaginary
``s`` nothing cancels, so real and imaginary parts both keep their relative accuracy.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from pugraph.numerics.core import wide
from pugraph.numerics.core.edge_arrays import EdgeArrays, jittered
from pugraph.support.arrays import Array, Floats, Ints
from pugraph.support.cache import cached_property


@dataclass(frozen=True)
class Tree:
    """A rooted spanning tree. All arrays but `place` are in breadth-first order."""

    place: Ints
    """Where each node of the graph stands in that order."""
    parent: Ints
    up: Floats
    """The weight with which a node listens to its parent."""
    down: Floats
    """The weight with which its parent listens to it."""
    whole: bool
    """Whether the graph has no edges but those of the tree."""

    @property
    def signed(self) -> bool:
        return bool((self.up < 0).any() or (self.down < 0).any())

    @cached_property
    def level_starts(self) -> list[int]:
        """The first position at each depth below the root, and then the size of the tree."""
        children_end = 1 + np.cumsum(np.bincount(self.parent[1:], minlength=self.parent.size))
        starts = [1]
        while starts[-1] < self.parent.size:
            starts.append(children_end.item(starts[-1] - 1))
        return starts

    @cached_property
    def first_children(self) -> Ints:
        return np.flatnonzero(np.diff(self.parent[1:], prepend=-1)) + 1

    def unsigned(self) -> "Tree":
        return replace(self, up=abs(self.up), down=abs(self.down)) if self.signed else self

    def jittered(self) -> "Tree":
        return replace(self, up=jittered(self.up), down=jittered(self.down, seed=1))


def spanning_tree(edges: EdgeArrays) -> Tree | None:
    """A breadth-first tree of the links, or None if they do not connect all nodes."""
    order, above = breadth_first_order(edges.pattern(), 0, directed=False)
    if order.size < edges.size:
        return None
    place = np.empty(edges.size, np.int64)
    place[order] = np.arange(edges.size)
    rising, falling = above[edges.sources] == edges.targets, above[edges.targets] == edges.sources
    up, down = np.zeros((2, edges.size))
    up[place[edges.sources[rising]]] = edges.weights[rising]
    down[place[edges.targets[falling]]] = edges.weights[falling]
    parent = np.r_[0, place[above[order[1:]]]]
    return Tree(place, parent, up, down, bool((rising | falling).all()))


def as_tree(edges: EdgeArrays) -> Tree | None:
    """The tree that the links form, if they form one. Links may be one-way."""
    tree = spanning_tree(edges) if edges.weights.size <= 2 * (edges.size - 1) else None
    return tree if tree is not None and tree.whole else None


def balance_products(tree: Tree) -> tuple[Floats, Ints]:
    """Solve ``p_i w_ij = p_j w_ji`` on the tree's links, as ``p = mantissa * 2**exponent``."""
    (down, down_power), (up, up_power) = np.frexp(tree.down[1:]), np.frexp(tree.up[1:])
    mantissas, exponents = [1.0], [0]
    columns = tree.parent[1:], down, up, down_power - up_power
    for start in range(0, down.size, 4096):  # short lists stay in the processor's cache
        links = zip(*(column[start : start + 4096].tolist() for column in columns), strict=True)
        for parent, times, over, shift in links:
            mantissa, carry = math.frexp(mantissas[parent] * times / over)
            mantissas.append(mantissa)
            exponents.append(exponents[parent] + shift + carry)
    return np.array(mantissas)[tree.place], np.array(exponents)[tree.place]


def inner_masses(tree: Tree, s: Array) -> Array:
    """For each node (rows) and each `s` (columns), the mass of the branch that it heads."""
    mass = np.ones((tree.parent.size, s.size), s.dtype)
    up, down = tree.up[:, None], tree.down[:, None]
    starts, firsts = tree.level_starts, tree.first_children
    parents = tree.parent[firsts]
    cuts = np.searchsorted(firsts, starts).tolist()
    for level in range(len(starts) - 2, -1, -1):
        nodes = slice(starts[level], starts[level + 1])
        families = slice(cuts[level], cuts[level + 1])
        loads = down[nodes] / (s + up[nodes] / mass[nodes])
        if len(loads) > families.stop - families.start:
            loads = np.add.reduceat(loads, firsts[families] - nodes.start)
        mass[parents[families]] = loads + 1
    return mass


def outer_masses(tree: Tree, s: Array, inner: Array) -> Array:
    """For each node but the root, the mass of all that lies beyond the link to its parent.

    That is the parent's mass without this branch: 1, plus the loads ``down / (s + up / m)`` of the
    siblings, plus the load ``up / (s + down / outer)`` of the parent's own link.
    """
    up, down = tree.up[:, None], tree.down[:, None]
    mass = np.ones_like(inner)
    firsts = tree.first_children
    counts = np.diff(firsts, append=tree.parent.size)
    for count in np.unique(counts[counts > 1]):
        # Sums from both ends leave out each sibling in turn without a subtraction.
        siblings = firsts[counts == count][:, None] + np.arange(count)
        loads = down[siblings] / (s + up[siblings] / inner[siblings])
        mass[siblings[:, 1:]] += np.cumsum(loads[:, :-1], axis=1)
        mass[siblings[:, :-1]] += np.cumsum(loads[:, :0:-1], axis=1)[:, ::-1]
    from_above = np.zeros_like(inner)
    for nodes in map(slice, tree.level_starts, tree.level_starts[1:]):
        mass[nodes] += from_above[tree.parent[nodes]]
        from_above[nodes] = up[nodes] / (s + down[nodes] / mass[nodes])
    return mass


def rate_floor(tree: Tree) -> Any:
    """One over the sum of ``1 / eigenvalue`` with all weights positive, which is at most that rate.

    That sum is the trace of the inverse of ``L`` on differences. On a tree it splits into a term
    ``1 / (up / inner + down / outer)`` for each link, with the masses at ``s = 0``.
    """
    tree, s = tree.unsigned(), np.array([wide.near_zero()])
    with np.errstate(all="ignore"):
        inner = inner_masses(tree, s)
        outer = outer_masses(tree, s, inner)
        times = 1 / (tree.up[1:] / inner[1:, 0] + tree.down[1:] / outer[1:, 0])
        return 1 / times.sum()
