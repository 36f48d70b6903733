"""Paths, cycles and stars on the nodes 1..n, with a weight for each direction of each link."""

import numpy as np
from numpy.typing import ArrayLike

from pugraph.arrays import Ints, real_array
from pugraph.errors import InputError
from pugraph.graph import Graph


def path_graph(n: int, forward: ArrayLike = 1.0, backward: ArrayLike = 1.0) -> Graph:
    """Node k listens to k + 1 with weight `forward`, and k + 1 to k with `backward`.

    Args:
        n: The number of nodes.
        forward: One weight for all links, or one for each.
        backward: The same for the other direction.

    Returns:
        The path on the nodes 1 to `n`.

    Example:
        >>> list(pg.path_graph(3, [1, 2], 5).edges())
        [(1, 2, 1.0), (2, 3, 2.0), (2, 1, 5.0), (3, 2, 5.0)]
    """
    first = np.arange(n - 1)
    return _linked(n, first, first + 1, forward, backward)


def cycle_graph(n: int, forward: ArrayLike = 1.0, backward: ArrayLike = 1.0) -> Graph:
    """A path with one more link, on which n listens to 1 with the last `forward` weight.

    Args:
        n: The number of nodes.
        forward: One weight for all links, or one for each.
        backward: The same for the other direction.

    Returns:
        The cycle on the nodes 1 to `n`.

    Example:
        >>> pg.cycle_graph(3, [1, 2, 3]).weight(3, 1)
        3.0
    """
    if n < 3:
        raise InputError("a cycle needs at least three nodes")
    first = np.arange(n)
    return _linked(n, first, (first + 1) % n, forward, backward)


def star_graph(n: int, outward: ArrayLike = 1.0, inward: ArrayLike = 1.0) -> Graph:
    """The hub, node 1, listens to each leaf with `outward`; each leaf to the hub with `inward`.

    Args:
        n: The number of nodes.
        outward: One weight for all links, or one for each.
        inward: The same for the other direction.

    Returns:
        The star on the nodes 1 to `n`.

    Example:
        >>> pg.star_graph(3, inward=[4, 5]).weight(3, 1)
        5.0
    """
    leaves = np.arange(1, n)
    return _linked(n, np.zeros_like(leaves), leaves, outward, inward)


def _linked(n: int, first: Ints, second: Ints, there: ArrayLike, back: ArrayLike) -> Graph:
    weights = np.empty((2, first.size))
    for row, given in zip(weights, (there, back), strict=True):
        values = real_array(given, "weights")
        if values.shape not in ((), row.shape):
            raise InputError(f"give one weight, or one for each of the {first.size} links")
        row[:] = values
    return Graph(range(1, n + 1), np.r_[first, second], np.r_[second, first], weights.ravel())
