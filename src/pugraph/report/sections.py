"""The parts of the page. One that would say nothing about this graph is left out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pugraph import plot
from pugraph.analysis.frustration import balance_blocks, balance_headline, frustration
from pugraph.analysis.growth import blame, is_undirected
from pugraph.analysis.influence import is_even
from pugraph.analysis.margins import Margins
from pugraph.analysis.outcome import Outcome, limit_blocks, pull_blocks
from pugraph.analysis.outcomes import outcome
from pugraph.analysis.robust import robustness, robustness_blocks
from pugraph.analysis.summary import Analysis, influence_blocks, next_steps
from pugraph.analysis.system import system_of
from pugraph.arrays import Floats
from pugraph.graph import Graph
from pugraph.models import DEFAULT, all_models
from pugraph.plot.camps import EACH
from pugraph.present.blocks import Block, Facts, Line, grid, note_lines, number, printable
from pugraph.present.display import describe
from pugraph.report.section import ROWS, Section, drawn
from pugraph.spelling import command, option

BALANCE_SECONDS = 10
JOINT_NODES, SCALE_NODES = 100, 500
"""Up to here the page has a signed graph's joint margin and negative scale, which take seconds."""
SPECTRUM_NODES, CURVE_NODES = 1_000, 4_000
"""The same for the plot of all eigenvalues, and for trajectories and the Nyquist curve."""


def about_model(result: Analysis, found: Outcome) -> Iterator[Section]:
    yield from _ends(result, found)
    yield from _run(result, found)
    if (result.graph.weights < 0).any():
        yield _camps(result)


def about_consensus(result: Analysis, found: Outcome, margins: Margins) -> Iterator[Section]:
    graph, signed = result.graph, bool((result.graph.weights < 0).any())
    if result.culprits:
        lead = (
            "These negative edges feed the fastest-growing mode. Each bar shows how much the "
            "growth rate would fall without that edge."
        )
        height = 1.2 + 0.25 * min(len(result.culprits), 12)
        table = describe(result.culprits, ROWS)
        yield drawn("Edges to blame", lead, lambda ax: plot.culprits(graph, ax=ax), table, height)
    if (shares := blame(graph)).any():
        yield _nodes_to_blame(graph, shares)
    if signed and not result.converges:
        yield _camps(result)
    if result.converges:
        lead = (
            "The consensus value is a weighted sum of the starting states, and each node's share "
            "is its weight in that sum. With positive weights, the shares are the stationary "
            "distribution of the network's Markov chain."
        )
        yield from _shares("Influence", lead, result, influence_blocks(result, ROWS))
    else:
        yield from _ends(result, found)
    yield from _run(result, found)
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


def _nodes_to_blame(graph: Graph, shares: Floats) -> Section:
    order = np.argsort(-shares, kind="stable")[: int((shares >= 5e-5).sum())]

    def row(k: int) -> list[str]:
        return [printable(graph.nodes[k]), f"{shares[k]:.2%}"]

    lead = (
        "The table shares out among the nodes what their negative edges add to the growth rate. "
        "The shares are first-order estimates."
    )
    table = grid("Nodes most to blame", ("node", "share"), order.data, ROWS, row)
    return Section("Nodes to blame", lead, None, [table])


def _camps(result: Analysis) -> Section:
    found = frustration(result.graph, time_limit=BALANCE_SECONDS)
    lead = (
        "An edge is frustrated if it is negative and lies within a camp, or is positive and "
        "joins the two camps. "
    )
    lead += balance_headline(found).text
    height = 2.2 + 0.19 * min(len(found.camps.first), EACH)
    blocks = balance_blocks(found, ROWS)
    return drawn(
        "The two camps that fit best",
        lead,
        lambda ax: plot.frustration(found, ax=ax),
        blocks,
        height,
    )


def _shares(
    title: str, lead: str, owner: Analysis | Outcome, table: list[Block]
) -> Iterator[Section]:
    shares = owner.influence
    if is_even(shares) or (
        shares is not None and len(shares) > 35 > np.count_nonzero(shares.shares)
    ):
        yield Section(title, lead, None, table)
    elif shares is not None:
        height = 1.4 + 0.2 * min(len(shares), 16)
        yield drawn(title, lead, lambda ax: plot.influence(shares, ax=ax), table, height)


def _ends(result: Analysis, found: Outcome) -> Iterator[Section]:
    if found.limits is not None:
        lead, table = (
            f"{found.ending} A node on the dashed line ends where it began.",
            limit_blocks(found, ROWS),
        )
        if np.ptp(found.limits):
            yield drawn(
                "Where the states end",
                lead,
                lambda ax: plot.start_against_limit(found, ax=ax),
                table,
            )
        else:
            yield Section("Where the states end", found.ending, None, table)
    if found.settles:
        lead = (
            "The mean of the final states is a weighted sum of the starting states, and each "
            "node's share is its weight in that sum."
        )
        lead = f"{found.ending} {lead}" if found.limits is None else lead
        yield from _shares("Influence", lead, found, pull_blocks(found, ROWS))


def _run(result: Analysis, found: Outcome) -> Iterator[Section]:
    states = result.states
    if states is not None and np.ptp(states) and len(result.graph) <= CURVE_NODES:
        yield drawn(
            "Trajectories",
            "Each line is one node's state over time.",
            lambda ax: plot.trajectories(found, ax=ax),
        )


def _value(result: Analysis) -> Iterator[Section]:
    slopes = result.sensitivities
    if slopes is not None and np.nan_to_num(slopes.slopes).any():
        yield drawn(
            "Edges that matter most",
            "The sensitivity is the derivative of the consensus value with respect to one weight.",
            lambda ax: plot.sensitivities(slopes, ax=ax),
            describe(slopes, ROWS),
            1.2 + 0.25 * min(len(slopes), 12),
        )


def _margins(result: Analysis, margins: Margins) -> Iterator[Section]:
    if not margins:
        return
    graph, states, weakest = result.graph, result.states, margins[0]
    edge = weakest.source, weakest.target
    yield Section(
        "Gain margins of the edges",
        "Consensus holds while one weight is lowered by less than its margin down, or raised by "
        "less than its margin up. If the frequency beside a margin is 0, the states drift apart "
        "beyond that margin. Otherwise they oscillate at that frequency.",
        None,
        describe(margins, ROWS),
    )
    # With one crossover, at 0, the curve is a plain arc that adds nothing to the table.
    if len(graph) <= CURVE_NODES and (weakest.frequency_down or weakest.frequency_up is not None):
        yield drawn(
            "The most fragile edge",
            "This is the Nyquist curve of the edge's transfer function G. Where the curve meets "
            "the real axis, lowering the weight by 1/G puts an eigenvalue on the stability "
            "boundary.",
            lambda ax: plot.nyquist(graph, *edge, ax=ax),
        )
    if states is not None and result.sensitivities and result.sensitivities[edge]:
        yield drawn(
            "What the most fragile edge does to the value",
            "The curve shows the consensus value as this one weight moves between its margins.",
            lambda ax: plot.value_against_weight(graph, states, *edge, ax=ax),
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
    return Section("Many weights at once", lead, None, [*blocks, *note_lines(notes)])


def _other_models(result: Analysis) -> Section:
    pairs = []
    for name in all_models().keys() - {DEFAULT}:
        found = outcome(result.graph, model=name)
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
    return Section("Other models", lead, None, [Facts(sorted(pairs)), *next_steps(result)])
