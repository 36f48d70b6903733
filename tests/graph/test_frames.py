"""A Python object gets the same checks as the same table in a file, and its labels decide."""

import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pytest import approx

import pugraph as pg

FRAMES = pytest.mark.parametrize("frame", [pd.DataFrame, pa.table])
CHAIN = np.array([[0.2, 0.5, 0.3, 0], [0.1, 0.1, 0.4, 0.4], [0.6, 0, 0.1, 0.3], [0.25] * 4])


def test_a_crosstab_is_matched_by_its_labels():
    walk = np.array([0, 1, 2, 1, 3, 2, 3, 1, 1, 4])
    table = pd.crosstab(walk[:-1], walk[1:], normalize="index")
    with pytest.warns(pg.InputWarning, match=r"no row \(4\).*no column \(0\)"):
        found = pg.times(table, to=[4], model="degroot").hitting_times
    assert found == approx({0: 9, 1: 8, 2: 10, 3: 10, 4: 0})


def test_a_frame_that_is_not_square_is_matched_by_its_labels():
    table = pd.DataFrame([[0.5, 0.25, 0.25], [0, 0.5, 0.5]], ["b", "a"], ["end", "a", "b"])
    with pytest.warns(pg.InputWarning, match="no row"):
        graph = pg.Graph.from_adjacency(table)
    assert graph.weight("b", "end") == graph.weight("a", "b") == 0.5


def test_counted_rows_take_the_labels_of_the_columns():
    with pytest.warns(pg.InputWarning, match="by position"):
        graph = pg.Graph.from_adjacency(pd.DataFrame([[0, 2], [3, 0]], columns=[1, 2]))
    assert graph.weight(1, 2) == 2


@FRAMES
@pytest.mark.parametrize("targets", [["b", None], ["b", ""], [2.0, np.nan], [2, None]])
def test_a_missing_end_is_refused(frame, targets):
    with pytest.raises(pg.InputError, match="target is missing in the edge at position 1"):
        pg.analyze(frame({"source": ["a", "b"], "target": targets}))


def test_a_missing_end_is_refused_in_networkx_too():
    with pytest.raises(pg.InputError, match="is missing"):
        pg.analyze(nx.DiGraph([("a", "b"), ("b", np.nan)]))


@FRAMES
def test_any_frame_holds_edges_states_a_matrix_or_observations(frame):
    edges = frame({"source": [0, 1, 2], "target": [1, 2, 0], "weight": [1.5, 2.0, 3.0]})
    assert pg.influence(edges).shares == approx(np.array([4, 3, 2]) / 9)
    assert list(pg.Graph.from_edges(edges).edges()) == [(0, 1, 1.5), (1, 2, 2), (2, 0, 3)]
    states = frame({"node": [2, 1, 0], "value": [9, 0, 0]})
    assert pg.consensus_value(edges, states) == approx(2)
    assert pg.outcomes(edges, states)["value"].limits == approx(2)
    matrix = pg.Graph.from_adjacency(frame({"who": ["b", "a"], "a": [5, 0], "b": [0, 7]}))
    assert (matrix.weight("b", "a"), matrix.weight("a", "b")) == (5, 7)
    lazy = 0.7 * np.eye(3) + 0.3 * np.roll(np.eye(3), 1, 1)
    run = pg.simulate(lazy, [0, 1, 5], 4, model="averaging").states
    times, nodes = np.indices(run.shape).reshape(2, -1)
    seen = frame({"time": times, "node": nodes, "value": run.ravel()})
    assert pg.fit(edges, seen).self_weight == approx(0.7)


@FRAMES
def test_a_frame_gets_the_warnings_of_a_file(frame):
    with pytest.warns(pg.InputWarning, match="alike but for case"):
        pg.Graph.from_edges(frame({"source": ["Ann", "Bo"], "target": ["Bo", "ann"]}))
    links = frame({"bus0": ["a", "b"], "bus1": ["b", "c"]})
    with pytest.warns(pg.InputWarning, match="undirected=True to Graph.from_edges"):
        pg.Graph.from_edges(links)
    with warnings.catch_warnings(action="error"):
        pg.Graph.from_edges(links, undirected=False)


@pytest.mark.parametrize(
    "mask", [np.arange(4) == 3, [False] * 3 + [True], pd.Series([True, False], [3, 0])]
)
def test_booleans_are_a_mask(mask):
    steps = np.linalg.solve(np.eye(3) - CHAIN[:3, :3], np.ones(3))
    assert pg.times(CHAIN, to=mask).values == approx([*steps, 0])
    assert pg.outcome(CHAIN, hold=mask).held == (3,)


def test_a_mask_of_the_wrong_length_is_refused():
    with pytest.raises(pg.InputError, match="mask needs 4 values"):
        pg.outcome(CHAIN, hold=[True, False])


def test_igraph_keeps_the_nodes_of_networkx():
    path = nx.Graph([(3, 1), (1, 2), (2, 0)])
    assert pg.resistance(igraph.Graph.from_networkx(path), 3, 1) == approx(1)


def test_each_laplacian_gets_a_warning_at_the_line_of_the_caller():
    with warnings.catch_warnings(record=True, action="default") as said:
        for size in (4, 5):
            pg.analyze(nx.normalized_laplacian_matrix(nx.path_graph(size)))
            pg.analyze(nx.laplacian_matrix(nx.path_graph(size)))
    assert [(w.filename, "Laplacian" in str(w.message)) for w in said] == [(__file__, True)] * 4


def test_a_multigraph_is_told_how_to_merge():
    twice = nx.MultiGraph([("p", "q"), ("p", "q"), ("q", "r")])
    with pytest.raises(pg.InputError, match=r"Graph.from_networkx\(..., duplicates='sum'\)"):
        pg.resistance(twice, "p", "r")
    graph = pg.Graph.from_networkx(twice, duplicates="sum")
    assert pg.resistance(graph, "p", "r") == approx(1.5)
    assert "merged 1 repeated edge" in str(pg.analyze(graph))


def test_what_a_reader_changed_is_visible_in_python(write, caplog):
    graph = pg.read_graph(write("n.csv", "a,b,2\nb,a,1\nb,c,1\n"), largest=True, normalize=True)
    assert len(graph.reading.notes) == 2
    found = pg.analyze(graph)
    assert "kept the largest" in " ".join(str(found).split())
    assert found.to_dict()["reading"]["notes"] == list(graph.reading.notes)
    pg.read_states(write("s.csv", "node,value,age\na,1,30\nb,2,40\n"), graph)
    assert [record.levelname for record in caplog.records if "age" in record.message] == ["WARNING"]
