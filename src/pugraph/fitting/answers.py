"""Observed answers, matched with the nodes of a network."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from pugraph.analysis.simulation import Trajectory
from pugraph.errors import InputError
from pugraph.fitting.layout import Asked, Layout
from pugraph.fitting.missing_codes import warn_of_codes
from pugraph.fitting.reading import Contents, fault, file_cells, frame_cells
from pugraph.fitting.rounds import rounds_of
from pugraph.graph import Graph
from pugraph.input_rules.context import Context
from pugraph.input_rules.frames import is_frame
from pugraph.input_rules.names import respeller, warn_of_lookalikes
from pugraph.input_rules.options import ReadOptions
from pugraph.input_rules.weights import warn_of_idle_codes
from pugraph.io.asking import read_with
from pugraph.io.snapshots import natural_order
from pugraph.io.tables.keyed import Coded
from pugraph.nodes import shown, some_names
from pugraph.support.arrays import Array, Flags, Floats
from pugraph.support.option_names import option

Observed = str | os.PathLike[str] | Trajectory | Sequence[Trajectory] | Any
"""The last stands for a DataFrame."""


@dataclass(frozen=True)
class Answers:
    """One entry for each cell of a node in the network. A missing answer is ``nan``."""

    network: Graph
    """The nodes. If no network was given, they are those who answer, and there are no edges."""
    runs: list[str]
    times: Array
    """The distinct times, in rising order."""
    labels: list[str] | None
    """The text of each time, if they were ranked."""
    is_wide: bool
    run: Array
    time: Array
    node: Array
    value: Floats
    group: Array | None
    """Each answer's independent group, if those were named."""
    arm: Array | None
    arms: dict[str, int]
    """The arms of an experiment, each with its number of cells from nodes outside the network."""
    left_out: dict[str, int]
    """How many cells were left out, by the reason."""
    refuse_repeat: Callable[[int, int, int], NoReturn]
    """Raises the error for a run, a time and a node that have two entries."""
    listens: Flags | None = None
    """If given, the other answers are only heard."""


def ranks(keys: Array, size: int) -> tuple[Array, Array]:
    """The distinct `keys`, which lie below `size`, and the place of each key among them."""
    if size > 8 * keys.size:
        return np.unique(keys, return_inverse=True)
    seen = np.zeros(size, bool)
    seen[keys] = True
    distinct = np.flatnonzero(seen)
    return distinct, keys if distinct.size == size else (np.cumsum(seen, dtype=np.intc) - 1)[keys]


def read_answers(
    graph: Graph | None, observed: Observed, asked: Asked, options: ReadOptions, rank: bool
) -> Answers:
    nodes = None if graph is None else set(graph.names)
    if isinstance(observed, str | os.PathLike):
        return read_with(
            lambda file: _matched(file, file_cells(file, asked, nodes), graph, rank),
            observed,
            options,
        )
    source, runs = Context(options), [observed] if isinstance(observed, Trajectory) else observed
    if is_frame(observed):
        contents = frame_cells(source, observed, asked, nodes)
    elif isinstance(runs, list | tuple) and runs and all(isinstance(r, Trajectory) for r in runs):
        contents = _stacked(runs, asked)
    else:
        raise InputError(
            "the observations must be a file, a DataFrame, a Trajectory or a list of trajectories, "
            f"and not {type(observed).__name__}"
        )
    found = _matched(source, contents, graph, rank)
    source.tell()
    return found


def _stacked(runs: Sequence[Trajectory], asked: Asked) -> Contents:
    """Trajectories as one long table."""
    if asked.by is not None:
        raise InputError(f"{option('by')} names a column, so the observations must be a table")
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


def _selected(source: Context, table: Contents) -> Contents:
    """The rows that the option `where` keeps, less any that are empty."""
    keep = table.matching(table.layout.where, table.layout.headings)
    if table.layout.where:
        source.note(f"kept {int(keep.sum()):,} of {keep.size:,} rows of the observations")
    for k, (texts, codes) in table.keys.items():
        if "" in texts and k not in table.layout.where:
            keep &= (codes != texts.index("")) | ~np.isnan(table.values).all(axis=1)
            if (bare := keep & (codes == texts.index(""))).any():
                cause = f"an answer has nothing in the column {shown(table.layout.headings[k])}"
                raise fault(table, int(bare.argmax()), cause)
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


def _names(table: Contents, within_groups: bool) -> Coded:
    """The names of the nodes, and places among them that broadcast against the values."""
    layout = table.layout
    if layout.node is None:
        names, codes = [layout.headings[k] for k in layout.values], np.arange(len(layout.values))
    else:
        names, codes = table.keys[layout.node][0], table.keys[layout.node][1][:, None]
    if within_groups and layout.group:
        groups, group = _together(table, layout.group)
        keys = group[:, None] * np.int64(len(names)) + codes
        pairs, places = ranks(keys.ravel(), len(groups) * len(names))
        if pairs.size > len(names):
            both = (divmod(pair, len(names)) for pair in pairs.tolist())
            return [f"{groups[a]}, {names[b]}" for a, b in both], places.reshape(keys.shape)
    return names, codes


def _nodes(source: Context, table: Contents, graph: Graph | None) -> tuple[Graph, Array]:
    """Each cell's node, which is -1 if the network lacks it."""
    names, codes = _names(table, graph is None)
    if graph is None:
        if len(set(names)) < max(len(names), 2):
            raise InputError("without a network, the answers need two or more distinct names")
        warn_of_lookalikes(source, names)
        graph = Graph(natural_order(names), [], [], [])
    nodes = {name: k for k, name in enumerate(graph.names)}
    respell = respeller(nodes)
    node = np.array([nodes.get(respell(name), -1) for name in names], np.intc)[codes]
    if (node < 0).all():
        cause = f"no answer is from a node of the network, such as {shown(next(iter(nodes)))}"
        raise fault(table, 0, f"{cause}. They are from {some_names(names, len(names))}")
    if strangers := [name for name in names if respell(name) not in nodes]:
        listed = some_names(strangers, len(strangers))
        source.note(f"left out the answers of nodes that are not in the network: {listed}")
        warn_of_lookalikes(source, [*nodes, *strangers])
    return graph, node


def _divides_runs(graph: Graph, label: Array, run: Array, time: Array, node: Array) -> bool:
    """Whether each `label` has runs of its own. It must not hide anybody's neighbours, so it does
    only if no edge joins two labels, or if the same nodes answer under several at once."""
    label, run, time, node = (x[node >= 0] for x in (label, run, time, node))
    of_run, of_node = np.zeros(run.max() + 1, np.intc), np.full(len(graph), -1, np.intc)
    of_run[run], of_node[node] = label, label
    if (of_run[run] == label).all():
        return True
    if (of_node[node] == label).all():
        first, second = of_node[graph.sources], of_node[graph.targets]
        return not ((first != second) & (first >= 0) & (second >= 0)).any()
    slots = ranks(run * np.int64(time.max() + 1) + time, of_run.size * (int(time.max()) + 1))[1]
    return np.unique(slots * np.int64(len(graph)) + node).size < node.size


def _matched(source: Context, table: Contents, given: Graph | None, rank: bool) -> Answers:
    warn_of_idle_codes(source)
    table, layout = _selected(source, table), table.layout
    if not table.values.size:
        raise InputError("the observations have no rows")
    graph, node = _nodes(source, table, given)
    times, time, labels = rounds_of(source, table, rank)
    for noun, columns in (("run", layout.run), ("group", layout.group), ("arm", layout.by)):
        for k in columns:
            warn_of_lookalikes(source, table.keys[k][0], noun)

    def spread(of_rows: Array) -> Array:
        return np.broadcast_to(of_rows[:, None], table.values.shape)

    time, node = (np.broadcast_to(x, table.values.shape) for x in (time, node))
    keys, (runs, run) = layout.run, _together(table, layout.run)
    named = [_together(table, list(own)) if own else None for own in (layout.group, layout.by)]
    for own, coded in zip((layout.group, layout.by), named, strict=True):
        if coded is None or set(own) <= set(keys):
            continue
        if given is None or _divides_runs(graph, spread(coded[1]), spread(run), time, node):
            keys = [*own, *keys]
    if keys != layout.run or layout.group:
        runs, run = _together(table, [*(k for k in layout.group if k in keys), *keys])
    cells, known = (spread(run), time, node, table.values), node >= 0
    others = int(known.size - known.sum())
    table, path, arms = replace(table, keys={}), source.path, {}
    if named[1] is not None:
        strangers = np.bincount(named[1][1], (~known).sum(axis=1))
        arms = dict(zip(named[1][0], map(int, strangers), strict=True))

    def refuse_repeat(*wanted: int) -> NoReturn:
        same = np.all([column == k for column, k in zip(cells, wanted, strict=False)], axis=0)
        first, second = np.nonzero(same)[0][:2].tolist()
        place = "" if table.lines is None else f", as on line {table.lines[first]}"
        cause = f"node {shown(graph.names[wanted[2]])} answers twice in one round{place}"
        cause += f". If there are several runs, name their columns with {option('run')}"
        if layout.unused:
            cause += f". Not used: {some_names(layout.unused, len(layout.unused), 12)}"
        raise InputError(cause, path, fault(table, second, cause).line)

    def kept(column: Array) -> Array:
        return column[known] if others else column.ravel()

    group, arm = (None if coded is None else kept(spread(coded[1])) for coded in named)
    run, time, node, value = map(kept, cells)
    warn_of_codes(source, value)
    about = graph, runs, times, labels, layout.time is None
    left_out = {"not_in_network": others}
    return Answers(*about, run, time, node, value, group, arm, arms, left_out, refuse_repeat)


def of_arm(answers: Answers, name: str) -> Answers:
    """The answers of one arm, with those from other arms that its nodes hear."""
    own, graph = np.asarray(answers.arm == list(answers.arms).index(name)), answers.network
    heard = graph.targets[np.isin(graph.sources, answers.node[own])]
    kept = own | (np.isin(answers.node, heard) & np.isin(answers.run, answers.run[own]))
    return replace(
        answers,
        run=answers.run[kept],
        time=answers.time[kept],
        node=answers.node[kept],
        value=answers.value[kept],
        group=None if answers.group is None else answers.group[kept],
        arm=None,
        listens=own[kept],
        left_out={"not_in_network": answers.arms[name]},
    )
