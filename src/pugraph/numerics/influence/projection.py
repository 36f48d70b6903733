"""Solvers of ``p'L = 0, sum(p) = 1`` that accept negative weights.

Each returns ``p`` and an estimate of the absolute error of each entry.
"""

import numpy as np
from scipy import linalg, sparse

from pugraph.arrays import EPS, Floats
from pugraph.errors import UnresolvedError
from pugraph.limits import require_dense
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.refinement import Equations
from pugraph.numerics.block.solver import Solver, by_explicit_inverse
from pugraph.numerics.core.eigen import invert
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.wiring import Wiring

SINGULAR = "the influence is not determined: the eigenvalue 0 is repeated, or nearly so"


def by_linear_solve(edges: Wiring) -> Estimate[Floats]:
    """Replace one balance equation by the sum, refine, and bound the error as Skeel does.

    With ``M`` that matrix, the error is at most ``(|residual| + rounding |p|' |M|) |M^-1|``.
    """
    laplacian = edges.laplacian()
    sizes = abs(edges.dense()) + np.diag(edges.row_sums(abs(edges.weights)))
    shares = np.ones(edges.size)
    for _ in range(2):  # the second pass drops the equation with the largest flows
        dropped = int(np.argmax(abs(shares) @ sizes))
        system, bounds, right = laplacian.copy(), sizes.copy(), np.zeros(edges.size)
        system[:, dropped] = bounds[:, dropped] = right[dropped] = 1
        inverse = invert(system)
        if np.isnan(shares := inverse[dropped]).all():
            raise UnresolvedError(SINGULAR)
    return by_explicit_inverse(Equations(system.T.dot, bounds.T.dot), inverse.T, right)


def by_sparse_solve(block: BlockMatrix) -> Estimate[Floats]:
    """Solve with the most heard node pinned, and divide by the sum."""
    unit = 1.0 * (np.arange(block.size) == block.most_heard)
    found = Solver(block.pinned(block.most_heard), transposed=True).solve(unit)
    total = found.value.sum()
    shares, errors = found.value / total, found.error / abs(total)
    return Estimate(shares, errors + abs(shares) * errors.sum())


def by_projection(edges: Wiring) -> Estimate[Floats]:
    """The projection method of Sinha, Mukherjee and Kumar.

    The eigenvector of ``P_U P_V`` for eigenvalue 1 is the direction of ``V = W Eo'`` at angle
    zero to ``U``, the null space of the incidence matrix ``E``. It is found from the sines of
    the principal angles, which are accurate where their cosines, near 1, are not.
    """
    require_dense(edges.size, "the projection method")
    count = edges.weights.size
    shape, columns = (edges.size, count), np.arange(count)
    listens = sparse.csr_array((np.ones(count), (edges.sources, columns)), shape)
    incidence = (listens - sparse.csr_array((np.ones(count), (edges.targets, columns)), shape))[1:]
    lengths = np.sqrt(edges.row_sums(edges.weights**2))
    if not lengths.all():
        raise UnresolvedError("the weights differ too much in size for the projection method")
    basis_v = sparse.diags_array(edges.weights / lengths[edges.sources]) @ listens.T
    gram = linalg.cholesky((incidence @ incidence.T).toarray(), lower=True)
    outside_u = linalg.solve_triangular(gram, (incidence @ basis_v).toarray(), lower=True)
    _, sines, directions = linalg.svd(outside_u)
    shares = directions[-1] / lengths
    with np.errstate(all="ignore"):
        # A singular vector turns by the matrix's error over the gap to the next singular value.
        errors = 8 * EPS * np.sqrt(edges.size) / (sines[-1] * lengths * abs(shares.sum()))
        shares /= shares.sum()
        return Estimate(shares, errors + abs(shares) * errors.sum())
