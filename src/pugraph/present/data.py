"""Results as plain data that is strict JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pugraph.analysis.growth import Camps
from pugraph.analysis.influence import Influence
from pugraph.analysis.margins import Margin
from pugraph.analysis.outcome import Change, Outcome
from pugraph.analysis.proof import Proof
from pugraph.analysis.robust import Robustness
from pugraph.analysis.sensitivity import EdgeEffect, Sensitivities
from pugraph.analysis.summary import Analysis
from pugraph.analysis.transfer import Crossover
from pugraph.arrays import Floats
from pugraph.design.result import Design
from pugraph.display import plain_data
from pugraph.graph import Graph, Node
from pugraph.limits import FACTOR_EDGES
from pugraph.nodes import LISTED
from pugraph.present.reading import provenance_data
from pugraph.present.spectrum import spectrum_data


def plain_number(value: float | None) -> float | str | None:
    """Null means unbounded, so a number that cannot be vouched for needs another spelling."""
    if value is None or math.isinf(value):
        return None
    return "unknown" if math.isnan(value) else value


def margin_data(margin: Margin) -> dict[str, Any]:
    numbers = ("weight", "margin_down", "frequency_down", "margin_up", "frequency_up")
    names = {"source": str(margin.source), "target": str(margin.target)}
    data = names | {key: plain_number(getattr(margin, key)) for key in numbers}
    if margin.bounds_down is None:
        return data
    return data | {
        "bounds_down": _bounds(margin.bounds_down),
        "bounds_up": _bounds(margin.bounds_up),
    }


def _bounds(bounds: tuple[float, float] | None) -> list[float | str | None] | None:
    return None if bounds is None else list(map(plain_number, bounds))


def by_node(graph: Graph, values: Floats | None) -> dict[str, Any] | None:
    if values is None:
        return None
    listed = values.tolist() if math.isfinite(values.sum()) else map(plain_number, values.tolist())
    return dict(zip(graph.names, listed, strict=True))


def _shares(graph: Graph, shares: Influence | None) -> dict[str, Any] | None:
    return None if shares is None else by_node(graph, shares.shares)


def named_rows(rows: Sequence[Any], names: int = 2) -> list[dict[str, Any]]:
    """Named tuples that start with so many `names` of nodes."""
    return [
        dict(
            zip(row._fields, [*map(str, row[:names]), *map(plain_number, row[names:])], strict=True)
        )
        for row in rows
    ]


def camps_data(camps: Camps | None) -> list[list[str]] | None:
    return None if camps is None else [list(map(str, side)) for side in (camps.first, camps.second)]


def _sensitivity(found: Sensitivities | None) -> list[dict[str, Any]] | None:
    if found is None:
        return None
    graph, order = found.graph, found.ranking
    columns = graph.sources, graph.targets, graph.weights, found.slopes
    return [
        {
            "source": graph.names[i],
            "target": graph.names[j],
            "weight": w,
            "sensitivity": plain_number(s),
        }
        for i, j, w, s in zip(*(column[order].tolist() for column in columns), strict=True)
    ]


def _proof(proof: Proof) -> dict[str, Any]:
    shares = {str(node): _bounds(bounds) for node, bounds in proof.influence_bounds.items()}
    bounds = {name: _bounds(ends) for name, ends in proof.bounds.items()}
    return {"proved": proof.proved, "bounds": bounds | ({"influence": shares} if shares else {})}


@plain_data.register
def analysis_data(result: Analysis) -> dict[str, Any]:
    edges = [margin_data(margin) for margin in result.margins]  # first, as it may refuse
    shares, graph, groups = result.influence, result.graph, result.verdict.groups
    lost = [] if shares is None else shares.underflowed.nonzero()[0].tolist()
    data: dict[str, Any] = {
        "converges": result.converges,
        "verdict": result.verdict.kind,
        "reason": result.reason,
        "groups": [
            list(map(str, group)) for group in (groups[:1000] if len(groups) > LISTED else groups)
        ],
        "group_count": len(groups),
        "growth_rate": result.growth_rate,
        "culprits": named_rows(result.culprits),
        "camps": camps_data(result.camps),
        "balanced": (not (graph.weights < 0).any() and not (graph.self_weights < 0).any())
        or result.balance is not None,
        "influence": _shares(graph, shares),
        "log10_influence": {graph.names[k]: float(shares.log10[k]) for k in lost if shares},
    }
    for key in ("consensus_value", "outside_hull", "rate", "max_delay", "max_step"):
        data[key] = getattr(result, key)
    for key, limit in (("safe_delay", result.max_delay), ("safe_step", result.max_step)):
        data[key] = getattr(result, key) if limit is None else None
    data["edges"] = edges
    data["sensitivity"] = _sensitivity(result.sensitivities) if result.shows_sensitivity else None
    data |= spectrum_data(graph, result.eigenvalues) if result.spectrum else {}
    data |= {} if result.proof is None else _proof(result.proof)
    data |= provenance_data(graph, result.settings)
    return data | {"unconfirmed": list(result.unconfirmed), "notes": list(result.notes)}


def _change(change: Change | None) -> dict[str, Any] | None:
    return (
        None
        if change is None
        else {"start": plain_number(change.start), "limit": plain_number(change.limit)}
    )


def _limits(found: Outcome) -> dict[str, Any]:
    return {
        "final": by_node(found.graph, found.limits),
        "polarisation": _change(found.polarisation),
        "disagreement": _change(found.disagreement),
    }


def shown_factor(found: Outcome) -> float | None:
    """Unasked, it is left out where it would take many times as long as the limits."""
    if found.graph.weights.size > FACTOR_EDGES and found.settling.dynamics.discrete:
        found.settling.note(
            "the convergence factor is skipped on a network of this size. In Python, "
            "Outcome.factor computes it"
        )
        return None
    return found.factor


def outcomes_data(found: Mapping[str, Outcome], nodes: Sequence[Node] = ()) -> dict[str, Any]:
    """The first start's answers, and if there are several, each one's under ``outcomes``."""
    first = next(iter(found.values()))
    data = {
        "settles": first.settles,
        "model": first.model,
        "held": list(map(str, first.held)),
        "reason": first.reason,
        **_limits(first),
    }
    data |= {
        "influence": _shares(first.graph, first.influence),
        "rate": first.rate,
        "factor": shown_factor(first),
    }
    if len(found) > 1:
        data["outcomes"] = {name: _limits(one) for name, one in found.items()}
    if nodes:
        origins = {str(n): _shares(first.graph, first.origins(n)) for n in nodes if first.settles}
        data["origins"] = origins or None
    data |= provenance_data(first.graph, first.settings)
    return data | {"unconfirmed": list(first.unconfirmed), "notes": list(first.notes)}


@plain_data.register
def outcome_data(found: Outcome) -> dict[str, Any]:
    return outcomes_data({"": found})


@plain_data.register
def robustness_data(found: Robustness) -> dict[str, Any]:
    return {
        "converges": found.verdict.converges,
        "negative_scale": plain_number(found.negative_scale),
        "safe": None if found.joint is None else plain_number(found.joint.safe),
        "fails": None if found.joint is None else plain_number(found.joint.fails),
        **provenance_data(found.graph, found.settings),
        "unconfirmed": list(found.unconfirmed),
        "notes": list(found.notes),
    }


@plain_data.register
def design_data(design: Design) -> dict[str, Any]:
    return {
        "found": True,
        "consensus_value": design.consensus_value,
        "rate": design.rate,
        "weakest_margin": None if design.weakest is None else design.weakest.least,
        "weakest_edge": None if design.weakest is None else margin_data(design.weakest),
        "negative_edges": design.negative_edges,
        "rms_change": design.rms_change,
        "rms_bound": design.rms_bound,
        "largest_change": design.largest_change,
        "changes": named_rows(design.changes),
        **provenance_data(design.graph, design.settings),
        "notes": list(design.notes),
    }


def edge_data(
    margin: Margin, crossovers: tuple[Crossover, ...], effect: EdgeEffect | None
) -> dict[str, Any]:
    return margin_data(margin) | {
        "crossovers": [
            {
                "frequency": plain_number(crossover.frequency),
                "response": crossover.response,
                "weight_change": plain_number(crossover.weight_change),
                "certain": crossover.certain,
            }
            for crossover in crossovers
        ],
        "sensitivity": None if effect is None else plain_number(effect.sensitivity),
        "sensitivity_error": None if effect is None else plain_number(effect.sensitivity_error),
        "value_range": None if effect is None else list(map(plain_number, effect.value_range)),
    }
