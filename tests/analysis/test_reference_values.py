"""Known values for paths with all weights 1, and for one signed path."""

import numpy as np
import pytest
from pytest import approx

import pugraph as pg

MARGINS = [
    (3, 2, 3, 0),
    (4, 3, 3.241694, 0.5243),
    (5, 4, 3.035769, 0.5997),
    (6, 4, 2.616521, 0.2364),
    (8, 5, 2.412965, 0.1338),
    (30, 27, 2.223611, 0.1684),
    (30, 28, 2.409848, 0.2803),
    (30, 29, 3.000000, 0.5774),
]
POLYNOMIALS = {
    2: ([1, 2], [[1]]),
    3: ([1, 4, 3], [[1, 2], [1, 1]]),
    4: ([1, 6, 10, 4], [[1, 4, 3], [1, 3, 2], [1, 3, 1]]),
    5: ([1, 8, 21, 20, 5], [[1, 6, 10, 4], [1, 5, 7, 3], [1, 5, 7, 2], [1, 5, 6, 1]]),
}


@pytest.mark.parametrize(("n", "edge", "margin", "frequency"), MARGINS)
def test_trailing_edges_and_their_mirror_images(n, edge, margin, frequency):
    for found in pg.margins(pg.path_graph(n), [(edge, edge + 1), (n - edge + 1, n - edge)]):
        assert found.margin_down == approx(margin, abs=6e-7)
        assert found.frequency_down == approx(frequency, abs=6e-5)
        assert (found.margin_up, found.frequency_up) == (np.inf, None)


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6, 8, 30, 31])
def test_leading_edges_fail_at_frequency_zero(n):
    for edge, found in enumerate(pg.margins(pg.path_graph(n))[: n // 2], 1):
        assert found.margin_down == approx(n / (n - edge), rel=1e-12)
        assert found.frequency_down == 0


@pytest.mark.parametrize("n", POLYNOMIALS)
def test_transfer_functions(n):
    denominator, numerators = POLYNOMIALS[n]
    s = np.array([0, 0.3j, 2j, 1.5, -0.7 + 0.2j, -2.5])
    for edge, numerator in enumerate(numerators, 1):
        expected = np.polyval(numerator, s) / np.polyval(denominator, s)
        for ends in [(edge, edge + 1), (n - edge + 1, n - edge)]:
            function = pg.transfer_function(pg.path_graph(n), *ends)
            assert function(s) == approx(expected, rel=1e-10)
            assert np.poly(function.to_scipy().A) == approx(denominator)
            assert function.to_control()(s) == approx(expected, rel=1e-10)


@pytest.mark.parametrize("method", ["auto", "tree", "projection", "general"])
def test_signed_path(method):
    graph = pg.path_graph(5).with_weights({(4, 3): -0.5})
    result = pg.analyze(graph, [0, 0, 0, 1, 1], method=method)
    assert result.converges
    assert result.rate == approx(0.0571456, abs=6e-8)
    assert result.influence.shares == approx([-1, -1, -1, 2, 2])
    assert result.consensus_value == approx(4)
    assert result.outside_hull is True
