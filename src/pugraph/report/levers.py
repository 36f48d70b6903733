"""The parts of the page that say what would change the outcome."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pugraph import plot
from pugraph.analysis.outcome_result import Outcome
from pugraph.design.lever_result import Levers, gradient_blocks, step_blocks
from pugraph.design.levers import levers
from pugraph.errors import PugraphError
from pugraph.present.blocks import known_digits, note_lines
from pugraph.report.nodes import numbers
from pugraph.report.section import ROWS, Section, but_nodes, drawn, reworded
from pugraph.support.option_names import command, either

STEPS = 5


def own_levers(found: Outcome) -> Levers | None:
    """Where the limits differ, the page shows unasked what would bring them together."""
    limits, states = found.limits, found.states
    if limits is None or states is None or not np.ptp(limits) > 1e-6 * np.ptp(states) > 0:
        return None
    count = min(STEPS, len(found.graph) - len(found.held))
    try:
        return levers(
            found.graph,
            states,
            model=found.model,
            susceptibility=found.model_limit.susceptibility,
            hold=found.held,
            measure="polarisation",
            change="holds",
            goal="min",
            count=count,
        )
    except PugraphError:
        return None


def _slope_text(found: Levers, k: int) -> str:
    return known_digits(found.slopes.by_start[k], found.slopes.start_errors[k])


def about_levers(found: Levers) -> Iterator[Section]:
    tables = gradient_blocks(found, ROWS)
    caption = f"Derivatives of the {found.name}, largest effect per 1% first"
    derivatives = numbers(f"derivative of the {found.name}", found.slopes.by_start, 4)
    for of, table, slopes, title in (
        ("states", but_nodes(tables[:1]), found.slopes.by_start, "Starting states"),
        (
            "edges",
            [*reworded(tables[1:], caption), *note_lines(found.slopes.notes)],
            found.slopes.by_weight,
            "Weights",
        ),
    ):
        if count := int(np.count_nonzero(np.nan_to_num(slopes))):
            yield drawn(
                f"{title} that move the {found.name}",
                f"The bars show how the {found.name} of the final states responds to each of them.",
                lambda ax, of=of: plot.levers(found, of=of, ax=ax),  # type: ignore[misc]
                table,
                1.2 + 0.25 * min(count, 12),
                [replace(derivatives, cell=partial(_slope_text, found))] * (of == "states"),
                either(
                    f"pugraph levers --measure {found.name} --out-edges FILE",
                    f"pugraph.levers(..., measure={found.name!r}).edge_table()",
                ),
            )
    if found.steps:
        lead = (
            f"The changes are made one after another. {command('levers')} can also try other "
            "changes, measures and goals."
        )
        yield drawn(
            "What to change",
            lead,
            lambda ax: plot.steps(found, ax=ax),
            step_blocks(found, ROWS),
            3.4,
        )
