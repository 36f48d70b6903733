"""The projection method for the left null vector."""

import numpy as np
from scipy import linalg, sparse

from pugraph.errors import UnresolvedError
from pugraph.limits import require_dense
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.estimate import Estimate
from pugraph.support.arrays import EPS, Floats


def by_projection(edges: EdgeArrays) -> Estimate[Floats]:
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
