"""What is said about balance, in words and as data."""

from typing import Any

from pugraph.analysis.frustration import Frustration
from pugraph.display import plain_data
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
    unconfirmed_lines,
)
from pugraph.present.consensus import camp_facts
from pugraph.present.data import by_node, camps_data, plain_number
from pugraph.present.reading import about, provenance_data


def _bound(value: float) -> str:
    return f"{value:,.0f}" if value.is_integer() and value < 1e15 else number(value, digits=10)


def balance_headline(found: Frustration) -> Line:
    if not found.high:
        return Line("The network is structurally balanced: two camps fit every sign.", "good")
    if found.optimal:
        return Line(
            f"The frustration index is {_bound(found.high)}, which is proved optimal.", "good"
        )
    bounds = f"{_bound(found.low)} to {_bound(found.high)}"
    return Line(
        f"The frustration index lies in the range {bounds}. The camps below are the best that "
        "were found, and are not proved optimal.",
        "doubt",
    )


def balance_blocks(found: Frustration, top: int | None) -> list[Block]:
    graph, thing = found.graph, "link" if found.undirected else "edge"
    cycles = found.index.amounts.size + found.index.forced.weights.size
    evidence = f"a packing of {counted(cycles, 'negative cycle')}, checked in exact arithmetic"
    if found.evidence != "packing":
        evidence = "a completed branch-and-bound search" + (
            ""
            if found.optimal
            else " on some parts of the network, and a cycle packing on the others"
        )
    broken = counted(len(found.frustrated), thing)
    weighed = "each counted as 1" if found.signs_only else "each counted by its absolute weight"
    pairs = [
        (
            "Upper bound",
            f"{_bound(found.high)}, since the camps below frustrate {broken}, {weighed}",
        ),
        ("Lower bound", f"{_bound(found.low)}, from {evidence}"),
    ] * bool(found.high)
    pairs += camp_facts(found.camps)
    if found.triangle_balance is not None:
        among = f" of the {found.triangles:,}" if found.triangles else ""
        pairs.append(
            (
                "Triangle balance",
                f"{number(100 * found.triangle_balance)}%{among} triangles are balanced",
            )
        )
    if found.algebraic_conflict is not None:
        pairs.append(
            (
                "Algebraic conflict",
                f"{number(found.algebraic_conflict)} (least eigenvalue of the Laplacian with "
                "absolute degrees)",
            )
        )
    order = (-found.node_shares).argsort(kind="stable")[: int((found.node_shares > 0).sum())]

    def node(k: int) -> list[str]:
        camp = "first" if found.sides[k] > 0 else "second"
        return [printable(graph.nodes[k]), camp, f"{found.node_shares[k]:.2%}"]

    def edge(row: tuple[Any, Any, float]) -> list[str]:
        return [printable(row[0]), printable(row[1]), number(row[2])]

    tables: list[Block] = [
        grid(
            "Nodes by their share of the frustration",
            ("node", "camp", "share"),
            order.data,
            top,
            node,
            2,
        ),
        grid(
            f"Frustrated {thing}s, heaviest first",
            ("source", "target", "weight"),
            found.frustrated,
            top,
            edge,
            2,
        ),
    ]
    return [
        Facts(pairs),
        *unconfirmed_lines(found.unconfirmed),
        *tables * bool(found.high),
        *note_lines(found.notes),
    ]


@describe.register
def _(found: Frustration, top: int | None) -> list[Block]:
    return [
        balance_headline(found),
        *about(found.graph, found.settings),
        *balance_blocks(found, top),
    ]


@plain_data.register
def balance_data(found: Frustration) -> dict[str, Any]:
    return {
        "low": found.low,
        "high": found.high,
        "optimal": found.optimal,
        "evidence": found.evidence,
        "signs_only": found.signs_only,
        "undirected": found.undirected,
        "camps": camps_data(found.camps),
        "frustrated": [
            {"source": str(i), "target": str(j), "weight": weight}
            for i, j, weight in found.frustrated
        ],
        "shares": by_node(found.graph, found.node_shares),
        "triangles": found.triangles,
        "triangle_balance": plain_number(found.triangle_balance),
        "algebraic_conflict": plain_number(found.algebraic_conflict),
        **provenance_data(found.graph, found.settings),
        "unconfirmed": list(found.unconfirmed),
        "notes": list(found.notes),
    }


def cycles_data(found: Frustration) -> list[dict[str, Any]]:
    return [
        {"links": [list(map(str, link)) for link in cycle.links], "amount": cycle.amount}
        for cycle in found.cycles()
    ]
