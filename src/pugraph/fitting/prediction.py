"""The answers that a fit predicts for a new discussion."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from pugraph.errors import InputError
from pugraph.fitting.findings import Findings
from pugraph.fitting.levels import parameters
from pugraph.fitting.transitions import origin_of
from pugraph.graph import Graph, Node
from pugraph.nodes import counted, shown
from pugraph.present.answers import Declared
from pugraph.present.blocks import Block, Line, grid, number, printable
from pugraph.present.result import Tabular
from pugraph.states import States, state_vector
from pugraph.support import memory
from pugraph.support.arrays import Floats, frozen, within_range

FEWEST_ERRORS, PATHS, FEWEST_PATHS, ENTRIES, MOST_STEPS = 100, 2_000, 200, 2e7, 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Tabular):
    """The answers that `Fit.predict` expects after some rounds, on the scale of the observations.

    Examples
    --------
    >>> pair = pg.Graph.from_edges([(1, 1, 3), (1, 2, 1), (2, 2, 3), (2, 1, 1)])
    >>> found = pg.fit(pair, pg.simulate(pair, [0, 1], 4, model="degroot"))
    >>> found.predict({1: 0, 2: 8}).values.round(6)
    array([2., 6.])
    """

    graph: Graph
    """The network, whose nodes give the order of the arrays."""
    states: Floats
    """The first answers."""
    steps: int
    """The number of rounds after the first."""
    values: Floats = field(metadata={"answer": Declared("predicted", "nodes")})
    """Each node's predicted answer."""
    low: Floats | None = field(metadata={"answer": Declared(over="nodes")})
    """The lower end of an interval that holds its answer with a chance of 95%, or None."""
    high: Floats | None = field(metadata={"answer": Declared(over="nodes")})
    """The upper end of that interval."""
    notes: tuple[str, ...]
    """What the prediction assumes."""

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the prediction."""
        return {"steps": self.steps}

    @property
    def final(self) -> dict[Node, float]:
        """The predicted answers by node."""
        return dict(zip(self.graph.nodes, self.values.tolist(), strict=True))

    def __repr__(self) -> str:
        return f"<Prediction for {len(self.graph):,} nodes after {counted(self.steps, 'step')}>"

    def _described(self, top: int | None) -> Iterator[Block]:
        def row(k: int) -> list[str]:
            cells = [printable(self.graph.nodes[k]), number(self.states[k]), number(self.values[k])]
            ends = [f"{x[k]:.4g}" for x in (self.low, self.high) if x is not None]
            return [*cells, " to ".join(ends)]

        title, columns = "The answers", ("node", "first", "predicted", "95% interval")
        yield Line(f"The prediction is for {counted(self.steps, 'round')} after the first.")
        yield from (grid(title, columns, range(len(self.graph)), top, row), *self._closing())


def _group_of(found: Findings, states: States) -> tuple[Graph, Floats]:
    """Those who are named, or else all who were observed, with their two parameters."""
    graph, values = found.given, found.values[0]
    if hasattr(states, "items") and not hasattr(states, "columns"):
        names = [name for name, _ in states.items()]
        common = np.array(parameters(found.common.weights[0][-1], len(found.keys)))
        places = {name: k for k, name in enumerate(graph.names)}
        values = np.hstack([values, common])[:, [places.get(str(name), -1) for name in names]]
        graph = Graph(names, [], [], [])
    return graph, values


@within_range()
def predicted(found: Findings, states: States, steps: int, fitted: Graph | None) -> Prediction:
    """Without a `fitted` network, everybody hears all others."""
    if not isinstance(steps, Integral) or not 0 < steps <= MOST_STEPS:
        raise InputError(f"the steps must be a whole number from 1 to {MOST_STEPS:,}")
    graph, (own, open_) = _group_of(found, states) if fitted is None else (fitted, found.values[0])
    given, log, size = state_vector(graph, states), found.settings["log"], len(graph)
    if log and given.min() <= 0:
        node = shown(graph.names[int(given.argmin())])
        raise InputError(f"the fit is for logarithms, so the state of {node} must be positive")
    if size < 2:
        raise InputError("a prediction needs two or more nodes")
    start = ((np.log(given) if log else given) - origin_of(found.settings))[:, None]
    own, open_, update = own[:, None], open_[:, None], graph.adjacency()

    def step(x: Floats) -> Floats:
        if fitted is None:
            mixed = own * x + (1 - own) * (x.sum(axis=0) - x) / (size - 1)
        else:
            mixed = update @ x
        return np.asarray(open_ * mixed + (1 - open_) * start)

    errors, notes = np.subtract(*found.changes()[::-1]), list(_assumptions(found))
    known = errors.size >= FEWEST_ERRORS or found.pulls_exactly
    paths = known * int(np.clip(ENTRIES / size, FEWEST_PATHS, PATHS))
    memory.require(32 * size * paths, "the intervals of a prediction")
    rng = np.random.default_rng(found.settings["seed"])
    x = np.repeat(start, 1 + paths, axis=1)
    for _ in range(steps):
        x = step(x)
        x[:, 1:] += rng.choice(errors, (size, paths))
    if known:
        ends = np.quantile(x[:, 1:], [0.025, 0.975], axis=1, method="weibull")
        notes.append(
            "the intervals add, in each round, errors that are drawn from those of the fit. They "
            "assume a discussion like those observed, in which each error carries on"
        )
    else:
        notes.append(f"intervals need {FEWEST_ERRORS} errors of the fit, and it has {errors.size}")

    def scaled(values: Floats) -> Floats:
        values = values + origin_of(found.settings)
        return frozen(np.exp(values) if log else values)

    low, high = map(scaled, ends) if known else (None, None)
    return Prediction(graph, given, int(steps), scaled(x[:, 0]), low, high, tuple(notes))


def _assumptions(found: Findings) -> Iterator[str]:
    if found.settings["log"]:
        yield "the fit is for logarithms, so each prediction is a geometric mean"
    if np.isnan(found.values[1][: len(found.keys)]).any():
        yield "the data do not determine some parameters, and other values may predict otherwise"
