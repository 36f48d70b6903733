"""A finished design, and the fresh analysis that stands behind it."""

from dataclasses import dataclass
from typing import Any

from pugraph.analysis.margins import Margin
from pugraph.analysis.summary import Analysis, analyze
from pugraph.arrays import Floats
from pugraph.display import Displayable, plain_data
from pugraph.errors import LimitError, UnresolvedError
from pugraph.graph import Graph


@dataclass(frozen=True, eq=False)
class Design(Displayable):
    """New weights, as analysed afresh. What could not be computed is None, and `notes` say why."""

    analysis: Analysis
    rate: float | None
    weakest: Margin | None
    notes: tuple[str, ...]

    @property
    def graph(self) -> Graph:
        return self.analysis.graph

    @property
    def consensus_value(self) -> float | None:
        return self.analysis.consensus_value

    @property
    def negative_edges(self) -> int:
        return int((self.graph.weights < 0).sum())

    def to_dict(self) -> dict[str, Any]:
        """The design as plain data, as ``pugraph design --json`` prints it."""
        return plain_data(self)


def review(original: Graph, designed: Graph, states: Floats | None) -> Design:
    analysis, notes, weakest = analyze(designed, states), [], None
    try:
        weakest = analysis.margins.weakest
    except (LimitError, UnresolvedError) as error:
        notes.append(str(error))
    before, after = (float(abs(graph.weights).sum()) for graph in (original, designed))
    if before and abs(after / before - 1) > 0.01:
        notes.append(
            f"to meet the options, the total weight is {after / before:.3g} times the input's"
        )
    if silenced := int(((designed.weights == 0) & (original.weights != 0)).sum()):
        notes.append(f"weights set to 0, so that a node with the wanted value leads: {silenced}")
    rate = analysis.rate
    return Design(analysis, rate, weakest, (*notes, *analysis.notes))
