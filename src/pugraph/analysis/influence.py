"""Each node's share in the consensus value, and that value."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import mul
from typing import Any, get_args

import numpy as np

from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.arrays import EPS, Array, Flags, Floats, frozen
from pugraph.display import Displayable
from pugraph.errors import InputError, UnresolvedError
from pugraph.graph import Graph, GraphLike, Node, as_graph
from pugraph.limits import TOLERANCE
from pugraph.memo import remembered
from pugraph.numerics.exact.block import exact_block, is_affordable, rational, to_float
from pugraph.numerics.exact.value import exact_shares
from pugraph.numerics.influence.shares import Method as Method
from pugraph.numerics.influence.shares import Shares, group_shares
from pugraph.states import States, state_vector


@dataclass(frozen=True, eq=False, repr=False)
class Influence(Displayable, Mapping[Node, float]):
    """A mapping from node to share. The arrays are in the order of `nodes`."""

    nodes: tuple[Node, ...]
    shares: Floats
    log10: Floats
    """``log10(abs(share))``, also for shares that underflow; ``-inf`` for a share of zero."""
    signs: Floats
    errors: Floats
    """Estimated absolute errors. A share smaller than its error is given as zero."""
    method: Method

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

    @property
    def underflowed(self) -> Flags:
        """The shares that are too small for a float to hold all their digits. See `log10`."""
        return np.asarray((self.signs != 0) & (abs(self.shares) < np.finfo(float).tiny))

    def weigh(self, states: Floats) -> tuple[float, float]:
        """The consensus value of `states`, and its estimated error."""
        heard = states[(self.signs != 0) | (self.errors > 0)]
        low, high = float(heard.min()), float(heard.max())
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


def influence(graph: GraphLike, method: Method = "auto", *, check: bool = True) -> Influence:
    """Solve ``p'L = 0`` with ``sum(p) = 1``.

    Args:
        graph: The network.
        method: ``tree`` is the recurrence along the links of a tree. ``general`` is elimination or
            iteration, with exact arithmetic for small signed graphs that need it. ``projection`` is
            the method of Sinha, Mukherjee and Kumar, accurate only beside the largest share.
            ``auto`` takes ``tree`` where it applies, and else ``general``.
        check: Whether to require consensus, which with negative weights may need eigenvalues.
            Without it, these are the weights of the conserved quantity.

    Returns:
        Each node's share in the consensus value.

    Example:
        >>> pg.influence(pg.path_graph(2, forward=1, backward=3))
        Influence({1: 0.75, 2: 0.25})
    """
    graph = as_graph(graph)
    check_method(method)
    if check or system_of(graph).groups.closed.sum() > 1:
        require_consensus(graph)
    return _automatic(graph) if method == "auto" else _by_method(graph, method)


def check_method(method: str) -> None:
    if method not in get_args(Method):
        raise InputError(f"unknown method {method!r}: choose from {', '.join(get_args(Method))}")


@remembered
def _automatic(graph: Graph) -> Influence:
    return _by_method(graph, "auto")


def _by_method(graph: Graph, method: Method) -> Influence:
    system = system_of(graph)
    return on_all_nodes(graph, group_shares(system, system.groups.root, method))


def on_all_nodes(graph: Graph, found: Shares) -> Influence:
    """The shares of the closed group, and 0 for every follower."""
    parts = system_of(graph).groups
    arrays = [found.values, found.log10, found.signs, found.errors]
    if found.values.size < len(graph):
        whole = np.zeros((4, len(graph)))
        whole[1] = -np.inf
        whole[:, parts.members(parts.root)] = arrays
        arrays = list(whole)
    shares, log10, signs, errors = map(frozen, arrays)
    return Influence(graph.nodes, shares, log10, signs, errors, found.method)


def consensus_value(graph: GraphLike, states: States, *, check: bool = True) -> float:
    """The value on which the nodes agree: ``p'x(0)``.

    Args:
        graph: The network.
        states: A mapping from node to starting state, or a list in the order of the nodes.
        check: As for `influence`.

    Returns:
        The value. With negative weights it may lie outside the range of the states.

    Example:
        >>> pg.consensus_value(pg.path_graph(2, forward=1, backward=3), {1: 0, 2: 8})
        2.0
    """
    graph = as_graph(graph)
    vector = state_vector(graph, states)
    return value_of(graph, influence(graph, check=check), vector)[0]


def value_of(graph: Graph, shares: Influence, states: Floats) -> tuple[float, float]:
    """The value and its error. Where large shares cancel, it is found exactly if that is quick."""
    try:
        return shares.weigh(states)
    except UnresolvedError:
        parts = system_of(graph).groups
        if not is_affordable(parts, parts.root):
            raise
        exact = exact_shares(exact_block(system_of(graph), parts, parts.root)) or []
        own = map(rational, states[parts.members(parts.root)].tolist())
        value = to_float(sum(map(mul, exact, own))) if exact else math.inf
        if not math.isfinite(value):
            raise
        return value, EPS * abs(value)
