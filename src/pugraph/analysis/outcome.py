"""Where the states end under each model, with or without consensus, and whose states decide it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from pugraph.analysis.influence import Influence
from pugraph.analysis.settling import Settling
from pugraph.arrays import EPS, Floats
from pugraph.display import Tabular, plain_data
from pugraph.errors import LimitError, NoLimitError, UnresolvedError
from pugraph.graph import Graph, GraphLike, Node, as_graph
from pugraph.limits import TOLERANCE
from pugraph.models import DEFAULT, fixed, model_settings
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold, held_places
from pugraph.numerics.core.estimate import Estimate
from pugraph.states import States, state_vector

Terms = tuple[Callable[[Floats], Any], Callable[[Floats], Any], Callable[[], Any]]
PART = 2**20
"""Edges summed at once. All together would take more memory than the solve."""


class Change(NamedTuple):
    start: float
    limit: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Tabular):
    """Where the states end under an opinion model.

    The function `outcome` returns it. Each answer is computed when it is first read, and is None
    if the states do not settle. A single number that cannot be vouched for is ``nan``, and `notes`
    then say why.

    Examples
    --------
    >>> foes = pg.path_graph(3, [1, -1], [1, -1])
    >>> found = pg.outcome(foes, [4, 2, 0], model="opposing")
    >>> found.settles, found.limits.round(9)
    (True, array([ 2.,  2., -2.]))
    """

    settling: Settling
    states: Floats | None = None
    """The starting states in the order of the nodes, or None if none were given."""

    @property
    def graph(self) -> Graph:
        """The network that was analysed."""
        return self.settling.graph

    @property
    def model(self) -> str:
        """The name of the model."""
        return self.settling.model

    @property
    def held(self) -> tuple[Node, ...]:
        """The stubborn nodes, which keep their starting states."""
        return tuple(self.graph.nodes[k] for k in self.settling.held.tolist())

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers, including those left at their defaults."""
        return model_settings(self.graph, self.model, self.settling.susceptibility, self.held)

    @property
    def is_plain(self) -> bool:
        """Whether the model is :math:`dx/dt = -Lx` with no held node, which `analyze` also
        covers."""
        return self.model == DEFAULT and not self.held

    @property
    def settles(self) -> bool:
        """Whether the states converge from every start, though perhaps to different values."""
        return self.reason is None

    @property
    def reason(self) -> str | None:
        """Why the states do not settle, or None if they do."""
        return self.settling.reason

    @property
    def ending(self) -> str:
        """A sentence that describes the final states, for a model that settles."""
        return self.settling.ending

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the answers, such as why one was withheld."""
        return tuple(self.settling.notes)

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """The JSON keys of the answers that rest on an iteration which could have missed a mode."""
        return self.settling.unconfirmed

    @property
    def rate(self) -> float | None:
        """The convergence rate of a model in continuous time.

        In the long run, the distance from the final states shrinks like ``exp(-rate * t)``.
        """
        return self.settling.rate

    @property
    def factor(self) -> float | None:
        """The convergence factor of a model in discrete time, to within 1e-6.

        In the long run, each step multiplies the distance from the final states by this factor.
        For a DeGroot model that reaches consensus, it is the second largest eigenvalue modulus.
        """
        return self.settling.factor

    def with_states(self, states: States) -> "Outcome":
        """Return the outcome for other starting states, and reuse the work done so far.

        Parameters
        ----------
        states : mapping or sequence of float
            The starting states, by node or in the order of the nodes.

        Returns
        -------
        Outcome
            The outcome under the same model.

        Raises
        ------
        InputError
            If the states do not give one finite number for each node.
        """
        return replace(self, states=state_vector(self.graph, states))

    @cached_property
    def _limits(self) -> Estimate[Floats] | None:
        if self.states is None or not self.settles:
            return None
        try:
            return self.settling.limits(self.states)
        except (UnresolvedError, LimitError) as error:
            self.settling.note(str(error))
            return None

    @property
    def limits(self) -> Floats | None:
        """The final states as an array, in the order of the graph's nodes."""
        return None if self._limits is None else self._limits.value

    @property
    def errors(self) -> Floats | None:
        """The estimated absolute errors of `limits`."""
        return None if self._limits is None else self._limits.error

    @cached_property
    def final(self) -> dict[Node, float] | None:
        """The final states as a dict by node."""
        limits = self.limits
        return None if limits is None else dict(zip(self.graph.nodes, limits.tolist(), strict=True))

    @property
    def influence(self) -> Influence | None:
        """The weight of each node's starting state in the mean of the final states (its social
        power)."""
        return self.settling.influence

    def origins(self, node: Node) -> Influence:
        """Find whose starting states make up the final state of one node.

        With positive weights, these are the probabilities with which a random walk from the node
        ends at each other node (the absorption probabilities, if those nodes are held).

        Parameters
        ----------
        node : hashable
            A node of the graph.

        Returns
        -------
        Influence
            The weight of each node's starting state in the final state of `node`.

        Raises
        ------
        InputError
            If the node is not in the graph.
        NoLimitError
            If the states do not settle.
        UnresolvedError
            If rounding error could have spoiled the answer.
        """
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
        limits, errors = self._limits.value, self._limits.error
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
        """The sum of the squared distances from the mean, as a named pair ``(start, limit)``."""
        return self._measure([(np.asarray, np.mean, lambda: 1.0)])

    @cached_property
    def disagreement(self) -> Change | None:
        r"""The disagreement :math:`\frac12 \sum_{ij} |w_{ij}| (x_i - x_j)^2`, as a named pair
        ``(start, limit)``."""
        graph = self.graph

        def terms(some: slice) -> Terms:
            ends = itemgetter(graph.sources[some]), itemgetter(graph.targets[some])
            return *ends, lambda: abs(graph.weights[some]) / 2

        return self._measure(
            [terms(slice(k, k + PART)) for k in range(0, graph.weights.size, PART)]
        )

    def to_dict(self) -> dict[str, Any]:
        """Return all answers as plain data.

        Returns
        -------
        dict
            The same data as ``pugraph outcome --json`` prints.
        """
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
    """Find where the states end, with or without consensus.

    The network may have any number of leaders and closed groups (sink components). The manual
    defines the :ref:`four models <mathematics:models>`.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    states : mapping or sequence of float, optional
        The starting states, by node or in the order of the nodes. They are not needed for the
        influence.
    model : {"repelling", "opposing", "degroot", "friedkin-johnsen"}, default "repelling"
        The opinion model.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence, from 0 to 1. The
        default is ``"degree"``.
    hold : iterable, optional
        Stubborn nodes (leaders), which keep their starting states.

    Returns
    -------
    Outcome
        Whether the states settle, where they end, and whose influence decides that.

    Raises
    ------
    InputError
        If the graph, the states, the model, a susceptibility or a held node is invalid.

    References
    ----------
    .. [1] C. Altafini, "Consensus problems on networks with antagonistic interactions", IEEE
       Transactions on Automatic Control 58(4), 2013.
    .. [2] M. H. DeGroot, "Reaching a consensus", Journal of the American Statistical Association
       69(345), 1974.
    .. [3] N. E. Friedkin and E. C. Johnsen, "Social influence and opinions", Journal of
       Mathematical Sociology 15(3-4), 1990.

    Examples
    --------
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
    """Find where the states end from each of several starts.

    The starts share one factorisation, so this is faster than calling `outcome` for each.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    columns : mapping or DataFrame
        Several sets of starting states by name, such as the result of `read_state_columns`.
    model : {"repelling", "opposing", "degroot", "friedkin-johnsen"}, default "repelling"
        The opinion model.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence, from 0 to 1. The
        default is ``"degree"``.
    hold : iterable, optional
        Stubborn nodes (leaders), which keep their starting states.

    Returns
    -------
    dict
        An `Outcome` for each name.

    Raises
    ------
    InputError
        If the graph, the states, the model, a susceptibility or a held node is invalid.

    Examples
    --------
    >>> found = pg.outcomes(pg.path_graph(2), {"tax": [0, 1], "trade": [4, 2]})
    >>> found["tax"].final[1], found["trade"].final[1]
    (0.5, 3.0)
    """
    first = outcome(graph, model=model, susceptibility=susceptibility, hold=hold)
    return {name: first.with_states(states) for name, states in columns.items()}
