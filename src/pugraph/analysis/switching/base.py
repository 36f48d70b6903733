"""What a sequence of weights and random weights must each be able to say."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from pugraph.analysis.influence import Influence
from pugraph.graph import Graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.estimate import Interval
from pugraph.present.answers import Noted
from pugraph.support.arrays import Floats

TOO_CLOSE = "the factor is too close to 1 to tell"


class Changing(ABC):
    graph: Graph
    """Its nodes are those of all answers."""
    notes: tuple[str, ...]
    adjustments: tuple[str, ...]

    @property
    @abstractmethod
    def reason(self) -> str | None:
        """Why the states do not agree, or None."""

    @property
    @abstractmethod
    def factor(self) -> Noted[float | None]: ...

    @property
    @abstractmethod
    def is_confirmed(self) -> bool:
        """Whether the factor is."""

    @property
    @abstractmethod
    def is_signed(self) -> bool:
        """If not, the verdict follows from who listens to whom."""

    @property
    @abstractmethod
    def keeps_average(self) -> bool: ...

    @abstractmethod
    def influence(self) -> Noted[Influence | None]: ...

    @abstractmethod
    def disagreements(self, states: Floats | None) -> Iterator[float]:
        """After each step, as a fraction of the first. Without states, from a random start."""


def from_bounds(found: Interval) -> Noted[float | None]:
    """A factor is given to within the tolerance, or else as its two bounds."""
    if found.high - found.low <= TOLERANCE * max(1, found.low):
        return Noted(float(found.middle))
    return Noted(None, interval=(float(found.low), float(found.high)))


def too_close(found: Interval) -> str:
    """The reason to give if the bounds on a factor lie on both sides of 1."""
    off = max(found.high - 1, 1 - found.low)
    return f"{TOO_CLOSE}, as it may lie up to {off:.2g} above or below it."
