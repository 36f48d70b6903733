"""What every reader needs to name the file, line and cause of a fault."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from pugraph.errors import InputError
from pugraph.support.process_settings import no_warnings

PathLike = str | os.PathLike[str]
LINE_END = re.compile(r"\r\n?|\n")


def line_at(text: str, offset: int) -> int:
    return 1 + sum(1 for _ in LINE_END.finditer(text, 0, offset))


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put `path` on any input error raised inside."""
    try:
        yield
    except InputError as error:
        error.path = error.path or path
        raise


@contextmanager
def foreign_reader(kind: str) -> Iterator[None]:
    """Turn whatever another library's parser raises on a damaged file into an input error."""
    try:
        with no_warnings:
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        message = str(error) or type(error).__name__
        place = re.search(r"[Ll]ine (\d+)|at \((\d+), \d+\)", message)
        line = int(place[1] or place[2]) if place else None
        raise InputError(f"not valid {kind}: {message[:200]}", line=line) from None
