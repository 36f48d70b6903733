"""One self-contained HTML page about a graph, with the verdict first."""

from contextlib import suppress

from pugraph.analysis.margins import Margins
from pugraph.analysis.outcome import outcome
from pugraph.analysis.summary import Analysis
from pugraph.design.levers import Levers
from pugraph.errors import LimitError, UnresolvedError
from pugraph.io.text.messages import PathLike
from pugraph.io.writing.output import atomic
from pugraph.models import DEFAULT, all_models
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold
from pugraph.present.blocks import Line, describe, note_lines, printable, unconfirmed_lines
from pugraph.present.consensus import headline_facts
from pugraph.present.edges import margin_on_edge
from pugraph.present.html import render
from pugraph.present.outcomes import outcome_verdict
from pugraph.present.reading import reading_line, size_of


def write_report(
    result: Analysis,
    path: PathLike,
    *,
    title: str = "Network",
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
    levers: Levers | None = None,
) -> None:
    """Write a page that opens offline. A part that cannot be computed is replaced by the reason.

    Args:
        result: As `analyze` gives it.
        path: The file to write, whole or not at all.
        title: What to call the network.
        model: As for `outcome`. Margins and growth are shown for the default model alone.
        susceptibility: As for `outcome`.
        hold: As for `outcome`. With held nodes, the page is about where the states end.
        levers: The levers to show. By default, where the limits differ, those of the polarisation.

    Example:
        >>> pg.write_report(pg.analyze(pg.path_graph(3)), "path.html")
        >>> "Consensus is reached" in pathlib.Path("path.html").read_text()
        True
    """
    from pugraph.report import sections, steering  # which loads Matplotlib

    found = outcome(
        result.graph, result.states, model=model, susceptibility=susceptibility, hold=hold
    )
    size, notes = Line(f"{printable(title)}: {size_of(result.graph)}"), []
    if found.is_plain:
        margins, weakest = Margins(), []
        try:
            margins = result.margins.by_fragility()
        except LimitError as error:
            notes.append(str(error))
        with suppress(UnresolvedError):
            weakest.append(("Weakest margin", margin_on_edge(margins.weakest)))
        headline, *summary = describe(result.verdict, None)
        summary += [size, *headline_facts(result, *weakest), *unconfirmed_lines(result.unconfirmed)]
        try:
            parts = list(sections.about_consensus(result, found, margins))
        except LimitError as error:  # whether the states settle is past a limit
            parts = []
            notes.append(str(error))
        notes += result.notes
    else:
        headline, *summary = *outcome_verdict(found), size
        parts = list(sections.about_model(result, found))
    if (levers := levers or steering.own_levers(found)) is not None:
        parts += steering.about_levers(levers)
    summary += [Line(reading_line(result.graph))] * (result.graph.reading is not None)
    summary += note_lines(list(dict.fromkeys([*notes, *found.notes])))
    values = {"headline": headline, "summary": summary, "sections": parts}
    page = render("report.html", title=printable(title), model=all_models()[model], **values)
    with atomic(path) as file:
        file.write(page.encode())
