"""Advice that can be pasted into the user's own shell."""

import re
import shlex
import sys

WINDOWS = sys.platform == "win32"


def quoted_word(word: str) -> str:
    """On Windows, in the double quotes that both the Command Prompt and PowerShell understand."""
    if not WINDOWS:
        return shlex.quote(word)
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    # A backslash is special only before a quote.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'
