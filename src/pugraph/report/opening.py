"""The four sentences at most that follow the verdict, for a reader who reads no further."""

import math
from collections.abc import Iterator

import numpy as np

from pugraph.analysis.growth import blame, is_undirected
from pugraph.analysis.influence import is_even
from pugraph.analysis.mode import SlowestMode
from pugraph.analysis.outcome_result import Outcome
from pugraph.analysis.summary import Analysis
from pugraph.analysis.times import Times
from pugraph.design.lever_result import Levers
from pugraph.graph import Graph
from pugraph.nodes import counted
from pugraph.present.blocks import number, printable
from pugraph.support.arrays import Floats, rank_key

FEW, SENTENCES = 3, 4
_MODELS = {"degroot": "DeGroot", "friedkin-johnsen": "Friedkin-Johnsen"}


def opening(
    result: Analysis,
    found: Outcome,
    mode: SlowestMode | None,
    soon: Times | None,
    levers: Levers | None,
) -> list[str]:
    if found.is_plain and not result.converges:
        return list(_without_consensus(result, found))[:SENTENCES]
    sentences = [*_ends(result, found), *_how_soon(result, found, soon)]
    if found.is_plain and mode is not None and is_undirected(found.graph) and mode.bottleneck:
        smaller = counted(len(mode.sides.second), "node")
        links = counted(len(mode.bottleneck), "link")
        sentences.append(f"The bottleneck is {links} between {smaller} and the rest.")
    return [*sentences, *_who(result, found, levers)][:SENTENCES]


def _subject(found: Outcome) -> str:
    held = f", with {counted(len(found.held), 'node')} held," * bool(found.held)
    return f"Under the {_MODELS.get(found.model, found.model)} model{held}"


def _cause(reason: str | None) -> str:
    """A reason starts with a few words for its kind."""
    return str(reason).partition(":")[0].removesuffix(".")


def _without_consensus(result: Analysis, found: Outcome) -> Iterator[str]:
    graph, verdict = result.graph, result.verdict
    if verdict.grows:
        rate = verdict.growth_rate
        pace = (
            f", doubling every {number(math.log(2) / rate, digits=3)} units of time" if rate else ""
        )
        yield f"Negative weights make some differences between the states grow without bound{pace}."
        if (shares := blame(graph)).any():
            name = printable(graph.nodes[int(rank_key(shares).argmax())])
            yield f"Node {name} is most to blame, with a share of about {shares.max():.0%}."
    if verdict.groups:
        yield (
            f"The network {'also ' * verdict.grows}has {len(verdict.groups):,} "
            "closed groups, which listen to no one outside and so cannot come to agree."
        )
    elif not verdict.grows:
        yield f"The cause is {_cause(verdict.reason)}, as is explained below."
    if verdict.kind == "separate_groups" and not verdict.grows and found.settles:
        yield from (*_spread(found), *_who(result, found, None))


def _ends(result: Analysis, found: Outcome) -> Iterator[str]:
    size = f"{len(found.graph):,} nodes"
    if found.is_plain:
        value = result.consensus_value
        given = "" if value is None else f", and from the given ones they agree on {number(value)}"
        yield f"The {size} come to agree from any starting states{given}."
    elif not found.settles:
        yield f"{_subject(found)} the cause is {_cause(found.reason)}, as is explained below."
    else:
        yield f"{_subject(found)} {found.ending[0].lower()}{found.ending[1:]}"
        yield from _spread(found)


def _spread(found: Outcome) -> Iterator[str]:
    if (limits := found.limits) is not None and np.isfinite(limits).all():
        low, high, mean = (number(x, digits=3) for x in (limits.min(), limits.max(), limits.mean()))
        spread = f"lie between {low} and {high}, with a mean of {mean}"
        yield f"The final states {f'are all about {mean}' if low == high else spread}."


def _how_soon(result: Analysis, found: Outcome, soon: Times | None) -> Iterator[str]:
    if soon is not None and soon.settles and (time := soon.settling_time):
        unit = "step" if found.model_limit.dynamics.discrete else "unit"
        span = (
            f"{float(f'{time:.3g}'):,.12g} {unit}{'s' * (time != 1)}{' of time' * (unit == 'unit')}"
        )
        yield f"From the worst start, it takes about {span} to settle within {soon.tolerance:.0%}."
    elif found.is_plain and result.rate is not None:
        halving = number(math.log(2) / result.rate, digits=3)
        yield f"In the long run, their differences halve every {halving} units of time."


def _leading(graph: Graph, sizes: Floats, as_shares: bool = True) -> str:
    order = np.argsort(-rank_key(abs(np.nan_to_num(sizes))), kind="stable")[:FEW].tolist()
    chosen = [k for k in order if abs(sizes[k]) > 0]
    names = [printable(graph.nodes[k]) + f" ({100 * sizes[k]:.3g}%)" * as_shares for k in chosen]
    bare = not any(map(str.isalpha, "".join(graph.names[k] for k in chosen)))
    kind = f"node{'s' * (len(names) > 1)} " * bare
    return kind + " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _who(result: Analysis, found: Outcome, levers: Levers | None) -> Iterator[str]:
    agrees = found.is_plain and result.converges
    pull = result.influence if agrees else found.influence
    if pull is None or not np.nan_to_num(pull.shares).any():
        return
    subject = "consensus value" if agrees else "mean of the final states"
    if not is_even(pull):
        yield f"The most influence on the {subject} lies with {_leading(found.graph, pull.shares)}."
    elif (
        levers is not None and levers.name != "mean" and np.nan_to_num(levers.slopes.by_start).any()
    ):
        first = _leading(found.graph, levers.slopes.by_start, False)
        yield (
            f"Each node counts equally in the mean, but the {levers.name} responds most to the "
            f"starting states of {first}."
        )
    else:
        yield f"Each node's starting state counts equally in the {subject}."
