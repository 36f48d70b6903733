"""The matrix ``P`` with ``x(infinity) = P x(0)``, applied without forming it.

A component that keeps a state ends at ``side_i * sum_j side_j p_j x_j(0)``. With ``C`` the nodes of
all such components and ``T`` the others, those solve ``M_TT x_T = anchor x_T(0) + A_TC x_C``.
"""

from copy import copy
from typing import Protocol

import numpy as np

from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.influence.shares import component_null_vector
from pugraph.numerics.limit.structure import Structure
from pugraph.support.arrays import EPS, Flags, Floats, Sparse
from pugraph.support.cache import cached_property


class Projector(Protocol):
    def limits(self, states: Floats) -> Estimate[Floats]:
        """``P x``, and its absolute errors."""

    def origins(self, mix: Floats) -> Estimate[Floats]:
        """``P' mix``: the weight of each starting state in that mix of the limits."""


class ComponentProjector:
    fine = False
    """Whether its solves seek every digit."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.dynamics = structure, structure.dynamics
        self.sides = structure.sides
        self.kept, self.rest = self.sides != 0, self.sides == 0

    @cached_property
    def shares(self) -> Estimate[Floats]:
        components = self.structure.components
        shares, errors = self.kept * 1.0, np.zeros(self.kept.size)
        for label in np.unique(
            components.labels[self.kept & (components.sizes[components.labels] > 1)]
        ).tolist():
            found, members = (
                component_null_vector(self.structure.system, label, "auto"),
                components.members(label),
            )
            shares[members], errors[members] = found.value, found.error
        return Estimate(shares, errors)

    @cached_property
    def block(self) -> LaplacianBlock:
        """``M_TT``."""
        return self.block_among(self.rest)

    def block_among(self, nodes: Flags) -> LaplacianBlock:
        edges, excess = self.dynamics.edges, self.dynamics.excess
        carrying = edges if edges.weights.all() else edges.where(edges.weights != 0)
        if nodes.all():
            block = LaplacianBlock(carrying, excess)
        else:
            inner, outward = carrying.restricted(nodes)
            block = LaplacianBlock(inner, outward + excess[nodes])
        if self.dynamics.divisors is not None:
            block.divisors = self.dynamics.divisors[nodes]
        return block

    def finer(self) -> "ComponentProjector":
        """The same with fine solves. It shares this one's factorisations."""
        twin = copy(self)
        twin.fine = True
        if self.rest.any():
            twin.block = self.block
        return twin

    @cached_property
    def _coupling(self) -> Sparse:
        """``A_TC``, among all nodes."""
        edges = self.dynamics.edges
        return edges.where(self.rest[edges.sources] & self.kept[edges.targets]).matrix

    def _by_component(self, values: Floats) -> Floats:
        """For each node, the sum of `values` over its component."""
        labels = self.structure.components.labels
        return np.asarray(np.bincount(labels, values)[labels], float)

    def limits(self, states: Floats) -> Estimate[Floats]:
        anchor = self.dynamics.anchor
        final, errors = np.zeros((2, states.size))
        rhs = np.zeros(states.size) if anchor is None else anchor * states
        inherited = None
        if self.kept.any():
            shares = self.shares.value
            final = self.sides * self._by_component(self.sides * shares * states)
            errors = self._by_component((self.shares.error + EPS * abs(shares)) * abs(states))
            rhs = rhs + self._coupling @ final
            inherited = (abs(self._coupling) @ errors)[self.rest]
        if self.rest.any():
            found = self.block.solve(rhs[self.rest], fine=self.fine)
            final[self.rest], errors[self.rest] = found.value, found.error
            if inherited is not None and self.dynamics.edges.signed and not self.dynamics.absolute:
                errors[self.rest] += self.block.solve(inherited, fine=self.fine).magnitude
            elif inherited is not None:  # otherwise a limit is an average of those that it hears
                errors[self.rest] += errors[self.kept].max()
        return Estimate(final, errors)

    def origins(self, mix: Floats) -> Estimate[Floats]:
        return self.traced(mix, self.adjoint(mix))

    def adjoint(self, mix: Floats, mix_errors: Floats | None = None) -> Estimate[Floats]:
        """``u = M_TT^-T mix_T``, and 0 on C."""
        passed, errors = np.zeros((2, mix.size))
        if (rest := self.rest).any():
            rhs = mix[rest] if mix_errors is None else Estimate(mix, mix_errors).at(rest)
            found = self.block.solve(rhs, True, self.fine)
            passed[rest], errors[rest] = found.value, found.error
        return Estimate(passed, errors)

    def traced(
        self, mix: Floats, adjoint: Estimate[Floats], mix_errors: Floats | float = 0.0
    ) -> Estimate[Floats]:
        """``u`` passes ``anchor u`` to the nodes of T, and ``A_TC' u`` on to C."""
        passed = adjoint.value
        anchor = 0.0 if self.dynamics.anchor is None else self.dynamics.anchor
        with np.errstate(invalid="ignore"):
            weights, errors = anchor * passed, np.where(anchor, anchor * adjoint.error, 0)
            if self.kept.any():
                shares, share_errors = self.shares.value, self.shares.error
                parts = self.sides * (mix + self._coupling.T @ passed)
                total = self._by_component(parts)
                total_error = self._by_component(
                    abs(self._coupling).T @ adjoint.error + 4 * EPS * abs(parts) + mix_errors
                )
                weights += self.sides * shares * total
                errors += np.where(
                    self.kept, abs(shares) * total_error + share_errors * abs(total), 0
                )
        return Estimate(weights, errors)
