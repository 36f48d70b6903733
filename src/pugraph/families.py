"""Paths, cycles and stars on the nodes 1..n, with a weight for each direction of each link."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pugraph.errors import InputError
from pugraph.graph import Graph
from pugraph.support.arrays import Ints, real_array


def path_graph(n: int, forward: ArrayLike = 1.0, backward: ArrayLike = 1.0) -> Graph:
    """Build a path whose two directions may have different weights.

    Parameters
    ----------
    n : int
        The number of nodes.
    forward : float or array_like, default 1.0
        The weight with which node k listens to node k + 1. Give one number for all links, or one
        for each link.
    backward : float or array_like, default 1.0
        The weight with which node k + 1 listens to node k, in the same form.

    Returns
    -------
    Graph
        The path on the nodes 1 to `n`.

    Raises
    ------
    InputError
        If `n` is below 2, or the weights are not finite or not one for each link.

    See Also
    --------
    cycle_graph : A cycle.
    star_graph : A star.

    Examples
    --------
    >>> list(pg.path_graph(3, [1, 2], 5).edges())
    [(1, 2, 1.0), (2, 3, 2.0), (2, 1, 5.0), (3, 2, 5.0)]
    """
    first = np.arange(n - 1)
    return _linked(n, first, first + 1, forward, backward)


def cycle_graph(n: int, forward: ArrayLike = 1.0, backward: ArrayLike = 1.0) -> Graph:
    """Build a cycle whose two directions may have different weights.

    Parameters
    ----------
    n : int
        The number of nodes.
    forward : float or array_like, default 1.0
        The weight with which each node listens to the next, and node `n` to node 1. Give one
        number for all links, or one for each link.
    backward : float or array_like, default 1.0
        The weight of the opposite direction, in the same form.

    Returns
    -------
    Graph
        The cycle on the nodes 1 to `n`.

    Raises
    ------
    InputError
        If `n` is below 3, or the weights are not finite or not one for each link.

    See Also
    --------
    path_graph : A path.
    star_graph : A star.

    Examples
    --------
    >>> pg.cycle_graph(3, [1, 2, 3]).weight(3, 1)
    3.0
    """
    if n < 3:
        raise InputError("a cycle needs at least three nodes")
    first = np.arange(n)
    return _linked(n, first, (first + 1) % n, forward, backward)


def star_graph(n: int, outward: ArrayLike = 1.0, inward: ArrayLike = 1.0) -> Graph:
    """Build a star whose two directions may have different weights.

    Parameters
    ----------
    n : int
        The number of nodes, including the hub.
    outward : float or array_like, default 1.0
        The weight with which the hub listens to each leaf. Give one number for all links, or one
        for each link.
    inward : float or array_like, default 1.0
        The weight with which each leaf listens to the hub, in the same form.

    Returns
    -------
    Graph
        The star on the nodes 1 to `n`, with node 1 as its hub.

    Raises
    ------
    InputError
        If `n` is below 2, or the weights are not finite or not one for each link.

    See Also
    --------
    path_graph : A path.
    cycle_graph : A cycle.

    Examples
    --------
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
