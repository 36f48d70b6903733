"""Warnings that point at the line of the user's own code."""

import sys
import warnings
from types import FrameType


def _is_ours(frame: FrameType) -> bool:
    module = str(frame.f_globals.get("__name__")).partition(".")[0]
    return module in ("pugraph", "contextlib", "functools")


def is_asked_by_user(depth: int) -> bool:
    """Whether the function so many calls above this one was called from outside pugraph."""
    return not _is_ours(sys._getframe(depth + 1))


def warn_caller(text: str, category: type[Warning]) -> None:
    """Each input gets its warning, even if the same line has had one before."""
    frame = sys._getframe()
    while _is_ours(frame) and frame.f_back is not None:
        frame = frame.f_back
    place = frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__", "")
    warnings.warn_explicit(text, category, *place)
