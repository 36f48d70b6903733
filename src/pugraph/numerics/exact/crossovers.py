"""An edge's ``G = N / Q`` with whole coefficients, and every frequency at which it is real.

With ``N(jw) = Ne + jw No``, ``Q(jw) = Qe + jw Qo`` and ``u = w^2``::

    |Q|^2 G(jw) = (Ne Qe + u No Qo) + jw (No Qe - Ne Qo)

So the crossovers are ``w = 0`` and the positive roots of the last bracket.
"""

from dataclasses import dataclass

from flint import acb, arb, ctx, fmpq, fmpz_poly

from pugraph.numerics.exact.block import BITS, Ball, ExactBlock, Polynomial, Rational
from pugraph.numerics.exact.roots import Root, even_and_odd, positive_roots, without_repeats
from pugraph.support.process_settings import in_turn

_U = fmpz_poly([0, 1])


@dataclass(frozen=True)
class ExactCrossover:
    frequency: Ball
    response: Ball


class ExactResponse:
    """``G(s)`` of the edge on which i listens to j (-1: to a node outside the block)."""

    def __init__(self, block: ExactBlock, i: int, j: int, link: bool = False) -> None:
        """With `link`, the reverse edge moves too, and its ``G`` is added."""
        top = _numerator(block, i, j) + (_numerator(block, j, i) if link else 0)
        common = top.gcd(block.characteristic)  # holds the pole at 0 of a closed component
        self.top, self.bottom = top // common, block.characteristic // common
        self.scale = block.scale
        """The polynomials are those of ``scale * L``: ``G(s) = scale * (N / Q)(scale * s)``."""

    @property
    def at_zero(self) -> Rational:
        return fmpq(self.scale * self.top[0], self.bottom[0])

    def __call__(self, s: complex) -> complex:
        """``nan`` at a pole. No other point needs more bits than the coefficients and powers
        have."""
        enough = 4 * (self.bottom.height_bits() + 64 * self.bottom.degree())
        for bits in (128, 1024, max(enough, 2048)):
            with in_turn(ctx.workprec, bits):
                point = acb(s) * self.scale
                value = self.scale * self.top(point) / self.bottom(point)
                if value.is_finite() and value.rel_accuracy_bits() >= BITS:
                    return complex(value)
        return complex("nan")

    def crossovers(self, bits: int = BITS) -> list[ExactCrossover]:
        """All of them by rising frequency, to `bits`. No pole may lie on the imaginary axis."""
        (ne, no), (qe, qo) = even_and_odd(self.top), even_and_odd(self.bottom)
        real, size = ne * qe + _U * no * qo, qe * qe + _U * qo * qo
        imaginary = without_repeats(no * qe - ne * qo)
        vanishing = imaginary.gcd(real)  # where G is 0, which no ball could show
        with in_turn(ctx.workprec, 2 * bits):
            found = [ExactCrossover(arb(0), arb(self.at_zero))]
            for root in positive_roots(vanishing):
                found.append(ExactCrossover(root.ball(bits).sqrt() / self.scale, arb(0)))
        found += [
            self._at(root, real, size, bits) for root in positive_roots(imaginary // vanishing)
        ]
        return sorted(found, key=lambda crossover: crossover.frequency.mid())

    def _at(self, root: Root, real: Polynomial, size: Polynomial, wanted: int) -> ExactCrossover:
        bits = wanted + 24
        while True:  # the value is not 0, so enough bits are reached
            with in_turn(ctx.workprec, bits + 32):
                u = root.ball(bits)
                value = self.scale * real(u) / size(u)
                if value.is_finite() and value.rel_accuracy_bits() >= wanted:
                    return ExactCrossover(u.sqrt() / self.scale, value)
            bits *= 2


def _numerator(block: ExactBlock, i: int, j: int) -> Polynomial:
    """``(e_i - e_j)' adj(sI + M) e_i``."""
    columns = reversed(block.adjugate_column(i))
    return fmpz_poly([b[i, 0] - b[j, 0] if j >= 0 else b[i, 0] for b in columns])


def first_failure(crossovers: list[ExactCrossover], sign: int) -> ExactCrossover | None:
    """The crossover that sets the margin down (`sign` 1) or up (-1); None if it is unbounded.

    Of crossovers that the balls cannot tell apart it is the lowest, with a ball around them all.
    """
    with in_turn(ctx.workprec, 8 * BITS):
        rivals = [c for c in crossovers if sign * c.response > 0]
        first = [c for c in rivals if not any(abs(d.response) > abs(c.response) for d in rivals)]
        if not first:
            return None
        response = first[0].response
        for crossover in first[1:]:
            response = response.union(crossover.response)
    return ExactCrossover(first[0].frequency, response)
