"""All answers about one graph, each computed when it is first read."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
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
    shares_column,
    shares_data,
    value_of,
)
from pugraph.analysis.margins import Margins, edge_positions, margin_data, margins, with_links
from pugraph.analysis.mode import REPEATED, SlowestMode, mode_data, slowest_mode
from pugraph.analysis.proof import Proof, proof_data, proof_lines
from pugraph.analysis.proof import prove as find_proof
from pugraph.analysis.sensitivity import Sensitivities, sensitivities, sensitivity_data
from pugraph.analysis.spectrum import Spectrum, spectrum, spectrum_blocks, spectrum_data
from pugraph.analysis.speed import rate_label
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import Verdict, verdict
from pugraph.errors import LimitError, UnresolvedError
from pugraph.graph import Edge, Graph, budget_of
from pugraph.limits import MARGIN_NODES, TOLERANCE, TREE_MARGIN_NODES, fits_dense
from pugraph.models.rounding import misses_one
from pugraph.nodes import LISTED
from pugraph.numerics.core.system import Progress
from pugraph.numerics.margins.choice import are_certified, estimated_seconds
from pugraph.present.blocks import Block, Facts, Line, note_lines, number, unconfirmed_lines
from pugraph.present.data import named_rows
from pugraph.present.display import Tabular, describe
from pugraph.present.reading import about, provenance_data
from pugraph.present.tables import Table, edge_answers, edge_rows, node_rows, place_column
from pugraph.support.arrays import Floats
from pugraph.support.cache import Portable
from pugraph.support.cost import spectrum_seconds
from pugraph.support.option_names import command, either, option

_T = TypeVar("_T")
NOTEBOOK_MARGIN_NODES = 500
"""Up to this many nodes, printing an analysis or showing it in a notebook also computes all its
margins."""
SAMPLED_GROUPS = 1_000
"""Of more closed groups than can be listed, JSON holds only so many."""


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Tabular, Portable):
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
    _notes: dict[str, None] = field(default_factory=dict, init=False)
    _transient = "executor", "progress"

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers, including those left at their defaults."""
        names = "edges", "method", "both_directions", "speeds", "prove", "margins_up_to"
        return {name: getattr(self, name) for name in (*names, "sensitivity", "spectrum")}

    @cached_property
    def proof(self) -> Proof | None:
        """The proof, if one was asked for. The numbers that it covers then come from it."""
        if not self.prove:
            return None
        options: dict[str, Any] = {
            "both_directions": self.both_directions,
            "progress": self.progress,
        }
        found = find_proof(self.graph, self.states, edges=self.edges, **options)
        if not found.proved:
            self._note(
                "some numbers are too large or too small for floating point, so their bounds are "
                "wide"
            )
        return found

    @property
    def verdict(self) -> Verdict:
        """Whether the network reaches consensus, with the details if it does not."""
        return verdict(self.graph) if self.proof is None else self.proof.verdict

    @property
    def growth_rate(self) -> float | None:
        """How fast the worst disagreement grows (the spectral abscissa of :math:`-L`), if any
        does."""
        return self.verdict.growth_rate

    @property
    def culprits(self) -> Culprits:
        """The negative edges that add most to the growth rate. It is empty if nothing grows."""
        return culprits(self.graph) if self.verdict.grows else Culprits()

    @property
    def camps(self) -> Camps | None:
        """The two sides of the fastest-growing mode."""
        return camps(self.graph) if self.verdict.grows else None

    @cached_property
    def balance(self) -> Camps | None:
        """The two camps, if the network is structurally balanced."""
        return balance(self.graph)

    @property
    def converges(self) -> bool:
        """Whether every start leads to consensus."""
        return self.verdict.converges

    @property
    def reason(self) -> str | None:
        """Why there is no consensus, or None if there is consensus."""
        return self.verdict.reason

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the answers that have been read so far, such as why one was withheld."""
        return (*self.verdict.notes, *_about_loops(self.graph), *self._notes)

    @cached_property
    def unconfirmed(self) -> tuple[str, ...]:
        """The JSON keys of the answers that rest on an iteration which could have missed a mode.

        Reading this computes the rate, the delay margin and the step size, if they were asked for.
        """
        keys = list(self.verdict.unconfirmed)
        if self.verdict.grows and "culprits" not in keys and not ranked(self.graph, True)[1]:
            keys.append("culprits")
        if self.prove or not self.converges:
            return tuple(keys)
        delay, step = (
            ("max_" if self.max_delay else "safe_"),
            ("max_" if self.max_step else "safe_"),
        )
        for key in ("rate", f"{delay}delay", f"{step}step"):
            if getattr(self, key) is not None and not speed.is_certified(self.graph, key):
                keys.append(key)
        if self.edges is not None or not self.is_large:
            positions = edge_positions(self.graph, self.edges, self.both_directions)
            keys += ["edges"] * (
                not are_certified(system_of(self.graph), positions, self.both_directions)
            )
        return tuple(keys)

    def _note(self, text: str) -> None:
        self._notes[text] = None

    def _attempt(self, compute: Callable[[Graph], _T]) -> _T | None:
        return self._or_note(compute) if self.converges else None

    def _or_note(self, compute: Callable[[Graph], _T]) -> _T | None:
        try:
            return compute(self.graph)
        except (UnresolvedError, LimitError) as error:
            self._note(str(error))
        except MemoryError:  # the answers that did fit are still worth giving
            self._note("memory ran out, so an answer is missing")
        return None

    @cached_property
    def influence(self) -> Influence | None:
        """Each node's share in the consensus value (the left eigenvector of the Laplacian for the
        eigenvalue 0)."""
        proof = self.proof
        found = proof.influence if proof else self._attempt(lambda g: influence(g, self.method))
        if found is not None:
            rough = found.errors > TOLERANCE * abs(found.shares)
            if rough.any():
                self._note(
                    f"the influence of {rough.sum():,} nodes is small, and is known only to "
                    f"within {found.errors[rough].max():.1e}. An influence smaller than its own "
                    "error is given as 0"
                )
            if lost := found.underflowed.sum():
                self._note(
                    f"the influence of {lost:,} nodes is too small for a float, but its logarithm "
                    "is kept (log10_influence in JSON)"
                )
        return found

    @cached_property
    def _value(self) -> tuple[float, float] | None:
        states = self.states
        if states is None or (shares := self.influence) is None:
            return None
        return self._attempt(lambda graph: value_of(graph, shares, states))

    @property
    def consensus_value(self) -> float | None:
        """The value on which the nodes agree, if starting states were given."""
        if self.proof is not None:
            return self.proof.number("consensus_value")
        return None if self._value is None else self._value[0]

    @property
    def outside_hull(self) -> bool | None:
        """Whether the value lies outside the range of the states by more than rounding error."""
        if self.proof is not None:
            return self.proof.outside_hull
        if self._value is None or self.states is None:
            return None
        value, error = self._value
        return not bool(self.states.min() - error <= value <= self.states.max() + error)

    def _speed(self, name: str, compute: Callable[[Graph], float]) -> float | None:
        if not self.speeds:
            return None
        return self._attempt(compute) if self.proof is None else self.proof.number(name)

    @cached_property
    def rate(self) -> float | None:
        """The convergence rate, which for an undirected network is the algebraic connectivity."""
        return self._speed("rate", speed.checked_rate)

    @cached_property
    def max_delay(self) -> float | None:
        """The delay margin, below which ``dx/dt = -L x(t - delay)`` reaches consensus."""
        return self._speed("max_delay", speed.max_delay)

    @cached_property
    def max_step(self) -> float | None:
        """The step size below which ``x <- x - step * L x`` reaches consensus."""
        return self._speed("max_step", speed.max_step)

    @cached_property
    def safe_delay(self) -> float | None:
        """The same as `max_delay` if that is known, and otherwise a lower bound on it."""
        return self.max_delay or self._safe("max_delay", speed.max_delay)

    @cached_property
    def safe_step(self) -> float | None:
        """The same as `max_step` if that is known, and otherwise a lower bound on it."""
        return self.max_step or self._safe("max_step", speed.max_step)

    def _safe(self, name: str, compute: Callable[..., float]) -> float | None:
        bound, size = self._speed(name, partial(compute, or_less=True)), len(self.graph)
        if bound and fits_dense(size) and not budget_of(self.graph).affords(spectrum_seconds(size)):
            self._note(budget_of(self.graph).too_slow("the exact limit on the delay or the step"))
        return bound

    @cached_property
    def eigenvalues(self) -> Spectrum | None:
        """All eigenvalues of the Laplacian, with or without consensus."""
        found = self._or_note(spectrum)
        if found is not None and (lost := (~found.resolved).sum()):
            self._note(f"{lost:,} eigenvalues are lost in rounding error, and are given as unknown")
        return found

    @cached_property
    def slowest_mode(self) -> SlowestMode | None:
        """The eigenvector of the convergence rate (the Fiedler vector of an undirected network),
        with the bottleneck that it shows."""
        found = self._attempt(slowest_mode) if self.speeds else None
        if found is not None and found.repeated:
            self._note(REPEATED)
        return found

    @cached_property
    def sensitivities(self) -> Sensitivities | None:
        """The derivative of the consensus value with respect to each weight, if starting states
        were given."""
        states = self.states
        return None if states is None else self._attempt(lambda graph: sensitivities(graph, states))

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

    @cached_property
    def margins(self) -> Margins:
        """The gain margins of the edges. It is empty without consensus, and on a large graph
        unless edges were chosen."""
        if self.proof is not None:
            return self.proof.margins
        if not self.converges or self.edges == ():
            return Margins()
        if self.edges is None and self.is_large:
            advice = either(
                "With pugraph analyze, use --edge SOURCE TARGET for some of them, or --all-margins "
                "(and perhaps --workers N) for all. With pugraph report, use --thorough",
                "Pass edges= for some of them, or margins_up_to=None for all",
            )
            self._note(f"gain margins are skipped on a network of this size. {advice}")
            return Margins()
        found = margins(
            self.graph,
            self.edges,
            both_directions=self.both_directions,
            executor=self.executor,
            progress=self.progress,
        )
        if hidden := sum(not margin.resolved for margin in found):
            self._note(
                f"rounding error hides a margin of {hidden:,} edges, so it is given as unknown"
            )
        return found

    def to_dict(self) -> dict[str, Any]:
        """Return all answers as plain data.

        Returns
        -------
        dict
            The same data as ``pugraph analyze --json`` prints.
        """
        edges = [margin_data(margin) for margin in self.margins]  # first, as it may refuse
        shares, graph, groups = self.influence, self.graph, self.verdict.groups
        lost = [] if shares is None else shares.underflowed.nonzero()[0].tolist()
        data: dict[str, Any] = {
            "converges": self.converges,
            "verdict": self.verdict.kind,
            "reason": self.reason,
            "groups": [
                list(map(str, group))
                for group in (groups[:SAMPLED_GROUPS] if len(groups) > LISTED else groups)
            ],
            "group_count": len(groups),
            "growth_rate": self.growth_rate,
            "culprits": named_rows(self.culprits),
            "camps": camps_data(self.camps),
            "balanced": (not (graph.weights < 0).any() and not (graph.self_weights < 0).any())
            or self.balance is not None,
            "influence": shares_data(graph, shares),
            "log10_influence": {graph.names[k]: float(shares.log10[k]) for k in lost if shares},
        }
        for key in ("consensus_value", "outside_hull", "rate", "max_delay", "max_step"):
            data[key] = getattr(self, key)
        for key, limit in (("safe_delay", self.max_delay), ("safe_step", self.max_step)):
            data[key] = getattr(self, key) if limit is None else None
        data["edges"] = edges
        data["sensitivity"] = (
            sensitivity_data(self.sensitivities) if self.shows_sensitivity else None
        )
        data |= spectrum_data(graph, self.eigenvalues) if self.spectrum else {}
        data |= mode_data(self.slowest_mode) if self.spectrum else {}
        data |= {} if self.proof is None else proof_data(self.proof)
        data |= provenance_data(graph, self.settings)
        return data | {"unconfirmed": list(self.unconfirmed), "notes": list(self.notes)}

    def __repr__(self) -> str:
        return f"<Analysis of {len(self.graph)} nodes: {self.verdict.kind}>"

    def _blocks(self, top: int | None) -> list[Block]:
        return list(analysis_blocks(self, top))

    def _preview(self, top: int) -> list[Block]:
        known = self.edges is not None or "margins" in vars(self)
        if known or len(self.graph) <= NOTEBOOK_MARGIN_NODES or not self.converges:
            return self._blocks(top)
        text = (
            "The gain margins are not shown for a network of this size. Read .margins to "
            "compute them."
        )
        return [*replace(self, edges=())._blocks(top), Line(text, "note")]

    def _node_columns(self) -> Table:
        graph, shares = self.graph, self.influence
        answers: Table = {"influence": shares_column(graph, shares)}
        if shares is not None and shares.underflowed.any():
            answers["log10_influence"] = shares.log10.tolist()
        if self.spectrum and self.slowest_mode is not None:
            answers["slowest_mode"] = self.slowest_mode.vector.tolist()
        if self.verdict.groups:
            answers["groups"] = place_column(graph, self.verdict.groups)
        return node_rows(graph, self.states, answers | camps_column(graph, self.camps))

    def _edge_columns(self) -> Table:
        graph, keys = self.graph, ["margin_down", "frequency_down", "margin_up", "frequency_up"]
        answers = edge_answers(graph, self.margins, keys, self.both_directions)
        for side in ("bounds_down", "bounds_up") if self.proof is not None else ():
            bounds = edge_answers(graph, self.margins, [side], self.both_directions)[side]
            answers |= {
                f"{side}_{end}": [b and b[k] for b in bounds]
                for k, end in enumerate(("low", "high"))
            }
        if self.sensitivities is not None:
            answers["sensitivity"] = self.sensitivities.slopes.tolist()
        if self.culprits:
            answers |= edge_answers(
                graph, self.culprits, ["effect", "first_order"], is_undirected(graph)
            )
        return edge_rows(graph, answers)


def _about_loops(graph: Graph) -> Iterator[str]:
    if graph.self_weights.any():
        text = "self-weights have no effect here, because they cancel in dx/dt = -Lx"
        if not misses_one(graph).any():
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
    yield from note_lines(result.notes)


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
