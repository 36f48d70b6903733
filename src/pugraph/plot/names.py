"""Names that fit into a drawing, and can still be told apart."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, takewhile
from typing import Any

from pugraph.present.blocks import printable

_DOTS, _LEFT_TO_RIGHT = "\N{HORIZONTAL ELLIPSIS}", "\N{LEFT-TO-RIGHT MARK}"


def _fitting(text: str, room: int) -> str:
    """As many of the first letters as fit. An East Asian letter takes two places."""
    widths = (
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text[: 4 * room]
    )
    return text[: sum(width <= room for width in accumulate(widths))]


def _shortened(text: str, room: int) -> str:
    """Names often share their start or their end, so both are kept."""
    if _fitting(text, room) == text:
        return text
    head = room // 2
    return (
        _fitting(text, head).rstrip() + _DOTS + _fitting(text[::-1], room - head - 1)[::-1].lstrip()
    )


def _from_difference(texts: list[str], room: int) -> list[str]:
    """Each from the place at which they begin to differ."""
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    shared = "".join(letters[0] for letters in columns)
    start = max(shared.rfind(" ") + 1, len(shared) - room // 4)
    rests = [(text[start:], _fitting(text[start:], room - 2)) for text in texts]
    return [_DOTS * bool(start) + kept + _DOTS * (kept != rest) for rest, kept in rests]


def _alike(texts: dict[Any, str]) -> Iterator[list[Any]]:
    groups = defaultdict[str, list[Any]](list)
    for node, text in texts.items():
        groups[text].append(node)
    return (nodes for nodes in groups.values() if len(nodes) > 1)


def short_names(nodes: Iterable[Any], room: int = 24) -> dict[Any, str]:
    """For the nodes of one drawing, with room for so many Latin letters. Long names lose a start
    that they share, or else their middle. As a last resort they get a number."""
    found = {node: printable(node) for node in nodes}
    long = {k: x for k, x in found.items() if 2 * len(x) > room and _fitting(x, room) != x}
    found |= {node: _shortened(text, room) for node, text in long.items()}
    for keys in ({node: _fitting(text, room // 2) for node, text in long.items()}, found):
        for some in _alike({node: keys[node] for node in long}):
            if len(set(own := _from_difference([long[node] for node in some], room))) == len(own):
                found.update(zip(some, own, strict=True))
    for some in _alike(found) if long else ():
        for k, node in enumerate(some, 1):
            found[node] = f"{_shortened(printable(node), room - 5)} ({k})"
    return found


def in_order(*parts: str) -> str:
    """The parts from left to right. Without marks, names in a script such as Arabic would swap
    places around an arrow, which would then point at the source."""
    if any(unicodedata.bidirectional(c) in ("R", "AL") for part in parts for c in part):
        return _LEFT_TO_RIGHT + _LEFT_TO_RIGHT.join(parts) + _LEFT_TO_RIGHT
    return "".join(parts)


def edge_names(
    edges: Sequence[Sequence[Any]], both_ways: bool = False, narrow: bool = False
) -> list[str]:
    """On a `narrow` figure, a long one takes two lines."""
    arrow = "\N{LEFT RIGHT ARROW}" if both_ways else "\N{RIGHTWARDS ARROW}"
    names = short_names((node for edge in edges for node in edge[:2]), 16 if narrow else 22)

    def text(source: str, target: str) -> str:
        wraps = narrow and _fitting(source + target, 16) != source + target
        if wraps:
            return f"{in_order(source)}\n{in_order(f'{arrow} ', target)}"
        return in_order(source, f" {arrow} ", target)

    return [text(names[edge[0]], names[edge[1]]) for edge in edges]
