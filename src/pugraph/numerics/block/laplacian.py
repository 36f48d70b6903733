"""One block of a Laplacian, and all that the rest of the numerics may ask of it.

``L`` is block triangular over its strongly connected components. Its eigenvalues are those of the
diagonal blocks, and the transfer function of an edge depends only on its listener's block. The
nodes that follow others in an opinion model form such a block too.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from pugraph import limits
from pugraph.numerics.block.deflated import Deflated
from pugraph.numerics.block.dense import DenseDeflated
from pugraph.numerics.block.diagonal import diagonal_of_inverse, probed_trace
from pugraph.numerics.block.inverses import Inverse, SolveFailed
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.null_vector import NullVector, null_vector
from pugraph.numerics.block.resistance import Inversion, by_cholesky, by_selection, by_solves
from pugraph.numerics.block.scaling import symmetrising
from pugraph.numerics.block.solver import Solver
from pugraph.numerics.core.components import Components
from pugraph.numerics.core.eigen import balancing
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import BACKWARD_ERROR, PRINTED_ERROR
from pugraph.support import memory
from pugraph.support.arrays import Array, Floats, Ints
from pugraph.support.budget import UNLIMITED, Budget
from pugraph.support.cache import cached

_T = TypeVar("_T")
PLAIN_ERROR = 1e-10
"""The relative error up to which eigenvalues need no scaling of the matrix."""


class LaplacianBlock(BlockMatrix):
    """``B = diag(degrees + excess) - A``. These are its operations:

    | to | call |
    |---|---|
    | multiply | `times` |
    | solve | `solve` with errors, `solve_roughly`, `solve_columns`, or `factorised` at a shift |
    | get entries of the inverse | `dense_inverse`, `resistances`, `inverse_diagonal` |
    | get its trace | `inverse_trace` |
    | get the left null vector | `null_vector` |
    | remove the eigenvalue 0 | `deflated`, `dense_deflated` |
    | get the eigenvalues of a tiny block | `plain_eigenvalues` |

    The two deflated forms give an operator that also multiplies, solves at any shift, and gives an
    eigenvalue's `gradient`. Grounding, scaling and the choice of route happen inside.
    """

    def solve(
        self, rhs: Floats | Estimate[Floats], transposed: bool = False, fine: bool = False
    ) -> Estimate[Floats]:
        """Solve with a regular block, by the first route that is accurate. A `fine` solve seeks
        every digit, at about twice the cost."""
        solver = Solver(self, transposed, fine)
        return solver.solve_inexact(rhs) if isinstance(rhs, Estimate) else solver.solve(rhs)

    def solve_roughly(self, rhs: Floats, transposed: bool, tolerance: float, solves: int) -> Floats:
        """Solve without a check, by the route that is cheapest for so many `solves`."""
        for inverse in self.inverses(solves):
            with suppress(SolveFailed):
                return inverse(rhs, transposed, tolerance)
        raise SolveFailed

    def solve_columns(self, rhs: Floats, tolerance: float) -> Floats:
        """Solve for each column, by the first route whose factors have not lost their digits."""
        for inverse in self.inverses(2 * rhs.shape[1]):
            with suppress(SolveFailed):
                if inverse.iterates or self.signed or inverse.accuracy < PRINTED_ERROR:
                    return np.column_stack([inverse(x, False, tolerance) for x in rhs.T.copy()])
        raise SolveFailed

    def solving_seconds(self, solves: int) -> float:
        """The estimated cost of so many solves, with any factorisation."""
        return self.plan.solving_seconds(solves)

    @cached
    def null_vector(self, use_tree: bool) -> NullVector:
        """The left null vector of a closed block. Check its errors before using it."""
        return null_vector(self, use_tree)

    def resistances(self, i: Ints, j: Ints, count: int, route: Inversion) -> Estimate[Floats]:
        """``b' B^-1 b`` with ``b = e_i - e_j``, for some of `count` links in a symmetric block."""
        if route != "solves":
            return (by_cholesky if route == "dense" else by_selection)(self, i, j)
        return by_solves(self, i, j, count)

    def inverse_diagonal(
        self, shares: Estimate[Floats] | None, budget: Budget = UNLIMITED
    ) -> Estimate[Floats] | None:
        """Of the inverse, or for a closed block with these `shares`, of the group inverse. It is
        None if the block cannot be factorised."""
        return diagonal_of_inverse(self, shares, budget)

    def inverse_trace(
        self, shares: Estimate[Floats] | None, budget: Budget = UNLIMITED
    ) -> Estimate[float]:
        """The sum of that diagonal. If it is not `certified`, it comes from random probes, and its
        error is half of a confidence interval."""
        if (found := self.inverse_diagonal(shares, budget)) is None:
            return probed_trace(self, None if shares is None else shares.value, budget)
        return Estimate(float(found.value.sum()), float(found.error.sum()))

    def deflated(self) -> Deflated:
        """The sparse operator without the eigenvalue 0, scaled to be nearly symmetric."""
        memory.require_for_graph("an eigenvalue", self.size, self.edges.weights.size, 300, 32)
        return Deflated(self, symmetrising(self, lambda: self.null_vector(True)))

    def dense_deflated(self, scaled: bool = True) -> DenseDeflated:
        """The same as a dense matrix. If it is `scaled`, it is as near to normal as can be."""
        return DenseDeflated(self, balancing(self.edges) if scaled else np.zeros(self.size))

    def plain_eigenvalues(self) -> Estimate[Array] | None:
        """Those of the unscaled dense matrix, but for the 0 of a closed block. It is None unless
        every real part has nearly all its digits.

        With the computed vectors ``V`` and their residuals ``R``, the matrix is similar to
        ``diag(values) + V^-1 R``. So no eigenvalue is off by more than ``|V^-1| |R|``.
        """
        matrix, norm = self.dense(), float(self.row_norms.max())
        if self.closed:  # this puts the eigenvalue 0 to the right of all others
            matrix += 2 * norm / self.size
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            values, vectors = np.linalg.eig(matrix)
            residual = np.linalg.norm(matrix @ vectors - vectors * values) + BACKWARD_ERROR * norm
            error = np.linalg.norm(np.linalg.inv(vectors)) * residual
            if error <= PLAIN_ERROR * abs(values.real).min():
                values = np.sort_complex(values)[: self.size - self.closed]
                return Estimate(values, np.full(values.size, error))
        return None

    def factorised(self, shift: complex, budget: float = math.inf) -> Inverse | None:
        """The inverse of ``B + shift I`` by a factorisation. It is None if that fails, or would
        take more than `budget` seconds."""
        plan = self.plan
        return self.inverse(plan.factorisation, shift) if plan.can_factorise(budget) else None


def block_of(system: System, components: Components, label: int) -> LaplacianBlock:
    """The block of one of the system's actual or potential components. All callers share it."""
    return _block(system, *_key(system, components, label))


def deflated_of(system: System, components: Components, label: int) -> Deflated:
    """The block's sparse operator, shared in the same way."""
    return _operator(system, block_of(system, components, label), LaplacianBlock.deflated)


def dense_of(
    system: System, components: Components, label: int, job: str, most: int | None = None
) -> DenseDeflated:
    """The block's dense operator. `job` names the need in a refusal, past `most` nodes."""
    limits.require_dense(int(components.sizes[label]), job, most)
    return _operator(system, block_of(system, components, label), LaplacianBlock.dense_deflated)


def _operator(system: System, block: LaplacianBlock, make: Callable[[LaplacianBlock], _T]) -> _T:
    """The system keeps it. If the block did, the two would hold each other's memory."""
    return system.memo.result(_made, system, make, block)


def _made(_: System, make: Callable[[LaplacianBlock], _T], block: LaplacianBlock) -> _T:
    return make(block)


def _key(system: System, components: Components, label: int) -> tuple[bool, int]:
    """If edges of weight 0 add nothing to a component, it has one block under both labels."""
    actual = system.components
    own = label if components is actual else actual.labels[components.members(label)[0]]
    same = (
        actual.sizes[own] == components.sizes[label]
        and actual.closed[own] == components.closed[label]
    )
    return bool(same), int(own if same else label)


@cached
def _block(system: System, actual: bool, label: int) -> LaplacianBlock:
    components = system.components if actual else system.potential_components
    return LaplacianBlock(
        *components.inside(label), bool(components.closed[label]), components.members(label)
    )
