"""Influence and value of a closed component as fractions, and what one weight does to the value."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat, fmpz_mat

from pugraph.numerics.exact.block import ExactBlock, Rational, rational
from pugraph.support.arrays import Floats


def _bordered(block: ExactBlock, column: Sequence[Any]) -> list[list[Any]]:
    """``L`` with `column` in place of its last, which is minus the sum of the others."""
    return [[*row[:-1], entry] for row, entry in zip(block.rows, column, strict=True)]


def exact_shares(block: ExactBlock) -> list[Rational] | None:
    """``p' [L less its last column, 1] = e_n'``. None if the eigenvalue 0 is repeated."""
    last = fmpz_mat(block.size, 1, [0] * (block.size - 1) + [1])
    try:
        return list(fmpz_mat(_bordered(block, [1] * block.size)).transpose().solve(last).entries())
    except ZeroDivisionError:
        return None


def exact_pull(block: ExactBlock, states: Floats) -> tuple[list[Rational], Rational]:
    """``z`` and the value, from ``L z + value = x`` with the last ``z`` held at 0."""
    matrix = fmpq_mat(_bordered(block, [1] * block.size))
    *pull, value = matrix.solve(fmpq_mat([[rational(x)] for x in states.tolist()])).entries()
    return [*(z * block.scale for z in pull), fmpq(0)], value


def weight_for_value(
    block: ExactBlock, edge: int, states: Floats, target: float
) -> tuple[Fraction | None, bool]:
    """The one weight of the block's edge number `edge` that can give `target`, if there is one;
    and whether every weight can.

    ``p'(x - target) = 0`` makes ``[L less its last column, x - target]`` singular. The weight
    stands in one row only, so that determinant is ``f(0) + w (f(1) - f(0))``.
    """
    offsets = [rational(x) - rational(target) for x in states.tolist()]

    def determinant(weight: int) -> Rational:
        changed = block.with_weights(replaced(block, edge, Fraction(weight)))
        return fmpq_mat(_bordered(changed, offsets)).det() / fmpq(changed.scale) ** (block.size - 1)

    at_zero, at_one = determinant(0), determinant(1)
    if at_zero == at_one:
        return None, not at_zero
    root = at_zero / (at_zero - at_one)
    return Fraction(int(root.p), int(root.q)), False


def replaced(block: ExactBlock, edge: int, weight: Fraction) -> list[Fraction]:
    return [weight if k == edge else old for k, old in enumerate(block.weights)]
