"""One strongly connected group as a dense linear system, factorised once.

The Laplacian is block triangular over the groups. Its eigenvalues are those of the blocks, and
the transfer function of an edge depends on the listener's block alone.
"""

from functools import cached_property

import numpy as np

from pugraph.arrays import Array, Floats, Ints
from pugraph.limits import require_dense
from pugraph.memo import remembered
from pugraph.numerics.core import elimination
from pugraph.numerics.core.eigen import Modes, balancing, decompose
from pugraph.numerics.core.groups import Groups
from pugraph.numerics.core.system import System
from pugraph.numerics.core.wiring import Wiring


class Block:
    """A group's Laplacian, balanced, and rid of the eigenvalue 0 if the group is closed."""

    def __init__(self, members: Ints, edges: Wiring, ground: Floats, closed: bool) -> None:
        self.members = members
        self.edges = edges
        self.ground = ground
        """Each member's total weight on nodes outside the group."""
        self.closed = closed
        self.signed = edges.signed or bool((ground < 0).any())
        self.norm = float((2 * edges.row_sums(abs(edges.weights)) + abs(ground)).max())

    @cached_property
    def scaling(self) -> Floats:
        return balancing(self.edges)

    def reduce(self, rows: Array) -> Array:
        """Map columns from the balanced nodes to the reduced system's states."""
        return _without(np.exp(self.scaling - self.scaling.max()), rows) if self.closed else rows

    @cached_property
    def basis(self) -> Floats:
        """Row k is node k in the reduced system's states."""
        return self.reduce(np.eye(self.edges.size)).T

    @cached_property
    def matrix(self) -> Floats:
        """The reduced system: its eigenvalues are the block's, less the 0 of a closed group."""
        edges, x = self.edges.where(self.edges.weights != 0), self.scaling
        scaled = edges.reweighted(edges.weights * np.exp(x[edges.sources] - x[edges.targets]))
        balanced = np.diag(edges.row_sums(edges.weights) + self.ground) - scaled.dense()
        return self.reduce(self.reduce(balanced).T).T

    @cached_property
    def modes(self) -> Modes:
        return decompose(self.matrix, max(self.norm, np.abs(self.matrix).max()))

    @cached_property
    def node_modes(self) -> tuple[Array, Array]:
        """The right and left eigenvectors, with a row for each balanced node."""
        with np.errstate(all="ignore"):
            return self.basis @ self.modes.right, self.basis @ self.modes.left.T

    def locate(self, nodes: Ints) -> Ints:
        """Positions of `nodes` among the members, and -1 for those outside."""
        at = np.minimum(np.searchsorted(self.members, nodes), self.members.size - 1)
        return np.where(self.members[at] == nodes, at, -1)

    def differences(self, rows: Array, i: Ints, j: Ints, power: int = 1) -> Array:
        """``(e_i - e_j)' rows`` for balanced `rows`, leaving out each j that is -1.

        Outputs of the system are balanced with `power` 1, and inputs with -1.
        """
        with np.errstate(all="ignore"):
            ratio = np.where(j < 0, 0, np.exp(power * (self.scaling[i] - self.scaling[j])))
            result: Array = rows[i] - ratio[:, None] * rows[j]
        return result

    @cached_property
    def slow_inverse(self) -> Floats | None:
        """For positive weights, a matrix with eigenvalues ``1 / l``, accurate for small ``l``."""
        weights, size = self.edges.dense(), self.edges.size
        with np.errstate(all="ignore"):
            if self.closed:
                times = elimination.passage(
                    weights, np.ones(size), np.zeros(1), np.ones(size, bool)
                )
                # Kac's formula gives the influence from the return times.
                spread = -times / (1 + (weights * times.T).sum(axis=1))
                inverse = _without(np.ones(size), _without(np.ones(size), spread).T).T
            else:
                inverse = elimination.inverse(weights, self.ground)
        return inverse if abs(inverse).max() < 1e280 else None

    @cached_property
    def _slow_modes(self) -> tuple[Array, Floats] | None:
        """Eigenvalues of `slow_inverse`, largest first, if the block needs and has them."""
        sizes = abs(self.modes.values)
        blurred = (sizes < 1e7 * self.modes.errors) & (sizes < 1e-4 * self.norm)
        if self.signed or not blurred.any() or self.slow_inverse is None:
            return None
        size = float(abs(self.slow_inverse).sum(axis=1).max())
        slow = decompose(self.slow_inverse / size, 1.0)
        order = np.argsort(-abs(slow.values))[: blurred.sum()]
        return slow.values[order] * size, slow.errors[order] * size

    @cached_property
    def eigenvalues(self) -> tuple[Array, Floats]:
        """The reduced system's eigenvalues and their errors, with the least ones sharpened."""
        values, errors = self.modes.values.astype(complex), self.modes.errors.copy()
        if self._slow_modes is not None:
            times, doubts = self._slow_modes
            sharp = doubts < 1e-7 * abs(times)
            least = np.argsort(abs(values))[: sharp.sum()]
            values[least] = 1 / times[sharp]
            errors[least] = abs(values[least]) * (doubts[sharp] / abs(times[sharp]))
        return values, errors

    def deciding_eigenvalues(self) -> tuple[Array, Floats]:
        """`eigenvalues`, less those too small to resolve but too large to set the rate."""
        values, errors = self.eigenvalues
        lost = values.real <= errors
        if self._slow_modes is not None and lost.any() and not lost.all():
            times, doubts = self._slow_modes
            longest = (abs(times) + doubts)[doubts >= 1e-7 * abs(times)].max(initial=0)
            # Positive weights keep every eigenvalue pi/n off the axis (Dmitriev and Dynkin).
            floor = np.sin(np.pi / (self.edges.size + 1)) / longest if longest else 0
            if floor > values[~lost].real.min():
                return values[~lost], errors[~lost]
        return values, errors


def _without(direction: Floats, rows: Array) -> Array:
    """The columns of `rows` in an orthonormal basis of the space orthogonal to `direction`."""
    mirror = direction / np.linalg.norm(direction)
    mirror[0] += 1
    result: Array = (rows - np.outer(mirror, mirror @ rows) / mirror[0])[1:]
    return result


@remembered
def _blocks(system: System) -> dict[tuple[bytes, bool], Block]:
    return {}


def block_of(system: System, parts: Groups, label: int, job: str) -> Block:
    """The block of one group, shared by all who ask. `job` names the need in a refusal."""
    members, closed = parts.members(label), bool(parts.closed[label])
    require_dense(members.size, job)
    key, known = (members.tobytes(), closed), _blocks(system)
    if key not in known:
        known[key] = Block(members, *parts.inside(label), closed)
    return known[key]
