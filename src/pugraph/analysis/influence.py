"""Each node's share in the consensus value, and that value."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.arrays import EPS, Array, Flags, Floats, Ints, frozen
from pugraph.display import Displayable
from pugraph.errors import InputError, UnresolvedError
from pugraph.graph import Graph, GraphLike, Node, as_graph
from pugraph.limits import TOLERANCE
from pugraph.memo import remembered
from pugraph.numerics.core.tree import as_tree, balance_products
from pugraph.numerics.core.wiring import Wiring
from pugraph.numerics.influence.positive import solve_positive
from pugraph.numerics.influence.signed import SINGULAR, by_linear_solve, by_projection
from pugraph.states import States, state_vector

Method = Literal["auto", "tree", "projection", "general"]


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

    ``tree`` is the recurrence along the links of a tree. ``general`` is subtraction-free
    elimination for positive weights, and a refined linear solve for signed ones. ``projection``
    is the method of Sinha, Mukherjee and Kumar, accurate only beside the largest share. ``auto``
    takes ``tree`` where it applies, and else ``general``.

    With negative weights, checking for consensus needs eigenvalues. ``check=False`` skips that,
    and returns the weights of the conserved quantity whether or not the states converge.
    """
    graph = as_graph(graph)
    if method not in get_args(Method):
        raise InputError(f"unknown method {method!r}: choose from {', '.join(get_args(Method))}")
    if check or system_of(graph).groups.closed.sum() > 1:
        require_consensus(graph)
    return _automatic(graph) if method == "auto" else _by_method(graph, method)


@remembered
def _automatic(graph: Graph) -> Influence:
    return _by_method(graph, "auto")


def _by_method(graph: Graph, method: Method) -> Influence:
    parts = system_of(graph).groups
    members, (edges, _) = parts.members(parts.root), parts.inside(parts.root)
    with np.errstate(all="ignore"):
        used, solution = _solve(edges, method)
    if not solution[3].max() <= TOLERANCE * abs(solution[0]).max():
        raise UnresolvedError(
            f"the {used} method cannot resolve the influence: this graph is too ill-conditioned"
        )
    arrays = np.zeros((4, len(graph)))
    arrays[1] = -np.inf
    arrays[:, members] = solution
    shares, log10, signs, errors = frozen(arrays)
    return Influence(graph.nodes, shares, log10, signs, errors, used)


def consensus_value(graph: GraphLike, states: States, *, check: bool = True) -> float:
    """The value on which the nodes agree. `states` is a mapping, or a list in node order."""
    graph = as_graph(graph)
    vector = state_vector(graph, states)
    return influence(graph, check=check).weigh(vector)[0]


def _solve(edges: Wiring, method: Method) -> tuple[Method, list[Floats]]:
    """The method used, and the shares with their logarithms, signs and errors."""
    if edges.size == 1:
        return "tree" if method == "auto" else method, _plain(np.ones(1), np.zeros(1))
    tree = as_tree(edges) if method in ("auto", "tree") else None
    if tree is not None:
        return "tree", _normalised(*balance_products(tree), (len(tree.level_starts) + 4) * EPS)
    if method == "tree":
        raise InputError("the tree method needs a graph whose links form a tree")
    if method == "projection":
        return method, _plain(*by_projection(edges))
    if edges.signed:
        return "general", _plain(*by_linear_solve(edges))
    return "general", _normalised(*solve_positive(edges))


def _plain(shares: Floats, errors: Floats) -> list[Floats]:
    shares = np.where(abs(shares) > errors, shares, 0.0)
    return [shares, np.log10(abs(shares)), np.sign(shares), errors]


def _normalised(mantissa: Floats, exponent: Ints, relative: float) -> list[Array]:
    exponent = exponent - exponent.max()
    scaled = np.ldexp(mantissa, exponent)
    total = math.fsum(scaled) if mantissa.min() < 0 else float(scaled.sum())
    if total == 0:
        raise UnresolvedError(SINGULAR)
    mantissa = mantissa / total
    shares = np.ldexp(mantissa, exponent)
    cancellation = abs(shares).sum()
    log10 = np.log10(abs(mantissa)) + exponent * math.log10(2)
    return [shares, log10, np.sign(mantissa), abs(shares) * relative * (1 + cancellation)]
