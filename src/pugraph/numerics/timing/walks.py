"""The random walk that goes from each listener to the nodes that it listens to."""

import numpy as np

from pugraph.numerics.block.laplacian import LaplacianBlock, block_of
from pugraph.numerics.core.components import listeners_of
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import RESULT_AIM
from pugraph.numerics.exact.precise import PreciseModel, with_more_digits
from pugraph.numerics.influence.shares import component_null_vector
from pugraph.numerics.limit.projector import ComponentProjector
from pugraph.support.arrays import EPS, Flags, Floats


def hitting_times(projector: ComponentProjector, targets: Flags) -> Estimate[Floats]:
    """For a model in which the `targets` are held. A time is infinite if the walk can end in
    another closed component."""
    times, errors = np.zeros((2, targets.size))
    dynamics, finite, traps = projector.dynamics, projector.rest, projector.kept & ~targets
    if traps.any():
        lost = listeners_of(dynamics.edges, traps)
        times[lost], finite = np.inf, finite & ~lost
    if finite.any():
        block = projector.block_among(finite) if traps.any() else projector.block
        found = block.solve(np.ones(block.size))
        if not (found.error <= RESULT_AIM * found.value).all():
            found = block.solve(np.ones(block.size), fine=True)
        times[finite] = np.where(np.isfinite(found.value), found.value, np.nan)
        errors[finite] = found.error
    return Estimate(times, errors)


def kemeny(system: System, dynamics: Dynamics, reversible: bool) -> Estimate[float]:
    """The trace of the group inverse, for positive weights and one closed component. That is a sum
    over the components. A `reversible` model has divided the rows of symmetric weights."""
    components = system.components
    lone = (components.sizes == 1) & ~components.closed
    parts = [Estimate(float((1 / system.edges.degrees()[lone[components.labels]]).sum()), 0.0)]
    for label in np.flatnonzero(components.sizes > 1).tolist():
        block, shares = block_of(system, components, label), None
        if block.closed:
            shares = component_null_vector(system, label, "auto")
            if reversible and dynamics.divisors is not None:
                block = LaplacianBlock(block.edges)
                block.divisors = dynamics.divisors[components.members(label)]
        parts.append(block.inverse_trace(shares, system.budget))
    value, error = (
        sum(x) / system.unit for x in zip(*((p.value, p.error) for p in parts), strict=True)
    )
    found = Estimate(value, error, all(part.certified for part in parts))
    if not error <= RESULT_AIM * value and (exact := with_more_digits(dynamics, _precisely)):
        return Estimate(float(exact.value[0]), float(exact.error[0]))
    return found


def _precisely(model: PreciseModel) -> Estimate[Floats]:
    """The pole of the resolvent is projected out. Subtracting it would leave its rounding."""
    fading = model.identity - model.projector(1)
    trace = np.array([float((fading * model.resolvent * fading).trace())])
    return Estimate(trace, EPS * abs(trace))
