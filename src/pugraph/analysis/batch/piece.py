"""The answers for some graphs: from a stack where that is sure, and else from the single calls."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pugraph.analysis.batch.stack import Stack
from pugraph.analysis.influence import consensus_value, influence
from pugraph.analysis.model_limit import limit_of
from pugraph.analysis.outcome_result import Outcome
from pugraph.analysis.spectral import factor, rate
from pugraph.errors import NoConsensusError, PugraphError, UnresolvedError
from pugraph.graph import as_graph
from pugraph.models import DEFAULT
from pugraph.models.base import Susceptibility
from pugraph.numerics.core.threads import one_thread
from pugraph.states import state_vector
from pugraph.support.arrays import Floats, within_range

QUESTIONS = "converges", "speed", "influence", "value"


class Part(NamedTuple):
    """One question's answers, with a row for each graph, and notes by the graph's number."""

    values: Floats
    notes: dict[int, tuple[str, ...]]


@dataclass(frozen=True)
class Portion:
    first: int
    """The number of its first graph."""
    graphs: Any
    """A stack of matrices, or a list of anything else."""
    states: Any
    """None, or the states of each graph."""
    model: str
    susceptibility: Susceptibility

    @property
    def job(self) -> Callable[[], dict[str, Part]]:
        return partial(_answers, self)


def _answers(piece: Portion) -> dict[str, Part]:
    work = Work(piece)
    return {question: work.answer(question) for question in QUESTIONS}


@dataclass
class Work:
    piece: Portion
    _singles: dict[int, "_Single"] = field(default_factory=dict)
    _stack: Stack | None = None

    @within_range()
    def answer(self, question: str) -> Part:
        piece, count = self.piece, len(self.piece.graphs)
        if question == "value" and piece.states is None:
            return Part(np.full(count, np.nan), {})
        rows: Any = [np.nan] * count
        doubtful: Collection[int] = range(count)
        notes: dict[int, tuple[str, ...]] = {}
        if isinstance(piece.graphs, np.ndarray):
            with one_thread():
                self._stack = self._stack or Stack(piece.graphs, piece.model, piece.susceptibility)
                rows, faults = self._stack.answer(question, piece.states)
            notes = {piece.first + k: (why,) for k, why in faults.items()}
            unknown = np.isnan(rows).reshape(count, -1).any(axis=1)
            doubtful = [k for k in np.flatnonzero(unknown).tolist() if k not in faults]
        for k in doubtful:
            rows[k], said = self._single(k, question)
            notes |= {piece.first + k: said} if said else {}
        return Part(
            joined([np.array([x]) for x in rows]) if isinstance(rows, list) else rows, notes
        )

    def _single(self, k: int, question: str) -> tuple[Any, tuple[str, ...]]:
        piece = self.piece
        try:
            own = self._singles[k] = self._singles.get(k) or _Single(piece, k)
            return getattr(own, question)(), own.model.notes
        except PugraphError as error:
            return np.nan, (str(error),)


def joined(parts: list[Floats]) -> Floats:
    """Rows of different lengths are filled up with ``nan``."""
    if len({x.shape[1:] for x in parts}) < 2:
        return np.concatenate(parts or [np.zeros(0)])
    rows = [x.reshape(len(x), -1) for x in parts]
    width = max(x.shape[1] for x in rows)
    return np.vstack(
        [np.pad(x, ((0, 0), (0, width - x.shape[1])), constant_values=np.nan) for x in rows]
    )


class _Single:
    def __init__(self, piece: Portion, place: int) -> None:
        self.graph, self.piece = as_graph(piece.graphs[place]), piece
        self.states: Any = None if piece.states is None else piece.states[place]
        self.model = limit_of(self.graph, piece.model, piece.susceptibility, ())

    def converges(self) -> bool:
        if self.model.reason:
            self._require_consensus()
        return self.model.agrees

    def _require_consensus(self) -> None:
        if not self.model.agrees:
            raise NoConsensusError(f"no consensus: {self.model.reason or self.model.ending}")

    def speed(self) -> float:
        piece = self.piece
        if self.model.dynamics.discrete:
            return factor(self.graph, model=piece.model, susceptibility=piece.susceptibility)
        return rate(self.graph, model=piece.model)

    def influence(self) -> Floats:
        if self.piece.model == DEFAULT:
            return influence(self.graph).shares
        if self.model.reason:
            self._require_consensus()
        if (found := self.model.influence).value is None:
            raise UnresolvedError("; ".join(found.notes))
        return found.value.shares

    def value(self) -> float:
        states = state_vector(self.graph, self.states)
        if self.piece.model == DEFAULT:
            return consensus_value(self.graph, states)
        self._require_consensus()
        found = Outcome(self.model, states)
        if (value := found.consensus_value) is None:
            raise UnresolvedError("; ".join(found.notes))
        return value
