"""The two questions that a fit answers first, each with its reason."""

from typing import NamedTuple

from pugraph.fitting.findings import Findings
from pugraph.fitting.groups import FEWEST
from pugraph.support.option_names import option

QUESTIONS = {
    "convergence": "Do the answers converge by more than noise explains?",
    "network": "Does the network matter?",
}
WORDS = {True: "shown", False: "not shown", None: "these data cannot tell"}
_TOO_FEW = (
    f"A test needs {FEWEST['groups']} independent groups, {FEWEST['runs']} runs, or "
    f"{FEWEST['nodes']} nodes that do not all hear the same few."
)
_EXACT = "The model reproduces every answer, so there is no noise."


class Verdict(NamedTuple):
    shown: bool | None
    reason: str


def verdicts(found: Findings) -> dict[str, Verdict]:
    if found.data.closing is None:
        stored = "This fit was stored without what the tests need, so fit the answers again."
        return dict.fromkeys(QUESTIONS, Verdict(None, stored))
    if not found.tests.has_gaps:
        agreed = "Everybody already agrees with their neighbours. It takes answers that differ."
        return dict.fromkeys(QUESTIONS, Verdict(None, agreed))
    return {"convergence": _convergence(found), "network": _network(found)}


def _convergence(found: Findings) -> Verdict:
    alone = "Each may also have drifted to the same value alone, which a control arm would show."
    if (shown := found.tests.convergence) is not True and found.pulls_exactly:
        return Verdict(True, _EXACT)
    if shown is None:
        return Verdict(None, _TOO_FEW)
    if shown:
        return Verdict(True, f"The gaps to the neighbours close. {alone}")
    more = "More groups" if found.tests.has_earlier.any() else "A third round, or more groups,"
    return Verdict(
        False, f"Noise could explain the moves towards others. {more} might show a weak pull."
    )


def _network(found: Findings) -> Verdict:
    tests, randomised = found.tests, found.settings["randomised"]
    if not tests.is_selective.any():
        return Verdict(
            None,
            "Everybody hears the whole group. It takes a network in which people hear only some "
            "others, or a control arm.",
        )
    if not (randomised or tests.has_earlier.any()):
        return Verdict(
            None,
            "With two rounds, influence looks like friends who hold similar views. It takes a "
            "third round, or a network that was assigned at random "
            f"({option('randomised', True)}).",
        )
    if (shown := tests.network(randomised)) is None:
        return Verdict(True, _EXACT) if found.pulls_exactly else Verdict(None, _TOO_FEW)
    if shown:
        return Verdict(True, "People move towards their own neighbours, and not just the group.")
    return Verdict(
        False,
        "People do not clearly follow their own neighbours. More groups might show a weak pull.",
    )
