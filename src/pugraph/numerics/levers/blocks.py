"""Regular stand-ins for a model's ``M``, which is singular on each component that keeps a state."""

import numpy as np

from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.limit.projector import ComponentProjector
from pugraph.support.arrays import Flags, Ints


def rooted(projector: ComponentProjector, roots: Ints) -> LaplacianBlock:
    """Each such component's members follow their root alone, which is grounded. So the column of
    the inverse at a root is how all limits follow that component's value, exactly."""
    dynamics, kept, sides = projector.dynamics, projector.kept, projector.sides
    edges = dynamics.edges.where(~kept[dynamics.edges.sources] & (dynamics.edges.weights != 0))
    members = np.flatnonzero(roots != np.arange(roots.size))
    signs = sides[members] * sides[roots[members]]
    excess = np.where(kept, 1.0, dynamics.excess)
    excess[members] -= signs
    ends = np.r_[edges.sources, members], np.r_[edges.targets, roots[members]]
    return LaplacianBlock(EdgeArrays(roots.size, *ends, np.r_[edges.weights, signs]), excess)


def anchored(dynamics: Dynamics, faint: float, grounded: Flags) -> LaplacianBlock:
    """Every node gets a `faint` anchor to its start, and the `grounded` ones a firm one.

    As that anchor vanishes the solution tends to the limit (Abel), however a change joins or opens
    the components.
    """
    edges = dynamics.edges
    return LaplacianBlock(edges.where(edges.weights != 0), dynamics.excess + faint + grounded)
