"""A first pass over any XML, which refuses entities and deep nesting before a reader sees it."""

from collections.abc import Callable
from xml.parsers import expat

from pugraph import limits
from pugraph.errors import InputError, LimitError


def too_deep(line: int) -> LimitError:
    return LimitError(
        f"the file is nested more than {limits.NESTING} levels deep; an edge table has no nesting",
        line=line,
    )


def check_xml(
    document: str | bytes,
    opened: Callable[[str, dict[str, str], int], None] | None = None,
) -> None:
    """Parse `document`, calling `opened` with each element's local name, attributes and line."""
    parser = expat.ParserCreate()
    depth = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.NESTING:
            raise too_deep(parser.CurrentLineNumber)
        if opened is not None:
            opened(name.rpartition(":")[2], attributes, parser.CurrentLineNumber)

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse(*_: object) -> None:
        cause = "the file declares or uses XML entities, which are never expanded: remove them"
        raise InputError(cause, line=parser.CurrentLineNumber)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        raise InputError(
            f"not valid XML: {expat.ErrorString(error.code)}", line=error.lineno
        ) from None
