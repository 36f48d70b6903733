"""The flags that write a row for each node or edge."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from pugraph.cli.session import tell
from pugraph.errors import InputError
from pugraph.graph import Graph
from pugraph.io.writing.endings import NETWORKS, check_output, format_of
from pugraph.io.writing.write import WITH_ATTRIBUTES, write_answers
from pugraph.present.result import Tabular, edge_columns, node_columns
from pugraph.present.tables import Table

OutNodes = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Write a table with the answers for each node. With an ending such as .graphml or "
        ".gexf, write the network with the answers as attributes.",
    ),
]
OutEdges = Annotated[
    Path | None, Option(metavar="FILE", help="Write a table with the answers for each edge.")
]


def require_distinct(outputs: Iterable[Path | None]) -> None:
    paths = [os.path.realpath(path) for path in outputs if path]
    if len(set(paths)) < len(paths):
        raise InputError("two output files have the same name")


@dataclass(frozen=True)
class Tables:
    nodes: Path | None
    edges: Path | None

    def checked(self, *inputs: Path | str | None, beside: Iterable[Path | None] = ()) -> "Tables":
        """`beside` are the other outputs of the command."""
        require_distinct((self.nodes, self.edges, *beside))
        for path in filter(None, (self.nodes, self.edges)):
            check_output(path, "network", inputs)
            if (ending := format_of(path, "network")[0]) in set(NETWORKS) - set(WITH_ATTRIBUTES):
                raise InputError(f"a .{ending} file cannot hold the answers: use GraphML", path)
        return self

    @property
    def wants_edges(self) -> bool:
        as_network = self.nodes is not None and format_of(self.nodes, "network")[0] in NETWORKS
        return as_network or self.edges is not None

    def write(
        self, graph: Graph, result: Tabular, of_nodes: Callable[[], Table] | None = None
    ) -> None:
        if self.nodes is None and self.edges is None:
            return
        nodes = node_columns(result) if of_nodes is None else of_nodes()
        edges = edge_columns(result) if self.wants_edges else {}
        for path in filter(None, (self.nodes, self.edges)):
            write_answers(graph, nodes, edges, path, path is self.nodes)
            tell(f"Wrote {path}.")
