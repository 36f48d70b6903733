"""A block's eigenvalues in balls, each known to lie left of the imaginary axis, right or on it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from flint import acb, ctx, fmpz_poly

from pugraph.numerics.exact.block import BITS, ExactBlock
from pugraph.numerics.exact.roots import even_and_odd, positive_roots, without_repeats


@dataclass(frozen=True)
class ExactSpectrum:
    values: list[Any]
    """Each non-zero eigenvalue as often as it occurs. A real part on the axis is exactly 0."""
    extra_zeros: int
    """How often 0 occurs besides the once of a closed group."""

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
        with ctx.workprec(bits):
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
