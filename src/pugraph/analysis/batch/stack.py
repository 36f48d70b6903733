"""A model on a stack of matrices, for the common graphs whose answers leave no doubt."""

from typing import Any

import numpy as np

from pugraph.models import DEFAULT
from pugraph.numerics import stacked
from pugraph.numerics.core.tolerances import NEAR_UNDERFLOW, SOLVE_AIM, TIE
from pugraph.numerics.stacked import diagonals
from pugraph.support.arrays import EPS, Flags, Floats
from pugraph.support.cache import cached_property

_GROUPS = "no consensus: separate groups listen to no one outside themselves."
_GROWS = "no consensus: some disagreement grows without bound."


class Stack:
    def __init__(self, matrices: Floats, model: str) -> None:
        self.model, self.discrete = model, model in ("averaging", "degroot")
        self._faults: dict[int, str] = {}
        """Why a graph is known to have none of the answers."""
        self._apart: set[int] = set()
        """The graphs with separate groups. A model other than the plain one still has a speed and
        an influence for those."""
        weights, loops = matrices.copy(), diagonals(matrices)
        diagonals(weights)[:] = 0
        degrees, self.signed = np.einsum("kij->ki", weights), weights.min(axis=(1, 2)) < 0
        sizes = np.einsum("kij->ki", abs(weights)) if self.signed.any() else degrees
        loops = np.where(abs(loops) <= 2 * EPS * sizes, 0, loops)
        self.units = sizes.max(axis=1)
        self.usual: Flags = (self.units > NEAR_UNDERFLOW) & (self.units < 1 / NEAR_UNDERFLOW)
        """The graphs that need nothing but this class."""
        sums = degrees + loops
        self.usual &= (abs(loops) < 1 / NEAR_UNDERFLOW).all(axis=1)
        self.usual &= (abs(sums) > SOLVE_AIM * sizes).any(axis=1)  # or else it may be a Laplacian
        if model == "averaging":
            self.usual &= ~loops.any(axis=1) | (abs(sums - 1) <= TIE).all(axis=1)
            self.signed |= (degrees > 1 + 2 * EPS).any(axis=1)
        elif model != DEFAULT:
            self.usual &= ~self.signed & (loops >= 0).all(axis=1) & (model != "friedkin-johnsen")
        divisors = self.units[:, None]
        if self.discrete:
            divisors = np.where((sums > 0) & (model == "degroot"), sums, 1)
        diagonals(weights)[:] = -degrees
        weights /= -divisors[..., None]
        weights[~self.usual] = 0
        self.laplacians = weights

    def answer(self, question: str, states: Any) -> Floats:
        """It is ``nan`` for a graph that needs the single call, or has one of the `faults`."""
        if question == "speed":
            return self._speeds.copy()
        if question == "converges":
            return np.where(np.isnan(self._shares[:, 0]), np.nan, 1.0)
        if question == "influence":
            return self._shares.copy()
        if not isinstance(states, np.ndarray):
            return np.full(len(self.usual), np.nan)
        values = np.einsum("ki,ki->k", self._shares, states)
        return np.where(np.isfinite(values) & (abs(self._shares).sum(axis=1) < 100), values, np.nan)

    def faults(self, question: str) -> dict[int, str]:
        """Why some graphs have no answer to a question that has been put."""
        matters = self.model == DEFAULT or question in ("converges", "value")
        return self._faults | dict.fromkeys(self._apart if matters else (), _GROUPS)

    def _speeds_of(self, chosen: Flags) -> Floats:
        found = np.full(chosen.size, np.nan)
        if chosen.any() and self.discrete:
            found[chosen] = stacked.factors(self.laplacians[chosen])
        elif chosen.any():
            found[chosen] = stacked.rates(self.laplacians[chosen]) * self.units[chosen]
        grows = found > 1 if self.discrete else found < 0
        self._faults |= dict.fromkeys(np.flatnonzero(grows).tolist(), _GROWS)
        return np.where(grows, np.nan, found)

    @cached_property
    def _signed_speeds(self) -> Floats:
        return self._speeds_of(self.usual & self.signed)

    @cached_property
    def _speeds(self) -> Floats:
        found = self._speeds_of(positive := self.usual & ~self.signed)
        if (again := positive & np.isnan(found)).any():
            self._closed_groups(again)
            if self.discrete:
                own = self.laplacians[again]
                found[again] = stacked.factors(own, stacked.closed_groups(own < 0))
        return np.where(self.signed, self._signed_speeds, found)

    def _closed_groups(self, chosen: Flags) -> Flags:
        """For each of these graphs, the nodes that all others reach."""
        closed = np.asarray(stacked.reaches(self.laplacians[chosen] < 0).all(axis=1))
        self._apart.update(np.flatnonzero(chosen)[~closed.any(axis=1)].tolist())
        return closed

    @cached_property
    def _shares(self) -> Floats:
        found, laplacians = np.full(self.laplacians.shape[:2], np.nan), self.laplacians
        if (signed := ~np.isnan(self._signed_speeds)).any():
            found[signed] = stacked.signed_shares(laplacians[signed])
        if not (positive := self.usual & ~self.signed).any():
            return found
        own = laplacians if positive.all() else laplacians[positive]
        hubs = (diagonals(own) - np.einsum("kij->kj", own)).argmax(axis=1)
        found[positive] = stacked.positive_shares(own, hubs)
        if (again := positive & np.isnan(found[:, 0])).any():
            closed = self._closed_groups(again)
            again[again] = rooted = closed.any(axis=1)
            roots = closed[rooted].argmax(axis=1)
            found[again] = stacked.positive_shares(laplacians[again], roots, closed[rooted])
        if self.discrete:
            links = own < -SOLVE_AIM
            diagonals(links)[:] = diagonals(own) < 1 - SOLVE_AIM
            links &= (found[positive] > 0)[..., None]
            found[np.flatnonzero(positive)[~stacked.has_triangle(links)]] = np.nan
        return found
