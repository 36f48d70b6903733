"""How the consensus value depends on the weights: on one of them in full, and on all at first.

Raising a weight by ``d`` is a rank-one change, so the value is the Moebius function
``value + d * sensitivity / (1 + d * G(0))``.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pugraph.analysis.doubts import warn_of_doubts
from pugraph.analysis.influence import influence
from pugraph.analysis.margins import Margin, is_sure, margin
from pugraph.analysis.system import system_of
from pugraph.analysis.transfer import transfer_function
from pugraph.errors import InputError, UnresolvedError
from pugraph.graph import Edge, Graph, GraphLike, Node, as_graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.components import locate
from pugraph.numerics.core.tolerances import RESULT_AIM, SOLVE_AIM
from pugraph.numerics.exact.block import exact_block, is_affordable
from pugraph.numerics.exact.effect import exact_effect
from pugraph.numerics.influence.sensitivity import value_gradient
from pugraph.present.blocks import Block, Facts, grid, number, printable
from pugraph.present.data import plain_number
from pugraph.present.display import Displayable, describe
from pugraph.states import States, state_vector
from pugraph.support.arrays import EPS, Floats, Ints, frozen, rank_key, within_range

LEAST_EFFECT = 1e-3
"""Errors are judged beside the largest effect, or this fraction of the range of the states."""


@dataclass(frozen=True)
class EdgeEffect(Displayable):
    """What one weight can do to the consensus value while the other weights stay fixed.

    The function `edge_effect` returns it. An unknown number is ``nan``.

    Examples
    --------
    >>> effect = pg.edge_effect(pg.path_graph(2), [0, 4], 1, 2)
    >>> effect.value, round(float(effect.value_at(3)), 9)
    (2.0, 3.0)
    """

    margin: Margin
    """The gain margins of the edge."""
    value: float
    """The consensus value at the present weight."""
    sensitivity: float
    """The derivative of the value with respect to the weight. It is 0 if it is too small to matter
    or to resolve."""
    sensitivity_error: float
    """The estimated absolute error of `sensitivity`."""
    static_response: float
    """The static gain :math:`G(0)` of the edge's transfer function."""
    ends: tuple[float, float] | None = None
    """The limits of the value at the downward and the upward margin, if they were found exactly.
    """

    def value_at(self, weight: ArrayLike) -> Any:
        """Return the consensus value that another weight would give.

        Parameters
        ----------
        weight : float or array_like
            The new weight, or several weights.

        Returns
        -------
        float or ndarray
            The value for each weight, or ``nan`` for a weight outside the margins.
        """
        change = np.asarray(weight, float) - self.margin.weight
        inside = (-self.margin.margin_down < change) & (change < self.margin.margin_up)
        with np.errstate(all="ignore"):
            moved = change * self.sensitivity / (1 + change * self.static_response)
        return np.where(inside, self.value + moved, np.nan)[()]

    @property
    def value_range(self) -> tuple[float, float]:
        """The open interval of the consensus values that weights inside the margins give."""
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
        cancelled = RESULT_AIM * (abs(1 / change) + abs(self.static_response)) / abs(denominator)
        error = abs(moved) * (cancelled + self.sensitivity_error / abs(self.sensitivity))
        end = self.value + moved
        return end if error <= 2 * TOLERANCE * max(abs(end), abs(self.value)) else math.nan

    def _blocks(self, top: int | None) -> list[Block]:
        low, high = ("unknown" if math.isnan(end) else f"{end:.6g}" for end in self.value_range)
        pairs = [("Consensus value", number(self.value))]
        if self.sensitivity or not self.sensitivity_error:
            slope = number(self.sensitivity)
            pairs += [
                ("Sensitivity (derivative of the value)", f"{slope} per unit of weight"),
                ("Values that this weight can give", f"{low} to {high}"),
            ]
        else:
            pairs.append(
                (
                    "Sensitivity (derivative of the value)",
                    f"0, to within {self.sensitivity_error:.0e}",
                )
            )
        return [*describe(self.margin, top), Facts(pairs)]


@within_range()
def edge_effect(
    graph: GraphLike, states: States, source: Node, target: Node, *, both_directions: bool = False
) -> EdgeEffect:
    """Find what one weight can do to the consensus value.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.
    states : mapping or sequence of float
        The starting states, by node or in the order of the nodes.
    source : hashable
        The node that listens.
    target : hashable
        The node that it listens to.
    both_directions : bool, default False
        Whether the reverse edge moves by the same amount.

    Returns
    -------
    EdgeEffect
        The derivative of the value with respect to the weight, and the values that the weight can
        give.

    Raises
    ------
    InputError
        If the graph or the states are invalid, or there is no such edge.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    margin : The gain margins of one edge.
    sensitivities : The derivatives of the consensus value.

    Examples
    --------
    >>> effect = pg.edge_effect(pg.path_graph(2), [0, 4], 1, 2)
    >>> effect.sensitivity, effect.value_range
    (1.0, (-inf, 4.0))
    """
    graph = as_graph(graph)
    vector, system = state_vector(graph, states), system_of(graph)
    how, components = {"both_directions": both_directions}, system.potential_components
    limits = margin(graph, source, target, both_directions=both_directions)
    warn_of_doubts(graph, "the gain margins", lambda: is_sure(graph, limits, both_directions))
    label = int(components.labels[graph.index(source)])
    if components.closed[label] and is_affordable(components, label) and not both_directions:
        members = components.members(label)
        i, j = locate(members, np.array([graph.index(source), graph.index(target)])).tolist()
        exact = exact_effect(exact_block(system, components, label), i, j, vector[members])
        slope, static = exact.sensitivity / system.unit, exact.static_response / system.unit
        return EdgeEffect(limits, exact.value, slope, EPS * abs(slope), static, exact.ends)
    static = float(transfer_function(graph, source, target, **how)(0).real)
    if not limits.resolved or math.isnan(static):
        raise UnresolvedError("rounding error hides the margins of this edge")
    value = influence(graph).weigh(vector)[0]
    found = (
        _by_one_step(graph, vector - value, limits, static, **how)
        if components.closed[label]
        else (0, 0)
    )
    return EdgeEffect(limits, value, _checked(graph, vector, *found), found[1], static)


def _by_one_step(
    graph: Graph, offsets: Floats, limits: Margin, static: float, both_directions: bool
) -> tuple[float, float]:
    """One large step fixes the curve. Unlike a solve with ``L``, it is as accurate as the
    influence."""
    step, shares = min(limits.margin_down, limits.margin_up / 2), influence(graph)
    changed = graph.with_weights({(limits.source, limits.target): limits.weight + step})
    step = changed.weight(limits.source, limits.target) - limits.weight  # as it was rounded
    if both_directions:
        back = limits.target, limits.source
        changed = changed.with_weights({back: graph.weight(*back) + step})
    if not step:
        return 0.0, math.inf
    moved, gain = influence(changed, check=False), (1 + step * static) / step
    error = float((moved.errors + shares.errors) @ abs(offsets)) * gain
    return float((moved.shares - shares.shares) @ offsets) * gain, error


def _checked(graph: Graph, states: Floats, slope: float, error: float) -> float:
    """A slope without its digits is 0 if doubling the largest weight would move the value by under
    a billionth of the states' range at that slope, and else unknown."""
    slight = (abs(slope) + error) * system_of(graph).unit <= 2 * SOLVE_AIM * np.ptp(states / 2)
    return float(slope) if error <= TOLERANCE * abs(slope) else 0.0 if slight else math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivities(Displayable, Mapping[Edge, float]):
    """A mapping from each edge ``(source, target)`` to the derivative of the consensus value.

    The function `sensitivities` returns it. Iteration gives the edges that matter most first. The
    arrays are in the order of the graph's edges.

    Examples
    --------
    >>> found = pg.sensitivities(pg.path_graph(2, forward=1, backward=3), [0, 16])
    >>> round(found[1, 2], 9), found.elasticities.round(9)
    (3.0, array([ 3., -3.]))
    """

    graph: Graph
    """The network that was analysed."""
    slopes: Floats
    """The derivative with respect to each weight, or ``nan`` where it is unknown."""
    errors: Floats
    """The estimated absolute errors of `slopes`."""

    @property
    def elasticities(self) -> Floats:
        """Each derivative times its weight, which is the change of the value per relative change
        of the weight."""
        return self.slopes * self.graph.weights

    @property
    def ranking(self) -> Ints:
        """The positions of the edges, with the largest absolute value in `elasticities` first."""
        return np.argsort(-rank_key(np.nan_to_num(abs(self.elasticities))), kind="stable")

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

    def _blocks(self, top: int | None) -> list[Block]:
        graph, elasticities = self.graph, self.elasticities

        def row(k: int) -> list[str]:
            slope, error = self.slopes[k], self.errors[k]
            digits = (
                int(np.clip(math.log10(abs(slope) / error), 1, 6)) if abs(slope) > error > 0 else 6
            )
            numbers = number(graph.weights[k]), number(slope, digits=digits)
            return [
                *map(printable, graph.edge_at(k)),
                *numbers,
                number(elasticities[k] / 100, digits=min(digits, 3)),
            ]

        columns = "source", "target", "weight", "per unit of weight", "per 1% of weight"
        return [
            grid(
                "Sensitivity of the consensus value to each weight, largest effect first",
                columns,
                self.ranking.data,
                top,
                row,
                2,
            )
        ]


@within_range()
def sensitivities(graph: GraphLike, states: States) -> Sensitivities:
    """Find the gradient of the consensus value with respect to the weights.

    The whole gradient costs only one more linear solve than the value.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.
    states : mapping or sequence of float
        The starting states, by node or in the order of the nodes.

    Returns
    -------
    Sensitivities
        The derivative for each edge. A small one may be given as 0, or with fewer correct digits,
        within its stated error.

    Raises
    ------
    InputError
        If the graph or the states are invalid.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    edge_effect : The values that one weight can give.
    levers : What would change the outcome.

    Examples
    --------
    >>> dict(pg.sensitivities(pg.path_graph(2), [0, 4]))
    {(1, 2): 1.0, (2, 1): -1.0}
    """
    graph = as_graph(graph)
    vector, shares, system = state_vector(graph, states), influence(graph), system_of(graph)
    warn_of_doubts(graph, "the sensitivities")
    found = value_gradient(system, vector, shares.shares, shares.errors)
    slopes, errors = found.value / system.unit, found.error / system.unit
    # As with influence, the errors are judged beside the largest.
    sizes = abs(graph.weights) + abs(graph.weights).min() * (graph.weights == 0)
    known = errors * sizes <= TOLERANCE * max(
        np.max(abs(slopes) * sizes, where=np.isfinite(slopes), initial=0),
        2 * LEAST_EFFECT * np.ptp(vector / 2),
    )
    known &= np.isfinite(slopes) & np.isfinite(errors)
    slopes = np.where(known, np.where(abs(slopes) > errors, slopes, 0), np.nan)
    return Sensitivities(graph, frozen(slopes), frozen(errors))


def sensitivity_data(found: Sensitivities | None) -> list[dict[str, Any]] | None:
    if found is None:
        return None
    graph, order = found.graph, found.ranking
    columns = graph.sources, graph.targets, graph.weights, found.slopes
    return [
        {
            "source": graph.names[i],
            "target": graph.names[j],
            "weight": w,
            "sensitivity": plain_number(s),
        }
        for i, j, w, s in zip(*(column[order].tolist() for column in columns), strict=True)
    ]
