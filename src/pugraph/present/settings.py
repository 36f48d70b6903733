"""The settings that decided an answer, as data and in words."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from pugraph.graph import Graph
from pugraph.models import all_models
from pugraph.present.blocks import number, printable
from pugraph.version import VERSION

Settings = Mapping[str, Any]
LISTED = 6
"""A sentence names at most this many items of one setting."""
_STATED_ELSEWHERE = frozenset(("arrows", "model", "susceptibility", "measure", "aim", "accuracy"))
_ONLY_CHOOSE_ANSWERS = frozenset(("margins_up_to", "speeds", "sensitivity", "spectrum", "prove"))
_SUSCEPTIBILITIES = {
    "degree": "degree, which is d / (1 + d) for a node whose absolute weights sum to d",
    "self": "self, which is 1 minus each node's normalised self-weight",
}


def _in_force(graph: Graph, own: Settings) -> dict[str, Any]:
    """The arguments of a question, and then the options with which its inputs were read."""
    return {**own, **({} if graph.reading is None else graph.reading.settings)}


def settings_data(graph: Graph, own: Settings) -> dict[str, Any]:
    """Every setting as strict JSON, with the defaults and the version."""
    data = {"version": VERSION} | _in_force(graph, own)
    if data.get("edges"):
        data["edges"] = [list(map(str, edge)) for edge in data["edges"]]
    if data.get("hold"):
        data["hold"] = list(map(str, data["hold"]))
    if isinstance(data.get("susceptibility"), np.ndarray):
        data["susceptibility"] = dict(zip(graph.names, own["susceptibility"].tolist(), strict=True))
    return {name: _plain(value) for name, value in data.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, Integral):
        return value
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else str(value)


def settings_line(graph: Graph, own: Settings) -> str:
    """The settings that were given and that no other line states; empty if there are none."""
    stated = [
        f"{name.replace('_', '-')} = {_words(value)}"
        for name, value in _in_force(graph, own).items()
        if name not in _STATED_ELSEWHERE | _ONLY_CHOOSE_ANSWERS and _is_given(name, value)
    ]
    return printable(f"Settings: {'; '.join(stated)}.") if stated else ""


def _is_given(name: str, value: Any) -> bool:
    if value is False:  # for these three the default is None, and False is a choice
        return name.removeprefix("states_") in ("undirected", "header", "comments")
    if isinstance(value, list | tuple):
        return bool(value)
    return value is not None and (name, value) != ("method", "auto")


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        value = [f"{key}: {_words(item)}" for key, item in value.items()]
    if not isinstance(value, list | tuple):
        return f"{value:.10g}" if isinstance(value, float) else str(value)
    items = (
        " -> ".join(map(str, item)) if isinstance(item, tuple) else _words(item)
        for item in value[:LISTED]
    )
    return ", ".join(items) + f" and {len(value) - LISTED:,} more" * (len(value) > LISTED)


def model_line(graph: Graph, own: Settings) -> str:
    """The model and its update rule, with the susceptibility if it has one."""
    model = all_models()[own["model"]]
    text = f"Model: {model.name}, {model.update}."
    if not model.takes_susceptibility:
        return text
    given = own["susceptibility"]
    if isinstance(given, str):
        words = _SUSCEPTIBILITIES[given]
    elif isinstance(given, np.ndarray):
        file = _in_force(graph, own)["susceptibility"]
        words = f"one for each node, from {number(given.min())} to {number(given.max())}"
        words += f", as given in {printable(file)}" if isinstance(file, str) else ""
    else:
        words = f"{_words(float(given))} for every node"
    return f"{text} Susceptibility: {words}."
