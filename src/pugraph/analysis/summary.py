"""All answers about one graph, each computed when it is first read."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from pugraph.analysis import speed
from pugraph.analysis.influence import Influence, Method, influence
from pugraph.analysis.margins import Margins, edge_positions, margins
from pugraph.analysis.verdict import Verdict, verdict
from pugraph.arrays import Floats
from pugraph.display import Displayable, plain_data
from pugraph.errors import LimitError, UnresolvedError
from pugraph.graph import Edge, Graph, GraphLike, as_graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.system import Progress
from pugraph.states import States, state_vector

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Displayable):
    """Made by `analyze`. An answer is None without consensus, or if it cannot be vouched for."""

    graph: Graph
    states: Floats | None = None
    edges: tuple[Edge, ...] | None = None
    method: Method = "auto"
    both_directions: bool = False
    executor: Executor | None = None
    progress: Progress | None = None
    speeds: bool = True
    _notes: dict[str, None] = field(default_factory=dict, init=False)

    @property
    def verdict(self) -> Verdict:
        return verdict(self.graph)

    @property
    def converges(self) -> bool:
        return self.verdict.converges

    @property
    def reason(self) -> str | None:
        return self.verdict.reason

    @property
    def notes(self) -> tuple[str, ...]:
        """Why answers read so far were withheld, and what to know about those that were not."""
        return tuple(self._notes)

    def _note(self, text: str) -> None:
        self._notes[text] = None

    def _attempt(self, compute: Callable[[Graph], _T]) -> _T | None:
        if not self.converges:
            return None
        try:
            return compute(self.graph)
        except (UnresolvedError, LimitError) as error:
            self._note(str(error))
            return None

    @cached_property
    def influence(self) -> Influence | None:
        found = self._attempt(lambda graph: influence(graph, self.method))
        if found is not None:
            rough = found.errors > TOLERANCE * abs(found.shares)
            if rough.any():
                self._note(
                    f"{rough.sum():,} small influences are known only to within "
                    f"{found.errors[rough].max():.1e}; any below its own error is given as 0"
                )
            if lost := found.underflowed.sum():
                self._note(
                    f"{lost:,} influences are too small for a float, but their logarithms are kept "
                    "(log10_influence in JSON)"
                )
        return found

    @cached_property
    def _value(self) -> tuple[float, float] | None:
        states = self.states
        if states is None or (shares := self.influence) is None:
            return None
        return self._attempt(lambda _: shares.weigh(states))

    @property
    def consensus_value(self) -> float | None:
        return None if self._value is None else self._value[0]

    @property
    def outside_hull(self) -> bool | None:
        """Whether the value lies outside the range of the states by more than rounding error."""
        if self._value is None or self.states is None:
            return None
        value, error = self._value
        return not bool(self.states.min() - error <= value <= self.states.max() + error)

    def _speed(self, compute: Callable[[Graph], float]) -> float | None:
        return self._attempt(compute) if self.speeds else None

    @cached_property
    def rate(self) -> float | None:
        return self._speed(speed.rate)

    @cached_property
    def max_delay(self) -> float | None:
        return self._speed(speed.max_delay)

    @cached_property
    def max_step(self) -> float | None:
        return self._speed(speed.max_step)

    @cached_property
    def margins(self) -> Margins:
        """Empty without consensus. Raises `LimitError` for a graph that is too large."""
        if not self.converges or self.edges == ():
            return Margins()
        found = margins(
            self.graph,
            self.edges,
            both_directions=self.both_directions,
            executor=self.executor,
            progress=self.progress,
        )
        if hidden := sum(not margin.resolved for margin in found):
            self._note(f"rounding error hides a margin of {hidden:,} edges: it is given as unknown")
        return found

    def to_dict(self) -> dict[str, Any]:
        """Every answer as plain data, as ``pugraph analyze --json`` prints it."""
        return plain_data(self)

    def __repr__(self) -> str:
        return f"<Analysis of {len(self.graph)} nodes: {self.verdict.kind}>"


def analyze(
    graph: GraphLike,
    states: States | None = None,
    *,
    edges: Iterable[Edge] | None = None,
    method: Method = "auto",
    both_directions: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
    speeds: bool = True,
) -> Analysis:
    """Check the arguments and return at once. Each answer is computed when it is first read.

    `edges` are the ``(source, target)`` pairs whose margins are wanted (default: all), where
    source listens to target. ``speeds=False`` leaves out the rate and the limits on delay and step,
    which need eigenvalues. The other options are those of `influence` and `margins`.
    """
    graph = as_graph(graph)
    vector = None if states is None else state_vector(graph, states)
    chosen = None if edges is None else tuple(edges)
    if chosen is not None:
        edge_positions(graph, chosen, both_directions)
    return Analysis(graph, vector, chosen, method, both_directions, executor, progress, speeds)
