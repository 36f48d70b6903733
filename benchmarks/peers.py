"""The same answers from the usual tools, each given its input in the form that suits it best."""

import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import helmert, null_space
from scipy.sparse.linalg import spsolve

import pugraph as pg
from pugraph.arrays import Floats, Sparse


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
