"""The change of weights that moves every slow eigenvalue of a small graph to a wanted rate."""

import numpy as np
import scipy

from pugraph.graph import Graph, budget_of
from pugraph.models.base import edge_arrays_of
from pugraph.numerics.objectives import rate_shortfall
from pugraph.support.arrays import Floats

TUNED_NODES = 300
"""Up to here a repair is refined, at the cost of some hundred dense eigenvalue problems."""
SPARSITY = 0.1
"""The price of ``sum |delta|`` beside ``sum delta^2 / 2``. An edge that helps less is left
alone."""
MANY_EDGES, MANY_EVALUATIONS, FEW_EVALUATIONS = 64, 120, 25
"""The evaluations for each price, with more than so many free edges and with fewer."""
LARGEST_CHANGE = 1e6
"""The bound on a relative change, which only keeps a trial step finite."""


def tuned_change(graph: Graph, sizes: Floats, wanted: float) -> Floats:
    """Minimise the change plus a rising price on the slow modes. An edge of size 0 stays as it is.

    Each ``delta`` is split into a rise and a fall, so that bounds at 0 leave most edges untouched.
    """
    free = np.flatnonzero(sizes)
    scale, goal = float(sizes[free].mean()), 1.02 * wanted

    def change(both: Floats) -> Floats:
        moves = np.zeros(sizes.size)
        moves[free] = np.subtract(*np.split(both, 2)) * sizes[free]
        return moves

    def cost(both: Floats, price: float) -> tuple[float, Floats]:
        delta = np.subtract(*np.split(both, 2))
        lack, gradient = rate_shortfall(
            edge_arrays_of(graph).reweighted(graph.weights + change(both)), goal
        )
        slope = delta + price * (gradient * sizes)[free] / scale**2
        total = delta @ delta / 2 + price * lack / scale**2 + SPARSITY * both.sum()
        return total, np.nan_to_num(np.r_[slope, -slope]) + SPARSITY

    both, options = (
        np.zeros(2 * free.size),
        {"maxfun": MANY_EVALUATIONS if free.size > MANY_EDGES else FEW_EVALUATIONS},
    )
    with np.errstate(all="ignore"):
        for price in budget_of(graph).steps(np.geomspace(1, max(1e3, 300 * scale / wanted), 5)):
            both = scipy.optimize.minimize(
                cost,
                both,
                (price,),
                "L-BFGS-B",
                jac=True,
                bounds=[(0, LARGEST_CHANGE)] * both.size,
                options=options,
            ).x
    return change(both)
