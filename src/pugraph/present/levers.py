"""What is said about levers, in words and as data."""

from typing import Any

from pugraph.design.changes.greedy import Step
from pugraph.design.levers import Levers
from pugraph.display import plain_data
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    describe,
    grid,
    measured,
    note_lines,
    number,
    printable,
    unconfirmed_lines,
)
from pugraph.present.data import by_node, named_rows, plain_number
from pugraph.present.outcomes import outcome_verdict
from pugraph.present.reading import about, provenance_data

METHODS = {
    "optimal": "These changes are optimal: no other choice within the range does better.",
    "greedy": "The search was greedy: each step is the best single change, but another set may do "
    "better.",
    "shortlist": (
        "The search was greedy, and tried only the most promising candidates. Each value shown "
        "was computed in full, but a better change may have been missed."
    ),
    "local": "The search was local, so other susceptibilities may do better.",
}
CHANGES = {
    "states": "Starting states to change",
    "holds": "Nodes to hold fixed (stubborn nodes)",
    "links": "Links to add",
    "susceptibilities": "Susceptibilities to set",
}


def slope_blocks(found: Levers, top: int | None) -> list[Block]:
    graph, slopes = found.graph, found.slopes
    if not (slopes.by_weight.any() or slopes.by_start.any()):
        return [
            Line(
                f"No small change of a starting state or a weight moves the {found.name}.",
                spaced=True,
            )
        ]

    def start(k: int) -> list[str]:
        assert found.outcome.states is not None
        slope = measured(slopes.by_start[k], slopes.start_errors[k])
        return [printable(graph.nodes[k]), number(found.outcome.states[k]), slope]

    def weight(k: int) -> list[str]:
        slope, error, size = slopes.by_weight[k], slopes.weight_errors[k], graph.weights[k]
        cells = (
            measured(slope, error),
            measured(slope * size / 100, max(error, 1e-3 * abs(slope) / 2) * abs(size) / 100),
        )
        return [
            *map(printable, graph.edge_at(k)),
            number(size),
            *(cells if slopes.exists[k] else ("none", "-")),
        ]

    title = f"Derivative of the {found.name} with respect to each"
    columns = "source", "target", "weight", "per unit of weight", "per 1% of weight"
    return [
        grid(
            f"{title} starting state, largest first",
            ("node", "start", "derivative"),
            found.node_ranking.data,
            top,
            start,
        ),
        grid(
            f"{title} weight, largest effect first",
            columns,
            found.edge_ranking.data,
            top,
            weight,
            2,
        )
        if slopes.by_weight.any()
        else Line(f"No small change of a weight moves the {found.name}.", spaced=True),
    ]


def step_blocks(found: Levers, top: int | None) -> list[Block]:
    if found.change is None or found.method is None:
        return []
    links = found.change == "links"

    def row(step: Step) -> list[str]:
        second: Any = step[1]
        return [
            printable(step[0]),
            printable(second) if links else number(second),
            number(step.measure),
        ]

    columns = (
        *(("source", "target") if links else ("node", "value")),
        f"{found.name} after this step",
    )
    verb = "raise" if found.goal == "max" else "lower"
    title = f"{CHANGES[found.change]}, to {verb} the {found.name}"
    return [grid(title, columns, found.steps, top, row, 1 + links), Line(METHODS[found.method])]


@describe.register
def _(found: Levers, top: int | None) -> list[Block]:
    value = number(found.measure) + " in the final states"
    value += f", and {number(found.steps[-1].measure)} after the changes" if found.steps else ""
    return [
        *outcome_verdict(found.outcome),
        *about(found.graph, found.settings),
        Facts([(found.name.capitalize(), value)]),
        *unconfirmed_lines(found.unconfirmed),
        *step_blocks(found, top),
        *slope_blocks(found, top and min(top, 10) if found.steps else top),
        *note_lines(found.notes),
    ]


@plain_data.register
def levers_data(found: Levers) -> dict[str, Any]:
    graph, slopes, names = found.graph, found.slopes, found.graph.names
    columns = graph.sources, graph.targets, graph.weights, slopes.by_weight, slopes.weight_errors
    rows = zip(*(column.tolist() for column in (*columns, slopes.exists)), strict=True)
    data = {
        "settles": True,
        "model": found.outcome.model,
        "held": list(map(str, found.outcome.held)),
        "measure_name": found.name,
        "measure": plain_number(found.measure),
        "edges": [
            {
                "source": names[i],
                "target": names[j],
                "weight": weight,
                "derivative": plain_number(slope) if exists else None,
                "error": plain_number(error) if exists else None,
            }
            for i, j, weight, slope, error, exists in rows
        ],
        "states": by_node(graph, slopes.by_start),
        "state_errors": by_node(graph, slopes.start_errors),
        "steps": named_rows(found.steps, 2 if found.change == "links" else 1),
        "method": found.method,
        "optimal": None if found.method is None else found.method == "optimal",
    }
    data |= provenance_data(graph, found.settings)
    return data | {"unconfirmed": list(found.unconfirmed), "notes": list(found.notes)}
