"""The diagonal scaling that brings a large block nearest to a symmetric matrix.

With the left null vector ``p``, let ``S = diag(p)^(1/2)``. The Hermitian part of ``S B S^-1`` is
then congruent to ``diag(p) L + L' diag(p)``. Any other positive scaling keeps the eigenvalues too,
so a poor one can cost a certificate, but never makes an answer wrong.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pugraph import limits
from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.null_vector import NullVector, null_vector
from pugraph.numerics.core.tolerances import LARGEST_LOG
from pugraph.support.arrays import Floats


def symmetrising(block: BlockMatrix, own: Callable[[], NullVector]) -> Floats:
    """The logarithms of the scales. `own` gives the null vector of a closed block."""
    if block.is_symmetric:
        return np.zeros(block.size)
    hopeful = bool(block.diagonal.min() > 0)  # else no scaling makes the Hermitian part definite
    with np.errstate(all="ignore"):
        if block.closed and hopeful and block.edges.weights.all():
            with suppress(LimitError, UnresolvedError):
                return _uncancelled(block, _logs(own())) / 2
        if hopeful or block.plan.factorises():
            # Use the null vector that the block would have by itself, with all weights positive.
            sizes = abs(block.edges.weights)
            walk = block.edges.reweighted(np.where(sizes > 0, sizes, sizes[sizes > 0].min()))
            with suppress(LimitError, UnresolvedError):
                return _logs(null_vector(block.with_entries(walk), True)) / 2
    return np.zeros(block.size)


def _logs(found: NullVector) -> Floats:
    if not (found.within(limits.TOLERANCE) and np.isfinite(found.log10).all()):
        raise SolveFailed
    return found.log10 * np.log(10)


def _uncancelled(block: BlockMatrix, logs: Floats) -> Floats:
    """An entry that negative weights nearly cancel makes the Hermitian part indefinite around its
    node. Each is raised to half of what it would be without signs, which does far less harm."""
    if not block.signed:
        return logs
    edges = block.edges
    ratios = np.exp(np.minimum(logs[edges.sources] - logs[edges.targets], LARGEST_LOG))
    gains = (
        np.bincount(edges.targets, abs(edges.weights) * ratios, block.size) / block.absolute_degrees
    )
    return np.asarray(logs + np.log(np.maximum(gains / 2, 1)))
