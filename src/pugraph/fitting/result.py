"""A fitted model: its parameters, how well it predicts, and what to beware of."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from pugraph.errors import InputWarning
from pugraph.fitting.contrasts import arm_of, contrast
from pugraph.fitting.findings import INPUTS, KEYS, Findings, fitted
from pugraph.fitting.networks import together
from pugraph.fitting.notes import cautions, fit_notes
from pugraph.fitting.prediction import Prediction, predicted
from pugraph.fitting.transitions import Transitions, origin_of
from pugraph.fitting.verdicts import Verdict, verdicts
from pugraph.fitting.wording import arm_blocks, fit_blocks
from pugraph.graph import Graph, Node, with_self_weights
from pugraph.nodes import shown
from pugraph.present.answers import answer
from pugraph.present.blocks import Block, note_lines
from pugraph.present.data import plain
from pugraph.present.display import frame_of
from pugraph.present.result import Tabular
from pugraph.present.tables import Table
from pugraph.states import States
from pugraph.support.arrays import Floats
from pugraph.support.cache import cached_property
from pugraph.support.caller import warn_caller
from pugraph.support.pickling import fields_of

Interval = tuple[float, float] | None


def _by_name(found: Fit, value: Any, absent: str | None = "unknown") -> Any:
    if not isinstance(value, dict):
        return plain(value)
    listed = (absent if own is None else plain(own) for own in value.values())
    return dict(zip(found._network.names, listed, strict=True))


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Tabular):
    """An opinion model that was fitted to observed answers.

    The function `fit` returns it. A parameter that the data do not determine is None.

    Examples
    --------
    >>> pair = pg.Graph.from_edges([(1, 1, 3), (1, 2, 1), (2, 2, 3), (2, 1, 1)])
    >>> found = pg.fit(pair, pg.simulate(pair, [0, 1], 4, model="degroot"))
    >>> round(found.self_weight, 6), found.transitions, found.beats["no_change"]
    (0.75, 8, True)
    """

    _work: Findings
    _arms: Mapping[str, Findings] | None = None

    @property
    def settings(self) -> Mapping[str, Any]:
        """The arguments that decided the fit."""
        return self._work.settings

    def _parameter(self, key: str) -> float | dict[Node, float | None] | None:
        if key not in self._work.keys:
            return None
        values = self._work.values[1][KEYS.index(key), : 1 if self._work.shared else None].tolist()
        listed = [None if math.isnan(value) else value for value in values]
        return (
            listed[0]
            if self._work.shared
            else dict(zip(self._work.given.nodes, listed, strict=True))
        )

    @answer()
    def evidence(self) -> dict[str, bool | None]:
        """Under ``"convergence"``, whether the answers converge by more than noise explains, and
        under ``"network"``, whether the network matters. Each is True if it is shown, False if it
        is not shown, and None if these data cannot tell."""
        return {key: verdict.shown for key, verdict in self._verdicts.items()}

    @answer()
    def reasons(self) -> dict[str, str]:
        """The reason for each entry of `evidence`."""
        return {key: verdict.reason for key, verdict in self._verdicts.items()}

    @cached_property
    def _verdicts(self) -> dict[str, Verdict]:
        return verdicts(self._work)

    @answer()
    def corrected(self) -> dict[str, Any] | None:
        """A ``"self_weight"`` that noise in the answers does not bias, and its 95% ``"interval"``,
        whose ends are None if it is unbounded. It needs three rounds and DeGroot's model."""
        if (found := self._work.corrected) is None:
            return None
        ends = found.interval and tuple(x if math.isfinite(x) else None for x in found.interval)
        return {"self_weight": found.self_weight, "interval": ends}

    @answer(data=_by_name)
    def self_weight(self) -> float | dict[Node, float | None] | None:
        """The weight that a node gives its own answer: one number, or a dict by node."""
        return self._parameter("self_weight")

    @answer(data=_by_name)
    def susceptibility(self) -> float | dict[Node, float | None] | None:
        """The same for the susceptibility. It is None for DeGroot's model."""
        return self._parameter("susceptibility")

    @answer(
        over="nodes",
        data=lambda own, found: {key: _by_name(own, x, None) for key, x in found.items()},
        columns=lambda own, _: own._parameter_columns(),
    )
    def intervals(self) -> dict[str, Interval | dict[Node, Interval]]:
        """The 95% intervals, under ``"self_weight"`` and ``"susceptibility"``. One is None if the
        independent groups are too few."""
        found: dict[str, Any] = dict.fromkeys(KEYS)
        for key, ends in zip(self._work.keys, self._work.ends.tolist(), strict=False):
            pairs = [None if math.isnan(low) else (low, high) for low, high in ends]
            nodes = self._work.given.nodes
            found[key] = pairs[0] if self._work.shared else dict(zip(nodes, pairs, strict=True))
        return found

    @answer()
    def unbounded(self) -> dict[str, Any] | None:
        """If a parameter of the whole network lies on its bound, the parameters without bounds, and
        their ``"intervals"``."""
        work = self._work
        if not (work.shared and work.on_bound.any()):
            return None
        ends = [
            None if math.isnan(low) else (low, high) for low, high in work.free_ends[:, 0].tolist()
        ]
        return _keyed(work, work.free_values[:, 0]) | {
            "intervals": dict(zip(work.keys, ends, strict=False))
        }

    @answer()
    def complete(self) -> dict[str, Any] | None:
        """If some means lacked a neighbour, the number of other ``"transitions"``, and the
        parameters of the whole network from those alone."""
        work = self._work
        if work.complete is None:
            return None
        return {"transitions": int(np.sum(work.data.lack == 0))} | _keyed(work, work.complete)

    @answer(data=lambda _, fits: {name: fit.to_dict() for name, fit in fits.items()})
    def by(self) -> dict[str, Fit] | None:
        """With the argument `by`, the fit for each arm."""
        return None if self._arms is None else {name: Fit(x) for name, x in self._arms.items()}

    @answer()
    def contrasts(self) -> list[dict[str, Any]] | None:
        """For each pair of arms, the ``"first"`` and the ``"second"``, the ``"difference"`` of
        their self-weights in that order, and its 95% ``"interval"``."""
        if self._arms is None:
            return None
        arms, found = {name: arm_of(work) for name, work in self._arms.items()}, []
        for (first, a), (second, b) in combinations(arms.items(), 2):
            numbers = contrast(a, b) if a and b else (None, None)
            keys = "first", "second", "difference", "interval"
            found.append(dict(zip(keys, (first, second, *numbers), strict=True)))
        return found

    @answer()
    def transitions(self) -> int:
        """How many pairs of consecutive answers were used."""
        return len(self._work.data)

    @answer()
    def answers(self) -> dict[str, int]:
        """How many answers were ``"used"``, and how many were left out for each reason."""
        return {"not_positive": 0} | self._work.data.counts

    @answer()
    def held_out(self) -> dict[str, float | None]:
        """The root mean square error of one-step predictions for answers that were left out of the
        fit: ``"fitted"``, ``"no_change"`` and ``"group_mean"``. It is None if none could be."""
        return self._work.trial[0]

    @answer()
    def beats(self) -> dict[str, bool | None]:
        """Whether the fit predicts clearly better than ``"no_change"`` and ``"group_mean"``."""
        return self._work.trial[1]

    @answer(data=lambda _, count: "complete" if count == math.inf else count)
    def shrinkage(self) -> float | None:
        """How many transitions the simpler fit counts for at each node. It is infinite if the
        simpler fit predicts best, and None for parameters of the whole network."""
        return None if self._work.shared else self._work.level.shrinkage

    @cached_property
    def graph(self) -> Graph:
        """The fitted network, with its self-weights. Where the data determine no weight, it has the
        one from the simpler fit."""
        work, given = self._work, self._work.given
        if work.hears_all:
            given = together(given, work.data.run, work.data.node)
            degrees = np.bincount(given.sources, minlength=len(given))
            weights = ((1 - work.values[0][0]) / np.maximum(degrees, 1))[given.sources]
        else:
            degrees, weights = np.diff(work.data.rows.indptr), work.edges[0]
        own = np.where(degrees > 0, work.values[0][0], 1)
        return with_self_weights(given, weights, own).described(None, given.attributes)

    @property
    def options(self) -> dict[str, Any]:
        """The model and its susceptibilities, as keyword arguments to go with `graph` into
        `simulate`, `outcome` or `levers`. You are warned if the states must then be on another
        scale, or if the data do not determine a susceptibility. `predict` takes care of the
        scale."""
        for text in cautions(self._work):
            warn_caller(text, InputWarning)
        found, values = {"model": self.settings["model"]}, self._work.values[0][1].tolist()
        if len(self._work.keys) > 1:
            each = dict(zip(self._work.given.nodes, values, strict=True))
            found["susceptibility"] = values[0] if self._work.shared else each
        return found

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to beware of, as sentences."""
        return tuple(fit_notes(self._work))

    def predict(self, states: States, steps: int = 1) -> Prediction:
        """Predict the answers in a new discussion, on the scale of the observations.

        Parameters
        ----------
        states : mapping or sequence of float
            The first answers. If the fit had no network, a mapping may name any group of people.
        steps : int, default 1
            The number of rounds after the first.

        Returns
        -------
        Prediction
            Each node's answer, with an interval that holds it with a chance of 95%.

        Raises
        ------
        InputError
            If a state is missing, or is not positive although the fit is for logarithms.
        """
        return predicted(self._work, states, steps, None if self._work.hears_all else self.graph)

    def prediction_table(self) -> Any:
        """Return a DataFrame with one row for each transition.

        Returns
        -------
        pandas.DataFrame
            Its columns are ``run``, ``time`` (the later round), ``node``, the answer ``before``,
            and the ``observed`` and ``predicted`` answers. With `log`, these are logarithms.

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
        work, data = self._work, self._work.data
        numbers = {"before": data.before, "observed": data.after}
        numbers["predicted"] = work.level.predictions()
        labels: Table = {
            "run": [work.runs[k] for k in data.run.tolist()],
            "time": [work.round_of(k + 1) for k in data.time.tolist()],
            "node": [work.given.nodes[k] for k in data.node.tolist()],
        }
        origin = origin_of(self.settings)
        return frame_of(labels | {k: (x * data.unit + origin).tolist() for k, x in numbers.items()})

    def __repr__(self) -> str:
        model, per = self.settings["model"], self.settings["per"]
        return f"<Fit of {model}, per {per}, to {self.transitions:,} transitions>"

    def _blocks(self, top: int | None) -> list[Block]:
        arms = {name: (fit._work, fit._verdicts) for name, fit in (self.by or {}).items()}
        notes = [
            f"in {shown(name)}, {x}"
            for name, fit in (self.by or {}).items()
            for x in fit.notes
            if x not in self.notes
        ]
        return [
            *arm_blocks(arms, self.contrasts or [], top),
            *fit_blocks(self._work, self._verdicts, top),
            *note_lines([*self.notes, *notes]),
        ]

    def _parameter_columns(self) -> Table:
        size = len(self._work.given)
        columns: Table = {"transitions": np.bincount(self._work.data.node, minlength=size).tolist()}
        for key, values, ends in zip(
            self._work.keys, self._work.values[1], self._work.ends, strict=False
        ):
            low, high = np.broadcast_to(ends, (size, 2)).T.tolist()
            columns |= {key: values.tolist(), f"{key}_low": low, f"{key}_high": high}
        for key, free, bound in zip(KEYS, self._work.free_values, self._work.on_bound, strict=True):
            if bound.any():
                columns[f"{key}_unbounded"] = np.broadcast_to(free, size).tolist()
        return columns

    @answer(
        "",
        over="edges",
        data=lambda own, _: {"groups": own._work.groups.count},
        columns=lambda own, _: {"fitted_weight": own._work.edges[1].tolist()},
    )
    def _others(self) -> None:
        return None

    @property
    def _network(self) -> Graph:
        return self._work.given

    def _stored(self) -> dict[str, Any]:
        arms = {name: _inputs(work) for name, work in (self._arms or {}).items()}
        return {"_work": _inputs(self._work), "_arms": None if self._arms is None else arms}

    @classmethod
    def _restored(cls, stored: dict[str, Any]) -> dict[str, Any]:
        arms = stored.get("_arms") and {name: _refitted(x) for name, x in stored["_arms"].items()}
        return {"_work": _refitted(stored["_work"]), "_arms": arms}


def _keyed(work: Findings, values: Floats) -> dict[str, Any]:
    listed = (None if math.isnan(value) else value for value in values.tolist())
    return dict(zip(work.keys, listed, strict=False))


def _inputs(work: Findings) -> dict[str, Any]:
    return {name: getattr(work, name) for name in INPUTS} | {"data": fields_of(work.data)}


def _refitted(stored: Any) -> Findings:
    work = fields_of(stored)
    data = Transitions(**fields_of(work["data"]))
    if (group_of_run := getattr(stored, "group_of_run", None)) is not None:  # of format 4
        data = replace(data, group=group_of_run[data.run])
    return fitted(data, **{name: work[name] for name in INPUTS})


def findings_of(found: Fit) -> Findings:
    return found._work
