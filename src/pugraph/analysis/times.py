"""How long the states take to settle, and how long a random walk takes to arrive."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from pugraph import limits
from pugraph.analysis.checked import Checked, checked, each_checked
from pugraph.analysis.doubts import dust_remarks
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.model_limit import ModelLimit
from pugraph.analysis.outcome import outcome, with_all_states
from pugraph.analysis.outcome_result import Outcome, outcome_verdict
from pugraph.errors import InputError
from pugraph.graph import Graph, GraphLike, Node, budget_of
from pugraph.models import DEFAULT
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold, held_places
from pugraph.nodes import some_names
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.timing import walks
from pugraph.numerics.timing.bounds import hitting_bound, spectral_bounds
from pugraph.numerics.timing.settling_time import SettlingTime
from pugraph.present.answers import Noted, answer, attempt, noted, shown
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    grid,
    number,
    printable,
)
from pugraph.present.reading import about
from pugraph.states import States
from pugraph.support.arrays import Floats, Ints, rank_key
from pugraph.support.cache import cached_property
from pugraph.support.cost import EDGE_SECONDS
from pugraph.support.option_names import command, option

SETTLED = 0.01
"""The default tolerance."""
_BY_RATE = "settling_time_by_rate"


@dataclass(frozen=True, eq=False, repr=False)
class Times(Checked):
    """How long the states take to settle, and the hitting times of the network's random walk.

    The function `times` returns it. Each answer is computed when it is first read. It is None if it
    does not exist or is withheld, and `reason` or `notes` then say why. In a discrete model, times
    count steps.

    Examples
    --------
    >>> found = pg.times(pg.path_graph(4), to=[4])
    >>> round(found.settling_time, 5), round(found.kemeny, 6), round(found.hitting_times[1], 6)
    (8.18284, 2.5, 6.0)
    """

    states: Floats | None
    """The starting states in the order of the nodes, or None if none were given."""
    tolerance: float
    """The fraction of its size to which the distance from the limit must fall."""
    targets: Ints
    """The positions of the nodes that the walk is to reach."""

    @answer()
    def reason(self) -> str | None:
        """Why the states do not settle, or None if they do."""
        return self.model_limit.reason

    @answer()
    def settles(self) -> bool:
        """Whether the states converge from every start."""
        return self.reason is None

    @cached_property
    def _timing(self) -> SettlingTime:
        own = self.model_limit
        return SettlingTime(own.by_components, own.conserved, own.cancels)

    @answer()
    def settling_time(self) -> Noted[float | None]:
        """The time after which every start within [-1, 1] stays within the tolerance of its limit.

        For a Markov chain, this is the mixing time at a total variation of half the tolerance. If
        the network is too large, it is an estimate or None, and `intervals` may hold bounds on it.
        """
        if self.reason:
            return Noted(None)
        name = "the exact value of the settling time from the worst start"
        found = self._whole(checked(name, partial(self._timing.worst, self.tolerance)))
        if found.refused and (ends := self._timing.estimated(self.tolerance)) is not None:
            return self._whole(Noted(ends[0], found.notes, ends))
        if found.value is not None or found.interval or (bounds := self._bounds()) == (0, math.inf):
            return found
        return replace(found, interval=bounds)

    def _bounds(self) -> tuple[float, float]:
        own, low, high = self.model_limit, 0.0, math.inf
        if (by_rate := shown(self, _BY_RATE).value) is not None:
            decay = -math.log(self.tolerance) / by_rate if by_rate else math.inf
            confirmed = own.is_speed_confirmed and is_undirected(self.graph)
            low, high = spectral_bounds(own.by_components, decay, self.tolerance, confirmed)
        crossing = attempt(lambda: hitting_bound(own.by_components, self.tolerance))
        return max(low, crossing.value or 0), high

    def _whole(self, time: Noted[float | None]) -> Noted[float | None]:
        steps = time.value is not None and self.model_limit.dynamics.discrete
        return replace(time, value=round(time.value or 0)) if steps else time

    @cached_property
    def _distance(self) -> tuple[Floats, Estimate[Floats]]:
        """The states, without any common offset that does not move, and their distance."""
        dynamics, states = self.model_limit.dynamics, self.states
        assert states is not None
        if (dynamics.excess == (0 if dynamics.anchor is None else dynamics.anchor)).all():
            states = states - min(max(float(states.min()), 0.0), float(states.max()))
        found = self.model_limit.projector.limits(states)
        return states, Estimate(states - found.value, found.error)

    @answer()
    def settling_time_of_states(self) -> Noted[float | None]:
        """The time after which the given states' largest distance from the limit stays within the
        tolerance times its initial size."""
        if self.reason or self.states is None:
            return Noted(None)
        name, timing = "the settling time from the given states", self._timing
        return self._whole(checked(name, lambda: timing.of_states(*self._distance, self.tolerance)))

    def _why_no_rate(self) -> str | None:
        budget, count = budget_of(self.graph), self.graph.weights.size
        if limits.is_small(len(self.graph)) or budget.affords(EDGE_SECONDS * count):
            return self.model_limit.why_no_factor
        return budget.too_slow("the convergence rate")

    @answer(left_out=_why_no_rate, confirmed=lambda own: own.model_limit.is_speed_confirmed)
    def settling_time_by_rate(self) -> Noted[float | None]:
        """The time ``ln(1 / tolerance) / rate`` that the long-run rate alone would suggest."""
        own, decay = self.model_limit, 0.0
        if (rate := own.rate.value) is not None:
            decay = rate.value
        elif (gap := own.gap.value) is not None:
            if own.factor and gap.certified and not gap.within(limits.TOLERANCE):
                return Noted(None, ("the factor is too near 1 to give the digits of a time",))
            decay = -math.log1p(-gap.middle) * (gap.low > 0) if own.factor else math.inf
        time = -math.log(self.tolerance) / decay if decay else math.inf
        return Noted(time if time < math.inf else None, (*own.rate.notes, *own.gap.notes))

    @answer()
    def kemeny(self) -> Noted[float | None]:
        """Kemeny's constant: the expected time that the walk takes to reach a node that is drawn
        from its stationary distribution. It needs one closed group, and weights that are not
        negative. On a large network it may be an estimate, and is then listed in `intervals`."""
        own = self.model_limit
        if own.dynamics.signed:
            return Noted(
                None, () if self.reason else _no_walk(self.graph, "Kemeny's constant needs")
            )
        if own.conserved != 1 or own.dynamics.drain.any():
            return Noted(None)
        job = partial(walks.kemeny, own.structure.system, own.dynamics, is_undirected(self.graph))
        return checked("Kemeny's constant", job).with_notes(*_in_continuous_time(own))

    @answer("hitting_times", over="nodes")
    def values(self) -> Noted[Floats | None]:
        """The hitting times as an array, in the order of the nodes."""
        own, targets = self.model_limit, np.isin(np.arange(len(self.graph)), self.targets)
        if not self.targets.size:
            return Noted(None)
        model, notes = own.model, list[str]()
        if own.dynamics.anchor is not None:
            model = "degroot"
            notes = ["the hitting times are those of DeGroot's W, without susceptibilities"]
        walk = ModelLimit(self.graph, model, None, np.union1d(own.held, self.targets))
        if walk.dynamics.signed:
            return Noted(None, (*notes, *_no_walk(self.graph, "hitting times need")))
        found = attempt(
            lambda: each_checked("hitting times", walks.hitting_times(walk.by_components, targets)),
            "the hitting times are not given, because ",
        )
        return replace(found, notes=(*notes, *_in_continuous_time(walk), *found.notes))

    @cached_property
    def hitting_times(self) -> dict[Node, float] | None:
        """For each node, the expected time that a walk from it takes to reach one of the nodes
        `to`. It is infinite if the walk may never arrive."""
        values = self.values
        return None if values is None else dict(zip(self.graph.nodes, values.tolist(), strict=True))

    def __repr__(self) -> str:
        ending = "settle" if self.settles else "do not settle"
        return f"<Times of {len(self.graph)} nodes: the states {ending}>"

    def _own_settings(self) -> dict[str, Any]:
        to = [self.graph.nodes[k] for k in self.targets]
        return {"tolerance": self.tolerance, "to": to} | super()._own_settings()

    def _described(self, top: int | None) -> Iterator[Block]:
        yield from outcome_verdict(Outcome(self.model_limit))
        yield from about(self.graph, self.settings)
        if self.settles:
            yield from time_blocks(self)
        else:
            yield Line(
                "There is no settling time. The Friedkin-Johnsen model settles on any network, and "
                f"{command('repair')} finds weights that reach consensus."
            )
            yield from _kemeny_facts(self)  # of a periodic chain
        if (values := self.values) is not None:
            order = np.argsort(-rank_key(np.nan_to_num(values, posinf=-1)), kind="stable")

            def row(k: int) -> list[str]:
                time = "infinite" if math.isinf(values[k]) else number(values[k])
                return [printable(self.graph.nodes[k]), time]

            to = self.settings["to"]
            title = printable(f"Expected time to reach {some_names(to, len(to))}, longest first")
            yield grid(title, ("node", "hitting time"), order.data, top, row)
            if count := int(np.isinf(values).sum()):
                yield Line(f"From {count:,} of the nodes, the walk may never arrive.")
        yield from self._closing()


def _in_continuous_time(model_limit: ModelLimit) -> Iterator[str]:
    """If every degree is 1, each step takes one unit of time, and the two walks agree."""
    degrees = model_limit.dynamics.edges.degrees()
    stepping = model_limit.dynamics.discrete
    if not stepping and not np.allclose(
        (degrees + model_limit.free.self_weights)[degrees != 0], 1, rtol=0, atol=1e-9
    ):
        yield (
            "the walk is in continuous time, and leaves each node at the rate of its degree. To "
            f"count the steps of a random walk instead, pass {option('model', 'degroot')}"
        )


def _no_walk(graph: Graph, needs: str) -> tuple[str, ...]:
    dust = dust_remarks(graph, lambda own: (own.weights < 0).any())
    return f"{needs} a random walk, and so weights that are not negative", *dust


def _kemeny_facts(found: Times) -> list[Block]:
    known = found.kemeny is not None or noted(found, "kemeny").interval
    return [Facts([("Kemeny's constant", found._text("kemeny"))])] if known else []


def time_blocks(found: Times, kemeny: bool = True) -> Iterator[Block]:
    unit = ", in steps" * found.model_limit.dynamics.discrete
    title = f"Settling time to {100 * found.tolerance:g}% from the worst start{unit}"
    pairs = [(title, found._text("settling_time"))]
    if found.states is not None:
        title = f"Settling time from the given states{unit}"
        pairs.append((title, found._text("settling_time_of_states")))
    if (by_rate := shown(found, _BY_RATE).value) is not None:
        pairs.append(("The convergence rate alone would suggest", number(by_rate, digits=4)))
    yield Facts(pairs)
    if kemeny and (facts := _kemeny_facts(found)):
        yield from facts
        yield Line(
            "For the network's Markov chain, the settling time from the worst start is the mixing "
            f"time at a total variation of {found.tolerance / 2:g}."
        )


def worst_distances(found: Times, until: float, count: int) -> list[tuple[float, float]]:
    """The curve of the worst start. It is empty if that was not found in doubles."""
    time, timing = found.settling_time, found._timing
    return list(timing.worst_distances(time, until, count)) if time and timing.can_draw else []


def times_of(found: Outcome, tolerance: float = SETTLED, to: Hold = ()) -> Times:
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) < 1):
        raise InputError(f"the tolerance must be above 0 and below 1, not {tolerance}")
    return Times(found.model_limit, found.states, float(tolerance), held_places(found.graph, to))


def times(
    graph: GraphLike,
    states: States | None = None,
    *,
    tolerance: float = SETTLED,
    to: Hold = (),
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
) -> Times:
    """Find the settling time (mixing time), hitting times and Kemeny's constant.

    The convergence rate describes only the long run, and can be far from these. The manual gives
    their :ref:`definitions <mathematics:times>`.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    states : mapping or sequence of float, optional
        Starting states whose own settling time is wanted, by node or in the order of the nodes.
    tolerance : float, default 0.01
        How near to the limit the states must stay, as a fraction between 0 and 1.
    to : iterable, optional
        The nodes whose hitting times are wanted. The walk goes from a listener to those that it
        listens to, and stops at the first of these nodes.
    model : {"repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"}, optional
        The opinion model.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence, from 0 to 1. The
        default is ``"degree"``.
    hold : iterable, optional
        Stubborn nodes (leaders), which keep their starting states.

    Returns
    -------
    Times
        The settling times, Kemeny's constant and the hitting times.

    Raises
    ------
    InputError
        If the graph, the states, the tolerance, the model, a susceptibility or a node is invalid.

    See Also
    --------
    rate : The convergence rate.
    simulate : The states over time.

    Examples
    --------
    >>> found = pg.times(pg.path_graph(200, forward=1, backward=2))
    >>> round(found.settling_time), round(found.settling_time_by_rate)
    (265, 27)
    """
    found = with_all_states(
        outcome(graph, model=model, susceptibility=susceptibility, hold=hold), states
    )
    return times_of(found, tolerance, to)
