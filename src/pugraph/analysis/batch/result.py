"""The question for many graphs, and its result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from pugraph.analysis.batch.piece import QUESTIONS, Part, Portion, Work, joined
from pugraph.analysis.batch.pieces import cut
from pugraph.analysis.model_limit import limit_of
from pugraph.families import path_graph
from pugraph.graph import GraphLike
from pugraph.models import DEFAULT
from pugraph.models.base import Susceptibility
from pugraph.numerics.core.sharing import shared
from pugraph.present.display import frame_of
from pugraph.support.arrays import Flags, Floats, frozen
from pugraph.support.pickling import public

WAITING_ENTRIES = 2**23
"""So many entries are kept until an answer is read. More are answered at once, and let go."""


class Batch:
    """The answers for many graphs, as arrays with a row for each.

    The function `batch` returns it. An answer that does not exist or is withheld is ``nan``, and
    `notes` say why.

    Examples
    --------
    >>> found = pg.batch([[[0, 1], [3, 0]], [[0, 1], [-3, 0]]], [0, 4])
    >>> found.converges, found.rate, found.consensus_value
    (array([ True, False]), array([ 4., nan]), array([ 1., nan]))
    """

    def __init__(
        self, discrete: bool, known: dict[str, Any], waiting: Iterable[Portion] = ()
    ) -> None:
        self._discrete, self._known = discrete, {key: Part(*own) for key, own in known.items()}
        self._work = list(map(Work, waiting))

    def _part(self, question: str) -> Part:
        if question not in self._known:
            self._known[question] = _gathered([work.answer(question) for work in self._work])
        return self._known[question]

    def _speeds(self, discrete: bool) -> Floats:
        return (
            self._part("speed").values if discrete == self._discrete else np.full(len(self), np.nan)
        )

    @property
    def converges(self) -> Flags:
        """Whether the states reach consensus from every start. It is False for a bad graph."""
        return np.asarray(self._part("converges").values == 1)

    @property
    def rate(self) -> Floats:
        """The convergence rates of a model in continuous time, as `pugraph.rate` gives them."""
        return self._speeds(False)

    @property
    def factor(self) -> Floats:
        """The convergence factors of a model in discrete time, as `pugraph.factor` gives them."""
        return self._speeds(True)

    @property
    def influence(self) -> Floats:
        """Each node's share. The row of a smaller graph is filled up with ``nan``."""
        found = self._part("influence").values
        return found[:, None] if found.ndim == 1 else found

    @property
    def consensus_value(self) -> Floats:
        """The values on which the nodes agree. They are ``nan`` if no states were given."""
        return self._part("value").values

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences such as ``"graph 7: no consensus: ..."``. The graphs count from 0."""
        return tuple(f"graph {k}: {note}" for k, own in self._by_graph().items() for note in own)

    def _by_graph(self) -> dict[int, tuple[str, ...]]:
        parts = [self._part(question).notes for question in QUESTIONS]
        return {
            k: tuple(dict.fromkeys(note for own in parts for note in own.get(k, ())))
            for k in sorted(set(chain(*parts)))
        }

    def table(self) -> Any:
        """Return a DataFrame with one row for each graph.

        Returns
        -------
        pandas.DataFrame
            Its columns are ``converges``, ``rate``, ``factor``, ``consensus_value`` and ``notes``.

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
        names, notes = ("converges", "rate", "factor", "consensus_value"), self._by_graph()
        texts = ["; ".join(notes.get(k, ())) for k in range(len(self))]
        return frame_of({name: getattr(self, name).tolist() for name in names} | {"notes": texts})

    def __len__(self) -> int:
        counts = (len(work.piece.graphs) for work in self._work)
        return sum(counts) if self._work else len(self._part("converges").values)

    def __repr__(self) -> str:
        return f"<Batch of {len(self):,} graphs>"

    def __reduce__(self) -> tuple[Any, ...]:
        return public(type(self)), (self._discrete, {k: tuple(self._part(k)) for k in QUESTIONS})


def _gathered(parts: list[Part]) -> Part:
    notes = {k: own for part in parts for k, own in part.notes.items()}
    return Part(frozen(joined([part.values for part in parts])), notes)


def batch(
    matrices: Iterable[GraphLike],
    states: Any = None,
    *,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    executor: Executor | None = None,
) -> Batch:
    """Analyse thousands of small graphs at once, as in a Monte Carlo study.

    Graphs of one size are stacked, up to 150 nodes. Any graph whose answer is in doubt goes through
    the single call, so the answers are those of `rate`, `factor`, `influence` and
    `consensus_value`. A bad graph spoils no other. Under ``"degroot"`` and ``"friedkin-johnsen"``,
    each row is divided by its absolute sum. Under ``"averaging"``, a missing diagonal is filled in.

    Parameters
    ----------
    matrices : array of shape (k, n, n), or iterable of graph-like
        The networks. A generator is read in pieces, so that only the answers take memory.
    states : array of shape (n,) or (k, n), mapping or iterable, optional
        The starting states of all graphs, or those of each.
    model : {"repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"}, optional
        The opinion model.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence. Only a single number and
        ``"degree"`` are stacked.
    executor : concurrent.futures.Executor, optional
        Runs the pieces in parallel. For Dask, pass ``client.get_executor()``.

    Returns
    -------
    Batch
        The verdicts, speeds, influences and values. In a small batch without an executor, each is
        computed when it is first read.

    Raises
    ------
    InputError
        If the model is unknown, or the states do not fit the number of graphs.

    See Also
    --------
    analyze : Everything about one graph.

    Examples
    --------
    >>> pg.batch(pg.path_graph(size) for size in (2, 3, 4)).rate.round(4)
    array([2.    , 1.    , 0.5858])
    """
    # The arguments are checked on a graph of two nodes, which a value for each node would not fit.
    common = susceptibility if isinstance(susceptibility, Real | str | None) else "degree"
    discrete = limit_of(path_graph(2, 0.5, 0.5), model, common, ()).dynamics.discrete

    def numbered() -> Iterator[Portion]:
        first = 0
        for graphs, own in cut(matrices, states):
            yield Portion(first, graphs, own, model, susceptibility)
            first += len(graphs)

    pieces, waiting, entries = numbered(), list[Portion](), 0
    while executor is None and entries <= WAITING_ENTRIES:
        if (piece := next(pieces, None)) is None:
            return Batch(discrete, {}, waiting)
        waiting.append(piece)
        entries += getattr(piece.graphs, "size", WAITING_ENTRIES // 8)
    if executor is None:
        answers = [piece.job() for piece in chain(waiting, pieces)]
    else:
        answers = [found for _, found in shared(executor, pieces)]
    return Batch(discrete, {k: _gathered([own.pop(k) for own in answers]) for k in QUESTIONS})
