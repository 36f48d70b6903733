"""One self-contained HTML page about a graph, with the verdict first."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pugraph.analysis.margins import Margins
from pugraph.analysis.summary import Analysis
from pugraph.errors import LimitError, PugraphError, UnresolvedError
from pugraph.io.text.messages import PathLike
from pugraph.io.writing.output import atomic
from pugraph.present.blocks import (
    Block,
    Line,
    describe,
    headline_facts,
    margin_on_edge,
    note_lines,
    printable,
    size_of,
)
from pugraph.present.html import render
from pugraph.report.horizon import telling_run

ROWS = 5_000
SIMULATED_NODES = 4_000


@dataclass(frozen=True)
class _Section:
    title: str
    lead: str
    picture: str | None
    blocks: Sequence[Block]


def write_report(result: Analysis, path: PathLike, *, title: str = "Network") -> None:
    """Write the page. A part that cannot be computed is replaced by the reason."""
    notes = []
    try:
        margins = result.margins.by_fragility()
    except LimitError as error:
        margins = Margins()
        notes.append(str(error))
    headline, *summary = describe(result.verdict, None)
    try:
        weakest = [("Weakest margin", margin_on_edge(margins.weakest))]
    except UnresolvedError:
        weakest = []
    summary.append(Line(f"{printable(title)}: {size_of(result.graph)}"))
    summary += headline_facts(result, *weakest)
    sections = list(_sections(result, margins))
    summary += note_lines([*notes, *result.notes])
    values = {"headline": headline, "summary": summary, "sections": sections}
    page = render("report.html", title=printable(title), **values)
    with atomic(path) as file:
        file.write(page.encode())


def _sections(result: Analysis, margins: Margins) -> Iterator[_Section]:
    from pugraph import plot

    graph, states, shares = result.graph, result.states, result.influence
    yield _section(
        "Network",
        "An arrow points from a listener to the node that it listens to. "
        "Negative weights are red and dashed.",
        lambda ax: plot.network(graph, ax=ax),
        height=3.2 if len(graph) <= 5 else 6.5,
    )
    if shares is not None:
        yield _section(
            "Influence",
            "The consensus value is the sum of the starting states, each times its node's share.",
            lambda ax: plot.influence(shares, ax=ax),
            describe(shares, ROWS),
            height=1.4 + 0.2 * min(len(graph), 20),
        )
    if states is not None and len(graph) <= SIMULATED_NODES:
        yield _section(
            "Trajectories",
            "Each line is one node's state over time.",
            lambda ax: plot.trajectories(telling_run(result, states), graph, ax=ax),
        )
    if margins:
        edge = margins[0].source, margins[0].target
        yield _Section(
            "Edge margins",
            "Consensus holds while one weight is lowered by less than its margin down, or raised "
            "by less than its margin up. At frequency 0 it then fails by drifting apart, and at "
            "any other by oscillating.",
            None,
            describe(margins, ROWS),
        )
        yield _section(
            "The most fragile edge",
            "Where its Nyquist curve meets the real axis at G, lowering the weight by 1/G puts an "
            "eigenvalue on the stability boundary.",
            lambda ax: plot.nyquist(graph, *edge, ax=ax),
        )
        if states is not None:
            yield _section(
                "What that edge does to the value",
                "The consensus value as this one weight moves between its margins.",
                lambda ax: plot.value_against_weight(graph, states, *edge, ax=ax),
            )
    yield _section(
        "Spectrum",
        "Consensus needs one eigenvalue of L at 0, and all others to the right of it.",
        lambda ax: plot.spectrum(graph, ax=ax),
    )


def _section(
    title: str,
    lead: str,
    draw: Callable[[Any], object],
    blocks: Sequence[Block] = (),
    height: float = 4.2,
) -> _Section:
    from matplotlib import style
    from matplotlib.figure import Figure

    svg = io.BytesIO()
    settings = {"svg.fonttype": "none", "svg.hashsalt": "pugraph"}
    try:
        with style.context(["default", settings]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, in its fonts
            figure = Figure(figsize=(8.6, height), layout="constrained")
            draw(figure.subplots())
            figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    except PugraphError as error:
        return _Section(title, lead, None, [*note_lines([f"not drawn, as {error}"]), *blocks])
    return _Section(title, lead, base64.b64encode(svg.getvalue()).decode(), blocks)
