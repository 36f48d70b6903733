"""What is said of a model: its name, its susceptibilities, and what it did to the weights."""

from typing import Any

import numpy as np

from pugraph.graph import Graph
from pugraph.models import adjustments_of, all_models
from pugraph.present.blocks import number, printable
from pugraph.present.reading import provenance_data
from pugraph.present.settings import Settings, in_force, in_words

_SUSCEPTIBILITIES = {
    "degree": "degree, which is d / (1 + d) for a node whose absolute weights sum to d",
    "self": "self, which is 1 minus each node's normalised self-weight",
}


def model_line(graph: Graph, own: Settings) -> str:
    """The model and its update rule, and what it did to the weights."""
    return " ".join([_rule(graph, own), *adjustments_of(graph, own["model"])])


def model_data(graph: Graph, own: Settings) -> dict[str, Any]:
    """The JSON keys that say how the network was read, and what the model did to it."""
    return provenance_data(graph, own) | {"adjustments": list(adjustments_of(graph, own["model"]))}


def _rule(graph: Graph, own: Settings) -> str:
    model = all_models()[own["model"]]
    text = f"Model: {model.name}, {model.update}."
    if not model.takes_susceptibility:
        return text
    given = own["susceptibility"]
    if isinstance(given, str):
        words = _SUSCEPTIBILITIES[given]
    elif isinstance(given, np.ndarray):
        file = in_force(graph, own)["susceptibility"]
        words = f"one for each node, from {number(given.min())} to {number(given.max())}"
        words += f", as given in {printable(file)}" if isinstance(file, str) else ""
    else:
        words = f"{in_words(float(given))} for every node"
    return f"{text} Susceptibility: {words}."
