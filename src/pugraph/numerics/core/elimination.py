"""Dense elimination without subtraction, after Grassmann, Taksar and Heyman (1985).

A pivot is taken as the sum of what leaves a node, never as a difference, so positive weights give
every entry to high relative accuracy. The recursion halves the matrix, which leaves the work to
matrix products. Diagonals of the weight matrices are ignored; leading axes are a batch.
"""

import numpy as np
from scipy.linalg.lapack import dgetrf, dtrtrs

from pugraph.numerics.core.tolerances import NEAR_UNDERFLOW
from pugraph.support.arrays import Array, Flags, Floats

ELIMINATION_ERROR = 1e-11
"""The relative error of an entry that was found without subtraction: a few roundings for each
level."""


def inverse(weights: Array, excess: Array) -> Array:
    """``(L + diag(excess))^-1`` for the Laplacian ``L`` of `weights`.

    With the nodes in halves a and b, ``F`` is the inverse for a alone, whose weights on b count as
    diagonal excess. Eliminating a leaves b the weights ``W_bb + W_ba F W_ab`` and the diagonal
    excess ``excess_b + W_ba F excess_a``, with the inverse ``S``. The whole inverse is then
    ``[[F + F W_ab S W_ba F, F W_ab S], [S W_ba F, S]]``.
    """
    size = weights.shape[-1]
    if size == 1:
        return 1 / excess[..., None]
    a, b = slice(size // 2), slice(size // 2, size)
    first = inverse(weights[..., a, a], excess[..., a] + weights[..., a, b].sum(axis=-1))
    exits, entries = first @ weights[..., a, b], weights[..., b, a] @ first
    second = inverse(
        weights[..., b, b] + weights[..., b, a] @ exits,
        excess[..., b] + (entries @ excess[..., a, None])[..., 0],
    )
    result = np.empty((*second.shape[:-2], size, size), second.dtype)
    result[..., b, b] = second
    result[..., b, a] = second @ entries
    result[..., a, b] = exits @ second
    result[..., a, a] = first + result[..., a, b] @ entries
    return result


def passage(weights: Array, load: Array, factor: Array, wanted: Flags) -> Array:
    """Column i solves ``(L + diag(factor * load)) u = load`` with ``u_i`` held at 0.

    With load 1 and factor 0 these are the mean times to reach i. Columns that are not `wanted`
    may be left at zero. For the columns in half b, half a is eliminated as in `inverse`, which adds
    ``W_ba F load_a`` to the load of b; afterwards ``u_a = F load_a + F W_ab u_b``.
    """
    size = weights.shape[-1]
    times = np.zeros((*load.shape, size), load.dtype)
    halves = slice(size // 2), slice(size // 2, size)
    for a, b in (halves, halves[::-1]) if size > 1 else ():
        if wanted[b].any():
            excess = factor * load[..., a] + weights[..., a, b].sum(axis=-1)
            stay = inverse(weights[..., a, a], excess)
            exits, wait = stay @ weights[..., a, b], stay @ load[..., a, None]
            times[..., b, b] = passage(
                weights[..., b, b] + weights[..., b, a] @ exits,
                load[..., b] + (weights[..., b, a] @ wait)[..., 0],
                factor,
                wanted[b],
            )
            times[..., a, b] = wait + exits @ times[..., b, b]
    return times


def stationary(weights: Array) -> tuple[Array, Array]:
    """A positive solution of ``p'L = 0``, and the least flow out of any pivot.

    The weights must be strongly connected. Underflow is harmless while that flow is far above it.
    Half b is solved with the weights that `inverse` leaves it, and then ``p_a' = p_b' W_ba F``.
    """
    size = len(weights)
    if size == 1:
        return np.ones(1, weights.dtype), np.array(np.inf)
    a, b = slice(size // 2), slice(size // 2, size)
    stay = inverse(weights[a, a], weights[a, b].sum(axis=1))
    entries = weights[b, a] @ stay
    kept, flow = stationary(weights[b, b] + entries @ weights[a, b])
    dropped = kept @ entries
    return np.r_[dropped, kept], np.minimum(flow, (dropped / stay.diagonal()).min())


def stationary_by_lu(weights: Floats) -> Floats | None:
    """The same solution from LAPACK, or None if its subtractions did harm.

    Without row exchanges, LU differs from the subtraction-free method in its pivots alone, and
    each column of multipliers sums to -1 exactly if its pivot is right. The diagonal must be 0.
    """
    size = len(weights)
    # Halving the last column keeps LAPACK from exchanging the last two rows, which would tie.
    matrix = -weights
    matrix.flat[:: size + 1] = weights.sum(axis=1)
    matrix[:, -1] *= 0.5
    factors, exchanges, _ = dgetrf(matrix.T, overwrite_a=True)
    if (exchanges != np.arange(size)).any():
        return None
    multipliers = factors.T[:-1]
    sums = multipliers.sum(axis=1, where=~np.tri(size - 1, size, dtype=bool)) + multipliers[:, -1]
    if (
        not abs(sums + 1).sum() < ELIMINATION_ERROR
    ):  # the pivots' relative errors add up to that of a share
        return None
    factors[-1, -1] = 1.0
    last = np.zeros(size)
    last[-1] = 1.0
    shares: Floats = dtrtrs(factors, last)[0]
    # A flow near underflow may have lost digits that no pivot shows.
    return shares if (shares * factors.diagonal()).min() > NEAR_UNDERFLOW * shares.max() else None
