"""Run a reader so that one refusal names every flag that the file needs."""

import logging
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from pugraph.errors import InputError, Question
from pugraph.graph import Graph
from pugraph.input_rules.options import ReadOptions
from pugraph.io.text.messages import PathLike, naming
from pugraph.io.text.source import Source
from pugraph.support.option_names import either

_T = TypeVar("_T")


def read_with(reader: Callable[[Source], _T], path: PathLike, options: ReadOptions | None) -> _T:
    """What `reader` finds in the file, with its warnings and notes given once.

    After a `Question`, the file is read again with the likeliest answer, only to find the next.
    """
    with naming(path):
        source = Source(path, options or ReadOptions())
        try:
            result = reader(source)
        except Question as first:
            raise _all_questions(reader, source, first) from None
    source.tell(kept=isinstance(result, Graph))
    return result


def _all_questions(
    reader: Callable[[Source], object], source: Source, first: Question
) -> InputError:
    questions, tried = [first], []
    while (guess := questions[-1].guess) and guess not in tried:
        tried.append(guess)
        answers: dict[str, Any] = dict(guess)
        source.format = answers.pop("format", source.format)
        source.options = replace(source.options, **answers)
        try:
            reader(source)
        except Question as question:
            questions.append(question)
        except InputError:
            break  # it may follow from a wrong guess
    causes = [first.cause]
    for more in questions[1:]:
        causes.append(f"Also{f', on line {more.line}' if more.line else ''}: {more.cause}")
    for level, text in dict.fromkeys(source.remarks):
        said = text.removeprefix(str(source.path))
        asked = said.partition(": ")[2].partition(" is not used")[0] + " may or may not"
        advises = re.search(either(" --", r"\w=['\"A-Z.]"), said)
        if level == logging.WARNING and advises and not any(asked in c for c in causes):
            causes.append("Also" + re.sub("^, line", ", on line", said))
    return InputError(". ".join(causes), first.path, first.line)
