"""A fit in words, with the evidence of influence first."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pugraph.fitting.findings import Findings
from pugraph.fitting.verdicts import QUESTIONS, WORDS, Verdict
from pugraph.nodes import counted, shown
from pugraph.present.blocks import Block, Facts, Line, grid, number, printable
from pugraph.present.reading import about, provenance_lines
from pugraph.support.arrays import rank_key

_RIVALS = {"no_change": '"no change"', "group_mean": "a pull to the group's mean"}
_REASONS = {
    "missing": "missing",
    "not_positive": "zero or negative, and so without a logarithm",
    "not_in_network": "from nodes that are not in the network",
    "in_no_transition": "part of no transition",
}
GROUPS = {"groups": "group", "components": "separate network", "runs": "run", "nodes": "node"}
TITLES = {"self_weight": "self-weight", "susceptibility": "susceptibility"}
UNDETERMINED = "not determined"

_RESCALED = (
    "Each node's weights on others were divided by their sum, and any given self-weights were "
    "replaced."
)


def left_out(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{counts[key]:,} {why}" for key, why in _REASONS.items() if counts.get(key))


def _predictions(found: Findings) -> Iterator[Block]:
    if (kind := found.folds.kind) is None:
        yield Line(
            "The fit is untested: one run of two rounds leaves nothing to hold out.", "doubt"
        )
        return
    subject = "held-out runs" if kind == "runs" else "the last rounds, which were held out,"
    errors = {key: error or 0.0 for key, error in found.trial[0].items()}
    own = errors["fitted"]
    for key, name in _RIVALS.items():
        if key == "group_mean" and found.hears_all:  # which is the same model
            continue
        rival, ahead = errors[key], found.trial[1][key]
        close = own < rival * (1 - 1e-6) and errors["no_change"] > 0
        verb = "predicts" if ahead else "does not clearly predict" if close else "does not predict"
        text = f"The fit {verb} {subject} better than {name}"
        text += ", which ignores the network" * (key == "group_mean")
        if rival > 1e-13 * found.data.unit:
            text += f": its error is {own / rival:.3g} times as large"
        yield Line(f"{text}.", "good" if ahead else "doubt" if close else "bad")
        subject = "them"


def _with_interval(value: float | None, ends: Any) -> str:
    if value is None or math.isnan(value):
        return f"{UNDETERMINED} by these data"
    if ends is None or math.isnan(ends[0]):
        return number(value)
    if math.isinf(ends[0]):
        return f"{UNDETERMINED}, as its 95% interval is unbounded"
    return f"{number(value)} (95% interval {ends[0]:.3g} to {ends[1]:.3g})"


def _parameters(found: Findings) -> Iterator[tuple[str, str]]:
    for k, key in enumerate(found.keys if found.shared else ()):
        text = _with_interval(found.values[1][k, 0], found.ends[k, 0])
        if found.on_bound[k, 0]:
            free = _with_interval(found.free_values[k, 0], found.free_ends[k, 0])
            text = (
                f"{number(found.values[1][k, 0])}, which is its bound. Without bounds it is {free}"
            )
        yield f"{TITLES[key].capitalize()}, if the answers hold no noise", text
    if (corrected := found.corrected) is not None:
        text = _with_interval(corrected.self_weight, corrected.interval)
        if corrected.self_weight is not None and corrected.interval is None:
            text += ", which may be far off, as the groups are too few for an interval"
    else:
        text = "it needs " + ("three rounds" if len(found.keys) == 1 else "DeGroot's model")
    yield f"Self-weight{' of all nodes' * (not found.shared)}, corrected for noise", text


def _evidence(verdicts: Mapping[str, Verdict]) -> Iterator[Line]:
    for key, (answer, reason) in verdicts.items():
        text = f"{QUESTIONS[key]} {WORDS[answer].capitalize()}. {reason}"
        yield Line(text, "doubt" if answer is None else "good" if answer else "bad")


def arm_blocks(
    arms: Mapping[str, tuple[Findings, Mapping[str, Verdict]]],
    contrasts: Sequence[Mapping[str, Any]],
    top: int | None,
) -> Iterator[Block]:
    def row(pair: Mapping[str, Any]) -> list[str]:
        ends = " to ".join(f"{end:.3g}" for end in pair["interval"] or ())
        difference = number(pair["difference"], UNDETERMINED, 3)
        return [printable(pair["first"]), printable(pair["second"]), difference, ends]

    for k, (name, (found, verdicts)) in enumerate(arms.items()):
        groups = counted(found.common_groups.count, GROUPS[found.common_groups.kind])
        size = counted(len(found.data), "transition")
        yield Line(f"Arm {shown(name)}, with {size} in {groups}:", spaced=k > 0)
        yield from _evidence(verdicts)
        yield Facts(list(_parameters(found)))
    if contrasts:
        columns = "first", "second", "difference", "95% interval"
        yield grid("Self-weights, the first less the second", columns, contrasts, top, row, 2)
    if arms:
        yield Line("All arms together:", spaced=True)


def _setting(found: Findings) -> list[Block]:
    how = found.settings
    scale = "logarithms of the answers" if how["log"] else "answers"
    per = "the whole network" if found.shared else f"each {how['per']}"
    model = f"Model: {how['model']}, fitted for {per} to the {scale}."
    rest = {k: v for k, v in how.items() if k not in ("per", "log", "seed", "everybody")}
    if not how.get("everybody"):
        return [Line(f"{model} {_RESCALED}"), *about(found.given, rest)]
    size = counted(int(np.count_nonzero(np.bincount(found.data.node))), "node")
    heard = f"No network was given, so each of the {size} hears all others in its run."
    return [Line(text) for text in (model, heard, *provenance_lines(found.given, rest))]


def fit_blocks(found: Findings, verdicts: Mapping[str, Verdict], top: int | None) -> list[Block]:
    how, keys = found.settings, found.keys
    values, ends, answers = found.values[1], found.ends, found.data.counts
    blocks = [*_evidence(verdicts), Facts(list(_parameters(found))), *_predictions(found)]
    blocks += _setting(found)
    facts = []
    if not found.shared:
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
    if not np.isnan(found.free_ends).all():
        groups = counted(found.groups.count, GROUPS[found.groups.kind])
        facts.append(("Resampled for the intervals", f"{groups}, taken to be independent"))
    blocks.append(Facts(facts))
    if not found.shared:

        def row(node: int) -> list[str]:
            cells = [printable(found.given.nodes[node])]
            for value, (low, high) in zip(values[: len(keys), node], ends[:, node], strict=False):
                cells.append(UNDETERMINED if math.isnan(value) else number(value))
                cells.append("" if math.isnan(low) else f"{low:.3g} to {high:.3g}")
            return cells

        columns = [
            "node",
            *(
                text
                for key in keys
                for text in (TITLES[key], f"95% interval{f' ({TITLES[key]})' * (len(keys) > 1)}")
            ),
        ]
        order = np.argsort(-rank_key(values[0]), kind="stable").data
        blocks.append(grid("The nodes, largest self-weight first", columns, order, top, row))
    return blocks
