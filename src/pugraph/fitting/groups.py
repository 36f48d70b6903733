"""Sets of transitions that are taken to be independent of each other, and tests over them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from pugraph.fitting.answers import ranks
from pugraph.fitting.transitions import Transitions
from pugraph.support.arrays import Array, Floats, Ints

FEWEST = {"groups": 3, "components": 3, "runs": 5, "nodes": 20}
"""Fewer than these give no interval and no test."""
FEWEST_FOR_A_NODE = 5
_MOST_CELLS = 128
"""More groups are merged for resampling. Unions of independent groups are independent too."""


@dataclass(frozen=True)
class Groups:
    kind: str
    keys: Array
    """The number of each group among the named groups, components, runs or nodes."""
    place: Array
    """The group of each transition."""

    @property
    def count(self) -> int:
        return self.keys.size

    @property
    def suffice(self) -> bool:
        return self.count >= FEWEST[self.kind]

    @property
    def cells(self) -> int:
        return min(self.count, _MOST_CELLS)

    @property
    def merged(self) -> Ints:
        return (self.place % _MOST_CELLS).astype(np.uint8)


def effective(sizes: Floats) -> Floats:
    """The number of equal groups that would be as good as these, along the first axis."""
    return sizes.sum(axis=0) ** 2 / np.maximum((sizes**2).sum(axis=0), 1e-300)


def grouped(kind: str, keys: Ints) -> Groups:
    return Groups(kind, *ranks(keys, int(keys.max()) + 1))


def within_networks(data: Transitions) -> Groups:
    """The runs, or the nodes if only those are enough."""
    runs = grouped("runs", data.run)
    return nodes if not runs.suffice and (nodes := grouped("nodes", data.node)).suffice else runs


def groups_of(data: Transitions, shared: bool) -> Groups:
    """Runs with the same people are not independent, so separate networks come first, however few.

    Those serve only for parameters that are `shared`, since each node lies in just one of them. A
    network with a few small pieces beside it counts as one.
    """
    if data.group is not None and (named := grouped("groups", data.group)).count > 1:
        return named
    if not shared:
        return grouped("runs", data.run)
    if data.parts.any():
        part = data.parts[data.node]
        if effective(np.bincount(part).astype(float)) > 1.5:
            return grouped("components", part)
    return within_networks(data)


def is_positive(sums: Array, level: float, floor: float = 0, inflation: float = 1) -> bool:
    """A one-sided t test of the groups' `sums`, whose total must also pass the `floor`. If they are
    correlated, `inflation` is the factor by which that raises the variance of their total."""
    freedom, spread = sums.size / inflation - 1, sums.std(ddof=1) * math.sqrt(sums.size * inflation)
    return bool(sums.sum() > max(floor, stdtrit(freedom, 1 - level) * spread))
