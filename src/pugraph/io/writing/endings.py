"""The format that a file's ending names, and the packing around it."""

import bz2
import gzip
import lzma
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, Literal

from pugraph.errors import InputError
from pugraph.io.text.messages import PathLike, naming
from pugraph.io.writing.output import atomic, check_destination

Content = Literal["network", "table"]
TABLES = ("csv", "tsv", "xlsx", "parquet", "feather")
NETWORKS = ("graphml", "gexf", "gml", "net", "json", "mtx")
_PACKERS: dict[str, Callable[[BinaryIO], Any]] = {
    "gz": lambda file: gzip.GzipFile("", "wb", 6, file, 0),
    "bz2": partial(bz2.BZ2File, mode="wb"),
    "xz": partial(lzma.LZMAFile, mode="wb", preset=3),
}
_UNWRITTEN = re.compile(
    "paj|dl|sif|xgmml|cyjs|cx2?|adjlist|np[yz]|mat|dot|gv|lgl|tgf|gdf|vna|tlp|gt|g6|xml|rd(a|ata|s)"
    "|h(df)?5|pkl|g?pickle|xlsm?|ods|sav|dta|html?|pdf|png|svg|zip|tar|tgz|7z|zst"
)


def format_of(path: PathLike, content: Content) -> tuple[str, str | None]:
    """The format and the packing. An ending that names no format means CSV."""
    endings = ["", *(suffix[1:].lower() for suffix in Path(path).suffixes)]
    packing = endings.pop() if endings[-1] in _PACKERS else None
    ending, written = endings[-1], TABLES + NETWORKS * (content == "network")
    if ending not in written and (ending in NETWORKS or _UNWRITTEN.fullmatch(ending)):
        choices = ", ".join(f".{name}" for name in written)
        raise InputError(
            f"a {content} cannot be written as .{ending}: choose one of {choices}", path
        )
    return ending if ending in written else "csv", packing


def check_output(path: PathLike, content: Content, inputs: Iterable[PathLike | None]) -> None:
    """Refuse before the work what writing would refuse after it."""
    check_destination(path, inputs)
    format_of(path, content)


@contextmanager
def opened(path: PathLike, content: Content) -> Iterator[tuple[BinaryIO, str]]:
    """A file to write whole or not at all, and its format."""
    ending, packing = format_of(path, content)
    with (
        naming(path),
        atomic(path) as file,
        _PACKERS.get(packing or "", nullcontext)(file) as inner,
    ):
        yield inner, ending
