"""What we write is what the ending says, to other programs too."""

import gzip
import json
from pathlib import Path

import igraph
import networkx as nx
import pandas as pd
import pytest
from scipy.io import mmread

import pugraph as pg

NAMES = ["Ann Lee", "Zoë", "7"]
BY_NETWORKX = {
    "graphml": nx.read_graphml,
    "gexf": nx.read_gexf,
    "gml": nx.read_gml,
    "net": nx.read_pajek,
    "json": lambda path: nx.node_link_graph(json.loads(Path(path).read_text()), edges="edges"),
    "graphml.gz": nx.read_graphml,
}


def people(kind, names=NAMES):
    graph = kind()
    for k, name in enumerate(names):
        graph.add_node(name, x=k / 2, y=1.0, age=k, **({"party": "=x <b>"} if k else {}))
    graph.add_weighted_edges_from([(*names[:2], -0.1), (*names[1:], 1e-7), (names[2], names[0], 3)])
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("ending", BY_NETWORKX)
def test_networkx_and_igraph_read_it(write, ending, kind):
    given, name = people(kind), f"g.{ending}"
    ours = pg.Graph.from_networkx(given)
    pg.write_graph(given, name)
    theirs, again = BY_NETWORKX[ending](name), pg.read_graph(name)
    assert pg.Graph.from_networkx(theirs) == again == ours
    assert theirs.is_directed() == again.reading.directed == given.is_directed()
    assert (again.positions == ours.positions).all()
    if ending != "net":
        assert again.attributes == ours.attributes and theirs.nodes["7"]["party"] == "=x <b>"
    if ending in ("graphml", "gml", "net"):
        other = igraph.Graph.Read(name, {"net": "pajek"}.get(ending, ending))
        assert other.is_directed() == given.is_directed()
        assert sorted(other.es["weight"]) == [-0.1, 1e-7, 3]


@pytest.mark.parametrize("ending", ["graphml", "gexf", "gml", "json"])
def test_labels_do_not_take_the_place_of_names(write, ending):
    given = people(nx.Graph, ["2", "0", "1"])
    for key in ("label", "name", "id", "my note"):
        nx.set_node_attributes(given, dict(zip(given, NAMES, strict=True)), key)
    pg.write_graph(given, f"g.{ending}")
    again = pg.read_graph(f"g.{ending}")
    assert again == pg.Graph.from_networkx(given)
    assert list(again.attributes.values()).count(tuple(NAMES)) == 4


def test_tables_and_matrices(write):
    graph = pg.Graph.from_edges([("1", "2", 0.5)], undirected=True)
    for name in ("g.parquet", "g.feather", "g.csv.gz", "g.mtx", "g.edges"):
        pg.write_graph(graph, name)
    rows = [["1", "2", 0.5], ["2", "1", 0.5]]
    assert (
        pd.read_parquet("g.parquet").values.tolist()
        == pd.read_feather("g.feather").values.tolist()
        == rows
    )
    assert gzip.decompress(Path("g.csv.gz").read_bytes()) == Path("g.edges").read_bytes()
    assert "symmetric" in Path("g.mtx").read_text() and mmread("g.mtx").sum() == 1


@pytest.mark.parametrize(
    "words", ["convert --out g.dot", "repair --out g.mat.gz", "simulate --until 1 --out t.gml"]
)
def test_an_ending_that_is_not_written_is_refused(cli, words):
    run = cli(words, "opinions.csv")
    assert (run.status, "choose one of .csv" in run.err) == (2, True)
    assert not Path(words.split()[-1]).exists()


def test_a_repair_keeps_direction_and_attributes(cli):
    given = people(nx.Graph)
    nx.write_graphml(given, "g.graphml")
    cli("repair g.graphml --out x.graphml")
    mended = nx.read_graphml("x.graphml")
    assert not mended.is_directed() and dict(mended.nodes(data=True)) == dict(
        given.nodes(data=True)
    )
    assert "cannot hold the node attributes 'x'" in cli("repair g.graphml --out x.csv").err


@pytest.mark.parametrize("directed", [False, True])
def test_an_igraph_graph_will_do(directed):
    given = igraph.Graph([(0, 1), (1, 2)], directed, edge_attrs={"weight": [2, 3], "sign": [1, -1]})
    same = pg.Graph.from_edges([(0, 1, 2), (1, 2, -3)], undirected=not directed)
    assert pg.analyze(given).graph == same and pg.frustration(given).high == 0
    given.vs["name"], given.vs["view"] = list("abc"), [0, 1, 2]
    assert pg.attribute_states(given, "view") == {"a": 0, "b": 1, "c": 2}
