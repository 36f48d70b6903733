"""One reading of a file or an object: its options, and what to tell the user afterwards."""

import logging
import os

from pugraph.errors import InputError, InputWarning, Question
from pugraph.input_rules.options import ReadOptions
from pugraph.support.caller import warn_caller
from pugraph.support.option_names import either
from pugraph.support.shell import quoted_word

LOG = logging.getLogger("pugraph")


class Context:
    def __init__(
        self,
        options: ReadOptions,
        path: str | os.PathLike[str] | None = None,
        lenient: bool = False,
        call: str = "options=ReadOptions({})",
    ) -> None:
        if not isinstance(options, ReadOptions):
            raise InputError("the options must be given as ReadOptions(...)")
        self.options, self.path = options, path
        self.call = call
        """How the options are given in Python."""
        self.lenient = lenient
        """Whether to warn where a file would be refused with a question."""
        self.recoded: set[str] = set()
        """The texts of ``--recode`` that some cell had."""
        self.remarks: list[tuple[int, str]] = []
        """Warnings and notes with their logging levels, to give once the reading has succeeded."""

    def warn(self, cause: str, line: int | None = None) -> None:
        """The network may not have been read as its author meant."""
        self.remarks.append((logging.WARNING, str(InputError(cause, self.path, line))))

    def note(self, text: str) -> None:
        """What was done to the network on request."""
        self.remarks.append((logging.INFO, text))

    def ask(self, question: Question) -> None:
        if not self.lenient:
            raise question
        self.warn(question.cause, question.line)

    def advice(self, **settings: object) -> str:
        """Reading options as the user would give them."""
        listed = ", ".join(f"{name}={value!r}" for name, value in settings.items())
        flags = " ".join(
            self.options.flag(name) + "= "[not text.startswith("-")] + quoted_word(text)
            for name, text in ((name, str(value)) for name, value in settings.items())
        )
        return either(flags, self.call.format(listed))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(text for level, text in dict.fromkeys(self.remarks) if level == logging.INFO)

    def tell(self, kept: bool = False) -> None:
        """Unless the notes are `kept` with the result, they are logged so that Python shows
        them."""
        for level, text in dict.fromkeys(self.remarks):
            if level == logging.WARNING:
                warn_caller(text, InputWarning)
            else:
                LOG.log(logging.INFO if kept else logging.WARNING, text)
