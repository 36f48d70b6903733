"""The settings that settle an ambiguous file."""

import codecs
from dataclasses import dataclass

from pugraph.errors import InputError

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
DECIMALS = {"point": ".", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. None means: work it out from the file, or refuse if it is ambiguous.

    Example:
        >>> _ = pathlib.Path("ties.csv").write_text("who;whom;trust\\na;b;1,5\\nb;a;2\\n")
        >>> pg.read_graph("ties.csv", pg.ReadOptions(columns="who,whom,trust")).weights
        array([1.5, 2. ])
    """

    encoding: str | None = None
    delimiter: str | None = None
    """One character, or tab, semicolon, comma, pipe or space (any run of blanks)."""
    decimal: str | None = None
    """point or comma."""
    columns: str | None = None
    """The columns to use, by name or by number from 1, such as ``"who,whom,trust"``.
    A fourth holds the signs of the weights."""
    header: bool | None = None
    comments: bool | None = None
    """Whether lines that start with # or % are comments."""
    sheet: str | None = None
    member: str | None = None
    """The file to read in an archive that holds several."""
    layer: str | None = None
    """The relation to read in a file that holds several."""
    names: str | None = None
    """The node attribute that holds the names, or ``"id"``."""
    flag_prefix: str = "--"
    """How messages spell the flags for these options."""

    def __post_init__(self) -> None:
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            names = ", ".join(DELIMITERS)
            raise InputError(f"{self.flag('delimiter')} takes one character, or one of {names}")
        if self.decimal_mark not in (None, *DECIMALS.values()):
            raise InputError(f"{self.flag('decimal')} takes point or comma")
        try:
            codecs.lookup(self.encoding or "utf-8")
            "".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"{self.flag('encoding')}: unknown name {self.encoding!r}") from None

    @property
    def separator(self) -> str | None:
        return self.delimiter and {**DELIMITERS, "\\t": "\t"}.get(self.delimiter, self.delimiter)

    @property
    def decimal_mark(self) -> str | None:
        return self.decimal and DECIMALS.get(self.decimal, self.decimal)

    def flag(self, name: str) -> str:
        return self.flag_prefix + name

    def either_flag(self, name: str) -> str:
        return f"{self.flag(name)} or {self.flag('no-' + name)}"
