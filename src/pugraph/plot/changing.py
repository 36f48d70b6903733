"""Draw how fast the states agree if the weights change."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes

from pugraph.analysis.switching.result import Switching
from pugraph.errors import InputError
from pugraph.plot.style import BLUE, GREY, axes, legend

FALL, FEWEST_STEPS, MOST_STEPS, WORK = 1e-6, 12, 5_000, 5e8
"""By default a curve is followed for such a fall, within so many steps and entries of all steps."""
FLOOR = 1e-14
"""Below this fraction of its start, a curve shows only rounding."""


def switching(found: Switching, steps: int | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the expected squared disagreement against the steps, on a logarithmic scale.

    Parameters
    ----------
    found : Switching
        The result of `pugraph.switching`. Without states, the start is random.
    steps : int, optional
        The number of steps. By default it suits the factor.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `found` is no such result.

    See Also
    --------
    pugraph.switching : What happens if links come and go.

    Examples
    --------
    >>> plot.switching(pg.switching(pg.path_graph(4), gossip=True)).get_xlabel()
    'steps'
    """
    if not isinstance(found, Switching):
        raise InputError("this plot needs the result of pugraph.switching")
    random, size = found.gossip or found.loss is not None, len(found.graph)
    factor = found.mean_square_factor if random else found.factor and found.factor**2
    if steps is None:
        wanted = math.log(FALL) / -abs(math.log(factor)) if factor and factor != 1 else 100
        most = min(MOST_STEPS, WORK / size / (min(size, 1_000) if not random else size))
        steps = (
            2 * found.exact_after
            if found.exact_after
            else max(int(min(wanted, most)), FEWEST_STEPS)
        )
    curve, ax = found.disagreement(steps), axes(ax)
    times, name = np.arange(steps + 1), "expected " * random + "squared disagreement"
    marker = "o" if steps < 40 else None
    lines = [(ax.semilogy(times, np.maximum(curve, FLOOR), c=BLUE, marker=marker, ms=4)[0], name)]
    if factor:
        guide = np.maximum(np.exp(np.clip(times * math.log(factor), -99, 600)), FLOOR)
        lines.append((ax.plot(times, guide, "--", c=GREY, lw=1)[0], "by the factor alone"))
    ax.set(xlabel="steps", ylabel="fraction of its starting size")
    legend(ax, lines)
    return ax
