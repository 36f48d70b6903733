"""A count of a signed tree's eigenvalues left of a line, by the argument principle.

Across a link with one negative weight the shares change sign, and the Hermitian part that
`inertia.py` needs is indefinite. But a tree's determinant takes linear time. With ``L+`` for the
same tree with absolute weights, whose eigenvalues are real and not negative, let

    f(w) = det(L - a + jw) / det(L+ + |a| + jw).

As ``w`` runs from 0 to infinity, the angle of ``f`` falls by pi for each eigenvalue of ``L`` left
of ``a``. On a panel from ``w`` to ``2 w``, ``f`` is far from its poles, and so equals a short
Chebyshev series. If the first term outweighs all others, ``f`` stays in a half-plane there, and no
turn can hide between samples. Other panels are halved.
"""

import numpy as np
from numpy.polynomial import chebyshev

from pugraph.numerics.core.tolerances import NEAR_UNDERFLOW
from pugraph.numerics.core.tree import Tree, rate_floor
from pugraph.numerics.spectrum.tree import pivots
from pugraph.support.arrays import Array, Floats
from pugraph.support.cost import ENTRY_SECONDS, LEVEL_SECONDS

WINDING_POINTS = chebyshev.chebpts1(12)
"""On such a panel the terms fall sixfold each, and only the angle is wanted."""
WINDING_FIT = np.linalg.inv(chebyshev.chebvander(WINDING_POINTS, WINDING_POINTS.size - 1)).T
RESOLVED = 1e-4
"""The last terms beside the first. They hold what the series leaves out, and the rounding."""
PASS_ENTRIES = 4_000_000
"""Nodes times points in one pass, which takes 64 MB."""
PANEL_HALVINGS = 40
"""After these, an eigenvalue lies too near the line to be placed."""


def count_left(tree: Tree, line: float, clearance: float, budget: float) -> int | None:
    """How many eigenvalues but 0 have a real part below `line`; None if that is not resolved
    in an estimated `budget` seconds.

    `clearance` is about how near to a line other than 0 an eigenvalue is known to be.
    """
    size, positive = tree.parent.size, tree.unsigned()
    low = (clearance if line else float(rate_floor(positive))) / 4
    if not low > NEAR_UNDERFLOW:
        return None
    # Beyond `high`, the two matrices differ too little to turn f by a right angle.
    degrees = positive.up + np.bincount(tree.parent, positive.down, size)
    negative = (positive.up - tree.up).sum() + (positive.down - tree.down).sum()
    high = 4 * degrees.max() + 2 * abs(line) + 8 * (negative + size * max(line, 0))
    ends = np.r_[0, low * 2.0 ** np.arange(np.ceil(np.log2(high / low)) + 1)]
    panels, done = np.column_stack([ends[:-1], ends[1:]]), list[tuple[Floats, Array]]()
    while panels.size:
        cells = (
            size * WINDING_POINTS.size * len(panels)
        )  # a pass also takes a step of Python for each level
        budget -= ENTRY_SECONDS * cells + LEVEL_SECONDS * len(tree.level_starts) * (
            1 + cells // PASS_ENTRIES
        )
        if budget < 0 or len(done) > PANEL_HALVINGS:
            return None
        middles = panels.mean(axis=1)
        points = middles[:, None] + (panels[:, 1] - middles)[:, None] * WINDING_POINTS
        logs = _logs(tree, positive, line, points.ravel()).reshape(points.shape)
        terms = np.exp(logs - logs.real.max(axis=1, keepdims=True)) @ WINDING_FIT
        first, others = abs(terms[:, 0]), abs(terms[:, 1:])
        good = (others.sum(axis=1) < 0.7 * first) & (others[:, -2:].sum(axis=1) < RESOLVED * first)
        done.append((panels[good, 0], terms[good, 0]))
        panels = np.column_stack([panels[:, 0], middles, middles, panels[:, 1]])[~good].reshape(
            -1, 2
        )
    starts, centres = map(np.concatenate, zip(*done, strict=True))
    # On each panel f is within 45 degrees of its first term, so neighbours differ by under 90.
    angles = np.unwrap(np.angle(np.r_[centres[np.argsort(starts)], 1]))
    return round(float(angles[0] - angles[-1]) / np.pi) - (line > 0)


def _logs(tree: Tree, positive: Tree, line: float, frequencies: Floats) -> Array:
    """``log f``, up to multiples of ``2 pi j``."""
    parts = np.array_split(
        1j * frequencies, 1 + frequencies.size * tree.parent.size // PASS_ENTRIES
    )
    with np.errstate(all="ignore"):
        ratios = (pivots(tree, s - line) / pivots(positive, s + abs(line)) for s in parts)
        firsts = np.arange(0, tree.parent.size, 8)  # a product is far quicker than a logarithm
        return np.concatenate([np.log(np.multiply.reduceat(r, firsts)).sum(axis=0) for r in ratios])
