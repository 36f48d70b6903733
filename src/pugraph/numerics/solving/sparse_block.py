"""One large group's block ``B`` of ``L``, known only by its products with vectors."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import LinearOperator, bicgstab

from pugraph.arrays import Array, Floats, Sparse
from pugraph.memo import remembered
from pugraph.numerics.core.groups import Groups
from pugraph.numerics.core.system import System
from pugraph.numerics.core.wiring import Wiring

Product = Callable[[Array], Array]
MOST_STEPS = 400
"""Of one Krylov solve. A small world needs 20 to 100; far more means that it will not settle."""


class SparseBlock:
    """``B = diag(degrees + ground) - A``."""

    def __init__(self, edges: Wiring, ground: Floats, closed: bool) -> None:
        self.edges, self.ground, self.closed = edges, ground, closed
        self.size, self.matrix = edges.size, edges.matrix
        self.diagonal = edges.degrees() + ground
        self.signed = edges.signed or bool((ground < 0).any())

    def __reduce__(self) -> tuple[type, tuple[Wiring, Floats, bool]]:
        edges = self.edges
        return SparseBlock, (edges.reweighted(edges.weights), self.ground, self.closed)

    @cached_property
    def heard(self) -> Floats:
        """Each node's absolute weights inside the group."""
        return self.edges.row_sums(abs(self.edges.weights))

    @cached_property
    def radius(self) -> float:
        """A bound on every ``|l|``. With hubs it is half of Gershgorin's."""
        sizes = abs(self.matrix) if self.edges.signed else self.matrix
        return perron_bound(sizes, abs(self.diagonal))

    @cached_property
    def is_small_world(self) -> bool:
        return is_small_world(self.matrix)

    def product(self, shift: complex = 0, moved: float = 0, transposed: bool = False) -> Product:
        """``x -> (B + shift I) x``, or the same for ``B'``.

        In a closed group ``moved 1 1' / n`` is added. That puts the eigenvalue 0 at `moved`, and
        changes no other, nor any difference between nodes (Wielandt).
        """
        matrix, diagonal = self.matrix.T if transposed else self.matrix, self.diagonal + shift
        moved = moved / self.size if self.closed else 0

        def times(x: Array) -> Array:
            if np.iscomplexobj(x):  # SciPy would copy the matrix into complex numbers each time
                pairs = np.ascontiguousarray(x).view(np.float64).reshape(-1, 2)
                heard = (matrix @ pairs).view(np.complex128)[:, 0]
            else:
                heard = matrix @ x
            result: Array = diagonal * x
            result -= heard
            if moved:
                result += moved * x.sum()
            return result

        return times


def perron_bound(sizes: Sparse, diagonal: Floats | float = 0.0) -> float:
    """At least the spectral radius of ``diag(diagonal) + sizes``, whose entries are not negative.

    For any positive ``v``, that is at most ``max (M v) / v`` (Collatz). A few products tighten it.
    """
    vector, bound = np.ones(sizes.shape[0]), math.inf
    for _ in range(8):
        image = sizes @ vector + diagonal * vector
        bound = min(bound, float((image / vector).max()))
        if not bound:
            break
        vector = image / bound + 0.05 * vector  # the second term keeps it positive
    return bound


def is_small_world(matrix: Sparse) -> bool:
    """Whether the busiest node reaches the others in ``3 log2(n)`` steps.

    Social and random graphs do, and paths and grids do not. On the first kind iteration settles
    quickly while elimination fills in, and on the second it is the other way round.
    """
    start = int(np.argmax(np.diff(matrix.indptr)))
    order, before = breadth_first_order(matrix, start)
    node = order[-1]
    for _ in range(round(3 * math.log2(matrix.shape[0]))):
        if node == start:
            return True
        node = before[node]
    return False


def krylov(
    product: Product, right: Array, tolerance: float, scale: Array | None = None
) -> Array | None:
    """Solve ``product(x) = right`` by BiCGSTAB, with the diagonal preconditioner ``1 / scale``.

    None if that does not settle. The caller must check the residual.
    """
    length = np.linalg.norm(right)  # SciPy's tests for a breakdown are absolute
    if not 0 < length < math.inf:
        return right.copy() if length == 0 else None
    shape = (right.size,) * 2
    operator = LinearOperator(shape, product, dtype=right.dtype)
    guess = None if scale is None else LinearOperator(shape, lambda x: x / scale, dtype=right.dtype)
    with np.errstate(all="ignore"):
        start: Any = None
        for _ in range(2):  # a breakdown, which a sparse right side invites, needs only a new start
            start, status = bicgstab(
                operator, right / length, start, rtol=tolerance, maxiter=MOST_STEPS, M=guess
            )
            if status >= 0:
                break
        found: Array = start * length
    return found if status <= 0 and np.isfinite(found).all() else None


@remembered
def _blocks(system: System) -> dict[tuple[bool, int], SparseBlock]:
    return {}


def sparse_block(system: System, parts: Groups, label: int) -> SparseBlock:
    """The block of one of the system's `groups` or `potential_groups`, shared by all who ask."""
    key, known = (parts is system.groups, int(label)), _blocks(system)
    if key not in known:
        known[key] = SparseBlock(*parts.inside(label), bool(parts.closed[label]))
    return known[key]
