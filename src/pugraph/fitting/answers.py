"""Observed answers, matched with the nodes of a network."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from pugraph.analysis.simulation import Trajectory
from pugraph.errors import InputError
from pugraph.fitting.layout import Asked, Layout
from pugraph.fitting.reading import Contents, file_cells, frame_cells
from pugraph.graph import Graph
from pugraph.input_rules.context import Context
from pugraph.input_rules.frames import is_frame
from pugraph.input_rules.names import respeller, warn_of_lookalikes
from pugraph.input_rules.numbers import value_of
from pugraph.input_rules.options import ReadOptions
from pugraph.input_rules.weights import finder, warn_of_idle_codes
from pugraph.io.asking import read_with
from pugraph.io.tables.keyed import Coded
from pugraph.nodes import shown, some_names
from pugraph.support.arrays import Array, Floats
from pugraph.support.option_names import option

Observed = str | os.PathLike[str] | Trajectory | Sequence[Trajectory] | Any
"""The last stands for a DataFrame."""
_LATEST = 2**53


@dataclass(frozen=True)
class Answers:
    """One entry for each cell of a node in the network. A missing answer is ``nan``."""

    runs: list[str]
    times: Array
    """The distinct times, in rising order."""
    run: Array
    time: Array
    node: Array
    value: Floats
    group_of_run: Array | None
    left_out: dict[str, int]
    """How many cells were left out, by the reason."""
    refuse_repeat: Callable[[int, int, int], NoReturn]
    """Raises the error for a run, a time and a node that have two entries."""


def ranks(keys: Array, size: int) -> tuple[Array, Array]:
    """The distinct `keys`, which lie below `size`, and the place of each key among them."""
    if size > 8 * keys.size:
        return np.unique(keys, return_inverse=True)
    seen = np.zeros(size, bool)
    seen[keys] = True
    distinct = np.flatnonzero(seen)
    return distinct, keys if distinct.size == size else (np.cumsum(seen, dtype=np.intc) - 1)[keys]


def read_answers(graph: Graph, observed: Observed, asked: Asked, options: ReadOptions) -> Answers:
    nodes = {name: k for k, name in enumerate(graph.names)}
    if isinstance(observed, str | os.PathLike):
        return read_with(
            lambda file: _matched(file, file_cells(file, asked, nodes), nodes), observed, options
        )
    source, runs = Context(options), [observed] if isinstance(observed, Trajectory) else observed
    if is_frame(observed):
        contents = frame_cells(source, observed, asked, nodes)
    elif isinstance(runs, list | tuple) and runs and all(isinstance(r, Trajectory) for r in runs):
        contents = _stacked(runs)
    else:
        raise InputError(
            "the observations must be a file, a DataFrame, a Trajectory or a list of trajectories, "
            f"and not {type(observed).__name__}"
        )
    found = _matched(source, contents, nodes)
    source.tell()
    return found


def _stacked(runs: Sequence[Trajectory]) -> Contents:
    """Trajectories as one long table."""
    index: dict[str, int] = {}
    places = [[index.setdefault(str(node), len(index)) for node in run.nodes] for run in runs]
    times, time = np.unique(
        np.concatenate([np.repeat(run.times, len(run.nodes)) for run in runs]), return_inverse=True
    )
    numbers = np.arange(len(runs))
    keys: dict[int, Coded] = {
        0: (list(map(str, numbers)), np.repeat(numbers, [run.states.size for run in runs])),
        1: (list(map(str, times)), time),
        2: (
            list(index),
            np.concatenate([np.tile(p, len(r.times)) for p, r in zip(places, runs, strict=True)]),
        ),
    }
    values = np.concatenate([run.states.ravel() for run in runs])[:, None]
    layout = Layout(["run", "time", "node", "value"], [0], [], 1, 2, [3], {})
    return Contents(keys, values, None, layout)


def _fault(table: Contents, row: int, cause: str) -> InputError:
    if table.lines is None:
        return InputError(cause)
    return InputError(cause, line=int(table.lines[row]))


def _selected(source: Context, table: Contents) -> Contents:
    """The rows that the option `where` keeps, less any that are empty."""
    keep = np.ones(len(table.values), bool)
    for k, wanted in table.layout.where.items():
        (texts, codes), find = table.keys[k], finder(wanted)
        keep &= np.array([find(text) is not None for text in texts])[codes]
        if not keep.any():
            asked = f"{table.layout.headings[k]}={wanted[0]}"
            raise InputError(f"no row has {asked}. The rows have {some_names(texts, len(texts))}")
    if table.layout.where:
        source.note(f"kept {int(keep.sum()):,} of {keep.size:,} rows of the observations")
    for k, (texts, codes) in table.keys.items():
        if "" in texts and k not in table.layout.where:
            keep &= (codes != texts.index("")) | ~np.isnan(table.values).all(axis=1)
            if (bare := keep & (codes == texts.index(""))).any():
                cause = f"an answer has nothing in the column {shown(table.layout.headings[k])}"
                raise _fault(table, int(bare.argmax()), cause)
    if keep.all():
        return table
    keys = {}
    for k, (texts, codes) in table.keys.items():
        left, places = ranks(codes[keep], len(texts))
        keys[k] = [texts[at] for at in left.tolist()], places
    lines = None if table.lines is None else np.asarray(table.lines)[keep].data
    return replace(table, keys=keys, values=table.values[keep], lines=lines)


def _together(table: Contents, columns: list[int]) -> Coded:
    """Each row's label from several columns. Labels are sorted, so the rows' order is moot."""
    labels = [""]
    codes: Array = np.zeros(len(table.values), np.intc)
    for k in dict.fromkeys(columns):
        texts, own = table.keys[k]
        keys = own if len(labels) == 1 else codes * np.int64(len(texts)) + own
        pairs, codes = ranks(keys, len(labels) * len(texts))
        parts = (divmod(pair, len(texts)) for pair in pairs.tolist())
        labels = [f"{labels[a]}, {texts[b]}" if labels[a] else texts[b] for a, b in parts]
    order = sorted(range(len(labels)), key=labels.__getitem__)
    return [labels[k] for k in order], np.argsort(order).astype(np.intc)[codes]


def _times(table: Contents) -> tuple[Array, Array]:
    """The distinct times, and an array of places among them that broadcasts against the values."""
    if table.layout.time is None:
        rounds = np.arange(len(table.layout.values), dtype=np.intc)
        return rounds, rounds
    texts, codes = table.keys[table.layout.time]
    numbers = list(map(value_of, texts))
    for k, number in enumerate(numbers):
        if number is None or number % 1 or abs(number) > _LATEST:
            cause = f"the time {shown(texts[k])} is not a whole number, but times count the rounds"
            raise _fault(table, int((codes == k).argmax()), cause)
    times, places = np.unique(np.array(numbers, np.int64), return_inverse=True)
    return times, places.astype(np.intc)[codes][:, None]


def _matched(source: Context, table: Contents, nodes: dict[str, int]) -> Answers:
    warn_of_idle_codes(source)
    table, layout = _selected(source, table), table.layout
    if not table.values.size:
        raise InputError("the observations have no rows")
    if layout.node is None:
        names, codes = [layout.headings[k] for k in layout.values], np.arange(len(layout.values))
    else:
        names, codes = table.keys[layout.node][0], table.keys[layout.node][1][:, None]
    respell = respeller(nodes)
    node = np.array([nodes.get(respell(name), -1) for name in names], np.intc)[codes]
    if (node < 0).all():
        cause = f"no answer is from a node of the network, such as {shown(next(iter(nodes)))}"
        raise _fault(table, 0, f"{cause}. They are from {some_names(names, len(names))}")
    if strangers := [name for name in names if respell(name) not in nodes]:
        listed = some_names(strangers, len(strangers))
        source.note(f"left out the answers of nodes that are not in the network: {listed}")
        warn_of_lookalikes(source, [*nodes, *strangers])
    runs, run = _together(table, [*layout.group, *layout.run])
    times, time = _times(table)
    group_of_run = None
    if layout.group:
        group_of_run = np.zeros(len(runs), np.intc)
        group_of_run[run] = _together(table, layout.group)[1]
    cells = np.broadcast_arrays(run[:, None], time, node, table.values)
    known = cells[2] >= 0
    others = int(known.size - known.sum())
    table, path = replace(table, keys={}), source.path

    def refuse_repeat(*wanted: int) -> NoReturn:
        same = np.all([column == k for column, k in zip(cells, wanted, strict=False)], axis=0)
        first, second = np.nonzero(same)[0][:2].tolist()
        place = "" if table.lines is None else f", as on line {table.lines[first]}"
        cause = f"node {shown(list(nodes)[wanted[2]])} answers twice in one round{place}"
        cause += f". If there are several runs, name their columns with {option('run')}"
        if layout.unused:
            cause += f". Not used: {some_names(layout.unused, len(layout.unused), 12)}"
        raise InputError(cause, path, _fault(table, second, cause).line)

    run, time, node, value = (column[known] if others else column.ravel() for column in cells)
    left_out = {"not_in_network": others}
    return Answers(runs, times, run, time, node, value, group_of_run, left_out, refuse_repeat)
