"""The spectrum, and what it says about speed: the rate, and the limits on delay and step size."""

import math
from dataclasses import dataclass

import numpy as np

from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.arrays import Array, Floats, frozen
from pugraph.display import Displayable
from pugraph.errors import UnresolvedError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.spectrum.gather import deciding, everything


@dataclass(frozen=True, eq=False)
class Spectrum(Displayable):
    """All eigenvalues of ``L`` by rising real part, with their estimated absolute errors."""

    values: Array
    errors: Floats


def spectrum(graph: GraphLike) -> Spectrum:
    """The eigenvalues of the Laplacian, whether or not the graph reaches consensus."""
    graph = as_graph(graph)
    values, errors, _ = everything(system_of(graph))
    zeros = np.zeros(len(graph) - values.size)
    values, errors = (
        np.r_[zeros, values] * system_of(graph).unit,
        np.r_[zeros, errors] * system_of(graph).unit,
    )
    order = np.argsort(values, kind="stable")
    return Spectrum(frozen(values[order]), frozen(errors[order]))


def rate(graph: GraphLike) -> float:
    """The least real part of a non-zero eigenvalue: disagreement fades as ``exp(-rate * t)``."""
    graph = as_graph(graph)
    require_consensus(graph)
    values, errors = deciding(system_of(graph))
    return _least("the rate", values.real - errors, values.real + errors, system_of(graph).unit)


def max_delay(graph: GraphLike) -> float:
    """``dx/dt = -L x(t - delay)`` converges for every delay below this."""
    graph = as_graph(graph)
    angles, sizes = _angles_and_sizes(graph)
    with np.errstate(all="ignore"):
        low, high = angles / sizes
    return _least("the largest delay", low, high, 1 / system_of(graph).unit)


def max_step(graph: GraphLike) -> float:
    """``x <- x - step * L x`` converges for every step below this."""
    graph = as_graph(graph)
    angles, sizes = _angles_and_sizes(graph)
    with np.errstate(all="ignore"):
        low, high = 2 * np.sin(angles) / sizes
    return _least("the largest step", low, high, 1 / system_of(graph).unit)


def _angles_and_sizes(graph: Graph) -> tuple[Floats, Floats]:
    """Bounds on each eigenvalue's angle from the imaginary axis and its size, worst case first."""
    require_consensus(graph)
    values, errors = deciding(system_of(graph))
    angle, size = np.pi / 2 - abs(np.angle(values)), abs(values)
    with np.errstate(all="ignore"):
        doubt = np.where(errors < size, np.arcsin(errors / size), np.pi)
    # Positive weights keep every eigenvalue pi/n off the axis (Dmitriev and Dynkin), so one too
    # small to resolve still limits nothing.
    least = 0 if system_of(graph).groups.wiring.signed else np.pi / len(graph)
    angles = np.clip([angle - doubt, angle + doubt], least, np.pi / 2)
    return angles, np.array([size + errors, np.maximum(size - errors, 0)])


def _least(name: str, lows: Floats, highs: Floats, scale: float) -> float:
    """The least of some quantities that are each known to lie in an interval."""
    low, high = max(float(lows.min()), 0.0), float(highs.min())
    value = (low + high) / 2 * scale
    if high - low <= 2 * TOLERANCE * low and 0 < value < math.inf:
        return value
    known = f": it is below {1.1 * high * scale:.2g}" if 0 < high * scale < math.inf else ""
    raise UnresolvedError(f"{name} cannot be resolved in floating point{known}")
