"""From the records of any format to a graph: directions, repeats and the changes asked for."""

from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np

from pugraph.edges.merging import Duplicates, EdgeList, merged
from pugraph.errors import EdgeError, InputError, Question
from pugraph.graph import Graph
from pugraph.input_rules.matrices import ENTRIES, as_weights, is_symmetric, without_rounding
from pugraph.input_rules.names import warn_of_node_names, with_number_names
from pugraph.input_rules.one_way import warn_if_one_way
from pugraph.input_rules.options import as_settings, merging, spelled
from pugraph.input_rules.reading import account
from pugraph.input_rules.records import Records
from pugraph.input_rules.weights import warn_of_idle_codes
from pugraph.io.text.source import Source
from pugraph.nodes import Numbered, counted, some_names
from pugraph.support.arrays import Flags
from pugraph.support.option_names import either

Arrows = Literal["listens", "influences"]


@dataclass(frozen=True)
class Shaping:
    """The arguments of `read_graph` that are not `ReadOptions`."""

    arrows: Arrows
    undirected: bool | None
    duplicates: Duplicates | None
    drop_zeros: bool
    largest: bool
    normalize: bool
    format: str | None

    @property
    def turn(self) -> bool:
        return self.arrows == "influences"


def assemble(
    source: Source, format: str, found: Records, how: Shaping, negative: Records | None = None
) -> Graph:
    """`negative` is the relation to subtract, if there is one."""
    source.release()
    found = _prepared(source, found, how)
    graph, directed = _one_relation(source, found, how)
    attributes = found.attributes
    if negative is not None:
        other, other_directed = _one_relation(source, _prepared(source, negative, how), how)
        graph, directed = _difference(source, graph, other), directed or other_directed
        more = [None] * (len(graph) - len(found.names))
        attributes = {name: [*values, *more] for name, values in attributes.items()}
    warn_of_idle_codes(source)
    graph = graph.described(None, attributes)
    if how.turn:
        graph = graph.reversed()
    if how.largest:
        whole, graph = graph, graph.largest_group()
        source.note(
            f"kept the largest strongly connected component, which has {len(graph):,} of "
            f"{len(whole):,} nodes and {graph.weights.size:,} of {whole.weights.size:,} edges"
        )
    if how.normalize:
        graph = graph.normalized()
        source.note("divided each node's weights by the sum of their absolute values")
    settings = asdict(how) | as_settings(source.options)
    return graph.described(account(source, found, format, directed, settings), graph.attributes)


def _prepared(source: Source, found: Records, how: Shaping) -> Records:
    options = source.options
    if options.layer is not None and not found.relations:
        raise InputError(
            f"the file holds only one relation, so leave out {spelled(options, 'layer')}"
        )
    if options.conditions and found.weight == ENTRIES:
        raise InputError(f"a matrix has no rows of edges, so leave out {spelled(options, 'where')}")
    if not isinstance(found.names, Numbered):
        found = with_number_names(source, found)
        warn_of_node_names(source, found.names)
    found = as_weights(source, found, how.turn)
    return found if how.undirected is False else without_rounding(source, found)


def _one_relation(source: Source, found: Records, how: Shaping) -> tuple[Graph, bool]:
    """The graph, and whether it was read as directed."""
    if how.undirected is None and found.two_way is None and not (found.matrix or how.turn):
        warn_if_one_way(source, found)
    if not found.ordered:
        found = found.where(np.argsort(found.lines, kind="stable"))
    zeros = 0
    if how.drop_zeros:
        zeros, found = int((found.numbers == 0).sum()), found.where(found.numbers != 0)
    graph, directed = _merge(source, found, how)
    if how.drop_zeros:
        zeros, graph = zeros + int((graph.weights == 0).sum()), graph.without_zeros()
        source.note(f"dropped {counted(zeros, 'edge')} of weight 0")
    return graph, directed and not (found.matrix and is_symmetric(graph.edge_list()))


def _difference(source: Source, graph: Graph, other: Graph) -> Graph:
    """A tie that both hold with one weight cancels, and is no edge."""
    if (other.weights < 0).any():
        source.warn(
            "the relation to subtract has negative weights, and subtracting made them positive"
        )
    index = {node: k for k, node in enumerate(graph.nodes)}
    place = np.array([index.setdefault(node, len(index)) for node in other.nodes])
    first, second = graph.edge_list(loops=True), other.edge_list(loops=True)
    ends = np.r_[first.sources, place[second.sources]], np.r_[first.targets, place[second.targets]]
    both = EdgeList(tuple(index), *ends, np.r_[first.weights, -second.weights])
    single, shared = merged(both, False, "sum")
    if shared:
        source.note(
            f"the two relations share {counted(shared, 'edge')}, whose weight is now the difference"
        )
    return Graph.from_edge_list(single.where(single.weights != 0))


def _merge(source: Source, found: Records, how: Shaping) -> tuple[Graph, bool]:
    edges = found.edge_list()
    two_way: Flags | bool = how.undirected or (False if found.two_way is None else found.two_way)
    # Some files say "undirected", but give each direction a weight of its own.
    doubted = not how.undirected and bool(np.all(two_way)) and _differs_by_direction(edges)
    directed = f"{either('--directed', 'undirected=False')} if each direction has its own weight"
    if doubted and how.undirected is False:
        two_way = doubted = False
        source.note("the network was read as directed, though the file says that it is undirected")
    try:
        single, repeats = merged(edges, two_way, how.duplicates)
        del edges
        graph = Graph.from_edge_list(single)
    except EdgeError as error:
        if error.twin is None:
            line = (
                found.line(error.position)
                if how.duplicates is None and not np.any(two_way)
                else None
            )
            raise InputError(error.cause, line=line) from None
        twin = f", first given on line {found.line(error.twin)}" if found.line(error.twin) else ""
        advice = f"pass {merging(source.options)}"
        if len(found.relations) > 1:
            names = some_names(found.relations, len(found.relations))
            advice += f", or {spelled(source.options, 'layer')} with one of {names}"
        if doubted:
            advice += f". The file says that it is undirected: pass {directed}"
        raise Question(f"{error.cause}{twin}: {advice}", found.line(error.position)) from None
    if how.duplicates is not None:
        source.note(f"merged {counted(repeats, 'repeated edge')}, by taking the {how.duplicates}")
    if doubted:
        source.warn(
            "the file says that it is undirected, but lists some links both ways with different "
            f"weights. Those weights were merged: pass {directed}"
        )
    return graph, not np.all(two_way)


def _differs_by_direction(edges: EdgeList) -> bool:
    if not edges.has_reverse():
        return False
    single = merged(edges, False, "sum")[0]
    reverse = single.reverse_index()
    return bool(((reverse >= 0) & (single.weights != single.weights[reverse])).any())
