"""The flow ``x(t) = exp(-M t) x(0)`` at evenly spaced times, checked where rounding could grow."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from flint import arb, arb_mat, ctx
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

from pugraph import limits
from pugraph.arrays import EPS, Floats, Sparse
from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.core.wiring import Wiring, jittered

MOST_WORK = 3e11
"""Products with one matrix entry that a simulation may take: several minutes."""
AIM = 1e-9
"""The error sought in each row, beside its largest state."""
MOST_BITS = 4096
"""Ball arithmetic loses a bit for each doubling of an error, and doubles end after 1,024."""


def check_work(steps: float, matrix: Sparse, advice: str) -> None:
    if steps > limits.SIMULATION_STEPS or steps * matrix.nnz > MOST_WORK:
        raise LimitError(f"the simulation would take about {steps:.2g} steps: {advice}")


def generator(edges: Wiring, ground: Floats) -> Sparse:
    """``M = diag(degrees + ground) - A``."""
    return sparse.csr_array(sparse.diags_array(edges.degrees() + ground) - edges.matrix)


def flow(edges: Wiring, ground: Floats, start: Floats, until: float, samples: int) -> Floats:
    """A row for each time. After an overflow the rows are not finite.

    Rounding acts like a change of ``eps |M|`` in ``M``. Without negative weights nothing grows, so
    it moves the states by at most ``eps |M| t``. Otherwise, or if that is too much, a second run on
    jittered numbers shows the error, and ball arithmetic takes over where it is too large.
    """
    matrix = generator(edges, ground)
    norm = float(abs(matrix).sum(axis=1).max())
    if not math.isfinite(norm * until):
        raise LimitError("the end time is too large for these weights: end sooner")
    conserving, gap = not ground.any(), until / (samples - 1)
    rows = _rows(_advance(matrix, norm, gap, samples, conserving), start, samples)
    if not edges.signed and 64 * EPS * norm * until < AIM:
        return rows
    shaken = generator(edges.reweighted(jittered(edges.weights)), jittered(ground, 1))
    advance, x, error = (
        _advance(shaken, 2 * norm, gap, samples, conserving),
        jittered(start, 2),
        0.0,
    )
    for row in rows[1:]:
        x = advance(x)
        size = max(abs(row).max(), abs(start).max(), np.finfo(float).tiny)
        error = max(error, np.nan_to_num(abs(x - row).max() / size, nan=np.inf))
    if error > AIM and edges.size <= limits.EXACT_NODES:
        return _in_balls(edges, ground, start, until, samples)
    if error > limits.TOLERANCE and np.isfinite(rows).all():
        raise UnresolvedError("rounding error would spoil so long a run on this graph: end sooner")
    return rows


def _rows(advance: Callable[[Floats], Floats], start: Floats, samples: int) -> Floats:
    rows = np.full((samples, start.size), np.inf)
    rows[0] = start
    for k in range(1, samples):
        rows[k] = advance(rows[k - 1])
        if not np.isfinite(rows[k]).all():
            break
    return rows


def _advance(
    matrix: Sparse, norm: float, gap: float, samples: int, conserving: bool
) -> Callable[[Floats], Floats]:
    """One step of length `gap`, by a dense propagator or by sparse products, whichever costs
    less."""
    size, halvings = matrix.shape[0], math.ceil(math.log2(max(norm * gap, 1)))
    products = 4 * norm * gap * (samples - 1) + 30 * samples
    # A dense product does some fifty times more arithmetic a second than a sparse one, and a
    # sparse one has the fixed cost of 5,000 entries.
    if size <= limits.DENSE_NODES and (halvings + 10) * size**3 / 50 < products * (
        matrix.nnz + 5000
    ):
        step: Floats = expm(-matrix.toarray() * math.ldexp(gap, -halvings))
        for _ in range(halvings):
            step = step @ step
            if conserving:  # restoring the row sums keeps long runs from drifting
                step[np.diag_indices_from(step)] += 1 - step.sum(axis=1)
        return step.dot
    check_work(products, matrix, "end sooner, or ask outcome for the final states")
    exponent = -gap * matrix
    return lambda x: np.asarray(expm_multiply(exponent, x)) if np.isfinite(x).all() else x


def _in_balls(edges: Wiring, ground: Floats, start: Floats, until: float, samples: int) -> Floats:
    bits = 192
    while bits <= MOST_BITS:
        with ctx.workprec(bits):
            matrix = arb_mat(edges.size, edges.size)
            for k, leak in enumerate(ground.tolist()):
                matrix[k, k] = -leak
            ends = edges.sources.tolist(), edges.targets.tolist()
            for i, j, weight in zip(*ends, edges.weights.tolist(), strict=True):
                matrix[i, i] -= weight
                matrix[i, j] = weight
            rows = list(_ball_rows((matrix * (arb(until) / (samples - 1))).exp(), start, samples))
        if len(rows) == samples:
            return np.array(rows)
        bits *= 4
    raise UnresolvedError("rounding error would spoil so long a run on this graph: end sooner")


def _ball_rows(step: arb_mat, start: Floats, samples: int) -> Iterator[Floats]:
    """Rows while they are accurate. Row k comes from the one whose number lacks k's last binary
    digit, by a power of `step`, so that errors pass through few products."""
    powers, states = [step], {0: arb_mat([[x] for x in start.tolist()])}
    yield start
    for k in range(1, samples):
        digit = (k & -k).bit_length() - 1
        if digit == len(powers):
            powers.append(powers[-1] * powers[-1])
        states[k] = powers[digit] * states[k & (k - 1)]
        states = {n: x for n, x in states.items() if n & k == n}
        balls = states[k].entries()
        row = np.array([float(x) for x in balls])
        if any(abs(x).lower() > np.finfo(float).max for x in balls):
            yield from [np.full(start.size, np.inf)] * (samples - k)
            return
        if (
            not max(float(x.rad()) for x in balls)
            <= EPS * max(abs(row).max(), abs(start).max())
            < np.inf
        ):
            return
        yield row
