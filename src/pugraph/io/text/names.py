"""Names that look the same but are stored differently: ë as one character, or as e and a mark."""

import re
from collections.abc import Callable, Collection
from functools import partial
from itertools import filterfalse
from unicodedata import normalize

from pugraph.io.text.source import Source
from pugraph.nodes import shown

_composed = partial(normalize, "NFC")


def respeller(known: Collection[str]) -> Callable[[str], str]:
    """A function that turns a name into the known one that looks like it, if it is not known."""
    spellings = {_composed(name): name for name in known if not name.isascii()}
    return lambda name: name if name in known else spellings.get(_composed(name), name)


def _look(name: str) -> str:
    return re.sub(
        r"[^\S\x00-\x7f]", " ", re.sub("[\xad\u200b\u2060\ufeff]", "", _composed(name))
    ).strip()


def warn_of_lookalikes(source: Source, names: Collection[str]) -> None:
    """Warn of names that differ only in how accents are stored, or in unusual blanks."""
    looks: dict[str, int] = {}
    for look in map(_look, filterfalse(str.isascii, names)):
        looks[look] = looks.get(look, 0) + 1
    for name in filter(looks.__contains__, filter(str.isascii, names)) if looks else ():
        looks[name] += 1
    for look, count in looks.items():
        if count > 1:
            source.warn(
                f"{count} nodes are spelled {shown(look)}, with accents or blanks stored in "
                "different ways. They were kept apart; retype the name if they are one node"
            )
            return
