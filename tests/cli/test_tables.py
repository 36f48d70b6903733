"""A row for each node or edge: in files, in DataFrames, and as attributes of the network."""

import json
import subprocess
import sys
from importlib import metadata

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import pugraph as pg

GIVEN = "opinions.csv --states opinions-states.csv"
FJ = "--model friedkin-johnsen"
READERS = {"csv": pd.read_csv, "parquet": pd.read_parquet, "xlsx": pd.read_excel}


@pytest.mark.parametrize("ending", READERS)
@pytest.mark.parametrize(
    ("words", "of_nodes", "of_edges"),
    [
        (f"analyze {GIVEN}", ["influence"], ["margin_down", "margin_up"]),
        (f"outcome {GIVEN} {FJ}", ["final", "influence"], []),
        (f"levers {GIVEN} {FJ}", ["states"], ["derivative"]),
        ("balance opinions.csv", ["shares"], []),
    ],
)
def test_the_columns_are_the_answers(cli, ending, words, of_nodes, of_edges):
    data = json.loads(cli(words, f"--json --out-nodes n.{ending} --out-edges e.{ending}").out)
    nodes, edges = (READERS[ending](f"{name}.{ending}") for name in "ne")
    assert (nodes.columns[0], *edges.columns[:3]) == ("node", "source", "target", "weight")
    assert (len(nodes), len(edges)) == (5, 8)
    for key in of_nodes:
        assert dict(zip(nodes.node, nodes[key], strict=True)) == approx(data[key])
    for key in of_edges:
        expected = [np.inf if edge[key] is None else edge[key] for edge in data["edges"]]
        assert edges[key].astype(float).tolist() == approx(expected)


def tribe():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("=a", "b", 2), ("b", "007", 3), ("=a", "007", -4)])
    nx.set_node_attributes(graph, {"=a": "@left", "b": "right"}, "party")
    nx.set_node_attributes(graph, 7, "shares")
    return graph


def test_data_frames():
    found = pg.frustration(tribe())
    nodes, edges = found.node_table(), found.edge_table()
    assert list(nodes) == ["node", "party", "shares_attribute", "camps", "shares"]
    assert (nodes.camps.tolist(), nodes.shares.tolist()) == ([1, 0, 0], [0.5, 0.5, 0])
    assert edges[edges.frustrated].weight.tolist() == [2, 2]
    growing = pg.analyze(tribe()).edge_table()
    assert growing.margin_down.isna().all() and growing.effect.notna().sum() == 2
    moved = pg.levers(
        pg.path_graph(3), [0, 1, 5], change="states", goal="max", count=1
    ).node_table()
    assert moved[moved.steps == 1][["node", "start", "value"]].values.tolist() == [[1, 0, 5]]
    assert pg.outcome(pg.path_graph(2), [0, 2], hold=[2]).node_table().final.tolist() == [2, 2]


@pytest.mark.filterwarnings("ignore::pugraph.InputWarning")
@pytest.mark.parametrize("ending", ["graphml", "gexf"])
def test_answers_become_attributes(cli, ending):
    nx.write_graphml(tribe(), "g.graphml")
    cli(f"balance g.graphml --out-nodes x.{ending}")
    graph = getattr(nx, f"read_{ending}")(f"x.{ending}")
    assert not graph.is_directed() and graph.edges["=a", "b"]["frustrated"] is True
    assert [graph.nodes["=a"][key] for key in ("party", "camps", "shares")] == ["@left", 1, 0.5]
    cli(f"analyze {GIVEN} --out-nodes y.{ending}")
    assert pg.read_graph(f"y.{ending}").attributes["influence"][0] == approx(-0.185567)


def test_text_stays_text(cli):
    nx.write_graphml(tribe(), "g.graphml")
    cli("balance g.graphml --out-nodes n.csv --out-edges e.xlsx")
    assert pd.read_csv("n.csv").values[0, :2].tolist() == ["'=a", "'@left"]
    assert {cell.data_type for cell in openpyxl.load_workbook("e.xlsx").active["B"]} == {"s"}


@pytest.mark.parametrize(
    "flags", ["--out-nodes opinions.csv", "--out-edges e.net", "--out-nodes a --out-edges a"]
)
def test_bad_outputs(cli, flags):
    run = cli("analyze opinions.csv", flags)
    assert (run.status, run.out) == (2, "")


def loaded(words):
    code = (
        "import sys\nfrom pugraph.cli import main\ntry: main()\n"
        "except SystemExit as end: print(end.code, *sys.modules, file=sys.stderr)"
    )
    run = subprocess.run(
        [sys.executable, "-c", code, *words.split()], capture_output=True, text=True
    )
    status, *names = run.stderr.splitlines()[-1].split()
    assert status == "0"
    return set(names)


@pytest.mark.parametrize(
    ("words", "needed"),
    [
        ("--version", ""),
        ("--help", ""),
        ("examples", ""),
        ("convert opinions.csv --out o.csv", "numpy scipy"),
        (f"analyze {GIVEN} --out-nodes n.parquet", "numpy scipy flint pyarrow"),
        ("balance opinions.csv", "numpy scipy flint"),
    ],
)
def test_a_library_loads_only_where_it_is_used(cli, words, needed):
    heavy = "numpy scipy scipy.optimize flint pyarrow pandas matplotlib networkx jinja2 highspy"
    assert loaded(words) & set(heavy.split()) <= set(needed.split())


def test_the_version_is_that_of_the_installed_package(cli):
    assert cli("--version").out == f"pugraph {metadata.version('pugraph')}\n"
