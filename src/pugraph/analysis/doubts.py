"""What may be wrong with an answer: a mode that was missed, or weights that are rounding error.

A result lists its doubts. A function that returns a bare answer can only warn of them.
"""

from collections.abc import Callable, Iterable

import numpy as np

from pugraph.analysis.system import system_of
from pugraph.errors import InputWarning, UnconfirmedWarning
from pugraph.graph import Graph
from pugraph.models.rounding import negligible_edges
from pugraph.numerics.spectrum.stability import stability
from pugraph.support.cache import cached
from pugraph.support.caller import is_asked_by_user, warn_caller


def dust_remarks(graph: Graph, verdict: Callable[[Graph], object]) -> tuple[str, ...]:
    """A note if the `verdict` would differ without the edges that rounding error could explain."""
    if (dust := negligible_edges(graph)) is None:
        return ()
    if verdict(graph) == verdict(graph.with_weights(np.where(dust, 0.0, graph.weights))):
        return ()
    first, count = int(np.argmax(dust)), int(dust.sum())
    named = "{!r} -> {!r} ({:.2g})".format(*graph.edge_at(first), graph.weights[first])
    which = f"the weight of {named}, which is no larger than the rounding error of its row"
    if count > 1:
        which = (
            f"{count:,} weights that are no larger than the rounding error of their rows, such as "
            f"that of {named}"
        )
    return (f"the verdict depends on {which}. If such a weight is not meant, set it to 0",)


@cached
def dust_in_groups(graph: Graph) -> tuple[str, ...]:
    return dust_remarks(graph, lambda own: system_of(own).components.closed.sum())


def warn_of_dust(remarks: Callable[[], Iterable[str]]) -> None:
    """For the user who called the calling function."""
    for text in remarks() if is_asked_by_user(2) else ():
        warn_caller(text, InputWarning)


def warn_of_doubts(
    graph: Graph, answer: str, is_certified: Callable[[], bool] = lambda: True, check: bool = True
) -> None:
    """For the user who called the calling function, whose `answer` is about ``dx/dt = -Lx``. Unless
    it is to `check` them, the verdict and the groups are taken on trust."""
    if not (check and is_asked_by_user(2)):
        return
    for text in dust_in_groups(graph):
        warn_caller(text, InputWarning)
    system = system_of(graph)
    if system.edges.signed and not stability(system).certified:
        _unconfirmed(f"the verdict behind {answer}")
    elif not is_certified():
        _unconfirmed(answer)


def warn_of_model(notes: Iterable[str], answer: str, confirmed: bool) -> None:
    """The same for an `answer` under any model, which has these `notes`."""
    if is_asked_by_user(2):
        for text in notes:
            warn_caller(text, InputWarning)
        if not confirmed:
            _unconfirmed(answer)


def warn_unconfirmed(answer: str) -> None:
    """For the user who called the calling function."""
    if is_asked_by_user(2):
        _unconfirmed(answer)


def _unconfirmed(answer: str) -> None:
    warn_caller(
        f"{answer} could not be confirmed. An iterative search found no eigenvalue that says "
        "otherwise, but it could have missed one",
        UnconfirmedWarning,
    )
