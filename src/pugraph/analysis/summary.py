"""All answers about one graph, each computed when it is first read."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar

from pugraph.analysis import speed
from pugraph.analysis.growth import Camps, Culprits, balance, camps, culprits, ranked
from pugraph.analysis.influence import Influence, Method, check_method, influence, value_of
from pugraph.analysis.margins import Margins, edge_positions, margins
from pugraph.analysis.proof import Proof
from pugraph.analysis.proof import prove as find_proof
from pugraph.analysis.sensitivity import Sensitivities, sensitivities
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import Verdict, verdict
from pugraph.arrays import Floats
from pugraph.display import Tabular, plain_data
from pugraph.errors import LimitError, UnresolvedError
from pugraph.graph import Edge, Graph, GraphLike, as_graph
from pugraph.limits import MARGIN_NODES, TOLERANCE, TREE_MARGIN_NODES
from pugraph.numerics.core.system import Progress
from pugraph.numerics.margins.choice import are_shown
from pugraph.states import States, state_vector

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Tabular):
    """The answers to the main questions about :math:`dx/dt = -Lx` on one network.

    The function `analyze` returns it, and its arguments are kept as attributes. Each answer is
    computed when it is first read. An answer is None in two cases. If there is no consensus,
    `reason` says why. If the answer cannot be vouched for, `notes` say why.

    Examples
    --------
    >>> result = pg.analyze(pg.path_graph(2, forward=1, backward=-3))
    >>> result.rate is None, result.reason.split(":")[0], result.notes
    (True, 'a growing mode', ())
    """

    graph: Graph
    """The network that was analysed."""
    states: Floats | None = None
    """The starting states in the order of the nodes, or None if none were given."""
    edges: tuple[Edge, ...] | None = None
    method: Method = "auto"
    both_directions: bool = False
    executor: Executor | None = None
    progress: Progress | None = None
    speeds: bool = True
    prove: bool = False
    margins_up_to: int | None = MARGIN_NODES
    sensitivity: bool | None = None
    spectrum: bool = False
    _notes: dict[str, None] = field(default_factory=dict, init=False)

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers, including those left at their defaults."""
        names = "edges", "method", "both_directions", "speeds", "prove", "margins_up_to"
        return {name: getattr(self, name) for name in (*names, "sensitivity", "spectrum")}

    @cached_property
    def proof(self) -> Proof | None:
        """The proof, if one was asked for. The numbers that it covers then come from it."""
        if not self.prove:
            return None
        options: dict[str, Any] = {
            "both_directions": self.both_directions,
            "progress": self.progress,
        }
        found = find_proof(self.graph, self.states, edges=self.edges, **options)
        if not found.proved:
            self._note(
                "some numbers are too large or too small for floating point, so their bounds are "
                "wide"
            )
        return found

    @property
    def verdict(self) -> Verdict:
        """Whether the network reaches consensus, with the details if it does not."""
        return verdict(self.graph) if self.proof is None else self.proof.verdict

    @property
    def growth_rate(self) -> float | None:
        """How fast the worst disagreement grows (the spectral abscissa of :math:`-L`), if any
        does."""
        return self.verdict.growth_rate

    @property
    def culprits(self) -> Culprits:
        """The negative edges that add most to the growth rate. It is empty if nothing grows."""
        return culprits(self.graph) if self.verdict.grows else Culprits()

    @property
    def camps(self) -> Camps | None:
        """The two sides of the fastest-growing mode."""
        return camps(self.graph) if self.verdict.grows else None

    @cached_property
    def balance(self) -> Camps | None:
        """The two camps, if the network is structurally balanced."""
        return balance(self.graph)

    @property
    def converges(self) -> bool:
        """Whether every start leads to consensus."""
        return self.verdict.converges

    @property
    def reason(self) -> str | None:
        """Why there is no consensus, or None if there is consensus."""
        return self.verdict.reason

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the answers that have been read so far, such as why one was withheld."""
        return (*self.verdict.notes, *self._notes)

    @cached_property
    def unconfirmed(self) -> tuple[str, ...]:
        """The JSON keys of the answers that rest on an iteration which could have missed a mode.

        Reading this computes the rate, the delay margin and the step size, if they were asked for.
        """
        keys = list(self.verdict.unconfirmed)
        if self.verdict.grows and "culprits" not in keys and not ranked(self.graph, True)[1]:
            keys.append("culprits")
        if self.prove or not self.converges:
            return tuple(keys)
        delay, step = (
            ("max_" if self.max_delay else "safe_"),
            ("max_" if self.max_step else "safe_"),
        )
        for key in ("rate", f"{delay}delay", f"{step}step"):
            if getattr(self, key) is not None and not speed.is_shown(self.graph, key):
                keys.append(key)
        if self.edges is not None or not self.is_large:
            positions = edge_positions(self.graph, self.edges, self.both_directions)
            keys += ["edges"] * (
                not are_shown(system_of(self.graph), positions, self.both_directions)
            )
        return tuple(keys)

    def _note(self, text: str) -> None:
        self._notes[text] = None

    def _attempt(self, compute: Callable[[Graph], _T]) -> _T | None:
        return self._or_note(compute) if self.converges else None

    def _or_note(self, compute: Callable[[Graph], _T]) -> _T | None:
        try:
            return compute(self.graph)
        except (UnresolvedError, LimitError) as error:
            self._note(str(error))
        except MemoryError:  # the answers that did fit are still worth giving
            self._note("memory ran out, so an answer is missing")
        return None

    @cached_property
    def influence(self) -> Influence | None:
        """Each node's share in the consensus value (the left eigenvector of the Laplacian for the
        eigenvalue 0)."""
        proof = self.proof
        found = proof.influence if proof else self._attempt(lambda g: influence(g, self.method))
        if found is not None:
            rough = found.errors > TOLERANCE * abs(found.shares)
            if rough.any():
                self._note(
                    f"the influence of {rough.sum():,} nodes is small, and is known only to "
                    f"within {found.errors[rough].max():.1e}. An influence smaller than its own "
                    "error is given as 0"
                )
            if lost := found.underflowed.sum():
                self._note(
                    f"the influence of {lost:,} nodes is too small for a float, but its logarithm "
                    "is kept (log10_influence in JSON)"
                )
        return found

    @cached_property
    def _value(self) -> tuple[float, float] | None:
        states = self.states
        if states is None or (shares := self.influence) is None:
            return None
        return self._attempt(lambda graph: value_of(graph, shares, states))

    @property
    def consensus_value(self) -> float | None:
        """The value on which the nodes agree, if starting states were given."""
        if self.proof is not None:
            return self.proof.number("consensus_value")
        return None if self._value is None else self._value[0]

    @property
    def outside_hull(self) -> bool | None:
        """Whether the value lies outside the range of the states by more than rounding error."""
        if self.proof is not None:
            return self.proof.outside_hull
        if self._value is None or self.states is None:
            return None
        value, error = self._value
        return not bool(self.states.min() - error <= value <= self.states.max() + error)

    def _speed(self, name: str, compute: Callable[[Graph], float]) -> float | None:
        if not self.speeds:
            return None
        return self._attempt(compute) if self.proof is None else self.proof.number(name)

    @cached_property
    def rate(self) -> float | None:
        """The convergence rate, which for an undirected network is the algebraic connectivity."""
        return self._speed("rate", speed.checked_rate)

    @cached_property
    def max_delay(self) -> float | None:
        """The delay margin, below which ``dx/dt = -L x(t - delay)`` reaches consensus."""
        return self._speed("max_delay", speed.max_delay)

    @cached_property
    def max_step(self) -> float | None:
        """The step size below which ``x <- x - step * L x`` reaches consensus."""
        return self._speed("max_step", speed.max_step)

    @cached_property
    def safe_delay(self) -> float | None:
        """The same as `max_delay` if that is known, and otherwise a lower bound on it."""
        return self.max_delay or self._speed("max_delay", partial(speed.max_delay, or_less=True))

    @cached_property
    def safe_step(self) -> float | None:
        """The same as `max_step` if that is known, and otherwise a lower bound on it."""
        return self.max_step or self._speed("max_step", partial(speed.max_step, or_less=True))

    @cached_property
    def eigenvalues(self) -> speed.Spectrum | None:
        """All eigenvalues of the Laplacian, with or without consensus."""
        found = self._or_note(speed.spectrum)
        if found is not None and (lost := (~found.resolved).sum()):
            self._note(f"{lost:,} eigenvalues are lost in rounding error, and are given as unknown")
        return found

    @cached_property
    def sensitivities(self) -> Sensitivities | None:
        """The derivative of the consensus value with respect to each weight, if starting states
        were given."""
        states = self.states
        return None if states is None else self._attempt(lambda graph: sensitivities(graph, states))

    @property
    def shows_sensitivity(self) -> bool:
        """Whether displays and `to_dict` include `sensitivities`. By default they do if they
        include the margins of all edges."""
        if self.sensitivity is not None:
            return self.sensitivity
        return self.edges is None and not self.prove and self.converges and not self.is_large

    @property
    def is_large(self) -> bool:
        """Whether the graph is too large for the margins of all edges to be given by default."""
        system, most = system_of(self.graph), self.margins_up_to
        if most is None:
            return False
        if system.tree is not None and not system.tree.signed:
            return len(self.graph) > most * TREE_MARGIN_NODES // MARGIN_NODES
        return bool(system.potential_groups.sizes.max() > most)

    @cached_property
    def margins(self) -> Margins:
        """The gain margins of the edges. It is empty without consensus, and on a large graph
        unless edges were chosen."""
        if self.proof is not None:
            return self.proof.margins
        if not self.converges or self.edges == ():
            return Margins()
        if self.edges is None and self.is_large:
            self._note(
                "gain margins are skipped on a network of this size. With pugraph analyze, use "
                "--edge SOURCE TARGET for some of them, or --all-margins (and perhaps --workers "
                "N) for all"
            )
            return Margins()
        found = margins(
            self.graph,
            self.edges,
            both_directions=self.both_directions,
            executor=self.executor,
            progress=self.progress,
        )
        if hidden := sum(not margin.resolved for margin in found):
            self._note(
                f"rounding error hides a margin of {hidden:,} edges, so it is given as unknown"
            )
        return found

    def to_dict(self) -> dict[str, Any]:
        """Return all answers as plain data.

        Returns
        -------
        dict
            The same data as ``pugraph analyze --json`` prints.
        """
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
    prove: bool = False,
    margins_up_to: int | None = MARGIN_NODES,
    sensitivity: bool | None = None,
    spectrum: bool = False,
) -> Analysis:
    """Answer the main questions about :math:`dx/dt = -Lx` on a network.

    These are whether it reaches consensus, on what value, how fast, who has influence, and how far
    each weight can move. The function only checks its arguments, and returns at once. Each answer
    is computed when it is first read.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    states : mapping or sequence of float, optional
        The starting states, if the consensus value is wanted.
    edges : iterable of pairs, optional
        The pairs ``(source, target)`` whose gain margins are wanted. The default is all edges.
    method : {"auto", "tree", "general", "projection"}, default "auto"
        The method for the `influence`.
    both_directions : bool, default False
        Whether the margins are for moving an edge and its reverse by the same amount.
    executor : concurrent.futures.Executor, optional
        Workers that share the margins, such as a process pool or a Dask executor.
    progress : callable, optional
        A function that is called as ``progress(done, total)`` during the work.
    speeds : bool, default True
        Whether to give the convergence rate, the delay margin and the largest step size, all of
        which need eigenvalues.
    prove : bool, default False
        Whether to prove the answers in exact arithmetic, with `prove`.
    margins_up_to : int or None, default 4000
        Unless `edges` are given, margins are skipped if a strongly connected component has more
        nodes than this. A tree with positive weights may have fifty times as many. None means no
        limit.
    sensitivity : bool, optional
        Whether displays and `Analysis.to_dict` include the derivative of the value with respect to
        each weight.
    spectrum : bool, default False
        Whether they include all eigenvalues, and the Laplacian of a small graph.

    Returns
    -------
    Analysis
        All the answers. One that does not exist, or cannot be vouched for, is None.

    Raises
    ------
    InputError
        If the graph or the states are invalid, or the graph lacks one of the edges.

    See Also
    --------
    outcome : Find where the states end without consensus, or under another model.

    Examples
    --------
    >>> result = pg.analyze(pg.path_graph(2, 1, -0.5), [0, 1])
    >>> result.converges, result.consensus_value, result.outside_hull
    (True, 2.0, True)
    """
    graph = as_graph(graph)
    vector = None if states is None else state_vector(graph, states)
    check_method(method)
    chosen = None if edges is None else tuple(edges)
    if chosen is not None:
        edge_positions(graph, chosen, both_directions)
    options = method, both_directions, executor, progress, speeds, prove, margins_up_to
    return Analysis(graph, vector, chosen, *options, sensitivity, spectrum)
