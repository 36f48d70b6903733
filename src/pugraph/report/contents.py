"""Which parts a page gets, and in which order."""

from contextlib import suppress

from pugraph.analysis.growth import is_undirected
from pugraph.analysis.margins import Margins, margin_on_edge
from pugraph.analysis.mode import SlowestMode
from pugraph.analysis.noise import noise_of
from pugraph.analysis.outcome_result import Outcome, outcome_verdict
from pugraph.analysis.spectral import slowest_mode
from pugraph.analysis.summary import Analysis, headline_facts
from pugraph.analysis.times import Times, times_of
from pugraph.design.lever_result import Levers
from pugraph.errors import LimitError, UnresolvedError
from pugraph.fitting.result import Fit
from pugraph.present.blocks import Block, Line, note_lines, unconfirmed_lines
from pugraph.present.display import describe
from pugraph.present.reading import provenance_lines, size_of
from pugraph.report import links, sections, timing
from pugraph.report.evidence import about_fit
from pugraph.report.levers import about_levers, own_levers
from pugraph.report.nodes import node_section, numbers
from pugraph.report.opening import opening
from pugraph.report.overview import overview
from pugraph.report.section import Column, Section


def contents(
    result: Analysis, found: Outcome, levers: Levers | None, colour: str | None, fit: Fit | None
) -> tuple[Block, list[str], list[Section]]:
    """The verdict, the sentences that follow it, and the parts."""
    graph, notes, parts = result.graph, list[str](), list[Section]()
    by_links, mode = is_undirected(graph), _mode(result, found)
    drawing, order = overview(result, found, mode, colour)
    ties = [] if mode is None else [links.about_bottleneck(mode)]
    if by_links and _has_flow(result, found) and result.edges is None:
        ties += links.about_links(graph, mode)
    if found.is_plain:
        headline, facts = describe(result.verdict, None)[0], list[Block]()
        why = Section("Why there is no consensus", f"Reason: {result.reason}")
        parts += ties if result.converges else [why]
        margins, weakest = Margins(), []
        try:
            margins = (
                margins if by_links and result.edges is None else result.margins.by_fragility()
            )
        except LimitError as error:
            notes.append(str(error))
        with suppress(UnresolvedError):
            weakest.append(("Smallest gain margin", margin_on_edge(margins.weakest)))
        facts += headline_facts(result, *weakest)[:1]
        try:
            parts += list(sections.about_consensus(result, found, margins))
        except LimitError as error:  # whether the states settle is past a limit
            notes.append(str(error))
    else:
        headline, *lines = outcome_verdict(found)
        facts = list(lines[found.settles :])
        parts += [*sections.about_model(result, found), *ties]
    soon: Times | None = None
    with suppress(LimitError):  # whether the states settle is past a limit
        timed = [*timing.about_times(times := times_of(found))]
        parts, soon = [*parts, *timed, *timing.about_noise(noise_of(found.model_limit))], times
    if (levers := levers or own_levers(found)) is not None:
        parts += about_levers(levers)
    sentences, owner = (
        opening(result, found, mode, soon, levers),
        result if found.is_plain else found,
    )
    facts += unconfirmed_lines(owner.unconfirmed)
    facts += note_lines(list(dict.fromkeys([*notes, *result.notes * found.is_plain, *found.notes])))
    read = " ".join([size_of(graph, as_links=by_links), *provenance_lines(graph, owner.settings)])
    start = [] if result.states is None else [numbers("start", result.states)]
    start += [Column("held", lambda k: "held" * (k in found.model_limit.held))] * bool(found.held)
    parts = [Section("At a glance", read, facts, start), drawing, *parts]
    parts.insert(2, node_section(graph, parts, list(map(Line, sentences)), order, colour))
    if fit is not None:
        parts.insert(1, about_fit(fit))
    return headline, sentences, parts


def _has_flow(result: Analysis, found: Outcome) -> bool:
    """Whether ``dx/dt = -Lx`` reaches consensus, and bears on the page's model."""
    graph = result.graph
    bears = found.is_plain or (is_undirected(graph) and not (graph.weights < 0).any())
    return bears and result.converges


def _mode(result: Analysis, found: Outcome) -> SlowestMode | None:
    """A directed network gets it only if it splits the nodes."""
    if not (_has_flow(result, found) and result.speeds):
        return None
    if is_undirected(result.graph):
        return result.slowest_mode
    with suppress(LimitError, UnresolvedError):
        if (mode := slowest_mode(result.graph)).bottleneck and not mode.repeated:
            return mode
    return None
