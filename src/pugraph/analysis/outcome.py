"""Where the states end under each model, with or without consensus, and whose states decide it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from pugraph.analysis.influence import Influence
from pugraph.analysis.settling import Settling
from pugraph.arrays import EPS, Floats, frozen
from pugraph.display import Tabular, plain_data
from pugraph.errors import LimitError, NoLimitError, UnresolvedError
from pugraph.graph import Graph, GraphLike, Node, as_graph
from pugraph.limits import TOLERANCE
from pugraph.models import DEFAULT, fixed, model_settings
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold, held_places
from pugraph.states import States, state_vector

Terms = tuple[Callable[[Floats], Any], Callable[[Floats], Any], Callable[[], Any]]
PART = 2**20
"""Edges summed at once. All together would take more memory than the solve."""


class Change(NamedTuple):
    start: float
    limit: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Tabular):
    """Made by `outcome`. Each answer is computed when it is first read, and is None without a
    limit.

    A single number that cannot be vouched for is ``nan``, and `notes` then say so.
    """

    settling: Settling
    states: Floats | None = None

    @property
    def graph(self) -> Graph:
        return self.settling.graph

    @property
    def model(self) -> str:
        return self.settling.model

    @property
    def held(self) -> tuple[Node, ...]:
        return tuple(self.graph.nodes[k] for k in self.settling.held.tolist())

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers, including those left at their defaults."""
        return model_settings(self.graph, self.model, self.settling.susceptibility, self.held)

    @property
    def is_plain(self) -> bool:
        """Whether this is ``dx/dt = -Lx`` with no node held, to which `analyze` speaks."""
        return self.model == DEFAULT and not self.held

    @property
    def settles(self) -> bool:
        """Whether every start has a limit."""
        return self.reason is None

    @property
    def reason(self) -> str | None:
        return self.settling.reason

    @property
    def ending(self) -> str:
        """The shape of the limit in a sentence, for a model that settles."""
        return self.settling.ending

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.settling.notes)

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """The answers, by their JSON keys, that rest on an iteration alone."""
        return self.settling.unconfirmed

    @property
    def rate(self) -> float | None:
        """In continuous time, the distance from the limit fades as ``exp(-rate * t)`` in the
        end."""
        return self.settling.rate

    @property
    def factor(self) -> float | None:
        """In discrete time, each step leaves this much of the distance from the limit, in the end.
        It is right to 1e-6."""
        return self.settling.factor

    def with_states(self, states: States) -> "Outcome":
        """The outcome of another start, which shares this one's factorisation and influence."""
        return replace(self, states=state_vector(self.graph, states))

    @cached_property
    def _limits(self) -> tuple[Floats, Floats] | None:
        if self.states is None or not self.settles:
            return None
        try:
            values, errors = self.settling.limits(self.states)
        except (UnresolvedError, LimitError) as error:
            self.settling.note(str(error))
            return None
        return frozen(values), frozen(errors)

    @property
    def limits(self) -> Floats | None:
        """Each node's limit, in the order of the graph's nodes."""
        return None if self._limits is None else self._limits[0]

    @property
    def errors(self) -> Floats | None:
        """The estimated absolute errors of `limits`."""
        return None if self._limits is None else self._limits[1]

    @cached_property
    def final(self) -> dict[Node, float] | None:
        """Each node's limit, by node."""
        limits = self.limits
        return None if limits is None else dict(zip(self.graph.nodes, limits.tolist(), strict=True))

    @property
    def influence(self) -> Influence | None:
        """The weight of each node's starting state in the mean of all limits."""
        return self.settling.influence

    def origins(self, node: Node) -> Influence:
        """The weight of each node's starting state in the limit of `node`."""
        mix = np.zeros(len(self.graph))
        mix[self.graph.index(node)] = 1
        if not self.settles:
            raise NoLimitError(f"the states do not settle: {self.reason}")
        return self.settling.origins(mix)

    def _measure(self, parts: list[Terms]) -> Change | None:
        """The sum over all parts of ``weights (first(x) - second(x))^2``, at the start and at the
        limit."""
        if (states := self.states) is None:
            return None
        start = sum(float((w() * (a(states) - b(states)) ** 2).sum()) for a, b, w in parts)
        if self._limits is None:
            return Change(start, None)
        limits, errors = self._limits
        total, error, rounding, seen = 0.0, 0.0, 4 * EPS * abs(limits).max(), False
        for first, second, weights in parts:
            gaps, doubts = (
                abs(first(limits) - second(limits)),
                first(errors) + second(errors) + rounding,
            )
            seen |= not (gaps <= doubts).all()
            total += float((weights() * gaps**2).sum())
            error += float((weights() * doubts * (2 * gaps + doubts)).sum())
        if not seen:
            return Change(start, 0.0)
        return Change(start, total if error <= TOLERANCE * max(total, 1e-6 * start) else np.nan)

    @cached_property
    def polarisation(self) -> Change | None:
        """``sum_i (x_i - mean)^2``."""
        return self._measure([(np.asarray, np.mean, lambda: 1.0)])

    @cached_property
    def disagreement(self) -> Change | None:
        """Half of ``sum |w_ij| (x_i - x_j)^2`` over the edges, so that a link counts once."""
        graph = self.graph

        def terms(some: slice) -> Terms:
            ends = itemgetter(graph.sources[some]), itemgetter(graph.targets[some])
            return *ends, lambda: abs(graph.weights[some]) / 2

        return self._measure(
            [terms(slice(k, k + PART)) for k in range(0, graph.weights.size, PART)]
        )

    def to_dict(self) -> dict[str, Any]:
        """Every answer as plain data, as ``pugraph outcome --json`` prints it."""
        return plain_data(self)

    def __repr__(self) -> str:
        ending = "settles" if self.settles else "does not settle"
        return f"<Outcome of {len(self.graph)} nodes: the {self.model} model {ending}>"


def outcome(
    graph: GraphLike,
    states: States | None = None,
    *,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
) -> Outcome:
    """Find where the states end, with any number of leaders and closed groups.

    Args:
        graph: The network.
        states: The starting states. Influence needs none.
        model: ``repelling``, ``opposing``, ``degroot`` or ``friedkin-johnsen``.
        susceptibility: For Friedkin-Johnsen: a number from 0 to 1, one for each node, ``"self"``
            or ``"degree"``, which is the default.
        hold: Nodes that keep their starting states, whatever they hear.

    Returns:
        Whether the states settle, where, and by whose influence.

    Example:
        >>> follower = pg.Graph.from_edges([("a", "b", 1), ("a", "c", 3)])
        >>> pg.outcome(follower, {"a": 0, "b": 2, "c": 6}).final
        {'a': 5.0, 'b': 2.0, 'c': 6.0}
    """
    graph = as_graph(graph)
    vector = None if states is None else state_vector(graph, states)
    settling = Settling(graph, model, fixed(graph, susceptibility), held_places(graph, hold))
    return Outcome(settling, vector)


def outcomes(
    graph: GraphLike,
    columns: Mapping[Any, States],
    *,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
) -> dict[Any, Outcome]:
    """One outcome for each of several starts, from one factorisation.

    Args:
        graph: The network.
        columns: Starting states by name, such as a DataFrame or what `read_state_columns` gives.
        model: As for `outcome`.
        susceptibility: As for `outcome`.
        hold: As for `outcome`.

    Returns:
        The outcomes, by the same names.

    Example:
        >>> found = pg.outcomes(pg.path_graph(2), {"tax": [0, 1], "trade": [4, 2]})
        >>> found["tax"].final[1], found["trade"].final[1]
        (0.5, 3.0)
    """
    first = outcome(graph, model=model, susceptibility=susceptibility, hold=hold)
    return {name: first.with_states(states) for name, states in columns.items()}
