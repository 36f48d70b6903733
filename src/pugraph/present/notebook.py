"""Results as HTML fragments for a notebook. Loading this fills all hooks of `pugraph.display`."""

from dataclasses import replace

from pugraph.analysis.summary import Analysis
from pugraph.display import Displayable, notebook_html
from pugraph.present import balance, consensus, data, designs, edges, levers, outcomes, tables
from pugraph.present.blocks import Line, describe
from pugraph.present.html import render

REGISTERED = balance, consensus, data, designs, edges, levers, outcomes, tables
ROWS = 12
AT_A_GLANCE = 500
"""Nodes up to which displaying an analysis also computes all its margins."""


@notebook_html.register
def to_html(result: Displayable) -> str:
    extra = []
    if isinstance(result, Analysis) and result.edges is None and len(result.graph) > AT_A_GLANCE:
        result = replace(result, edges=())
        extra.append(
            Line(
                "The gain margins are not shown for a network of this size. Read .margins to "
                "compute them.",
                "note",
            )
        )
    return render("notebook.html", blocks=[*describe(result, ROWS), *extra])
