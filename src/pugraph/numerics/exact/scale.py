"""The negative scale of one component, as the least positive root of a polynomial.

Let ``q(s, t) = det(sI + B+ + t B-)``, less the factor ``s`` of a closed component. From a stable
start, stability ends where ``q(0, t) = 0``, or where two roots ``s`` first add up to 0. There the
even and the odd part of ``q`` have a root in common, so their resultant vanishes.
"""

import math

from flint import ctx, fmpq_poly, fmpz_mpoly_ctx, fmpz_poly

from pugraph.numerics.exact.block import BITS, ExactBlock, Polynomial
from pugraph.numerics.exact.roots import positive_roots
from pugraph.support.process_settings import in_turn

RESULTANT_WORK = 4e5
"""The resultant's degree squared times the component's nodes: some seconds."""


def exact_scale(block: ExactBlock) -> float | None:
    """None if it would take too long. The positive weights alone must be stable."""
    negative = len({i for i, w in zip(block.sources.tolist(), block.weights, strict=True) if w < 0})
    if (block.size * min(negative, block.size / 2)) ** 2 * block.size > RESULTANT_WORK:
        return None
    # The degree in t is at most the rank of B-. Whole weights keep all points on one scale.
    whole = [weight * block.scale for weight in block.weights]
    points = (
        block.with_weights([w * t if w < 0 else w for w in whole]) for t in range(negative + 1)
    )
    rows = [point.characteristic.coeffs()[block.closed :] for point in points]
    powers = [_through(list(values)) for values in zip(*rows, strict=True)]
    ring = fmpz_mpoly_ctx.get(("u", "t"), "lex")
    even, odd = (
        ring.from_dict({(k, n): c for k, p in enumerate(part) for n, c in enumerate(p.coeffs())})
        for part in (powers[::2], powers[1::2])
    )
    terms = {n: c for (_, n), c in even.resultant(odd, "u").to_dict().items()}
    swinging = fmpz_poly([terms.get(n, 0) for n in range(max(terms) + 1)])
    roots = *positive_roots(powers[0]), *positive_roots(swinging)
    with in_turn(ctx.workprec, BITS):
        return min((float(root.ball(BITS)) for root in roots), default=math.inf)


def _through(values: list[int]) -> Polynomial:
    """The polynomial with whole coefficients that has these values at 0, 1, 2, ... (Newton)."""
    result, basis = fmpq_poly(0), fmpq_poly(1)
    for point, value in enumerate(values):
        result += basis * ((value - result(point)) / basis(point))
        basis *= fmpq_poly([-point, 1])
    return result.numer()
