"""The pattern of disagreement that lasts longest, and the bottleneck that it shows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pugraph.analysis.growth import Camps, is_undirected
from pugraph.analysis.model_limit import ModelLimit
from pugraph.analysis.speed import resolved
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.errors import InputError, UnresolvedError
from pugraph.graph import Graph, Node
from pugraph.limits import TOLERANCE
from pugraph.nodes import counted
from pugraph.numerics.core.system import System
from pugraph.numerics.limit.structure import Structure
from pugraph.numerics.spectrum import speeds
from pugraph.numerics.spectrum.slowest import slowest_shape
from pugraph.present.blocks import Block, Line, grid, note_lines, number, printable
from pugraph.present.data import by_node, edges_data
from pugraph.present.display import Displayable
from pugraph.support.arrays import Floats, frozen
from pugraph.support.cache import cached, cached_property

REPEATED = "the slowest eigenvalue is repeated or nearly so, and other splits are just as slow"


@dataclass(frozen=True, eq=False, repr=False)
class SlowestMode(Displayable, Mapping[Node, float]):
    """A mapping from each node to its entry in the eigenvector of the convergence rate.

    The function `slowest_mode` returns it. The vector has length 1, and its largest entry is
    positive. Unless it is `repeated`, its entries are right to 1e-6 of that one.

    Examples
    --------
    >>> mode = pg.slowest_mode(pg.path_graph(4))
    >>> round(mode[1], 4), round(mode[4], 4), mode.bottleneck
    (0.6533, -0.6533, ((2, 3, 1.0),))
    """

    graph: Graph
    """The network that was analysed."""
    rate: float
    """The eigenvalue, which is the convergence rate. In discrete time it is that of :math:`I -
    W`."""
    vector: Floats
    """The entries in the order of the nodes."""
    signs: Floats
    """The sign of each entry, even of one too small for a float. It is 0 if it cannot be told."""
    repeated: bool
    """Whether another eigenvector of the same eigenvalue was found, as on a cycle or a square.
    The two eigenvalues may also be too close to tell apart."""

    @cached_property
    def sides(self) -> Camps:
        """The nodes with a positive entry, and the others. The larger side comes first."""
        both = (np.flatnonzero(side).tolist() for side in (self.signs > 0, self.signs <= 0))
        first, second = sorted(both, key=len, reverse=True)
        return Camps(*(tuple(self.graph.nodes[k] for k in side) for side in (first, second)))

    @cached_property
    def bottleneck(self) -> tuple[tuple[Node, Node, float], ...]:
        """The edges ``(source, target, weight)`` between the two sides, ranked by the weight times
        the difference of their entries. An undirected link is listed once."""
        graph, side = self.graph, self.signs > 0
        i, j = graph.sources, graph.targets
        across = (side[i] != side[j]) & (graph.weights != 0)
        edges = np.flatnonzero(across & (i < j) if is_undirected(graph) else across)
        flows = abs(graph.weights / 2 * (self.vector[i] - self.vector[j]))[edges]
        order = np.argsort(-(flows / (flows.max(initial=0) or 1)).round(6), kind="stable")
        return tuple((*graph.edge_at(k), float(graph.weights[k])) for k in edges[order].tolist())

    def __getitem__(self, node: Node) -> float:
        try:
            return float(self.vector[self.graph.index(node)])
        except InputError:
            raise KeyError(node) from None

    def __iter__(self) -> Iterator[Node]:
        return iter(self.graph.nodes)

    def __len__(self) -> int:
        return len(self.graph)

    def __repr__(self) -> str:
        return f"<SlowestMode of {len(self):,} nodes: rate {self.rate:.6g}>"

    def _blocks(self, top: int | None) -> list[Block]:
        def row(k: int) -> list[str]:
            return [printable(self.graph.nodes[k]), number(round(self.vector[k], 6))]

        order = np.argsort(-abs(self.vector).round(6), kind="stable").data
        title = f"{mode_name(self.graph)}, largest entries first"
        return [
            grid(title, ("node", "entry"), order, top, row),
            Line(bottleneck_sentence(self), spaced=True),
            *_bottleneck_blocks(self, top),
            *note_lines([REPEATED] * self.repeated),
        ]


def mode_name(graph: Graph) -> str:
    return "Slowest mode" + " (Fiedler vector)" * is_undirected(graph)


def flow_across(mode: SlowestMode, edge: tuple[Node, Node, float]) -> float:
    """What the edges of the bottleneck are ranked by."""
    return abs(edge[2] * (mode[edge[0]] - mode[edge[1]]))


def bottleneck_sentence(mode: SlowestMode) -> str:
    sides, kind = mode.sides, "link" if is_undirected(mode.graph) else "edge"
    if not sides.second:
        return "In the slowest mode, all nodes are on one side."
    return (
        f"The slowest mode sets {counted(len(sides.first), 'node')} against the other "
        f"{len(sides.second):,}, across {counted(len(mode.bottleneck), kind)}."
    )


def _bottleneck_blocks(mode: SlowestMode, top: int | None) -> list[Block]:
    def row(edge: tuple[Node, Node, float]) -> list[str]:
        return [printable(edge[0]), printable(edge[1]), number(edge[2])]

    kind = "links" if is_undirected(mode.graph) else "edges"
    title = f"Bottleneck: the {kind} across which the slowest mode changes sign, busiest first"
    table = grid(title, ("source", "target", "weight"), mode.bottleneck, top, row, 2)
    return [table] * bool(table.total)


def plain_mode(graph: Graph) -> SlowestMode:
    """Of ``dx/dt = -Lx``."""
    require_consensus(graph)
    return SlowestMode(graph, *_found(graph))


@cached
def _found(graph: Graph) -> tuple[float, Floats, Floats, bool]:
    system = system_of(graph)
    rate = resolved("the convergence rate", speeds.rate(system), system.unit)
    return rate, *_shape(system, np.ones(len(graph)))


def _shape(system: System, sides: Floats) -> tuple[Floats, Floats, bool]:
    """Any further nodes of the system are sinks, which stay at 0."""
    shape = slowest_shape(system, speeds.rate(system))
    vector, signs = (part[: sides.size] * sides + 0.0 for part in (shape.vector, shape.signs))
    return frozen(vector / np.linalg.norm(vector)), frozen(signs), not shape.unique


def mode_of(own: ModelLimit) -> SlowestMode:
    """Of a model that settles. In steps, its `rate` is 1 minus the eigenvalue of the update."""
    dynamics, sides = own.dynamics, np.where(own.structure.sides < 0, -1.0, 1.0)
    edges = dynamics.edges  # with one camp turned over, its followers hear the opposite
    turned = edges.reweighted(edges.weights * sides[edges.sources] * sides[edges.targets])
    structure = (
        Structure(replace(dynamics, edges=turned), None) if sides.min() < 0 else own.structure
    )
    system = structure.as_laplacian()
    rate = resolved("the convergence rate", speeds.rate(system), system.unit)
    if dynamics.discrete and not abs(abs(1 - rate) - (own.factor or 0)) <= 2 * TOLERANCE:
        raise UnresolvedError(
            "the slowest mode is not given, because it changes its sign from step to step, or is "
            "that of a node which never moves"
        )
    return SlowestMode(own.graph, rate, *_shape(system, sides))


def mode_data(mode: SlowestMode | None) -> dict[str, Any]:
    if mode is None:
        return dict.fromkeys(("slowest_mode", "bottleneck"))
    return {
        "slowest_mode": by_node(mode.graph, mode.vector),
        "bottleneck": edges_data(mode.bottleneck),
    }
