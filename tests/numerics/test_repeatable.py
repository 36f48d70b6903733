"""What must hold on every version of SciPy that we allow."""

import mpmath
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import pugraph as pg
from pugraph.numerics.core.krylov import arnoldi
from pugraph.numerics.flow.series import Uniformisation


@pytest.mark.parametrize("diagonal", [np.resize([1.0, 2, 3], 90), np.r_[3.0, 2, np.zeros(88)]])
def test_arnoldi_repeats_itself_after_a_breakdown(diagonal):
    matrix, start = sparse.diags_array(diagonal), np.ones(90)
    (values, first), (_, second) = (arnoldi(matrix.dot, start, 4, ncv=20) for _ in range(2))
    assert first.size and (first == second).all()
    assert abs(values).max() == pytest.approx(3) and matrix @ first == pytest.approx(first * values)


def test_a_large_rate_repeats_itself():
    torus = nx.grid_2d_graph(40, 40, periodic=True)
    assert pg.rate(torus) == pg.rate(torus) == pytest.approx(2 - 2 * np.cos(np.pi / 20))


@pytest.mark.parametrize("mean", [0, 1e-9, 3, 29.5, 1e3, 1e7, 1e8])
def test_poissons_weights(mean):
    series = Uniformisation(np.array([mean], float), 1.0)
    orders = np.arange(int(series.first[0]), int(series.last[0]) + 1)
    weights, some = (
        series._coefficients(orders, series.means[:, None])[0],
        slice(0, None, orders.size // 12),
    )
    with mpmath.workdps(40):
        true = [
            mpmath.mpf(mean) ** k * mpmath.exp(-mean) / mpmath.factorial(k)
            for k in orders[some].tolist()
        ]
    assert weights[some] == pytest.approx(np.array(true, float), rel=1e-10, abs=1e-30)
    assert weights.sum() == pytest.approx(1, abs=1e-12)
