"""What is said about each result, as blocks of text that the terminal and HTML both lay out."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import singledispatch
from itertools import islice
from typing import Literal, TypeVar

import numpy as np

from pugraph.analysis.influence import Influence
from pugraph.analysis.margins import Margin, Margins
from pugraph.analysis.sensitivity import EdgeEffect
from pugraph.analysis.simulation import Trajectory
from pugraph.analysis.speed import Spectrum
from pugraph.analysis.summary import Analysis
from pugraph.analysis.transfer import TransferFunction
from pugraph.analysis.verdict import Verdict
from pugraph.design.result import Design
from pugraph.errors import PugraphError
from pugraph.graph import Graph

CONVENTION = "Each source listens to its target."
_T = TypeVar("_T")


@dataclass(frozen=True)
class Line:
    text: str
    tone: Literal["plain", "good", "bad", "note"] = "plain"


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Grid:
    """The first `names` columns hold names, and the rest numbers. `total` rows exist in all."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    total: int
    names: int = 1


Block = Line | Facts | Grid


def printable(value: object) -> str:
    """Text in which control characters are spelled out, so that they cannot act on a display."""
    text = str(value)
    if text.isprintable():
        return text
    acting = ("Cc", "Cs", "Cn", "Zl", "Zp")
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in acting or "\u202a" <= c <= "\u202e" else c
        for c in text
    )


def number(value: float | None, absent: str = "unknown", digits: int = 6) -> str:
    if value is None:
        return absent
    if math.isnan(value):
        return "unknown"
    return "unbounded" if math.isinf(value) else f"{value + 0.0:.{digits}g}"


def _grid(
    title: str,
    columns: Sequence[str],
    items: Sequence[_T],
    top: int | None,
    row: Callable[[_T], Sequence[str]],
    names: int = 1,
) -> Grid:
    return Grid(title, columns, list(map(row, islice(items, top))), len(items), names)


@singledispatch
def describe(result: object, top: int | None) -> list[Block]:
    """The blocks for any result, with at most `top` rows in each table."""
    return [Line(repr(result))]


def margin_on_edge(margin: Margin) -> str:
    return f"{number(margin.least)}, on {printable(margin.source)} -> {printable(margin.target)}"


def size_of(graph: Graph) -> str:
    negative = int((graph.weights < 0).sum())
    signs = f", {negative:,} negative" if negative else ""
    kind = "; pseudo-undirected" if graph.is_pseudo_undirected else ""
    return f"{len(graph):,} nodes, {graph.weights.size:,} edges{signs}{kind}. {CONVENTION}"


@describe.register
def _(graph: Graph, top: int | None) -> list[Block]:
    def row(k: int) -> list[str]:
        return [*map(printable, graph.edge_at(k)), number(graph.weights[k])]

    edges = range(graph.weights.size)
    return [
        Line(size_of(graph)),
        _grid("Edges", ("source", "target", "weight"), edges, top, row, 2),
    ]


@describe.register
def _(verdict: Verdict, top: int | None) -> list[Block]:
    if verdict:
        return [Line("Consensus is reached.", "good")]
    headline = "Consensus is in doubt." if verdict.kind == "too_close" else "No consensus."
    return [Line(headline, "bad"), Line(f"Reason: {verdict.reason}")]


@describe.register
def _(shares: Influence, top: int | None) -> list[Block]:
    underflowed = shares.underflowed

    def row(k: int) -> list[str]:
        share, error = shares.shares[k], shares.errors[k]
        if underflowed[k]:
            power = math.floor(shares.log10[k])
            text = f"{shares.signs[k] * 10 ** (shares.log10[k] - power):.6g}e{power}"
        elif error > 1e-6 * abs(share):
            digits = max(1, int(math.log10(abs(share) / error))) if share else 1
            text = f"{share:.{digits}g} +/- {error:.0e}"
        else:
            text = number(share)
        return [printable(shares.nodes[k]), text]

    order = np.argsort(-shares.log10.round(10), kind="stable").tolist()
    return [_grid("Influence, strongest first", ("node", "share"), order, top, row)]


def _margin_grid(title: str, margins: Sequence[Margin], top: int | None) -> Grid:
    def row(m: Margin) -> list[str]:
        down = number(m.margin_down), number(m.frequency_down, "-", 4)
        up = number(m.margin_up), number(m.frequency_up, "-", 4)
        return [printable(m.source), printable(m.target), number(m.weight), *down, *up]

    columns = "source", "target", "weight", "margin down", "freq.", "margin up", "freq."
    return _grid(title, columns, margins, top, row, 2)


@describe.register
def _(margin: Margin, top: int | None) -> list[Block]:
    return [_margin_grid("Margins (source listens to target)", [margin], None)]


@describe.register
def _(margins: Margins, top: int | None) -> list[Block]:
    title = "How far one weight can move, most fragile first"
    return [_margin_grid(title, margins.by_fragility(), top)] if margins else []


def headline_facts(result: Analysis, *more: tuple[str, str]) -> list[Block]:
    if not result.converges:
        return []
    pairs = []
    if result.states is not None:
        text = number(result.consensus_value)
        if result.outside_hull is not None:
            place = "outside" if result.outside_hull else "inside"
            ends = f"{number(result.states.min())} to {number(result.states.max())}"
            text += f", {place} the range of the states ({ends})"
        pairs.append(("Value", text))
    if result.speeds:
        pairs.append(("Rate", number(result.rate)))
        pairs.append(("Largest delay", number(result.max_delay)))
        pairs.append(("Largest step", number(result.max_step)))
    return [Facts([*pairs, *more])] if pairs or more else []


def equal_influence(result: Analysis) -> bool:
    shares = result.influence
    return shares is not None and bool(np.ptp(shares.shares) * len(shares) < 1e-9)


def influence_blocks(result: Analysis, top: int | None) -> list[Block]:
    """The table of shares, or one line if they are all the same."""
    if not equal_influence(result):
        return [] if result.influence is None else describe(result.influence, top)
    graph, reverse = result.graph, result.graph.reverse_index
    symmetric = (reverse >= 0).all() and (graph.weights == graph.weights[reverse]).all()
    why = "the network is undirected" if symmetric else "each is heard as much as it listens"
    return [Line(f"Every node has the same influence, 1/{len(graph):,}, because {why}.")]


def note_lines(notes: Sequence[str]) -> list[Block]:
    return [Line(f"Note: {note}.", "note") for note in notes]


@describe.register
def _(result: Analysis, top: int | None) -> list[Block]:
    margins = describe(result.margins, top if result.edges is None else None)
    if margins and result.both_directions:
        margins.append(Line("Both directions of each link move together."))
    shares = influence_blocks(result, top)
    opening = [*describe(result.verdict, top), Line(size_of(result.graph)), *headline_facts(result)]
    return [*opening, *shares, *margins, *note_lines(result.notes)]


@describe.register
def _(design: Design, top: int | None) -> list[Block]:
    weakest, text = design.weakest, "unknown"
    if weakest is not None:
        text = margin_on_edge(weakest)
    pairs = [("Rate", number(design.rate)), ("Weakest margin", text)]
    if design.analysis.states is not None:
        pairs.insert(0, ("Value", number(design.consensus_value)))
    size, edges = describe(design.graph, top)
    opening = Line("A design was found, and it reaches consensus.", "good")
    return [opening, size, Facts(pairs), edges, *note_lines(design.notes)]


@describe.register
def _(effect: EdgeEffect, top: int | None) -> list[Block]:
    low, high = (f"{end:.6g}" for end in effect.value_range)
    pairs = [("Value", number(effect.value))]
    if effect.sensitivity:
        digits = np.log10(abs(effect.sensitivity)) - np.log10(effect.sensitivity_error or 1e-300)
        slope = number(effect.sensitivity, digits=int(np.clip(digits, 1, 6)))
        pairs += [("Sensitivity", f"{slope} per unit of weight"), ("Reachable", f"{low} to {high}")]
    else:
        pairs.append(("Sensitivity", f"0, to within {effect.sensitivity_error:.0e}"))
    return [*describe(effect.margin, top), Facts(pairs)]


@describe.register
def _(function: TransferFunction, top: int | None) -> list[Block]:
    try:
        crossovers = function.crossovers()
    except PugraphError as error:
        return [Line(str(error), "note")]
    title = f"Phase crossovers of {printable(function.source)} -> {printable(function.target)}"
    rows = [
        [number(c.frequency, digits=4), number(c.response), number(c.weight_change)]
        if c.certain
        else [f"perhaps near {c.frequency:.2g}", "unknown", "unknown"]
        for c in crossovers
    ]
    return [Grid(title, ("frequency", "G", "weight change"), rows[:top], len(rows), 0)]


@describe.register
def _(spectrum: Spectrum, top: int | None) -> list[Block]:
    def row(k: int) -> list[str]:
        value, error = spectrum.values[k], spectrum.errors[k]
        parts = (part if abs(part) > error else 0.0 for part in (value.real, value.imag))
        return [*map(number, parts), f"{error:.0e}"]

    columns = "real part", "imaginary part", "error"
    return [_grid("Eigenvalues of L", columns, range(spectrum.values.size), top, row, 0)]


@describe.register
def _(trajectory: Trajectory, top: int | None) -> list[Block]:
    def row(k: int) -> list[str]:
        return [printable(trajectory.nodes[k]), *map(number, trajectory.states[[0, -1], k])]

    columns = "node", "at time 0", f"at time {trajectory.times[-1]:g}"
    title = f"Trajectory of {trajectory.times.size:,} samples"
    return [_grid(title, columns, range(len(trajectory.nodes)), top, row)]
