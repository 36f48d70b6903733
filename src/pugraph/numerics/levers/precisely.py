"""The derivatives of a small model's measure in many digits.

With a tiny ``s``, the limits solve ``(s I + M) z = (s I + K) x`` at every node, also in a closed
component. So one adjoint solve gives all derivatives, as `gradient.py` does for the followers.
"""

from typing import Any

import numpy as np

from pugraph.numerics.core.dynamics import Dynamics, Rows
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.exact.precise import PreciseModel, precise, with_more_digits
from pugraph.numerics.levers.measures import Quadratic
from pugraph.support.arrays import EPS, Flags, Floats


def precise_derivatives(
    dynamics: Dynamics, quadratic: Quadratic, rows: Rows, free: Flags, start: Floats
) -> tuple[Estimate[Floats], Estimate[Floats]] | None:
    """By each weight and by each start. Those that do not exist have no meaning."""
    edges = quadratic.edges
    i, j, signs = edges.sources, edges.targets, np.sign(edges.weights)
    turn = signs if dynamics.absolute else np.ones(signs.size)

    def job(model: PreciseModel) -> Estimate[Floats]:
        drive = model.small * model.identity + model.anchor
        z = _entries(model.resolvent * (drive * precise(start)))
        adjoint = model.resolvent.transpose() * precise(_gradient(quadratic, z))
        y = _entries(adjoint) * (free * 1.0)
        pull = rows.pull + rows.scale * float(dynamics.discrete and dynamics.absolute) * model.small
        terms = [-y[i] * rows.scale[i] * (turn * z[i] - z[j]), -turn * (y * pull * (z - start))[i]]
        if quadratic.name == "disagreement":
            terms.append(signs * (z[i] - z[j]) * (z[i] - z[j]) / 2)
        values = np.r_[sum(terms), _entries(drive * adjoint)].astype(float)
        sizes = np.r_[sum(abs(term.astype(float)) for term in terms), abs(values[i.size :])]
        return Estimate(values, 8 * EPS * sizes)

    found = with_more_digits(dynamics, job)
    return None if found is None else (found.at(slice(i.size)), found.at(slice(i.size, None)))


def _entries(column: Any) -> Any:
    return np.fromiter(column.mid().entries(), object)


def _gradient(quadratic: Quadratic, z: Any) -> Any:
    if quadratic.name != "disagreement":
        return (0 * z + 1) / z.size if quadratic.name == "mean" else 2 * (z - z.sum() / z.size)
    edges, found = quadratic.edges, 0 * z
    flows = quadratic.sizes * (z[edges.sources] - z[edges.targets])
    np.add.at(found, edges.sources, flows)
    np.subtract.at(found, edges.targets, flows)
    return found
