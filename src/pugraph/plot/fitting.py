"""Draw how well a fitted model predicts."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from pugraph.errors import InputError
from pugraph.fitting.answers import Observed
from pugraph.fitting.fit import fit as fit_to
from pugraph.fitting.result import Fit, findings_of
from pugraph.graph import GraphLike
from pugraph.plot.given import graph_in
from pugraph.plot.style import BLUE, GREY, INK, axes, legend
from pugraph.support.arrays import Floats

MOST_POINTS, FAR = 20_000, 4


def _reach(changes: Floats) -> float:
    """A few times the size that nine in ten of the moves stay below."""
    sizes = abs(changes).max(axis=0)
    moves = sizes[sizes > 0]
    return FAR * float(np.quantile(moves, 0.9, method="lower")) if moves.size else 1.0


def fit(found: Fit | GraphLike, observed: Observed = None, *, ax: Axes | None = None) -> Axes:
    """Draw the predicted change of each answer against the observed change.

    The predictions are for held-out answers, if there are any. Of more than 20,000 answers, a
    random sample is drawn. Changes that lie far from all others are marked at the edge.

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

    See Also
    --------
    pugraph.fit : Test observed answers for influence.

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
    changes, held = (
        np.array(findings_of(found).changes()[::-1]),
        found.held_out["fitted"] is not None,
    )
    size, reach = changes.shape[1], _reach(changes)
    wild = abs(changes).max(axis=0) > reach
    some = np.random.default_rng(0).choice(size, min(size, MOST_POINTS), False)
    ax, many, shown = axes(ax), some.size > 300, changes[:, some[~wild[some]]]
    ax.scatter(shown[0], shown[1], 8 if many else 20, BLUE, alpha=0.3 if many else 0.7, lw=0)
    ax.update_datalim([(x, x) for x in (shown[0].min(initial=0), shown[0].max(initial=0))])
    far = np.clip(changes[:, wild][:, :MOST_POINTS], -reach, reach)
    marks = (
        [(ax.scatter(far[0], far[1], 24, INK, marker="x", lw=0.8), f"{wild.sum():,} further out")]
        if far.size
        else []
    )
    ax.autoscale_view()
    lines = [
        (ax.axline((0, 0), slope=1, color=INK, linewidth=0.8), "perfect prediction"),
        (ax.axhline(0, color=GREY, linestyle="--", linewidth=0.8), "no change"),
        *marks,
    ]
    change = "change of the logarithm" if found.settings["log"] else "change"
    ax.set(xlabel=f"observed {change}", ylabel=f"predicted {change}{' (held out)' * held}")
    legend(ax, lines)
    return ax
