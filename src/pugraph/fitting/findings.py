"""What follows from the fitted weights, as arrays. Each part is computed when it is first read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pugraph.fitting import checks
from pugraph.fitting.evidence import Corrected, Tests
from pugraph.fitting.groups import FEWEST_FOR_A_NODE, Groups, groups_of
from pugraph.fitting.levels import Folds, Level, fit_levels, folds_of, parameters
from pugraph.fitting.transitions import Transitions
from pugraph.graph import Graph
from pugraph.support.arrays import Flags, Floats, Ints
from pugraph.support.cache import cached_property

KEYS = ("self_weight", "susceptibility")
FEWEST_EXACT = 8
SLIGHT = 0.06
"""A bias of this share of an interval's width costs less than a point of its coverage."""


@dataclass(frozen=True, eq=False)
class Findings:
    settings: Mapping[str, Any]
    given: Graph
    runs: list[str]
    times: Ints
    data: Transitions
    folds: Folds
    common: Level
    level: Level
    by_node: Floats
    """The weights of each node's inputs, before those of single edges are fitted."""
    labels: list[str] | None = None
    """The text of each time, if they were ranked."""
    remarks: tuple[str, ...] = ()

    @property
    def keys(self) -> tuple[str, ...]:
        return KEYS[: self.level.batches[0].own]

    @property
    def shared(self) -> bool:
        return bool(self.settings["per"] == "network")

    @property
    def hears_all(self) -> bool:
        """Whether no network was given, and none was made for the weights of its edges."""
        return bool(self.settings.get("everybody") and self.settings["per"] != "edge")

    def round_of(self, place: int) -> str | int:
        """The time at this place among the distinct ones, as the user knows it."""
        return int(self.times[place]) if self.labels is None else self.labels[place]

    @cached_property
    def values(self) -> tuple[Floats, Floats]:
        """By parameter and node: the values in use, and those of them that are determined."""
        own = len(self.keys)
        values = np.array(parameters(self.by_node, own))
        sure = np.zeros(values.shape, bool)
        for batch, weights, whole in self.level.each():
            nodes = slice(None) if batch.nodes is None else batch.nodes
            values[:, nodes] = found = parameters(weights, own)
            known = whole.determined[:, :own]
            sure[:, nodes] = known.all(axis=1) & (found[1] > checks.NONE), known[:, -1]
        values = np.clip(values, 0, 1)
        if self.shared and self.groups.kind != "nodes" and self.groups.count >= FEWEST_FOR_A_NODE:
            sure &= (checks.within_bounds(self._common_ends, values[:, :1]) != [0, 1]).any(axis=-1)
        return values, np.where(sure, values, np.nan)

    @cached_property
    def groups(self) -> Groups:
        return groups_of(self.data, self.shared)

    @cached_property
    def common_groups(self) -> Groups:
        return self.groups if self.shared else groups_of(self.data, True)

    @cached_property
    def tests(self) -> Tests:
        return Tests(self.data, self.common_groups)

    @cached_property
    def corrected(self) -> Corrected | None:
        """With anchors, noise in the first answer enters every round, which leaves no
        instrument."""
        return self.tests.corrected(self.left_out) if self.data.start is None else None

    @cached_property
    def pulls_exactly(self) -> bool:
        """Whether a pull reproduces so many moves that this is no chance."""
        moved = np.count_nonzero(abs(self.data.after - self.data.before) > checks.NONE)
        pull = self.common.weights[0][-1, 0, -1]
        return bool(self.common.exact and moved >= FEWEST_EXACT and pull > checks.NONE)

    @cached_property
    def doubts_anchors(self) -> bool:
        """Whether the stubbornness that least squares finds may be noise in the answers."""
        data = self.data
        tested = data.start is not None and data.closing is not None
        return tested and not (self.level.exact or self.tests.stubbornness)

    @cached_property
    def complete(self) -> Floats | None:
        """The shared parameters from the transitions in which no neighbour is missing, if some are.
        They are ``nan`` if those do not determine them."""
        if self.data.lack is None or not self.data.lack.any():
            return None
        batch, weights, _ = next(self.common.each())
        rest = checks.by_cell(batch, np.zeros(len(self.data), np.int8), 1, self.data.lack > 0)
        values = np.array(parameters(rest.solved(weights), batch.own))[:, 0, 0]
        return np.where(rest.determined[..., : batch.own].all(), np.clip(values, 0, 1), np.nan)

    @cached_property
    def _common_ends(self) -> Floats:
        batch, weights, _ = next(self.common.each())
        return checks.intervals(batch, weights, self.common_groups, self.settings["seed"])

    @cached_property
    def left_out(self) -> Flags | None:
        """The transitions that lack a neighbour, if they could spoil an interval. If people heard
        an answer that was not recorded, the mean of the others is noisy and the pull too small."""
        lack, groups = self.data.lack, self.common_groups
        if lack is None or not lack.any() or not groups.suffice:
            return None
        low, high = self._common_ends[0, 0]
        bias = self.common.weights[0][-1, 0, -1] * lack.mean()
        return lack > 0 if bias > SLIGHT * (high - low) else None

    @cached_property
    def free_values(self) -> Floats:
        """By parameter and node, without bounds. Shared parameters have one entry for all nodes."""
        found = np.full((2, 1 if self.shared else len(self.given)), np.nan)
        for batch, weights, whole in self.level.each():
            nodes = slice(None) if batch.nodes is None else batch.nodes
            found[:, nodes] = parameters(whole.free(weights), batch.own)
        return np.where(np.isnan(self.values[1][:, : found.shape[1]]), np.nan, found)

    @property
    def on_bound(self) -> Flags:
        free, values = self.free_values, self.values[1][:, : self.free_values.shape[1]]
        return (abs(free - 0.5) > 0.5 + checks.NONE) & (abs(values - 0.5) > 0.5 - checks.NONE)

    @cached_property
    def free_ends(self) -> Floats:
        """The intervals of the `free_values`."""
        if self.shared and self.groups.suffice and self.left_out is None:
            return self._common_ends
        ends = np.full((2, 1 if self.shared else len(self.given), 2), np.nan)
        if self.groups.suffice:
            for batch, weights, _ in self.level.each():
                seed, nodes = self.settings["seed"], batch.nodes
                found = checks.intervals(batch, weights, self.groups, seed, self.left_out)
                ends[:, slice(None) if nodes is None else nodes] = found
        return ends

    @cached_property
    def ends(self) -> Floats:
        """The intervals by parameter, node and end."""
        found = checks.within_bounds(self.free_ends, self.values[1][:, : self.free_ends.shape[1]])
        if self.doubts_anchors:
            found[1, :, 1] = np.maximum(found[1, :, 1], 1)
        return found

    @cached_property
    def tested(self) -> Ints | slice:
        folds = self.folds
        return slice(None) if folds.kind == "runs" else np.flatnonzero(folds.tested[folds.fold])

    @cached_property
    def trial(self) -> tuple[dict[str, float | None], dict[str, bool | None]]:
        data = self.data
        if self.folds.kind is None:
            rivals = dict.fromkeys(("no_change", "group_mean"))
            return {"fitted": None, **rivals}, rivals

        def squares(predicted: Floats) -> Floats:
            return (predicted - data.after)[self.tested] ** 2

        own = squares(self.level.predictions(self.folds.fold))
        errors, beats = {"fitted": own.mean()}, dict[str, bool | None]()
        # The rival has the same freedom, except in a fit that was stored in format 4.
        per = "network" if self.shared or data.closing is None else "node"
        crowd = fit_levels(replace(data, mean=data.crowd), self.folds, per)[1]
        for key in ("no_change", "group_mean"):
            rival = squares(
                data.before if key == "no_change" else crowd.predictions(self.folds.fold)
            )
            errors[key] = rival.mean()
            beats[key] = checks.leads(data, self.common_groups, self.tested, own, rival)
        return {key: math.sqrt(error) * data.unit for key, error in errors.items()}, beats

    @cached_property
    def edges(self) -> tuple[Floats, Floats]:
        """The fitted weights of the given edges, and those of them that are determined."""
        rows = self.data.rows
        sources = np.repeat(np.arange(len(self.given)), np.diff(rows.indptr))
        values, known = self.values
        weights, sure = rows.data * (1 - values[0, sources]), ~np.isnan(known[0, sources])
        for batch, found, whole in self.level.each():
            if batch.heard is not None:
                open_ = values[1, batch.nodes, None]
                shares = found[:, batch.own :] / np.where(open_ > checks.NONE, open_, np.inf)
                weights[batch.edges] = np.copysign(shares, rows.data[batch.edges]) + 0.0
                anchor = whole.determined[:, 1 : batch.own].all(axis=1, keepdims=True)
                sure[batch.edges] = (
                    whole.determined[:, batch.own :] & anchor & (open_ > checks.NONE)
                )
        given, both = self.given, np.zeros((2, self.given.weights.size))
        kept = np.flatnonzero(given.weights)
        places = kept[np.lexsort((given.targets[kept], given.sources[kept]))]
        both[:, places] = weights, np.where(sure, weights, np.nan)
        return both[0], both[1]

    def changes(self) -> tuple[Floats, Floats]:
        """The predicted and the observed changes, of held-out answers if there are any."""
        data, held = self.data, self.folds.kind is not None
        predicted = self.level.predictions(self.folds.fold if held else None)
        rows = self.tested if held else slice(None)
        return ((predicted - data.before) * data.unit)[rows], (
            (data.after - data.before) * data.unit
        )[rows]


INPUTS = "settings", "given", "runs", "times", "labels", "remarks"
"""With the transitions, these decide a fit."""


def fitted(data: Transitions, **inputs: Any) -> Findings:
    per = inputs["settings"]["per"]
    common, level, by_node = fit_levels(data, folds := folds_of(data, per == "network"), per)
    return Findings(**inputs, data=data, folds=folds, common=common, level=level, by_node=by_node)
