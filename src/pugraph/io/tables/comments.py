"""A line that starts with # or % and also reads as data: is it a comment, or a name?"""

from collections.abc import Container, Sequence

from pugraph.errors import Question
from pugraph.input_rules.options import spelled
from pugraph.io.text.source import Source


def is_name(
    source: Source,
    line: int,
    cells: Sequence[str],
    names: Sequence[str],
    known: Container[str],
    delimiter: str,
) -> bool:
    """Decide by the `known` names of the other lines; else ask, or warn if it is surely a remark.

    `names` are the cells of this line that would name nodes.
    """
    first, flags = cells[0], spelled(source.options, "comments", True, False)
    if first in known and first in names:
        return True
    # Split at blanks, much prose has the shape of an edge, and so has an edge commented out.
    remark = first[1:] in known or not any(name in known for name in names)
    if not first[1:2].strip() or (delimiter == " " and remark):
        source.warn(
            f"this line was skipped as a comment, though it reads like data: pass {flags} to say "
            "which it is",
            line,
        )
        return False
    raise Question(
        f"this line may be a comment, or data with a name that starts with {first[0]}: pass "
        f"{flags}",
        line,
        comments=True,
    )
