"""Where the states end under each model, with or without consensus, and whose states decide it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from pugraph.analysis.checked import Modelled
from pugraph.analysis.influence import Influence, is_even, share_grid, shares_data
from pugraph.analysis.model_limit import ModelLimit
from pugraph.analysis.spectrum import Spectrum, eigenvalues_data, spectrum_of
from pugraph.analysis.speed import rate_label
from pugraph.errors import NoLimitError
from pugraph.graph import Node
from pugraph.input_rules.frames import is_frame
from pugraph.input_rules.objects import by_label
from pugraph.limits import TOLERANCE
from pugraph.models import DEFAULT
from pugraph.models.wording import model_line
from pugraph.nodes import counted
from pugraph.numerics.core.estimate import Estimate
from pugraph.present.answers import Noted, answer, attempt, shown
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    factor_text,
    grid,
    note_lines,
    number,
    printable,
    unconfirmed_lines,
)
from pugraph.present.display import describe
from pugraph.present.reading import about
from pugraph.present.tables import Table, node_rows, number_column
from pugraph.states import States, state_vector
from pugraph.support.arrays import EPS, Floats, frozen, rank_key, within_range
from pugraph.support.cache import cached_property

Terms = tuple[Callable[[Floats], Any], Callable[[Floats], Any], Callable[[], Any]]
SUMMED_EDGES = 2**20
"""Edges summed at once. All together would take more memory than the solve."""
SECOND_MODULUS = "Convergence factor (second largest eigenvalue modulus)"


class Change(NamedTuple):
    start: float
    limit: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Modelled):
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

    states: Floats | None = None
    """The starting states in the order of the nodes, or None if none were given. One that was
    not given, because it does not matter, is ``nan``."""
    spectrum: bool = False
    """Whether displays and `to_dict` include `eigenvalues`."""

    @answer()
    def model(self) -> str:
        """The name of the model."""
        return self.model_limit.model

    @property
    def is_plain(self) -> bool:
        """Whether the model is :math:`dx/dt = -Lx` with no held node, which `analyze` also
        covers."""
        return self.model == DEFAULT and not self.held

    @answer()
    def settles(self) -> bool:
        """Whether the states converge from every start, though perhaps to different values."""
        return self.reason is None

    @answer()
    def reason(self) -> str | None:
        """Why the states do not settle, or None if they do."""
        return self.model_limit.reason

    @property
    def ending(self) -> str:
        """A sentence that describes the final states, for a model that settles."""
        return self.model_limit.ending

    @answer(confirmed=lambda own: own.rate is None or own.model_limit.is_speed_confirmed)
    def rate(self) -> Noted[float | None]:
        """The convergence rate of a model in continuous time.

        In the long run, the distance from the final states shrinks like ``exp(-rate * t)``.
        """
        found = self.model_limit.rate
        return Noted(None if found.value is None else found.value.value, found.notes)

    @answer(
        left_out=lambda own: own.model_limit.why_no_factor,
        confirmed=lambda own: own.factor is None or own.model_limit.is_speed_confirmed,
    )
    def factor(self) -> Noted[float | None]:
        """The convergence factor of a model in discrete time, to within 1e-6.

        In the long run, each step multiplies the distance from the final states by this factor.
        If the model reaches consensus, it is the second largest eigenvalue modulus.
        """
        return Noted(self.model_limit.factor, self.model_limit.gap.notes)

    def with_states(self, states: States) -> Outcome:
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
        return replace(self, states=needed_states(self.model_limit, states))

    @cached_property
    def _limits(self) -> Noted[Estimate[Floats] | None]:
        if (states := self.states) is None or not self.settles:
            return Noted(None)
        return attempt(lambda: self.model_limit.limits(np.nan_to_num(states)))

    @answer("final", over="nodes")
    def limits(self) -> Noted[Floats | None]:
        """The final states as an array, in the order of the graph's nodes."""
        found = self._limits.value
        return Noted(None if found is None else found.value, self._limits.notes)

    @answer()
    def consensus_value(self) -> float | None:
        """The limit that all nodes share. It is None if their limits need not agree."""
        if (limits := self.limits) is None or not self.model_limit.agrees:
            return None
        return float(limits[np.argmax(self.model_limit.sources)])

    @answer("", when=lambda own: own.spectrum, data=lambda _, found: eigenvalues_data(found))
    def eigenvalues(self) -> Noted[Spectrum | None]:
        """Those of the model's Laplacian or update, without the held nodes."""
        return attempt(lambda: spectrum_of(self.model_limit))

    @property
    def errors(self) -> Floats | None:
        """The estimated absolute errors of `limits`."""
        return None if self._limits.value is None else self._limits.value.error

    @cached_property
    def final(self) -> dict[Node, float] | None:
        """The final states as a dict by node."""
        limits = self.limits
        return None if limits is None else dict(zip(self.graph.nodes, limits.tolist(), strict=True))

    @answer(over="nodes")
    def influence(self) -> Noted[Influence | None]:
        """The weight of each node's starting state in the mean of the final states (its social
        power)."""
        return self.model_limit.influence

    @answer(
        over="nodes",
        data=lambda _, held: list(map(str, held)),
        columns=lambda own, _: held_column(own),
    )
    def held(self) -> tuple[Node, ...]:
        """The stubborn nodes, which keep their starting states."""
        return tuple(self.graph.nodes[k] for k in self.model_limit.held.tolist())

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
        return self.model_limit.origins(mix).value

    @within_range()
    def _measure(self, name: str, parts: list[Terms]) -> Noted[Change | None]:
        """The sum over all parts of ``weights (first(x) - second(x))^2``, at the start and at the
        limit."""
        if (states := self.states) is None:
            return Noted(None)
        start = sum(float((w() * (a(states) - b(states)) ** 2).sum()) for a, b, w in parts)
        start = start if np.isfinite(start) else np.nan
        if (found := self._limits.value) is None:
            return Noted(Change(start, None))
        limits, errors = found.value, found.error
        total, error, rounding, seen = 0.0, 0.0, 4 * EPS * abs(limits).max(), False
        for first, second, weights in parts:
            gaps, error_bounds = (
                abs(first(limits) - second(limits)),
                first(errors) + second(errors) + rounding,
            )
            seen |= not ((gaps <= error_bounds) | (weights() == 0)).all()
            total += float((weights() * gaps**2).sum())
            error += float((weights() * error_bounds * (2 * gaps + error_bounds)).sum())
        if not seen:
            return Noted(Change(start, 0.0))
        if error <= TOLERANCE * max(total, TOLERANCE * start) < np.inf:
            return Noted(Change(start, total))
        lost = f"the {name} of the final states is lost in rounding error"
        return Noted(Change(start, np.nan), (lost,))

    @answer()
    def polarisation(self) -> Noted[Change | None]:
        """The sum of the squared distances from the mean, as a named pair ``(start, limit)``."""
        return self._measure("polarisation", [(np.asarray, np.mean, lambda: 1.0)])

    @answer()
    def disagreement(self) -> Noted[Change | None]:
        r"""The disagreement :math:`\frac12 \sum_{ij} |w_{ij}| (x_i - x_j)^2`, as a named pair
        ``(start, limit)``."""
        graph = self.graph

        def terms(some: slice) -> Terms:
            ends = itemgetter(graph.sources[some]), itemgetter(graph.targets[some])
            return *ends, lambda: abs(graph.weights[some]) / 2

        return self._measure(
            "disagreement",
            [terms(slice(k, k + SUMMED_EDGES)) for k in range(0, graph.weights.size, SUMMED_EDGES)],
        )

    def _described(self, top: int | None) -> Iterator[Block]:
        return describe_outcomes({"": self}, top)

    def __repr__(self) -> str:
        ending = "settles" if self.settles else "does not settle"
        return f"<Outcome of {len(self.graph)} nodes: the {self.model} model {ending}>"


def needs_only_held(own: ModelLimit) -> bool:
    return bool(own.held.size and not own.reason and np.count_nonzero(own.sources) == own.held.size)


def needed_states(own: ModelLimit, states: States) -> Floats:
    """If only the held nodes decide the limits, a mapping may leave out the others."""
    graph = own.graph
    if not (hasattr(states, "items") and own.held.size) or is_frame(states):
        return state_vector(graph, states)
    given, held = by_label(states, "states"), {graph.nodes[k] for k in own.held.tolist()}
    if len(given) >= len(graph) or not (held <= given.keys() and needs_only_held(own)):
        return state_vector(graph, states)
    vector = state_vector(graph, dict.fromkeys(graph.nodes, 0.0) | given)
    return frozen(np.where([node in given for node in graph.nodes], vector, np.nan))


def outcome_verdict(found: Outcome) -> list[Line]:
    rule = Line(model_line(found.graph, found.settings))
    if not found.settles:
        return [Line("The states do not settle.", "bad"), Line(f"Reason: {found.reason}"), rule]
    if found.model_limit.is_guessed:
        return [
            Line("The states are likely to settle, but that is not confirmed.", "doubt"),
            Line(found.ending),
            rule,
        ]
    return [Line("The states settle.", "good"), Line(found.ending), rule]


def _change_text(change: Change | None) -> str:
    if change is None:
        return "unknown"
    return f"{number(change.start)} at the start, and {number(change.limit)} at the end"


def limit_blocks(found: Outcome, top: int | None, name: str | None = None) -> list[Block]:
    """Where one start leads. `name` tells it from others."""
    limits, states = found.limits, found.states
    if limits is None or states is None:
        return []

    def row(k: int) -> list[str]:
        return [printable(found.graph.nodes[k]), number(states[k]), number(limits[k])]

    spread = (
        f"mean {number((limits / limits.size).sum())}, from {number(limits.min())} to "
        f"{number(limits.max())}"
    )
    pairs = [
        ("Final states", spread),
        *[("Consensus value", number(found.consensus_value))] * found.model_limit.agrees,
        ("Polarisation", _change_text(found.polarisation)),
        ("Disagreement", _change_text(found.disagreement)),
    ]
    order = np.argsort(-rank_key(abs(limits / 2 - states / 2)), kind="stable")
    table = grid(
        "Where each node ends, largest change first",
        ("node", "start", "final"),
        order.data,
        top,
        row,
    )
    heading = (
        []
        if name is None
        else [Line(f"Starting states from the column {printable(name)}", "good", spaced=True)]
    )
    return [*heading, Facts(pairs), table]


def pull_blocks(found: Outcome, top: int | None) -> list[Block]:
    shares = found.influence
    if shares is None:
        return []
    if is_even(shares):
        every = (
            "Every node has the same influence on the mean final state, "
            f"{number(shares.shares[0])}."
        )
        every = every if shares.shares[0] else "No node has any influence on the mean final state."
        return [Line(every, spaced=True)]
    return _sources("Influence on the mean final state (social power), largest first", shares, top)


def _sources(title: str, shares: Influence, top: int | None) -> list[Block]:
    """The nodes that have a share, and a count of those that have none."""
    count = int(np.count_nonzero(shares.shares))
    table = replace(share_grid(title, shares, min(top or count, count)), total=count)
    rest = len(shares) - count
    return [
        table,
        *[Line(f"{counted(rest, 'other node')} {'has' if rest == 1 else 'have'} no share.")]
        * bool(rest),
    ]


def describe_outcomes(
    found: Mapping[str, Outcome], top: int | None, nodes: Sequence[Node] = ()
) -> Iterator[Block]:
    """Several starts under one model, and the origins of the limits of `nodes`. Each block is
    computed when it is asked for."""
    first = next(iter(found.values()))
    yield from (*outcome_verdict(first), *about(first.graph, first.settings))
    if first.rate:
        label = rate_label(first.graph) if first.is_plain else "Convergence rate"
        yield Facts([(label, number(first.rate))])
    if (factor := shown(first, "factor").value) is not None:
        yield Facts([(factor_label(first), factor_text(factor))])
        yield Line(
            "In the long run, each step multiplies the distance from the limit by this factor."
        )
    yield from unconfirmed_lines(first._shown_doubts())
    if (eigenvalues := shown(first, "eigenvalues").value) is not None:
        yield from describe(eigenvalues, top)
    for name, one in found.items():
        yield from limit_blocks(one, top, name if len(found) > 1 else None)
    yield from pull_blocks(first, top)
    for node in nodes if first.settles else ():
        title = f"Share of each node's starting state in the final state of {printable(node)}"
        yield from _sources(title, first.origins(node), top)
    yield from note_lines(_all_notes(found))


def factor_label(found: Outcome) -> str:
    """The update has the eigenvalue 1 once for each closed group that keeps a state."""

    labels = {0: "Convergence factor (spectral radius)", 1: SECOND_MODULUS}
    return labels.get(found.model_limit.conserved, "Convergence factor")


def _all_notes(found: Mapping[str, Outcome]) -> list[str]:
    return list(dict.fromkeys(note for one in found.values() for note in one._shown_notes()))


def outcomes_data(found: Mapping[str, Outcome], nodes: Sequence[Node] = ()) -> dict[str, Any]:
    """The first start's answers, and if there are several, each one's under ``outcomes``."""
    first, each = next(iter(found.values())), {name: x.to_dict() for name, x in found.items()}
    data = dict(next(iter(each.values())))
    if len(found) > 1:
        keys = "final", "consensus_value", "polarisation", "disagreement"
        data["outcomes"] = {name: {key: own[key] for key in keys} for name, own in each.items()}
    if nodes:
        asked = nodes if first.settles else ()
        data["origins"] = {
            str(n): shares_data(first.graph, first.origins(n)) for n in asked
        } or None
    return data | {"notes": _all_notes(found)}


def outcomes_columns(found: Mapping[str, Outcome], origins: Sequence[Node] = ()) -> Table:
    """With several starts, ``final`` is the first's, and each has a column of its own besides."""
    first = next(iter(found.values()))
    graph, answers = first.graph, first._columns("nodes")
    held = {"held": answers.pop("held")} if first.held else {}
    for name, one in found.items() if len(found) > 1 else ():
        answers[f"final_{name}"] = number_column(graph, one.limits)
    for node in origins if first.settles else ():
        answers[f"origins_{node}"] = number_column(graph, first.origins(node))
    return node_rows(graph, first.states, answers | held)


def held_column(found: Outcome) -> Table:
    held = np.isin(np.arange(len(found.graph)), found.model_limit.held)
    return {"held": held.tolist()} if found.held else {}
