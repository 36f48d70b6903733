"""A block's eigenvalues in balls, each known to lie left of the imaginary axis, right or on it."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, arb, arb_mat, ctx, fmpz_poly

from pugraph.numerics.core.tolerances import TIE
from pugraph.numerics.exact.block import BITS, ExactBlock
from pugraph.numerics.exact.roots import even_and_odd, positive_roots, without_repeats
from pugraph.support.arrays import Floats
from pugraph.support.process_settings import in_turn


@dataclass(frozen=True)
class ExactSpectrum:
    values: list[Any]
    """Each non-zero eigenvalue as often as it occurs. A real part on the axis is exactly 0."""
    extra_zeros: int
    """How often 0 occurs besides the once of a closed component."""

    @property
    def is_stable(self) -> bool:
        return not self.extra_zeros and all(value.real > 0 for value in self.values)


@lru_cache(32)
def exact_spectrum(block: ExactBlock) -> ExactSpectrum:
    """The roots of ``det(sI + M)`` are the eigenvalues of ``-M``."""
    coefficients = block.characteristic.coeffs()
    zeros = next(k for k, c in enumerate(coefficients) if c)
    polynomial = fmpz_poly(coefficients[zeros:])
    # The pair +-jw are roots exactly when w^2 is a root of both the even and the odd part.
    even, odd = even_and_odd(without_repeats(polynomial))
    on_axis, bits = 2 * len(positive_roots(even.gcd(odd))), BITS + 10
    while True:
        with in_turn(ctx.workprec, bits):
            roots = polynomial.complex_roots()
            vague = [
                root.real
                for root, _ in roots
                if root.real.is_zero() or root.real.rel_accuracy_bits() < BITS
            ]
            if len(vague) == on_axis and all(part.contains(0) for part in vague):
                values = [
                    -(acb(0, root.imag) if root.real.contains(0) else root) / block.scale
                    for root, count in roots
                    for _ in range(count)
                ]
                return ExactSpectrum(values, zeros - block.closed)
        bits *= 2


def leftmost_vector(block: ExactBlock) -> Floats | None:
    """An eigenvector of the eigenvalue with the least real part; None if only complex ones have it.

    Each step of inverse iteration gains about the bits of the eigenvalue.
    """
    values = exact_spectrum(block).values
    least = min(float(value.real) for value in values)
    real = [v.real for v in values if v.imag.is_zero() and float(v.real) <= least * (1 - TIE)]
    if not real:
        return None
    with in_turn(ctx.workprec, 8 * BITS):
        shifted = arb_mat(block.matrix)
        for k in range(block.size):
            shifted[k, k] -= (real[0] * block.scale * (1 + arb(2) ** -BITS)).mid()
        x = arb_mat([[math.sqrt(2 + k)] for k in range(block.size)])
        for _ in range(4):
            x = shifted.solve(x, algorithm="approx")
        base = sum(x.entries()) / block.size if block.closed else 0  # before any rounding
        entries = [(entry - base).mid() for entry in x.entries()]
        largest = max(map(abs, entries))
        return np.array([float(entry / largest) for entry in entries])
