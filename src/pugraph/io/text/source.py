"""The one place where a file becomes bytes, and bytes become text."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from dataclasses import replace

from pugraph import limits
from pugraph.errors import InputError
from pugraph.input_rules.context import Context
from pugraph.input_rules.options import ReadOptions, spelled
from pugraph.io.text.messages import PathLike
from pugraph.io.text.unpack import ending, read_limited, require_size, unpacked, zip_kind
from pugraph.support.cache import cached_property

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CHUNK = 2**22


class Source(Context):
    """A file's unpacked bytes, with the options for reading them."""

    def __init__(self, path: PathLike, options: ReadOptions, data: bytes | None = None) -> None:
        """With `data`, the path is only a name."""
        super().__init__(options, path)
        self.format: str | None = None
        """The format to assume, in place of the one that the content shows."""
        self.data, name = unpacked(
            _content(path) if data is None else data, os.fspath(path), options
        )
        self.suffix = ending(name)

    def part(self, member: str, options: ReadOptions) -> "Source":
        """One file of this archive. What is said about it is told with the rest."""
        part = Source(f"{self.path}, {member}", replace(options, member=member), self.data)
        part.remarks, part.recoded = self.remarks, self.recoded
        return part

    @cached_property
    def archive(self) -> str | None:
        """The format, if it is a zip archive itself."""
        return zip_kind(self.data)

    def release(self) -> None:
        """Give back the memory of the content, once no question can lead to another reading."""
        self.data = self.utf8 = b""

    @cached_property
    def utf8(self) -> bytes:
        """The text in UTF-8. Most files are that already, and are not copied."""
        data = self._recoded().removesuffix(b"\x1a")
        while data.startswith(codecs.BOM_UTF8):
            data = data[3:]
        if b"\0" in data:
            raise InputError(
                "this is not a text file, because it holds a NUL byte. If it is text after all, "
                f"name its encoding with {spelled(self.options, 'encoding')}",
                line=_line_after(data[: data.index(b"\0")]),
            )
        self.data = data
        return data

    def start(self, size: int = 16_384) -> str:
        """The opening text with plain line ends, from which the format is told."""
        return re.sub(r"\r\n?", "\n", self.utf8[:size].decode("utf-8", "ignore"))

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number, without holding them all."""
        return enumerate(io.TextIOWrapper(io.BytesIO(self.utf8), "utf-8", "surrogatepass"), 1)

    def document(self) -> str:
        """The whole text with plain line ends, for the formats that nest."""
        require_size(len(self.data), limits.DOCUMENT_BYTES)
        return re.sub(r"\r\n?", "\n", self.utf8.decode("utf-8", "surrogatepass"))

    def _recoded(self) -> bytes:
        flag = spelled(self.options, "encoding")
        known = self.options.encoding or _marked_encoding(self.data)
        if not known and self.data.isascii():
            return self.data
        recoded, line = _to_utf8(self.data, known or "utf-8")
        if recoded is not None:
            return recoded
        # Valid UTF-8 beside invalid bytes is damage, or a mixture; it is not a code page.
        if not known and self.data.decode("utf-8", "ignore").isascii():
            recoded = _to_utf8(self.data, "cp1252")[0]
            if recoded is not None:
                self.warn(
                    "the file is not UTF-8, so it was read as Windows-1252. If names look wrong, "
                    f"use {flag}",
                    line,
                )
                return recoded
        cause = f"the bytes are not valid {known or 'UTF-8'}: name the file's encoding with {flag}"
        raise InputError(cause, line=line)


def _content(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            return read_limited(file, os.fstat(file.fileno()).st_size)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None


def _to_utf8(data: bytes, encoding: str) -> tuple[bytes | None, int]:
    """The recoded bytes, or None and the line of the first that are invalid."""
    pieces: list[bytes] = []
    try:
        same = codecs.lookup(encoding).name == "utf-8"
        "".encode(encoding)  # refuses codecs that are not text encodings
        decoder = codecs.getincrementaldecoder(encoding)()
        for start in range(0, len(data), _CHUNK):
            text = decoder.decode(data[start : start + _CHUNK], start + _CHUNK >= len(data))
            pieces += [] if same else [text.encode("utf-8", "surrogatepass")]
    except UnicodeDecodeError as error:
        end = min(start + _CHUNK, len(data)) - len(error.object) + error.start
        before = data[:end] if same else data[:end].decode(encoding, "replace").encode()
        return None, _line_after(before)
    except (UnicodeError, LookupError):
        return None, 1
    return (data if same else b"".join(pieces)), 0


def _line_after(before: bytes) -> int:
    return 1 + before.count(b"\n") + before.count(b"\r") - before.count(b"\r\n")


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
