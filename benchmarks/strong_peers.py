"""The strongest methods that we know for each job, with no check of their errors.

Each takes a sparse adjacency matrix, so it has no graph to convert.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse, special, stats
from scipy.sparse.linalg import LinearOperator, bicgstab, cg, eigs, eigsh, splu

import pugraph as pg
from pugraph.support.arrays import Floats, Sparse

Apply = Callable[[Floats], Floats]
STEPS = 5_000


def adjacency(graph: pg.Graph) -> Sparse:
    ends = graph.sources.astype(np.int32), graph.targets.astype(np.int32)
    return sparse.csr_array((graph.weights, ends), (len(graph),) * 2)


def laplacian(weights: Sparse) -> Sparse:
    return sparse.csr_array(sparse.diags_array(weights.sum(axis=1)) - weights)


def _start(size: int) -> Floats:
    start = np.random.default_rng(0).standard_normal(size)
    return start - start.mean()


def _factors(matrix: Sparse) -> Any:
    """Of the transpose. These settings were the fastest that we found."""
    return splu(matrix.T, "MMD_AT_PLUS_A", 0.0, 1, 8, {"SymmetricMode": True, "Equil": False})


def grounded_factors(weights: Sparse) -> Any:
    degrees = weights.sum(axis=1)
    degrees[np.argmax(degrees)] *= 2
    return _factors(sparse.csr_array(sparse.diags_array(degrees) - weights))


def diagonal(weights: Sparse) -> Apply:
    return partial(np.multiply, 1 / weights.sum(axis=1))


def approximate_cholesky(weights: Sparse) -> Apply:
    import approx_chol

    return approx_chol.factorize(laplacian((weights + weights.T) / 2)).solve


def lobpcg(weights: Sparse, preconditioner: Callable[[Sparse], Apply]) -> float:
    """Knyazev's method with one vector. The rows are the vector, the correction and the step."""
    matrix, precondition = laplacian(weights), preconditioner(weights)
    space, images = np.zeros((2, 3, weights.shape[0]))
    space[0] = _start(weights.shape[0])
    space[0] /= np.linalg.norm(space[0])
    images[0] = matrix @ space[0]
    for step in range(STEPS):
        value = float(space[0] @ images[0])
        residual = images[0] - value * space[0]
        correction = precondition(residual)
        correction -= correction.mean()
        if step > 2 and abs(residual @ correction) < 1e-10 * value * min(value, 1):
            break
        space[1] = correction / np.linalg.norm(correction)
        images[1] = matrix @ space[1]
        used = slice(3 if step else 2)
        mix = linalg.eigh(space[used] @ images[used].T, space[used] @ space[used].T)[1][:, 0]
        length = np.linalg.norm(mix[1:])
        for rows in (space, images):
            rows[2] = mix[1:] / length @ rows[used][1:]
            rows[0] = mix[0] * rows[0] + length * rows[2]
    return value


def davidson(weights: Sparse, preconditioner: Callable[[Sparse], Apply]) -> float:
    """Davidson's method on the differences between nodes, with 24 vectors of which 6 are kept."""
    matrix, precondition = laplacian(weights), preconditioner(weights)
    space, images = np.zeros((2, 24, weights.shape[0]))
    small, count, residual = np.zeros((24, 24)), 0, _start(weights.shape[0])
    for step in range(STEPS):
        new = precondition(residual)
        new -= new.mean()
        for _ in range(2):
            new -= space[:count] @ new @ space[:count]
        space[count] = new / np.linalg.norm(new)
        images[count] = matrix @ space[count]
        images[count] -= images[count].mean()
        small[count, :count] = images[:count] @ space[count]
        count += 1
        small[:count, count - 1] = space[:count] @ images[count - 1]
        values, mixes = np.linalg.eig(small[:count, :count])
        first, *_ = order = np.argsort(values.real)
        value, mix = np.real_if_close(values[first]), np.real_if_close(mixes[:, first])
        left = mix @ images[:count] - value * (mix @ space[:count])
        if np.linalg.norm(left) < 1e-7 * abs(value):
            break
        residual = (left.imag if value.imag and step % 2 else left.real).copy()
        if count == len(space):
            turn = linalg.orth(np.c_[mixes[:, order[:6]].real, mixes[:, order[:6]].imag])
            count = turn.shape[1]
            space[:count], images[:count] = turn.T @ space, turn.T @ images
            small[:count, :count] = turn.T @ small @ turn
    return float(value.real)


def inverted_rate(weights: Sparse, symmetric: bool) -> float:
    """One factorisation, and Lanczos's or Arnoldi's method for one eigenvalue of the inverse."""
    factors, size = grounded_factors(weights), weights.shape[0]
    shares = np.ones(size)
    if not symmetric:
        shares = factors.solve(1.0 * (np.arange(size) == np.argmax(weights.sum(axis=1))))
    shares /= shares.sum()

    def inverse(rhs: Floats) -> Floats:
        x: Floats = factors.solve(rhs - shares @ rhs, "T")
        return x - x.mean()

    operator, search = LinearOperator((size, size), inverse, dtype=float), (eigs, eigsh)[symmetric]
    time = search(operator, 1, v0=_start(size), ncv=12, tol=1e-8, return_eigenvectors=False)[0]
    return float((1 / time).real)


def solved(matrix: Sparse, rhs: Floats, method: str) -> Floats:
    if method == "splu":
        return np.asarray(_factors(matrix).solve(rhs, "T"))
    scale = sparse.diags_array(1 / matrix.diagonal())
    iteration = cg if method == "CG" else bicgstab
    return np.asarray(iteration(matrix, rhs, rtol=1e-10, maxiter=STEPS, M=scale)[0])


def anchored(weights: Sparse, states: Floats, susceptibility: float, method: str) -> Floats:
    """Friedkin-Johnsen. Each row is multiplied by its degree, which keeps a symmetry."""
    anchors = weights.sum(axis=1) * (1 / susceptibility - 1)
    return solved(laplacian(weights) + sparse.diags_array(anchors), anchors * states, method)


def held(weights: Sparse, states: Floats, method: str) -> Floats:
    """DeGroot, with the first and the last node held."""
    rhs = weights[1:-1, [0, -1]] @ states[[0, -1]]
    return np.r_[states[0], solved(laplacian(weights)[1:-1, 1:-1], rhs, method), states[-1]]


def _series(coefficients: Floats, vectors: Iterator[Floats], size: int) -> Floats:
    """Each row of `coefficients` times the vectors, which are taken 64 at a time."""
    rows, batch = np.zeros((len(coefficients), size)), np.empty((64, size))
    for part in np.split(coefficients, range(64, coefficients.shape[1], 64), axis=1):
        for row in batch[: part.shape[1]]:
            row[:] = next(vectors)
        if (active := np.flatnonzero(abs(part).max(axis=1) > 1e-15)).size:
            some = slice(active[0], active[-1] + 1)
            terms = batch[: part.shape[1]].T, part[some].T
            linalg.blas.dgemm(1.0, *terms, 1.0, rows[some].T, overwrite_c=True)
    return rows


def chebyshev(weights: Sparse, states: Floats, times: Floats) -> Floats:
    degrees = weights.sum(axis=1)
    half = (degrees + weights @ degrees / degrees).max() / 2
    orders = np.arange(int(7.5 * np.sqrt(half * times[-1])) + 12)
    coefficients = special.ive(orders, half * times[:, None]) * np.where(orders, 2, 1)
    doubled = sparse.csr_array(2 * (sparse.eye_array(states.size) - laplacian(weights) / half))

    def vectors() -> Iterator[Floats]:
        before, now = doubled @ states / 2, states
        while True:
            yield now
            before, now = now, doubled @ now - before

    return _series(coefficients, vectors(), states.size)


def uniformisation(weights: Sparse, states: Floats, times: Floats) -> Floats:
    top = weights.sum(axis=1).max()
    jumps = np.arange(int(top * times[-1] + 7 * np.sqrt(top * times[-1])) + 12)
    step = sparse.csr_array(sparse.eye_array(states.size) - laplacian(weights) / top)

    def vectors(now: Floats = states) -> Iterator[Floats]:
        while True:
            yield now
            now = step @ now

    return _series(stats.poisson.pmf(jumps, top * times[:, None]), vectors(), states.size)
