"""What follows from the fitted weights, as arrays. Each part is computed when it is first read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pugraph.fitting import checks
from pugraph.fitting.levels import Folds, Level, fit_levels, fit_network, folds_of, parameters
from pugraph.fitting.transitions import Transitions
from pugraph.graph import Graph
from pugraph.support.arrays import Floats, Ints
from pugraph.support.cache import cached_property

KEYS = ("self_weight", "susceptibility")


@dataclass(frozen=True, eq=False)
class Findings:
    settings: Mapping[str, Any]
    given: Graph
    runs: list[str]
    times: Ints
    group_of_run: Ints | None
    data: Transitions
    folds: Folds
    common: Level
    level: Level
    by_node: Floats
    """The weights of each node's inputs, before those of single edges are fitted."""

    @property
    def keys(self) -> tuple[str, ...]:
        return KEYS[: self.level.batches[0].own]

    @property
    def shared(self) -> bool:
        return bool(self.settings["per"] == "network")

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
        if self.shared:
            sure &= (self.intervals != [0, 1]).any(axis=-1)
        return values, np.where(sure, values, np.nan)

    @cached_property
    def groups(self) -> checks.Groups:
        return checks.groups_of(self.data, self.group_of_run, self.shared)

    @cached_property
    def common_groups(self) -> checks.Groups:
        return self.groups if self.shared else checks.groups_of(self.data, self.group_of_run, True)

    @cached_property
    def intervals(self) -> Floats:
        """By parameter, node and end. A shared parameter has one entry for all nodes."""
        ends = np.full((2, 1 if self.shared else len(self.given), 2), np.nan)
        if self.groups.count >= checks.FEWEST_GROUPS:
            for batch, weights, _ in self.level.each():
                found = checks.intervals(batch, weights, self.groups, self.settings["seed"])
                ends[:, slice(None) if batch.nodes is None else batch.nodes] = found
        return ends

    @cached_property
    def ends(self) -> Floats:
        unknown = np.isnan(self.values[1][:, : self.intervals.shape[1], None])
        return np.where(unknown, np.nan, self.intervals)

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
        crowd = fit_network(replace(data, mean=data.crowd), self.folds)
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


INPUTS = "settings", "given", "runs", "times", "group_of_run"
"""With the transitions, these decide a fit."""


def fitted(data: Transitions, **inputs: Any) -> Findings:
    folds = folds_of(data)
    common, level, by_node = fit_levels(data, folds, inputs["settings"]["per"])
    return Findings(**inputs, data=data, folds=folds, common=common, level=level, by_node=by_node)
