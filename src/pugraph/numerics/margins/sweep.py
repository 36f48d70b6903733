"""Search many edges for their crossings, each on the cheapest method that settles it.

The work is cut into pieces by edges and by frequency panels. The pieces are the same with and
without an executor.
"""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from pugraph.numerics.core.edge_arrays import DEGREE_ERROR
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.sharing import shared
from pugraph.numerics.core.system import Progress, System
from pugraph.numerics.core.tolerances import RESULT_AIM
from pugraph.numerics.margins.choice import check_size, component_methods, tree_method
from pugraph.numerics.margins.crossings import Crossings, at_zero, consolidate, join, unknown
from pugraph.numerics.margins.failures import UNPROVED, Limit, limits_from
from pugraph.numerics.margins.methods import MarginMethod, Piece
from pugraph.support.arrays import Flags, Floats, Ints


class Sweep:
    """Crossings for edges, or with `links` for each edge and its reverse moved together."""

    def __init__(
        self,
        system: System,
        links: bool = False,
        executor: Executor | None = None,
        progress: Progress | None = None,
        tidy: bool = False,
    ) -> None:
        """With `tidy`, every crossing matters and is listed once, which margins do not need."""
        self.tidy = tidy
        self.system, self.links, self.executor, self.progress = system, links, executor, progress
        self._done, self._total = 0.0, 0

    def limits(self, edges: Ints) -> tuple[Limit, Limit]:
        """The margins down and up of `edges`."""
        return limits_from(self.crossings(edges), self._signed(edges))

    def crossings(self, edges: Ints) -> Crossings:
        """The crossings of `edges`, with rows that count along `edges`."""
        system = self.system
        check_size(system, edges)
        self._done, self._total = 0.0, edges.size
        components, listeners = system.potential_components, system.edges.sources[edges]
        alone = components.sizes[components.labels[listeners]] == 1
        parts = [_first_order(system, listeners[alone]).renumbered(np.flatnonzero(alone))]
        self._advance(int(alone.sum()))
        rest = np.flatnonzero(~alone)
        errors, tried = np.full(rest.size, np.inf), np.zeros(rest.size, bool)
        found = unknown(rest.size)
        if (method := tree_method(system, self.links)) is not None:
            found = self._escalate([method], edges[rest], found, errors, tried)
        pending = np.flatnonzero(errors > RESULT_AIM)
        parts.append(found.where(errors[found.row] <= RESULT_AIM).renumbered(rest))
        for rows, methods in component_methods(system, edges[rest[pending]], self.links):
            rows = pending[rows]
            own = found.where(np.isin(found.row, rows))
            own = own.with_rows(np.searchsorted(rows, own.row))
            seen = tried[rows]
            own = self._escalate(methods, edges[rest[rows]], own, errors[rows], seen)
            parts.append(own.renumbered(rest[rows]))
            self._advance(int((~seen).sum()))
        return join(parts)

    def _signed(self, edges: Ints) -> Flags:
        """Whether each edge's own component listens with a negative weight."""
        arrays, labels = self.system.edges, self.system.potential_components.labels
        if not arrays.signed:
            return np.zeros(edges.size, bool)
        return np.isin(labels[arrays.sources[edges]], labels[arrays.sources[arrays.weights < 0]])

    def _escalate(
        self,
        methods: list[MarginMethod],
        edges: Ints,
        kept: Crossings,
        errors: Floats,
        tried: Flags,
    ) -> Crossings:
        """Improve `kept` method by method. `errors` and `tried` are updated for each edge."""
        for method in methods:
            # Only exact arithmetic can improve on what is marked as unproved.
            pending = np.flatnonzero((errors > method.aim) & (method.exact | (errors != UNPROVED)))
            if not pending.size or not method.takes(pending.size):
                continue
            self._total += int(tried[pending].sum())
            tried[pending] = True
            found, error = self._search(method, edges[pending])
            better = error <= errors[pending]
            errors[pending[better]] = error[better]
            replaced = np.isin(kept.row, pending[better])
            kept = join([kept.where(~replaced), found.where(better[found.row]).renumbered(pending)])
        return kept

    def _search(self, method: MarginMethod, edges: Ints) -> tuple[Crossings, Floats]:
        """One method's crossings, checked, and each edge's relative error."""
        found, signed = join(list(self._run(method, edges))), self._signed(edges)
        down, up = limits_from(found, signed)
        loose = np.flatnonzero(np.maximum(down.error, up.error) > RESULT_AIM)
        rows = (
            np.arange(edges.size) if self.tidy else np.intersect1d(found.row[~found.certain], loose)
        )
        if rows.size and not method.exact:
            merged = (
                consolidate(method.response(edges[[row]]), found.where(found.row == row))
                for row in rows
            )
            found = join([found.where(~np.isin(found.row, rows)), *merged])
            down, up = limits_from(found, signed)
        deciding = np.arange(found.row.size) if self.tidy else np.r_[down.crossing, up.crossing]
        checked = method.checked(found, edges, deciding[deciding >= 0])
        if checked is not found:
            found, (down, up) = checked, limits_from(checked, signed)
        errors, vague = np.maximum(down.error, up.error), down.vague | up.vague
        if self.tidy:
            rough = (found.error > RESULT_AIM * abs(found.value)) | (
                found.width > RESULT_AIM * found.frequency
            )
            vague[found.row[rough | ~found.certain]] = True
        return found, np.where(vague, np.maximum(errors, UNPROVED), errors)

    def _run(self, method: MarginMethod, edges: Ints) -> Iterator[Crossings]:
        pieces = method.pieces(edges)
        if self.executor is None or method.local:
            results: Iterator[tuple[Piece, Crossings]] = ((p, p.job()) for p in pieces)
        else:
            results = shared(self.executor, pieces)
        for piece, found in results:
            self._advance(piece.rows.size * piece.share)
            yield found.renumbered(piece.rows)

    def _advance(self, amount: float) -> None:
        self._done += amount
        if self.progress is not None:
            self.progress(round(self._done), self._total)


def _first_order(system: System, listeners: Ints) -> Crossings:
    """A listener on no cycle has ``G(s) = 1 / (s + degree)``, which is real at 0 alone."""
    if not listeners.size:
        return unknown(0)
    value = 1 / system.edges.degrees()[listeners]
    return at_zero(Estimate(value, DEGREE_ERROR * abs(value)))
