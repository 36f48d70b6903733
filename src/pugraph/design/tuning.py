"""The change of weights that moves every slow eigenvalue of a small graph to a wanted rate."""

import numpy as np
from scipy.linalg import eig, helmert
from scipy.optimize import minimize

from pugraph.analysis.growth import is_undirected
from pugraph.arrays import Floats
from pugraph.graph import Graph
from pugraph.models.base import wiring_of

SPARSITY = 0.1
"""The price of ``sum |delta|`` beside ``sum delta^2 / 2``. An edge that helps less is left
alone."""


def tuned_change(graph: Graph, sizes: Floats, wanted: float) -> Floats:
    """Minimise the change plus a rising price on ``sum max(0, goal - Re l)^2``.

    That sum is smooth where eigenvalues trade places, and convex on an undirected graph. Each
    ``delta`` is split into a rise and a fall, so that bounds at 0 leave most edges untouched.
    """
    basis, edges, count = helmert(len(graph)), wiring_of(graph), sizes.size
    i, j, undirected = graph.sources, graph.targets, is_undirected(graph)
    twin = np.minimum(np.arange(count), graph.reverse_index) if undirected else np.arange(count)
    twin = np.unique(twin, return_inverse=True)[1]
    scale, goal = float(sizes.mean()), 1.02 * wanted

    def cost(both: Floats, price: float) -> tuple[float, Floats]:
        delta = np.subtract(*np.split(both, 2))
        matrix = basis @ edges.reweighted(graph.weights + delta[twin] * sizes).laplacian() @ basis.T
        if undirected:
            values, right = np.linalg.eigh(matrix)
            left = right
        else:
            values, left, right = eig(matrix, left=True)
            left = left.conj() / (left.conj() * right).sum(axis=0)
        slow = values.real < goal
        lacks = (goal - values.real[slow]) / scale
        by_entry = ((basis.T @ left[:, slow] * lacks) @ (basis.T @ right[:, slow]).T).real
        slope = delta - price * np.bincount(twin, (by_entry[i, i] - by_entry[i, j]) * sizes / scale)
        total = (delta @ delta + price * lacks @ lacks) / 2 + SPARSITY * both.sum()
        return total, np.nan_to_num(np.r_[slope, -slope]) + SPARSITY

    both, options = np.zeros(2 * (twin.max() + 1)), {"maxfun": 120}
    with np.errstate(all="ignore"):
        for price in np.geomspace(1, max(1e3, 300 * scale / wanted), 5):
            both = minimize(
                cost,
                both,
                (price,),
                "L-BFGS-B",
                jac=True,
                bounds=[(0, 1e6)] * both.size,
                options=options,
            ).x
    return np.asarray(np.subtract(*np.split(both, 2))[twin] * sizes)
