"""Seeded properties of writers and readers together."""

import csv
import os
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from oracles import random_graph
from samples import PACKERS, WRITERS

import pugraph as pg

FORMATS = ["csv", "tsv", "txt", "xlsx", "graphml", "gml", "json", "mtx"]
FORMATS += ["gexf", "net", "parquet", "feather", "csv.gz", "gml.xz"]
NAMES = [
    *["007", "NA", "1e5", "source", "target", "weight", "time", "Zoë", "日本", "TRUE", "#N/A"],
    *["=1+1", "+x", "-1", "@SUM(A1)", "'=x", "''", "'", " =pad", "pad ", "\tx", " ", "a\nb"],
    *["a,b", "a;b", "a b", 'say "hi"', "#tag", "%", "<b>&amp;", "a|b", "{}", "weight 3", "edge ["],
]
pytestmark = pytest.mark.filterwarnings("ignore::pugraph.InputWarning")


def named_graph(seed, suffix):
    rng = np.random.default_rng(seed)
    graph = random_graph("general", seed)
    names = graph.names if suffix == "mtx" else [NAMES[k] for k in rng.permutation(len(NAMES))]
    names = [str(int(name) + 1) for name in names] if suffix == "mtx" else names[: len(graph)]
    weights = rng.normal(size=graph.weights.size) * 10.0 ** rng.integers(
        -30, 30, graph.weights.size
    )
    weights[:3] = 0, 1.125, 1e22
    named = pg.Graph(names, graph.sources, graph.targets, weights)
    return named.with_weights({(names[1], names[1]): rng.normal()})


@pytest.mark.parametrize("suffix", FORMATS)
def test_writing_then_reading_gives_the_same_graph(write, suffix):
    for seed in range(30):
        graph = named_graph(seed, suffix)
        pg.write_graph(graph, f"g.{suffix}")
        assert pg.read_graph(f"g.{suffix}") == graph


@pytest.mark.parametrize("kind", WRITERS)
def test_what_other_programs_write_gives_the_same_graph_packed_or_not(write, kind):
    for seed, pack in enumerate([bytes, *PACKERS.values()] * 2):
        graph = named_graph(seed, "mtx").without_zeros()
        assert pg.read_graph(write("network", pack(WRITERS[kind](graph)))) == graph


@pytest.mark.parametrize(
    "suffix", ["net", "gexf", "dl", "npy", "mat", "csv.gz", "parquet", "sif", "tgf", "ods"]
)
def test_a_table_that_an_earlier_release_misnamed_still_opens(write, suffix):
    graph = named_graph(0, "csv")
    pg.write_graph(graph, "g.csv")
    os.rename("g.csv", f"g.{suffix}")
    assert pg.read_graph(f"g.{suffix}") == graph


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet", "tsv.gz"])
def test_states_and_trajectories_keep_their_names(write, suffix):
    ring = pg.cycle_graph(len(NAMES))
    graph = pg.Graph(NAMES, ring.sources, ring.targets, ring.weights)
    states = {name: k / 7 for k, name in enumerate(NAMES)}
    pg.write_states(states, f"s.{suffix}")
    assert pg.read_states(f"s.{suffix}", graph) == states
    trajectory = pg.simulate(graph, states, 1, samples=3)
    pg.write_trajectory(trajectory, f"t.{suffix}")
    again = pg.read_trajectory(f"t.{suffix}")
    assert again.nodes == graph.nodes
    assert (again.states == trajectory.states).all()


def test_a_spreadsheet_finds_no_formula(write):
    for name in ("s.csv", "s.xlsx"):
        pg.write_states(dict.fromkeys(NAMES, -1.0), name)
    with open("s.csv", newline="", encoding="utf-8") as file:
        assert not any(row[0].lstrip().startswith(tuple("=+-@")) for row in csv.reader(file))
    assert {cell.data_type for cell in openpyxl.load_workbook("s.xlsx").active["A"]} == {"s"}


def test_a_failed_write_leaves_the_old_file(write):
    write("g.csv", "old")
    with pytest.raises(pg.InputError, match="cannot hold the name"):
        pg.write_graph(pg.Graph.from_edges([("a", "b"), ("b", "\0")]), "g.csv")
    with pytest.raises(pg.InputError, match="isolated node 'c'"):
        pg.write_graph(pg.Graph.from_edges([("a", "b")], nodes="c"), "g.csv")
    assert (Path("g.csv").read_text(), os.listdir()) == ("old", ["g.csv"])


def damaged(data, rng):
    data = bytearray(data)
    scraps = [
        b'"',
        b",",
        b"\n",
        b"\r",
        b"\0",
        b"\xff",
        b" ",
        b"[",
        b"]",
        b"{",
        b"<",
        b"-",
        b"9" * 30,
        b"#",
    ]
    for _ in range(rng.integers(1, 4)):
        at, span = int(rng.integers(len(data) + 1)), int(rng.integers(1, 12))
        elsewhere = int(rng.integers(len(data) + 1))
        changes = [b"", scraps[rng.integers(len(scraps))], data[elsewhere : elsewhere + span]]
        data[at : at + span * rng.choice([0, 1, 1, 99])] = changes[rng.integers(3)]
    return bytes(data)


SAMPLES = {
    "matrix": b",a,b,c\na,0,1,2\nb,1,0,3\nc,1,1,0\n",
    "numbers": b"0 1 2 1\n1 0 3 1\n1 1 0 2\n1 1 1 0\n",
    "blanks": b"# source target weight\na b 1\nb a {'weight': 2}\n\"c d\" a 3\n",
    "semicolons": "Title\nfrom;to;weight\na;b;1,5\nb;a;2\n".encode("utf-16"),
    "states": b"node,value\n1,0.5\n2,3\n",
    "trajectory": b"time,a,b\n0,1,2\n0.5,1.25,1.75\n",
}
SAMPLES |= {kind: save(pg.path_graph(4, 1.5, 2)) for kind, save in WRITERS.items()}
SAMPLES |= {kind: pack(SAMPLES["matrix"]) for kind, pack in PACKERS.items()}
SAMPLES["adjlist"] = b"a b c\nb a\nc a b\n"
SAMPLES["sif"] = b"a pp b c\nb pd a\nc\n"
SAMPLES["bare states"] = b"0.5\n3\n"
READERS = {
    "bare states": lambda name: pg.read_states(name, pg.path_graph(2)),
    "states": lambda name: pg.read_states(name, pg.path_graph(2)),
    "trajectory": pg.read_trajectory,
}


@pytest.mark.parametrize("kind", dict.fromkeys([*FORMATS, *SAMPLES]))
def test_a_damaged_file_gives_a_result_or_an_input_error(write, kind):
    name, rng = f"g.{kind}", np.random.default_rng(0)
    if kind not in SAMPLES:
        pg.write_graph(pg.path_graph(3, 1.5, 2), name)
    original, refused = SAMPLES.get(kind) or Path(name).read_bytes(), 0
    for _ in range(int(os.environ.get("PUGRAPH_DAMAGE_TRIALS", 250))):
        write(name, damaged(original, rng))
        try:
            READERS.get(kind, pg.read_graph)(name)
        except pg.InputError as error:
            assert str(error).startswith(name)
            refused += 1
    assert refused
