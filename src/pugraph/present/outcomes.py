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
    return f"{number(change.start)} at the start, {number(change.limit)} at the limit"


def limit_blocks(found: Outcome, top: int | None, name: str | None = None) -> list[Block]:
    """Where one start leads. `name` tells it from others."""
    limits, states = found.limits, found.states
    if limits is None or states is None:
        return []

    def row(k: int) -> list[str]:
        return [printable(found.graph.nodes[k]), number(states[k]), number(limits[k])]

    spread = f"mean {number(limits.mean())}, from {number(limits.min())} to {number(limits.max())}"
    pairs = [
        ("Limits", spread),
        ("Polarisation", _change(found.polarisation)),
        ("Disagreement", _change(found.disagreement)),
    ]
    order = np.argsort(-abs(limits - states).astype(np.float32), kind="stable")
    table = grid(
        "Where each node ends, largest move first", ("node", "start", "limit"), order.data, top, row
    )
    heading = [] if name is None else [Line(f"Column {printable(name)}", "good", spaced=True)]
    return [*heading, Facts(pairs), table]


def pull_blocks(found: Outcome, top: int | None) -> list[Block]:
    shares = found.influence
    if shares is None:
        return []
    if is_even(shares):
        every = f"Every node has the same influence on the mean limit, {number(shares.shares[0])}."
        every = every if shares.shares[0] else "No node has any influence on the mean limit."
        return [Line(every, spaced=True)]
    return _sources("Influence on the mean limit, strongest first", shares, top)


def _sources(title: str, shares: Influence, top: int | None) -> list[Block]:
    """The nodes that have a share, and a count of those that have none."""
    count = int(np.count_nonzero(shares.shares))
    table = replace(share_grid(title, shares, min(top or count, count)), total=count)
    rest = len(shares) - count
    return [table, *[Line(f"No share: {counted(rest, 'other node')}.")] * bool(rest)]


def describe_outcomes(
    found: Mapping[str, Outcome], top: int | None, nodes: Sequence[Node] = ()
) -> list[Block]:
    """Several starts under one model, and the origins of the limits of `nodes`."""
    first = next(iter(found.values()))
    blocks = [*outcome_verdict(first), *about(first.graph, first.settings)]
    blocks += [Facts([("Rate", number(first.rate))])] if first.rate else []
    if (factor := shown_factor(first)) is not None:
        blocks.append(
            Facts(
                [
                    (
                        "Factor",
                        f"{factor_text(factor)} of the distance to the limit stays in each step",
                    )
                ]
            )
        )
    blocks += unconfirmed_lines(first.unconfirmed)
    for name, one in found.items():
        blocks += limit_blocks(one, top, name if len(found) > 1 else None)
    blocks += pull_blocks(first, top)
    for node in nodes if first.settles else ():
        title = f"Whose starting states make up the limit of {printable(node)}"
        blocks += _sources(title, first.origins(node), top)
    return [*blocks, *note_lines(first.notes)]


@describe.register
def _(found: Outcome, top: int | None) -> list[Block]:
    return describe_outcomes({"": found}, top)
