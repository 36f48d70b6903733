"""The kinds of graph in a stack. Each has its own way to be sure of an answer."""

import numpy as np

from pugraph.models import DEFAULT
from pugraph.numerics import stacked
from pugraph.numerics.stacked import diagonals
from pugraph.support.arrays import EPS, Flags, Floats, Ints
from pugraph.support.cache import cached_property

STEP = 0.9
"""For the certificate of a continuous model, whose largest absolute degree is 1."""
_GROUPS = "no consensus: separate groups listen to no one outside themselves."
_GROWS = "no consensus: some disagreement grows without bound."
_PERIODIC = "no consensus: a closed group is periodic, so its states never settle."
_ANCHORED = "no consensus: each final state depends on the node's own starting state."


class StackedKind:
    """Its answers are ``nan`` for a graph that is in doubt, or that has one of the `faults`."""

    conserved = 0
    """How many closed groups are expected to keep a state."""

    def __init__(self, model: str, discrete: bool, laplacians: Floats) -> None:
        self.model, self.discrete, self.laplacians = model, discrete, laplacians
        self._unsettled: dict[int, str] = {}
        """Why a graph has none of the answers."""
        self._apart: dict[int, str] = {}
        """Why a graph settles without consensus. It then has a speed and an influence, except under
        the plain model."""

    @cached_property
    def speeds(self) -> Floats:
        return self._speeds_of(slice(None), self.conserved)

    @cached_property
    def shares(self) -> Floats:
        raise NotImplementedError

    @property
    def agree(self) -> Flags:
        """The graphs that surely reach consensus."""
        return np.asarray(~np.isnan(self.shares[:, 0]))

    def faults(self, question: str) -> dict[int, str]:
        """Why some graphs have no answer to a question that has been put."""
        matters = self.model == DEFAULT or question in ("converges", "value")
        return (self._apart if matters else {}) | self._unsettled

    def _closed_groups(self, chosen: Flags) -> tuple[Flags, Ints]:
        """The nodes of these graphs' closed groups, and how many groups each has."""
        closed, groups = np.zeros(self.laplacians.shape[:2], bool), np.ones(chosen.size, np.int64)
        closed[chosen], groups[chosen] = stacked.closed_groups(self.laplacians[chosen] != 0)
        self._apart |= _each(groups > 1, _GROUPS)
        return closed, groups

    def _speeds_of(self, chosen: Flags | slice, groups: Ints | int) -> Floats:
        """Each of so many closed `groups` keeps a state."""
        found = np.full(len(self.laplacians), np.nan)
        if (own := self.laplacians[chosen]).size:
            found[chosen] = (stacked.factors if self.discrete else stacked.rates)(own, groups)
        grows = found > 1 if self.discrete else found < 0
        self._unsettled |= _each(grows, _GROWS)
        return np.where(grows, np.nan, found)


def _each(chosen: Flags, why: str) -> dict[int, str]:
    return dict.fromkeys(np.flatnonzero(chosen).tolist(), why)


class Positive(StackedKind):
    """Without negative weights, the pattern of the edges decides the verdict."""

    def _are_periodic(self, closed: Flags) -> Flags:
        if not self.discrete:
            return np.zeros(len(closed), bool)
        links = self.laplacians < 0
        diagonals(links)[:] = diagonals(self.laplacians) < 1 - 4 * EPS
        self._unsettled |= _each(periodic := stacked.are_periodic(links, closed), _PERIODIC)
        return periodic

    @cached_property
    def speeds(self) -> Floats:
        closed, groups = self._closed_groups(np.ones(len(self.laplacians), bool))
        chosen = ~self._are_periodic(closed) & ((groups == 1) | (self.model != DEFAULT))
        return self._speeds_of(chosen, groups[chosen])

    @cached_property
    def shares(self) -> Floats:
        """Most graphs are strongly connected, and their solve shows that."""
        own = self.laplacians
        found = stacked.positive_shares(own, (diagonals(own) - np.einsum("kij->kj", own)).argmax(1))
        closed = found > 0
        if (again := np.isnan(found[:, 0])).any():
            nodes, groups = self._closed_groups(again)
            closed, again = closed | nodes, again & (groups == 1)
            found[again] = stacked.positive_shares(own[again], nodes[again].argmax(1), nodes[again])
        found[self._are_periodic(closed)] = np.nan
        return found


class Repelling(StackedKind):
    """Negative weights under signed degrees. The eigenvalues decide what no certificate does."""

    conserved = 1

    @cached_property
    def shares(self) -> Floats:
        own, step = self.laplacians, 1 if self.discrete else STEP
        found = stacked.certified_shares(own, step)
        closed, groups = self._closed_groups(doubtful := np.isnan(found[:, 0]))
        if (again := doubtful & (groups == 1) & ~closed.all(axis=1)).any():
            found[again] = stacked.certified_shares(own[again], step, closed[again])
        if (stable := ~np.isnan(self._speeds_of(np.isnan(found[:, 0]), 1))).any():
            found[stable] = stacked.signed_shares(own[stable])
        return found


class Fading(StackedKind):
    """Negative weights under absolute degrees. Unless a group is balanced, all states fade to 0."""

    @cached_property
    def shares(self) -> Floats:
        return np.repeat(0 * self.speeds[:, None], self.laplacians.shape[1], axis=1)


class Anchored(StackedKind):
    """Friedkin and Johnsen's model, if each node gives some weight to its own start."""

    def __init__(self, model: str, discrete: bool, laplacians: Floats, anchors: Floats) -> None:
        super().__init__(model, discrete, laplacians * (1 - anchors[..., None]))
        diagonals(self.laplacians)[:] += anchors
        self.anchors, self._apart = anchors, dict.fromkeys(range(len(anchors)), _ANCHORED)

    @cached_property
    def shares(self) -> Floats:
        return stacked.anchored_shares(self.laplacians, self.anchors)

    @property
    def agree(self) -> Flags:
        return np.zeros(len(self.anchors), bool)
