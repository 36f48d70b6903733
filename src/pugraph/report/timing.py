"""The parts of the page about how soon and how precisely the states agree."""

from collections.abc import Iterator

from pugraph import plot
from pugraph.analysis.noise import Noise, noise_facts, noise_sentence
from pugraph.analysis.times import Times, time_blocks
from pugraph.present.blocks import note_lines
from pugraph.report.nodes import numbers
from pugraph.report.section import Section, drawn


def about_times(found: Times) -> Iterator[Section]:
    if not found.settles:
        return
    title, blocks = "Settling time", list(time_blocks(found, kemeny=False))
    blocks += note_lines([note for note in found.notes if note not in found.model_limit.notes])
    lead = (
        f"After the settling time, the distance from the limit stays below {found.tolerance:.0%} "
        "of the size of the start. The convergence rate describes only the long run."
    )
    if found.settling_time:
        yield drawn(title, lead, lambda ax: plot.settling(found, ax=ax), blocks, 3.2)
    else:
        yield Section(title, lead, blocks)


def about_noise(found: Noise) -> Iterator[Section]:
    if not found.steady:
        return
    title, lead, facts, values = (
        "Noisiest nodes",
        noise_sentence(found),
        noise_facts(found),
        found.values,
    )
    blocks = [
        facts,
        *note_lines([note for note in found.notes if note not in found.model_limit.notes]),
    ]
    if values is not None and values.any():
        height = 1.2 + 0.25 * min(len(found.graph), 12)
        yield drawn(
            title,
            lead,
            lambda ax: plot.noise(found, ax=ax),
            blocks,
            height,
            [numbers("variance", values)],
        )
    else:
        yield Section(title, lead, blocks)
