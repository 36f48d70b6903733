"""The positive roots of a polynomial with whole coefficients, each in an interval of its own."""

from dataclasses import dataclass
from itertools import pairwise

from flint import arb, fmpq, fmpq_poly, fmpz_poly

from pugraph.numerics.exact.block import Ball, Polynomial, Rational

_X_PLUS_1 = fmpz_poly([1, 1])


@dataclass
class Root:
    """The one root of `polynomial`, a simple one, from `low` to `high`."""

    polynomial: Polynomial
    low: Rational
    high: Rational

    def ball(self, bits: int) -> Ball:
        """The root to a relative accuracy of `bits`, by Abbott's quadratic interval refinement.

        The secant predicts which of `parts` equal parts holds the root. Exact signs confirm that;
        `parts` is squared after a hit, and its root taken after a miss.
        """
        f, low, high, depth = self.polynomial, self.low, self.high, 2
        at_low, at_high = f(low), f(high)
        while (high - low) * 2**bits > low:
            parts = 2 ** min(depth, bits)
            width = (high - low) / parts
            a = low + width * min((parts * at_low / (at_low - at_high)).floor(), parts - 1)
            b = a + width
            at_a, at_b = f(a), f(b)
            if not (at_a and at_b):
                low = high = b if at_a else a
            elif (at_a > 0) != (at_b > 0):
                low, high, at_low, at_high, depth = a, b, at_a, at_b, 2 * depth
            elif (at_a > 0) == (at_low > 0):
                low, at_low, depth = b, at_b, max(1, depth // 2)
            else:
                high, at_high, depth = a, at_a, max(1, depth // 2)
        self.low, self.high = low, high
        return arb(low).union(arb(high))


def even_and_odd(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """``e`` and ``o`` with ``polynomial(jw) = e(u) + jw o(u)``, where ``u = w^2``."""
    signed = [-c if k & 2 else c for k, c in enumerate(polynomial.coeffs())]
    return fmpz_poly(signed[::2]), fmpz_poly(signed[1::2])


def without_repeats(polynomial: Polynomial) -> Polynomial:
    """The same roots, each once, less the root 0."""
    simple = (
        polynomial // polynomial.gcd(polynomial.derivative())
        if polynomial.degree() > 0
        else polynomial
    )
    return simple if simple[0] else fmpz_poly(simple.coeffs()[1:])


def positive_roots(polynomial: Polynomial) -> list[Root]:
    """Intervals are halved until Descartes's rule of signs allows no root in them, or just one."""
    f = without_repeats(polynomial)
    if not _sign_changes(f):
        return []
    low, high = fmpq(2) ** -_root_bits(fmpz_poly(f.coeffs()[::-1])), fmpq(2) ** _root_bits(f)
    pending, found = [(low, high)], []
    while pending:
        low, high = pending.pop()
        count = _most_roots(f, low, high)
        if count == 1 and high <= 2 * low:
            found.append(Root(f, low, high))
        elif count:
            # Roots may span hundreds of octaves, so those are halved first.
            octaves = (high / low).floor().bit_length() - 1
            middle = low * 2 ** (octaves // 2) if octaves > 1 else (low + high) / 2
            if not f(middle):
                found.append(Root(f, middle, middle))
                f //= fmpz_poly([-middle.p, middle.q])
            pending += [(low, middle), (middle, high)]
    return sorted(found, key=lambda root: root.low + root.high)


def _root_bits(f: Polynomial) -> int:
    """All roots are below two to this power: ``|x| <= 2 max |c_k / c_n|^(1/(n-k))`` (Fujiwara)."""
    *lower, top = (abs(c).bit_length() for c in f.coeffs())
    return 2 + max((bits - top + 1) // (len(lower) - k) + 1 for k, bits in enumerate(lower) if bits)


def _sign_changes(f: Polynomial) -> int:
    return sum(a != b for a, b in pairwise(c > 0 for c in f.coeffs() if c))


def _most_roots(f: Polynomial, low: Rational, high: Rational) -> int:
    """``x -> low + (high - low) / (1 + x)`` maps all positive x onto the interval."""
    on_unit = fmpq_poly(f)(fmpq_poly([low, high - low])).numer()
    return _sign_changes(fmpz_poly(on_unit.coeffs()[::-1])(_X_PLUS_1))
