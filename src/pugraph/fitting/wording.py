"""A fit in words, with the verdict first."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pugraph.fitting import checks
from pugraph.fitting.findings import Findings
from pugraph.nodes import counted, shown
from pugraph.present.blocks import Block, Facts, Line, grid, number, printable
from pugraph.present.reading import about
from pugraph.support.arrays import rank_key
from pugraph.support.option_names import option

_RIVALS = {"no_change": '"no change"', "group_mean": "a pull to the group's mean"}
_REASONS = {
    "missing": "missing",
    "not_positive": "zero or negative, and so without a logarithm",
    "not_in_network": "from nodes that are not in the network",
    "in_no_transition": "part of no transition",
}
_GROUPS = {"groups": "group", "components": "separate network", "runs": "run"}
_TITLES = {"self_weight": "self-weight", "susceptibility": "susceptibility"}
UNDETERMINED = "not determined"

_RESCALED = (
    "Each node's weights on others were divided by their sum, and any given self-weights were "
    "replaced."
)


def left_out(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{counts[key]:,} {why}" for key, why in _REASONS.items() if counts.get(key))


def _verdict(found: Findings) -> Iterator[Block]:
    if (kind := found.folds.kind) is None:
        yield Line(
            "The fit is untested: one run of two rounds leaves nothing to hold out.", "doubt"
        )
        return
    subject = "held-out runs" if kind == "runs" else "the last rounds, which were held out,"
    errors = {key: error or 0.0 for key, error in found.trial[0].items()}
    own = errors["fitted"]
    for key, name in _RIVALS.items():
        rival, ahead = errors[key], found.trial[1][key]
        close = own < rival * (1 - 1e-6) and errors["no_change"] > 0
        verb = "predicts" if ahead else "does not clearly predict" if close else "does not predict"
        text = f"The fit {verb} {subject} better than {name}"
        text += ", which ignores the network" * (key == "group_mean")
        if rival > 1e-13 * found.data.unit:
            text += f": its error is {own / rival:.3g} times as large"
        yield Line(f"{text}.", "good" if ahead else "doubt" if close else "bad")
        subject = "them"


def _with_interval(value: float, ends: Any) -> str:
    if math.isnan(value):
        return f"{UNDETERMINED} by these data"
    interval = f" (95% interval {ends[0]:.3g} to {ends[1]:.3g})"
    return number(value) + ("" if math.isnan(ends[0]) else interval)


def fit_blocks(found: Findings, top: int | None) -> list[Block]:
    how, keys = found.settings, found.keys
    values, ends, answers = found.values[1], found.ends, found.data.counts
    scale = "logarithms of the answers" if how["log"] else "answers"
    per = "the whole network" if found.shared else f"each {how['per']}"
    blocks = [
        *_verdict(found),
        Line(f"Model: {how['model']}, fitted for {per} to the {scale}. {_RESCALED}"),
    ]
    blocks += about(found.given, {k: v for k, v in how.items() if k not in ("per", "log", "seed")})
    facts = []
    if found.shared:
        facts += [
            (_TITLES[key].capitalize(), _with_interval(values[k, 0], ends[k, 0]))
            for k, key in enumerate(keys)
        ]
    else:
        simpler = f"the fit for {'the whole network' if how['per'] == 'node' else 'each node'}"
        amount = f"{simpler} counts for {found.level.shrinkage:g} transitions at each node"
        whole = f"complete, as nothing shows that this level predicts better than {simpler}"
        facts.append(("Shrinkage", {0: "none", math.inf: whole}.get(found.level.shrinkage, amount)))
    if found.folds.kind is not None:
        errors = (f"{error:.4g} {key.replace('_', ' ')}" for key, error in found.trial[0].items())
        facts.append(("Held-out error (root mean square)", ", ".join(errors)))
    runs = counted(int(np.count_nonzero(np.bincount(found.data.run))), "run")
    facts.append(("Transitions (pairs of consecutive answers)", f"{len(found.data):,}, in {runs}"))
    facts.append(("Answers used", f"{answers['used']:,} of {sum(answers.values()):,}"))
    facts += [("Left out", left_out(answers))] * bool(left_out(answers))
    if not np.isnan(ends).all():
        groups = counted(found.groups.count, _GROUPS[found.groups.kind])
        facts.append(("Resampled for the intervals", f"{groups}, taken to be independent"))
    blocks.append(Facts(facts))
    if not found.shared:

        def row(node: int) -> list[str]:
            cells = [printable(found.given.nodes[node])]
            for value, (low, high) in zip(values[: len(keys), node], ends[:, node], strict=False):
                cells.append(UNDETERMINED if math.isnan(value) else number(value))
                cells.append("" if math.isnan(low) else f"{low:.3g} to {high:.3g}")
            return cells

        columns = ["node", *(text for key in keys for text in (_TITLES[key], "95% interval"))]
        order = np.argsort(-rank_key(values[0]), kind="stable").data
        blocks.append(grid("The nodes, largest self-weight first", columns, order, top, row))
    return blocks


def fit_notes(found: Findings) -> Iterator[str]:
    groups, data = found.groups, found.data
    if (held := checks.leverage(found.common)) is not None:
        count, share, k = held
        run = f" of run {shown(found.runs[data.run[k]])}" * (len(found.runs) > 1)
        yield (
            f"just {count:,} of {len(data):,} transitions hold {share:.0%} of the leverage, so a "
            f"few answers decide the fit. The foremost is that of node "
            f"{shown(found.given.names[data.node[k]])} from round {found.times[data.time[k]]}{run}"
            + f". If the answers are positive amounts, try {option('log', True)}"
            * (not found.settings["log"])
        )
    if (pulls := checks.instrumented(found.common, found.common_groups)) is not None:
        yield (
            "noise in the answers may be taken for influence. In the later rounds, least squares "
            f"gives the neighbours a weight of {pulls[0]:.2f}, but with the previous round as an "
            f"instrument it is {pulls[1]:.2f}"
        )
    if groups.count < checks.FEWEST_GROUPS:
        have = counted(groups.count, _GROUPS[groups.kind])
        yield (
            "there are too few independent groups for intervals: they need "
            f"{checks.FEWEST_GROUPS}, and these data have {have}"
        )
    elif (np.isnan(found.ends[0, :, 0]) & ~np.isnan(found.values[1][0])).any():
        yield "an interval is left out where too few independent groups bear on the parameter"
    unknown = np.isnan(found.values[1][: len(found.keys)])
    if found.shared and unknown.any():
        named = " or the ".join(
            _TITLES[key] for key, no in zip(found.keys, unknown, strict=True) if no[0]
        )
        cause = " It takes three rounds to tell the two apart." * (
            data.start is not None and np.array_equal(data.before, data.start)
        )
        yield (
            f"the data do not determine the {named}.{cause} The fitted network is one of several "
            "that fit about equally well"
        )
    elif not found.shared:
        counts = {"node": int(unknown.any(axis=0).sum())}
        if found.settings["per"] == "edge":
            counts["edge"] = int(np.isnan(found.edges[1]).sum())
        if listed := " and ".join(counted(count, noun) for noun, count in counts.items() if count):
            yield (
                f"the data do not determine the parameters of {listed}. In the fitted network, "
                "these follow the simpler fit"
            )
