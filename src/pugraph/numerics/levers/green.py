"""``G = B^-1`` under changes of rank one, with the two diagonals that rank every candidate.

A change at node ``v`` moves the limits along ``G e_v``. Its size follows from ``(R G)_vv``, where
the *reader* ``R`` is mostly the identity, and its effect on a quadratic measure from the *energy*
``(G'QG)_vv``.

A small block is inverted. For a large one both diagonals are estimated, from each node's neighbours
and a sketch of what those miss, and are made exact only for the nodes of a shortlist. An update is
exact in any case, so a node that is known stays so.
"""

from collections.abc import Iterable

import numpy as np
from scipy import linalg, sparse

from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.levers.measures import Quadratic
from pugraph.support.arrays import Array, Floats, Ints, Sparse

RANK, SAMPLES = 20, 8
"""Vectors of the sketch, and random nodes whose true values set the scale of all estimates."""
SOLVES, ROUGH = 250, 1e-7
"""What a search spends, by which the route is chosen; and the tolerance of an iteration."""


class Green:
    def __init__(
        self, block: LaplacianBlock, quadratic: Quadratic, dense: bool, reader: Sparse | None = None
    ) -> None:
        self.block, self.quadratic, self.dense = block, quadratic, dense
        self.reader = sparse.eye_array(block.size, format="csr") if reader is None else reader
        self.known = np.full(block.size, dense)
        self._left = self._right = np.zeros((0, block.size))
        """The updates so far, as rows: ``G = B^-1 - left' right``."""
        if dense:
            self._inverse = inverse = block.dense_inverse()
            self.diagonal = np.asarray(self.reader.multiply(inverse.T).sum(axis=1))
            self.energy = np.zeros(block.size)
            for k in range(0, block.size, 256) if quadratic.name != "mean" else ():
                columns = np.ascontiguousarray(inverse[:, k : k + 256])
                self.energy[k : k + 256] = np.einsum("ij,ij->j", columns, quadratic.times(columns))
        else:
            self._estimate()

    def _solve(self, rhs: Floats, transposed: bool) -> Floats:
        if self.dense:
            return np.asarray((self._inverse.T if transposed else self._inverse) @ rhs)
        return self.block.solve_roughly(rhs, transposed, ROUGH, SOLVES)

    def times(self, rhs: Floats, transposed: bool = False) -> Floats:
        first, second = (self._left, self._right) if transposed else (self._right, self._left)
        return np.asarray(self._solve(rhs, transposed) - (first @ rhs) @ second)

    def column(self, node: int, transposed: bool = False) -> Floats:
        if not self.dense:
            return self.times(np.eye(1, self.block.size, node)[0], transposed)
        first, second = (self._left, self._right) if transposed else (self._right, self._left)
        return np.asarray(
            (self._inverse if transposed else self._inverse.T)[node] - first[:, node] @ second
        )

    def matrix(self) -> Floats:
        """All of a dense ``G``."""
        return np.asarray(self._inverse - self._left.T @ self._right)

    def learn(self, nodes: Iterable[int]) -> list[Floats]:
        """Make the diagonals exact at `nodes`, and give their columns."""
        columns = []
        for node in nodes:
            columns.append(column := self.column(node))
            self.diagonal[node] = (self.reader[[node]] @ column)[0]
            self.energy[node], self.known[node] = column @ self.quadratic.times(column), True
        return columns

    def subtract(self, left: Floats, right: Floats) -> None:
        """``G <- G - left right'``."""
        if self.quadratic.name != "mean":
            image = self.quadratic.times(left)
            self.energy += right * (right * (left @ image) - 2 * self.times(image, True))
        self.diagonal -= (self.reader @ left) * right
        self._left, self._right = np.vstack([self._left, left]), np.vstack([self._right, right])

    def across(self, i: Ints | slice, j: Ints | slice) -> tuple[Floats, Floats, Floats]:
        """Estimates of ``G_ij``, ``G_ji`` and ``(G'QG)_ij`` for all such pairs. They hold what
        reaches far, and so suit pairs that are not neighbours."""
        basis, mix, left, right = self._basis, self._mix, self._left, self._right
        ahead = basis[i] @ mix[:, j] - left[:, i].T @ right[:, j]
        back = mix[:, i].T @ basis[j].T - right[:, i].T @ left[:, j]
        return ahead, back, np.linalg.multi_dot([mix[:, i].T, self._gram, mix[:, j]])

    def _estimate(self) -> None:
        """``G`` is about ``near + basis mix``: a randomised range finder on ``G - near``."""
        quadratic, near, rng = self.quadratic, _near(self.block), np.random.default_rng(0)

        def far(columns: Array, transposed: bool) -> Array:
            solved = np.array([self._solve(column, transposed) for column in columns.T]).T
            return np.asarray(solved - (near.T if transposed else near) @ columns)

        probes = rng.normal(size=(self.block.size, min(RANK, self.block.size)))
        self._basis = basis = linalg.qr(far(probes, False), mode="economic")[0]
        self._mix = mix = far(basis, True).T
        image = quadratic.times(basis)
        self._gram = basis.T @ image
        self.diagonal = self.reader.multiply(near.T).sum(axis=1)
        self.diagonal += np.einsum("ij,ji->i", self.reader @ basis, mix)
        # Links between two neighbours are left out: finding them costs the square of a hub's size.
        self.energy = quadratic.diagonal @ near.multiply(near)
        self.energy -= 2 * near.diagonal() * quadratic.links.multiply(near).sum(axis=0)
        self.energy += np.einsum("ij,ji->i", 2 * near.T @ image + mix.T @ self._gram, mix)
        sample = rng.choice(self.block.size, min(SAMPLES, self.block.size), replace=False)
        guesses = self.diagonal[sample], self.energy[sample]
        self.learn(sample.tolist())
        for values, guess in zip((self.diagonal, self.energy), guesses, strict=True):
            if (guess > 0).any():
                values[~self.known] *= np.median(values[sample][guess > 0] / guess[guess > 0])


def _near(block: LaplacianBlock) -> Sparse:
    """Each column of ``G``, as if its node's neighbours heard nothing else that moves."""
    diagonal = np.maximum(block.diagonal, block.absolute_degrees / 2)
    walk = sparse.diags_array(1 / diagonal) @ block.adjacency
    echo = block.adjacency.multiply(walk.T).sum(axis=1)
    own = 1 / np.maximum(diagonal - echo, diagonal / 10)
    return sparse.csr_array((sparse.eye_array(block.size) + walk) @ sparse.diags_array(own))
