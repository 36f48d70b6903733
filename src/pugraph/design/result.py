"""A finished design, and the fresh analysis that stands behind it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pugraph.analysis.margins import Margin
from pugraph.analysis.speed import is_shown
from pugraph.analysis.summary import Analysis, analyze
from pugraph.arrays import Floats
from pugraph.display import Displayable, plain_data
from pugraph.errors import DesignNotFoundError, LimitError, UnresolvedError
from pugraph.graph import Graph, Node
from pugraph.limits import MARGIN_NODES
from pugraph.nodes import counted

QUICK_NODES = 1_000
"""A sparse design reports its weakest margin up to this size, past which that would take longer."""


class WeightChange(NamedTuple):
    source: Node
    target: Node
    before: float
    after: float


@dataclass(frozen=True, eq=False)
class Design(Displayable):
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
    rate: float | None
    """The convergence rate with the new weights."""
    weakest: Margin | None
    """The edge with the smallest gain margin."""
    notes: tuple[str, ...]
    """Remarks on the answers, such as why one was withheld."""
    original: Graph | None = None
    """The network with its old weights."""
    rms_bound: float | None = None
    """A lower bound on the `rms_change` of any repair that leaves the edges of weight 0 alone, if
    one is known."""
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The arguments that decided the answers, including those left at their defaults."""

    @property
    def graph(self) -> Graph:
        """The network with its new weights."""
        return self.analysis.graph

    @property
    def consensus_value(self) -> float | None:
        """The consensus value with the new weights, if starting states were given."""
        return self.analysis.consensus_value

    @property
    def negative_edges(self) -> int:
        """The number of new weights that are negative."""
        return int((self.graph.weights < 0).sum())

    def _relative(self) -> Floats:
        """Each edge's change over its old size; an edge that had weight 0 counts by the mean
        size."""
        before = (self.original or self.graph).weights
        sizes = np.where(before != 0, abs(before), abs(before).mean() or 1)
        return abs(self.graph.weights - before) / sizes

    @property
    def rms_change(self) -> float:
        """The root mean square of the relative changes, over all edges."""
        return float(np.sqrt(np.mean(self._relative() ** 2)))

    @property
    def largest_change(self) -> float:
        """The largest relative change of a weight."""
        return float(self._relative().max())

    @property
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

    def to_dict(self) -> dict[str, Any]:
        """Return all answers as plain data.

        Returns
        -------
        dict
            The same data as ``pugraph design --json`` prints.
        """
        return plain_data(self)


def review(
    original: Graph, designed: Graph, states: Floats | None, margins_up_to: int = MARGIN_NODES
) -> Design:
    """Every design passes here, and none without consensus gets past."""
    analysis, notes, weakest = analyze(designed, states, margins_up_to=margins_up_to), [], None
    if not analysis.converges:
        raise DesignNotFoundError(
            f"the weights that were found reach no consensus: {analysis.reason}"
        )
    if analysis.is_large:
        notes.append("the smallest gain margin is skipped on a network of this size")
    else:
        try:
            weakest = analysis.margins.weakest
        except (LimitError, UnresolvedError) as error:
            notes.append(str(error))
    rate = analysis.rate
    if rate is not None and not is_shown(designed, "rate"):
        notes.append(
            "the convergence rate is not confirmed, because an iterative search could have "
            "missed a slower mode"
        )
    return Design(analysis, rate, weakest, (*notes, *analysis.notes), original)


def with_search_notes(design: Design, original: Graph) -> Design:
    """Say where a design departs from the total and the edges that it meant to keep."""
    designed, notes = design.graph, []
    before, after = (float(abs(graph.weights).sum()) for graph in (original, designed))
    if before and abs(after / before - 1) > 0.01:
        notes.append(
            f"to meet the options, the total weight is {after / before:.3g} times the input's"
        )
    if silenced := int(((designed.weights == 0) & (original.weights != 0)).sum()):
        notes.append(
            f"{counted(silenced, 'edge')} got the weight 0, so that a node with the wanted value "
            "leads"
        )
    return replace(design, notes=(*notes, *design.notes))
