"""What is said about where the states end."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pugraph.analysis.influence import Influence
from pugraph.analysis.outcome import Change, Outcome
from pugraph.nodes import Node, counted
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    describe,
    factor_text,
    grid,
    note_lines,
    number,
    printable,
    unconfirmed_lines,
)
from pugraph.present.data import shown_factor
from pugraph.present.network import is_even, share_grid
from pugraph.present.reading import about
from pugraph.present.settings import model_line
from pugraph.present.terms import factor_label, rate_label


def outcome_verdict(found: Outcome) -> list[Line]:
    rule = Line(model_line(found.graph, found.settings))
    if not found.settles:
        return [Line("The states do not settle.", "bad"), Line(f"Reason: {found.reason}"), rule]
    if found.settling.is_guessed:
        return [
            Line("The states are likely to settle, but that is not confirmed.", "doubt"),
            Line(found.ending),
            rule,
        ]
    return [Line("The states settle.", "good"), Line(found.ending), rule]


def _change(change: Change | None) -> str:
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

    spread = f"mean {number(limits.mean())}, from {number(limits.min())} to {number(limits.max())}"
    pairs = [
        ("Final states", spread),
        ("Polarisation", _change(found.polarisation)),
        ("Disagreement", _change(found.disagreement)),
    ]
    order = np.argsort(-abs(limits - states).astype(np.float32), kind="stable")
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
) -> list[Block]:
    """Several starts under one model, and the origins of the limits of `nodes`."""
    first = next(iter(found.values()))
    blocks = [*outcome_verdict(first), *about(first.graph, first.settings)]
    if first.rate:
        label = rate_label(first.graph) if first.is_plain else "Convergence rate"
        blocks.append(Facts([(label, number(first.rate))]))
    if (factor := shown_factor(first)) is not None:
        meaning = (
            "In the long run, each step multiplies the distance from the limit by this factor."
        )
        blocks += [Facts([(factor_label(first), factor_text(factor))]), Line(meaning)]
    blocks += unconfirmed_lines(first.unconfirmed)
    for name, one in found.items():
        blocks += limit_blocks(one, top, name if len(found) > 1 else None)
    blocks += pull_blocks(first, top)
    for node in nodes if first.settles else ():
        title = f"Share of each node's starting state in the final state of {printable(node)}"
        blocks += _sources(title, first.origins(node), top)
    return [*blocks, *note_lines(first.notes)]


@describe.register
def _(found: Outcome, top: int | None) -> list[Block]:
    return describe_outcomes({"": found}, top)
