"""The fastest weights and the least repair, against a conic solver and dense eigenvalues."""

import json

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import pugraph as pg
from benchmarks import graphs
from benchmarks.convex import AIMS, peer_fastest, peer_repair
from pugraph import limits
from pugraph.design import fastest
from pugraph.design.fastest import links_of
from pugraph.numerics.convex import bounds, primal_dual


def plain(shape):
    return pg.Graph.from_networkx(shape, weight=None)


def check(found, given):
    """The weights keep to the rules, and achieve what is said."""
    matrix = found.graph.laplacian().toarray()
    values = np.linalg.eigvalsh(matrix)[1:]
    assert (matrix == matrix.T).all()
    assert found.aim == "averaging" or found.graph.weights.min() >= 0
    if found.aim == "rate":
        assert found.graph.weights.sum() == approx(abs(given.weights).sum())
        assert found.bound >= found.achieved == approx(values[0])
    else:
        assert found.aim == "averaging" or matrix.diagonal().max() <= 1
        assert 1 - found.bound >= 1 - found.achieved == approx(1 - abs(1 - values).max(), rel=1e-5)
    assert all(found.rules[0].duration <= rule.duration * (1 + 1e-5) for rule in found.rules)


@pytest.mark.parametrize(
    ("graph", "values"),
    [
        (pg.path_graph(10), (0.951057, 0.951057, 0.109091)),
        (pg.star_graph(5), (2 / 3, 3 / 4, 1)),
        (plain(nx.karate_club_graph()), (0.924589, 0.953552, 0.925832)),
        (pg.path_graph(2, 1e-9, -3e-9), (0, 0, 4e-9)),
        (plain(nx.complete_graph(6)), (0, 0, 6)),
    ],
)
def test_reference_values(graph, values):
    for aim, value in zip(AIMS, values, strict=True):
        found = pg.design_fastest(graph, aim)
        check(found, graph)
        assert (found.achieved, found.bound) == approx((value, value), rel=3e-6, abs=0)


@pytest.mark.parametrize("aim", AIMS)
def test_against_a_conic_solver(aim):
    shapes = [nx.barbell_graph(4, 3), nx.cycle_graph(8), nx.wheel_graph(9), nx.lollipop_graph(5, 6)]
    for shape in [
        *shapes,
        *(nx.connected_watts_strogatz_graph(12, 4, 0.5, seed=k) for k in range(3)),
    ]:
        found, best = (
            pg.design_fastest(graph := plain(shape), aim),
            peer_fastest(graph, aim, "CLARABEL"),
        )
        check(found, graph)
        assert (found.achieved, found.bound) == approx((best, best), rel=1e-5)


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("shape", [graphs.geometric, graphs.social, graphs.tree])
def test_the_routes_for_large_graphs(monkeypatch, shape, aim):
    graph = shape(90)
    best = pg.design_fastest(graph, aim).achieved
    speed = (lambda value: value) if aim == "rate" else (lambda value: 1 - value)
    for module, name, share in (
        (primal_dual, "FACTORED_LINKS", 0.9),
        (fastest, "INTERIOR_NODES", 0.7),
    ):
        monkeypatch.setattr(module, name, 0)
        check(found := pg.design_fastest(graph, aim), graph)
        assert share * speed(best) <= speed(found.achieved) <= speed(best) * (1 + 1e-5)
        assert speed(found.bound) >= speed(best)


def test_any_dual_matrix_gives_a_true_bound():
    graph, rng = plain(nx.karate_club_graph()), np.random.default_rng(0)
    links, modes = links_of(graph)[0], np.linalg.eigh(graph.laplacian().toarray())[1]
    for _ in range(50):
        low = modes[:, :3] + rng.normal(size=(34, 3)) * rng.choice([0, 0.01, 1])
        high, prices = modes[:, -2:] * rng.random(), rng.normal(size=34) * rng.choice([0, 0.01])
        assert bounds.widest_gap(links, low, high) >= 1 - 0.924589
        assert bounds.widest_gap(links, low, high, prices) >= 1 - 0.953553
        assert bounds.highest_rate(links, low) * 78 >= 0.925832


def test_the_written_weights_reproduce(cli, write):
    write(
        "e.csv", "source,target\n" + "".join(f"{a},{b}\n" for a, b in nx.karate_club_graph().edges)
    )
    assert "--undirected" in cli("design e.csv --directed --fastest mixing --out o.csv").err
    data = json.loads(cli("design e.csv --undirected --fastest averaging --out o.csv --json").out)
    again = json.loads(cli("analyze o.csv --json").out)
    assert 1 - again["rate"] == approx(data["achieved"]) and data["negative_edges"]
    assert min(edge["margin_down"] for edge in again["edges"]) == approx(data["weakest_margin"])
    steps, start = data["rules"][0]["steps"], np.random.default_rng(0).random(34)
    end = pg.simulate(pg.read_graph("o.csv"), start, steps, step=1).states[-1]
    assert end.std() <= 1e-6 * start.std() and steps < data["rules"][1]["steps"]
    assert "Metropolis" in cli("design o.csv --fastest rate --out p.csv").out
    write("e.csv", "source,target\na,b\nb,c\nd,e\n")
    assert "--largest" in cli("design e.csv --undirected --fastest rate --out o.csv").err
    assert cli("design e.csv --undirected --largest --fastest rate --out o.csv").status == 0


@pytest.mark.parametrize("spread", [0, 1, 3])
def test_an_undirected_repair_is_nearly_the_least(spread):
    for seed in range(5):
        shape, rng = (
            nx.connected_watts_strogatz_graph(12, 4, 0.5, seed=seed),
            np.random.default_rng(seed),
        )
        sizes = {
            e: rng.choice([-1, 1, 2]) * 10 ** (spread * (rng.random() - 0.5)) for e in shape.edges
        }
        graph = pg.Graph.from_edges(sizes, undirected=True)
        found, least = pg.repair(graph, 0.3), peer_repair(graph, 0.3, "CLARABEL")
        assert np.linalg.eigvalsh(found.graph.laplacian().toarray())[1] >= 0.3
        assert found.rms_bound <= least * (1 + 1e-5) and found.rms_change <= 1.02 * found.rms_bound


def test_a_repair_whose_rate_is_too_blurred_to_show(monkeypatch):
    """A heavy signed triangle on a long, faint tail, whose foes alone must turn."""
    monkeypatch.setattr("pugraph.design.repair.QUICK_NODES", 10)  # its margins are slow
    tail = [(k, k + 1, -1e-3 if k in (60, 130) else 1e-3) for k in range(2, 220)]
    heavy = [(0, 1, -2e3), (1, 2, 1e4), (0, 2, 1e4)]
    graph = pg.Graph.from_edges(heavy + tail, undirected=True)
    found = pg.repair(graph, 2e-8)
    assert found.graph.weight(0, 1) == -2e3 and found.rms_change <= 1.02 * found.rms_bound
    assert np.linalg.eigvalsh(found.graph.laplacian().toarray())[1] >= 2e-8


@pytest.mark.parametrize(("size", "back"), [(20, 0.01), (20, 0.02), (710, 0.01), (400, 0.02)])
def test_one_weak_link_is_mended_alone(size, back):
    crowd = plain(nx.barabasi_albert_graph(size, 3, seed=1))
    graph = pg.Graph.from_edges([*crowd.edges(), (size, 5, 0.01), (5, size, back)])
    found = pg.repair(graph, 0.1)
    assert found.rate >= 0.1 and found.rms_change * graph.weights.size**0.5 < 13
    assert back != 0.01 or {change[:2] for change in found.changes} == {(size, 5), (5, size)}


@pytest.mark.parametrize("model", ["degroot", "friedkin-johnsen"])
@pytest.mark.parametrize("kind", ["undirected", "directed", "signed", "held"])
@pytest.mark.parametrize("large", [False, True])
def test_the_factor_of_a_discrete_model(monkeypatch, model, kind, large):
    graph = graphs.social(450, signed=kind == "signed")
    graph = graphs.undirected(graph) if kind == "undirected" else graph
    hold = [3] * (kind == "held")
    if large:
        monkeypatch.setattr(limits, "DENSE_NODES", 100)
        monkeypatch.setattr("pugraph.numerics.spectrum.factor.ITERATION_NODES", 100)
    matrix = graph.adjacency().toarray()
    matrix /= abs(matrix).sum(axis=1, keepdims=True) + (model != "degroot")
    matrix[hold] = 0
    sizes = abs(np.linalg.eigvals(matrix))
    found = pg.outcome(graph, model=model, hold=hold)
    assert found.factor == approx(sizes[sizes < 1 - 1e-9].max(), abs=1e-6) and found.rate is None
    perron = kind == "held" or (model != "degroot" and kind != "signed")
    assert found.unconfirmed == ("factor",) * (large and not perron)


def test_a_nearly_periodic_chain_is_slow():
    for chain in (pg.cycle_graph(600), pg.path_graph(450, 1, 1.01)):
        chain = chain.with_weights({(1, 1): 0.5})
        sizes = np.sort(abs(np.linalg.eigvals(chain.normalized().adjacency().toarray())))
        assert 1 - pg.outcome(chain, model="degroot").factor == approx(1 - sizes[-2], rel=1e-5)
    assert pg.outcome(pg.path_graph(4, 1, 0), model="degroot").factor == 0


@pytest.mark.parametrize("aim", ["averaging", "rate"])
def test_a_large_graph_with_hubs_gets_a_near_bound(aim):
    """By symmetry equal weights w are best. Their eigenvalues run from 3 w to 803 w."""
    found = pg.design_fastest(plain(nx.complete_bipartite_graph(3, 800)), aim)
    best, bound = (3, found.bound) if aim == "rate" else (6 / 806, 1 - found.bound)
    assert best <= bound < 1.5 * best
