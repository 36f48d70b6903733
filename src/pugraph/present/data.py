"""Results as plain data that is strict JSON."""

import math
from typing import Any

from pugraph.analysis.margins import Margin
from pugraph.analysis.sensitivity import EdgeEffect
from pugraph.analysis.summary import Analysis
from pugraph.analysis.transfer import Crossover
from pugraph.design.result import Design
from pugraph.display import plain_data


def _number(value: float | None) -> float | str | None:
    """Null means unbounded, so a number that cannot be vouched for needs another spelling."""
    if value is None or math.isinf(value):
        return None
    return "unknown" if math.isnan(value) else value


def margin_data(margin: Margin) -> dict[str, Any]:
    numbers = ("weight", "margin_down", "frequency_down", "margin_up", "frequency_up")
    names = {"source": str(margin.source), "target": str(margin.target)}
    return names | {key: _number(getattr(margin, key)) for key in numbers}


@plain_data.register
def analysis_data(result: Analysis) -> dict[str, Any]:
    edges = [margin_data(margin) for margin in result.margins]  # first, as it may refuse
    shares, names = result.influence, result.graph.names
    data: dict[str, Any] = {
        "converges": result.converges,
        "verdict": result.verdict.kind,
        "reason": result.reason,
        "groups": [list(map(str, group)) for group in result.verdict.groups],
        "influence": None,
        "log10_influence": {},
    }
    if shares is not None:
        data["influence"] = dict(zip(names, shares.shares.tolist(), strict=True))
        data["log10_influence"] = {
            names[k]: float(shares.log10[k]) for k in shares.underflowed.nonzero()[0].tolist()
        }
    for key in ("consensus_value", "outside_hull", "rate", "max_delay", "max_step"):
        data[key] = getattr(result, key)
    return data | {"edges": edges, "notes": list(result.notes)}


@plain_data.register
def design_data(design: Design) -> dict[str, Any]:
    return {
        "found": True,
        "consensus_value": design.consensus_value,
        "rate": design.rate,
        "weakest_margin": None if design.weakest is None else design.weakest.least,
        "weakest_edge": None if design.weakest is None else margin_data(design.weakest),
        "negative_edges": design.negative_edges,
        "notes": list(design.notes),
    }


def edge_data(
    margin: Margin, crossovers: tuple[Crossover, ...], effect: EdgeEffect | None
) -> dict[str, Any]:
    return margin_data(margin) | {
        "crossovers": [
            {
                "frequency": _number(crossover.frequency),
                "response": crossover.response,
                "weight_change": _number(crossover.weight_change),
                "certain": crossover.certain,
            }
            for crossover in crossovers
        ],
        "sensitivity": None if effect is None else effect.sensitivity,
        "value_range": None if effect is None else list(map(_number, effect.value_range)),
    }
