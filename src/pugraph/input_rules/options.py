"""The settings that settle an ambiguous file."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from pugraph.errors import InputError
from pugraph.support.cache import cached_property
from pugraph.support.option_names import either, option
from pugraph.support.pickling import picklable

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
MATRICES = ("adjacency", "laplacian")
_CODE = re.compile(
    r"(?s)(.*?)=\s*((?i:skip)|[+\-\u2212]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(?:,|\Z)"
)


@picklable
@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    r"""The options that say how to read an ambiguous file or object.

    Pass the fields below as keyword arguments. Each matches the flag of the same name on the
    command line. If a field is None, pugraph works it out from the file, or refuses the file if
    that is ambiguous.

    Raises
    ------
    InputError
        If an option has a value that it cannot take.

    Examples
    --------
    >>> _ = pathlib.Path("ties.csv").write_text("who;whom;trust\na;b;1,5\nb;a;2\n")
    >>> pg.read_graph("ties.csv", pg.ReadOptions(columns="who,whom,trust")).weights
    array([1.5, 2. ])
    """

    encoding: str | None = None
    """The text encoding, such as ``"cp1250"``."""
    delimiter: str | None = None
    """The character between columns, or one of the words tab, semicolon, comma, pipe and space.
    The last means any run of blanks."""
    decimal: str | None = None
    """The decimal mark, which is ``"point"`` or ``"comma"``."""
    columns: str | Sequence[str | int] | None = None
    """The columns for source, target and weight, by name or by number from 1, such as
    ``"who,whom,trust"`` or a list. A fourth column holds the signs of the weights."""
    header: bool | None = None
    """Whether the table starts with a header."""
    comments: bool | None = None
    """Whether lines that start with # or % are comments."""
    sheet: str | None = None
    """The sheet to read in a workbook."""
    member: str | None = None
    """The file to read in an archive that holds several."""
    layer: str | None = None
    """The relation to read in a file that holds several."""
    negative_layer: str | None = None
    """A second relation, which is subtracted from `layer`."""
    names: str | None = None
    """The node attribute that holds the names. Use ``"id"`` for the ids, or ``"numbers"`` to treat
    names such as 1.0 and 1 as the same node."""
    recode: str | Sequence[str] | Mapping[Any, float | str] | None = None
    """The weight or sign that each word or code stands for, as a dict or as text such as
    ``"ally=1,rival=-1,NA=skip"``."""
    where: str | Sequence[str] | Mapping[Any, Any] | None = None
    """The rows to keep, as text such as ``"year=1990"``, a list of such texts, or a dict such as
    ``{"year": [1990, 1991]}``."""
    matrix: str | None = None
    """The kind of matrix, which is ``"adjacency"`` or ``"laplacian"``."""
    block: int | None = None
    """The number of leading rows and columns to read from a matrix."""
    flag_prefix: str = "--"
    """The prefix with which messages spell the flags for these options."""

    def __post_init__(self) -> None:
        _ = self.codes, self.conditions
        if self.matrix not in (None, *MATRICES):
            raise InputError(f"{spelled(self, 'matrix')} takes {' or '.join(MATRICES)}")
        if self.block is not None and not (isinstance(self.block, int) and self.block >= 2):
            raise InputError(f"{spelled(self, 'block')} takes a whole number of at least 2")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            names = ", ".join(DELIMITERS)
            raise InputError(f"{spelled(self, 'delimiter')} takes one character, or one of {names}")
        if self.decimal_mark not in (None, *DECIMALS.values()):
            raise InputError(f"{spelled(self, 'decimal')} takes point or comma")
        try:
            codecs.lookup(self.encoding or "utf-8")
            "".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"{spelled(self, 'encoding')}: unknown name {self.encoding!r}"
            ) from None

    @property
    def chosen(self) -> list[str]:
        """The entries of `columns` as a list of texts."""
        words = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        return [str(word).strip() for word in words or ()] if self.columns else []

    @cached_property
    def codes(self) -> dict[str, float]:
        """The number for each text in `recode`, with ``nan`` for those to skip."""
        pairs: list[tuple[str, Any]] = []
        if isinstance(self.recode, Mapping):
            pairs = [(str(key), value) for key, value in self.recode.items()]
        for text in _texts(self.recode):
            at = 0
            while at < len(text) and (found := _CODE.match(text, at)):
                pairs.append((found[1].strip(), found[2].replace("\u2212", "-")))
                at = found.end()
            pairs += [(text[at:], None)] if at < len(text) or not text else []
        codes = {}
        for key, value in pairs:
            try:
                codes[key] = math.nan if str(value).lower() == "skip" else float(value)
            except (TypeError, ValueError):
                codes[key] = math.inf
            if re.search("=NUMBER(,|$)", key):
                raise InputError(f"in {spelled(self, 'recode')}, replace each NUMBER with a number")
            if math.isinf(codes[key]):
                form = "TEXT=NUMBER or TEXT=skip, with commas between them"
                raise InputError(f"{spelled(self, 'recode')} takes {form}, and not {key!r}")
        return codes

    @cached_property
    def conditions(self) -> dict[str, list[str]]:
        """The values that `where` allows in each column."""
        wanted: dict[str, list[str]] = {}
        for key, given in self.where.items() if isinstance(self.where, Mapping) else ():
            several = isinstance(given, list | tuple | set)
            wanted[str(key)] = list(map(str, given if several else [given]))
        for text in _texts(self.where):
            key, mark, value = text.partition("=")
            if not mark:
                raise InputError(f"{spelled(self, 'where')} takes COLUMN=VALUE, and not {text!r}")
            same = (known for known in wanted if known.casefold() == key.strip().casefold())
            wanted.setdefault(next(same, key.strip()), []).append(value.strip())
        return wanted

    @property
    def separator(self) -> str | None:
        """The character that `delimiter` stands for."""
        return self.delimiter and {**DELIMITERS, "\\t": "\t"}.get(self.delimiter, self.delimiter)

    @property
    def decimal_mark(self) -> str | None:
        """The character that `decimal` stands for."""
        return self.decimal and DECIMALS.get(self.decimal, self.decimal)

    def flag(self, name: str) -> str:
        """Spell an option as a flag, for a message.

        Parameters
        ----------
        name : str
            The name of the option.

        Returns
        -------
        str
            The name with `flag_prefix` in front.
        """
        return self.flag_prefix + name

    def either_flag(self, name: str) -> str:
        """Spell an option and its negation as flags, for a message.

        Parameters
        ----------
        name : str
            The name of the option.

        Returns
        -------
        str
            Text such as ``--header or --no-header``.
        """
        return f"{self.flag(name)} or {self.flag('no-' + name)}"


def as_settings(options: ReadOptions) -> dict[str, Any]:
    """Each option by its name, in one spelling however it was given."""
    settings = {name: getattr(options, name) for name in _NAMES}
    codes = {text: "skip" if math.isnan(code) else code for text, code in options.codes.items()}
    uniform = {"columns": options.chosen, "recode": codes, "where": options.conditions}
    return settings | {name: value or None for name, value in uniform.items()}


_NAMES = [field.name for field in fields(ReadOptions) if field.name != "flag_prefix"]


def _texts(given: str | Sequence[str] | Mapping[Any, Any] | None) -> list[str]:
    if given is None or isinstance(given, Mapping):
        return []
    return list(map(str, given)) if isinstance(given, list | tuple) else [str(given)]


def spelled(options: ReadOptions, name: str, *values: object) -> str:
    """A reading option for a message, with the `values` to choose from."""
    texts = [option(name, value, options.flag_prefix) for value in values or (None,)]
    if name.replace("-", "_") in _NAMES:
        texts = [either(text, f"ReadOptions({text}{'' if values else '...'})") for text in texts]
    return " or ".join(texts)


def merging(options: ReadOptions) -> str:
    """The choices for repeated rows."""
    name = spelled(options, "duplicates")
    return either(f"{name} sum, mean, first or last", f"{name}'sum', 'mean', 'first' or 'last'")
