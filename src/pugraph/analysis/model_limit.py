"""One model on one graph: whether it settles, and all that does not depend on the start."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from pugraph.analysis.doubts import dust_remarks
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.influence import Influence
from pugraph.analysis.speed import resolved
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import fault, remarks
from pugraph.errors import LimitError, UnresolvedError
from pugraph.graph import Graph, budget_of
from pugraph.limits import FACTOR_EDGES, TOLERANCE
from pugraph.models import all_models, fixed, prepared
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold, held_places
from pugraph.nodes import counted
from pugraph.numerics.core.estimate import Estimate, Interval
from pugraph.numerics.core.tolerances import LONG_SUM, PRINTED_ERROR, RESULT_AIM
from pugraph.numerics.limit.cancelling import ExactProjector
from pugraph.numerics.limit.projector import ComponentProjector, Projector
from pugraph.numerics.limit.structure import Structure
from pugraph.numerics.spectrum import speeds
from pugraph.numerics.spectrum.factor import (
    LEFT_OUT,
    even_gap,
    factor_gap,
    gap_for,
    without_fixed_nodes,
)
from pugraph.numerics.spectrum.overshoot import largest_scale, largest_scale_for
from pugraph.numerics.spectrum.stability import stability
from pugraph.present.answers import Noted, attempt
from pugraph.support.arrays import Flags, Floats, Ints, frozen, within_range
from pugraph.support.cache import cached_property
from pugraph.support.cost import EDGE_SECONDS

SWINGS = "a sustained oscillation: the states oscillate for ever."
OVERSHOOT = (
    "overshoot: W has an eigenvalue outside the unit circle, so the states swing ever wider."
)


class ModelLimit:
    def __init__(
        self, graph: Graph, model: str, susceptibility: Susceptibility, held: Ints
    ) -> None:
        self.graph, self.model, self.susceptibility = graph, model, susceptibility
        self.held = held
        """The positions of the held nodes."""
        self.free, self.dynamics, self.remarks = prepared(graph, model, susceptibility, held)
        self.structure = Structure(
            self.dynamics,
            None if self.dynamics.absolute else system_of(self.free),
            budget_of(graph),
        )

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the model and the verdict."""
        own = [] if self.dynamics.absolute else remarks(stability(self.structure.system))
        return *self.remarks, *dust_remarks(self.free, self._kind_of_end), *own

    @property
    def cancels(self) -> bool:
        return (
            not self.dynamics.absolute and stability(self.structure.system).kind == "repeated_zero"
        )

    @cached_property
    def _exact(self) -> ExactProjector:
        return ExactProjector(self.structure.system)

    @cached_property
    def projector(self) -> Projector:
        return self._exact if self.cancels else self.by_components

    @cached_property
    def by_components(self) -> ComponentProjector:
        """The projector in floating point, which is right unless the weights cancel."""
        return ComponentProjector(self.structure)

    @cached_property
    def conserved(self) -> int:
        """How many independent sums of the states never change."""
        if self.cancels:
            return self._exact.conserved
        kept = self.structure.sides != 0
        return int(np.unique(self.structure.components.labels[kept]).size) if kept.any() else 0

    @cached_property
    def reason(self) -> str | None:
        """Why some start has no limit, or None. With absolute degrees nothing can grow."""
        if self.dynamics.absolute:
            return self._periodic()
        growth = self._growth()
        return growth or (self._overshoot() if self.dynamics.discrete else None)

    def _kind_of_end(self, graph: Graph) -> object:
        dynamics = all_models()[self.model].dynamics(graph, self.susceptibility)
        own = Structure(dynamics, None if dynamics.absolute else system_of(graph))
        labels, cycle = own.components.labels, own.period()
        camps = np.intersect1d(labels[own.sides > 0], labels[own.sides < 0]).size
        return np.unique(labels[own.sides != 0]).size, camps, own.fading.size, cycle and cycle[1]

    def _periodic(self) -> str | None:
        if (cycle := self.structure.period()) is None:
            return None
        return (
            f"a periodic group: the closed group of {self.graph.nodes[cycle[0]]!r} repeats "
            f"itself every {cycle[1]} steps. A positive self-weight on any of its nodes would "
            "make it aperiodic."
        )

    def _growth(self) -> str | None:
        """What keeps ``dx/dt = -Lx`` from settling. It does the same to whole steps."""
        found = stability(self.structure.system)
        if not self.cancels:
            if found.kind == "stable":
                return None
            return fault(self.free, found, self.dynamics.discrete)
        if self._exact.drifts:
            return "steady growth: the weights cancel, so some states drift without bound."
        if self._exact.swings:
            return OVERSHOOT if self.dynamics.discrete else SWINGS
        return None

    @cached_property
    def _largest_scale(self) -> Interval:
        if self.cancels:
            return largest_scale_for(self._exact.eigenvalues).scaled(1 / self.structure.system.unit)
        return largest_scale(self.structure)

    def _overshoot(self) -> str | None:
        scale = self._largest_scale
        if scale.high < 1 - LONG_SUM:
            if not scale.within(PRINTED_ERROR):
                return OVERSHOOT
            return (
                f"{OVERSHOOT} They settle if all weights between nodes are multiplied by less than "
                f"{scale.middle:.3g}."
            )
        if (periodic := self._periodic()) or scale.low > 1 + LONG_SUM:
            return periodic
        if not scale.within(RESULT_AIM):
            raise UnresolvedError(
                "it is not known whether W has an eigenvalue outside the unit circle, because its "
                "outermost eigenvalue was not found. A simulation still works"
            )
        return (
            "a sustained oscillation: besides 1, W has an eigenvalue of modulus 1, to within "
            "rounding error. Slightly smaller weights between the nodes would let the states "
            "settle."
        )

    @cached_property
    def sources(self) -> Flags:
        """The nodes whose starting states can enter a limit."""
        anchor, kept = self.dynamics.anchor, self.structure.sides != 0
        return kept | self.cancels if anchor is None else kept | (anchor != 0)

    @property
    def agrees(self) -> bool:
        """Whether all nodes end in the same state, from every start."""
        structure, dynamics = self.structure, self.dynamics
        if self.reason or self.cancels or not self.sources.any():
            return not (self.reason or self.cancels)
        anchored = 0 if dynamics.anchor is None else np.count_nonzero(dynamics.anchor)
        plain = not (dynamics.absolute and dynamics.signed) and not structure.fading.size
        return plain and bool(self.conserved + anchored == 1)

    @property
    def ending(self) -> str:
        structure, anchor = self.structure, self.dynamics.anchor
        if self.cancels:
            return "The weights cancel, so some disagreement remains."
        if self.held.size:
            keep = (
                "keeps its starting state"
                if self.held.size == 1
                else ("keep their starting states")
            )
            return (
                f"{counted(self.held.size, 'held (stubborn) node')} {keep}, and the others settle."
            )
        kept, held = structure.sides != 0, anchor is not None and anchor.any()
        if not kept.any():
            if held:
                return (
                    "Each final state combines the node's own starting state with its "
                    "neighbours' states."
                )
            return (
                "All states fade to 0, because no closed group (sink component) is structurally "
                "balanced."
            )
        labels = structure.components.labels
        count = np.unique(labels[kept]).size
        split = np.intersect1d(labels[structure.sides > 0], labels[structure.sides < 0]).size
        if count == 1 and not (held or structure.fading.size):
            if split:
                return (
                    "The leading group splits into two camps with opposite values (bipartite "
                    "consensus)."
                )
            if not (self.dynamics.absolute and self.dynamics.edges.signed):
                return "All nodes reach consensus."
        groups = (
            "closed group (sink component) settles"
            if count == 1
            else "closed groups (sink components) settle"
        )
        text = f"{count:,} {groups} without outside influence"
        text += f", {split:,} of them in two camps." if split else "."
        if fading := structure.fading.size:
            text += f" The states of {counted(fading, 'other closed group')} fade to 0."
        return text + " The other nodes follow." * (not kept.all())

    @cached_property
    def rate(self) -> Noted[Estimate[float] | None]:
        if self.reason or self.dynamics.discrete or self.cancels:
            return Noted(None)
        system = self.structure.as_laplacian()

        def job() -> Estimate[float]:
            found = speeds.rate(system)
            rate = resolved("the convergence rate", found, system.unit)
            return Estimate(rate, TOLERANCE * rate, found.certified)

        return attempt(job) if system.edges.weights.any() else Noted(None)

    @cached_property
    def gap(self) -> Noted[Interval | None]:
        """Bounds on 1 minus the factor, which keep the digits of a factor near 1."""

        def job() -> Interval:
            if self.cancels:
                return gap_for(self._exact.eigenvalues * self.structure.system.unit)
            found = factor_gap(without_fixed_nodes(self.by_components), is_undirected(self.graph))
            if not found.high - found.low <= TOLERANCE:
                raise UnresolvedError("the convergence factor is lost in rounding error")
            return found

        return Noted(None) if self.reason or not self.dynamics.discrete else attempt(job)

    @property
    def factor(self) -> float | None:
        if (gap := self.gap.value) is None:
            return None
        factor = float(1 - gap.middle)
        return factor if factor > gap.high - gap.low + LONG_SUM else 0.0

    @property
    def is_speed_confirmed(self) -> bool:
        found = (self.gap if self.dynamics.discrete else self.rate).value
        return found is None or found.certified

    @cached_property
    def why_no_factor(self) -> str | None:
        """Unasked, the factor is left out where it would take many times as long as the limits."""
        count = self.graph.weights.size
        if not self.dynamics.discrete or self.reason:
            return None
        own = self.projector
        if isinstance(own, ComponentProjector) and even_gap(without_fixed_nodes(own)):
            return None
        if count > FACTOR_EDGES:
            return (
                "the convergence factor is skipped on a network of this size. In Python, "
                "pugraph.factor computes it"
            )
        budget = self.structure.budget
        return None if budget.affords(EDGE_SECONDS * count) else budget.too_slow(LEFT_OUT)

    @property
    def is_guessed(self) -> bool:
        """Whether an iteration alone says that the states settle."""
        if self.reason or self.dynamics.absolute:
            return False
        rough_steps = self.dynamics.discrete and not self._largest_scale.certified
        return rough_steps or not stability(self.structure.system).certified

    def limits(self, states: Floats) -> Noted[Estimate[Floats]]:
        size = float(abs(states).max())
        return self._checked(
            lambda projector: projector.limits(states), lambda *_: size, "final states"
        )

    @within_range()
    def _checked(
        self,
        apply: Callable[[Projector], Estimate[Floats]],
        size: Callable[[Floats, Floats], float],
        what: str,
    ) -> Noted[Estimate[Floats]]:
        """The values, with ``nan`` where the error shows beside their `size`, and 0 where it hides
        the sign. With signed degrees, exact arithmetic may first do better."""
        for projector in self._projectors():
            found = apply(projector)
            values, errors = found.value, found.error
            known = errors <= TOLERANCE * np.maximum(abs(values), size(values, errors))
            if (known := known & np.isfinite(values)).all():
                break
        values = np.where(known, np.where(abs(values) > errors, values, 0.0), np.nan)
        lost = f"{(~known).sum():,} {what} are lost in rounding error, and are given as unknown"
        return Noted(Estimate(frozen(values), frozen(errors)), (lost,) * (not known.all()))

    def _projectors(self) -> Iterator[Projector]:
        yield self.projector
        if not (self.dynamics.absolute or self.cancels):
            with suppress(LimitError):
                yield self._exact

    def origins(self, mix: Floats) -> Noted[Influence]:
        def sure(shares: Floats, errors: Floats) -> float:
            return float(abs(shares)[errors < abs(shares)].max(initial=1 / shares.size))

        found = self._checked(lambda projector: projector.origins(mix), sure, "influences")
        shares, errors = found.value.value, found.value.error
        with np.errstate(divide="ignore"):
            log10, signs = frozen(np.log10(abs(shares))), frozen(np.sign(shares))
        own = Influence(self.graph.nodes, shares, log10, signs, errors, "general")
        return Noted(own, found.notes)

    @cached_property
    def influence(self) -> Noted[Influence | None]:
        even = np.full(len(self.graph), 1 / len(self.graph))
        return Noted(None) if self.reason else attempt(lambda: self.origins(even))


def limit_of(graph: Graph, model: str, susceptibility: Susceptibility, hold: Hold) -> ModelLimit:
    return ModelLimit(graph, model, fixed(graph, susceptibility), held_places(graph, hold))
