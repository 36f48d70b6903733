"""A small model in arithmetic of ever more digits, until two precisions give the same doubles."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx

from pugraph import limits
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import SOLVE_AIM
from pugraph.support.arrays import Floats
from pugraph.support.cache import cached_property
from pugraph.support.process_settings import in_turn

Precise = Any
"""FLINT's ``arb_mat``. Only its midpoints are used."""
PRECISIONS = 256, 384, 768, 1_536, 3_072
PRECISE_WORK = 1e9
"""The most for the nodes cubed times the bits, which is about half a minute."""


class TooFewBits(Exception):
    """A mode is too slow to be told from a conserved one."""


def precise(values: Floats) -> Precise:
    return arb_mat(values.reshape(len(values), -1).tolist())


def rounded(matrix: Precise) -> Floats:
    return np.array(list(map(float, matrix.entries()))).reshape(matrix.nrows(), -1)


def solved(matrix: Precise, rhs: Precise) -> Precise:
    try:
        return matrix.mid().solve(rhs.mid(), algorithm="approx").mid()
    except ZeroDivisionError:
        raise TooFewBits from None


class PreciseModel:
    def __init__(self, dynamics: Dynamics) -> None:
        size, edges, self.bits = dynamics.edges.size, dynamics.edges, ctx.prec
        self.identity, self.matrix = precise(np.eye(size)), arb_mat(size, size)
        self.anchor, totals = arb_mat(size, size), [arb(0)] * size
        ends = edges.sources.tolist(), edges.targets.tolist()
        for i, j, weight in zip(*ends, edges.weights.tolist(), strict=True):
            self.matrix[i, j] = -weight
            totals[i] += abs(weight) if dynamics.absolute else weight
        for i in range(size):
            loop = arb(
                0 if dynamics.loops is None else float(dynamics.loops[i] * dynamics.absolute)
            )
            self.anchor[i, i] = 0 if dynamics.anchor is None else float(dynamics.anchor[i])
            totals[i] += abs(loop) + self.anchor[i, i]
            self.matrix[i, i] = totals[i] - loop
        if dynamics.discrete and dynamics.absolute:  # whose rows must sum to 1 in all digits
            scales = arb_mat(size, size)
            for i, total in enumerate(totals):
                scales[i, i] = 1 / total if total > 0 else 1
            self.matrix, self.anchor = (scales * self.matrix).mid(), (scales * self.anchor).mid()
        self.small = arb(float(abs(rounded(self.matrix)).max()) or 1) / 2 ** (self.bits // 2)

    @cached_property
    def resolvent(self) -> Precise:
        """``(s I + M)^-1`` for a tiny ``s``. Times ``s``, it projects on what is conserved."""
        return solved(self.matrix + self.small * self.identity, self.identity)

    def projector(self, conserved: int) -> Precise:
        """Its error enters each of as many short steps as the slowest mode takes to fade."""
        found = self.small * self.resolvent
        if not abs(float(found.trace() - conserved)) < SOLVE_AIM * 2.0 ** -(self.bits // 4):
            raise TooFewBits
        return found


def with_more_digits(
    dynamics: Dynamics, job: Callable[[PreciseModel], Estimate[Floats]]
) -> Estimate[Floats] | None:
    """The job's numbers, or None if the model is too large or no precision is enough."""
    size, before = dynamics.edges.size, None
    for bits in PRECISIONS if size <= limits.EXACT_NODES else ():
        if max(bits, PRECISIONS[1]) * size**3 > PRECISE_WORK:
            break
        try:
            with in_turn(ctx.workprec, bits):
                found = job(PreciseModel(dynamics))
        except TooFewBits:
            continue
        if before is not None:
            return Estimate(found.value, found.error + abs(found.value - before.value))
        before = found
    return None
