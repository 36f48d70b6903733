"""What is said about an analysis: the verdict, and what follows with and without consensus."""

from collections.abc import Sequence

from pugraph.analysis.growth import Camps, Culprit, Culprits, is_undirected
from pugraph.analysis.proof import Proof
from pugraph.analysis.summary import Analysis
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import Verdict
from pugraph.graph import Graph
from pugraph.nodes import Node, counted
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    describe,
    grid,
    note_lines,
    number,
    printable,
    unconfirmed_lines,
)
from pugraph.present.network import is_even
from pugraph.present.reading import about
from pugraph.present.spectrum import spectrum_blocks
from pugraph.present.terms import rate_label


@describe.register
def _(verdict: Verdict, top: int | None) -> list[Block]:
    if "converges" in verdict.unconfirmed:
        return [Line("Consensus is likely, but not confirmed.", "doubt")]
    if verdict:
        return [Line("Consensus is reached.", "good")]
    headline = "Consensus is in doubt." if verdict.kind == "too_close" else "No consensus."
    return [Line(headline, "bad"), Line(f"Reason: {verdict.reason}")]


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
        pairs.append(("Largest delay (delay margin)", _limit(result.max_delay, result.safe_delay)))
        pairs.append(("Largest step size", _limit(result.max_step, result.safe_step)))
    return [Facts([*pairs, *more])] if pairs or more else []


def _limit(exact: float | None, safe: float | None) -> str:
    # Five digits, after taking off what rounding to them could add.
    return (
        number(exact) if exact or not safe else f"at least {safe * (1 - 5e-5):.5g} (a safe bound)"
    )


def _members(nodes: Sequence[Node], most: int = 8) -> str:
    listed = ", ".join(map(printable, nodes[:most]))
    return f"{counted(len(nodes), 'node')} ({listed}{', ...' if len(nodes) > most else ''})"


def camp_facts(found: Camps) -> list[tuple[str, str]]:
    return [("First camp", _members(found.first))] + [
        ("Second camp", _members(found.second))
    ] * bool(found.second)


@describe.register
def _(found: Camps, top: int | None) -> list[Block]:
    return [Facts(camp_facts(found))]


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


@describe.register
def _(found: Culprits, top: int | None) -> list[Block]:
    def row(c: Culprit) -> list[str]:
        return [
            printable(c.source),
            printable(c.target),
            number(c.weight),
            number(c.effect, digits=3) + " *" * c.first_order,
        ]

    title = "Negative edges most to blame, by how much the growth rate falls without each"
    table = grid(title, ("source", "target", "weight", "effect"), found, top, row, 2)
    star = Line("* This effect is a first-order estimate, and may be much too large.")
    return [table, *[star] * any(c.first_order for c in found[:top])] if found else []


def next_steps(result: Analysis) -> list[Block]:
    """What to try on a network without consensus, with a line for each suggestion."""
    steps = ["pugraph balance finds the two camps that fit the signs best"] * result.verdict.grows
    if result.verdict.grows or result.verdict.kind != "separate_groups":
        steps.append(
            "pugraph outcome --model opposing uses a model in which the states cannot grow"
        )
        if result.verdict.kind != "separate_groups":
            steps.append("pugraph robust says how far the negative weights must shrink")
            steps.append("pugraph repair finds a small change of the weights that gives consensus")
    else:
        steps.append("pugraph outcome says where each node ends, and who influences it")
    if result.verdict.kind == "separate_groups" and _has_a_core(result.graph):
        steps.append("--largest keeps only the largest strongly connected component")
    return [Line("What to try next:", spaced=True), *(Line(f"- {step}.") for step in steps)]


def _has_a_core(graph: Graph) -> bool:
    """Whether any two nodes reach each other."""
    return len(system_of(graph).groups.sizes) < len(graph)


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


@describe.register
def _(proof: Proof, top: int | None) -> list[Block]:
    bounds = [(name, f"{low!r} to {high!r}") for name, (low, high) in proof.bounds.items()]
    return [
        *describe(proof.verdict, top),
        _proved(proof),
        Facts(bounds),
        *describe(proof.margins, top),
    ]


def _proved(proof: Proof) -> Line:
    if not proof.proved:
        return Line("Some numbers could not be proved to a relative accuracy of 1e-12.", "note")
    return Line(
        "Proved: the verdict is exact, and each proved number has bounds within a relative 1e-12 "
        "of each other. --json lists the bounds."
    )


@describe.register
def _(result: Analysis, top: int | None) -> list[Block]:
    blocks = [*describe(result.verdict, top), *about(result.graph, result.settings)]
    blocks += [] if result.proof is None else [_proved(result.proof)]
    blocks += [*headline_facts(result), *unconfirmed_lines(result.unconfirmed)]
    blocks += spectrum_blocks(result.graph, result.eigenvalues, top) if result.spectrum else []
    blocks += influence_blocks(result, top)
    blocks += describe(result.culprits, top and min(top, 10))
    blocks += describe(result.margins, top if result.edges is None else None)
    if result.margins and result.both_directions:
        blocks.append(Line("Both directions of each link move together."))
    if result.shows_sensitivity and result.sensitivities is not None:
        blocks += describe(result.sensitivities, top and min(top, 10))
    if not result.converges:
        blocks += next_steps(result)
    return [*blocks, *note_lines(result.notes)]
