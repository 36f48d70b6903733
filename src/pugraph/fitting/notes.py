"""What to beware of in a fit."""

from collections.abc import Iterator

import numpy as np

from pugraph.fitting import checks
from pugraph.fitting.findings import Findings
from pugraph.fitting.groups import FEWEST
from pugraph.fitting.wording import GROUPS, TITLES
from pugraph.nodes import counted, shown, some_names
from pugraph.present.blocks import number
from pugraph.support.option_names import option

NOTABLE_BIAS = 0.02


def fit_notes(found: Findings) -> Iterator[str]:
    for part in (_of_noise, _of_intervals, _of_parameters, _of_reading):
        yield from part(found)


def cautions(found: Findings) -> Iterator[str]:
    """For those who take the fitted model into another question."""
    if found.settings["log"]:
        yield "the fit is for logarithms, so the states must be logarithms too"
    if (neutral := found.settings.get("neutral")) is not None:
        yield f"the fit is measured from the neutral point {neutral:g}, so the states must be too"
    if len(found.keys) > 1 and np.isnan(found.values[1][1]).any():
        which = "the susceptibility" if found.shared else "some susceptibilities"
        yield f"the data do not determine {which}, so others fit as well and may end elsewhere"


def _of_noise(found: Findings) -> Iterator[str]:
    data, corrected = found.data, found.corrected
    if (held := checks.leverage(found.common)) is not None:
        count, share, k = held
        run = f" of run {shown(found.runs[data.run[k]])}" * (len(found.runs) > 1)
        yield (
            f"just {count:,} of {len(data):,} transitions hold {share:.0%} of the leverage, so a "
            f"few answers decide the fit. The foremost is that of node "
            f"{shown(found.given.names[data.node[k]])} from round "
            f"{found.round_of(data.time[k])}{run}"
            + f". If the answers are positive amounts, try {option('log', True)}"
            * (not found.settings["log"])
        )
    if corrected and corrected.interval and corrected.interval[0] > corrected.plain + NOTABLE_BIAS:
        yield (
            "noise in the answers may be taken for influence. In the later rounds, least squares "
            f"gives a self-weight of {corrected.plain:.2f}, which is clearly below the corrected "
            "one"
        )
    if found.doubts_anchors and (found.values[1][1] < 1).any():
        tested = found.tests.stubbornness is not None
        yield (
            "the stubbornness cannot be told from noise in the answers, which also lowers the "
            "fitted "
            "susceptibility. Its interval therefore reaches up to 1. "
            + ("More groups" if tested else "Four rounds in several groups")
            + " could tell"
        )


def _of_intervals(found: Findings) -> Iterator[str]:
    groups, lack = found.groups, found.data.lack
    if not groups.suffice:
        yield (
            "there are too few independent groups for intervals: they need "
            f"{FEWEST[groups.kind]}, and these data have "
            f"{counted(groups.count, GROUPS[groups.kind])}"
        )
    elif (np.isnan(found.free_ends[0, :, 0]) & ~np.isnan(found.free_values[0])).any():
        yield "an interval is left out where too few independent groups bear on the parameter"
    if found.tests.groups.kind == "nodes":
        yield (
            "the groups and runs are few, so the tests and intervals take the nodes as "
            "independent. They hold "
            "for this network, if no outside event moved some of its neighbourhoods together"
        )
    if lack is not None and found.complete is not None:
        count, value = int(np.count_nonzero(lack)), float(found.complete[0])
        text = f"in {count:,} of {lack.size:,} transitions, the mean lacked a neighbour's answer"
        if not np.isnan(value):
            text += f". The complete transitions alone give a self-weight of {number(value)}"
        yield text + (
            ". The intervals and the corrected self-weight rest on complete transitions alone"
        ) * (found.left_out is not None)


def _of_reading(found: Findings) -> Iterator[str]:
    yield from found.remarks
    if found.labels is not None:
        listed = some_names(found.labels, len(found.labels), 12)
        yield f"these times count as consecutive rounds: {listed}"
    if found.data.rows.data.min(initial=0) < 0 and found.settings.get("neutral") is None:
        yield (
            "a negative weight mirrors an answer about the neutral point of the scale, so the fit "
            f"depends on that point. It was taken to be {int(found.settings['log'])}. Name another "
            f"with {option('neutral')}"
        )


def _of_parameters(found: Findings) -> Iterator[str]:
    data = found.data
    if not found.shared and (count := int(found.on_bound.any(axis=0).sum())):
        yield (
            f"for {counted(count, 'node')}, an estimate lies on its bound. The table of nodes "
            "gives "
            "it without bounds too"
        )
    unknown = np.isnan(found.values[1][: len(found.keys)])
    if found.shared and unknown.any():
        named = " or the ".join(
            TITLES[key] for key, no in zip(found.keys, unknown, strict=True) if no[0]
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
