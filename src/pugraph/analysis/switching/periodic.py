"""A repeated sequence of networks."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import mul

import numpy as np

from pugraph import limits
from pugraph.analysis.influence import Influence, influence
from pugraph.analysis.model_limit import ModelLimit, limit_of
from pugraph.analysis.switching.base import Changing, from_bounds, too_close
from pugraph.analysis.union import on_all_nodes_of
from pugraph.errors import InputError, UnresolvedError
from pugraph.graph import Graph
from pugraph.limits import TOLERANCE
from pugraph.models import adjustments_of
from pugraph.nodes import counted
from pugraph.numerics.core.estimate import Interval
from pugraph.numerics.core.tolerances import LONG_SUM, TIE
from pugraph.numerics.switching import sequence
from pugraph.present.answers import Noted, attempt
from pugraph.support.arrays import OUT_OF_RANGE, Floats, frozen, within_range
from pugraph.support.cache import cached_property


class Periodic(Changing):
    def __init__(self, given: Sequence[Graph]) -> None:
        graphs, models = on_all_nodes_of(given), []
        for k, graph in enumerate(graphs):
            try:
                models.append(limit_of(graph, "averaging", None, ()))
            except InputError as error:
                raise InputError(f"in network {k + 1} of the sequence, {error.cause}") from None
        self.graph, self.count = graphs[0], len(graphs)
        self.matrices = sequence.updates([own.dynamics for own in models])
        self._weights = [own.dynamics.edges.matrix for own in models]
        self._signed = any(own.dynamics.signed for own in models)
        self._dense = not limits.is_spectrum_slow(len(self.graph))
        union = (
            f"the networks name different nodes, so all {len(self.graph):,} are used. A node keeps "
            "its state in a step whose network does not name it"
        )
        remarks = (note for own in models for note in own.remarks)
        differ = any(len(graph) < len(self.graph) for graph in given)
        self.notes = tuple(dict.fromkeys([*[union] * differ, *remarks]))
        each = (text for graph in given for text in adjustments_of(graph, "averaging"))
        self.adjustments = tuple(dict.fromkeys(text.partition(" The diagonal")[0] for text in each))

    @property
    def is_signed(self) -> bool:
        return self._signed

    @cached_property
    @within_range()
    def exact_after(self) -> int | None:
        return sequence.exact_after(self.matrices)

    def _product(self, seed: int | None = None) -> ModelLimit:
        steps = self.matrices if seed is None else sequence.shaken(self.matrices, seed)
        matrix = sequence.product_of(steps) * ~np.eye(len(self.graph), dtype=bool)
        if not np.isfinite(matrix).all():
            raise UnresolvedError(OUT_OF_RANGE)
        i, j = np.nonzero(matrix)
        return limit_of(Graph(self.graph.nodes, i, j, matrix[i, j]), "averaging", None, ())

    @cached_property
    def _apart(self) -> str | None:
        """What the pattern of the weights alone forbids."""
        edges = sequence.unrolled(self.matrices)
        closed, period = sequence.closed_and_period(edges, self.count)
        if closed > 1:
            return f"{closed:,} separate groups listen to no one outside themselves, in any step."
        if period > 1:
            return (
                f"a periodic group: the states repeat themselves every {counted(period, 'round')}."
            )
        return None

    @cached_property
    @within_range()
    def _bounds(self) -> Interval:
        """On the factor for one step."""
        if self.exact_after:
            return Interval(0, 0)
        if self._apart and not self._signed:
            return Interval(1, 1)
        if not self._dense:
            if (radius := sequence.outermost(self.matrices)) is None:
                raise UnresolvedError(
                    "the factor was not found, because too many modes fade at nearly the same speed"
                )
            return Interval(radius ** (1 / self.count), radius ** (1 / self.count), False)
        if not self._signed and (gap := self._product().gap.value) is not None:
            ends = gap.high + LONG_SUM, gap.low
            low, high = (max(1 - end, 0.0) ** (1 / self.count) for end in ends)
            if high - low <= TOLERANCE:
                return Interval(low, high, gap.certified)
        found = sequence.dense_factor(self.matrices)
        if not found.error <= max(found.value, 1) / 1e3:  # such an error is no bound
            raise UnresolvedError("the factor is lost in rounding error")
        return Interval(max(found.low, 0), found.high)

    @cached_property
    def factor(self) -> Noted[float | None]:
        return attempt(lambda: from_bounds(self._bounds))

    @property
    def is_confirmed(self) -> bool:
        return self.factor.value is None or self._bounds.certified

    @cached_property
    def reason(self) -> str | None:
        if self._apart or not self._signed or self._bounds.high < 1:
            return self._apart
        if self._bounds.low > 1:
            return "a growing mode: each round of the sequence widens some disagreement."
        if self._bounds.high - self._bounds.low > TIE:
            return too_close(self._bounds)
        return "some disagreement neither fades nor grows, to within rounding error."

    @cached_property
    def keeps_average(self) -> bool:
        """Judged by the edges, as tiny weights would vanish beside the diagonal."""
        return all(
            (abs(x.sum(axis=0) - x.sum(axis=1)) <= TIE * (abs(x) + abs(x.T)).sum(axis=0)).all()
            for x in self._weights
        )

    def influence(self) -> Noted[Influence | None]:
        size = len(self.graph)
        if not any((x != x.T).nnz for x in self._weights):
            return Noted(_shares(self.graph, np.full(size, 1 / size), np.full(size, TIE / size)))
        if not self._dense:
            edges = sequence.unrolled(self.matrices)
            whole = Graph(range(edges.size), edges.sources, edges.targets, edges.weights)
            found = influence(whole, check=False)
            shares, errors = (self.count * x[:size] for x in (found.shares, found.errors))
            return Noted(_shares(self.graph, shares, errors))
        found = influence(self._product().graph, check=False)
        if not self._signed:
            return Noted(found)
        errors = 10 * abs(influence(self._product(0).graph, check=False).shares - found.shares)
        if not errors.max() <= TOLERANCE * abs(found.shares).max():
            raise UnresolvedError("the influence is lost in rounding error")
        return Noted(_shares(self.graph, found.shares, found.errors + errors))

    def disagreements(self, states: Floats | None) -> Iterator[float]:
        size = len(self.graph)
        if states is None:
            states = (
                np.eye(size) if self._dense else np.random.default_rng(0).normal(size=(size, 8))
            )
        return accumulate((x * x for x in sequence.shrinking(self.matrices, states)), mul)


def _shares(graph: Graph, shares: Floats, errors: Floats) -> Influence:
    shares = np.where(abs(shares) > errors, shares, 0.0)
    with np.errstate(divide="ignore"):
        logs, signs = frozen(np.log10(abs(shares))), frozen(np.sign(shares))
    return Influence(graph.nodes, frozen(shares), logs, signs, frozen(errors), "general")
