"""The parts of the page. One that would say nothing about this graph is left out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from pugraph import plot
from pugraph.analysis.frustration import Frustration, balance_blocks, balance_headline, frustration
from pugraph.analysis.growth import Culprit, blame, is_undirected
from pugraph.analysis.influence import is_even
from pugraph.analysis.margins import Margins
from pugraph.analysis.outcome import other_outcomes
from pugraph.analysis.outcome_result import Outcome, limit_blocks, pull_blocks
from pugraph.analysis.robust import robustness, robustness_blocks
from pugraph.analysis.sensitivity import edge_effect
from pugraph.analysis.summary import Analysis, influence_blocks, next_steps
from pugraph.analysis.system import system_of
from pugraph.graph import Graph, budget_of
from pugraph.limits import fits_dense
from pugraph.models import DEFAULT
from pugraph.numerics.margins.choice import estimated_seconds
from pugraph.plot.camps import EACH
from pugraph.plot.horizon import telling_run
from pugraph.present.blocks import Block, Facts, Line, grid, note_lines, number, printable
from pugraph.present.display import describe
from pugraph.report import nodes
from pugraph.report.section import ROWS, Section, but_nodes, drawn, reworded
from pugraph.support.cache import cached
from pugraph.support.cost import CURVE_SECONDS
from pugraph.support.option_names import command, either, option

BALANCE_SECONDS = 10
JOINT_NODES, SCALE_NODES = 100, 500
"""Up to here the page has a signed graph's joint margin and negative scale, which take seconds."""
SPECTRUM_NODES = 500
"""The same for the plot of all eigenvalues."""


def about_model(result: Analysis, found: Outcome) -> Iterator[Section]:
    yield from _ends(found)
    yield from _run(found)
    if (result.graph.weights < 0).any():
        yield _camps(result)


def about_consensus(result: Analysis, found: Outcome, margins: Margins) -> Iterator[Section]:
    graph, signed = result.graph, bool((result.graph.weights < 0).any())
    if result.culprits:
        yield _blame(result)
    if signed and not result.converges:
        yield _camps(result)
    if result.converges:
        lead = (
            "The consensus value is a weighted sum of the starting states, and each node's share "
            "is its weight in that sum. With positive weights, the shares are the stationary "
            "distribution of the network's Markov chain."
        )
        yield from _shares("Influence", lead, result, influence_blocks(result, 35))
    else:
        yield from _ends(found)
    yield from _run(found)
    yield from _value(result)
    yield from _margins(result, margins)
    if signed and system_of(graph).components.sizes.max() <= SCALE_NODES:
        yield _many_weights(result)
    if signed and len(graph) <= (
        40 if is_undirected(graph) else SPECTRUM_NODES
    ):  # else one line of dots
        lead = (
            "Consensus needs exactly one eigenvalue of the Laplacian L at 0, and all others in "
            "the right half-plane."
        )
        yield drawn("Spectrum", lead, lambda ax: plot.spectrum(graph, ax=ax))
    if not result.converges:
        yield _other_models(result)


@cached
def best_camps(graph: Graph) -> Frustration:
    return frustration(graph, time_limit=BALANCE_SECONDS)


def _camps(result: Analysis) -> Section:
    found = best_camps(result.graph)
    lead = (
        "An edge is frustrated if it is negative and lies within a camp, or is positive and "
        "joins the two camps. "
    )
    lead += balance_headline(found).text
    height = 2.2 + 0.19 * min(len(found.camps.first), EACH)
    blocks = but_nodes(balance_blocks(found, ROWS))
    columns = [nodes.sides("camp", found.graph, found.camps)]
    columns += [nodes.numbers("share of frustration", found.node_shares, 3)] * bool(found.high)
    return drawn(
        "The two camps that fit best",
        lead,
        lambda ax: plot.frustration(found, ax=ax),
        blocks,
        height,
        columns,
        either("pugraph balance --out-edges FILE", "pugraph.frustration(...).edge_table()"),
    )


def _shares(
    title: str, lead: str, owner: Analysis | Outcome, table: list[Block]
) -> Iterator[Section]:
    if (shares := owner.influence) is None:
        return
    columns, blocks = [nodes.shares(shares)], but_nodes(table)
    if is_even(shares):
        yield Section(title, lead, blocks, columns)
    elif len(shares) > 35 > np.count_nonzero(shares.shares):
        yield Section(title, lead, table, columns, whole=nodes.for_every_node())
    else:
        height = 1.4 + 0.2 * min(len(shares), 12 if len(shares) > 35 else 35)
        yield drawn(title, lead, lambda ax: plot.influence(shares, ax=ax), blocks, height, columns)


def _ends(found: Outcome) -> Iterator[Section]:
    if found.limits is not None and found.states is not None:
        title, blocks = "Where the states end", but_nodes(limit_blocks(found, 0))
        moved = abs(found.limits - found.states)
        columns = [replace(nodes.numbers("final", found.limits), sizes=moved)]
        if np.ptp(found.limits / 2):
            lead = f"{found.ending} A node on the dashed line ends where it began."
            yield drawn(
                title, lead, lambda ax: plot.start_against_limit(found, ax=ax), blocks, 3.8, columns
            )
        else:
            yield Section(title, found.ending, blocks, columns)
    if found.settles:
        lead = (
            "The mean of the final states is a weighted sum of the starting states, and each "
            "node's share is its weight in that sum."
        )
        lead = f"{found.ending} {lead}" if found.limits is None else lead
        yield from _shares("Influence", lead, found, pull_blocks(found, 35))


def _blame(result: Analysis) -> Section:
    graph, found = result.graph, result.culprits
    lead = (
        "These negative edges feed the fastest-growing mode. Each bar shows how much the growth "
        "rate would fall without that edge. A first-order estimate may be much too large. The "
        "table of nodes shares the blame out among the nodes, also to first order."
    )

    def row(c: Culprit) -> list[str]:
        names = (
            printable(c.source),
            printable(c.target),
            "first order" if c.first_order else "in full",
        )
        return [*names, number(c.weight), number(c.effect, digits=3)]

    headings = "source", "target", "computed", "weight", "effect"
    table = grid(
        "Negative edges, largest effect first, and estimates last", headings, found, ROWS, row, 3
    )
    shares = blame(graph)
    columns = [nodes.numbers("blame", shares, 3)] * bool(shares.any())
    columns += (
        [] if result.camps is None else [nodes.sides("side in growing mode", graph, result.camps)]
    )
    height = 1.2 + 0.25 * min(len(found), 12)
    return drawn(
        "Edges to blame",
        lead,
        lambda ax: plot.culprits(graph, ax=ax),
        [table],
        height,
        columns,
        either("pugraph analyze --json", "pugraph.culprits(...)"),
    )


def _run(found: Outcome) -> Iterator[Section]:
    if (
        found.states is not None
        and np.ptp(found.states / 2)
        and budget_of(found.graph).affords(CURVE_SECONDS * len(found.graph))
    ):
        run, graph = cache(lambda: telling_run(found)), found.graph if found.is_plain else None
        yield drawn(
            "Trajectories",
            "Each line is one node's state over time.",
            lambda ax: plot.trajectories(run(), graph, ax=ax),
            height=3.6,
        )


def _value(result: Analysis) -> Iterator[Section]:
    slopes = result.sensitivities
    if slopes is not None and np.nan_to_num(slopes.slopes).any():
        yield drawn(
            "Edges that matter most",
            "The sensitivity is the derivative of the consensus value with respect to one weight.",
            lambda ax: plot.sensitivities(slopes, ax=ax),
            reworded(describe(slopes, ROWS), "Sensitivities, largest effect per 1% first"),
            1.2 + 0.25 * min(len(slopes), 12),
            whole=either("pugraph analyze --out-edges FILE", "pugraph.sensitivities(...)"),
        )


def _margins(result: Analysis, margins: Margins) -> Iterator[Section]:
    if not margins:
        return
    graph, states, weakest = result.graph, result.states, margins[0]
    edge = weakest.source, weakest.target
    caption = "Gain margins, least first by the smaller of an edge's two margins"
    ways = "margin down", "frequency down", "margin up", "frequency up"
    yield Section(
        "Gain margins of the edges",
        "Consensus holds while one weight is lowered by less than its margin down, or raised by "
        "less than its margin up. If the frequency beside a margin is 0, the states drift apart "
        "beyond that margin. Otherwise they oscillate at that frequency.",
        reworded(describe(margins, ROWS), caption, ("source", "target", "weight", *ways)),
        whole=either("pugraph analyze --all-margins --out-edges FILE", "pugraph.margins(...)"),
    )
    # With one crossover, at 0, the curve is a plain arc that adds nothing to the table.
    if fits_dense(len(graph)) and (weakest.frequency_down or weakest.frequency_up is not None):
        yield drawn(
            "The most fragile edge",
            "This is the Nyquist curve of the edge's transfer function G. Where the curve meets "
            "the real axis, lowering the weight by 1/G puts an eigenvalue on the stability "
            "boundary.",
            lambda ax: plot.nyquist(graph, *edge, ax=ax),
        )
    brief = budget_of(graph).affords(2 * estimated_seconds(system_of(graph), False))
    if states is not None and brief and result.sensitivities and result.sensitivities[edge]:
        effect = cache(lambda: edge_effect(graph, states, *edge))
        yield drawn(
            "What the most fragile edge does to the value",
            "The curve shows the consensus value as this one weight moves between its margins.",
            lambda ax: plot.value_against_weight(effect(), states, ax=ax),
        )


def _many_weights(result: Analysis) -> Section:
    small = len(result.graph) <= JOINT_NODES
    found = robustness(result.graph, None if small else ())
    blocks = robustness_blocks(found if small else replace(found, joint=None))
    if result.converges and not small:
        blocks.append(
            Line(f"{command('robust', 'robustness')} gives the joint margin of all edges.")
        )
    notes = [note for note in found.notes if note not in result.notes]
    lead = "These margins hold when many weights move together."
    return Section("Many weights at once", lead, [*blocks, *note_lines(notes)])


def _other_models(result: Analysis) -> Section:
    pairs = []
    for found in other_outcomes(result.graph, DEFAULT):
        name = found.model
        text = (
            found.ending
            if found.settles
            else (f"The states do not settle, because of {found.reason}")
        )
        if found.influence is not None and not is_even(found.influence):
            sizes = np.nan_to_num(abs(found.influence.shares))
            first = [k for k in np.argsort(-sizes, kind="stable")[:3].tolist() if sizes[k]]
            shares = found.influence.shares
            named = (
                f"{printable(result.graph.nodes[k])} ({number(shares[k], digits=3)})" for k in first
            )
            text += f" The most influence on the mean final state lies with {', '.join(named)}."
        if (susceptibility := found.settings["susceptibility"]) is not None:
            name += f" (susceptibility: {susceptibility})"
        pairs.append((name, text))
    lead = (
        f"This is what the same weights do under the other models. Use {option('model')} to get a "
        "full report for one of them."
    )
    return Section("Other models", lead, [Facts(sorted(pairs)), *next_steps(result)])
