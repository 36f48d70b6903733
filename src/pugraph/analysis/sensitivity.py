"""How the consensus value depends on one weight.

Raising the weight by ``d`` is a rank-one change, so the value is the Moebius function
``value + d * sensitivity / (1 + d * G(0))``.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pugraph.analysis.influence import influence
from pugraph.analysis.margins import Margin, margin
from pugraph.analysis.transfer import transfer_function
from pugraph.display import Displayable
from pugraph.errors import UnresolvedError
from pugraph.graph import GraphLike, Node, as_graph
from pugraph.states import States, state_vector


@dataclass(frozen=True)
class EdgeEffect(Displayable):
    """What one weight can do to the consensus value while the others stay fixed."""

    margin: Margin
    value: float
    sensitivity: float
    """The derivative of the value by the weight; 0 if no change stands out from rounding error."""
    sensitivity_error: float
    static_response: float
    """``G(0)``."""

    def value_at(self, weight: ArrayLike) -> Any:
        """The consensus value at another weight, or ``nan`` outside the margins."""
        change = np.asarray(weight, float) - self.margin.weight
        inside = (-self.margin.margin_down < change) & (change < self.margin.margin_up)
        with np.errstate(all="ignore"):
            moved = change * self.sensitivity / (1 + change * self.static_response)
        return np.where(inside, self.value + moved, np.nan)[()]

    @property
    def value_range(self) -> tuple[float, float]:
        """The open interval of values that weights inside the margins give."""
        down = self._towards(-self.margin.margin_down, self.margin.frequency_down)
        up = self._towards(self.margin.margin_up, self.margin.frequency_up)
        return min(down, up), max(down, up)

    def _towards(self, change: float, frequency: float | None) -> float:
        if not self.sensitivity:
            return self.value
        denominator = 1 / change + self.static_response
        if frequency == 0 or denominator == 0:
            return math.copysign(math.inf, change * self.sensitivity)
        return self.value + self.sensitivity / denominator


def edge_effect(graph: GraphLike, states: States, source: Node, target: Node) -> EdgeEffect:
    """The value's sensitivity and range for the edge on which `source` listens to `target`."""
    graph = as_graph(graph)
    vector = state_vector(graph, states)
    limits = margin(graph, source, target)
    static = float(transfer_function(graph, source, target)(0).real)
    if not limits.resolved or math.isnan(static):
        raise UnresolvedError("rounding error hides the margins of this edge")
    # One large step fixes the curve. Unlike a solve with the Laplacian, it inherits the accuracy
    # of the influence on long graphs.
    step = min(limits.margin_down, limits.margin_up / 2)
    shares = influence(graph)
    value = shares.weigh(vector)[0]
    moved = influence(graph.with_weights({(source, target): limits.weight + step}), check=False)
    offsets = vector - value
    gain = (1 + step * static) / step
    sensitivity = float((moved.shares - shares.shares) @ offsets) * gain
    error = float((moved.errors + shares.errors) @ abs(offsets)) * gain
    return EdgeEffect(
        limits, value, sensitivity if abs(sensitivity) > error else 0.0, error, static
    )
