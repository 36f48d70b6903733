"""What is said about a design."""

from typing import Any

from pugraph.design.fastest import Fastest, Rule
from pugraph.design.result import Design, WeightChange
from pugraph.display import plain_data
from pugraph.nodes import counted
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
from pugraph.present.data import design_data
from pugraph.present.edges import margin_on_edge
from pugraph.present.reading import about
from pugraph.present.terms import SECOND_MODULUS, rate_label


def _weakest(design: Design) -> tuple[str, str]:
    return "Smallest gain margin", "unknown" if design.weakest is None else margin_on_edge(
        design.weakest
    )


def _changes(design: Design, top: int | None) -> list[Block]:
    def row(change: WeightChange) -> list[str]:
        return [*map(printable, change[:2]), number(change.before), number(change.after)]

    changes, columns = design.changes, ("source", "target", "before", "after")
    return (
        [grid("Changed edges, largest relative change first", columns, changes, top, row, 2)]
        if changes
        else []
    )


@describe.register
def _(design: Design, top: int | None) -> list[Block]:
    moved = (
        f"{_percent(design.rms_change)} in root mean square and "
        f"{100 * design.largest_change:,.1f}% at most, on {len(design.changes):,} of "
        f"{counted(design.graph.weights.size, 'edge')}"
    )
    pairs = [
        (rate_label(design.graph), number(design.rate)),
        _weakest(design),
        ("Change of the weights", moved),
    ]
    if design.analysis.states is not None:
        pairs.insert(0, ("Consensus value", number(design.consensus_value)))
    if design.rms_bound:  # less what rounding to four digits could add
        pairs.append(
            (
                "Lower bound",
                "no repair changes the weights by less than "
                f"{_percent(design.rms_bound * (1 - 5e-4))}",
            )
        )
    opening = Line("A design was found, and it reaches consensus.", "good")
    return [
        opening,
        *about(design.graph, design.settings),
        Facts(pairs),
        *_changes(design, top),
        *note_lines(design.notes),
    ]


def _percent(share: float) -> str:
    return f"{100 * share:,.0f}%" if share >= 10 else f"{100 * share:.4g}%"


@describe.register
def _(found: Fastest, top: int | None) -> list[Block]:
    is_rate = found.aim == "rate"
    name, shown = ("rate", number) if is_rate else ("factor", factor_text)

    def row(rule: Rule) -> list[str]:
        return [
            rule.name,
            shown(rule.value),
            number(rule.duration, digits=4) if is_rate else f"{rule.duration:,.0f}",
        ]

    pairs = [
        (rate_label(found.graph) if is_rate else SECOND_MODULUS, shown(found.achieved)),
        ("Bound", f"no weights on these links do better than {shown(found.bound)}"),
        _weakest(found),
    ]
    title = f"How long each rule takes to shrink the disagreement to {found.accuracy:g} of its size"
    return [
        Line(f"Fastest weights for {'the rate' if is_rate else found.aim} were found.", "good"),
        Line(f"They are meant for {'dx/dt = -Lx' if is_rate else 'the update x <- x - L x'}."),
        *about(found.graph, found.settings),
        Facts(pairs),
        *unconfirmed_lines(found.unconfirmed),
        grid(title, ("weights", name, "time" if is_rate else "steps"), found.rules, None, row),
        *_changes(found, top and min(top, 10)),
        *note_lines(found.notes),
    ]


@plain_data.register
def fastest_data(found: Fastest) -> dict[str, Any]:
    keys = "name", *(("rate", "time") if found.aim == "rate" else ("factor", "steps"))
    return {
        "aim": found.aim,
        "achieved": found.achieved,
        "bound": found.bound,
        "accuracy": found.accuracy,
        "rules": [dict(zip(keys, rule, strict=True)) for rule in found.rules],
        "unconfirmed": list(found.unconfirmed),
    } | design_data(found)
