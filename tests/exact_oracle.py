"""Stability and margins in Python's own fractions, by a method that the product does not use.

The product looks for frequencies at which G is real. This looks at the Hurwitz determinants of the
characteristic polynomial as a weight moves by d: starting from a stable polynomial, stability ends
at the first d where the constant term or the last but one determinant vanishes (Orlando).
"""

from fractions import Fraction
from itertools import pairwise

from oracles import laplacian_in


def characteristic(graph):
    """det(sI + L) / s with the highest power first, by Faddeev and LeVerrier."""
    matrix, n = laplacian_in(Fraction, graph), len(graph)
    return _characteristic(matrix, n)


def _characteristic(matrix, n):
    coefficients, power = [Fraction(1)], [[Fraction(i == j) for j in range(n)] for i in range(n)]
    for k in range(1, n):
        power = [
            [
                -sum(a * b for a, b in zip(row, col, strict=True) if a)
                for col in zip(*power, strict=True)
            ]
            for row in matrix
        ]
        coefficients.append(-Fraction(sum(power[i][i] for i in range(n))) / k)
        for i in range(n):
            power[i][i] += coefficients[-1]
    return coefficients


def determinant(rows):
    rows, result = [list(row) for row in rows], Fraction(1)
    for k in range(len(rows)):
        pivot = next((r for r in range(k, len(rows)) if rows[r][k]), None)
        if pivot is None:
            return Fraction(0)
        rows[k], rows[pivot] = rows[pivot], rows[k]
        result *= rows[k][k] if pivot == k else -rows[k][k]
        for row in rows[k + 1 :]:
            factor = row[k] / rows[k][k]
            row[:] = [a - factor * b for a, b in zip(row, rows[k], strict=True)]
    return result


def hurwitz(q, size):
    at = dict(enumerate(q))
    return determinant(
        [[at.get(2 * c - r + 1, Fraction(0)) for c in range(size)] for r in range(size)]
    )


def is_stable(q):
    return all(hurwitz(q, size) > 0 for size in range(1, len(q)))


def shifted_by(q, amount):
    """q(s - amount), whose roots lie further right by that amount."""
    q = list(q)
    for end in range(len(q), 1, -1):
        for k in range(1, end):
            q[k] -= amount * q[k - 1]
    return q


def is_rate(q, rate, tolerance=Fraction(1, 10**6)):
    """Whether -rate is the largest real part of a root, to that relative tolerance."""
    low, high = sorted(Fraction(rate) * (1 + side * tolerance) for side in (-1, 1))
    return is_stable(shifted_by(q, low)) and not is_stable(shifted_by(q, high))


def _through(values):
    """The polynomial with these values at 0, 1, 2, ..., highest power first (Newton's form)."""
    leading = []
    for order in range(1, len(values) + 1):
        leading.append(values[0])
        values = [(b - a) / order for a, b in pairwise(values)]
    result = [Fraction(0)]
    for point, coefficient in reversed(list(enumerate(leading))):
        result = [a - point * b for a, b in zip([*result, coefficient], [0, *result], strict=True)]
    return _trimmed(result)


def _trimmed(f):
    return f[next((k for k, c in enumerate(f) if c), len(f)) :]


def _sturm(f):
    chain = [f, _trimmed([c * (len(f) - 1 - k) for k, c in enumerate(f[:-1])])]
    while chain[-1]:
        rest, by = chain[-2:]
        while len(rest) >= len(by):
            padded = [*by, *[0] * (len(rest) - len(by))]
            rest = _trimmed([a - rest[0] / by[0] * b for a, b in zip(rest, padded, strict=True)])
        chain.append([-c for c in rest])
    return chain[:-1]


def _fails_by(chains, end):
    """Whether one of the polynomials has a root above 0 and up to `end`; None is infinity."""

    def signs(chain, x):
        values = [
            f[0] if x is None else sum(c * x**k for k, c in enumerate(f[::-1])) for f in chain
        ]
        return [value > 0 for value in values if value], values[0] == 0

    def changes(found):
        return sum(a != b for a, b in pairwise(found))

    return any(
        (at_end := signs(chain, end))[1] or changes(signs(chain, 0)[0]) > changes(at_end[0])
        for chain in chains
    )


def boundary(graph, q, edge, side):
    """Sturm chains of what vanishes when the edge's weight has moved by side * d."""
    matrix, (i, j) = laplacian_in(Fraction, graph), map(graph.index, edge)
    matrix[i][i] += side
    matrix[i][j] -= side
    slope = [b - a for a, b in zip(q, _characteristic(matrix, len(graph)), strict=True)]
    moved = [[a + d * b for a, b in zip(q, slope, strict=True)] for d in range(len(q))]
    ends = [p[-1] for p in moved[:2]], [hurwitz(p, len(q) - 2) for p in moved[:-1]]
    return [_sturm(_through(values)) for values in ends]


def holds_margin(chains, low, high):
    """Whether stability first ends between low and high. Infinity says that it never does."""
    if low == float("inf"):
        return not _fails_by(chains, None)
    just_below = Fraction(low) * (1 - Fraction(1, 10**30))
    return not _fails_by(chains, just_below) and _fails_by(chains, Fraction(high))
