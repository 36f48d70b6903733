"""The content of a file in gzip, bzip2, xz, zip or tar. Limits hold for the unpacked size."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, Any

from pugraph import limits
from pugraph.errors import InputError, LimitError, Question
from pugraph.input_rules.options import ReadOptions, spelled
from pugraph.io.text.foreign import refuse_binary
from pugraph.io.text.messages import foreign_reader
from pugraph.nodes import some_names
from pugraph.support import memory

ZIP = b"PK\x03\x04"
_STREAMS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
_ASIDE = re.compile(r"(?i)(readme|licen[cs]e|meta\.|ent\.|\.).*|.*\.(md|pdf|html?|png|jpe?g)")
_LAYERS = 3
"""Wrappings that are taken off: a .tar.gz in a zip has three."""
_LINE_BYTES = 48
"""Memory for one line of a table, beside its text, at the least."""


def require_size(size: int, limit: int = limits.FILE_BYTES) -> None:
    if size > limit:
        raise LimitError(
            f"the content is larger than {limit // 2**20:,} MiB, the limit for this format. "
            f"An edge table in CSV may have {limits.TABLE_BYTES // 2**20:,} MiB, and in Python "
            "a Graph can be built from arrays of any size"
        )


def read_limited(stream: IO[bytes], size: int = 0) -> bytes:
    """All of a stream, which may not tell its `size`. Its first lines show how many edges so many
    bytes hold, and so whether they will fit in memory."""
    content, first = io.BytesIO(), stream.read(2**20)
    line_bytes = _LINE_BYTES * first.count(b"\n") / max(len(first), 1)
    most = limits.TABLE_BYTES if first.strip(b"\0") else limits.FILE_BYTES  # zeros are no table
    chunk, checked = first, 0
    while chunk:
        content.write(chunk)
        if (known := max(size, content.tell())) > 1.2 * checked or known > most:
            require_size(known, most)
            job = f"reading {'these' if size else 'the first'} {known / 2**20:,.0f} MiB"
            memory.require(known * (1 + line_bytes) - content.tell(), job)
            checked = known
        chunk = stream.read(2**20)
    return content.getvalue()


def ending(name: str) -> str:
    return os.path.splitext(name)[1][1:].lower()


def zip_kind(data: bytes) -> str | None:
    """xlsx, npz or netzschleuder, for the formats that are zip archives themselves."""
    if not data.startswith(ZIP):
        return None
    with foreign_reader("zip or xlsx"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
    if "[Content_Types].xml" in names or any(name.startswith("xl/") for name in names):
        return "xlsx"
    if "edges.csv" in names and {"nodes.csv", "gprops.csv"} & set(names):
        return "netzschleuder"
    return "npz" if names and all(name.endswith(".npy") for name in names) else None


def unpacked(data: bytes, name: str, options: ReadOptions) -> tuple[bytes, str]:
    """The content, and the name that it would have as a file of its own."""
    for _ in range(_LAYERS + 1):
        refuse_binary(data, ending(name) if options.member is None else "")
        kind = next((k for k, (mark, _) in _STREAMS.items() if re.match(mark, data)), None)
        if kind is not None:
            with foreign_reader(kind), _STREAMS[kind][1](io.BytesIO(data)) as stream:
                data, name = read_limited(stream), re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)
        elif data.startswith(ZIP) and zip_kind(data) in (None, options.member and "netzschleuder"):
            with foreign_reader("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
                name = _member([n for n in archive.namelist() if not n.endswith("/")], options)
                with archive.open(name) as stream:
                    data = read_limited(stream)
        elif data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
            with foreign_reader("tar"), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as bundle:
                name = _member([entry.name for entry in bundle if entry.isfile()], options)
                data = read_limited(bundle.extractfile(name) or io.BytesIO())
        else:
            return data, name
    raise InputError("the file has too many layers of compression: unpack it first")


def _member(names: list[str], options: ReadOptions) -> str:
    """The one file of an archive that is not a description of the others."""
    if options.member is not None:
        found = [n for n in names if options.member in (n, PurePosixPath(n).name)]
    else:
        found = [n for n in names if not _ASIDE.fullmatch(PurePosixPath(n).name)]
        stems = {n.rpartition(".")[0] for n in found if not n.endswith(".txt")}
        found = [n for n in found if not (n.endswith(".txt") and n[:-4] in stems)]
    if len(found) == 1:
        return found[0]
    if not names:
        raise InputError("the archive is empty")
    listed = some_names(found or names, len(found or names), 12)
    raise Question(f"choose one of the files {listed} with {spelled(options, 'member')}")
