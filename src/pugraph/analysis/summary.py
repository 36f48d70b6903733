"""All answers about one graph, each computed when it is first read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from pugraph.analysis import speed
from pugraph.analysis.growth import (
    Camps,
    Culprits,
    balance,
    camps,
    camps_column,
    camps_data,
    culprits,
    is_undirected,
    ranked,
)
from pugraph.analysis.influence import (
    Influence,
    Method,
    influence,
    is_even,
    small_shares,
    value_of,
)
from pugraph.analysis.margins import Margins, edge_positions, margin_data, margins, with_links
from pugraph.analysis.mode import REPEATED, SlowestMode, mode_data, plain_mode
from pugraph.analysis.proof import Proof, proof_data, proof_lines
from pugraph.analysis.proof import prove as find_proof
from pugraph.analysis.sensitivity import Sensitivities, sensitivities, sensitivity_data
from pugraph.analysis.spectrum import Spectrum, plain_spectrum, spectrum_blocks, spectrum_data
from pugraph.analysis.speed import rate_label
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import Verdict, verdict
from pugraph.graph import Edge, Graph, budget_of
from pugraph.limits import MARGIN_NODES, TREE_MARGIN_NODES, fits_dense
from pugraph.models.rounding import rows_sum_to_one
from pugraph.nodes import LISTED, Node
from pugraph.numerics.core.system import Progress
from pugraph.numerics.margins.choice import are_certified, estimated_seconds
from pugraph.present.answers import Noted, answer, attempt, computed
from pugraph.present.blocks import Block, Facts, Line, note_lines, number, unconfirmed_lines
from pugraph.present.data import named_rows
from pugraph.present.display import describe
from pugraph.present.reading import about
from pugraph.present.result import Lazy
from pugraph.present.tables import Table, edge_answers, place_column
from pugraph.support.arrays import Floats
from pugraph.support.cache import cached_property
from pugraph.support.cost import spectrum_seconds
from pugraph.support.option_names import command, either, option

_T = TypeVar("_T")
NOTEBOOK_MARGIN_NODES = 500
"""Up to this many nodes, printing an analysis or showing it in a notebook also computes all its
margins."""
SAMPLED_GROUPS = 1_000
"""Of more closed groups than can be listed, JSON holds only so many."""


def _by_verdict(key: str) -> Callable[[Analysis], bool]:
    return lambda own: key not in own.verdict.unconfirmed


def _by_search(key: str) -> Callable[[Analysis], bool]:
    return lambda own: own.prove or not getattr(own, key) or speed.is_certified(own.graph, key)


def _groups_data(groups: Sequence[tuple[Node, ...]]) -> dict[str, Any]:
    some = groups[:SAMPLED_GROUPS] if len(groups) > LISTED else groups
    return {"groups": [list(map(str, group)) for group in some], "group_count": len(groups)}


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Lazy):
    """The answers to the main questions about :math:`dx/dt = -Lx` on one network.

    The function `analyze` returns it, and its arguments are kept as attributes. Each answer is
    computed when it is first read. An answer is None in two cases. If there is no consensus,
    `reason` says why. If the answer cannot be vouched for, `notes` say why.

    Examples
    --------
    >>> result = pg.analyze(pg.path_graph(2, forward=1, backward=-3))
    >>> result.rate is None, result.reason.split(":")[0], result.notes
    (True, 'a growing mode', ())
    """

    graph: Graph
    """The network that was analysed."""
    states: Floats | None = None
    """The starting states in the order of the nodes, or None if none were given."""
    edges: tuple[Edge, ...] | None = None
    method: Method = "auto"
    both_directions: bool = False
    executor: Executor | None = None
    progress: Progress | None = None
    speeds: bool = True
    prove: bool = False
    margins_up_to: int | None = MARGIN_NODES
    sensitivity: bool | None = None
    spectrum: bool = False
    _transient = "executor", "progress"

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers, including those left at their defaults."""
        names = "edges", "method", "both_directions", "speeds", "prove", "margins_up_to"
        return {name: getattr(self, name) for name in (*names, "sensitivity", "spectrum")}

    @answer("", when=lambda own: own.prove, data=lambda _, proof: proof_data(proof))
    def proof(self) -> Noted[Proof | None]:
        """The proof, if one was asked for. The numbers that it covers then come from it."""
        if not self.prove:
            return Noted(None)
        how: dict[str, Any] = {"both_directions": self.both_directions, "progress": self.progress}
        found = find_proof(self.graph, self.states, edges=self.edges, **how)
        wide = (
            "some numbers are too large or too small for floating point, so their bounds are wide"
        )
        return Noted(found, (wide,) * (not found.proved))

    @answer(confirmed=_by_verdict("converges"))
    def converges(self) -> bool:
        """Whether every start leads to consensus."""
        return self.verdict.converges

    @answer(data=lambda _, verdict: verdict.kind, confirmed=_by_verdict("verdict"))
    def verdict(self) -> Verdict:
        """Whether the network reaches consensus, with the details if it does not."""
        return verdict(self.graph) if self.proof is None else self.proof.verdict

    @answer()
    def reason(self) -> str | None:
        """Why there is no consensus, or None if there is consensus."""
        return self.verdict.reason

    @answer(confirmed=_by_verdict("growth_rate"))
    def growth_rate(self) -> float | None:
        """How fast the worst disagreement grows (the spectral abscissa of :math:`-L`), if any
        does."""
        return self.verdict.growth_rate

    def _remarks(self) -> tuple[str, ...]:
        return *self.verdict.notes, *_about_loops(self.graph)

    def _attempt(self, compute: Callable[[Graph], _T]) -> Noted[_T | None]:
        return attempt(lambda: compute(self.graph)) if self.converges else Noted(None)

    @answer(over="nodes")
    def influence(self) -> Noted[Influence | None]:
        """Each node's share in the consensus value (the left eigenvector of the Laplacian for the
        eigenvalue 0)."""
        proof = self.proof
        found = (
            Noted(proof.influence)
            if proof
            else self._attempt(partial(influence, method=self.method))
        )
        return found if found.value is None else found.with_notes(*small_shares(found.value))

    @answer(
        "log10_influence",
        over="nodes",
        data=lambda _, lost: lost,
        columns=lambda own, lost: {"log10_influence": own.influence.log10.tolist()} if lost else {},
    )
    def _underflowed(self) -> dict[str, float]:
        shares = self.influence
        lost = [] if shares is None else shares.underflowed.nonzero()[0].tolist()
        return {self.graph.names[k]: float(shares.log10[k]) for k in lost if shares}

    @cached_property
    def _value(self) -> Noted[tuple[float, float] | None]:
        if (states := self.states) is None or (shares := self.influence) is None:
            return Noted(None)
        return self._attempt(lambda graph: value_of(graph, shares, states))

    @answer()
    def consensus_value(self) -> Noted[float | None]:
        """The value on which the nodes agree, if starting states were given."""
        if self.proof is not None:
            return Noted(self.proof.number("consensus_value"))
        found = self._value.value
        return Noted(None if found is None else found[0], self._value.notes)

    @answer()
    def outside_hull(self) -> bool | None:
        """Whether the value lies outside the range of the states by more than rounding error."""
        if self.proof is not None:
            return self.proof.outside_hull
        if self._value.value is None or self.states is None:
            return None
        value, error = self._value.value
        return not bool(self.states.min() - error <= value <= self.states.max() + error)

    def _speed(self, name: str, compute: Callable[[Graph], float]) -> Noted[float | None]:
        if not self.speeds:
            return Noted(None)
        return self._attempt(compute) if self.proof is None else Noted(self.proof.number(name))

    @answer(confirmed=_by_search("rate"))
    def rate(self) -> Noted[float | None]:
        """The convergence rate, which for an undirected network is the algebraic connectivity."""
        return self._speed("rate", speed.checked_rate)

    @answer(confirmed=_by_search("max_delay"))
    def max_delay(self) -> Noted[float | None]:
        """The delay margin, below which ``dx/dt = -L x(t - delay)`` reaches consensus."""
        return self._speed("max_delay", speed.max_delay)

    @answer(when=lambda own: own.max_delay is None, confirmed=_by_search("safe_delay"))
    def safe_delay(self) -> Noted[float | None]:
        """The same as `max_delay` if that is known, and otherwise a lower bound on it."""
        return Noted(self.max_delay) if self.max_delay else self._safe("max_delay", speed.max_delay)

    @answer(confirmed=_by_search("max_step"))
    def max_step(self) -> Noted[float | None]:
        """The step size below which ``x <- x - step * L x`` reaches consensus."""
        return self._speed("max_step", speed.max_step)

    @answer(when=lambda own: own.max_step is None, confirmed=_by_search("safe_step"))
    def safe_step(self) -> Noted[float | None]:
        """The same as `max_step` if that is known, and otherwise a lower bound on it."""
        return Noted(self.max_step) if self.max_step else self._safe("max_step", speed.max_step)

    def _safe(self, name: str, compute: Callable[..., float]) -> Noted[float | None]:
        bound, size = self._speed(name, partial(compute, or_less=True)), len(self.graph)
        budget = budget_of(self.graph)
        if bound.value and fits_dense(size) and not budget.affords(spectrum_seconds(size)):
            return bound.with_notes(budget.too_slow("the exact limit on the delay or the step"))
        return bound

    @answer(
        "", when=lambda own: own.spectrum, data=lambda own, found: spectrum_data(own.graph, found)
    )
    def eigenvalues(self) -> Noted[Spectrum | None]:
        """All eigenvalues of the Laplacian, with or without consensus."""
        found = attempt(lambda: plain_spectrum(self.graph))
        lost = 0 if found.value is None else int((~found.value.resolved).sum())
        note = f"{lost:,} eigenvalues are lost in rounding error, and are given as unknown"
        return found.with_notes(note) if lost else found

    @answer(
        "",
        over="nodes",
        when=lambda own: own.spectrum,
        data=lambda _, mode: mode_data(mode),
        columns=lambda _, mode: {"slowest_mode": mode.vector.tolist()} if mode else {},
    )
    def slowest_mode(self) -> Noted[SlowestMode | None]:
        """The eigenvector of the convergence rate (the Fiedler vector of an undirected network),
        with the bottleneck that it shows."""
        found = self._attempt(plain_mode) if self.speeds else Noted(None)
        return found.with_notes(REPEATED) if found.value and found.value.repeated else found

    @property
    def shows_sensitivity(self) -> bool:
        """Whether displays and `to_dict` include `sensitivities`. By default they do if they
        include the margins of all edges."""
        if self.sensitivity is not None:
            return self.sensitivity
        return self.edges is None and not self.prove and self.converges and not self.is_large

    @cached_property
    def is_large(self) -> bool:
        """Whether the graph is too large for the margins of all edges to be given by default."""
        system, most = system_of(self.graph), self.margins_up_to
        if most is None:
            return False
        if system.tree is not None and not system.tree.signed:
            large = len(self.graph) > most * TREE_MARGIN_NODES // MARGIN_NODES
        else:
            large = bool(system.potential_components.sizes.max() > most)
        return large or not system.budget.affords(estimated_seconds(system, self.both_directions))

    def _are_margins_confirmed(self) -> bool:
        if self.prove or not self.converges or (self.edges is None and self.is_large):
            return True
        positions = edge_positions(self.graph, self.edges, self.both_directions)
        return are_certified(system_of(self.graph), positions, self.both_directions)

    def _margin_columns(self, found: Margins) -> Table:
        keys = ["margin_down", "frequency_down", "margin_up", "frequency_up"]
        keys += ["bounds_down", "bounds_up"] * self.prove
        answers = edge_answers(self.graph, found, keys, self.both_directions)
        for side, bounds in [(key, answers.pop(key)) for key in keys[4:]]:
            for k, end in enumerate(("low", "high")):
                answers[f"{side}_{end}"] = [pair and pair[k] for pair in bounds]
        if self.sensitivities is not None:
            answers["sensitivity"] = self.sensitivities.slopes.tolist()
        return answers

    @answer(
        "edges",
        over="edges",
        data=lambda _, found: list(map(margin_data, found)),
        columns=_margin_columns,
        confirmed=_are_margins_confirmed,
    )
    def margins(self) -> Noted[Margins]:
        """The gain margins of the edges. It is empty without consensus, and on a large graph
        unless edges were chosen."""
        if self.proof is not None:
            return Noted(self.proof.margins)
        if not self.converges or self.edges == ():
            return Noted(Margins())
        if self.edges is None and self.is_large:
            advice = either(
                "With pugraph analyze, use --edge SOURCE TARGET for some of them, or --all-margins "
                "(and perhaps --workers N) for all. With pugraph report, use --thorough",
                "Pass edges= for some of them, or margins_up_to=None for all",
            )
            note = f"gain margins are skipped on a network of this size. {advice}"
            return Noted(Margins(), (note,))
        how: dict[str, Any] = {"executor": self.executor, "progress": self.progress}
        found = margins(self.graph, self.edges, both_directions=self.both_directions, **how)
        hidden = sum(not margin.resolved for margin in found)
        note = f"rounding error hides a margin of {hidden:,} edges, so it is given as unknown"
        return Noted(found, (note,) * bool(hidden))

    @answer(
        "sensitivity",
        when=lambda own: own.shows_sensitivity,
        data=lambda _, found: sensitivity_data(found),
    )
    def sensitivities(self) -> Noted[Sensitivities | None]:
        """The derivative of the consensus value with respect to each weight, if starting states
        were given."""
        if (states := self.states) is None:
            return Noted(None)
        return self._attempt(lambda graph: sensitivities(graph, states))

    @answer(
        "",
        over="nodes",
        data=lambda _, groups: _groups_data(groups),
        columns=lambda own, groups: {"groups": place_column(own.graph, groups)} if groups else {},
    )
    def _groups(self) -> Sequence[tuple[Node, ...]]:
        return self.verdict.groups

    def _are_culprits_confirmed(self) -> bool:
        found = self.verdict
        return "culprits" not in found.unconfirmed and (
            not found.grows or ranked(self.graph, True)[1]
        )

    def _culprit_columns(self, found: Culprits) -> Table:
        keys = ["effect", "first_order"] * bool(found)
        return edge_answers(self.graph, found, keys, is_undirected(self.graph)) if keys else {}

    @answer(
        over="edges",
        data=lambda _, found: named_rows(found),
        columns=_culprit_columns,
        confirmed=_are_culprits_confirmed,
    )
    def culprits(self) -> Culprits:
        """The negative edges that add most to the growth rate. It is empty if nothing grows."""
        return culprits(self.graph) if self.verdict.grows else Culprits()

    @answer(
        over="nodes",
        data=lambda _, found: camps_data(found),
        columns=lambda own, found: camps_column(own.graph, found),
        confirmed=_by_verdict("camps"),
    )
    def camps(self) -> Camps | None:
        """The two sides of the fastest-growing mode."""
        return camps(self.graph) if self.verdict.grows else None

    @cached_property
    def balance(self) -> Camps | None:
        """The two camps, if the network is structurally balanced."""
        return balance(self.graph)

    @answer("balanced")
    def _is_balanced(self) -> bool:
        signed = (self.graph.weights < 0).any() or (self.graph.self_weights < 0).any()
        return not signed or self.balance is not None

    def __repr__(self) -> str:
        return f"<Analysis of {len(self.graph)} nodes: {self.verdict.kind}>"

    def _described(self, top: int | None) -> Iterator[Block]:
        return analysis_blocks(self, top)

    def _preview(self, top: int) -> list[Block]:
        known = self.edges is not None or "margins" in computed(self)
        if known or len(self.graph) <= NOTEBOOK_MARGIN_NODES or not self.converges:
            return self._blocks(top)
        text = (
            "The gain margins are not shown for a network of this size. Read .margins to "
            "compute them."
        )
        return [*replace(self, edges=())._blocks(top), Line(text, "note")]


def _about_loops(graph: Graph) -> Iterator[str]:
    if graph.self_weights.any():
        text = "self-weights have no effect here, because they cancel in dx/dt = -Lx"
        if rows_sum_to_one(graph):
            text += (
                f". The rows sum to 1: for the steps x <- W x, use {command('outcome')} with "
                f"{option('model', 'averaging')}"
            )
        yield text


def analysis_blocks(result: Analysis, top: int | None) -> Iterator[Block]:
    """Each is computed when it is asked for, and the verdict comes first."""
    graph = result.graph
    if result.method != "auto":  # a method that does not apply is refused before any output
        _ = result.influence
    yield from (*describe(result.verdict, top), *about(graph, result.settings))
    yield from [] if result.proof is None else [proof_lines(result.proof)]
    yield from headline_facts(result)
    yield from unconfirmed_lines(result.unconfirmed)
    yield from spectrum_blocks(graph, result.eigenvalues, top) if result.spectrum else []
    if result.spectrum and result.slowest_mode is not None:
        shown = describe(result.slowest_mode, top)
        yield from (block for block in shown if block not in note_lines(result.notes))
    yield from influence_blocks(result, top)
    yield from describe(result.culprits, top and min(top, 10))
    rows = top if result.edges is None else None
    beside = not (result.both_directions or result.prove) and is_undirected(graph)
    yield from with_links(graph, result.margins, rows) if beside else describe(result.margins, rows)
    if result.margins and result.both_directions:
        yield Line("Both directions of each link move together.")
    if result.shows_sensitivity and result.sensitivities is not None:
        yield from describe(result.sensitivities, top and min(top, 10))
    if not result.converges:
        yield from next_steps(result)
    yield from note_lines(result._shown_notes())


def headline_facts(result: Analysis, *more: tuple[str, str]) -> list[Block]:
    if not result.converges:
        return _failure_facts(result, more)
    pairs = []
    if result.states is not None:
        text = number(result.consensus_value)
        if result.outside_hull is not None:
            place = "outside" if result.outside_hull else "inside"
            ends = f"{number(result.states.min())} to {number(result.states.max())}"
            text += f", {place} the range of the starting states ({ends})"
        pairs.append(("Consensus value", text))
    if result.speeds:
        pairs.append((rate_label(result.graph), number(result.rate)))
        pairs.append(
            ("Largest delay (delay margin)", _limit_text(result.max_delay, result.safe_delay))
        )
        pairs.append(("Largest step size", _limit_text(result.max_step, result.safe_step)))
    return [Facts([*pairs, *more])] if pairs or more else []


def _limit_text(exact: float | None, safe: float | None) -> str:
    # Five digits, after taking off what rounding to them could add.
    return (
        number(exact) if exact or not safe else f"at least {safe * (1 - 5e-5):.5g} (a safe bound)"
    )


def _failure_facts(result: Analysis, more: Sequence[tuple[str, str]]) -> list[Block]:
    pairs = (
        [("Growth rate (spectral abscissa of -L)", number(result.growth_rate))]
        if result.verdict.grows
        else []
    )
    if (result.graph.weights < 0).any():
        yes = "balanced, since two camps have all friends inside them and all foes between them"
        no = "not balanced, since every split into two camps separates friends or joins foes"
        pairs.append(("Structural balance", yes if result.balance else no))
    blocks: list[Block] = [Facts([*pairs, *more])] if pairs or more else []
    if result.camps is not None:
        does = (
            "pulls these two camps apart"
            if result.camps.second
            else ("drives these nodes away from the rest")
        )
        blocks += [
            Line(f"The fastest-growing mode {does}:", spaced=True),
            *describe(result.camps, None),
        ]
    return blocks


def next_steps(result: Analysis) -> list[Block]:
    """What to try on a network without consensus, with a line for each suggestion."""
    steps = [
        f"{command('balance', 'frustration')} finds the two camps that fit the signs best"
    ] * result.verdict.grows
    if result.verdict.grows or result.verdict.kind != "separate_groups":
        opposing = either(
            "pugraph outcome --model opposing", "pugraph.outcome with model='opposing'"
        )
        steps.append(f"{opposing} uses a model in which the states cannot grow")
        if result.verdict.kind != "separate_groups":
            steps.append(
                f"{command('robust', 'robustness')} says how far the negative weights must shrink"
            )
            steps.append(
                f"{command('repair')} finds a small change of the weights that gives consensus"
            )
    else:
        steps.append(f"{command('outcome')} says where each node ends, and who influences it")
    if result.verdict.kind == "separate_groups" and _has_a_core(result.graph):
        largest = either("The flag --largest", "Graph.largest_group")
        steps.append(f"{largest} keeps only the largest strongly connected component")
    return [Line("What to try next:", spaced=True), *(Line(f"- {step}.") for step in steps)]


def _has_a_core(graph: Graph) -> bool:
    """Whether any two nodes reach each other."""
    return len(system_of(graph).components.sizes) < len(graph)


def influence_blocks(result: Analysis, top: int | None) -> list[Block]:
    """The table of shares, or one line if they are all the same."""
    if not is_even(result.influence):
        return [] if result.influence is None else describe(result.influence, top)
    graph = result.graph
    why = (
        "the network is undirected"
        if is_undirected(graph)
        else "it is weight-balanced (each in-degree equals the out-degree)"
    )
    return [
        Line(f"Every node has the same influence, 1/{len(graph):,}, because {why}.", spaced=True)
    ]
