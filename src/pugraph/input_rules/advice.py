"""Advice on what the cells of a column mean. It never guesses.

A flag is given in full only where the file holds evidence, such as a known sign word. Otherwise it
has a placeholder, which no reader accepts, so that pasting it cannot give a wrong network.
"""

import re
from collections.abc import Iterable, Mapping

from pugraph.input_rules import words as rule
from pugraph.input_rules.context import Context
from pugraph.input_rules.numbers import is_number

PLACEHOLDER = "NUMBER"
_TRUE = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def sign_codes(heading: str, texts: Iterable[str]) -> dict[str, str]:
    """The meaning of each cell of a column of signs, as far as its words or its heading tell."""
    texts = [text.strip() for text in texts]
    told = rule.plain_sign(re.sub(r"(?i)^is[\s_.]?", "", heading))
    if told and all(text.casefold() in _TRUE for text in texts):
        # A tie that is "not an inhibition" keeps its weight. One that is "not a friend" is unknown.
        other = "1" if told < 0 else PLACEHOLDER
        return {text: str(told) if _TRUE[text.casefold()] else other for text in texts}
    return {text: str(rule.plain_sign(text) or PLACEHOLDER) for text in texts}


def number_codes(texts: Iterable[str], what: str, among_numbers: bool) -> dict[str, str]:
    """The meaning of each cell that is no number, in a column of weights or of states."""

    def meaning(text: str) -> str:
        if rule.means_missing(text) or (among_numbers and re.fullmatch("-{2,}|\u2014", text)):
            return "skip"
        if is_bracketed(text):
            return "-" + text[1:-1].strip()
        # A sign word says nothing of a size, nor of the scale of opinions.
        signed = what == "weight" and not among_numbers
        return str((signed and rule.plain_sign(text)) or PLACEHOLDER)

    return {text: meaning(text) for text in map(str.strip, texts)}


def is_bracketed(text: str) -> bool:
    """Whether the text is such as (0.5), which is how accounts write -0.5."""
    return bool(re.fullmatch(r"\(\s*[0-9]+(\.[0-9]*)?\s*\)", text)) and is_number(text[1:-1])


def recoding(source: Context, codes: Mapping[str, str], **settings: object) -> str:
    """The flags for `settings` and `codes`, with a word on the placeholders if there are any."""
    listed = ",".join(f"{text or 'NA'}={meaning}" for text, meaning in codes.items())
    flags = source.advice(**settings, **({"recode": listed} if codes else {}))
    count = list(codes.values()).count(PLACEHOLDER)
    which = "each code" if count > 1 else "the code"
    return flags + f" (replace {PLACEHOLDER} with what {which} stands for)" * (count > 0)


def trial_codes(codes: Mapping[str, str]) -> str:
    """An argument for ``--recode`` that only serves to find the file's next question."""
    return ",".join(f"{t or 'NA'}={'1' if x == PLACEHOLDER else x}" for t, x in codes.items())
