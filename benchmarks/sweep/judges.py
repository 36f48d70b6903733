"""The true answers, in rational numbers or in balls of 400 bits. They call nothing of pugraph.

Where it can, each takes another way than the product: a difference for a derivative, Hurwitz
determinants for the negative scale, and Abel's limit for where the states end.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq, fmpq_mat, fmpz_mat
from scipy.sparse.csgraph import connected_components

import pugraph as pg
from benchmarks.exactness import hurwitz, through
from pugraph.support.arrays import Floats, Ints

Matrix = Any
"""FLINT's ``fmpq_mat``."""
BITS = 400
TINY = fmpq(1, 2**600)
"""Far below every rate, and so as good as 0 in a limit or a difference."""
NUDGE = fmpq(1, 2**300)
"""For a difference of two such limits."""


def exact(value: Any) -> Any:
    return value if isinstance(value, fmpq) else fmpq(*float(value).as_integer_ratio())


def floats(values: Iterable[Any]) -> Floats:
    return np.array([int(value.p) / int(value.q) for value in values])


def column(values: Iterable[float]) -> Matrix:
    return fmpq_mat([[exact(value)] for value in values])


def identity(size: int) -> Matrix:
    return fmpq_mat(np.eye(size, dtype=int).tolist())


def laplacian(graph: pg.Graph, weights: Iterable[Any] | None = None) -> Matrix:
    matrix = fmpq_mat(len(graph), len(graph))
    weights = graph.weights if weights is None else weights
    for i, j, weight in zip(graph.sources.tolist(), graph.targets.tolist(), weights, strict=True):
        matrix[i, i] += exact(weight)
        matrix[i, j] -= exact(weight)
    return matrix


def model(graph: pg.Graph, name: str) -> tuple[Matrix, Matrix]:
    """``M`` and the diagonal ``K``, for ``dx/dt = -M x`` or ``x <- x - M x + K x(0)``."""
    return model_of([list(map(exact, row)) for row in graph.adjacency().toarray()], name)


def model_of(rows: list[list[Any]], name: str) -> tuple[Matrix, Matrix]:
    size = len(rows)
    matrix, anchor = fmpq_mat(size, size), fmpq_mat(size, size)
    for i, row in enumerate(rows):
        total = sum(row) if name in ("repelling", "averaging") else sum(map(abs, row))
        over = {"degroot": total or 1, "friedkin-johnsen": 1 + total}.get(name, 1)
        for j in range(size):
            matrix[i, j] = -row[j] / over
        anchor[i, i] = fmpq(name == "friedkin-johnsen") / over
        matrix[i, i] += total / over + anchor[i, i]
    return matrix, anchor


def roots(matrix: Matrix, bits: int = BITS // 2) -> tuple[list[Any], int]:
    """The non-zero eigenvalues as balls, and how often 0 is one."""
    polynomial = matrix.charpoly().numer()
    zeros = next(k for k, c in enumerate(polynomial.coeffs()) if c)
    with ctx.workprec(bits):
        found = polynomial.right_shift(zeros).complex_roots()
    return [root for root, count in found for _ in range(count)], zeros


def spectrum(matrix: Matrix) -> list[complex]:
    """All eigenvalues but one 0. A real part that cannot be told from 0 is 0."""
    balls, zeros = roots(matrix)
    values = [complex(0 if z.real.contains(0) else float(z.real), float(z.imag)) for z in balls]
    return values + [0j] * (zeros - 1)


def least(matrix: Matrix) -> float:
    return min(value.real for value in spectrum(matrix))


def groups(graph: pg.Graph) -> tuple[Ints, list[bool]]:
    """Each node's strongly connected group, and whether each group is closed."""
    edges = graph.adjacency(loops=False).toarray() != 0
    count, labels = connected_components(edges, connection="strong")
    return labels, [not edges[labels == k][:, labels != k].any() for k in range(count)]


def shares(matrix: Matrix) -> Matrix:
    size = matrix.nrows()
    system = fmpq_mat([*matrix.transpose().tolist()[:-1], [1] * size])
    return system.solve(column(np.eye(size)[-1]))


def value(matrix: Matrix, states: Floats) -> Any:
    return (shares(matrix).transpose() * column(states))[0, 0]


def slope(matrix: Matrix, states: Floats, i: int, j: int) -> float:
    moved = fmpq_mat(matrix)
    moved[i, i] += TINY
    moved[i, j] -= TINY
    return float(floats([(value(moved, states) - value(matrix, states)) / TINY])[0])


def mode(graph: pg.Graph, matrix: Matrix) -> dict[Any, float]:
    """The eigenvector of a simple, real, leftmost eigenvalue on the group that has it, from the
    mean if that is closed, and with a largest entry of size 1."""
    (labels, closed), rows = groups(graph), matrix.tolist()
    blocks = [np.flatnonzero(labels == k).tolist() for k in range(len(closed))]
    matrices = [fmpq_mat([[rows[i][j] for j in own] for i in own]) for own in blocks]
    found = [(z, k) for k, block in enumerate(matrices) for z in roots(block)[0]]
    root, k = min(found, key=lambda pair: float(pair[0].real))
    with ctx.workprec(BITS):
        size, near = len(blocks[k]), acb(root.real.mid()) * (1 + arb(2) ** -150)
        start = acb_mat([[1 + math.sqrt(2 + node)] for node in range(size)])
        shifted = acb_mat(matrices[k]) - near * acb_mat(identity(size))
        x = [entry.real for entry in shifted.solve(start, algorithm="approx").entries()]
        mean = sum(x) / size if closed[k] else 0
        sizes = np.array([float(entry - mean) for entry in x])
    return dict(zip(blocks[k], sizes / abs(sizes).max(), strict=True))


def negative_scale(graph: pg.Graph) -> float:
    """From a stable start, stability ends where the constant term of ``det(sI + L) / s`` or its
    last but one Hurwitz determinant first vanishes (Orlando)."""
    plus, minus = (laplacian(graph, clip(graph.weights, 0)) for clip in (np.maximum, np.minimum))
    if not least(plus) > 0:
        return 0.0
    size, scale = len(graph), math.lcm(*(exact(w).q for w in graph.weights))
    # The coefficient of the k-th power from the top has a degree of at most k in the factor.
    rank = minus.rank()
    degree = max(rank, min((size - 1) * (size - 2) // 2, rank * (size - 2)))
    matrices = (fmpz_mat(((plus + t * minus) * -scale).numer_denom()[0]) for t in range(degree + 1))
    moved = [matrix.charpoly().coeffs()[:0:-1] for matrix in matrices]
    ends = through([q[-1] for q in moved]), through([hurwitz(q, size - 2) for q in moved])
    found = (float(z.real) for end in ends for z, _ in end.complex_roots() if z.imag == 0)
    return min((t for t in found if t > 0), default=math.inf)


def settles(matrix: Matrix, discrete: bool) -> bool:
    bits = BITS if discrete else BITS // 2  # a slope may bring an eigenvalue within 1e-70 of -1
    with ctx.workprec(bits):
        fading = all(abs(1 - z) < 1 if discrete else z.real > 0 for z in roots(matrix, bits)[0])
    return fading and bool(matrix.rank() == (matrix * matrix).rank())


def limits(matrix: Matrix, anchor: Matrix, states: Floats) -> tuple[Floats, Floats]:
    """``P x`` and the column means of ``P``, Abel's limit of ``(sI + M)^-1 (sI + K)`` at 0."""
    size, small = states.size, TINY * identity(states.size)
    with ctx.workprec(5 * BITS):
        projector = arb_mat(small + matrix).solve(arb_mat(small + anchor))
        ends = projector * arb_mat(column(states)), arb_mat([[1] * size]) * projector / size
        assert all(entry.rad() < 1e-30 for end in ends for entry in end.entries())
        final, means = (np.array([float(entry) for entry in end.entries()]) for end in ends)
    return final, means


def state_at(matrix: Matrix, anchor: Matrix, start: Floats, time: float, discrete: bool) -> Floats:
    for bits in (BITS, 10 * BITS, 100 * BITS):
        with ctx.workprec(bits):
            x = arb_mat(column(start))
            if discrete:
                step, drive = arb_mat(identity(start.size) - matrix), arb_mat(anchor) * x
                for _ in range(round(time)):
                    x = step * x + drive
            else:
                x = arb_mat(-matrix * exact(time)).exp() * x
            if all(entry.rad() < 1e-30 * (1 + abs(entry.mid())) for entry in x.entries()):
                return np.array([float(entry) for entry in x.entries()])
    raise AssertionError("the judge cannot follow this trajectory")


def measure(graph: pg.Graph, name: str, states: Any, kind: str, edge: int | None = None) -> Any:
    """A measure of the limits, as a ball. The weight at `edge` is first raised by `NUDGE`."""
    size, rows = len(graph), graph.adjacency().toarray()
    weights = [list(map(exact, row)) for row in rows]
    if edge is not None:
        weights[graph.sources[edge]][graph.targets[edge]] += NUDGE
    matrix, anchor = model_of(weights, name)
    with ctx.workprec(20 * BITS):  # each closed group costs the bits of TINY
        small = TINY * identity(size)
        z = arb_mat(small + matrix).solve(arb_mat((small + anchor) * column(states))).entries()
        mean = sum(z) / size
        if kind != "disagreement":
            return mean if kind == "mean" else sum((x - mean) * (x - mean) for x in z)
        pairs = zip(graph.sources.tolist(), graph.targets.tolist(), strict=True)
        return sum(abs(weights[i][j]) * (z[i] - z[j]) * (z[i] - z[j]) for i, j in pairs) / 2


def lever(
    graph: pg.Graph, name: str, states: Floats, kind: str, edge: int | None, node: int
) -> float:
    """The derivative by the weight at `edge`, or without one by the start of `node`."""
    moved = [exact(x) + NUDGE * int(edge is None and k == node) for k, x in enumerate(states)]
    ends = measure(graph, name, moved, kind, edge), measure(graph, name, states, kind)
    with ctx.workprec(5 * BITS):
        slope = (ends[0] - ends[1]) / NUDGE
    assert slope.rad() < 1e-60, "the judge cannot vouch for this derivative"
    return float(slope)
