"""Results under a model, whose numbers are each right, or withheld, or given with an interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pugraph.analysis.model_limit import ModelLimit
from pugraph.graph import Graph, budget_of
from pugraph.limits import TOLERANCE
from pugraph.models import adjustments_of, model_settings
from pugraph.models.wording import model_data
from pugraph.numerics.block.diagonal import CONFIDENCE
from pugraph.numerics.core.estimate import Estimate
from pugraph.present.answers import Noted, asked_for, attempt, noted, shown
from pugraph.present.blocks import number
from pugraph.present.data import plain
from pugraph.present.result import Lazy
from pugraph.support.arrays import Floats, frozen, within_range


@dataclass(frozen=True, eq=False, repr=False)
class Modelled(Lazy):
    model_limit: ModelLimit

    @property
    def graph(self) -> Graph:
        """The network that was analysed."""
        return self.model_limit.graph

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

    def _own_settings(self) -> dict[str, Any]:
        return {}

    def _remarks(self) -> tuple[str, ...]:
        return self.model_limit.notes

    def _context(self) -> dict[str, Any]:
        return model_data(self.graph, self.settings)

    def _doubts(self, read: Any) -> tuple[str, ...]:
        return *["settles"] * self.model_limit.is_guessed, *super()._doubts(read)

    def _stored(self) -> dict[str, Any]:
        own = (stored := super()._stored()).pop("model_limit")
        return stored | {"settling": (own.graph, own.model, own.susceptibility, own.held)}

    @classmethod
    def _restored(cls, stored: dict[str, Any]) -> dict[str, Any]:
        return stored | {"model_limit": ModelLimit(*stored["settling"])}


class Checked(Modelled):
    """Some of its numbers may be estimates, or only bounded."""

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """By JSON key, the 99% confidence interval of each answer that is only an estimate, and two
        bounds on each answer that is None but bounded."""
        numbers = (name for name, how in asked_for(self) if how.over is None)
        return {name: ends for name in numbers if (ends := shown(self, name).interval)}

    def _context(self) -> dict[str, Any]:
        estimates = [name for name in self.intervals if getattr(self, name) is not None]
        data = {"estimates": estimates, "intervals": plain(self.intervals)}
        return data | {"stopped": budget_of(self.graph).stopped} | super()._context()

    def _own_settings(self) -> dict[str, Any]:
        return {"time_limit": budget_of(self.graph).time_limit}

    def _text(self, name: str, scale: Callable[[float], float] = float) -> str:
        found = noted(self, name)
        if found.interval is None:
            return "unknown" if found.value is None else _in_full(scale(found.value))
        low, high = (number(scale(end), digits=4) for end in found.interval)
        if found.value is None:
            return f"at least {low}" if high == "unbounded" else f"between {low} and {high}"
        value = number(scale(found.value), digits=4)
        return f"about {value} (an estimate; its {CONFIDENCE:.0%} interval is {low} to {high})"


def _in_full(value: float) -> str:
    return f"{value:.0f}" if value.is_integer() and value < 1 / TOLERANCE else number(value)


def checked(name: str, job: Callable[[], Estimate[float]]) -> Noted[float | None]:
    @within_range()
    def judged() -> Noted[float | None]:
        found = job()
        value, bounds = float(found.value), (max(float(found.low), 0.0), float(found.high))
        if found.certified and found.error <= TOLERANCE * value < math.inf:
            return Noted(value)
        if found.error < value / 2 < math.inf:
            return Noted(None if found.certified else value, interval=bounds)
        return Noted(None, (f"{name} cannot be resolved in floating point",))

    return attempt(judged, f"{name} is not given, because ")


def each_checked(name: str, found: Estimate[Floats]) -> Noted[Floats]:
    known = found.error <= TOLERANCE * found.value
    lost = f"{(~known).sum():,} of the {name} cannot be resolved in floating point"
    notes = (f"{lost}, and are given as unknown",) * (not known.all())
    return Noted(frozen(np.where(known, found.value, np.nan)), notes)
