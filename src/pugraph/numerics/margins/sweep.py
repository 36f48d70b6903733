"""Search many edges for their crossings, and reduce those to margins.

The work is cut into pieces by edges and by frequency panels. The pieces are the same with and
without an executor.
"""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from itertools import product, starmap

import numpy as np

from pugraph.arrays import EPS, Array, Floats, Ints
from pugraph.numerics.core.system import Progress, System
from pugraph.numerics.core.wiring import Wiring
from pugraph.numerics.margins.crossings import Crossings, consolidate, join, scan
from pugraph.numerics.margins.responses import LinkResponse, Response
from pugraph.numerics.margins.routes import AIM, Route, check_size, routes

NEGLIGIBLE = 1e-12
"""A response that is zero to within this, on unit weights, limits no margin."""
IN_FLIGHT = 64


@dataclass(frozen=True)
class Limit:
    """For each edge, the margin in one direction, its frequency and its relative error."""

    margin: Floats
    frequency: Floats
    error: Floats


def limits_from(found: Crossings, count: int, signed: bool) -> tuple[Limit, Limit]:
    """The margins down and up that follow from the crossings of `count` edges."""
    down = _first_failure(found, found.value, count)
    # Lowering a weight far enough makes the trace negative, so some crossing must be there.
    down.error[np.isinf(down.margin)] = np.inf
    if signed:
        return down, _first_failure(found, -found.value, count)
    # Raising a weight of a positive graph leaves it positive, and so converging.
    return down, Limit(np.full(count, np.inf), np.full(count, np.nan), np.zeros(count))


def _first_failure(found: Crossings, value: Floats, count: int) -> Limit:
    sure = found.certain & (value > found.error)
    best, least, most = np.zeros((3, count))
    np.maximum.at(best, found.row[sure], value[sure])
    np.maximum.at(least, found.row[sure], (value - found.error)[sure])
    np.maximum.at(most, found.row, value + found.error)
    frequency = np.full(count, np.nan)
    ties = sure & found.located & (value >= best[found.row] * (1 - 1e-12))
    np.fmin.at(frequency, found.row[ties], found.frequency[ties].astype(float))
    with np.errstate(all="ignore"):
        error = np.where(best > 0, np.maximum(most - best, best - least) / best, np.inf)
        error[(best == 0) & (most < NEGLIGIBLE)] = 0
        return Limit(1 / best, frequency, error)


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
        """With `tidy`, each crossing is listed once and in order, which margins do not need."""
        self.tidy = tidy
        self.system, self.links, self.executor, self.progress = system, links, executor, progress
        self.signed = system.wiring.signed
        self._done, self._total = 0.0, 0

    def response(self, route: Route, edges: Ints) -> Response:
        if self.links:
            return LinkResponse(route.response(np.r_[edges, self.system.reverse[edges]]))
        return route.response(edges)

    def crossings(self, edges: Ints) -> Crossings:
        """The crossings of `edges`, with rows that count along `edges`."""
        check_size(self.system, edges)
        self._done, self._total = 0.0, edges.size
        groups, listeners = self.system.potential_groups, self.system.wiring.sources[edges]
        alone = groups.sizes[groups.labels[listeners]] == 1
        parts = [_first_order(groups.wiring, listeners[alone]).renumbered(np.flatnonzero(alone))]
        self._advance(int(alone.sum()))
        others = np.flatnonzero(~alone)
        for rows, ways in routes(self.system, edges[others]):
            parts.append(self._escalate(ways, edges[others[rows]]).renumbered(others[rows]))
        return join(parts)

    def _consolidated(self, route: Route, edges: Ints, found: Crossings, rows: Ints) -> Crossings:
        """`found` for `edges`, with the crossings of each of `rows` merged and sorted."""
        merged = (
            consolidate(self.response(route, edges[[row]]), found.where(found.row == row))
            for row in rows
        )
        return join([found.where(~np.isin(found.row, rows)), *merged])

    def _errors(self, found: Crossings, count: int) -> Floats:
        down, up = limits_from(found, count, self.signed)
        return np.maximum(down.error, up.error)

    def _escalate(self, ways: list[Route], edges: Ints) -> Crossings:
        kept, errors = _unknown(edges.size), np.full(edges.size, np.inf)
        counted = False
        for route in ways:
            pending = np.flatnonzero(errors > route.aim)
            if not pending.size or route.panels is None:
                continue
            self._total += pending.size * counted
            counted = True
            found = join(list(self._search(route, route.panels, edges[pending])))
            error = self._errors(found, pending.size)
            doubtful = np.intersect1d(found.row[~found.certain], np.flatnonzero(error > AIM))
            if self.tidy or doubtful.size:
                rows = np.arange(pending.size) if self.tidy else doubtful
                found = self._consolidated(route, edges[pending], found, rows)
                error = self._errors(found, pending.size)
            better = error <= errors[pending]
            errors[pending[better]] = error[better]
            replaced = np.isin(kept.row, pending[better])
            kept = join([kept.where(~replaced), found.where(better[found.row]).renumbered(pending)])
        if not counted:
            self._advance(edges.size)
        return kept

    def _search(self, route: Route, panels: Array, edges: Ints) -> Iterator[Crossings]:
        edge_batch, panel_batch = route.batch(edges.size)
        row_sets = _batches(np.arange(edges.size), edge_batch)
        panel_sets = _batches(panels, panel_batch)
        responses = (self.response(route, edges[rows]) for rows in row_sets)
        pieces = ((response, some) for response in responses for some in panel_sets)
        results = starmap(scan, pieces) if self.executor is None else _shared(self.executor, pieces)
        for (rows, some), found in zip(product(row_sets, panel_sets), results, strict=True):
            self._advance(rows.size * len(some) / len(panels))
            yield found.renumbered(rows)

    def _advance(self, amount: float) -> None:
        self._done += amount
        if self.progress is not None:
            self.progress(round(self._done), self._total)


def _shared(executor: Executor, pieces: Iterator[tuple[Response, Array]]) -> Iterator[Crossings]:
    """Like ``executor.map``, which would build every piece before the first is done."""
    waiting: deque[Future[Crossings]] = deque()
    try:
        for piece in pieces:
            waiting.append(executor.submit(scan, *piece))
            if len(waiting) > IN_FLIGHT:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _batches(items: Array, size: int) -> list[Array]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _first_order(edges: Wiring, listeners: Ints) -> Crossings:
    """A listener on no cycle has ``G(s) = 1 / (s + degree)``, which is real at 0 alone."""
    value = 1 / edges.row_sums(edges.weights)[listeners]
    error = 4 * EPS * value * (value * edges.row_sums(abs(edges.weights))[listeners])
    zeros = np.zeros(value.size)
    return Crossings(np.arange(value.size), zeros, zeros, value, error, np.ones(value.size, bool))


def _unknown(count: int) -> Crossings:
    """Crossings that say nothing about `count` edges."""
    zeros, endless = np.zeros(count), np.full(count, np.inf)
    return Crossings(np.arange(count), zeros, endless, zeros, endless, np.zeros(count, bool))
