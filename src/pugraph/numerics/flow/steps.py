"""Trajectories in discrete steps, and with a delay."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pugraph.arrays import EPS, Floats, Sparse
from pugraph.numerics.core.tolerances import TIE
from pugraph.numerics.flow.continuous import check_work

DENSE_PRODUCT_NODES = 100
"""Up to this many nodes, dense products beat sparse ones."""


def _quick(matrix: Sparse) -> Any:
    return matrix.toarray() if matrix.shape[0] <= DENSE_PRODUCT_NODES else matrix


def stepped(
    matrix: Sparse,
    start: Floats,
    until: float,
    step: float,
    samples: int,
    drive: Floats | float = 0.0,
) -> tuple[Floats, Iterator[Floats]]:
    """The times and rows of ``x <- x - step (M x - drive)``. A last, shorter step lands on
    `until`."""
    check_work(until / step, matrix, "take longer steps, or choose an earlier end time")
    count = max(1, math.ceil(until / step * (1 - TIE)))  # rounding must not add a step
    kept = np.unique(np.linspace(0, count, samples).round().astype(int))
    quick = _quick(matrix)

    def rows() -> Iterator[Floats]:
        x, wanted = start, set(kept.tolist())
        for k in range(1, count + 1):
            x = x - (step if k < count else until - (count - 1) * step) * (quick @ x - drive)
            if k in wanted:
                yield x

    return np.r_[kept[:-1] * step, until], rows()


def delayed(matrix: Sparse, start: Floats, times: Floats, delay: float) -> Iterator[Floats]:
    """The method of steps, exact to rounding: on each interval the solution is a polynomial.

    If ``x = sum c_k t^k`` on one interval of unit length, the next starts at ``sum c_k`` and has
    the further coefficients ``-delay M c_k / (k + 1)``. One far below rounding is dropped.
    """
    check_work(times[-1] / delay, matrix, "use a longer delay, or choose an earlier end time")
    quick = -delay * _quick(matrix)
    coefficients, interval = start[:, None], -1
    for time in times[1:] / delay:
        while interval + 1 < time and np.isfinite(coefficients).all():
            integral = (quick @ coefficients) / np.arange(1, coefficients.shape[1] + 1)
            coefficients = np.column_stack([coefficients.sum(axis=1), integral])
            if abs(coefficients[:, -1]).max() <= EPS**1.5 * abs(coefficients).max():
                coefficients = coefficients[:, :-1]
            interval += 1
        yield coefficients @ (time - interval) ** np.arange(coefficients.shape[1])
