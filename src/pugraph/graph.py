"""The immutable weighted digraph.

The edge ``(i, j)`` means that **i listens to j**: ``dx_i/dt = sum_j w_ij (x_j - x_i)``. The
Laplacian is ``D - A`` with signed out-degrees, so its rows sum to zero. If your arrows mean
"influences", call `Graph.reversed`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, compress
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pugraph.edges import reshaping
from pugraph.edges.merging import Duplicates, EdgeList, merged
from pugraph.errors import EdgeError, InputError, InputWarning
from pugraph.input_rules import objects
from pugraph.input_rules.context import Context
from pugraph.input_rules.matrices import is_symmetric
from pugraph.input_rules.names import warn_of_lookalikes
from pugraph.input_rules.one_way import warn_if_one_way
from pugraph.input_rules.options import ReadOptions, as_settings
from pugraph.input_rules.reading import Reading, account, positions_in
from pugraph.input_rules.records import Records
from pugraph.input_rules.weights import warn_of_idle_codes
from pugraph.nodes import Edge, Node, Numbered, counted
from pugraph.present.blocks import Block, grid, number, printable
from pugraph.present.display import Displayable
from pugraph.present.reading import about
from pugraph.support.arrays import Flags, Floats, Ints, Sparse, frozen, real_array
from pugraph.support.budget import UNLIMITED, Budget
from pugraph.support.cache import Memo, cached
from pugraph.support.caller import warn_caller
from pugraph.support.pickling import Public

__all__ = ["Edge", "Graph", "GraphLike", "Node", "as_graph"]


class Graph(Displayable):
    """A weighted directed graph in which each source listens to its target.

    Weights may be negative. An edge of weight 0 has no effect on the states, but it has gain
    margins, and a design may give it a weight. A loop is not an edge: it becomes the node's entry
    in `self_weights`, which cancels in the Laplacian.

    A graph cannot be changed. Two graphs are equal if they have the same nodes, weighted edges and
    self-weights, in any order. This constructor is the fastest way to build a large graph. For a
    small one, `from_edges` is easier.

    Parameters
    ----------
    nodes : iterable
        The nodes, which may be any distinct hashable values.
    sources : array_like of int
        For each edge, the position in `nodes` of the node that listens.
    targets : array_like of int
        For each edge, the position of the node that it listens to.
    weights : array_like of float
        A finite weight for each edge.

    Raises
    ------
    InputError
        If there are fewer than two nodes, a node or an edge is repeated, a position is out of
        range, or a weight is not finite.

    Examples
    --------
    >>> graph = pg.Graph("ab", [0, 1, 1], [1, 0, 1], [2, -0.5, 3])
    >>> list(graph.edges()), graph.self_weights.tolist()
    ([('a', 'b', 2.0), ('b', 'a', -0.5)], [0.0, 3.0])
    """

    nodes: tuple[Node, ...]
    """The nodes in order. If a file merely numbers over a million nodes, this is a sequence that
    acts like a tuple."""
    sources: Ints
    """For each edge, the position in `nodes` of the node that listens."""
    targets: Ints
    """For each edge, the position in `nodes` of the node that is listened to."""
    weights: Floats
    """The weight of each edge."""
    self_weights: Floats
    """The weight that each node gives to itself, which is 0 if it has no loop."""
    reading: Reading | None
    """How this graph, or the one that it was made from, was read from its file or object."""
    attributes: Mapping[str, tuple[Any, ...]]
    """The nodes' attributes by name. Each has one value, or None, for every node."""
    memo: Memo
    """The cache of work done on this graph, such as its components and factorisations."""
    _budget: Budget = UNLIMITED

    def __init__(
        self, nodes: Iterable[Node], sources: ArrayLike, targets: ArrayLike, weights: ArrayLike
    ) -> None:
        names = nodes if isinstance(nodes, Numbered) else tuple(nodes)
        ends = _positions(sources, len(names)), _positions(targets, len(names))
        if ends[0].ndim != 1 or ends[0].shape != ends[1].shape:
            raise InputError("sources and targets must be one-dimensional lists of the same length")
        self._adopt(EdgeList(names, *ends, real_array(weights, "weights")))

    def _adopt(self, edges: EdgeList) -> Graph:
        """Check `edges`, and keep their arrays without copying them."""
        nodes = edges.nodes
        if not isinstance(nodes, Numbered) and len(set(nodes)) < len(nodes):
            last = {node: k for k, node in enumerate(nodes)}
            twice = next(node for k, node in enumerate(nodes) if last[node] != k)
            raise InputError(f"node {twice!r} is listed twice")
        edges.refuse_repeats()
        if len(nodes) < 2:
            raise InputError("a graph needs at least two nodes")
        _check_weights(edges)
        own, loops = np.zeros(len(nodes)), edges.sources == edges.targets
        if loops.any():
            own[edges.sources[loops]] = edges.weights[loops]
            columns, count = (edges.sources, edges.targets, edges.weights), int((~loops).sum())
            for column in columns:  # in place, as a copy of all three may not fit in memory
                column[:count] = column[~loops]
            edges = EdgeList(nodes, columns[0][:count], columns[1][:count], columns[2][:count])
        return self._fill(edges, own)

    def _fill(self, edges: EdgeList, own: Floats) -> Graph:
        vars(self).update(
            nodes=edges.nodes if isinstance(edges.nodes, Numbered) else tuple(edges.nodes),
            sources=frozen(edges.sources),
            targets=frozen(edges.targets),
            weights=frozen(edges.weights),
            self_weights=frozen(own),
            reading=None,
            attributes=MappingProxyType({}),
            memo=Memo(),
        )
        return self

    def described(self, reading: Reading | None, attributes: Mapping[str, Sequence[Any]]) -> Graph:
        """Return a copy with another account of its reading and other node attributes.

        Parameters
        ----------
        reading : Reading or None
            How the graph was read.
        attributes : mapping
            For each attribute's name, one value for every node.

        Returns
        -------
        Graph
            The copy, which has the same edges.

        Raises
        ------
        InputError
            If an attribute has the wrong number of values.
        """
        if any(len(values) != len(self) for values in attributes.values()):
            raise InputError(f"an attribute needs {len(self)} values, one for each node")
        graph = object.__new__(Graph)._fill(self.edge_list(), self.self_weights)
        held = MappingProxyType({name: tuple(values) for name, values in attributes.items()})
        vars(graph).update(reading=reading, attributes=held, _budget=self._budget)
        return graph

    def _derived(self, edges: EdgeList, own: Floats, kept: Flags | None = None) -> Graph:
        """A graph on these nodes, or on the `kept` ones, whose edges need no check."""
        graph, held = object.__new__(Graph)._fill(edges, own), self.attributes
        if kept is not None:
            held = MappingProxyType({name: tuple(compress(x, kept)) for name, x in held.items()})
        vars(graph).update(reading=self.reading, attributes=held, _budget=self._budget)
        return graph

    @classmethod
    def _from_records(
        cls, source: Context, found: Records, two_way: bool | None, duplicates: Duplicates | None
    ) -> Graph:
        links = two_way or (False if found.two_way is None else found.two_way)
        if all(isinstance(name, str) for name in found.names):
            warn_of_lookalikes(source, found.names)
        if two_way is None and found.two_way is None:
            warn_if_one_way(source, found)
        try:
            edges, repeats = merged(found.edge_list(), links, duplicates)
            graph = cls.from_edge_list(edges)
        except EdgeError as error:
            if error.twin is not None:
                builder = source.call.partition("(")[0]
                error.cause += (
                    f": to add the weights, use {builder}(..., duplicates='sum'). The other "
                    "choices are 'mean', 'first' and 'last'"
                )
            raise
        if repeats:
            source.note(f"merged {counted(repeats, 'repeated edge')}, by taking the {duplicates}")
        directed = not (is_symmetric(graph.edge_list()) if found.matrix else np.all(links))
        settings = {"arrows": "listens", "undirected": two_way or None, "duplicates": duplicates}
        reading = account(source, found, "", directed, settings | as_settings(source.options))
        warn_of_idle_codes(source)
        source.tell(kept=True)
        return graph.described(reading, found.attributes)

    @classmethod
    def from_edge_list(cls, edges: EdgeList) -> Graph:
        """Build a graph that takes over the arrays of an edge list, without copying them.

        Parameters
        ----------
        edges : EdgeList
            The arrays, in the form that `edge_list` returns.

        Returns
        -------
        Graph
            The graph.

        Raises
        ------
        InputError
            In the same cases as the constructor.
        """
        return object.__new__(cls)._adopt(edges)

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[Any]] | Any,
        *,
        nodes: Iterable[Node] = (),
        undirected: bool | None = None,
        duplicates: Duplicates | None = None,
        options: ReadOptions | None = None,
    ) -> Graph:
        """Build a graph from a list or table of edges, in which each source listens.

        Parameters
        ----------
        edges : iterable, mapping or DataFrame
            Rows ``(source, target)`` or ``(source, target, weight)``, mappings with those keys, a
            DataFrame with those columns, or a mapping ``{(source, target): weight}``. An edge
            without a weight has weight 1.
        nodes : iterable, optional
            Nodes to put first, in this order. They may include isolated nodes.
        undirected : bool, optional
            Whether each edge also gets a reverse edge of the same weight. By default none does,
            and there is a warning if the list looks undirected.
        duplicates : {"sum", "mean", "first", "last"}, optional
            How to merge repeated edges. By default they are an error.
        options : ReadOptions, optional
            Which columns mean what, as for a file.

        Returns
        -------
        Graph
            The graph.

        Raises
        ------
        InputError
            If a row is malformed, an edge is repeated, or the meaning of a column is ambiguous.

        Examples
        --------
        >>> pg.Graph.from_edges([("a", "b", 1), ("a", "b", 2)], duplicates="sum").weights
        array([3.])
        """
        source = _reading("from_edges", options)
        found = objects.listed_edges(source, edges, nodes)
        return cls._from_records(source, found, undirected, duplicates)

    @classmethod
    def from_adjacency(
        cls, matrix: Any, *, nodes: Iterable[Node] | None = None, options: ReadOptions | None = None
    ) -> Graph:
        """Build a graph from an adjacency matrix, in which the row listens to the column.

        Parameters
        ----------
        matrix : array_like, sparse matrix or DataFrame
            A square matrix. An entry that is 0 or masked is not an edge.
        nodes : iterable, optional
            The names of the nodes. The default is a DataFrame's labels, or else 0 to n - 1.
        options : ReadOptions, optional
            Its fields `~ReadOptions.matrix`, `~ReadOptions.block` and `~ReadOptions.recode` apply,
            as for a file.

        Returns
        -------
        Graph
            The graph, with the diagonal of the matrix as its self-weights.

        Raises
        ------
        InputError
            If the matrix is not square, or an entry is not a finite real number.

        Examples
        --------
        >>> list(pg.Graph.from_adjacency([[0, 2], [0, 0]], nodes="ab").edges())
        [('a', 'b', 2.0)]
        """
        source = _reading("from_adjacency", options)
        return cls._from_records(source, objects.matrix_edges(source, matrix, nodes), False, None)

    @classmethod
    def from_laplacian(cls, matrix: Any, *, nodes: Iterable[Node] | None = None) -> Graph:
        """Build a graph from its Laplacian :math:`L = D - A`, whose rows sum to 0.

        Parameters
        ----------
        matrix : array_like, sparse matrix or data frame
            The Laplacian. Its diagonal is only checked.
        nodes : iterable, optional
            The names of the nodes. By default they are the labels, or the numbers from 0.

        Returns
        -------
        Graph
            The graph whose weights are minus the other entries.
        """
        return cls.from_adjacency(matrix, nodes=nodes, options=ReadOptions(matrix="laplacian"))

    @classmethod
    def from_incidence(
        cls, matrix: Any, weights: ArrayLike | None = None, *, nodes: Iterable[Node] | None = None
    ) -> Graph:
        r"""Build the undirected graph whose Laplacian is :math:`B \operatorname{diag}(w) B^\top`.

        Parameters
        ----------
        matrix : array_like or sparse matrix
            The incidence matrix, with a row for each node and a column for each link. Each column
            has two entries that are 1 or -1. Their signs play no part.
        weights : array_like, optional
            The weight of each link, which is 1 by default. Those of parallel links are added.
        nodes : iterable, optional
            The names of the nodes. By default they are the numbers from 0.

        Returns
        -------
        Graph
            The graph, with an edge each way for each link.

        Raises
        ------
        InputError
            If a column does not have two such entries.
        """
        source = _reading("from_incidence", None)
        found = objects.incidence_edges(matrix, weights, nodes)
        return cls._from_records(source, found, True, "sum")

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        weight: objects.Weight = "weight",
        duplicates: Duplicates | None = None,
        options: ReadOptions | None = None,
    ) -> Graph:
        """Build a graph from NetworkX or igraph, where ``u -> v`` means that u listens to v.

        Parameters
        ----------
        graph : NetworkX or igraph graph
            A graph of any class. An undirected edge becomes two directed edges.
        weight : str, callable or None, default "weight"
            The edge attribute that holds the weights, a function of ``(u, v, attributes)``, or
            None for weights of 1. An edge without the attribute has weight 1.
        duplicates : {"sum", "mean", "first", "last"}, optional
            How to merge the parallel edges of a multigraph. By default they are an error.
        options : ReadOptions, optional
            Which attributes mean what, as for a file. Where a file would be refused as ambiguous,
            a graph gets an `InputWarning` instead.

        Returns
        -------
        Graph
            The graph.

        Raises
        ------
        InputError
            If a weight is not a finite number, or an edge is repeated.

        Examples
        --------
        >>> import networkx
        >>> pg.Graph.from_networkx(networkx.path_graph(2), weight=lambda u, v, _: 3).weights
        array([3., 3.])
        """
        source = _reading("from_networkx", options, lenient=True)
        found = objects.networkx_edges(source, graph, weight)
        return cls._from_records(source, found, False, duplicates)

    def to_networkx(self) -> Any:
        """Convert the graph to NetworkX, where ``u -> v`` means that u listens to v.

        Returns
        -------
        networkx.DiGraph
            A graph with the same weights and node attributes. Self-weights become loops.
        """
        import networkx

        graph = networkx.DiGraph()
        graph.add_nodes_from(self.nodes)
        for name, values in self.attributes.items():
            held = {node: x for node, x in zip(self.nodes, values, strict=True) if x is not None}
            networkx.set_node_attributes(graph, held, name)
        graph.add_weighted_edges_from(self.edges(loops=True))
        return graph

    def edge_list(self, loops: bool = False) -> EdgeList:
        """Return the edges as arrays.

        Parameters
        ----------
        loops : bool, default False
            Whether to append a loop for each self-weight that is not 0.

        Returns
        -------
        EdgeList
            An object with the attributes `nodes`, `sources`, `targets` and `weights`.
        """
        own = np.flatnonzero(self.self_weights) if loops else self.sources[:0]
        if not own.size:
            return EdgeList(self.nodes, self.sources, self.targets, self.weights)
        weights = np.r_[self.weights, self.self_weights[own]]
        return EdgeList(self.nodes, np.r_[self.sources, own], np.r_[self.targets, own], weights)

    def adjacency(self, loops: bool = True) -> Sparse:
        """Return the adjacency matrix :math:`A`, in which the row listens to the column.

        Parameters
        ----------
        loops : bool, default True
            Whether to put the self-weights on the diagonal.

        Returns
        -------
        scipy.sparse.csr_array
            The matrix, with rows and columns in the order of `nodes`.
        """
        edges = self.edge_list(loops)
        return sparse.csr_array((edges.weights, (edges.sources, edges.targets)), (len(self),) * 2)

    def laplacian(self) -> Sparse:
        """Return the Laplacian :math:`L = D - A`, where :math:`D` holds the signed out-degrees.

        Returns
        -------
        scipy.sparse.csr_array
            The matrix, in the order of `nodes`. Each of its rows sums to zero.
        """
        adjacency = self.adjacency(loops=False)
        return sparse.csr_array(sparse.diags_array(adjacency.sum(axis=1)) - adjacency)

    def edges(self, loops: bool = False) -> Iterator[tuple[Node, Node, float]]:
        """Iterate over the edges in the order in which they were given.

        Parameters
        ----------
        loops : bool, default False
            Whether to end with a loop for each self-weight that is not 0.

        Returns
        -------
        iterator of tuple
            ``(source, target, weight)`` for each edge.
        """
        edges, nodes = self.edge_list(loops), self.nodes
        columns = edges.sources, edges.targets, edges.weights
        batches = (
            zip(*(column[start : start + 65536].tolist() for column in columns), strict=True)
            for start in range(0, edges.weights.size, 65536)
        )
        return ((nodes[i], nodes[j], w) for i, j, w in chain.from_iterable(batches))

    def edge_at(self, position: int) -> Edge:
        """Return the two ends of the edge at a position.

        Parameters
        ----------
        position : int
            An index into `weights`.

        Returns
        -------
        tuple
            The pair ``(source, target)``.

        Raises
        ------
        IndexError
            If there is no such position.
        """
        return self.nodes[self.sources[position]], self.nodes[self.targets[position]]

    @property
    @cached
    def names(self) -> Sequence[str]:
        """The nodes as text, as they appear in files."""
        if isinstance(self.nodes, Numbered):
            return self.nodes
        names = tuple(map(str, self.nodes))
        if len(set(names)) < len(names):
            raise InputError("two different nodes have the same name when written as text")
        return names

    @property
    def positions(self) -> Floats | None:
        """The coordinates of the nodes, with one row for each node, or None.

        They come from the attributes ``x`` and ``y``, ``longitude`` and ``latitude``, or ``pos``.
        Every node must have them, and they must not all be the same.
        """
        return positions_in(self.attributes, len(self))

    @cached
    def _node_table(self) -> dict[Node, int]:
        return {node: k for k, node in enumerate(self.nodes)}

    @cached
    def _name_table(self) -> dict[str, Node]:
        """The first node with each name."""
        return {str(node): node for node in reversed(self._node_table())}

    @cached
    def _edge_table(self) -> Sparse:
        """One more than each edge's position, so that 0 is no edge."""
        numbers = np.arange(
            1, self.weights.size + 1, dtype=np.min_scalar_type(-self.weights.size - 1)
        )
        return sparse.csr_array((numbers, (self.sources, self.targets)), (len(self.nodes),) * 2)

    def index(self, node: Node) -> int:
        """Return the position of a node.

        Parameters
        ----------
        node : hashable
            A node of the graph.

        Returns
        -------
        int
            Its index into `nodes`.

        Raises
        ------
        InputError
            If the node is not in the graph.
        """
        if type(node) is int and 0 <= node < len(self.nodes) and self.nodes[node] == node:
            return node  # as in a graph from a matrix, which then needs no table
        try:
            return self._node_table()[node]
        except (KeyError, TypeError):
            twins, name = self._name_table(), str(node)
            hint = f", but there is a node {twins[name]!r}" if name in twins else ""
            raise InputError(f"unknown node {node!r}: it is not in the graph{hint}") from None

    def edge_index(self, source: Node, target: Node) -> int:
        """Return the position of an edge.

        Parameters
        ----------
        source : hashable
            The node that listens.
        target : hashable
            The node that it listens to.

        Returns
        -------
        int
            Its index into `weights`.

        Raises
        ------
        InputError
            If there is no such edge.
        """
        i, j, table = self.index(source), self.index(target), self._edge_table()
        if i == j:
            raise InputError(
                f"there is no edge from {source!r} to itself, because a self-weight cancels in "
                "the Laplacian"
            )
        if not table[i, j]:
            hint = f", but {target!r} listens to {source!r}" if table[j, i] else ""
            raise InputError(f"there is no edge on which {source!r} listens to {target!r}{hint}")
        return int(table[i, j]) - 1

    def weight(self, source: Node, target: Node) -> float:
        """Return the weight with which one node listens to another.

        Parameters
        ----------
        source : hashable
            The node that listens.
        target : hashable
            The node that it listens to. If this is `source` again, the self-weight is returned.

        Returns
        -------
        float
            The weight.

        Raises
        ------
        InputError
            If there is no such edge.
        """
        if self.index(source) == self.index(target):
            return float(self.self_weights[self.index(source)])
        return float(self.weights[self.edge_index(source, target)])

    @property
    @cached
    def reverse_index(self) -> Ints:
        """For each edge, the position of its reverse, or -1 where there is none."""
        if not self.weights.size:
            return self.sources
        return frozen(np.asarray(self._edge_table()[self.targets, self.sources], np.int64) - 1)

    @property
    def is_pseudo_undirected(self) -> bool:
        """Whether every edge has a reverse edge, whatever the two weights are."""
        out_degrees, in_degrees = (
            np.bincount(e, minlength=len(self)) for e in (self.sources, self.targets)
        )
        return bool((out_degrees == in_degrees).all() and (self.reverse_index >= 0).all())

    def with_weights(self, weights: ArrayLike | Mapping[Any, float]) -> Graph:
        """Return a copy with other weights.

        Parameters
        ----------
        weights : array_like or mapping
            One weight for each edge, or a mapping ``{(source, target): weight}`` for some of the
            edges. A Series that is indexed by such pairs counts as a mapping.

        Returns
        -------
        Graph
            The copy.

        Raises
        ------
        InputError
            If an edge is unknown, a weight is not finite, or the number of weights is wrong.

        Examples
        --------
        >>> pg.path_graph(2).with_weights({(2, 1): -0.5}).weights
        array([ 1. , -0.5])
        """
        own = self.self_weights
        given: Any = weights
        if isinstance(weights, Mapping) or (
            hasattr(given, "iloc") and all(isinstance(label, tuple) for label in given.index)
        ):
            changes = objects.by_label(weights, "weights")
            weights, own = self.weights.copy(), own.copy()
            for edge, value in zip(
                changes, real_array([*changes.values()], "weights"), strict=True
            ):
                if not (isinstance(edge, tuple | str) and len(edge) == 2):
                    raise InputError(
                        f"the key of a weight must be a pair (source, target), not {edge!r}"
                    )
                if edge[0] == edge[1] and np.isfinite(value):
                    own[self.index(edge[0])] = value
                else:
                    weights[self.edge_index(edge[0], edge[1])] = value
        edges = EdgeList(self.nodes, self.sources, self.targets, real_array(weights, "weights"))
        _check_weights(edges)
        return self._derived(edges, own)

    def with_rows_scaled(self, factors: Floats) -> Graph:
        """Return a copy in which each row of the adjacency matrix is multiplied by a factor.

        Parameters
        ----------
        factors : ndarray
            One factor for each node. It also applies to the node's self-weight.

        Returns
        -------
        Graph
            The copy.

        Raises
        ------
        InputError
            If a new weight is not finite.
        """
        weights = self.weights * factors[self.sources] + 0.0
        edges = EdgeList(self.nodes, self.sources, self.targets, weights)
        _check_weights(edges)
        return self._derived(edges, self.self_weights * factors + 0.0)

    def reversed(self) -> Graph:
        """Return a copy with every arrow turned round.

        Returns
        -------
        Graph
            The copy. Use it if the arrows of your data mean "influences".
        """
        turned = EdgeList(self.nodes, self.targets, self.sources, self.weights)
        return self._derived(turned, self.self_weights)

    def mirrored(self) -> Graph:
        """Return a copy in which every edge has a reverse edge of the same weight.

        Returns
        -------
        Graph
            The undirected copy.

        Raises
        ------
        InputError
            If an edge already has a reverse edge of another weight.
        """
        return self._derived(merged(self.edge_list(), True, None)[0], self.self_weights)

    def without_zeros(self) -> Graph:
        """Return a copy without the edges of weight 0.

        Returns
        -------
        Graph
            The copy, which keeps all nodes.
        """
        return self._derived(self.edge_list().where(self.weights != 0), self.self_weights)

    def largest_group(self) -> Graph:
        """Return the largest strongly connected component.

        Edges of weight 0 do not connect nodes. If several components are equally large, the one
        with the earliest node is chosen.

        Returns
        -------
        Graph
            The component, with the edges inside it.

        Raises
        ------
        InputError
            If every component is a single node.
        """
        return self._derived(*reshaping.largest_group(self.edge_list(), self.self_weights))

    def normalized(self) -> Graph:
        """Return a copy in which each node's absolute weights sum to 1.

        Returns
        -------
        Graph
            The copy. Self-weights count in the sums, and a node without any weight stays as it is.
        """
        return self._derived(*reshaping.normalized(self.edge_list(), self.self_weights))

    def __len__(self) -> int:
        return len(self.nodes)

    def _contents(self) -> tuple[frozenset[Node], frozenset[tuple[Node, Node, float]]]:
        return frozenset(self.nodes), frozenset(self.edges(loops=True))

    def __eq__(self, other: object) -> bool:
        return self._contents() == other._contents() if isinstance(other, Graph) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._contents())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Graph is immutable: use with_weights to make a changed copy")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Graph is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        edges = self.edge_list(loops=True)
        arrays = tuple(self.nodes), edges.sources, edges.targets, edges.weights
        return Public("Graph"), arrays, (self.reading, dict(self.attributes))

    def __setstate__(self, stored: tuple[Reading | None, dict[str, Any]]) -> None:
        vars(self).update(reading=stored[0], attributes=MappingProxyType(stored[1]))

    def __repr__(self) -> str:
        return f"<Graph: {len(self)} nodes, {self.weights.size} edges; source listens to target>"

    def __str__(self) -> str:
        return repr(self)

    def _blocks(self, top: int | None) -> list[Block]:
        def row(k: int) -> list[str]:
            return [*map(printable, self.edge_at(k)), number(self.weights[k])]

        edges = range(self.weights.size)
        return [*about(self, {}), grid("Edges", ("source", "target", "weight"), edges, top, row, 2)]


GraphLike = Graph | Any
"""A `Graph`, a NetworkX or igraph graph, a DataFrame of edges, or a square matrix."""


def as_graph(value: GraphLike) -> Graph:
    """`value` itself if it is a `Graph`, and else the graph that it describes."""
    if isinstance(value, Graph):
        return value
    if objects.is_networkx(value) or objects.is_igraph(value):
        return Graph.from_networkx(value)
    if objects.is_edge_frame(value):
        return Graph.from_edges(value)
    if hasattr(value, "shape") or isinstance(value, list | tuple):
        graph = Graph.from_adjacency(value)
        if objects.may_be_rows(value):
            cause = (
                f"these {len(value)} rows were taken for a matrix, and not for {len(value)} edges"
            )
            advice = (
                "use Graph.from_edges if they are edges, or Graph.from_adjacency to silence this "
                "warning"
            )
            warn_caller(f"{cause}: {advice}", InputWarning)
        return graph
    hint = (
        ". To read a file, use read_graph"
        if isinstance(value, str) or hasattr(value, "stem")
        else ""
    )
    hint += ". Its attribute graph holds one" * isinstance(getattr(value, "graph", None), Graph)
    kind = type(value).__name__
    raise InputError(
        f"expected a Graph, a NetworkX or igraph graph, or a square matrix, not {kind}{hint}"
    )


def find_edges(graph: Graph, edges: Sequence[Edge]) -> Ints:
    """`Graph.edge_index` of many edges at once."""
    if not edges:
        return np.zeros(0, np.int64)
    sources, targets = (list(map(graph.index, side)) for side in zip(*edges, strict=True))
    found = np.asarray(graph._edge_table()[sources, targets], np.int64) - 1
    for k in np.flatnonzero(found < 0).tolist():
        found[k] = graph.edge_index(*edges[k])  # which says what is wrong
    return found


def with_self_weights(graph: Graph, weights: Floats, own: Floats) -> Graph:
    """The same nodes and edges, with these `weights` and these self-weights."""
    return graph._derived(graph.with_weights(weights).edge_list(), np.array(own, float))


def budget_of(graph: Graph) -> Budget:
    return graph._budget


def with_budget(graph: Graph, budget: Budget) -> Graph:
    """A working copy with a cache of its own. Graphs that are derived from it share the budget."""
    copy = graph._derived(graph.edge_list(), graph.self_weights)
    vars(copy)["_budget"] = budget
    return copy


def _reading(builder: str, options: ReadOptions | None, lenient: bool = False) -> Context:
    """Advice names the builder, since a function such as `analyze` takes no reading options."""
    call = f"Graph.{builder}(..., options=ReadOptions({{}}))"
    return Context(options or ReadOptions(), lenient=lenient, call=call)


def _restored(arrays: Any, reading: Reading | None, attributes: dict[str, Any]) -> Graph:
    """Pickles of format 4 name this."""
    return Graph(*arrays).described(reading, attributes)


def _check_weights(edges: EdgeList) -> None:
    if edges.weights.shape != edges.sources.shape:
        raise InputError(f"expected {edges.sources.size} weights, one for each edge")
    if not np.isfinite(edges.weights).all():
        bad = int(np.argmin(np.isfinite(edges.weights)))
        raise EdgeError(f"the weight of {edges.label(bad)} is not finite", bad)


def _positions(values: ArrayLike, size: int) -> Ints:
    array = np.asarray(values)
    if np.ma.is_masked(values) or (array.size and array.dtype.kind not in "iu"):
        raise InputError(
            "sources and targets must be whole numbers, which are positions in the list of nodes"
        )
    if array.size and not 0 <= array.min() <= array.max() < size:
        raise InputError("sources and targets must be positions in the list of nodes")
    return array.astype(np.int64)
