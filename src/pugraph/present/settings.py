"""The settings that decided an answer, as data and in words."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from pugraph.present.blocks import printable
from pugraph.present.network import Network
from pugraph.version import VERSION

Settings = Mapping[str, Any]
LISTED = 6
"""A sentence names at most this many items of one setting."""
_STATED_ELSEWHERE = frozenset(
    (
        "arrows",
        "model",
        "susceptibility",
        "measure",
        "aim",
        "accuracy",
        "tolerance",
        "variances",
        "to",
    )
)
_ONLY_CHOOSE_ANSWERS = frozenset(("margins_up_to", "speeds", "sensitivity", "spectrum", "prove"))


def in_force(graph: Network, own: Settings) -> dict[str, Any]:
    """The arguments of a question, and then the options with which its inputs were read."""
    return {**own, **({} if graph.reading is None else graph.reading.settings)}


def settings_data(graph: Network, own: Settings) -> dict[str, Any]:
    """Every setting as strict JSON, with the defaults and the version."""
    data = {"version": VERSION} | in_force(graph, own)
    if data.get("edges"):
        data["edges"] = [list(map(str, edge)) for edge in data["edges"]]
    for name, value in data.items():
        if name in ("hold", "to"):
            data[name] = list(map(str, value))
        elif isinstance(value, np.ndarray):
            data[name] = dict(zip(graph.names, value.tolist(), strict=True))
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


def settings_line(graph: Network, own: Settings) -> str:
    """The settings that were given and that no other line states; empty if there are none."""
    stated = [
        f"{name.replace('_', '-')} = {in_words(value)}"
        for name, value in in_force(graph, own).items()
        if name not in _STATED_ELSEWHERE | _ONLY_CHOOSE_ANSWERS and _is_given(name, value)
    ]
    return printable(f"Settings: {'; '.join(stated)}.") if stated else ""


def _is_given(name: str, value: Any) -> bool:
    if value is False:  # for these three the default is None, and False is a choice
        return name.rpartition("_")[2] in ("undirected", "header", "comments")
    if isinstance(value, list | tuple):
        return bool(value)
    return value is not None and (name, value) != ("method", "auto")


def in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        value = [f"{key}: {in_words(item)}" for key, item in value.items()]
    if not isinstance(value, list | tuple):
        return f"{value:.10g}" if isinstance(value, float) else str(value)
    items = (
        " -> ".join(map(str, item)) if isinstance(item, tuple) else in_words(item)
        for item in value[:LISTED]
    )
    return ", ".join(items) + f" and {len(value) - LISTED:,} more" * (len(value) > LISTED)
