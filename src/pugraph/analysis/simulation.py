"""Trajectories of ``dx/dt = -Lx``: in continuous time, in discrete steps, or with a delay."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

from pugraph import limits
from pugraph.arrays import EPS, Floats, Sparse, frozen
from pugraph.display import Displayable
from pugraph.errors import InputError, LimitError
from pugraph.graph import GraphLike, Node, as_graph
from pugraph.states import States, state_vector

SMALL = 100
"""Up to this many nodes, dense products beat sparse ones."""
MOST_WORK = 3e11
"""Products with one matrix entry that a simulation may take: several minutes."""


@dataclass(frozen=True, eq=False)
class Trajectory(Displayable):
    """``states[k]`` holds the value of each of `nodes` at ``times[k]``."""

    nodes: tuple[Node, ...]
    times: Floats
    states: Floats

    @property
    def final(self) -> dict[Node, float]:
        return dict(zip(self.nodes, self.states[-1].tolist(), strict=True))


def simulate(
    graph: GraphLike,
    states: States,
    until: float,
    *,
    samples: int = 201,
    step: float | None = None,
    delay: float | None = None,
) -> Trajectory:
    """Follow `states` from time 0 to `until`, whether or not they converge.

    By default the result is the exact flow at `samples` evenly spaced times. With `step`, it is
    ``x <- x - step * L x`` at up to `samples` of the steps; a last, shorter step lands on `until`.
    With `delay`, it is ``dx/dt = -L x(t - delay)``, where the states were constant before time 0.
    """
    graph = as_graph(graph)
    start = state_vector(graph, states)
    for name, value in (("end time", until), ("step", step), ("delay", delay or None)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"the {name} must be positive and finite, not {value}")
    if step is not None and delay:
        raise InputError("choose a step or a delay, not both")
    if samples < 2:
        raise InputError("a trajectory needs at least two samples")
    if samples * len(graph) > limits.TRAJECTORY_CELLS:
        most = limits.TRAJECTORY_CELLS // len(graph)
        raise LimitError(f"the trajectory would be too large: up to {most:,} samples still work")

    laplacian, times = graph.laplacian(), np.linspace(0, until, samples)
    # A common offset does not move, and leaving it out keeps it from swamping the differences.
    offset = min(max(float(start.min()), 0.0), float(start.max()))
    if step is not None:
        times, rows = _stepped(laplacian, start - offset, until, step, samples)
    elif delay:
        rows = _delayed(laplacian, start - offset, times, delay)
    else:
        rows = _continuous(laplacian, start - offset, until, samples)
    result = np.empty((times.size, start.size))
    result[0] = start
    with np.errstate(all="ignore"):
        for k, row in enumerate(rows, 1):
            result[k] = row + offset
            if not np.isfinite(result[k]).all():
                raise LimitError(f"the states overflow before time {times[k]:g}: end sooner")
    return Trajectory(graph.nodes, frozen(times), frozen(result))


def _check_work(steps: float, laplacian: Sparse, advice: str) -> None:
    if steps > limits.SIMULATION_STEPS or steps * laplacian.nnz > MOST_WORK:
        raise LimitError(f"the simulation would take about {steps:.2g} steps: {advice}")


def _quick(laplacian: Sparse) -> Any:
    return laplacian.toarray() if laplacian.shape[0] <= SMALL else laplacian


def _continuous(laplacian: Sparse, x: Floats, until: float, samples: int) -> Iterator[Floats]:
    gap = until / (samples - 1)
    norm = float(abs(laplacian).sum(axis=1).max())
    if not math.isfinite(norm * until):
        raise LimitError("the end time is too large for these weights: end sooner")
    halvings = math.ceil(math.log2(max(norm * gap, 1)))
    products = 4 * norm * until + 30 * samples
    advance: Callable[[Floats], Floats]
    # A dense product does some fifty times more arithmetic a second than a sparse one.
    dense_work = (halvings + 10) * x.size**3 / 50
    if x.size <= limits.DENSE_NODES and dense_work < products * (laplacian.nnz + 5000):
        advance = _propagator(laplacian.toarray() * math.ldexp(gap, -halvings), halvings).dot
    else:
        _check_work(products, laplacian, "end sooner, or ask analyze for the final value")
        generator = -gap * laplacian

        def advance(x: Floats) -> Floats:
            return np.asarray(expm_multiply(generator, x))

    for _ in range(samples - 1):
        x = advance(x)
        yield x


def _propagator(short: Floats, doublings: int) -> Floats:
    """``expm(-short * 2**doublings)``. Restoring the row sums keeps long runs from drifting."""
    matrix: Floats = expm(-short)
    for _ in range(doublings):
        matrix = matrix @ matrix
        matrix[np.diag_indices_from(matrix)] += 1 - matrix.sum(axis=1)
    return matrix


def _stepped(
    laplacian: Sparse, start: Floats, until: float, step: float, samples: int
) -> tuple[Floats, Iterator[Floats]]:
    _check_work(until / step, laplacian, "take longer steps, or end sooner")
    count = max(1, math.ceil(until / step * (1 - 1e-12)))
    kept = np.unique(np.linspace(0, count, samples).round().astype(int))
    matrix = _quick(laplacian)

    def rows() -> Iterator[Floats]:
        x, wanted = start, set(kept.tolist())
        for k in range(1, count + 1):
            x = x - (step if k < count else until - (count - 1) * step) * (matrix @ x)
            if k in wanted:
                yield x

    return np.r_[kept[:-1] * step, until], rows()


def _delayed(laplacian: Sparse, start: Floats, times: Floats, delay: float) -> Iterator[Floats]:
    """The method of steps, exact to rounding: on each interval the solution is a polynomial."""
    _check_work(times[-1] / delay, laplacian, "take a longer delay, or end sooner")
    matrix = -delay * _quick(laplacian)
    coefficients, interval = start[:, None], -1
    for time in times[1:] / delay:
        while interval + 1 < time and np.isfinite(coefficients).all():
            integral = (matrix @ coefficients) / np.arange(1, coefficients.shape[1] + 1)
            coefficients = np.column_stack([coefficients.sum(axis=1), integral])
            if abs(coefficients[:, -1]).max() <= EPS**1.5 * abs(coefficients).max():
                coefficients = coefficients[:, :-1]
            interval += 1
        yield coefficients @ (time - interval) ** np.arange(coefficients.shape[1])
