"""Results whose numbers are each right, or withheld, or marked as estimates with an interval."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pugraph.analysis.model_limit import ModelLimit
from pugraph.errors import LimitError, UnresolvedError
from pugraph.graph import Graph
from pugraph.limits import TOLERANCE
from pugraph.models import adjustments_of, model_settings
from pugraph.models.wording import model_data
from pugraph.numerics.block.diagonal import CONFIDENCE
from pugraph.numerics.core.estimate import Estimate
from pugraph.present.blocks import Block, number
from pugraph.present.display import Tabular
from pugraph.present.tables import Table, edge_rows
from pugraph.support.arrays import Floats, frozen, within_range
from pugraph.support.cache import Portable


@dataclass(frozen=True)
class Answer:
    value: float | None = None
    interval: tuple[float, float] | None = None
    """With a value, a confidence interval. Without one, two bounds."""
    refused: bool = False
    """Whether a limit on the size stood in the way."""

    def text(self, scale: Callable[[float], float] = float) -> str:
        if self.interval is None:
            return "unknown" if self.value is None else _in_full(scale(self.value))
        low, high = (number(scale(end), digits=4) for end in self.interval)
        if self.value is None:
            return f"at least {low}" if high == "unbounded" else f"between {low} and {high}"
        value = number(scale(self.value), digits=4)
        return f"about {value} (an estimate; its {CONFIDENCE:.0%} interval is {low} to {high})"


def _in_full(value: float) -> str:
    return f"{value:.0f}" if value.is_integer() and value < 1 / TOLERANCE else number(value)


@dataclass(frozen=True, eq=False, repr=False)
class Checked(Tabular, Portable):
    model_limit: ModelLimit
    _notes: dict[str, None] = field(default_factory=dict, kw_only=True)

    @property
    def graph(self) -> Graph:
        """The network that was analysed."""
        return self.model_limit.graph

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the answers that were read so far, such as why one was withheld."""
        return tuple(self._notes | self.model_limit.notes)

    @property
    def adjustments(self) -> tuple[str, ...]:
        """A sentence for each way in which the model rescaled, ignored or completed the weights."""
        return adjustments_of(self.graph, self.model_limit.model)

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers, including those left at their defaults."""
        own = self.model_limit
        held = [self.graph.nodes[k] for k in own.held.tolist()]
        return (
            model_settings(self.graph, own.model, own.susceptibility, held) | self._own_settings()
        )

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """The JSON keys of the answers that rest on an iteration which could have missed a mode."""
        return ("settles",) * self.model_limit.is_guessed

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """By JSON key, the 99% confidence interval of each answer that is only an estimate, and two
        bounds on each answer that is None but bounded."""
        return {key: own.interval for key, own in self._answers().items() if own.interval}

    def _own_settings(self) -> dict[str, Any]:
        raise NotImplementedError

    def _answers(self) -> dict[str, Answer]:
        raise NotImplementedError

    def _described(self, top: int | None) -> Iterator[Block]:
        raise NotImplementedError

    def _blocks(self, top: int | None) -> list[Block]:
        return list(self._described(top))

    def _edge_columns(self) -> Table:
        return edge_rows(self.graph, {})

    def _data(self, own: dict[str, Any]) -> dict[str, Any]:
        answers = self._answers()
        data = own | {key: answer.value for key, answer in answers.items()}
        data["estimates"] = [key for key in self.intervals if answers[key].value is not None]
        data["intervals"] = {
            key: [low, high if high < math.inf else None]
            for key, (low, high) in self.intervals.items()
        }
        data |= model_data(self.graph, self.settings)
        return data | {"unconfirmed": list(self.unconfirmed), "notes": list(self.notes)}

    @within_range()
    def _answer(self, name: str, job: Callable[[], Estimate[float]]) -> Answer:
        try:
            found = job()
        except (LimitError, UnresolvedError) as error:
            self._notes[f"{name} is not given, because {error}"] = None
            return Answer(refused=isinstance(error, LimitError))
        value, bounds = float(found.value), (max(float(found.low), 0.0), float(found.high))
        if found.certified and found.error <= TOLERANCE * value < math.inf:
            return Answer(value)
        if found.error < value / 2 < math.inf:
            return Answer(None if found.certified else value, bounds)
        self._notes[f"{name} cannot be resolved in floating point"] = None
        return Answer()

    def _each(self, name: str, found: Estimate[Floats]) -> Floats:
        known = found.error <= TOLERANCE * found.value
        if not known.all():
            lost = f"{(~known).sum():,} of the {name} cannot be resolved in floating point"
            self._notes[f"{lost}, and are given as unknown"] = None
        return frozen(np.where(known, found.value, np.nan))


def described(result: Checked, top: int | None) -> Iterator[Block]:
    """Each block is computed when it is asked for."""
    return result._described(top)
