"""Independent methods to check pugraph against, and seeded graphs to check it on."""

from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
from scipy import linalg

import pugraph as pg

FAMILIES = ["path", "tree", "cycle", "general", "followers"]


def weighted(shape, rng, spread=1.0):
    """Random positive weights on a NetworkX graph's edges, each direction on its own."""
    graph = pg.Graph.from_networkx(shape)
    return graph.with_weights(np.exp(rng.uniform(-spread, spread, graph.weights.size)))


def random_shape(family, n, seed):
    if family == "path":
        return nx.path_graph(n)
    if family == "tree":
        return nx.random_labeled_tree(n, seed=seed)
    if family == "cycle":
        return nx.cycle_graph(n)
    shape = nx.gnp_random_graph(n, 1.5 / n, seed=seed, directed=True)
    if family == "general":
        nx.add_cycle(shape, range(n))
    else:
        nx.add_path(shape, range(n))
    return shape


def random_graph(family, seed, signed=False, n=None):
    """A converging graph. A signed one has a weight lowered below zero, inside its margin."""
    rng = np.random.default_rng(seed)
    graph = weighted(random_shape(family, n or int(rng.integers(4, 12)), seed), rng)
    for k in rng.permutation(graph.weights.size) if signed else ():
        for weight in (-0.5, -0.1):
            trial = graph.with_weights({graph.edge_at(k): weight})
            if dense_rate(trial) > 1e-3:
                return trial
    return graph


def dense_eigenvalues(graph):
    """The eigenvalues of the disagreement dynamics, straight from LAPACK."""
    basis = linalg.helmert(len(graph))
    return np.linalg.eigvals(basis @ graph.laplacian().toarray() @ basis.T)


def dense_rate(graph):
    return dense_eigenvalues(graph).real.min()


def shifted(graph, edge, change, both=False):
    edges = [edge, edge[::-1]] if both else [edge]
    return graph.with_weights({e: graph.weight(*e) + change for e in edges})


def pencil_crossovers(graph, source, target):
    """Positive crossover frequencies, as imaginary zeros of G(s) - G(-s), by the QZ algorithm."""
    n, basis = len(graph), linalg.helmert(len(graph))
    a = -basis @ graph.laplacian().toarray() @ basis.T
    b = basis[:, [graph.index(source)]]
    c = (b - basis[:, [graph.index(target)]]).T
    pencil = np.block([[a @ a, b], [c, np.zeros((1, 1))]])
    squares = linalg.eigvals(pencil, np.diag(np.r_[np.ones(n - 1), 0]))
    squares = squares[np.isfinite(squares) & (abs(squares.imag) < 1e-9) & (squares.real < -1e-9)]
    return np.sort(np.sqrt(-squares.real[squares.real > -1e6]))


def laplacian_in(number, graph):
    rows = [[number(0)] * len(graph) for _ in graph.nodes]
    for i, j, w in zip(graph.sources, graph.targets, graph.weights.tolist(), strict=True):
        rows[i][j] -= number(w)
        rows[i][i] += number(w)
    return rows


def exact_influence(graph):
    """Gauss-Jordan elimination in rational numbers."""
    n = len(graph)
    rows = [[*column, Fraction(0)] for column in zip(*laplacian_in(Fraction, graph), strict=True)]
    rows[-1] = [Fraction(1)] * (n + 1)
    for k in range(n):
        pivot = next(r for r in range(k, n) if rows[r][k])
        rows[k], rows[pivot] = rows[pivot], rows[k]
        for r in range(n):
            if r != k and rows[r][k]:
                factor = rows[r][k] / rows[k][k]
                rows[r] = [
                    x - factor * y if y else x for x, y in zip(rows[r], rows[k], strict=True)
                ]
    return np.array([float(rows[k][n] / rows[k][k]) for k in range(n)])


def precise_eigenvalues(graph, digits=60):
    """The non-zero eigenvalues from mpmath."""
    with mpmath.workdps(digits):
        values = mpmath.eig(mpmath.matrix(laplacian_in(mpmath.mpf, graph)), False, False)
        return np.array([complex(v) for v in sorted(values, key=abs)[1:]])


def precise_response(graph, source, target, s):
    """G(s) by a dense solve at the working precision of mpmath."""
    matrix = mpmath.matrix(laplacian_in(mpmath.mpf, graph)) + s * mpmath.eye(len(graph))
    column = mpmath.lu_solve(matrix, mpmath.eye(len(graph))[:, graph.index(source)])
    return column[graph.index(source)] - column[graph.index(target)]


def path_response(forward, backward, link, s):
    """G(s) of the forward edge of a link (from 0), by the Thomas algorithm in mpmath."""

    def pivot(away, towards, across):
        carried = 0
        for k, ahead in enumerate(towards):
            behind = away[k - 1] if k else 0
            carried = away[k] * mpmath.mpf(ahead) / (s + ahead + behind - carried)
        return s + across + (away[-1] if away else 0) - carried

    f, b = np.asarray(forward, float).tolist(), np.asarray(backward, float).tolist()
    left = pivot(b[:link], f[:link], f[link])
    right = pivot(f[:link:-1], b[:link:-1], b[link])
    return (right - b[link]) / (left * right - mpmath.mpf(f[link]) * b[link])


def precise_margin(response, frequency):
    """1 / G at the crossover that the secant method finds beside `frequency`."""
    if frequency == 0:
        return float(1 / response(mpmath.mpf(10) ** (-mpmath.mp.dps // 2)))
    a, b = mpmath.mpf(frequency), frequency * mpmath.mpf(1 + 1e-7)
    first, second = response(1j * a).imag, response(1j * b).imag
    root = a - first * (b - a) / (second - first)
    assert abs(root / a - 1) < 1e-6
    return float(1 / response(1j * root).real)


def social_graph(n, signed=False, seed=0):
    """Hubs and triangles, with a weight from 0.5 to 2 each way; if signed, 2% of them are -0.1."""
    graph, rng = (
        pg.Graph.from_networkx(nx.powerlaw_cluster_graph(n, 4, 0.3, seed)),
        np.random.default_rng(seed),
    )
    weights = rng.uniform(0.5, 2, graph.weights.size)
    return graph.with_weights(np.where(rng.random(weights.size) < 0.02 * signed, -0.1, weights))
