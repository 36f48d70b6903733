"""One reading of a file or an object: its options, and what to tell the user afterwards."""

import logging
import os
import warnings

from pugraph.errors import InputError, InputWarning
from pugraph.meaning.options import ReadOptions

LOG = logging.getLogger("pugraph")


class Context:
    def __init__(self, options: ReadOptions, path: str | os.PathLike[str] | None = None) -> None:
        self.options, self.path = options, path
        self.remarks: list[tuple[int, str]] = []
        """Warnings and notes with their logging levels, to give once the reading has succeeded."""

    def warn(self, cause: str, line: int | None = None) -> None:
        """The network may not have been read as its author meant."""
        self.remarks.append((logging.WARNING, str(InputError(cause, self.path, line))))

    def note(self, text: str) -> None:
        """What was done to the network on request."""
        self.remarks.append((logging.INFO, text))

    def tell(self) -> None:
        for level, text in dict.fromkeys(self.remarks):
            if level == logging.WARNING:
                warnings.warn(text, InputWarning, stacklevel=4)
            else:
                LOG.info(text)
