"""The true variances and times. They use no Schur form, no doubling and no search."""

import math
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from flint import arb_mat, ctx, fmpq_mat

import pugraph as pg
from benchmarks.sweep import judges
from benchmarks.sweep.judges import BITS, TINY, Matrix
from pugraph.support.arrays import Floats

LATER = 1.01, 1.03, 1.1, 1.2, 1.35, 1.5, 2, 3
"""Multiples of a settling time at which the distance must not have risen again."""


def _doubles(matrix: Any) -> Floats:
    return np.array(list(map(float, matrix.entries()))).reshape(matrix.nrows(), -1)


def _lyapunov(matrix: Any, forcing: Any, discrete: bool) -> Any:
    """As one linear system, with an unknown for each pair of nodes."""
    size = matrix.nrows()
    pairs = list(combinations_with_replacement(range(size), 2))
    places = {ends: k for k, pair in enumerate(pairs) for ends in (pair, pair[::-1])}
    system, rows = arb_mat(len(pairs), len(pairs)), matrix.tolist()
    for k, (i, j) in enumerate(pairs):
        for a in range(size):
            system[k, places[a, j]] += rows[i][a]
            system[k, places[i, a]] += rows[j][a]
            for b in range(size) if discrete else ():
                system[k, places[a, b]] -= rows[i][a] * rows[j][b]
    found = system.solve(arb_mat([[forcing[pair]] for pair in pairs]), algorithm="approx")
    return arb_mat([[found[places[i, j], 0] for j in range(size)] for i in range(size)])


def noise(
    graph: pg.Graph, name: str, sources: Floats, hold: list[int]
) -> tuple[Floats, float | None] | None:
    """The variances and the drift, or None if there is no steady state."""
    free, discrete = [k for k in range(len(graph)) if k not in hold], name[0] in "adf"
    rows = judges.model(graph, name)[0].tolist()
    matrix, variances = fmpq_mat([[rows[i][j] for j in free] for i in free]), np.zeros(len(graph))
    conserved, identity = len(free) - matrix.rank(), judges.identity(len(free))
    if not judges.settles(matrix, discrete) or conserved > (0 if hold else 1):
        return None
    with ctx.workprec(4 * BITS):
        forcing = arb_mat(np.diag(sources[free]).tolist())
        if not conserved:
            variances[free] = _doubles(_lyapunov(arb_mat(matrix), forcing, discrete)).diagonal()
            return variances, None
        projector = arb_mat(TINY * identity + matrix).solve(arb_mat(TINY * identity))
        column = _doubles(projector)[:, np.argmax(abs(_doubles(projector)).max(axis=0))]
        if np.ptp(abs(column)) > 1e-14 * abs(column).max():
            return None
        rest, sides = arb_mat(identity) - projector, np.sign(column)
        found = _lyapunov(arb_mat(matrix) + projector, rest * forcing * rest.transpose(), discrete)
        centring = arb_mat(identity) - arb_mat(np.outer(sides, sides).tolist()) / len(free)
        drift = float((projector * forcing * projector.transpose())[0, 0])
        return _doubles(centring * found * centring).diagonal(), drift


def crosses(
    matrix: Matrix,
    anchor: Matrix,
    discrete: bool,
    states: Floats | None,
    tolerance: float,
    low: float,
    high: float,
) -> bool:
    """Whether the last time above the tolerance lies between the two bounds."""
    identity = judges.identity(matrix.nrows())
    with ctx.workprec(6 * BITS):
        small = TINY * identity
        start = arb_mat(identity) - arb_mat(small + matrix).solve(arb_mat(small + anchor))
        start = start if states is None else start * arb_mat(judges.column(states))

        def distance(time: float) -> float:
            if discrete:
                high, low = divmod(int(time), 2**60)  # FLINT's powers have 64 bits
                step = arb_mat(identity - matrix)
                moved = ((step**2**60) ** high if high else step**0) * step**low * start
            else:
                moved = arb_mat(-matrix * judges.exact(time)).exp() * start
            return float(abs(_doubles(moved)).sum(axis=1).max())

        level = tolerance * (1 if states is None else distance(0)) * (1 + 1e-12 * discrete)
        if distance(0) < 1e-100:
            return low == 0
        if low and distance(math.ceil(low) - 1 if discrete else low) <= level:
            return False
        entries = _doubles(arb_mat(matrix))
        rises = (2 * entries.diagonal() < abs(entries).sum(axis=1) * (1 - 1e-12)).any()
        rises |= discrete and (abs(np.eye(len(entries)) - entries).sum(axis=1) > 1 + 1e-12).any()
        later = (1, *LATER * bool(rises))
        return high == math.inf or all(distance(high * factor) <= level for factor in later)


def hitting_times(matrix: Matrix, target: int) -> Floats:
    """A walk that may never arrive takes as long as a faint killing lets it live."""
    size = matrix.nrows()
    system, ones = fmpq_mat(matrix) + TINY * judges.identity(size), np.arange(size) != target
    for j in range(size):
        system[target, j] = int(j == target)
    with ctx.workprec(6 * BITS):
        found = _doubles(arb_mat(system).solve(arb_mat(judges.column(ones))))[:, 0]
    return np.where(found > 1e95, np.inf, np.where(ones, found, 0))
