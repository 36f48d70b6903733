"""Several networks on the nodes of all."""

from collections.abc import Sequence

import numpy as np

from pugraph.graph import Graph


def on_all_nodes_of(graphs: Sequence[Graph]) -> list[Graph]:
    places = {node: k for k, node in enumerate(dict.fromkeys(n for g in graphs for n in g.nodes))}
    nodes, found = tuple(places), []
    for graph in graphs:
        if graph.nodes != nodes:
            edges, at = graph.edge_list(loops=True), np.array([places[n] for n in graph.nodes])
            wider = Graph(nodes, at[edges.sources], at[edges.targets], edges.weights)
            graph = wider.described(graph.reading, {})
        found.append(graph)
    return found
