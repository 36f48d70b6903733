"""Leader selection: the nodes to hold for the least variance or the greatest rate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from pugraph import limits
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.model_limit import ModelLimit
from pugraph.analysis.noise import noise_of
from pugraph.analysis.outcome_result import Outcome
from pugraph.design.lever_result import METHODS
from pugraph.errors import InputError, NoLimitError, UnresolvedError
from pugraph.graph import Graph, Node, budget_of, with_budget
from pugraph.models.wording import model_data, model_line
from pugraph.nodes import counted
from pugraph.numerics.core.system import Progress
from pugraph.numerics.core.tolerances import SEARCH_TIE
from pugraph.numerics.levers.leaders import GreatestRate, LeastVariance
from pugraph.present.answers import STORED, Declared, Noted, answer, attempt, noted
from pugraph.present.blocks import Block, Facts, Line, grid, number, printable
from pugraph.present.data import named_rows
from pugraph.present.reading import about
from pugraph.present.result import Tabular
from pugraph.present.tables import place_column
from pugraph.support import memory
from pugraph.support.arrays import Ints, rank_key
from pugraph.support.budget import Budget
from pugraph.support.cost import EDGE_SECONDS
from pugraph.support.pickling import picklable

GOALS = {"variance": "min", "rate": "max"}
ALL_TRIED, MOST_FOR_RATE, LEADING, JUDGING_SECONDS = 100, 2_500, 4, 0.5
SPREAD_RANKS = 0.01, 0.03, 0.1, 0.3
"""The leading candidates are often neighbours, so some further down the ranking are tried too."""


@picklable
class HoldStep(NamedTuple):
    """One more node to hold.

    Examples
    --------
    >>> pg.levers(pg.path_graph(3), change="holds", measure="rate", count=1).steps
    (HoldStep(node=2, measure=1.0),)
    """

    node: Node
    """The node."""
    measure: float
    """The measure once this node and those before it are held."""


@dataclass(frozen=True, eq=False, repr=False)
class Leaders(Tabular):
    """The nodes to hold for the least total variance, or for the greatest convergence rate.

    The function `levers` returns it for those two measures. In discrete time, the rate is 1 minus
    the convergence factor.

    Examples
    --------
    >>> found = pg.levers(pg.path_graph(5), change="holds", measure="variance", count=1)
    >>> found.steps[0].node, round(found.steps[0].measure, 6)
    (3, 3.0)
    """

    outcome: Outcome
    """The model before any further node is held."""
    name: str
    """The name of the measure."""
    steps: tuple[HoldStep, ...] = field(
        metadata={
            "answer": Declared(
                over="nodes",
                data=lambda _, steps: named_rows(steps, 1),
                columns=lambda own, steps: {
                    "steps": place_column(own.graph, [(), *([x.node] for x in steps)])
                },
            )
        }
    )
    """The nodes in order. While some closed group has no held node, the variance is infinite and
    the rate is 0."""
    method: str = field(metadata=STORED)
    """It is ``"greedy"`` if each step is the best single one, and otherwise ``"shortlist"``."""
    bound: float | None = field(metadata=STORED)
    """A value that no choice of so many nodes can beat, if one is known."""
    notes: tuple[str, ...]
    """Remarks on the search."""

    @property
    def graph(self) -> Graph:
        """The network."""
        return self.outcome.graph

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers, including those left at their defaults."""
        search = {"change": "holds", "goal": GOALS[self.name], "count": len(self.steps)}
        return self.outcome.settings | {"measure": self.name} | search

    @answer()
    def measure(self) -> float:
        """The measure before the steps. If no node is held, it is that of the consensus."""
        return _measured(_impatient(self.outcome.model_limit), self.name).value

    def _context(self) -> dict[str, Any]:
        data = {"settles": True, "model": self.outcome.model, "measure_name": self.name}
        data |= {"held": list(map(str, self.outcome.held)), "optimal": False}
        return data | model_data(self.graph, self.settings)

    def __repr__(self) -> str:
        return (
            f"<Leaders for the {self.name} on {len(self.graph)} nodes, with {len(self.steps)} "
            "steps>"
        )

    def _described(self, top: int | None) -> Iterator[Block]:
        name = "total variance" if self.name == "variance" else "convergence rate"
        if self.name == "rate" and self.outcome.model_limit.dynamics.discrete:
            name = "gap (1 minus the convergence factor)"
        way = "lower" if self.name == "variance" else "raise"
        yield grid(
            f"Nodes to hold (leaders), to {way} the {name}",
            ("node", f"{self.name} after this step"),
            self.steps,
            top,
            lambda step: [printable(step.node), number(step.measure)],
        )
        yield Line(METHODS[self.method])
        facts = [("Before these steps", number(self.measure))]
        if self.bound is not None:
            facts.append(("No choice of so many nodes does better than", number(self.bound)))
        yield Facts(facts)
        yield Line(model_line(self.graph, self.settings))
        yield from (*about(self.graph, self.settings), *self._closing())


def _holding(own: ModelLimit, nodes: Any) -> ModelLimit:
    return ModelLimit(
        own.graph, own.model, own.susceptibility, np.union1d(own.held, nodes).astype(np.int64)
    )


def _impatient(own: ModelLimit) -> ModelLimit:
    """A variance that would take long is estimated."""
    seconds = JUDGING_SECONDS + 4 * EDGE_SECONDS * (len(own.graph) + own.graph.weights.size)
    graph = with_budget(own.graph, budget_of(own.graph).with_patience(seconds))
    return ModelLimit(graph, own.model, own.susceptibility, own.held)


def _unled(own: ModelLimit) -> list[Ints]:
    """The closed groups that keep a state and have no held node, the largest first."""
    loose = own.structure.sides != 0
    loose[own.held] = False
    nodes = np.flatnonzero(loose)
    labels = own.structure.components.labels[nodes] if nodes.size else nodes
    order = np.argsort(labels, kind="stable")
    groups = np.split(nodes[order], np.flatnonzero(np.diff(labels[order])) + 1)
    return sorted(filter(len, groups), key=len, reverse=True)


def _measured(own: ModelLimit, name: str) -> Noted[float]:
    """It is ``nan`` if it is unknown, and has an interval if it is an estimate."""

    def job() -> Noted[Any]:
        if own.reason or (own.conserved > 1 and _unled(own)):
            return Noted(math.inf if name == "variance" else 0.0)
        if name == "variance":
            found = noise_of(own)
            return noted(found, "total_variance") if found.steady else Noted(math.inf)
        speed = own.gap.value or own.rate.value
        doubts = ("some rates are not confirmed",) * (not own.is_speed_confirmed)
        return Noted(speed and float(speed.low + speed.high) / 2, doubts)

    found = attempt(job)
    return Noted(math.nan if found.value is None else found.value, found.notes, found.interval)


def _ranked(own: ModelLimit, nodes: Ints, led: bool) -> Ints:
    """Far from the held nodes, much heard and well linked, or else influential and well linked."""
    projector, degrees = own.by_components, abs(own.dynamics.edges.matrix).sum(axis=1)
    scores = abs(projector.shares.value) * degrees
    if led:
        block = projector.block
        far, heard = (block.solve(np.ones(block.size), turned).value for turned in (False, True))
        scores[projector.rest] = np.nan_to_num(abs(far * heard * block.diagonal))
    elif is_undirected(own.graph) and (quiet := noise_of(own).values) is not None:
        scores = np.nan_to_num(1 / quiet)
    return nodes[np.argsort(-rank_key(scores[nodes]), kind="stable")]


def _by_trial(own: ModelLimit, name: str) -> tuple[int, Noted[float], bool]:
    """The next node, its measure, and whether no candidate was passed over."""
    unled, sign = _unled(own), 1 if name == "variance" else -1
    nodes = unled[0] if unled else np.setdiff1d(np.arange(len(own.graph)), own.held)
    if len(unled) > 1:  # no single node gives a finite variance, or a rate above 0
        return int(_ranked(own, nodes, False)[0]), Noted(math.inf if sign > 0 else 0.0), True
    if not (whole := len(own.graph) <= ALL_TRIED):
        ranks = np.r_[:LEADING, np.multiply(SPREAD_RANKS, nodes.size)].astype(int)
        nodes = _ranked(own, nodes, not unled)[np.unique(ranks[ranks < nodes.size])]
    found = []
    for node in nodes.tolist():
        found.append(_measured(_holding(own, [node]), name))
        if found[-1].interval:  # an estimate cannot tell the candidates apart
            break
    values = sign * np.array([each.value for each in found])
    if np.isnan(values).all():
        raise UnresolvedError("; ".join(found[0].notes) or f"the {name} cannot be resolved")
    best = int(np.argmax(values <= np.nanmin(values) + SEARCH_TIE * abs(np.nanmin(values))))
    return int(nodes[best]), found[best], whole and not np.isnan(values).any()


def _by_algebra(
    own: ModelLimit, name: str, count: int, budget: Budget
) -> tuple[list[tuple[int, float]], float] | None:
    """The steps and a bound. It is None for other networks, or if the last step fails its check."""
    dynamics, size, closed = own.dynamics, len(own.graph), not own.held.size
    fits = limits.fits_dense(size) if name == "variance" else size <= MOST_FOR_RATE
    if dynamics.discrete or dynamics.signed or not (fits and is_undirected(own.graph)):
        return None
    if len(_unled(own)) > closed:
        return None
    memory.require(limits.DENSE_BYTES * size**2, "choosing the held nodes")
    free = np.setdiff1d(np.arange(size), own.held)
    matrix = own.graph.laplacian()[free][:, free].toarray()
    try:
        search = (LeastVariance if name == "variance" else GreatestRate)(matrix, closed, count)
        steps = [search.hold() for _ in budget.steps(range(count), least=count)]
    except np.linalg.LinAlgError:
        return None
    steps = [(int(free[node]), value) for node, value in steps]
    true = _measured(_holding(own, [node for node, _ in steps]), name).value
    return (
        (steps, search.bound) if abs(steps[-1][1] - true) <= limits.TOLERANCE / 10 * true else None
    )


def leaders(first: Outcome, name: str, count: int | None, progress: Progress | None) -> Leaders:
    own, most = first.model_limit, len(first.graph) - first.model_limit.held.size - 1
    if count is not None and not (isinstance(count, Integral) and count >= 1):
        raise InputError(f"the count must be a whole number of at least 1, not {count!r}")
    if (count := count or max(min(10, most), 1)) > most:
        raise InputError(
            f"the count is {count:,}, but only {max(most, 0):,} nodes can be held, as one must move"
        )
    budget, notes, whole, bound = Budget().for_search(None, progress), list(own.notes), True, None
    if (found := _by_algebra(own, name, count, budget)) is not None:
        steps, bound = found
    else:
        own, steps = _impatient(own), []
        if (groups := len(_unled(own))) > 1:
            notes.append(f"each of {groups:,} closed groups needs a held node, so those come first")
        for _ in budget.steps(range(count)):
            node, value, sure = _by_trial(own, name)
            own, whole = _holding(own, [node]), whole and sure
            steps.append((node, value.value))
            notes += value.notes
            notes += [
                "the variances are estimates, for which pugraph noise gives intervals"
            ] * bool(value.interval)
        if own.reason:
            raise NoLimitError(
                f"the states do not settle with the {counted(count, 'node')} that the search held, "
                f"because of {own.reason}"
            )
    named = tuple(HoldStep(first.graph.nodes[node], value) for node, value in steps)
    method = "greedy" if whole else "shortlist"
    return Leaders(first, name, named, method, bound or None, tuple(dict.fromkeys(notes)))
