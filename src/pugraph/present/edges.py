"""What is said about edges: their margins, their crossovers and their effect on the value."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pugraph.analysis.margins import Margin, Margins
from pugraph.analysis.robust import JointMargin, Robustness
from pugraph.analysis.sensitivity import EdgeEffect, Sensitivities
from pugraph.analysis.transfer import TransferFunction
from pugraph.errors import PugraphError
from pugraph.nodes import counted
from pugraph.present.blocks import (
    Block,
    Facts,
    Grid,
    Line,
    describe,
    grid,
    note_lines,
    number,
    printable,
    unconfirmed_lines,
)
from pugraph.present.reading import about


def margin_on_edge(margin: Margin) -> str:
    return f"{number(margin.least)}, on {printable(margin.source)} -> {printable(margin.target)}"


def _margin_grid(title: str, margins: Sequence[Margin], top: int | None) -> Grid:
    def row(m: Margin) -> list[str]:
        down = number(m.margin_down), number(m.frequency_down, "-", 4)
        up = number(m.margin_up), number(m.frequency_up, "-", 4)
        return [printable(m.source), printable(m.target), number(m.weight), *down, *up]

    columns = "source", "target", "weight", "margin down", "frequency", "margin up", "frequency"
    return grid(title, columns, margins, top, row, 2)


@describe.register
def _(margin: Margin, top: int | None) -> list[Block]:
    return [
        _margin_grid(
            "Gain margins: how far the weight can move before consensus fails", [margin], None
        )
    ]


@describe.register
def _(margins: Margins, top: int | None) -> list[Block]:
    title = "Gain margins: how far one weight can move before consensus fails, smallest first"
    return [_margin_grid(title, margins.by_fragility(), top)] if margins else []


@describe.register
def _(effect: EdgeEffect, top: int | None) -> list[Block]:
    low, high = ("unknown" if math.isnan(end) else f"{end:.6g}" for end in effect.value_range)
    pairs = [("Consensus value", number(effect.value))]
    if effect.sensitivity or not effect.sensitivity_error:
        slope = number(effect.sensitivity)
        pairs += [
            ("Sensitivity (derivative of the value)", f"{slope} per unit of weight"),
            ("Values that this weight can give", f"{low} to {high}"),
        ]
    else:
        pairs.append(
            (
                "Sensitivity (derivative of the value)",
                f"0, to within {effect.sensitivity_error:.0e}",
            )
        )
    return [*describe(effect.margin, top), Facts(pairs)]


@describe.register
def _(function: TransferFunction, top: int | None) -> list[Block]:
    try:
        crossovers = function.crossovers(doubtful=True)
    except PugraphError as error:
        return [Line(str(error), "note")]
    title = (
        f"Phase crossovers of {printable(function.source)} -> {printable(function.target)}, where "
        "its transfer function G is real"
    )
    rows = [
        [number(c.frequency, digits=4), number(c.response), number(c.weight_change)]
        if c.certain
        else [f"perhaps near {c.frequency:.2g}", "unknown", "unknown"]
        for c in crossovers
    ]
    return [Grid(title, ("frequency", "G", "weight change"), rows[:top], len(rows), 0)]


@describe.register
def _(found: Sensitivities, top: int | None) -> list[Block]:
    graph, elasticities = found.graph, found.elasticities

    def row(k: int) -> list[str]:
        slope, error = found.slopes[k], found.errors[k]
        digits = int(np.clip(math.log10(abs(slope) / error), 1, 6)) if abs(slope) > error > 0 else 6
        numbers = number(graph.weights[k]), number(slope, digits=digits)
        return [
            *map(printable, graph.edge_at(k)),
            *numbers,
            number(elasticities[k] / 100, digits=min(digits, 3)),
        ]

    columns = "source", "target", "weight", "per unit of weight", "per 1% of weight"
    return [
        grid(
            "Sensitivity of the consensus value to each weight, largest effect first",
            columns,
            found.ranking.data,
            top,
            row,
            2,
        )
    ]


def _percent(radius: float, rounded: Callable[[float], int]) -> str:
    """Four digits, rounded away from the other bound."""
    if not 0 < radius < math.inf:
        return number(radius)
    last = 10.0 ** (math.floor(math.log10(100 * radius)) - 3)
    return f"{rounded(round(100 * radius / last, 9)) * last:.4g}%"


@describe.register
def _(joint: JointMargin, top: int | None) -> list[Block]:
    if joint.failing is None:
        return [Facts([("Joint margin", number(joint.safe))])]
    safe = (
        f"consensus holds while each weight moves by less than {_percent(joint.safe, math.floor)} "
        "of its size"
    )
    fails = (
        f"some weights within {_percent(joint.fails, math.ceil)} of the given ones reach no "
        "consensus"
    )
    return [Facts([("Lower bound (safe)", safe), ("Upper bound (fails)", fails)])]


def robustness_blocks(found: Robustness) -> list[Block]:
    scale = found.negative_scale
    if scale == 0:
        meaning = ", because the positive edges alone reach no consensus"
    elif math.isfinite(scale):
        meaning = ". Consensus holds if all negative weights are multiplied by less than this."
    else:
        meaning = ", because no weight is negative" if math.isinf(scale) else ""
    blocks: list[Block] = [Facts([("Negative scale", number(scale) + meaning)])]
    if found.joint is not None:
        moving = f"Joint margin (structured stability radius) of {counted(found.edges, 'edge')}:"
        blocks += [Line(moving, spaced=True), *describe(found.joint, None)]
    return blocks


@describe.register
def _(found: Robustness, top: int | None) -> list[Block]:
    opening = [*describe(found.verdict, top), *about(found.graph, found.settings)]
    return [
        *opening,
        *robustness_blocks(found),
        *unconfirmed_lines(found.unconfirmed),
        *note_lines(found.notes),
    ]
