"""The routes for large graphs agree with dense algebra, also on shapes that do not suit them."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import pugraph as pg
from benchmarks import graphs
from pugraph.analysis.system import system_of
from pugraph.numerics.block.inverses import SolveFailed, iterated
from pugraph.numerics.block.laplacian import LaplacianBlock, block_of
from pugraph.numerics.block.resistance import by_selection
from pugraph.numerics.core.elimination import inverse
from pugraph.numerics.flow.series import Chebyshev, Uniformisation, series_for
from pugraph.numerics.spectrum import searches

SHAPES = {
    "grid": lambda: graphs.grid(625),
    "cube": lambda: graphs.cube(729),
    "road": lambda: graphs.road(600),
    "hubs": lambda: graphs.hubs(600),
    "communities": lambda: graphs.communities(600, 3),
    "tail": lambda: graphs.with_tail(graphs.social(450), 60),
}
WEIGHTS = {
    "whole": lambda rng, count: rng.integers(1, 4, count) * 1.0,
    "equal": lambda _, count: np.ones(count),
    "spread": lambda rng, count: 10 ** rng.uniform(-6, 6, count),
}


def block_in(graph):
    system = system_of(graph)
    return block_of(system, system.potential_components, 0), system.unit


def reweighted(graph, kind):
    weights = WEIGHTS[kind](np.random.default_rng(0), graph.weights.size)
    return graph.with_weights(np.minimum(weights, weights[graph.reverse_index]))


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_selected_inversion_is_within_its_errors(shape, kind):
    """With one end grounded, elimination gives a resistance without any subtraction."""
    block, _ = block_in(reweighted(SHAPES[shape](), kind))
    i, j, weights = block.edges.sources, block.edges.targets, block.edges.dense()
    found = by_selection(block, i, j)
    assert kind == "spread" or (found.error < 1e-9 * found.value).all()
    for k in [np.argmax(found.error / found.value), np.argmin(found.value), i.size // 3]:
        rest = np.arange(block.size) != j[k]
        true = inverse(weights[rest][:, rest], weights[rest, j[k]]).diagonal()[i[k] - (i[k] > j[k])]
        assert abs(found.value[k] - true) <= found.error[k]


def test_link_margins_with_zero_and_negative_weights():
    graph = graphs.undirected(graphs.grid(900))
    changes = {(0, 1): 0, (100, 101): 0, (400, 430): -0.2, (500, 501): -0.1}
    graph = graph.with_weights(changes | {edge[::-1]: w for edge, w in changes.items()})
    green = np.linalg.inv(graph.laplacian().toarray() + 1 / 900)
    for found in pg.margins(graph, both_directions=True):
        a, b = found.source, found.target
        assert 1 / found.margin_down == approx(green[a, a] + green[b, b] - 2 * green[a, b], 1e-9)


def drifting_path(size):
    nodes = np.arange(size - 1)
    ends = np.r_[nodes, nodes + 1], np.r_[nodes + 1, nodes]
    return pg.Graph(range(size), *ends, np.repeat([1.0, 2.0], size - 1))


@pytest.mark.parametrize(
    ("make", "kind", "until"),
    [
        (lambda: graphs.undirected(graphs.grid(450)), Chebyshev, 300),
        (lambda: graphs.undirected(graphs.with_foes(graphs.grid(450))), Chebyshev, 300),
        (lambda: reweighted(graphs.road(450), "spread"), Chebyshev, 1e-2),
        (lambda: graphs.hubs(450), Uniformisation, 20),
        (lambda: graphs.cycle(450), Uniformisation, 700),
        (lambda: drifting_path(450), Uniformisation, 500),
        (lambda: drifting_path(450), Uniformisation, 1e-9),
    ],
)
def test_a_series_gives_the_exponential(make, kind, until):
    graph = make()
    block, start = LaplacianBlock(system_of(graph).edges), graphs.states(graph)
    times = np.linspace(0, until * system_of(graph).unit, 6)
    series = series_for(block, times)
    step, rows = expm(-block.sparse().toarray() * times[1]), [start]
    for _ in times[1:]:
        rows.append(step @ rows[-1])
    assert isinstance(series, kind)
    assert series.rows(block.sparse(), start) == approx(np.array(rows), abs=1e-10)


def test_a_series_notices_growth_that_starts_from_rounding():
    graph = graphs.undirected(graphs.grid(450)).with_weights({(0, 1): -3, (1, 0): -3})
    block, start = LaplacianBlock(system_of(graph).edges), graphs.states(graph)
    values, vectors = np.linalg.eigh(block.sparse().toarray())
    start = start - vectors[:, 0] @ start * vectors[:, 0]
    with pytest.raises(SolveFailed):
        series_for(block, np.linspace(0, -40 / values[0], 3)).rows(block.sparse(), start)
    run = pg.simulate(graph, graphs.states(graph), 5, samples=2)
    assert run.states[1] == approx(
        expm(-5 * graph.laplacian().toarray()) @ run.states[0], 1e-7, 1e-3
    )


@pytest.mark.parametrize("kind", [None, "equal", "whole"])
@pytest.mark.parametrize("shape", SHAPES)
def test_davidsons_method_finds_the_leftmost_eigenvalue(shape, kind):
    graph = reweighted(SHAPES[shape](), kind) if kind else SHAPES[shape]()
    block, unit = block_in(graph)
    (found,) = searches.preconditioned(block.deflated(), True)
    true = np.sort(np.linalg.eigvals(graph.laplacian().toarray()).real)[1]
    assert found.values[0].real * unit == approx(true, 1e-6)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("symmetric", [False, True])
def test_multigrid_solves_where_the_diagonal_is_slow(symmetric, transposed):
    graph = graphs.undirected(graphs.grid(2_500)) if symmetric else graphs.grid(2_500)
    sums, excess = graph.adjacency().sum(axis=1), 1.0 * (np.arange(2_500) == 0)
    block = LaplacianBlock(system_of(graph.normalized()).edges, excess)
    block.divisors, rhs = sums, graphs.states(graph)
    assert (block.balance is not None) == symmetric
    x = iterated(block.adjacency, excess, 0, 0, block.balance)(rhs, transposed, 1e-10)
    assert block.times(x, transposed) == approx(rhs, abs=1e-7)


@pytest.mark.parametrize(
    ("graph", "rate"),
    [
        (pg.Graph.from_adjacency(np.ones((9, 9))), 9),
        (pg.Graph.from_adjacency(np.roll(np.eye(12), 1, 1)), 1 - np.cos(np.pi / 6)),
        (pg.Graph.from_edges([(0, 1, 1), (1, 2, 1), (2, 0, 4)]), 3),  # a defective eigenvalue
        (drifting_path(50), 3 - 8**0.5 * np.cos(np.pi / 50)),
    ],
)
def test_a_tiny_block_is_plain_only_if_that_is_accurate(graph, rate):
    block, unit = block_in(graph)
    found = block.plain_eigenvalues()
    assert (found is None) == (len(graph) in (3, 50))
    assert found is None or found.value.real.min() * unit == approx(rate, 1e-10)
    assert pg.rate(graph) == approx(rate, 1e-7)
