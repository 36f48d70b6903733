"""Ways to evaluate ``G(s) = (e_i - e_j)' (sI + L)^-1 e_i`` for many edges at once.

A response maps points ``s`` to an estimate with one row for each edge. Its error is complex: the
real and imaginary parts are the errors of the real and imaginary parts of the value.
Responses hold plain arrays, so they can be sent to other processes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pugraph.numerics.block.dense import DenseDeflated, NodeRows
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.core import elimination, wide
from pugraph.numerics.core.edge_arrays import jittered
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import BACKWARD_ERROR, SEARCH_TIE
from pugraph.numerics.core.tree import Tree, inner_masses, outer_masses
from pugraph.numerics.margins.clusters import Fractions
from pugraph.support.arrays import Array, Floats, Ints

Response = Callable[[Array], Estimate[Array]]


def _with_noise(values: Array, shaken: Array) -> Estimate[Array]:
    """`values`, and their distance from the same computation on jittered weights."""
    values = values.astype(np.result_type(values, 1j), copy=False)
    noise = np.ascontiguousarray(shaken - values)
    parts = noise.view(noise.real.dtype)
    np.abs(parts, out=parts)
    return Estimate(values, noise)


class TreeResponse:
    """The mass recurrence: linear time for all edges of a tree together.

    With the link cut, i heads a branch of mass ``m_i`` and j one of mass ``m_j``. Then
    ``G(s) = 1 / (w_ij + m_i (s + w_ji / m_j))``.
    """

    def __init__(self, tree: Tree, i: Ints, j: Ints, reaches_zero: bool) -> None:
        """Unless it `reaches_zero`, the tree is too slow for its value at 0 to be found."""
        self.trees = tree, tree.jittered()
        self.zero = wide.near_zero() if reaches_zero else np.nan
        self.child = np.maximum(tree.place[i], tree.place[j])
        self.rising = (tree.place[i] == self.child)[:, None]

    def __call__(self, s: Array) -> Estimate[Array]:
        points = (s, s) if s.any() else (s.real + self.zero, s.real + 2 * self.zero)
        return _with_noise(*map(self._evaluate, self.trees, points))

    def _evaluate(self, tree: Tree, s: Array) -> Array:
        inner = inner_masses(tree, s)
        inner, outer = inner[self.child], outer_masses(tree, s, inner)[self.child]
        up, down = tree.up[self.child, None], tree.down[self.child, None]
        own, other = np.where(self.rising, inner, outer), np.where(self.rising, outer, inner)
        weight, back = np.where(self.rising, up, down), np.where(self.rising, down, up)
        values: Array = 1 / (weight + own * (s + back / other))
        return values


@dataclass(frozen=True)
class ModalResponse:
    """Partial fractions of a block: one factorisation serves all its edges.

    ``G(s) = sum_k c_k b_k / (s + l_k)`` with ``c = (e_i - e_j)' right`` and ``b = left e_i``.
    The factors are exact for a matrix ``B + E``, which moves ``G`` by ``y' E x`` for the states
    ``x = (sI + B)^-1 e_i`` and ``y' = (e_i - e_j)' (sI + B)^-1``. The noise is ``|E| |x| |y|``,
    with the lengths added up mode by mode, and the rounding of each term.
    """

    poles: Array
    orders: Ints
    residues: Array
    outputs: Floats
    inputs: Floats
    rounding: Floats
    backward: float

    @classmethod
    def of(
        cls,
        dense: DenseDeflated,
        terms: Fractions,
        on_nodes: tuple[NodeRows, NodeRows],
        i: Ints,
        j: Ints,
    ) -> "ModalResponse":
        right, left = on_nodes
        outputs, inputs = dense.differences(right, i, j), left[i]
        # A small difference of two large entries is no better known than the entries.
        listener = right[i]
        spread = abs(listener) + abs(outputs - listener)
        condition = terms.conditions
        sizes = abs(inputs)
        columns = [(outputs * inputs, abs(outputs * condition) ** 2, sizes**2, spread * sizes)]
        poles, orders = [terms.poles], [np.ones(terms.poles.size, np.int64)]
        if terms.clusters:
            # A cluster's terms of one order share their pole, so each order needs one column.
            alone = np.ones(terms.poles.size, bool)
            for own, powers in terms.clusters:
                alone[own] = False
                c, b, spreads = outputs[:, own], inputs[:, own], spread[:, own]
                for order, power in enumerate([np.eye(own.size), *powers], 1):
                    x, y = b @ power.T, c @ power * condition[own]
                    parts = c * x, abs(y) ** 2, abs(x) ** 2, spreads * (abs(b) @ abs(power.T))
                    residue, *others = (part.sum(axis=1, keepdims=True) for part in parts)
                    columns.append((residue, others[0], others[1], others[2]))
                    poles.append(terms.poles[own[:1]])
                    orders.append(np.array([order]))
            first = [part[:, alone] for part in columns[0]]
            columns[0], poles[0] = (first[0], first[1], first[2], first[3]), poles[0][alone]
            orders[0] = orders[0][alone]
        residues, seen, driven, rounding = (
            map(np.hstack, zip(*columns, strict=True)) if terms.clusters else columns[0]
        )
        joined = np.concatenate(poles), np.concatenate(orders)
        return cls(*joined, residues, seen, driven, BACKWARD_ERROR * rounding, terms.backward)

    def __call__(self, s: Array) -> Estimate[Array]:
        fractions = 1 / (s + self.poles[:, None] + 0j)
        higher = self.orders > 1
        if higher.any():  # the powers of N were divided by Re m
            near = fractions[higher] * self.poles[higher, None].real
            fractions[higher] *= near ** (self.orders[higher, None] - 1)
        sizes = abs(fractions)
        squares = sizes**2
        noise = self.backward * np.sqrt((self.outputs @ squares) * (self.inputs @ squares))
        noise += self.rounding @ sizes
        if higher.any():  # the series were cut for points no nearer to the pole than the axis is
            noise[:, (abs(near) > 1 + SEARCH_TIE).any(axis=0)] = np.inf
        # The error is itself real on the real axis, so its imaginary part vanishes with s.
        imaginary = np.minimum(1, 2 * self.orders.max() * abs(s.imag) / abs(self.poles).min())
        return Estimate(self.residues @ fractions, noise * (1 + 1j * imaginary))


class EliminationResponse:
    """Subtraction-free elimination at each ``s``: slow, but unmoved by bad scaling.

    Let ``u`` solve ``(sI + B) u = load`` with ``u_i`` held at 0, where the load is ``s + ground``.
    Then ``G(s) = u_j / (load_i + sum_k w_ik u_k)``, with ``u_j = 1`` for a j outside the component.
    """

    def __init__(self, block: BlockMatrix, i: Ints, j: Ints) -> None:
        self.edges, self.excess, self.closed = block.edges, block.excess, block.closed
        self.i, self.j = i, j

    def __call__(self, s: Array) -> Estimate[Array]:
        shaken = self.edges.reweighted(jittered(self.edges.weights)).dense()
        return _with_noise(
            self._evaluate(self.edges.dense(), self.excess, s[:, None]),
            self._evaluate(shaken, jittered(self.excess, seed=1), s[:, None]),
        )

    def _evaluate(self, weights: Floats, excess: Floats, s: Array) -> Array:
        # In a closed component the factor s is taken out of the load, which cancels the pole at 0.
        load = np.ones_like(s + excess) if self.closed else s + excess
        wanted = np.bincount(self.i, minlength=excess.size) > 0
        times = elimination.passage(weights, load, s if self.closed else np.ones(1), wanted)
        returns = load + np.einsum("ik,ski->si", weights, times)
        values: Array = np.where(self.j < 0, 1, times[:, self.j, self.i]) / returns[:, self.i]
        return values.T


@dataclass(frozen=True)
class LinkResponse:
    """Both directions of each link moved together: the sum of the two edges' responses."""

    both: Response
    """Rows for the links' first edges, and then for their reverses."""

    def __call__(self, s: Array) -> Estimate[Array]:
        found = self.both(s)
        return Estimate(np.add(*np.split(found.value, 2)), np.add(*np.split(found.error, 2)))
