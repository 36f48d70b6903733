import numpy as np
import pytest
from oracles import FAMILIES, random_graph
from pytest import approx
from scipy.linalg import expm

import pugraph as pg


@pytest.mark.parametrize("family", FAMILIES)
def test_continuous_time_follows_the_matrix_exponential(family):
    graph = random_graph(family, 0, signed=True)
    start = np.arange(len(graph)) + 5.0
    found = pg.simulate(graph, start, 3.7, samples=11)
    assert (found.times[0], found.times[-1]) == (0, 3.7)
    for time, row in zip(found.times, found.states, strict=True):
        assert row == approx(expm(-time * graph.laplacian().toarray()) @ start, rel=1e-11)


def test_a_large_graph_is_simulated_without_a_dense_matrix():
    n = 50_000
    wave = np.cos(2 * np.pi * 5000 * np.arange(n) / n)
    found = pg.simulate(pg.cycle_graph(n), wave, 2, samples=3)
    assert abs(found.states[-1] - wave * np.exp(-2 * (2 - 2 * np.cos(np.pi / 5)))).max() < 1e-10


def test_a_very_long_run_does_not_drift():
    graph = pg.path_graph(5, 1e6, [1e6, 2e6, -3e5, 1e6])
    end = pg.simulate(graph, range(5), 1e9).states[-1]
    assert end == approx(pg.consensus_value(graph, range(5)), rel=1e-10)


def test_steps_are_powers_of_one_matrix_and_the_last_lands_on_the_end():
    graph = pg.path_graph(3, 1, 2)
    one = np.eye(3) - 0.1 * graph.laplacian().toarray()
    found = pg.simulate(graph, [1, 0, 0], 0.35, step=0.1)
    assert found.times == approx([0, 0.1, 0.2, 0.3, 0.35])
    assert found.states[3] == approx(np.linalg.matrix_power(one, 3)[:, 0])
    assert found.states[4] == approx((np.eye(3) + one) / 2 @ found.states[3])


def test_a_delay_follows_the_closed_form():
    found = pg.simulate(pg.path_graph(2, 0.5, 0.5), [1, -1], 3, samples=7, delay=1)
    t = found.times
    expected = 1 - t + np.maximum(t - 1, 0) ** 2 / 2 - np.maximum(t - 2, 0) ** 3 / 6
    assert found.states[:, 0] == approx(expected, abs=1e-14)


@pytest.mark.parametrize(("option", "limit"), [("step", pg.max_step), ("delay", pg.max_delay)])
@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_convergence_ends_at_the_predicted_limit(family, signed, option, limit):
    graph = random_graph(family, 4, signed, n=5)
    start = np.random.default_rng(4).normal(size=5)
    until = max(3000 * limit(graph), 20 / pg.rate(graph))
    below = pg.simulate(graph, start, until, **{option: 0.98 * limit(graph)})
    assert below.states[-1] == approx(pg.consensus_value(graph, start), abs=1e-6)
    above = pg.simulate(graph, start, 3000 * limit(graph), **{option: 1.02 * limit(graph)})
    assert np.ptp(above.states[-1]) > 1e3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"until": 1e6}, "overflow"),
        ({"until": 1e6, "delay": 1}, "overflow"),
        ({"until": 1, "step": 1e-12}, "steps"),
        ({"until": 1, "step": 0.1, "delay": 0.1}, "not both"),
        ({"until": np.inf}, "finite"),
        ({"until": 1, "samples": 10**9}, "too large"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(pg.InputError, match=cause):
        pg.simulate(pg.path_graph(2, 1, -3), [0, 1], **options)
