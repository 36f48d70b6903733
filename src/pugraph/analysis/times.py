"""How long the states take to settle, and how long a random walk takes to arrive."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np

from pugraph import limits
from pugraph.analysis.checked import Answer, Checked
from pugraph.analysis.doubts import dust_remarks
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.model_limit import ModelLimit
from pugraph.analysis.outcome import outcome
from pugraph.analysis.outcome_result import Outcome, outcome_verdict
from pugraph.errors import InputError, LimitError, UnresolvedError
from pugraph.graph import GraphLike, Node, budget_of
from pugraph.models import DEFAULT
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold, held_places
from pugraph.nodes import some_names
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.timing import walks
from pugraph.numerics.timing.bounds import spectral_bounds
from pugraph.numerics.timing.settling_time import SettlingTime
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    grid,
    note_lines,
    number,
    printable,
    unconfirmed_lines,
)
from pugraph.present.data import by_node
from pugraph.present.reading import about
from pugraph.present.tables import Table, node_rows, number_column
from pugraph.states import States
from pugraph.support.arrays import Floats, Ints, rank_key
from pugraph.support.cost import EDGE_SECONDS
from pugraph.support.option_names import command, option

SETTLED = 0.01
"""The default tolerance."""
BY_RATE = "settling_time_by_rate"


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

    @property
    def reason(self) -> str | None:
        """Why the states do not settle, or None if they do."""
        return self.model_limit.reason

    @property
    def settles(self) -> bool:
        """Whether the states converge from every start."""
        return self.reason is None

    _transient = ("_timing",)

    @cached_property
    def _timing(self) -> SettlingTime:
        own = self.model_limit
        return SettlingTime(own.by_components, own.conserved, own.cancels)

    @cached_property
    def _worst(self) -> Answer:
        if self.reason:
            return Answer()
        name = "the settling time from the worst start"
        found = self._answer(
            f"the exact value of {name}", partial(self._timing.worst, self.tolerance)
        )
        if found.value is not None or found.interval or self._decay is None:
            return found
        confirmed = BY_RATE not in self.unconfirmed and is_undirected(self.graph)
        bounds = spectral_bounds(
            self.model_limit.by_components, self._decay, self.tolerance, confirmed
        )
        return found if bounds == (0, math.inf) else replace(found, interval=bounds)

    @property
    def settling_time(self) -> float | None:
        """The time after which every start within [-1, 1] stays within the tolerance of its limit.

        For a Markov chain, this is the mixing time at a total variation of half the tolerance. If
        the network is too large, it is None, and `intervals` may hold bounds on it.
        """
        return _whole(self._worst.value, self.model_limit)

    @cached_property
    def _distance(self) -> tuple[Floats, Estimate[Floats]]:
        """The states, without any common offset that does not move, and their distance."""
        dynamics, states = self.model_limit.dynamics, self.states
        assert states is not None
        if (dynamics.excess == (0 if dynamics.anchor is None else dynamics.anchor)).all():
            states = states - min(max(float(states.min()), 0.0), float(states.max()))
        found = self.model_limit.projector.limits(states)
        return states, Estimate(states - found.value, found.error)

    @cached_property
    def _own(self) -> Answer:
        if self.reason or self.states is None:
            return Answer()
        name = "the settling time from the given states"
        return self._answer(name, lambda: self._timing.of_states(*self._distance, self.tolerance))

    @property
    def settling_time_of_states(self) -> float | None:
        """The time after which the given states' largest distance from the limit stays within the
        tolerance times its initial size."""
        return _whole(self._own.value, self.model_limit)

    @cached_property
    def _decay(self) -> float | None:
        """The long-run rate, also of a discrete model."""
        own = self.model_limit
        if not (
            limits.fits_dense(len(self.graph))
            or budget_of(self.graph).affords(EDGE_SECONDS * self.graph.weights.size)
        ):
            self._notes[budget_of(self.graph).too_slow("the convergence rate")] = None
            return None
        if not own.dynamics.discrete:
            return own.rate
        if own.why_no_factor:
            own.note(own.why_no_factor)
        elif (gap := own.gap) is not None and not own.factor:
            return math.inf
        elif gap is not None and gap.low > 0:
            if gap.certified and not gap.within(limits.TOLERANCE):
                self._notes["the factor is too near 1 to give the digits of a time"] = None
                return None
            return -math.log1p(-gap.middle)
        return None

    @property
    def settling_time_by_rate(self) -> float | None:
        """The time ``ln(1 / tolerance) / rate`` that the long-run rate alone would suggest."""
        return None if self._decay is None else _finite(-math.log(self.tolerance) / self._decay)

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """The JSON keys of the answers that rest on an iteration which could have missed a mode."""
        rough = self._decay is not None and {"rate", "factor"} & set(self.model_limit.unconfirmed)
        return *super().unconfirmed, *[BY_RATE] * bool(rough)

    def _is_walk(self, needs: str) -> bool:
        if signed := self.model_limit.dynamics.signed:
            self._notes[f"{needs} a random walk, and so weights that are not negative"] = None
            self._notes.update(
                dict.fromkeys(dust_remarks(self.graph, lambda g: (g.weights < 0).any()))
            )
        elif not self.model_limit.dynamics.discrete:
            self._notes.update(dict.fromkeys(_in_continuous_time(self.model_limit)))
        return not signed

    @cached_property
    def _kemeny(self) -> Answer:
        own = self.model_limit
        if (self.reason and own.dynamics.signed) or not self._is_walk("Kemeny's constant needs"):
            return Answer()
        if own.conserved != 1 or own.dynamics.drain.any():
            return Answer()
        job = partial(walks.kemeny, own.structure.system, own.dynamics, is_undirected(self.graph))
        return self._answer("Kemeny's constant", job)

    @property
    def kemeny(self) -> float | None:
        """Kemeny's constant: the expected time that the walk takes to reach a node that is drawn
        from its stationary distribution. It needs one closed group, and weights that are not
        negative. On a large network it may be an estimate, and is then listed in `intervals`."""
        return self._kemeny.value

    @cached_property
    def values(self) -> Floats | None:
        """The hitting times as an array, in the order of the nodes."""
        own, targets = self.model_limit, np.zeros(len(self.graph), bool)
        if not self.targets.size:
            return None
        targets[self.targets], model = True, own.model
        if own.dynamics.anchor is not None:
            model = "degroot"
            self._notes["the hitting times are those of DeGroot's W, without susceptibilities"] = (
                None
            )
        walk = ModelLimit(self.graph, model, None, np.union1d(own.held, self.targets))
        if not replace(self, model_limit=walk)._is_walk("hitting times need"):
            return None
        try:
            return self._each("hitting times", walks.hitting_times(walk.by_components, targets))
        except (LimitError, UnresolvedError) as error:
            self._notes[f"the hitting times are not given, because {error}"] = None
            return None

    @cached_property
    def hitting_times(self) -> dict[Node, float] | None:
        """For each node, the expected time that a walk from it takes to reach one of the nodes
        `to`. It is infinite if the walk may never arrive."""
        values = self.values
        return None if values is None else dict(zip(self.graph.nodes, values.tolist(), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """Return all answers as plain data.

        Returns
        -------
        dict
            The same data as ``pugraph times --json`` prints.
        """
        own = {"settles": self.settles, "reason": self.reason, BY_RATE: self.settling_time_by_rate}
        data = self._data({**own, "hitting_times": by_node(self.graph, self.values)})
        return data | {key: getattr(self, key) for key in self._answers()}

    def __repr__(self) -> str:
        ending = "settle" if self.settles else "do not settle"
        return f"<Times of {len(self.graph)} nodes: the states {ending}>"

    def _own_settings(self) -> dict[str, Any]:
        return {"tolerance": self.tolerance, "to": [self.graph.nodes[k] for k in self.targets]}

    def _answers(self) -> dict[str, Answer]:
        return {
            "settling_time": self._worst,
            "settling_time_of_states": self._own,
            "kemeny": self._kemeny,
        }

    def _node_columns(self) -> Table:
        column: Table = {"hitting_times": number_column(self.graph, self.values)}
        return node_rows(self.graph, self.states, column)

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
            if self.kemeny is not None or self._kemeny.interval:  # of a periodic chain
                yield Facts([("Kemeny's constant", self._kemeny.text())])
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
        yield from (*unconfirmed_lines(self.unconfirmed), *note_lines(self.notes))


def _in_continuous_time(model_limit: ModelLimit) -> Iterator[str]:
    """If every degree is 1, each step takes one unit of time, and the two walks agree."""
    degrees = model_limit.dynamics.edges.degrees()
    if not np.allclose(
        (degrees + model_limit.free.self_weights)[degrees != 0], 1, rtol=0, atol=1e-9
    ):
        yield (
            "the walk is in continuous time, and leaves each node at the rate of its degree. To "
            f"count the steps of a random walk instead, pass {option('model', 'degroot')}"
        )


def _finite(time: float) -> float | None:
    return time if time < math.inf else None


def _whole(time: float | None, model_limit: ModelLimit) -> float | None:
    return round(time) if time is not None and model_limit.dynamics.discrete else time


def time_blocks(found: Times, kemeny: bool = True) -> Iterator[Block]:
    unit = ", in steps" * found.model_limit.dynamics.discrete
    pairs = [
        (
            f"Settling time to {100 * found.tolerance:g}% from the worst start{unit}",
            found._worst.text(),
        )
    ]
    if found.states is not None:
        pairs.append((f"Settling time from the given states{unit}", found._own.text()))
    if found.settling_time_by_rate is not None:
        pairs.append(
            (
                "The convergence rate alone would suggest",
                number(found.settling_time_by_rate, digits=4),
            )
        )
    yield Facts(pairs)
    if kemeny and (found.kemeny is not None or found._kemeny.interval):
        yield Facts([("Kemeny's constant", found._kemeny.text())])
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

    Examples
    --------
    >>> found = pg.times(pg.path_graph(200, forward=1, backward=2))
    >>> round(found.settling_time), round(found.settling_time_by_rate)
    (265, 27)
    """
    found = outcome(graph, states, model=model, susceptibility=susceptibility, hold=hold)
    return times_of(found, tolerance, to)
