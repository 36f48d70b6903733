"""Adjacency lists: a node, then those that it listens to. Also NetworkX's multi-line kind."""

import re
from collections.abc import Iterator

from pugraph.errors import InputError
from pugraph.input_rules.links import Links
from pugraph.input_rules.options import spelled
from pugraph.input_rules.records import Records
from pugraph.io.formats.edge_dicts import attributes_in
from pugraph.io.tables.delimited import split_line
from pugraph.io.text.source import Source

MARK = r"#.*\n# GMT .*\n#"
"""The three comments with which NetworkX opens both kinds."""
_NEIGHBOUR = re.compile(r"(.*?)[ \t,;|]+(\{.*\})")


def read_adjacency_list(source: Source) -> Records:
    links, index = Links(source), dict[str, int]()
    start = re.sub(r"(?m)^[#%].*\n", "", source.start())
    delimiter = source.options.separator or _delimiter(start.partition("{")[0])
    rows = _rows(source, delimiter)
    multiline = any(map(_NEIGHBOUR.fullmatch, start.splitlines()))
    for line, text in rows:
        node, *others = filter(None, split_line(text, delimiter))
        tail = index.setdefault(node.removesuffix(":") or node, len(index))
        if multiline:
            heard = list(_neighbours(rows, others, line))
        else:
            heard = [(line, name, {}) for name in others]
        for at, name, attributes in heard:
            links.link(tail, index.setdefault(name, len(index)), at, attributes)
    return links.records(list(index), None)


def _delimiter(start: str) -> str:
    """Of the marks in the text, the one by which most neighbours also head a line."""

    def fit(delimiter: str) -> float:
        rows = [
            [cell for cell in split_line(line, delimiter) if cell]
            for line in start.splitlines()
            if line.strip()
        ]
        heads = {cells[0].removesuffix(":") for cells in rows if cells}
        heard = [name for cells in rows for name in cells[1:]]
        return sum(name in heads for name in heard) / max(len(heard), 1)

    return max([*(mark for mark in "\t;,|" if mark in start), " "], key=fit)


def _rows(source: Source, delimiter: str) -> Iterator[tuple[int, str]]:
    """The lines that hold data. A line that starts with # does if its node is heard elsewhere."""
    comments = source.options.comments
    marked = re.compile(rb"(?<=[^\r\n])[ \t,;|]([#%][^\s,;|]+)")
    heard = {name.decode("utf-8", "ignore") for name in marked.findall(source.utf8)}
    for line, text in source.lines():
        text = text.strip()
        if text.startswith(("#", "%")) and comments is not False:
            first = split_line(text, delimiter)[0]
            if comments or first not in heard:
                if not comments and line > 1 and re.match(r".\w", first):
                    flags = spelled(source.options, "comments", True, False)
                    source.warn(
                        f"this line was skipped as a comment: pass {flags} to say whether it is "
                        "one",
                        line,
                    )
                continue
        if any(split_line(text, delimiter) if text else ()):
            yield line, text


def _neighbours(
    rows: Iterator[tuple[int, str]], count: list[str], line: int
) -> Iterator[tuple[int, str, dict[str, str]]]:
    if len(count) != 1 or not re.fullmatch("[0-9]{1,9}", count[0]):
        raise InputError("expected a node and the number of its neighbours", line=line)
    for _ in range(int(count[0])):
        line, text = next(rows, (line, ""))
        if not (found := _NEIGHBOUR.fullmatch(text)):
            raise InputError("expected a neighbour and a dict of attributes", line=line)
        yield line, found[1], attributes_in(found[2], line)
