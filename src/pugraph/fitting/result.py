"""A fitted model: its parameters, how well it predicts, and what to beware of."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pugraph.fitting.findings import INPUTS, KEYS, Findings, fitted
from pugraph.fitting.transitions import Transitions
from pugraph.fitting.wording import fit_blocks, fit_notes
from pugraph.graph import Graph, Node, with_self_weights
from pugraph.present.answers import answer
from pugraph.present.blocks import Block, note_lines
from pugraph.present.data import plain
from pugraph.present.display import frame_of
from pugraph.present.result import Tabular
from pugraph.present.tables import Table
from pugraph.support.arrays import Floats
from pugraph.support.cache import cached_property
from pugraph.support.pickling import fields_of

Interval = tuple[float, float] | None


def _by_name(found: "Fit", value: Any, absent: str | None = "unknown") -> Any:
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
        given = self._work.given
        own = np.where(np.diff(self._work.data.rows.indptr) > 0, self._work.values[0][0], 1)
        return with_self_weights(given, self._work.edges[0], own).described(None, given.attributes)

    @property
    def options(self) -> dict[str, Any]:
        """The model and its susceptibilities, as keyword arguments to go with `graph` into
        `simulate`, `outcome` or `levers`."""
        found, values = {"model": self.settings["model"]}, self._work.values[0][1].tolist()
        if len(self._work.keys) > 1:
            each = dict(zip(self._work.given.nodes, values, strict=True))
            found["susceptibility"] = values[0] if self._work.shared else each
        return found

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to beware of, as sentences."""
        return tuple(fit_notes(self._work))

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
            "time": (work.times[data.time] + 1).tolist(),
            "node": [work.given.nodes[k] for k in data.node.tolist()],
        }
        return frame_of(labels | {key: (x * data.unit).tolist() for key, x in numbers.items()})

    def __repr__(self) -> str:
        model, per = self.settings["model"], self.settings["per"]
        return f"<Fit of {model}, per {per}, to {self.transitions:,} transitions>"

    def _blocks(self, top: int | None) -> list[Block]:
        return fit_blocks(self._work, top) + note_lines(self.notes)

    def _parameter_columns(self) -> Table:
        size = len(self._work.given)
        columns: Table = {"transitions": np.bincount(self._work.data.node, minlength=size).tolist()}
        for key, values, ends in zip(
            self._work.keys, self._work.values[1], self._work.ends, strict=False
        ):
            low, high = np.broadcast_to(ends, (size, 2)).T.tolist()
            columns |= {key: values.tolist(), f"{key}_low": low, f"{key}_high": high}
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
        inputs = {name: getattr(self._work, name) for name in INPUTS}
        return {"_work": inputs | {"data": fields_of(self._work.data)}}

    @classmethod
    def _restored(cls, stored: dict[str, Any]) -> dict[str, Any]:
        work = fields_of(stored["_work"])
        data = Transitions(**fields_of(work["data"]))
        return {"_work": fitted(data, **{name: work[name] for name in INPUTS})}


def changes(found: Fit) -> tuple[Floats, Floats]:
    return found._work.changes()
