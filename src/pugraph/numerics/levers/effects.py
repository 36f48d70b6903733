"""What one change does to a measure, for all candidates at once."""

from typing import NamedTuple

import numpy as np

from pugraph.support.arrays import Array, Floats, Ints


def best_along(
    slope: Floats, curve: Floats, ends: tuple[Floats, Floats], sign: int
) -> tuple[Floats, Floats]:
    """The ``t`` between the `ends` that makes ``sign (slope t + curve t^2)`` greatest, and the
    value there without the sign."""
    first, second = ends
    turning = np.clip(-slope / (2 * curve), np.minimum(first, second), np.maximum(first, second))
    moves = np.array([first, second, np.where(np.isnan(turning), first, turning)])
    changes = moves * (slope + curve * moves)
    best = np.argmax(np.nan_to_num(sign * changes, nan=-np.inf), axis=0), np.arange(slope.size)
    return moves[best], changes[best]


class Ends(NamedTuple):
    """What a new link needs to know of each node. If the node listens on it, its row gains
    ``heed (z_i - z_j) + tug (z_i - x_i)``."""

    heed: Floats
    tug: Floats
    limits: Floats
    moved: Floats
    """``z - x``."""
    adjoint: Floats
    diagonal: Floats
    energy: Floats

    def plane(self) -> Floats:
        """Each node's limit and adjoint as a point, in coordinates that make the cloud round."""
        points = np.nan_to_num(
            (raw := np.c_[self.limits, self.heed * self.adjoint]) - raw.mean(axis=0)
        )
        return np.asarray(np.linalg.svd(points, full_matrices=False)[0])


def link_changes(
    nodes: Ends, i: Ints, j: Ints, across: tuple[Array, Array, Array], both: bool, counted: float
) -> Array:
    """The change of the measure for a link from each `i` to each `j`, and back if `both`.

    `across` holds ``G_ij``, ``G_ji`` and ``(G'QG)_ij``. The limits move by ``a G e_i + b G e_j``,
    from the 2 x 2 system of Woodbury's identity. If its determinant is not positive, a mode would
    grow, and the change is ``nan``. The link's own squared gap is `counted` so often.
    """
    first = Ends(*(values[i][:, None] for values in nodes))
    second = Ends(*(values[j][None, :] for values in nodes))
    g_ij, g_ji, shared = across
    gap = first.limits - second.limits
    by_a, by_b = first.diagonal - g_ji, g_ij - second.diagonal  # how each column moves the gap
    own = 1 + first.heed * by_a + first.tug * first.diagonal
    push = first.heed * gap + first.tug * first.moved
    if both:
        other = 1 - second.heed * by_b + second.tug * second.diagonal
        upper, lower = first.heed * by_b + first.tug * g_ij, second.tug * g_ji - second.heed * by_a
        back = second.tug * second.moved - second.heed * gap
        determinant = own * other - upper * lower
        a, b = (
            (upper * back - other * push) / determinant,
            (lower * push - own * back) / determinant,
        )
    else:
        determinant, a, b = own, -push / own, np.zeros(1)
    change = a * (first.adjoint + a * first.energy + 2 * b * shared)
    change += b * (second.adjoint + b * second.energy)
    if counted:
        change += counted * (gap + a * by_a + b * by_b) ** 2
    change[~(determinant > 0)] = np.nan
    return change
