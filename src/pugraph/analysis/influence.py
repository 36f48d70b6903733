"""Each node's share in the consensus value, and that value."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from operator import mul
from typing import Any, get_args

import numpy as np

from pugraph.analysis.doubts import warn_of_doubts
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.errors import InputError, UnresolvedError
from pugraph.graph import Graph, GraphLike, Node, as_graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.block.null_vector import Method as Method
from pugraph.numerics.block.null_vector import NullVector
from pugraph.numerics.core.tolerances import SOLVE_AIM
from pugraph.numerics.exact.block import exact_block, is_affordable, rational, to_float
from pugraph.numerics.exact.value import exact_shares
from pugraph.numerics.influence.shares import component_null_vector
from pugraph.present.blocks import Block, Grid, grid, number, printable
from pugraph.present.data import by_node
from pugraph.present.display import Displayable
from pugraph.states import States, state_vector
from pugraph.support.arrays import EPS, Array, Flags, Floats, frozen
from pugraph.support.cache import cached, cached_property


@dataclass(frozen=True, eq=False, repr=False)
class Influence(Displayable, Mapping[Node, float]):
    """A mapping from each node to its share of influence.

    The function `influence` returns it. Its arrays are in the order of `nodes`.

    Examples
    --------
    >>> shares = pg.influence(pg.path_graph(2000, forward=1, backward=2))
    >>> shares[1], shares[2000], round(float(shares.log10[-1]), 2)
    (0.5, 0.0, -602.06)
    """

    nodes: tuple[Node, ...]
    """The nodes in order."""
    shares: Floats
    """The share of each node."""
    log10: Floats
    """``log10(abs(share))``, which is right even if the share underflows. It is ``-inf`` for a
    share that is exactly zero."""
    signs: Floats
    """The sign of each share, which is right even if the share underflows."""
    errors: Floats
    """The estimated absolute errors. A share that is smaller than its error is given as zero."""
    method: Method
    """The method that computed the shares."""

    @cached_property
    def _by_node(self) -> dict[Node, float]:
        return dict(zip(self.nodes, self.shares.tolist(), strict=True))

    def __getitem__(self, node: Node) -> float:
        return self._by_node[node]

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.shares, dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        first = zip(self.nodes[:8], self.shares, strict=False)
        text = ", ".join(f"{node!r}: {share:.6g}" for node, share in first)
        return f"Influence({{{text}{', ...' if len(self) > 8 else ''}}})"

    @cached_property
    def underflowed(self) -> Flags:
        """Which shares are too small for a float to hold all their digits (see `log10`)."""
        return frozen((self.signs != 0) & (abs(self.shares) < np.finfo(float).tiny))

    def weigh(self, states: Floats) -> tuple[float, float]:
        """Weight some states by the shares, and add them up.

        Parameters
        ----------
        states : ndarray
            One state for each node, in the order of `nodes`.

        Returns
        -------
        value : float
            The consensus value of these states.
        error : float
            Its estimated absolute error.

        Raises
        ------
        UnresolvedError
            If the value overflows, or is lost in rounding error.
        """
        influential = states[(self.signs != 0) | (self.errors > 0)]
        low, high = float(influential.min()), float(influential.max())
        if low == high:
            return low, 0.0
        with np.errstate(all="ignore"):
            # Measuring from the state nearest zero keeps a common offset out of the errors.
            base = min(max(low, 0.0), high)
            value = base + float((self.shares * (states - base)).sum())
            error = float((self.errors * abs(states - base)).sum()) + EPS * abs(value)
        if not math.isfinite(value) or error > TOLERANCE * max(abs(value), abs(low), abs(high)):
            raise UnresolvedError("the consensus value is lost in rounding error, or overflows")
        return (value if self.signs.min() < 0 else min(max(value, low), high)), error

    def _blocks(self, top: int | None) -> list[Block]:
        return [
            share_grid(
                "Influence (left eigenvector of L for the eigenvalue 0), largest first", self, top
            )
        ]


def influence(graph: GraphLike, method: Method = "auto", *, check: bool = True) -> Influence:
    r"""Find each node's influence on the consensus value.

    The influence :math:`p` is the left eigenvector of the Laplacian for the eigenvalue 0, scaled
    to sum to 1. With positive weights, it is the stationary distribution of the Markov chain with
    generator :math:`-L`. In opinion dynamics it is called social power.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.
    method : {"auto", "tree", "general", "projection"}, default "auto"
        ``"tree"`` uses a recurrence along the links of a tree. ``"general"`` uses elimination or
        iteration, and exact arithmetic for small signed graphs that need it. ``"projection"`` is
        the method of Sinha and others, whose error is small only beside the largest share.
        ``"auto"`` uses ``"tree"`` where it applies, and otherwise ``"general"``.
    check : bool, default True
        Whether to check for consensus, which may need eigenvalues if there are negative weights.
        Without the check, the result gives the conserved quantity :math:`p^\top x`, whether or not
        the states converge to it.

    Returns
    -------
    Influence
        Each node's share in the consensus value. Negative weights can make shares negative.

    Raises
    ------
    InputError
        If the graph is invalid, or the method is unknown or does not apply to it.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    consensus_value : The value on which the nodes agree.
    outcome : Where the states end under any model.

    References
    ----------
    .. [1] W. K. Grassmann, M. I. Taksar and D. P. Heyman, "Regenerative analysis and steady state
       distributions for Markov chains", Operations Research, 1985.
    .. [2] A. Sinha, D. Mukherjee and S. R. Kumar, "On robustness of consensus over
       pseudo-undirected path graphs".

    Examples
    --------
    >>> pg.influence(pg.path_graph(2, forward=1, backward=3))
    Influence({1: 0.75, 2: 0.25})
    """
    graph = as_graph(graph)
    check_method(method)
    if check or system_of(graph).components.closed.sum() > 1:
        require_consensus(graph)
    warn_of_doubts(graph, "the influence", check=check)
    return _automatic(graph) if method == "auto" else _by_method(graph, method)


def check_method(method: str) -> None:
    if method not in get_args(Method):
        raise InputError(f"unknown method {method!r}: choose from {', '.join(get_args(Method))}")


@cached
def _automatic(graph: Graph) -> Influence:
    return _by_method(graph, "auto")


def _by_method(graph: Graph, method: Method) -> Influence:
    system = system_of(graph)
    return on_all_nodes(graph, component_null_vector(system, system.components.root, method))


def on_all_nodes(graph: Graph, found: NullVector) -> Influence:
    """The shares of the closed group, and 0 for every follower."""
    components = system_of(graph).components
    arrays = [found.value, found.log10, found.signs, found.error]
    if found.value.size < len(graph):
        whole = np.zeros((4, len(graph)))
        whole[1] = -np.inf
        whole[:, components.members(components.root)] = arrays
        arrays = list(whole)
    shares, log10, signs, errors = map(frozen, arrays)
    return Influence(graph.nodes, shares, log10, signs, errors, found.method)


def consensus_value(graph: GraphLike, states: States, *, check: bool = True) -> float:
    r"""Find the value on which the nodes agree.

    It is :math:`p^\top x(0)`, the mean of the starting states weighted by their `influence`.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.
    states : mapping or sequence of float
        The starting states, by node or in the order of the nodes.
    check : bool, default True
        Whether to check for consensus. Without the check, the result is the conserved quantity,
        whether or not the states converge to it.

    Returns
    -------
    float
        The value. With negative weights it may lie outside the range of the states.

    Raises
    ------
    InputError
        If the graph or the states are invalid.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    influence : Each node's share in the consensus value.
    sensitivities : The derivatives of the consensus value.
    design_value : Weights that give a wanted value.

    Examples
    --------
    >>> pg.consensus_value(pg.path_graph(2, forward=1, backward=3), {1: 0, 2: 8})
    2.0
    """
    graph = as_graph(graph)
    vector = state_vector(graph, states)
    found = value_of(graph, influence(graph, check=check), vector)[0]
    warn_of_doubts(graph, "the consensus value", check=check)
    return found


def value_of(graph: Graph, shares: Influence, states: Floats) -> tuple[float, float]:
    """The value and its error. Where large shares cancel, it is found exactly if that is quick."""
    try:
        return shares.weigh(states)
    except UnresolvedError:
        components = system_of(graph).components
        if not is_affordable(components, components.root):
            raise
        exact = exact_shares(exact_block(system_of(graph), components, components.root)) or []
        own = map(rational, states[components.members(components.root)].tolist())
        value = to_float(sum(map(mul, exact, own))) if exact else math.inf
        if not math.isfinite(value):
            raise
        return value, EPS * abs(value)


def small_shares(found: Influence) -> Iterator[str]:
    """Notes on shares that lack some digits."""
    if (rough := found.errors > TOLERANCE * abs(found.shares)).any():
        yield (
            f"the influence of {rough.sum():,} nodes is small, and is known only to within "
            f"{found.errors[rough].max():.1e}. An influence smaller than its own error is given "
            "as 0"
        )
    if lost := found.underflowed.sum():
        yield (
            f"the influence of {lost:,} nodes is too small for a float, but its logarithm is kept "
            "(log10_influence in JSON)"
        )


def share_text(shares: Influence, k: int) -> str:
    share, error = shares.shares[k], shares.errors[k]
    if shares.underflowed[k]:
        power = math.floor(shares.log10[k])
        return f"{shares.signs[k] * 10 ** (shares.log10[k] - power):.6g}e{power}"
    if error > TOLERANCE * abs(share) and not math.isnan(share):
        digits = max(1, int(math.log10(abs(share) / error))) if share else 1
        return f"{share:.{digits}g} +/- {error:.0e}"
    return number(share)


def share_grid(title: str, shares: Influence, top: int | None) -> Grid:
    def row(k: int) -> list[str]:
        return [printable(shares.nodes[k]), share_text(shares, k)]

    order = np.argsort(-np.nan_to_num(shares.log10.round(10), nan=np.inf), kind="stable")
    return grid(title, ("node", "share"), order.data, top, row)


def is_even(shares: Influence | None) -> bool:
    """Whether all shares are the same, to more digits than are shown."""
    return shares is not None and bool(
        np.ptp(shares.shares) <= SOLVE_AIM * abs(shares.shares).max()
    )


def shares_data(graph: Graph, shares: Influence | None) -> dict[str, Any] | None:
    return None if shares is None else by_node(graph, shares.shares)
