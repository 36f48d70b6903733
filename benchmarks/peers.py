"""The same answers from the usual tools, each given its input in the form that suits it best."""

import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.linalg import helmert, null_space
from scipy.sparse.linalg import bicgstab, eigs, splu, spsolve
from threadpoolctl import threadpool_limits

import pugraph as pg
from pugraph.support.arrays import Array, Floats, Sparse


def control_margins(graph: pg.Graph, positions: Sequence[int]) -> Iterator[float]:
    """Each edge's margin down from ``stability_margins``; ``nan`` where it raises or has none."""
    import control

    basis = helmert(len(graph))  # removes the pole at 0, once for all edges
    matrix = -basis @ graph.laplacian() @ basis.T
    for k in positions:
        own, other = basis[:, graph.sources[k]], basis[:, graph.targets[k]]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                system = control.ss(matrix, own, other - own, 0)
                gains = control.stability_margins(system, returnall=True)[0]
        except (np.linalg.LinAlgError, ValueError):
            gains = []
        yield float(min(gains, default=math.nan))


def gth_influence(generator: Floats) -> Floats:
    """`generator` is the dense matrix ``-L``."""
    from quantecon import gth_solve

    return np.asarray(gth_solve(generator))


def null_space_influence(graph: pg.Graph) -> Floats:
    vector = null_space(graph.laplacian().toarray().T)[:, 0]
    return np.asarray(vector / vector.sum())


def spsolve_influence(laplacian: Sparse) -> Floats:
    """Hold the first share at 1, and solve for the others."""
    shares = np.r_[1, spsolve(laplacian[1:, 1:].T, -laplacian[[0], 1:].toarray()[0])]
    return np.asarray(shares / shares.sum())


def _jacobi(matrix: Sparse, right: Floats) -> Floats:
    preconditioner = sparse.diags_array(1 / matrix.diagonal())
    return np.asarray(bicgstab(matrix, right, rtol=1e-12, M=preconditioner)[0])


def bicgstab_influence(graph: pg.Graph) -> Floats:
    """Hold the first share, a hub's, at 1. The others get a diagonal preconditioner, to 1e-12."""
    transposed = graph.laplacian().T.tocsr()
    shares = np.r_[1, _jacobi(transposed[1:, 1:], -transposed[1:, [0]].toarray()[:, 0])]
    return np.asarray(shares / shares.sum())


def bicgstab_opinions(graph: pg.Graph, states: Floats) -> Floats:
    """Friedkin-Johnsen with the susceptibility by degree: ``(I + L) x = x(0)``."""
    return _jacobi(sparse.eye_array(len(graph), format="csr") + graph.laplacian(), states)


def arpack(graph: pg.Graph, count: int) -> Array:
    """The real parts of the leftmost eigenvalues, rising."""
    start = np.random.default_rng(0).standard_normal(len(graph))
    options = {"which": "SR", "ncv": 60, "tol": 1e-9, "return_eigenvectors": False}
    with threadpool_limits(1):  # twice as fast as with two threads
        return np.sort(eigs(graph.laplacian(), count, v0=start, **options).real)


def splu_value(graph: pg.Graph, states: Floats) -> float:
    """Hold the first share at 1, and factorise by least degree, without pivoting."""
    laplacian = graph.laplacian()
    factors = splu(laplacian[1:, 1:].T, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    shares = np.r_[1, factors.solve(-laplacian[[0], 1:].toarray()[0])]
    return float(shares @ states / shares.sum())


def pandas_edges(path: str) -> tuple[Array, Array, Floats]:
    import pandas

    table = pandas.read_csv(path, dtype={"source": str, "target": str})
    codes, names = pandas.factorize(pandas.concat([table["source"], table["target"]]))
    return codes, names, table["weight"].to_numpy()
