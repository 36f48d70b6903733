"""The matrix ``P`` with ``x(infinity) = P x(0)``, applied without forming it.

A group that keeps a state ends at ``side_i * sum_j side_j p_j x_j(0)``. With ``C`` the nodes of all
such groups and ``T`` the others, those solve ``M_TT x_T = anchor x_T(0) + A_TC x_C``.
"""

from copy import copy
from functools import cached_property
from typing import Protocol

import numpy as np

from pugraph.arrays import EPS, Floats, Sparse
from pugraph.numerics.block.matrix import SparseBlock
from pugraph.numerics.block.solver import Answer, Solver
from pugraph.numerics.influence.shares import group_shares
from pugraph.numerics.limit.structure import Structure


class Projector(Protocol):
    def limits(self, states: Floats) -> Answer:
        """``P x``, and its absolute errors."""

    def origins(self, mix: Floats) -> Answer:
        """``P' mix``: the weight of each starting state in that mix of the limits."""


class GroupProjector:
    fine = False

    def __init__(self, structure: Structure) -> None:
        self.structure, self.dynamics = structure, structure.dynamics
        self.sides = structure.sides
        self.kept, self.rest = self.sides != 0, self.sides == 0

    @cached_property
    def shares(self) -> Answer:
        parts = self.structure.parts
        shares, errors = self.kept * 1.0, np.zeros(self.kept.size)
        for label in np.unique(parts.labels[self.kept & (parts.sizes[parts.labels] > 1)]).tolist():
            found, members = (
                group_shares(self.structure.system, label, "auto"),
                parts.members(label),
            )
            shares[members], errors[members] = found.values, found.errors
        return shares, errors

    @cached_property
    def solver(self) -> Solver:
        edges, ground = self.dynamics.edges, self.dynamics.ground
        if not self.kept.any():
            carrying = edges if edges.weights.all() else edges.where(edges.weights != 0)
            return Solver(SparseBlock(carrying, ground))
        inner, outward = edges.where(edges.weights != 0).grounded(self.rest)
        return Solver(SparseBlock(inner, outward + ground[self.rest]))

    def finer(self) -> "GroupProjector":
        """The same with fine solvers. It shares this one's factorisations."""
        twin = copy(self)
        twin.fine = True
        if self.rest.any():
            twin.solver = Solver(self.solver.block, fine=True)
        return twin

    @cached_property
    def _heard(self) -> Sparse:
        """``A_TC``, among all nodes."""
        edges = self.dynamics.edges
        return edges.where(self.rest[edges.sources] & self.kept[edges.targets]).matrix

    def _by_group(self, values: Floats) -> Floats:
        """For each node, the sum of `values` over its group."""
        labels = self.structure.parts.labels
        return np.asarray(np.bincount(labels, values)[labels], float)

    def limits(self, states: Floats) -> Answer:
        anchor = self.dynamics.anchor
        final, errors = np.zeros((2, states.size))
        right = np.zeros(states.size) if anchor is None else anchor * states
        inherited = None
        if self.kept.any():
            shares, doubts = self.shares
            final = self.sides * self._by_group(self.sides * shares * states)
            errors = self._by_group((doubts + EPS * abs(shares)) * abs(states))
            right = right + self._heard @ final
            inherited = (abs(self._heard) @ errors)[self.rest]
        if self.rest.any():
            final[self.rest], errors[self.rest] = self.solver.solve(right[self.rest])
            if inherited is not None and self.dynamics.edges.signed and not self.dynamics.absolute:
                errors[self.rest] += sum(map(abs, self.solver.solve(inherited)))
            elif inherited is not None:  # otherwise a limit is an average of those that it hears
                errors[self.rest] += errors[self.kept].max()
        return final, errors

    def origins(self, mix: Floats) -> Answer:
        return self.traced(mix, self.adjoint(mix))

    def adjoint(self, mix: Floats, unsure: Floats | None = None) -> Answer:
        """``u = M_TT^-T mix_T``, and 0 on C. The mix may itself be `unsure` by so much."""
        passed, doubts = np.zeros((2, mix.size))
        if (rest := self.rest).any() and unsure is None:
            passed[rest], doubts[rest] = self.solver.solve(mix[rest], True)
        elif rest.any() and unsure is not None:
            passed[rest], doubts[rest] = self.solver.solve_unsure(mix[rest], unsure[rest], True)
        return passed, doubts

    def traced(self, mix: Floats, adjoint: Answer, unsure: Floats | float = 0.0) -> Answer:
        """``u`` passes ``anchor u`` to the nodes of T, and ``A_TC' u`` on to C."""
        passed, doubts = adjoint
        anchor = 0.0 if self.dynamics.anchor is None else self.dynamics.anchor
        with np.errstate(invalid="ignore"):
            weights, errors = anchor * passed, np.where(anchor, anchor * doubts, 0)
            if self.kept.any():
                shares, share_errors = self.shares
                parts = self.sides * (mix + self._heard.T @ passed)
                total = self._by_group(parts)
                doubt = self._by_group(abs(self._heard).T @ doubts + 4 * EPS * abs(parts) + unsure)
                weights += self.sides * shares * total
                errors += np.where(self.kept, abs(shares) * doubt + share_errors * abs(total), 0)
        return weights, errors
