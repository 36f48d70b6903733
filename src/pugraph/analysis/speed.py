"""The spectrum, and what it says about speed: the rate, and the limits on delay and step size."""

import math
from dataclasses import dataclass

import numpy as np

from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.arrays import EPS, Array, Flags, Floats, frozen
from pugraph.display import Displayable
from pugraph.errors import UnresolvedError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.spectrum import speeds
from pugraph.numerics.spectrum.gather import everything, with_exact


@dataclass(frozen=True, eq=False)
class Spectrum(Displayable):
    """All eigenvalues of ``L`` by rising real part, with their estimated absolute errors."""

    values: Array
    errors: Floats

    @property
    def resolved(self) -> Flags:
        """For each eigenvalue, whether its error is at most a millionth of the largest one."""
        finite = np.isfinite(self.values)
        return finite & (self.errors <= TOLERANCE * abs(self.values).max(initial=0, where=finite))


def spectrum(graph: GraphLike) -> Spectrum:
    """The eigenvalues of the Laplacian, whether or not the graph reaches consensus.

    Args:
        graph: A network with at most 4,000 nodes in each strongly connected group.

    Returns:
        One eigenvalue for each node.

    Example:
        >>> pg.spectrum(pg.path_graph(3)).values.real.round(9)
        array([0., 1., 3.])
    """
    system = system_of(as_graph(graph))
    found = everything(system)
    # Repeated eigenvalues, which are common in small digraphs, lose half their digits or more.
    rough = np.unique(found.owners[~(found.errors <= TOLERANCE * abs(found.values))])
    values, errors = with_exact(system, found, rough.tolist())[:2]
    errors = np.maximum(errors, EPS * abs(values))
    zeros = np.zeros(system.size - values.size)
    with np.errstate(over="ignore"):
        values, errors = np.r_[zeros, values] * system.unit, np.r_[zeros, errors] * system.unit
    order = np.argsort(values, kind="stable")
    return Spectrum(frozen(values[order]), frozen(errors[order]))


def rate(graph: GraphLike) -> float:
    """The least real part of a non-zero eigenvalue.

    Args:
        graph: A network that reaches consensus.

    Returns:
        The rate: in the end, disagreement fades as ``exp(-rate * t)``. On a large social graph it
        rests on an iteration; `analyze` tries to confirm it, and says whether it could.

    Example:
        >>> round(pg.rate(pg.path_graph(2, forward=1, backward=3)), 9)
        4.0
    """
    graph = as_graph(graph)
    require_consensus(graph)
    return resolved("the convergence rate", speeds.rate(system_of(graph), 0), system_of(graph).unit)


def checked_rate(graph: Graph) -> float:
    """The rate of a converging graph, after some work to show that no mode was missed."""
    return resolved("the convergence rate", speeds.rate(system_of(graph)), system_of(graph).unit)


def is_shown(graph: Graph, key: str) -> bool:
    """Whether the rate, or a limit on the delay or step, rests on more than an iteration."""
    system = system_of(graph)
    if key == "rate":
        return speeds.rate(system).shown
    return speeds.limit(system, speeds.delay if "delay" in key else speeds.step).shown


def max_delay(graph: GraphLike, *, or_less: bool = False) -> float:
    """``dx/dt = -L x(t - delay)`` converges for every delay below this.

    Args:
        graph: A network that reaches consensus.
        or_less: Whether a safe bound will do where the limit itself cannot be found.

    Returns:
        The largest delay.

    Example:
        >>> round(pg.max_delay(pg.path_graph(2)), 6)  # pi / 4
        0.785398
    """
    return _limit(as_graph(graph), "the largest delay", speeds.delay, or_less)


def max_step(graph: GraphLike, *, or_less: bool = False) -> float:
    """``x <- x - step * L x`` converges for every step below this.

    Args:
        graph: A network that reaches consensus.
        or_less: Whether a safe bound will do where the limit itself cannot be found.

    Returns:
        The largest step.

    Example:
        >>> round(pg.max_step(pg.path_graph(2)), 9)
        1.0
    """
    return _limit(as_graph(graph), "the largest step size", speeds.step, or_less)


def _limit(graph: Graph, name: str, formula: speeds.Formula, or_less: bool) -> float:
    require_consensus(graph)
    system = system_of(graph)
    found = speeds.limit(system, formula)
    if found.low > 0 and not found.within(TOLERANCE):
        if or_less:
            return float(found.low / system.unit)
        raise UnresolvedError(f"{name} was not found, so only a safe lower bound is known")
    return resolved(name, found, 1 / system.unit)


def resolved(name: str, found: speeds.Interval, scale: float) -> float:
    """The middle of `found` in the graph's own units, if that is narrow enough to show."""
    if found.within(TOLERANCE) and 0 < found.middle * scale < math.inf:
        return float(found.middle * scale)
    high = found.high * scale
    known = f": it is below {1.1 * high:.2g}" if 0 < high < math.inf else ""
    raise UnresolvedError(f"{name} cannot be resolved in floating point{known}")
