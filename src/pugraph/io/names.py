"""Names that look the same but are stored differently: ë as one character, or as e and a mark."""

from collections import Counter
from collections.abc import Callable, Collection
from functools import partial
from unicodedata import normalize

from pugraph.io.source import Source, shown

_composed = partial(normalize, "NFC")


def respeller(known: Collection[str]) -> Callable[[str], str]:
    """A function that turns a name into the known one that looks like it, if it is not known."""
    spellings = {_composed(name): name for name in known if not name.isascii()}
    return lambda name: name if name in known else spellings.get(_composed(name), name)


def warn_of_lookalikes(source: Source, names: Collection[str]) -> None:
    counts = Counter(_composed(name) for name in names if not name.isascii())
    for name, count in counts.most_common(1):
        if count > 1:
            source.warn(
                f"{count} nodes are spelled {shown(name)}, with accents stored in different ways. "
                "They were kept apart; retype the name if they are one node"
            )
