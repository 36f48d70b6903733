import json

import mpmath
import networkx
import numpy as np
import pytest

import pugraph as pg
from benchmarks.sweep.tally import case_of


def by_mpmath(graph):
    """The slowest eigenvector, or None if it is complex or its eigenvalue is repeated."""
    with mpmath.workdps(50):
        matrix = mpmath.zeros(len(graph))
        for i, j, w in zip(
            *(x.tolist() for x in (graph.sources, graph.targets, graph.weights)), strict=True
        ):
            matrix[i, j] -= w
            matrix[i, i] += w
        values, vectors = mpmath.eig(matrix)
        order = sorted(range(len(graph)), key=lambda k: values[k].real)
        if abs(values[order[2]].real / values[order[1]].real - 1) < 1e-4:
            return None
        vector = np.array([complex(x) for x in vectors[:, order[1]]])
    vector = (vector / vector[np.argmax(abs(vector))]).real
    return vector / np.linalg.norm(vector)


def differs(found, wanted):
    return min(abs(found - wanted).max(), abs(found + wanted).max()) / abs(wanted).max()


@pytest.mark.parametrize("kind", ["whole", "zeros", "signed", "spread"])
def test_small_graphs_agree_with_mpmath(kind):
    rng, checked = np.random.default_rng(0), 0
    for _ in range(40):
        size = int(rng.integers(3, 8))
        choices = {"whole": [1, 2, 3], "zeros": [0, 1, 2], "signed": [-0.3, 1, 2, 3]}
        weights = rng.choice(choices.get(kind, 10.0 ** np.arange(-4, 5)), (size, size))
        graph = pg.Graph.from_adjacency(
            weights * (rng.random((size, size)) < 0.5) * (1 - np.eye(size))
        )
        result = pg.analyze(graph)
        if result.converges and (wanted := by_mpmath(graph)) is not None:
            assert differs(result.slowest_mode.vector, wanted) < 1e-6
            checked += 1
    assert checked > 8


@pytest.mark.parametrize("size", [5, 200, 3000])
def test_a_long_asymmetric_path_has_its_closed_form(size):
    """The differences of neighbours are a sine, times a factor that grows along the path."""
    k = np.arange(1, size)
    steps = np.sin(np.pi * k / size) * 2.0 ** ((k - size) / 2)
    wanted = np.r_[0, np.cumsum(steps)]
    wanted -= (shares := 0.5 ** np.arange(size)) @ wanted / shares.sum()
    mode = pg.slowest_mode(pg.path_graph(size, 1, 2))
    assert differs(mode.vector, wanted / np.linalg.norm(wanted)) < 1e-6
    assert not mode.repeated
    (i, j, _), (_, _, _) = mode.bottleneck
    assert max(i, j) <= 4


@pytest.mark.parametrize(
    "network",
    [
        networkx.barbell_graph(8, 0),
        networkx.grid_2d_graph(40, 25),
        networkx.powerlaw_cluster_graph(1500, 4, 0.3, seed=0),
        networkx.random_labeled_tree(600, seed=0),
    ],
)
@pytest.mark.parametrize("dear", [False, True])
def test_the_fiedler_vector_and_its_cut(network, dear, monkeypatch):
    monkeypatch.setattr("pugraph.numerics.spectrum.slowest.has_costly_factors", lambda _: dear)
    mode = pg.slowest_mode(network)
    wanted = np.linalg.eigh(networkx.laplacian_matrix(network).toarray())[1][:, 1]
    assert differs(mode.vector, wanted) < 1e-6
    side = [node for node, x in zip(network, wanted, strict=True) if x > 0]
    cut = networkx.edge_boundary(network, side)
    assert {frozenset(edge[:2]) for edge in mode.bottleneck} == set(map(frozenset, cut))


def test_a_very_weak_link_is_the_bottleneck():
    weights = np.r_[np.ones(5), 1e-14, np.ones(3)]
    graph = pg.path_graph(10, weights, weights)
    assert pg.slowest_mode(graph).bottleneck == ((6, 7, 1e-14),)
    assert differs(pg.slowest_mode(graph).vector, by_mpmath(graph)) < 1e-6


def test_repeated_defective_and_oscillating_modes():
    ring = pg.analyze(pg.cycle_graph(12))
    mode = ring.slowest_mode
    assert mode.repeated and "repeated" in ring.notes[0]
    assert ring.graph.laplacian() @ mode.vector == pytest.approx(ring.rate * mode.vector, abs=1e-9)
    chain = pg.slowest_mode(pg.Graph.from_edges([(k + 1, k) for k in range(50)]))
    assert (chain[50], chain.bottleneck) == (1, ((50, 49, 1.0),))
    cycle = pg.analyze(pg.cycle_graph(5, 1, 0))
    assert cycle.slowest_mode is None and "oscillates" in cycle.notes[0]
    assert pg.slowest_mode(pg.path_graph(3))[2] == 0


def test_the_command_gives_it_with_the_spectrum(cli):
    data = json.loads(cli("analyze opinions.csv --spectrum --json").out)
    assert data["slowest_mode"] == dict(pg.slowest_mode(pg.read_graph("opinions.csv")))
    assert "Bottleneck" in cli("analyze sensors.csv --spectrum").out
    assert "slowest_mode" not in json.loads(cli("analyze opinions.csv --json").out)


@pytest.mark.parametrize("seed", [174, 384])
def test_a_mode_on_the_brink_of_growth_is_withheld(seed):
    result = pg.analyze(case_of(seed, False).graph)
    assert result.rate < 1e-14 and result.slowest_mode is None
