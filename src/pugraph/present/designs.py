"""What is said about a design."""

from pugraph.design.result import Design, WeightChange
from pugraph.nodes import counted
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    describe,
    grid,
    note_lines,
    number,
    printable,
)
from pugraph.present.edges import margin_on_edge
from pugraph.present.network import about


@describe.register
def _(design: Design, top: int | None) -> list[Block]:
    def row(change: WeightChange) -> list[str]:
        return [*map(printable, change[:2]), number(change.before), number(change.after)]

    weakest = "unknown" if design.weakest is None else margin_on_edge(design.weakest)
    moved = (
        f"{100 * design.rms_change:.3g}% (root mean square), at most "
        f"{100 * design.largest_change:,.1f}%; {len(design.changes):,} of "
        f"{counted(design.graph.weights.size, 'edge')}"
    )
    pairs = [("Rate", number(design.rate)), ("Weakest margin", weakest), ("Weights moved", moved)]
    if design.analysis.states is not None:
        pairs.insert(0, ("Value", number(design.consensus_value)))
    opening = Line("A design was found, and it reaches consensus.", "good")
    columns = "source", "target", "before", "after"
    table = [grid("Changed edges, most first", columns, design.changes, top, row, 2)] * bool(
        design.changes
    )
    return [opening, *about(design.graph), Facts(pairs), *table, *note_lines(design.notes)]
