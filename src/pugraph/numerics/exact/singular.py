"""Decide in exact arithmetic whether the eigenvalue 0 is repeated.

Floats are fractions with a power of two below, so they can be reduced modulo a prime. A
determinant that vanishes modulo three primes near 2**31 is taken to be zero.
"""

import numpy as np

from pugraph import limits
from pugraph.numerics.core.components import Components
from pugraph.support.arrays import Ints

PRIMES = (2_147_483_629, 2_147_483_587, 2_147_483_579)


def has_extra_zero(components: Components, label: int) -> bool:
    """Whether the component's block has an eigenvalue 0 besides the one that a closed component
    has.

    False also if the component is too large to tell.
    """
    members = components.members(label)
    if members.size > limits.DENSE_NODES:
        return False
    edges = components.edges.where(components.labels[components.edges.sources] == label)
    rows, columns = np.searchsorted(members, [edges.sources, edges.targets])
    inside = components.labels[edges.targets] == label
    fractions = [weight.as_integer_ratio() for weight in edges.weights.tolist()]
    for prime in PRIMES:
        residues = np.array([top * pow(bottom, -1, prime) % prime for top, bottom in fractions])
        matrix = np.zeros((members.size,) * 2, np.int64)
        np.add.at(matrix, (rows, rows), residues)
        matrix[rows[inside], columns[inside]] = -residues[inside]
        if components.closed[label]:
            matrix = matrix[:-1, :-1] - matrix[-1, :-1]  # states relative to the last node's
        if not _singular(matrix % prime, prime):
            return False
    return True


def _singular(matrix: Ints, prime: int) -> bool:
    for k in range(len(matrix)):
        rows = k + np.flatnonzero(matrix[k:, k])
        if not rows.size:
            return True
        matrix[[k, rows[0]]] = matrix[[rows[0], k]]
        pivot = matrix[k, k:] * pow(int(matrix[k, k]), -1, prime) % prime
        rest = rows[1:]
        matrix[rest, k:] = (matrix[rest, k:] - matrix[rest, k, None] * pivot) % prime
    return False
