"""The one place where a file becomes bytes, and bytes become text."""

import codecs
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from pugraph import limits
from pugraph.errors import InputError, InputWarning, LimitError
from pugraph.io.options import ReadOptions

PathLike = str | os.PathLike[str]
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UNREADABLE = {
    b"\x1f\x8b": "the file is compressed: unpack it first",
    b"\xd0\xcf\x11\xe0": "this is an old or password-protected Excel file: save it as plain xlsx",
}
LINE_END = re.compile(r"\r\n?|\n")


class Source:
    """A file's bytes, with the options for reading them."""

    def __init__(self, path: PathLike, options: ReadOptions) -> None:
        self.path, self.options = path, options
        try:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                self.require_size(size, limits.FILE_BYTES)
                chunks = []
                size = 0
                while chunk := file.read(2**20):  # a pipe does not tell its size
                    chunks.append(chunk)
                    size += len(chunk)
                    self.require_size(size, limits.FILE_BYTES)
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}") from None
        self.data = b"".join(chunks)
        for start, cause in _UNREADABLE.items():
            if self.data.startswith(start):
                raise InputError(cause)
        self._text: str | None = None

    @staticmethod
    def require_size(size: int, limit: int) -> None:
        if size > limit:
            raise LimitError(
                f"the content is larger than {limit // 2**20} MiB, the limit for this format. "
                f"An edge table in CSV may have {limits.FILE_BYTES // 2**20} MiB, and in Python "
                "a Graph can be built from arrays of any size"
            )

    def warn(self, cause: str, line: int | None = None) -> None:
        warnings.warn(str(InputError(cause, self.path, line)), InputWarning, stacklevel=2)

    def text(self) -> str:
        if self._text is None:
            self._text = self._decode().lstrip("\ufeff").removesuffix("\x1a")
            if "\0" in self._text:
                raise InputError(
                    f"this is not text: it holds a NUL byte. If it is text, name its encoding "
                    f"with {self.options.flag('encoding')}",
                    line=line_at(self._text, self._text.index("\0")),
                )
        return self._text

    def _decode(self) -> str:
        flag = self.options.flag("encoding")
        known = self.options.encoding or _marked_encoding(self.data)
        try:
            return self.data.decode(known or "utf-8")
        except UnicodeDecodeError as error:
            before = self.data[: error.start].decode(known or "utf-8", "replace")
            line = line_at(before, len(before))
        except (UnicodeError, LookupError):
            line = 1
        # Valid UTF-8 beside invalid bytes is damage, or a mixture; it is not a code page.
        if not known and self.data.decode("utf-8", "ignore").isascii():
            try:
                text = self.data.decode("cp1252")
            except UnicodeDecodeError:
                pass
            else:
                self.warn(
                    f"not UTF-8, so read as Windows-1252; if names look wrong, use {flag}", line
                )
                return text
        cause = f"the bytes are not valid {known or 'UTF-8'}: name the file's encoding with {flag}"
        raise InputError(cause, line=line)


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, an XML declaration or a pattern of zeros shows."""
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    start = data[:2000]
    if declared := re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", start):
        return declared[1].decode()
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def line_at(text: str, offset: int) -> int:
    return 1 + len(LINE_END.findall(text, 0, offset))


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
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        message = str(error) or type(error).__name__
        place = re.search(r"[Ll]ine (\d+)|at \((\d+), \d+\)", message)
        line = int(place[1] or place[2]) if place else None
        raise InputError(f"not valid {kind}: {message[:200]}", line=line) from None


def shown(value: object) -> str:
    """`value` quoted for a message, and cut short."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
