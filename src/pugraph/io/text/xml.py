"""XML read as a stream, with line numbers. Entities and deep nesting are refused."""

import io
from typing import IO
from xml.parsers import expat

from pugraph import limits
from pugraph.errors import InputError, LimitError
from pugraph.io.text.source import Source
from pugraph.io.text.unpack import require_size


def opening(root: str) -> str:
    """A pattern for the start of a document whose first element is `root`."""
    return rf"(?s)\s*(?:<\?[^>]*>\s*|<!--(?:(?!-->).)*-->\s*|<!DOCTYPE[^>]*>\s*)*<(\w+:)?{root}\b"


def too_deep(line: int) -> LimitError:
    return LimitError(
        f"the file is nested more than {limits.NESTING} levels deep. The same network still works "
        "as an edge table",
        line=line,
    )


class XmlReader:
    """Checks a document. A format overrides `opened` and `closed` to read it as well."""

    def __init__(self) -> None:
        self.inside: list[str] = []
        """The local names of the elements around the present one, outermost first."""

    def opened(self, name: str, attributes: dict[str, str], line: int) -> None:
        """An element starts."""

    def closed(self, name: str, text: str) -> None:
        """An element ends. `text` is what stands before its end tag, after any child."""

    def read(self, source: Source) -> None:
        require_size(len(source.data), limits.DOCUMENT_BYTES)
        content = source.utf8.lstrip()  # XML allows nothing before its declaration
        skipped = source.utf8.count(b"\n", 0, len(source.utf8) - len(content))
        self.parse(io.BytesIO(content), "utf-8", skipped)

    def parse(self, stream: IO[bytes], encoding: str | None = None, skipped: int = 0) -> None:
        parser = expat.ParserCreate(encoding)
        parser.buffer_text = True
        inside, pieces = self.inside, list[str]()

        def start(name: str, attributes: dict[str, str]) -> None:
            name, line = name.rpartition(":")[2], parser.CurrentLineNumber + skipped
            if len(inside) >= limits.NESTING:
                raise too_deep(line)
            self.opened(name, attributes, line)
            inside.append(name)
            pieces.clear()

        def end(_: str) -> None:
            self.closed(inside.pop(), "".join(pieces))
            pieces.clear()

        def refuse(*_: object) -> None:
            cause = (
                "the file declares or uses XML entities, which pugraph never expands: remove them"
            )
            raise InputError(cause, line=parser.CurrentLineNumber + skipped)

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = pieces.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
        try:
            while chunk := stream.read(2**20):
                parser.Parse(chunk, False)
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"not valid XML: {expat.ErrorString(error.code)}"
            raise InputError(cause, line=error.lineno + skipped) from None
