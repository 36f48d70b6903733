"""The immutable weighted digraph.

The edge ``(i, j)`` means that **i listens to j**: ``dx_i/dt = sum_j w_ij (x_j - x_i)``. The
Laplacian is ``D - A`` with signed out-degrees, so its rows sum to zero. If your arrows mean
"influences", call `Graph.reversed`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pugraph.arrays import Floats, Ints, Sparse, frozen
from pugraph.display import Displayable
from pugraph.errors import EdgeError, InputError

Node = Hashable
Edge = tuple[Node, Node]
_T = TypeVar("_T")


def real_array(values: Any, what: str) -> Floats:
    """A float copy of `values`, or an input error that calls them `what`."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("found a complex number")
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from None


class Graph(Displayable):
    """A weighted digraph in which each source listens to its target. Weights may be negative.

    Edge ``k`` runs from ``nodes[sources[k]]`` to ``nodes[targets[k]]``. An edge of weight zero
    carries nothing, but has margins and can be given a weight by a design. Two graphs are equal
    when they have the same nodes and weighted edges, in any order.
    """

    nodes: tuple[Node, ...]
    sources: Ints
    targets: Ints
    weights: Floats

    def __init__(
        self, nodes: Iterable[Node], sources: ArrayLike, targets: ArrayLike, weights: ArrayLike
    ) -> None:
        self._fill(tuple(nodes), _positions(sources), _positions(targets), weights)
        self._check_nodes()
        self._check_edges()
        self._check_weights()

    def _fill(self, nodes: tuple[Node, ...], sources: Ints, targets: Ints, weights: Any) -> None:
        vars(self).update(
            nodes=nodes,
            sources=frozen(sources),
            targets=frozen(targets),
            weights=frozen(real_array(weights, "weights")),
        )

    def _check_nodes(self) -> None:
        if len(set(self.nodes)) < len(self.nodes):
            twice = next(node for k, node in enumerate(self.nodes) if self._index[node] != k)
            raise InputError(f"node {twice!r} is listed twice")
        if self.sources.ndim != 1 or self.sources.shape != self.targets.shape:
            raise InputError("sources and targets must be flat lists of one length")
        for ends in (self.sources, self.targets):
            if ends.size and not 0 <= ends.min() <= ends.max() < len(self.nodes):
                raise InputError("sources and targets must be positions in the list of nodes")

    def _check_edges(self) -> None:
        loops = np.flatnonzero(self.sources == self.targets)
        if loops.size:
            raise EdgeError(
                f"self-loop {self._label(loops[0])}: a node cannot listen to itself", int(loops[0])
            )
        keys = self.sources * len(self.nodes) + self.targets
        if not (keys[1:] > keys[:-1]).all():
            order = np.argsort(keys, kind="stable")
            repeats = order[1:][np.diff(keys[order]) == 0]
            if repeats.size:
                again = int(repeats.min())
                first = int(np.argmax(keys == keys[again]))
                raise EdgeError(f"duplicate edge {self._label(again)}", again, first)
        if len(self.nodes) < 2:
            raise InputError("a graph needs at least two nodes")

    def _check_weights(self) -> None:
        if self.weights.shape != self.sources.shape:
            raise InputError(f"expected {self.sources.size} weights, one for each edge")
        if not np.isfinite(self.weights).all():
            bad = int(np.argmin(np.isfinite(self.weights)))
            raise EdgeError(f"the weight of {self._label(bad)} is not finite", bad)

    def _label(self, position: int) -> str:
        source, target = self.edge_at(position)
        return f"{source!r} -> {target!r}"

    @classmethod
    def from_edges(
        cls, edges: Iterable[Sequence[Any]], *, nodes: Iterable[Node] = (), undirected: bool = False
    ) -> Graph:
        """Build from ``(source, target)`` or ``(source, target, weight)``: source listens.

        `nodes` fixes the order of the nodes it lists, and may add isolated ones. With
        `undirected`, each edge also gets its reverse.
        """
        index = {node: k for k, node in enumerate(dict.fromkeys(nodes))}
        sources, targets, weights = [], [], []
        for edge in edges:
            if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) not in (2, 3):
                raise InputError(f"an edge is (source, target[, weight]), not {edge!r}")
            sources.append(index.setdefault(edge[0], len(index)))
            targets.append(index.setdefault(edge[1], len(index)))
            weights.append(edge[2] if len(edge) == 3 else 1.0)
        graph = cls(index, sources, targets, weights)
        return graph.mirrored() if undirected else graph

    @classmethod
    def from_adjacency(cls, matrix: Any, *, nodes: Iterable[Node] | None = None) -> Graph:
        """Build from a dense or sparse matrix: the row listens to the column; 0 is no edge."""
        if not sparse.issparse(matrix):
            matrix = real_array(matrix, "matrix entries")
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"an adjacency matrix must be square, not {matrix.shape}")
        names = tuple(range(matrix.shape[0]) if nodes is None else nodes)
        if len(names) != matrix.shape[0]:
            raise InputError(f"{len(names)} node names for a matrix of {matrix.shape[0]} rows")
        if sparse.issparse(matrix):
            return cls(names, *sparse.find(matrix))
        present = matrix != 0
        return cls(names, *np.divmod(np.flatnonzero(present), len(names)), matrix[present])

    @classmethod
    def from_networkx(cls, graph: Any, *, weight: str | None = "weight") -> Graph:
        """Build from NetworkX: ``u -> v`` means that u listens to v. A missing weight is 1."""
        edges = graph.edges() if weight is None else graph.edges(data=weight, default=1.0)
        return cls.from_edges(edges, nodes=graph.nodes, undirected=not graph.is_directed())

    def to_networkx(self) -> Any:
        """A NetworkX ``DiGraph`` in which ``u -> v`` means that u listens to v."""
        import networkx

        graph = networkx.DiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_weighted_edges_from(self.edges())
        return graph

    def adjacency(self) -> Sparse:
        """The sparse matrix ``A``, in which the row listens to the column."""
        shape = (len(self.nodes),) * 2
        return sparse.csr_array((self.weights, (self.sources, self.targets)), shape=shape)

    def laplacian(self) -> Sparse:
        """The sparse matrix ``L = D - A``, with signed out-degrees in ``D``."""
        adjacency = self.adjacency()
        return sparse.csr_array(sparse.diags_array(adjacency.sum(axis=1)) - adjacency)

    def edges(self) -> Iterator[tuple[Node, Node, float]]:
        """Every ``(source, target, weight)``, in the order given."""
        columns = self.sources.tolist(), self.targets.tolist(), self.weights.tolist()
        return ((self.nodes[i], self.nodes[j], w) for i, j, w in zip(*columns, strict=True))

    def edge_at(self, position: int) -> Edge:
        """The ``(source, target)`` of the edge at `position`."""
        return self.nodes[self.sources[position]], self.nodes[self.targets[position]]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The nodes as text, as they appear in files."""
        names = tuple(map(str, self.nodes))
        if len(set(names)) < len(names):
            raise InputError("two different nodes have the same name when written as text")
        return names

    @cached_property
    def _index(self) -> dict[Node, int]:
        return {node: k for k, node in enumerate(self.nodes)}

    @cached_property
    def _edge_table(self) -> Sparse:
        numbers = np.arange(1, self.weights.size + 1)
        return sparse.csr_array((numbers, (self.sources, self.targets)), (len(self.nodes),) * 2)

    def index(self, node: Node) -> int:
        """The position of `node` in `nodes`."""
        if node not in self._index:
            raise InputError(f"unknown node {node!r}: it is not in the graph")
        return self._index[node]

    def edge_index(self, source: Node, target: Node) -> int:
        """The position of the edge on which `source` listens to `target`."""
        i, j = self.index(source), self.index(target)
        if not self._edge_table[i, j]:
            hint = f", but {target!r} listens to {source!r}" if self._edge_table[j, i] else ""
            raise InputError(f"there is no edge on which {source!r} listens to {target!r}{hint}")
        return int(self._edge_table[i, j]) - 1

    def weight(self, source: Node, target: Node) -> float:
        """How strongly `source` listens to `target`."""
        return float(self.weights[self.edge_index(source, target)])

    @cached_property
    def reverse_index(self) -> Ints:
        """For each edge, the position of its reverse, or -1 where there is none."""
        if not self.weights.size:
            return self.sources
        return frozen(np.asarray(self._edge_table[self.targets, self.sources], np.int64) - 1)

    @property
    def is_pseudo_undirected(self) -> bool:
        """Whether every edge has a reverse edge, of whatever weight."""
        return bool((self.reverse_index >= 0).all())

    def with_weights(self, weights: ArrayLike | Mapping[Any, float]) -> Graph:
        """A copy with one new weight for each edge, or with ``{(source, target): weight}``."""
        if isinstance(weights, Mapping):
            changed = self.weights.copy()
            positions = [self.edge_index(*edge) for edge in weights]
            changed[positions] = real_array(list(weights.values()), "weights")
            weights = changed
        copy = object.__new__(Graph)
        copy._fill(self.nodes, self.sources, self.targets, weights)
        copy._check_weights()
        return copy

    def reversed(self) -> Graph:
        """A copy with every arrow turned round."""
        return Graph(self.nodes, self.targets, self.sources, self.weights)

    def mirrored(self) -> Graph:
        """A copy in which every edge has a reverse edge of the same weight."""
        reverse = self.reverse_index
        lone = reverse < 0
        clashes = np.flatnonzero(~lone & (self.weights != self.weights[reverse]))
        if clashes.size:
            first = int(clashes[0])
            cause = f"the undirected link {self._label(first)} is given two different weights"
            raise EdgeError(cause, int(reverse[first]), first)
        return Graph(
            self.nodes,
            np.r_[self.sources, self.targets[lone]],
            np.r_[self.targets, self.sources[lone]],
            np.r_[self.weights, self.weights[lone]],
        )

    def __len__(self) -> int:
        return len(self.nodes)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        return set(self.nodes) == set(other.nodes) and set(self.edges()) == set(other.edges())

    def __hash__(self) -> int:
        return hash((frozenset(self.nodes), frozenset(self.edges())))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Graph is immutable; with_weights makes a changed copy")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Graph is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, (self.nodes, self.sources, self.targets, self.weights)

    def __repr__(self) -> str:
        return f"<Graph: {len(self)} nodes, {self.weights.size} edges; source listens to target>"


def _positions(values: ArrayLike) -> Ints:
    array = np.asarray(values)
    if array.size and array.dtype.kind not in "iu":
        raise InputError("sources and targets must be whole numbers: positions in the node list")
    return array.astype(np.int64)


def per_graph(function: Callable[[Graph], _T]) -> Callable[[Graph], _T]:
    """Compute `function` at most once for each graph, and keep the result on the graph."""
    key = f"{function.__module__}.{function.__name__}"

    @wraps(function)
    def remembered(graph: Graph) -> _T:
        store = vars(graph)
        if key not in store:
            store[key] = function(graph)
        return cast(_T, store[key])

    return remembered
