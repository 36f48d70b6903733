"""How the consensus value depends on the weights: on one of them in full, and on all at first.

Raising a weight by ``d`` is a rank-one change, so the value is the Moebius function
``value + d * sensitivity / (1 + d * G(0))``.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pugraph.analysis.influence import influence
from pugraph.analysis.margins import Margin, margin
from pugraph.analysis.system import system_of
from pugraph.analysis.transfer import transfer_function
from pugraph.arrays import EPS, Floats, Ints, frozen
from pugraph.display import Displayable
from pugraph.errors import InputError, UnresolvedError
from pugraph.graph import Edge, Graph, GraphLike, Node, as_graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.groups import locate
from pugraph.numerics.exact.block import exact_block, is_affordable
from pugraph.numerics.exact.effect import exact_effect
from pugraph.numerics.influence.sensitivity import value_slopes
from pugraph.numerics.margins.failures import AIM
from pugraph.states import States, state_vector


@dataclass(frozen=True)
class EdgeEffect(Displayable):
    """What one weight can do to the value while the others stay fixed. ``nan`` is unknown."""

    margin: Margin
    value: float
    sensitivity: float
    """The derivative of the value by the weight; 0 if it is too small to matter or to resolve."""
    sensitivity_error: float
    static_response: float
    """``G(0)``."""
    ends: tuple[float, float] | None = None
    """The value's limits at the margins down and up, if they were found exactly."""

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
        down, up = self.ends or (
            self._towards(-self.margin.margin_down, self.margin.frequency_down),
            self._towards(self.margin.margin_up, self.margin.frequency_up),
        )
        return (up, down) if self.sensitivity < 0 else (down, up)

    def _towards(self, change: float, frequency: float | None) -> float:
        if not self.sensitivity:  # however small the slope, a pole may follow
            return math.nan if self.sensitivity_error else self.value
        if frequency == 0:
            return math.inf * change * self.sensitivity
        denominator = 1 / change + self.static_response
        if not denominator:
            return math.nan
        moved = self.sensitivity / denominator
        cancelled = AIM * (abs(1 / change) + abs(self.static_response)) / abs(denominator)
        error = abs(moved) * (cancelled + self.sensitivity_error / abs(self.sensitivity))
        end = self.value + moved
        return end if error <= 2 * TOLERANCE * max(abs(end), abs(self.value)) else math.nan


def edge_effect(graph: GraphLike, states: States, source: Node, target: Node) -> EdgeEffect:
    """What one weight can do to the consensus value.

    Args:
        graph: A network that reaches consensus.
        states: The starting states.
        source: The node that listens.
        target: The node that it listens to.

    Returns:
        The value's sensitivity to the weight, and its range between the margins.

    Example:
        >>> effect = pg.edge_effect(pg.path_graph(2), [0, 4], 1, 2)
        >>> effect.sensitivity, effect.value_range
        (1.0, (-inf, 4.0))
    """
    graph = as_graph(graph)
    vector, system = state_vector(graph, states), system_of(graph)
    limits, parts = margin(graph, source, target), system.potential_groups
    label = int(parts.labels[graph.index(source)])
    if parts.closed[label] and is_affordable(parts, label):
        members = parts.members(label)
        i, j = locate(members, np.array([graph.index(source), graph.index(target)])).tolist()
        exact = exact_effect(exact_block(system, parts, label), i, j, vector[members])
        slope, static = exact.sensitivity / system.unit, exact.static_response / system.unit
        return EdgeEffect(limits, exact.value, slope, EPS * abs(slope), static, exact.ends)
    static = float(transfer_function(graph, source, target)(0).real)
    if not limits.resolved or math.isnan(static):
        raise UnresolvedError("rounding error hides the margins of this edge")
    value = influence(graph).weigh(vector)[0]
    found = _by_one_step(graph, vector - value, limits, static) if parts.closed[label] else (0, 0)
    return EdgeEffect(limits, value, _vouched(graph, vector, *found), found[1], static)


def _by_one_step(
    graph: Graph, offsets: Floats, limits: Margin, static: float
) -> tuple[float, float]:
    """One large step fixes the curve. Unlike a solve with ``L``, it is as accurate as the
    influence."""
    step, shares = min(limits.margin_down, limits.margin_up / 2), influence(graph)
    changed = graph.with_weights({(limits.source, limits.target): limits.weight + step})
    step = changed.weight(limits.source, limits.target) - limits.weight  # as it was rounded
    if not step:
        return 0.0, math.inf
    moved, gain = influence(changed, check=False), (1 + step * static) / step
    error = float((moved.errors + shares.errors) @ abs(offsets)) * gain
    return float((moved.shares - shares.shares) @ offsets) * gain, error


def _vouched(graph: Graph, states: Floats, slope: float, error: float) -> float:
    """A slope without its digits is 0 if doubling the largest weight would move the value by under
    a billionth of the states' range at that slope, and else unknown."""
    slight = (abs(slope) + error) * system_of(graph).unit <= 1e-9 * np.ptp(states)
    return float(slope) if error <= TOLERANCE * abs(slope) else 0.0 if slight else math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivities(Displayable, Mapping[Edge, float]):
    """A mapping from ``(source, target)`` to the derivative of the value by that weight.

    The arrays are in the order of the graph's edges. Iteration gives the edges that matter most
    first.
    """

    graph: Graph
    slopes: Floats
    """``nan`` where unknown."""
    errors: Floats

    @property
    def elasticities(self) -> Floats:
        """The slope times the weight: how far the value moves for a relative change of 1."""
        return self.slopes * self.graph.weights

    @property
    def ranking(self) -> Ints:
        """Positions of the edges, by falling size of their elasticity."""
        return np.argsort(-np.nan_to_num(abs(self.elasticities)).astype(np.float32), kind="stable")

    def __getitem__(self, edge: Edge) -> float:
        try:
            return float(self.slopes[self.graph.edge_index(*edge)])
        except (InputError, TypeError):
            raise KeyError(edge) from None

    def __iter__(self) -> Iterator[Edge]:
        return map(self.graph.edge_at, self.ranking.tolist())

    def __len__(self) -> int:
        return self.slopes.size

    def __repr__(self) -> str:
        return f"<Sensitivities of {len(self):,} edges>"


def sensitivities(graph: GraphLike, states: States) -> Sensitivities:
    """The derivative of the consensus value by every weight, from one more linear system.

    Args:
        graph: A network that reaches consensus.
        states: The starting states.

    Returns:
        Each edge's derivative. A small one may be given as 0, or with fewer digits, within its
        error.

    Example:
        >>> dict(pg.sensitivities(pg.path_graph(2), [0, 4]))
        {(1, 2): 1.0, (2, 1): -1.0}
    """
    graph = as_graph(graph)
    vector, shares, system = state_vector(graph, states), influence(graph), system_of(graph)
    slopes, errors = (
        a / system.unit for a in value_slopes(system, vector, shares.shares, shares.errors)
    )
    # As with influence, the errors are judged beside the largest.
    sizes = abs(graph.weights) + abs(graph.weights).min() * (graph.weights == 0)
    known = errors * sizes <= TOLERANCE * max(np.nanmax(abs(slopes) * sizes), 1e-3 * np.ptp(vector))
    slopes = np.where(known, np.where(abs(slopes) > errors, slopes, 0), np.nan)
    return Sensitivities(graph, frozen(slopes), frozen(errors))
