"""The derivative of the consensus value by every weight, from one solve.

Differentiating ``p'L = 0`` gives ``d value / d w_ij = p_i (z_j - z_i)``, where ``L z = x - value``.
``z_i`` is the area between node i's trajectory and the value, up to a constant.
"""

import numpy as np

from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.components import locate
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.nodewise import nodewise_gaps
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import RESULT_AIM
from pugraph.numerics.exact.block import exact_block, is_affordable, to_float
from pugraph.numerics.exact.value import exact_pull, exact_shares
from pugraph.support.arrays import EPS, Floats


def value_gradient(
    system: System, states: Floats, shares: Floats, share_errors: Floats, exact: bool = True
) -> Estimate[Floats]:
    """For each edge, the derivative and its absolute error. `exact` allows exact arithmetic."""
    components, edges = system.potential_components, system.edges
    # Only the component that leads, or could by an edge of weight 0, bears on the value.
    held = int(np.argmax(abs(shares) * (edges.row_sums(abs(edges.weights)) + EPS)))
    label = int(components.labels[held])
    free = components.labels == label
    free[held] = False
    offsets = states - states[held]
    value, error_bound = shares @ offsets, (share_errors + EPS * abs(shares)) @ abs(offsets)
    pull, pull_errors = np.zeros((2, system.size))
    if free.any():
        others = LaplacianBlock(*components.edges.where(edges.weights != 0).restricted(free))
        found = others.solve(offsets[free] - value)
        pull[free], pull_errors[free] = found.value, found.error
        if exact:  # an error in the value acts through the time that news of it takes
            pull_errors[free] += error_bound * others.solve(np.ones(free.sum())).magnitude
    i, j = edges.sources, edges.targets
    with np.errstate(invalid="ignore"):
        gradient = shares[i] * (pull[j] - pull[i])
        errors = abs(shares[i]) * (pull_errors[i] + pull_errors[j])
        errors += share_errors[i] * abs(pull[j] - pull[i])
    errors[(shares[i] == 0) & (share_errors[i] == 0)] = 0
    if (
        exact
        and not (errors <= RESULT_AIM * abs(gradient)).all()
        and is_affordable(components, label, 3)
    ):
        members, block = components.members(label), exact_block(system, components, label)
        p, z = exact_shares(block) or [], exact_pull(block, states[members])[0]
        own = components.edges_of(label)
        ends = locate(members, i[own]).tolist(), locate(members, j[own]).tolist()
        gradient[own] = [to_float(p[a] * (z[b] - z[a])) for a, b in zip(*ends, strict=True)]
        return Estimate(gradient, EPS * abs(gradient))
    found = Estimate(gradient, errors)
    effects, doubts = abs(gradient * edges.weights), errors * edges.weights
    if not exact or edges.signed or doubts.max() <= RESULT_AIM * effects.max():
        return found
    load, nowhere = Estimate(offsets - value, error_bound + 0 * offsets), 0 * offsets
    if (
        gaps := nodewise_gaps(edges, ~free, Estimate(nowhere, nowhere), load, system.budget)
    ) is None:
        return found
    errors = shares[i] * gaps.error + share_errors[i] * abs(gaps.value)
    return found.sharpened(Estimate(shares[i] * gaps.value, errors))
