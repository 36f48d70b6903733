"""Draw how well a fitted model predicts."""

import numpy as np
from matplotlib.axes import Axes

from pugraph.errors import InputError
from pugraph.fitting.answers import Observed
from pugraph.fitting.fit import fit as fit_to
from pugraph.fitting.result import Fit, changes
from pugraph.graph import GraphLike
from pugraph.plot.given import graph_in
from pugraph.plot.style import BLUE, GREY, INK, axes, legend

MOST_POINTS = 20_000


def fit(found: Fit | GraphLike, observed: Observed = None, *, ax: Axes | None = None) -> Axes:
    """Draw the predicted change of each answer against the observed change.

    The predictions are for held-out answers, if there are any. Of more than 20,000 answers, a
    random sample is drawn.

    Parameters
    ----------
    found : Fit or graph-like
        The result of `pugraph.fit`, or a network.
    observed : path-like, DataFrame or Trajectory, optional
        The observations, if the first argument is a network.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the drawing.

    Raises
    ------
    InputError
        If the observations are missing or wrong.

    Examples
    --------
    >>> ring = pg.cycle_graph(5)
    >>> run = pg.simulate(ring, range(5), 6, model="degroot", noise=0.1, seed=1)
    >>> plot.fit(pg.fit(ring, run)).get_xlabel()
    'observed change'
    """
    if not isinstance(found, Fit):
        if observed is None:
            raise InputError("this plot needs the observations: pass them as observed=")
        found = fit_to(graph_in(found), observed)
    (predicted, observed), held = changes(found), found.held_out["fitted"] is not None
    some = np.random.default_rng(0).choice(observed.size, min(observed.size, MOST_POINTS), False)
    ax, many = axes(ax), some.size > 300
    ax.scatter(
        observed[some], predicted[some], 8 if many else 20, BLUE, alpha=0.3 if many else 0.7, lw=0
    )
    ax.update_datalim([(x, x) for x in (observed[some].min(), observed[some].max())])
    ax.autoscale_view()
    lines = [
        (ax.axline((0, 0), slope=1, color=INK, linewidth=0.8), "perfect prediction"),
        (ax.axhline(0, color=GREY, linestyle="--", linewidth=0.8), "no change"),
    ]
    change = "change of the logarithm" if found.settings["log"] else "change"
    ax.set(xlabel=f"observed {change}", ylabel=f"predicted {change}{' (held out)' * held}")
    legend(ax, lines)
    return ax
