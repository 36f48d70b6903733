"""The part of the page about observed answers."""

from pugraph import plot
from pugraph.fitting.result import Fit
from pugraph.present.display import describe
from pugraph.report.section import ROWS, Section, drawn
from pugraph.support.option_names import either


def about_fit(found: Fit) -> Section:
    lead = (
        "Each dot is one change of an answer, beside the change that the fitted model predicts. "
        "The "
        "rest of this page is about the weights as they were given, and not the fitted ones."
    )
    return drawn(
        "Observed answers",
        lead,
        lambda ax: plot.fit(found, ax=ax),
        describe(found, ROWS),
        whole=either("pugraph fit --out-nodes FILE", "pugraph.fit(...).node_table()"),
    )
