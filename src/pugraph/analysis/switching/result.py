"""The question of what happens if the weights change, and its result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from pugraph.analysis.influence import Influence, is_even, share_grid, small_shares
from pugraph.analysis.switching.at_random import AtRandom
from pugraph.analysis.switching.base import TOO_CLOSE, Changing
from pugraph.analysis.switching.periodic import Periodic
from pugraph.errors import InputError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.nodes import counted
from pugraph.present.answers import Noted, answer, asked_for, attempt, noted
from pugraph.present.blocks import Block, Facts, Line, factor_text, number
from pugraph.present.data import plain
from pugraph.present.reading import about, provenance_lines
from pugraph.present.result import Lazy
from pugraph.states import States, state_vector
from pugraph.support.arrays import Floats, within_range
from pugraph.support.cache import cached_property
from pugraph.support.option_names import option


@dataclass(frozen=True, eq=False, repr=False)
class Switching(Lazy):
    """What averaging does if its weights change in a repeated sequence, or at random.

    Examples
    --------
    >>> found = pg.switching(pg.path_graph(4, 1 / 3, 1 / 3), [0, 1, 2, 3], loss=0.3, one_way=True)
    >>> round(found.consensus_value, 6), round(found.value_variance, 6), found.keeps_average
    (1.5, 0.037606, False)
    """

    graphs: tuple[Graph, ...]
    """The networks of the sequence, or the one network whose weights are random."""
    states: Floats | None = None
    """The starting states in the order of the nodes, or None if none were given."""
    loss: float | None = None
    """The chance that a link fails in a step."""
    one_way: bool = False
    """Whether each edge fails by itself, and not together with its reverse."""
    gossip: bool = False
    """Whether one pair of nodes takes its mean in each step."""

    @cached_property
    @within_range()
    def _work(self) -> Changing:
        if self._is_random:
            return AtRandom(self.graphs[0], self.loss, self.one_way)
        return Periodic(self.graphs)

    @property
    def _is_random(self) -> bool:
        return self.gossip or self.loss is not None

    @property
    def graph(self) -> Graph:
        """The first network, with the nodes of all."""
        return self._work.graph

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers, including those left at their defaults."""
        return {"loss": self.loss, "one_way": self.one_way, "gossip": self.gossip}

    @answer(confirmed=lambda own: not own._work.is_signed or own._work.is_confirmed)
    def converges(self) -> bool:
        """Whether all states agree from every start, in mean square if the weights are random."""
        return self.reason is None

    @answer()
    def reason(self) -> str | None:
        """Why the states do not agree, or None if they do."""
        return self._work.reason

    @answer(confirmed=lambda own: own._is_random or own._work.is_confirmed)
    def factor(self) -> Noted[float | None]:
        """The convergence factor of a sequence, for one of its steps."""
        return Noted(None) if self._is_random else self._work.factor

    @answer()
    def exact_after(self) -> int | None:
        """The steps of a sequence after which the states agree exactly, but for rounding."""
        return self._work.exact_after if isinstance(self._work, Periodic) else None

    @answer(confirmed=lambda own: not own._is_random or own._work.is_confirmed)
    def mean_square_factor(self) -> Noted[float | None]:
        """By how much each random step multiplies the expected squared disagreement, in the long
        run. If it is only bounded, it is None, and `intervals` holds the bounds."""
        return self._work.factor if self._is_random else Noted(None)

    @answer(over="nodes")
    def influence(self) -> Noted[Influence | None]:
        """Each node's share in the consensus value, or its expected share."""
        found = Noted(None) if self.reason else attempt(within_range()(self._work.influence))
        return found if found.value is None else found.with_notes(*small_shares(found.value))

    @answer()
    def consensus_value(self) -> Noted[float | None]:
        """The value on which the nodes agree, or its expectation."""
        if (states := self.states) is None or (shares := self.influence) is None:
            return Noted(None)
        return attempt(lambda: shares.weigh(states)[0])

    @answer()
    def value_variance(self) -> Noted[float | None]:
        """The variance of the consensus value, which is 0 for a sequence."""
        if self.states is None or self.influence is None:
            return Noted(None)
        work = self._work
        return (
            work.variance(self.influence, self.states) if isinstance(work, AtRandom) else Noted(0.0)
        )

    @answer()
    def keeps_average(self) -> bool:
        """Whether the mean of the states never changes."""
        return self._work.keeps_average

    @answer()
    def adjustments(self) -> tuple[str, ...]:
        """A sentence for each way in which the weights were rescaled or completed."""
        return self._work.adjustments

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """By JSON key, two bounds on each answer that is None but bounded."""
        return {name: ends for name, _ in asked_for(self) if (ends := noted(self, name).interval)}

    @within_range()
    def disagreement(self, steps: int) -> Floats:
        """Follow the expected sum of the squared distances from the mean of the states.

        Parameters
        ----------
        steps : int
            The number of steps.

        Returns
        -------
        ndarray
            That sum at the start and after each step, as a fraction of the first. Without starting
            states, it is the expectation for independent random ones.
        """
        return np.fromiter([1.0, *islice(self._work.disagreements(self.states), steps)], float)

    def _remarks(self) -> tuple[str, ...]:
        return self._work.notes

    def _context(self) -> dict[str, Any]:
        return {"intervals": plain(self.intervals)} | super()._context()

    @property
    def _is_undecided(self) -> bool:
        return str(self.reason).startswith(TOO_CLOSE)

    def __repr__(self) -> str:
        failure = "consensus in doubt" if self._is_undecided else "no consensus"
        return f"<Switching of {len(self.graph)} nodes: {failure if self.reason else 'consensus'}>"

    def _described(self, top: int | None) -> Iterator[Block]:
        sense = " in mean square" * self._is_random
        if self.reason:
            headline = "Consensus{} is in doubt." if self._is_undecided else "No consensus{}."
            yield from (Line(headline.format(sense), "bad"), Line(f"Reason: {self.reason}"))
        elif "converges" in self.unconfirmed:
            yield Line(f"Consensus{sense} is likely, but not confirmed.", "doubt")
        else:
            yield Line(f"Consensus is reached{sense}.", "good")
        yield Line(" ".join([_model(self), *self.adjustments]))
        if self._is_random:
            yield from about(self.graph, {})
        else:
            yield from map(Line, provenance_lines(self.graph, {}))
        yield Facts(list(_facts(self)))
        expected = "expected " * self._is_random
        if is_even(self.influence):
            yield Line(f"Every node has the same {expected}influence.", spaced=True)
        elif self.influence is not None:
            yield share_grid(
                f"{expected}influence, largest first".capitalize(), self.influence, top
            )
        yield from self._closing()


def _model(found: Switching) -> str:
    if found.gossip:
        return "Model: in each step, a random node and a neighbour that it picks take their mean."
    if found.loss is None:
        networks = counted(len(found.graphs), "network")
        return f"Model: x <- W x, with {networks} on {len(found.graph):,} nodes taking turns."
    return (
        f"Model: x <- W x. In each step, each {'edge' if found.one_way else 'link'} fails with a "
        f"chance of {found.loss:g}, and its weight goes to the diagonal."
    )


def _facts(found: Switching) -> Iterator[tuple[str, str]]:
    def text(name: str, form: Any = number) -> str:
        if (ends := (own := noted(found, name)).interval) is None:
            return "unknown" if own.value is None else str(form(own.value))
        return (
            f"at least {form(ends[0])}"
            if ends[1] == np.inf
            else f"between {form(ends[0])} and {form(ends[1])}"
        )

    if found._is_random:
        yield "Mean-square factor, for one step", text("mean_square_factor", factor_text)
    else:
        yield "Convergence factor, for one step", text("factor", factor_text)
    if found.exact_after:
        yield (
            "The states agree exactly, but for rounding, after",
            counted(found.exact_after, "step"),
        )
    if found.converges and found.states is not None:
        name = "Expected consensus value" if found._is_random else "Consensus value"
        yield name, text("consensus_value")
        yield from [("Variance of that value", text("value_variance"))] * found._is_random
    yield "The average of the states is kept", "yes" if found.keeps_average else "no"


def switching(
    graph: GraphLike | Sequence[GraphLike],
    states: States | None = None,
    *,
    loss: float | None = None,
    one_way: bool = False,
    gossip: bool = False,
) -> Switching:
    r"""Analyse averaging, :math:`x \leftarrow Wx`, with weights that change from step to step.

    Each network is taken as the averaging model takes it. The manual defines the
    :ref:`three kinds of change <mathematics:weights that change>`.

    Parameters
    ----------
    graph : graph-like, or a sequence of them
        With `loss` or `gossip`, one network. Otherwise the networks that take turns, as a list, a
        mapping or an array of matrices. None of them need be connected.
    states : mapping or sequence of float, optional
        The starting states.
    loss : float, optional
        The chance that each link fails in a step, independently of all others.
    one_way : bool, default False
        Whether each edge fails by itself, and not together with its reverse.
    gossip : bool, default False
        Whether in each step a random node picks a neighbour, in proportion to its weights, and
        both take their mean.

    Returns
    -------
    Switching
        The verdict, the factor, the influence and the consensus value.

    Raises
    ------
    InputError
        If the chance is not between 0 and 1, or the arguments do not go together.

    See Also
    --------
    design_rule : The usual weights for averaging.
    factor : The convergence factor of fixed weights.

    Examples
    --------
    >>> round(pg.switching(pg.path_graph(4), gossip=True).mean_square_factor, 5)
    0.84949
    >>> turns = [pg.Graph.from_edges([(k, (k + 1) % 3, 0.5)]) for k in range(3)]
    >>> pg.switching(turns).influence
    Influence({0: 0.2, 1: 0.4, 2: 0.4})
    """
    if loss is not None and not (isinstance(loss, Real) and 0 <= float(loss) <= 1):
        raise InputError(f"the chance of a loss must lie between 0 and 1, not {loss}")
    if (gossip and loss is not None) or (one_way and loss is None):
        raise InputError(
            f"choose one of {option('loss')} and {option('gossip')}. {option('one_way')} goes with "
            "the first"
        )
    graphs = (as_graph(graph),) if gossip or loss is not None else _sequence(graph)
    found = Switching(graphs, None, None if loss is None else float(loss), one_way, gossip)
    vector = None if states is None else state_vector(found.graph, states)
    vars(found).update(states=vector, _work=found._work)
    return found


def _sequence(given: Any) -> tuple[Graph, ...]:
    items = list(given.values()) if isinstance(given, dict) else given
    listed = isinstance(items, list | tuple) or getattr(items, "ndim", 0) == 3
    first = items[0] if listed and len(items) else None
    if first is None or (isinstance(first, list | tuple) and all(map(np.isscalar, first))):
        raise InputError(
            f"give a list of networks, or one network with {option('loss')} or {option('gossip')}"
        )
    return tuple(map(as_graph, items))
