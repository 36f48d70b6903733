"""One self-contained HTML page about a graph, with the verdict first."""

from __future__ import annotations

import base64
import hashlib
from importlib import resources
from typing import Any

from pugraph.analysis.analyze import analyze
from pugraph.analysis.outcome import outcome
from pugraph.analysis.outcome_result import Outcome
from pugraph.analysis.summary import Analysis
from pugraph.design.lever_result import Levers
from pugraph.fitting.result import Fit
from pugraph.graph import GraphLike
from pugraph.io.text.messages import PathLike
from pugraph.io.writing.output import atomic
from pugraph.models import DEFAULT, all_models
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold
from pugraph.present.blocks import printable
from pugraph.present.html import render
from pugraph.report.headings import meanings
from pugraph.version import VERSION

SCRIPTS = "tables.js", "network.js"


def write_report(
    result: Analysis | Outcome | GraphLike,
    path: PathLike,
    *,
    title: str = "Network",
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
    levers: Levers | None = None,
    colour: str | None = None,
    fit: Fit | None = None,
) -> None:
    """Write one HTML page with the answers, plots and tables.

    The page opens offline. If a part cannot be computed, the page gives the reason in its place.
    The file is written completely or not at all.

    Parameters
    ----------
    result : Analysis, Outcome or graph-like
        The result of `analyze`, or a network. The result of `outcome` brings its own model.
    path : str or path-like
        The file to write.
    title : str, default "Network"
        The name of the network on the page.
    model : {"repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"}, optional
        The opinion model. Gain margins and growth are shown for the repelling model only.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence, from 0 to 1. The
        default is ``"degree"``.
    hold : iterable, optional
        Stubborn nodes, which keep their starting states. If there are any, the page is about where
        the states end.
    levers : Levers, optional
        The levers to show. By default, the page shows those of the polarisation if the final
        states differ.
    colour : str, optional
        An attribute of the nodes by which to colour the network.
    fit : Fit, optional
        A fit to observed answers, which the page then shows too.

    Raises
    ------
    InputError
        If the file cannot be written, or the model, a node or the attribute is unknown.

    See Also
    --------
    analyze : The verdict, the value, the speeds and the margins together.
    outcome : Where the states end under any model.

    Examples
    --------
    >>> pg.write_report(pg.analyze(pg.path_graph(3)), "path.html")
    >>> "Consensus is reached" in pathlib.Path("path.html").read_text()
    True
    """
    from pugraph.report.contents import contents  # which loads Matplotlib

    if isinstance(result, Outcome):
        found, result = result, analyze(result.graph, result.states)
    else:
        result = result if isinstance(result, Analysis) else analyze(result)
        how: dict[str, Any] = {"model": model, "susceptibility": susceptibility, "hold": hold}
        found = outcome(result.graph, result.states, **how)
    headline, opening, parts = contents(result, found, levers, colour, fit)
    folder = resources.files("pugraph.present").joinpath("templates")
    script = "\n".join(folder.joinpath(name).read_text("utf-8") for name in SCRIPTS)
    page = render(
        "report.html",
        title=printable(title),
        model=all_models()[found.model],
        version=VERSION,
        headline=headline,
        opening=opening,
        sections=parts,
        meanings=meanings,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with atomic(path) as file:
        file.write(page.encode())
