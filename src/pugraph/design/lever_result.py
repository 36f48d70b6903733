"""The result of `levers`, with its text, data and tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pugraph.analysis.gradient import Gradient, gradient_of, measured
from pugraph.analysis.outcome_result import Outcome, held_column, outcome_verdict
from pugraph.design.changes.greedy import Course, NodeStep, Step
from pugraph.graph import Graph
from pugraph.models import all_models
from pugraph.models.friedkin_johnsen import susceptibilities
from pugraph.models.wording import model_data
from pugraph.nodes import Edge, Node
from pugraph.numerics.levers.measures import Measure
from pugraph.present.answers import answer, noted
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    grid,
    known_digits,
    note_lines,
    number,
    printable,
    unconfirmed_lines,
)
from pugraph.present.data import named_rows, plain
from pugraph.present.reading import about
from pugraph.present.result import Tabular
from pugraph.present.tables import Table, place_column
from pugraph.support.arrays import Floats, Ints, frozen, rank_key
from pugraph.support.cache import cached_property
from pugraph.support.pickling import fields_of

METHODS = {
    "optimal": "These changes are optimal: no other choice within the range does better.",
    "greedy": "The search was greedy: each step is the best single change, but another set may do "
    "better.",
    "shortlist": (
        "The search was greedy, and tried only the most promising candidates. Each value shown "
        "was computed in full, but a better change may have been missed."
    ),
    "local": "The search was local, so other susceptibilities may do better.",
}


CHANGES = {
    "states": "Starting states to change",
    "holds": "Nodes to hold fixed (stubborn nodes)",
    "links": "Links to add",
    "susceptibilities": "Susceptibilities to set",
}


@dataclass(frozen=True, eq=False, repr=False)
class Levers(Tabular):
    """The derivatives of a measure of the final states, and the best changes that were found.

    The function `levers` returns it. The derivatives are taken before any change, and are computed
    when they are first read. A derivative that does not exist is None in `edges`, and one that
    rounding error hides is ``nan``.

    Examples
    --------
    >>> found = pg.levers(pg.path_graph(2), [0, 4], change="states", goal="max", count=1)
    >>> found.measure, found.states, found.after.final
    (2.0, {1: 0.5, 2: 0.5}, {1: 4.0, 2: 4.0})
    """

    outcome: Outcome
    """The outcome before any change."""
    name: Measure
    """The name of the measure."""
    change: str | None = None
    """The kind of change that was sought, if any."""
    goal: str | None = None
    """Whether the changes minimise or maximise the measure."""
    course: Course | None = None
    count: int | None = None
    """The number of changes that were sought."""
    range: tuple[float, float] | None = None
    """The least and the greatest new value that a step could choose."""

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers, including those left at their defaults."""
        search = {name: getattr(self, name) for name in ("change", "goal", "count", "range")}
        return self.outcome.settings | {"measure": self.name} | search

    @property
    def graph(self) -> Graph:
        """The network before any change."""
        return self.outcome.graph

    @answer()
    def measure(self) -> float:
        """The value of the measure in the final states, before any change."""
        return measured(self.outcome, self.name)

    @cached_property
    def slopes(self) -> Gradient:
        """The derivatives as the arrays ``by_weight`` and ``by_start``, with their errors in
        ``weight_errors`` and ``start_errors``."""
        return gradient_of(self.outcome, self.name)

    @answer("states", over="nodes")
    def _by_start(self) -> Floats:
        return self.slopes.by_start

    @answer("state_errors", over="nodes")
    def _start_errors(self) -> Floats:
        return self.slopes.start_errors

    @answer(
        "edges",
        over="edges",
        data=lambda own, _: _edges_data(own),
        columns=lambda _, found: {k: x.tolist() for k, x in found.items()},
    )
    def _by_weight(self) -> dict[str, Floats]:
        errors = np.where(self.slopes.exists, self.slopes.weight_errors, np.nan)
        return {"derivative": self.slopes.by_weight, "error": errors}

    @cached_property
    def edges(self) -> dict[Edge, float | None]:
        """The derivative of the measure with respect to each weight, by ``(source, target)``."""
        columns = self.graph.edges(), self.slopes.by_weight.tolist(), self.slopes.exists.tolist()
        return {edge[:2]: x if exists else None for edge, x, exists in zip(*columns, strict=True)}

    @cached_property
    def states(self) -> dict[Node, float]:
        """The derivative of the measure with respect to each starting state, by node."""
        return dict(zip(self.graph.nodes, self.slopes.by_start.tolist(), strict=True))

    @cached_property
    def edge_ranking(self) -> Ints:
        """The positions of the edges, sorted by the effect of 1% more weight, with the largest
        first."""
        return _ranking(self.slopes.by_weight * self.graph.weights)

    @cached_property
    def node_ranking(self) -> Ints:
        """The positions of the nodes, sorted by the size of their derivatives, with the largest
        first."""
        return _ranking(self.slopes.by_start)

    @answer(
        over="nodes",
        data=lambda own, steps: named_rows(steps, 1 + (own.change == "links")),
        columns=lambda own, steps: _step_columns(own) | held_column(own.outcome),
    )
    def steps(self) -> tuple[Step, ...]:
        """The changes in order. Each is a `NodeStep` or a `LinkStep`."""
        return () if self.course is None else self.course.steps

    @answer()
    def method(self) -> str | None:
        """:ref:`How the changes were chosen <mathematics:levers>`: ``"optimal"``, ``"greedy"``,
        ``"shortlist"`` or ``"local"``."""
        return None if self.course is None else self.course.method

    @property
    def after(self) -> Outcome:
        """The outcome after all changes, which holds the changed graph, states and held nodes."""
        return self.outcome if self.course is None else self.course.after

    @property
    def susceptibilities(self) -> dict[Node, float] | None:
        """The susceptibility of each node after all changes, or None in a model that has none."""
        if not all_models()[self.after.model].takes_susceptibility:
            return None
        values = susceptibilities(self.after.graph, self.after.model_limit.susceptibility)
        return dict(zip(self.graph.nodes, values.tolist(), strict=True))

    @property
    def adjustments(self) -> tuple[str, ...]:
        """A sentence for each way in which the model rescaled, ignored or completed the weights."""
        return self.after.adjustments

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """This holds ``"settles"`` if only an iteration says that the states settle, before or
        after the changes."""
        guessed = self.outcome.model_limit.is_guessed or self.after.model_limit.is_guessed
        return ("settles",) * guessed

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the answers, such as why one was withheld."""
        searched = () if self.course is None else self.course.notes
        names = "limits", "limits" if self.name == "mean" else self.name
        found = dict.fromkeys(x for name in names for x in noted(self.outcome, name).notes)
        return *self.slopes.notes, *searched, *self.outcome.model_limit.notes, *found

    @property
    def _starts(self) -> Floats | None:
        return self.outcome.states

    def _context(self) -> dict[str, Any]:
        data = {"settles": True, "model": self.outcome.model, "measure_name": self.name}
        data |= {"held": list(map(str, self.outcome.held))}
        data |= {"optimal": self.method and self.method == "optimal"}
        return data | model_data(self.graph, self.settings)

    def _stored(self) -> dict[str, Any]:
        return super()._stored() | {"course": self.course and fields_of(self.course)}

    @classmethod
    def _restored(cls, stored: dict[str, Any]) -> dict[str, Any]:
        return stored | {"course": stored["course"] and Course(**fields_of(stored["course"]))}

    def __repr__(self) -> str:
        return (
            f"<Levers of the {self.name} on {len(self.graph)} nodes, with {len(self.steps)} steps>"
        )

    def _blocks(self, top: int | None) -> list[Block]:
        value = number(self.measure) + " in the final states"
        value += f", and {number(self.steps[-1].measure)} after the changes" if self.steps else ""
        return [
            *outcome_verdict(self.outcome),
            *about(self.graph, self.settings),
            Facts([(self.name.capitalize(), value)]),
            *unconfirmed_lines(self.unconfirmed),
            *step_blocks(self, top),
            *gradient_blocks(self, top and min(top, 10) if self.steps else top),
            *note_lines(self.notes),
        ]


def _edges_data(found: Levers) -> list[dict[str, Any]]:
    graph, slopes, names = found.graph, found.slopes, found.graph.names
    ends = graph.sources.tolist(), graph.targets.tolist(), graph.weights.tolist()
    given = (np.where(slopes.exists, x, np.inf) for x in (slopes.by_weight, slopes.weight_errors))
    return [
        {"source": names[i], "target": names[j], "weight": w, "derivative": slope, "error": error}
        for i, j, w, slope, error in zip(*ends, *map(plain, given), strict=True)
    ]


def _step_columns(found: Levers) -> Table:
    steps = [step for step in found.steps if isinstance(step, NodeStep)]
    values = {step.node: step.value for step in steps}
    places = place_column(found.graph, [(), *([step.node] for step in steps)])
    return {"steps": places, "value": list(map(values.get, found.graph.nodes))} if steps else {}


def _ranking(effects: Floats) -> Ints:
    sizes = rank_key(np.nan_to_num(abs(effects), nan=-1))
    return frozen(np.argsort(-sizes, kind="stable"))


def gradient_blocks(found: Levers, top: int | None) -> list[Block]:
    graph, slopes = found.graph, found.slopes
    if not (slopes.by_weight.any() or slopes.by_start.any()):
        return [
            Line(
                f"No small change of a starting state or a weight moves the {found.name}.",
                spaced=True,
            )
        ]

    def start(k: int) -> list[str]:
        assert found.outcome.states is not None
        slope = known_digits(slopes.by_start[k], slopes.start_errors[k])
        return [printable(graph.nodes[k]), number(found.outcome.states[k]), slope]

    def weight(k: int) -> list[str]:
        slope, error, size = slopes.by_weight[k], slopes.weight_errors[k], graph.weights[k]
        cells = (
            known_digits(slope, error),
            known_digits(slope * size / 100, max(error, 1e-3 * abs(slope) / 2) * abs(size) / 100),
        )
        return [
            *map(printable, graph.edge_at(k)),
            number(size),
            *(cells if slopes.exists[k] else ("none", "-")),
        ]

    title = f"Derivative of the {found.name} with respect to each"
    columns = "source", "target", "weight", "per unit of weight", "per 1% of weight"
    return [
        grid(
            f"{title} starting state, largest first",
            ("node", "start", "derivative"),
            found.node_ranking.data,
            top,
            start,
        ),
        grid(
            f"{title} weight, largest effect first",
            columns,
            found.edge_ranking.data,
            top,
            weight,
            2,
        )
        if slopes.by_weight.any()
        else Line(f"No small change of a weight moves the {found.name}.", spaced=True),
    ]


def step_blocks(found: Levers, top: int | None) -> list[Block]:
    if found.change is None or found.method is None:
        return []
    links = found.change == "links"

    def row(step: Step) -> list[str]:
        second: Any = step[1]
        return [
            printable(step[0]),
            printable(second) if links else number(second),
            number(step.measure),
        ]

    columns = (
        *(("source", "target") if links else ("node", "value")),
        f"{found.name} after this step",
    )
    verb = "raise" if found.goal == "max" else "lower"
    title = f"{CHANGES[found.change]}, to {verb} the {found.name}"
    return [grid(title, columns, found.steps, top, row, 1 + links), Line(METHODS[found.method])]
