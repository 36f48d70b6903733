"""The command that writes a network as it was read."""

import pugraph as pg
from pugraph.cli.flags import Edges, Json, Out
from pugraph.cli.inputs import Reader, with_reader
from pugraph.cli.session import print_json, show, tell, working
from pugraph.io.writing.endings import check_output
from pugraph.present.reading import about, provenance_data


@with_reader
def convert(read: Reader, edges: Edges, out: Out, json: Json = False) -> None:
    """Write the network as it was read, in the format that the ending of --out names.

    Use this to check how a file was understood, or to avoid repeating the flags that it needs.
    """
    check_output(out, "network", [edges])
    graph = read.graph(edges)
    with working("Writing"):
        pg.write_graph(graph, out)
    sizes = {"nodes": len(graph), "edges": graph.weights.size}
    print_json(sizes | provenance_data(graph, {})) if json else show(about(graph, {}))
    tell(f"Wrote {out}.")
