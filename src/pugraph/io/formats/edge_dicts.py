"""NetworkX's edge lists, in which a line ends with the edge's attributes as a Python dict."""

import ast
import re
from functools import lru_cache

from pugraph.errors import InputError
from pugraph.input_rules.links import Links, flattened
from pugraph.input_rules.records import Records
from pugraph.io.tables.comments import is_name
from pugraph.io.tables.delimited import split_line
from pugraph.io.text.source import Source
from pugraph.nodes import shown

MARK = (
    r"""(?>[ \t]*(?:[#%].*)?\n|[^\n",;{]+\n)*?"""  # comments, or edges without a dict
    r"""[^\n{]*[^\s{][ \t,;|]+\{(?:'.*)?\}[ \t]*(?:#.*)?(?:\n|$)"""
)
_LINE = re.compile(r"(.*?)([ \t,;|])[ \t]*(\{(?:'.*)?\})\s*(?:#\s.*)?")
_ONLY_WEIGHT = re.compile(r"\{'weight': ([-+.0-9e]+)\}")


def read_edge_dicts(source: Source) -> Records:
    links, index, comments = Links(source), dict[str, int](), []

    def take(line: int, names: list[str], attributes: dict[str, str]) -> None:
        tail, head = (index.setdefault(name, len(index)) for name in names)
        links.link(tail, head, line, attributes)

    for line, text in source.lines():
        text = text.strip()
        remark = text.startswith(("#", "%")) and source.options.comments is not False
        if not text or (remark and (source.options.comments or not _LINE.fullmatch(text))):
            continue
        names, attributes = _split(text, line, source.options.separator)
        if remark:
            comments += [(line, names, attributes)] if len(names) == 2 else []
        elif len(names) != 2:
            cause = (
                f"expected two names, not {len(names)}. Put quotes around a name that contains "
                "the delimiter"
            )
            raise InputError(cause, line=line)
        else:
            take(line, names, attributes)
    in_order = len(links.lines)
    for line, names, attributes in comments:
        if is_name(source, line, names, names, index, " "):
            take(line, names, attributes)
    return links.records(list(index), None, ordered=in_order == len(links.lines), listed=0)


def _split(text: str, line: int, delimiter: str | None) -> tuple[list[str], dict[str, str]]:
    if found := _LINE.fullmatch(text):
        names = split_line(found[1], delimiter or found[2])
        return (names if len(names) > 1 else split_line(found[1], " ")), attributes_in(
            found[3], line
        )
    cells = split_line(text, delimiter or " ")
    return (cells[:2], {"weight": cells[2]}) if len(cells) == 3 else (cells, {})


def attributes_in(text: str, line: int) -> dict[str, str]:
    try:
        return _literal(text)
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        raise InputError(f"{shown(text)} is not a dict of plain values", line=line) from None


@lru_cache(1024)
def _literal(text: str) -> dict[str, str]:
    if weight := _ONLY_WEIGHT.fullmatch(text):
        return {"weight": weight[1]}
    return flattened(ast.literal_eval(re.sub(r"np\.\w+\(", "(", text)))
