"""Each row of the manual's page on other tools, on the inputs at which libraries tend to differ."""

import control
import networkx as nx
import numpy as np
import pytest
from quantecon import MarkovChain, gth_solve

import pugraph as pg

GRAPHS = {
    "acyclic": nx.DiGraph([(0, 1), (1, 2), (0, 2)]),
    "cycle": nx.DiGraph([(0, 1), (1, 2), (2, 0)]),
    "parts": nx.Graph([(0, 1), (2, 3)]),
    "periodic": nx.path_graph(4),
    "loop": nx.Graph([(0, 0), (0, 1), (1, 2)]),
    "signed": nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": 2}), (0, 2, {"weight": -0.5})]),
    "zero": nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 0})]),
    "parallel": nx.MultiGraph([(0, 1), (0, 1), (1, 2)]),
}
CONDUCTING, REFUSED, DIRECTED = (
    {"weight": "weight", "invert_weight": False},
    "refused",
    {"acyclic", "cycle"},
)
ROWS = {
    "laplacian": (
        lambda G: nx.laplacian_matrix(G).toarray(),
        lambda g: g.laplacian().toarray(),
        set(),
    ),
    "spectrum": (nx.laplacian_spectrum, lambda g: pg.spectrum(g).values, {"cycle"}),
    "connectivity": (
        lambda G: nx.algebraic_connectivity(G, seed=0),
        pg.rate,
        DIRECTED | {"parts", "signed", "zero"},
    ),
    "fiedler": (
        lambda G: abs(nx.fiedler_vector(G, seed=0)),
        lambda g: abs(pg.slowest_mode(g).vector),
        {"acyclic"},
    ),
    "attracting": (
        lambda G: nx.number_attracting_components(G.to_directed()),
        lambda g: len(pg.verdict(g).groups) or 1,
        {"zero"},
    ),
    "pagerank": (
        lambda G: list(nx.pagerank(G, alpha=1, tol=1e-12, max_iter=500).values()),
        lambda g: pg.influence(g.normalized()).shares,
        {"acyclic", "parts", "signed", "zero", "parallel"},  # the last is periodic
    ),
    "resistance": (
        lambda G: nx.resistance_distance(G, 0, 1, **CONDUCTING),
        lambda g: pg.resistance(g, 0, 1),
        DIRECTED | {"parts"},
    ),
    "kirchhoff": (
        lambda G: nx.effective_graph_resistance(G, **CONDUCTING),
        lambda g: pg.noise(g).kirchhoff_index,
        {"parts", "zero"},
    ),
    "kemeny": (
        lambda G: nx.kemeny_constant(G, weight="weight"),
        lambda g: pg.times(g.normalized()).kemeny,
        DIRECTED | {"zero"},
    ),
}


def answer(job, *given):
    try:
        found = job(*given)
    except (nx.NetworkXException, pg.PugraphError):
        return REFUSED
    return REFUSED if found is None else np.round(np.real(found), 5).tolist()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("row", ROWS)
def test_networkx_differs_only_where_the_page_says(row):
    theirs, ours, differing = ROWS[row]
    assert differing == {
        name
        for name, G in GRAPHS.items()
        if answer(theirs, G) != answer(ours, pg.Graph.from_networkx(G, duplicates="sum"))
    }


def test_the_differences_that_the_page_spells_out():
    (theirs, ours, _), acyclic = ROWS["pagerank"], GRAPHS["acyclic"]
    assert np.round(theirs(acyclic), 2).tolist() == [0.18, 0.27, 0.55]
    assert ours(pg.Graph.from_networkx(acyclic)).tolist() == [0, 0, 1]
    assert [job(GRAPHS["parts"]) for job in ROWS["kirchhoff"][:2]] == [np.inf, None]


@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 1], [1, 0]],
        [[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]],
        [[0, 0.5, 0.5], [0.5, 0, 0.5], [0, 0, 1]],
        [[0, 1, 0], [0, 0, 1], [0, 1, 0]],
    ],
)
def test_quantecon_on_periodic_and_reducible_chains(matrix):
    chain, graph = MarkovChain(matrix), pg.Graph.from_adjacency(matrix)
    classes = tuple(map(tuple, chain.recurrent_classes))
    assert chain.is_aperiodic == pg.outcome(graph, model="degroot").settles
    assert pg.verdict(graph).groups == classes * (len(classes) > 1)
    ours = answer(lambda: pg.influence(graph).shares)
    assert ours == (REFUSED if len(classes) > 1 else answer(gth_solve, matrix))


@pytest.mark.parametrize("graph", [pg.path_graph(2, 1, -3), pg.Graph.from_edges([(1, 2), (1, 3)])])
def test_python_control_without_consensus(graph):
    size = len(graph)
    system = control.ss(-graph.laplacian().toarray(), np.zeros((size, 1)), np.eye(size), 0)
    assert np.sort(-control.poles(system)) == pytest.approx(pg.spectrum(graph).values)
    run = pg.simulate(graph, range(size), 1)
    assert (
        pytest.approx(run.states)
        == control.initial_response(system, run.times, list(range(size))).states.T
    )
    assert (
        answer(pg.margin, graph, 1, 2)
        == answer(pg.transfer_function(graph, 1, 2).crossovers)
        == REFUSED
    )
