"""The convergence rate, and the limits on the delay and the step size."""

from __future__ import annotations

import math

from pugraph.analysis.doubts import warn_of_doubts
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.errors import UnresolvedError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.estimate import Interval
from pugraph.numerics.spectrum import speeds


def quick_rate(graph: Graph) -> float:
    """For ranking candidates, where a missed mode does no harm."""
    require_consensus(graph)
    return resolved("the convergence rate", speeds.rate(system_of(graph), 0), system_of(graph).unit)


def checked_rate(graph: Graph) -> float:
    """The rate of a converging graph, after some work to show that no mode was missed."""
    return resolved("the convergence rate", speeds.rate(system_of(graph)), system_of(graph).unit)


def is_certified(graph: Graph, key: str) -> bool:
    """Whether the rate, or a limit on the delay or step, rests on more than an iteration."""
    system = system_of(graph)
    if key == "rate":
        return speeds.rate(system).certified
    return speeds.limit(system, speeds.delay if "delay" in key else speeds.step).certified


def max_delay(graph: GraphLike, *, or_less: bool = False) -> float:
    r"""Find the delay margin, below which ``dx/dt = -L x(t - delay)`` reaches consensus.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.
    or_less : bool, default False
        Whether to accept a safe lower bound if the margin itself cannot be found.

    Returns
    -------
    float
        The delay margin. For an undirected network it is :math:`\pi / (2 \lambda_n)`, where
        :math:`\lambda_n` is the largest eigenvalue of the Laplacian.

    Raises
    ------
    InputError
        If the graph is invalid.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    max_step : The largest step size.
    simulate : The states over time.

    References
    ----------
    .. [1] R. Olfati-Saber and R. M. Murray, "Consensus problems in networks of agents with
       switching topology and time-delays", IEEE Transactions on Automatic Control 49(9), 2004.

    Examples
    --------
    >>> round(pg.max_delay(pg.path_graph(2)), 6)  # pi / 4
    0.785398
    """
    graph = as_graph(graph)
    found = _limit(graph, "the largest delay", speeds.delay, or_less)
    warn_of_doubts(graph, "the largest delay", lambda: is_certified(graph, "delay"))
    return found


def max_step(graph: GraphLike, *, or_less: bool = False) -> float:
    r"""Find the step size below which ``x <- x - step * L x`` reaches consensus.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.
    or_less : bool, default False
        Whether to accept a safe lower bound if the step size itself cannot be found.

    Returns
    -------
    float
        The largest step size. For an undirected network it is :math:`2 / \lambda_n`, where
        :math:`\lambda_n` is the largest eigenvalue of the Laplacian.

    Raises
    ------
    InputError
        If the graph is invalid.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    max_delay : The largest delay.
    factor : The convergence factor of a model in discrete time.

    References
    ----------
    .. [1] L. Xiao and S. Boyd, "Fast linear iterations for distributed averaging", Systems &
       Control Letters 53(1), 2004.

    Examples
    --------
    >>> round(pg.max_step(pg.path_graph(2)), 9)
    1.0
    """
    graph = as_graph(graph)
    found = _limit(graph, "the largest step size", speeds.step, or_less)
    warn_of_doubts(graph, "the largest step size", lambda: is_certified(graph, "step"))
    return found


def _limit(graph: Graph, name: str, formula: speeds.Formula, or_less: bool) -> float:
    require_consensus(graph)
    system = system_of(graph)
    found = speeds.limit(system, formula)
    if found.low > 0 and not found.within(TOLERANCE):
        if or_less:
            return float(found.low / system.unit)
        raise UnresolvedError(f"{name} was not found, so only a safe lower bound is known")
    return resolved(name, found, 1 / system.unit)


def resolved(name: str, found: Interval, scale: float) -> float:
    """The middle of `found` in the graph's own units, if that is narrow enough to show."""
    if found.within(TOLERANCE) and 0 < found.middle * scale < math.inf:
        return float(found.middle * scale)
    high = found.high * scale
    known = f": it is below {1.1 * high:.2g}" if 0 < high < math.inf else ""
    raise UnresolvedError(f"{name} cannot be resolved in floating point{known}")


def rate_label(graph: Graph) -> str:
    """For ``dx/dt = -Lx``. The algebraic connectivity of a network in several pieces is 0."""
    if is_undirected(graph) and system_of(graph).components.closed.size == 1:
        return "Convergence rate (algebraic connectivity)"
    return "Convergence rate (spectral gap)"
