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
from pugraph.numerics.core.estimate import Interval
from pugraph.numerics.spectrum import speeds
from pugraph.numerics.spectrum.gather import everything, with_exact


@dataclass(frozen=True, eq=False)
class Spectrum(Displayable):
    """All eigenvalues of the Laplacian, with their estimated errors.

    The function `spectrum` returns it.

    Examples
    --------
    >>> found = pg.spectrum(pg.cycle_graph(3, forward=1, backward=0))
    >>> abs(found.values).round(3), bool(found.resolved.all())
    (array([0.   , 1.732, 1.732]), True)
    """

    values: Array
    """The eigenvalues as complex numbers, in the order of increasing real part."""
    errors: Floats
    """The estimated absolute error of each eigenvalue."""

    @property
    def resolved(self) -> Flags:
        """For each eigenvalue, whether its error is at most 1e-6 times the spectral radius."""
        finite = np.isfinite(self.values)
        return finite & (self.errors <= TOLERANCE * abs(self.values).max(initial=0, where=finite))


def spectrum(graph: GraphLike) -> Spectrum:
    """Find all eigenvalues of the Laplacian, whether or not the network reaches consensus.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.

    Returns
    -------
    Spectrum
        One eigenvalue for each node, with its estimated error.

    Raises
    ------
    InputError
        If the graph is invalid.
    LimitError
        If a strongly connected component has more than 4,000 nodes.

    Examples
    --------
    >>> pg.spectrum(pg.path_graph(3)).values.real.round(9)
    array([0., 1., 3.])
    """
    system = system_of(as_graph(graph))
    found = everything(system)
    # Repeated eigenvalues, which are common in small digraphs, lose half their digits or more.
    rough = np.unique(found.owners[~(found.error <= TOLERANCE * abs(found.value))])
    found = with_exact(system, found, rough.tolist())
    values, errors = found.value, np.maximum(found.error, EPS * abs(found.value))
    zeros = np.zeros(system.size - values.size)
    with np.errstate(over="ignore"):
        values, errors = np.r_[zeros, values] * system.unit, np.r_[zeros, errors] * system.unit
    order = np.argsort(values, kind="stable")
    return Spectrum(frozen(values[order]), frozen(errors[order]))


def rate(graph: GraphLike) -> float:
    """Find the convergence rate, which for an undirected network is the algebraic connectivity.

    The rate is the smallest real part of a non-zero eigenvalue of the Laplacian. It is also called
    the spectral gap, or the Fiedler value. On a large social graph it rests on an iteration that
    could miss an eigenvalue. `analyze` tries to confirm it, and says whether it could.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.

    Returns
    -------
    float
        The rate. In the long run, disagreement shrinks like ``exp(-rate * t)``.

    Raises
    ------
    InputError
        If the graph is invalid.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    References
    ----------
    .. [1] M. Fiedler, "Algebraic connectivity of graphs", Czechoslovak Mathematical Journal 23(2),
       1973.
    .. [2] R. Olfati-Saber and R. M. Murray, "Consensus problems in networks of agents with
       switching topology and time-delays", IEEE Transactions on Automatic Control 49(9), 2004.

    Examples
    --------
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

    References
    ----------
    .. [1] R. Olfati-Saber and R. M. Murray, "Consensus problems in networks of agents with
       switching topology and time-delays", IEEE Transactions on Automatic Control 49(9), 2004.

    Examples
    --------
    >>> round(pg.max_delay(pg.path_graph(2)), 6)  # pi / 4
    0.785398
    """
    return _limit(as_graph(graph), "the largest delay", speeds.delay, or_less)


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

    References
    ----------
    .. [1] L. Xiao and S. Boyd, "Fast linear iterations for distributed averaging", Systems &
       Control Letters 53(1), 2004.

    Examples
    --------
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


def resolved(name: str, found: Interval, scale: float) -> float:
    """The middle of `found` in the graph's own units, if that is narrow enough to show."""
    if found.within(TOLERANCE) and 0 < found.middle * scale < math.inf:
        return float(found.middle * scale)
    high = found.high * scale
    known = f": it is below {1.1 * high:.2g}" if 0 < high < math.inf else ""
    raise UnresolvedError(f"{name} cannot be resolved in floating point{known}")
