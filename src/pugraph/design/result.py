"""A finished design, and the fresh analysis that stands behind it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pugraph.analysis.analyze import analyze
from pugraph.analysis.margins import Margin, margin_data, margin_on_edge
from pugraph.analysis.speed import is_certified, rate_label
from pugraph.analysis.summary import Analysis
from pugraph.analysis.system import system_of
from pugraph.errors import DesignNotFoundError, LimitError, UnresolvedError
from pugraph.graph import Graph, Node, budget_of, with_budget
from pugraph.limits import MARGIN_NODES
from pugraph.nodes import counted
from pugraph.numerics.core.system import Progress
from pugraph.numerics.margins.choice import estimated_seconds
from pugraph.present.answers import STORED, answer
from pugraph.present.blocks import Block, Facts, Line, grid, note_lines, number, printable
from pugraph.present.data import named_rows
from pugraph.present.reading import about
from pugraph.present.result import Result
from pugraph.support.arrays import Floats, within_range
from pugraph.support.option_names import either

QUICK_NODES = 1_000
"""A sparse design reports its weakest margin up to this size, past which that would take longer."""
SAME_TOTAL = 0.01
"""A total weight that differs from the input's by more than this fraction gets a note."""


_D = TypeVar("_D", bound="Design")


class WeightChange(NamedTuple):
    source: Node
    target: Node
    before: float
    after: float


@dataclass(frozen=True, eq=False)
class Design(Result):
    """New weights for a network, with a fresh analysis of them.

    The functions `design_value`, `design_influence` and `repair` return it. A number that could
    not be computed is None, and `notes` then say why.

    Examples
    --------
    >>> design = pg.design_value(pg.path_graph(3), [0, 1, 2], 3)
    >>> design.negative_edges, round(pg.consensus_value(design.graph, [0, 1, 2]), 6)
    (1, 3.0)
    """

    analysis: Analysis
    """The analysis of the network with its new weights."""
    rate: float | None = field(metadata=STORED)
    """The convergence rate with the new weights."""
    weakest: Margin | None
    """The edge with the smallest gain margin."""
    notes: tuple[str, ...]
    """Remarks on the answers, such as why one was withheld."""
    original: Graph | None = None
    """The network with its old weights."""
    rms_bound: float | None = field(default=None, metadata=STORED)
    """A lower bound on the `rms_change` of any repair that leaves the edges of weight 0 alone, if
    one is known."""
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The arguments that decided the answers, including those left at their defaults."""

    stopped: bool = field(default=False, kw_only=True, metadata=STORED)
    """Whether the time limit cut the search short."""

    @property
    def graph(self) -> Graph:
        """The network with its new weights."""
        return self.analysis.graph

    @answer()
    def consensus_value(self) -> float | None:
        """The consensus value with the new weights, if starting states were given."""
        return self.analysis.consensus_value

    @answer()
    def negative_edges(self) -> int:
        """The number of new weights that are negative."""
        return int((self.graph.weights < 0).sum())

    @within_range()
    def _relative(self) -> Floats:
        """Each edge's change over its old size; an edge that had weight 0 counts by the mean
        size."""
        before = (self.original or self.graph).weights
        sizes = np.where(before != 0, abs(before), (abs(before) / before.size).sum() or 1)
        return abs(self.graph.weights / 2 - before / 2) / sizes * 2

    @answer()
    def rms_change(self) -> float:
        """The root mean square of the relative changes, over all edges."""
        relative = self._relative()
        return math.hypot(*(relative / math.sqrt(relative.size)).tolist())

    @answer()
    def largest_change(self) -> float:
        """The largest relative change of a weight."""
        return float(self._relative().max())

    @answer(data=lambda _, found: named_rows(found))
    def changes(self) -> tuple[WeightChange, ...]:
        """The edges whose weights moved, as named tuples ``(source, target, before, after)``. The
        largest relative change comes first."""
        before, after, relative = (
            (self.original or self.graph).weights,
            self.graph.weights,
            self._relative(),
        )
        order = np.argsort(-relative, kind="stable")[: np.count_nonzero(relative)].tolist()
        return tuple(
            WeightChange(*self.graph.edge_at(k), float(before[k]), float(after[k])) for k in order
        )

    @answer("", data=lambda _, found: found)
    def _summary(self) -> dict[str, Any]:
        edge = self.weakest and margin_data(self.weakest)
        least = self.weakest and self.weakest.least
        return {"found": True, "weakest_margin": least, "weakest_edge": edge}

    def _blocks(self, top: int | None) -> list[Block]:
        moved = (
            f"{_percent(self.rms_change)} in root mean square and "
            f"{100 * self.largest_change:,.1f}% at most, on {len(self.changes):,} of "
            f"{counted(self.graph.weights.size, 'edge')}"
        )
        pairs = [
            (rate_label(self.graph), number(self.rate)),
            weakest_fact(self),
            ("Change of the weights", moved),
        ]
        if self.analysis.states is not None:
            pairs.insert(0, ("Consensus value", number(self.consensus_value)))
        if self.rms_bound:  # less what rounding to four digits could add
            pairs.append(
                (
                    "Lower bound",
                    "no repair changes the weights by less than "
                    f"{_percent(self.rms_bound * (1 - 5e-4))}",
                )
            )
        opening = Line("A design was found, and it reaches consensus.", "good")
        return [
            opening,
            *about(self.graph, self.settings),
            Facts(pairs),
            *change_blocks(self, top),
            *note_lines(self.notes),
        ]


def review(
    original: Graph, designed: Graph, states: Floats | None, margins_up_to: int = MARGIN_NODES
) -> Design:
    """Every design passes here, and none without consensus gets past."""
    analysis, notes, weakest = analyze(designed, states, margins_up_to=margins_up_to), [], None
    if not analysis.converges:
        raise DesignNotFoundError(
            f"the weights that were found reach no consensus: {analysis.reason}"
        )
    if analysis.is_large or not budget_of(designed).can_finish(
        estimated_seconds(system_of(designed), False)
    ):
        notes.append(
            "the smallest gain margin is skipped on a network of this size. For the new weights, "
            f"{either('pugraph analyze --all-margins', 'pugraph.margins')} gives it"
        )
    else:
        try:
            weakest = analysis.margins.weakest
        except (LimitError, UnresolvedError) as error:
            notes.append(str(error))
    rate = analysis.rate
    if rate is not None and not is_certified(designed, "rate"):
        notes.append(
            "the convergence rate is not confirmed, because an iterative search could have "
            "missed a slower mode"
        )
    return Design(analysis, rate, weakest, (*notes, *analysis.notes), original)


def searched(
    search: Callable[[Graph], _D],
    graph: Graph,
    time_limit: float | None,
    progress: Progress | None = None,
) -> _D:
    """Run a search on a working copy, and say if the time limit had a part in the result."""
    budget = budget_of(graph).for_search(time_limit, progress)
    design = search(with_budget(graph, budget) if time_limit or progress else graph)
    budget.finish()
    if time_limit is not None:  # which must not reach the answers that are read later
        fresh = replace(design.analysis, graph=with_budget(design.graph, budget_of(graph)))
        design = replace(design, analysis=fresh)
    note = "the time limit stopped the search, so this is only the best design that it had found"
    notes, settings = (*[note] * budget.stopped, *design.notes), {"time_limit": time_limit}
    settings = {**design.settings, **settings}
    return replace(design, notes=notes, settings=settings, stopped=budget.stopped, original=graph)


def with_search_notes(design: Design, original: Graph) -> Design:
    """Say where a design departs from the total and the edges that it meant to keep."""
    designed, notes = design.graph, []
    before, after = (float(abs(graph.weights).sum()) for graph in (original, designed))
    if before and abs(after / before - 1) > SAME_TOTAL:
        notes.append(
            f"to meet the options, the total weight is {after / before:.3g} times the input's"
        )
    if silenced := int(((designed.weights == 0) & (original.weights != 0)).sum()):
        notes.append(
            f"{counted(silenced, 'edge')} got the weight 0, so that a node with the wanted value "
            "leads"
        )
    return replace(design, notes=(*notes, *design.notes))


def weakest_fact(design: Design) -> tuple[str, str]:
    return "Smallest gain margin", "unknown" if design.weakest is None else margin_on_edge(
        design.weakest
    )


def change_blocks(design: Design, top: int | None) -> list[Block]:
    def row(change: WeightChange) -> list[str]:
        return [*map(printable, change[:2]), number(change.before), number(change.after)]

    changes, columns = design.changes, ("source", "target", "before", "after")
    return (
        [grid("Changed edges, largest relative change first", columns, changes, top, row, 2)]
        if changes
        else []
    )


def _percent(share: float) -> str:
    return f"{100 * share:,.0f}%" if share >= 10 else f"{100 * share:.4g}%"
