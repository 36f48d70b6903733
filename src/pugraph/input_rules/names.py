"""Names that mean the same but are stored differently: ë in two ways, or 1 and 1.0."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from unicodedata import normalize

import numpy as np

from pugraph.input_rules.context import Context
from pugraph.input_rules.records import Records
from pugraph.nodes import shown

_WHOLE_DECIMAL = re.compile(r"(?m)^(-?[0-9]+)\.0+$")
_composed = partial(normalize, "NFC")


def respeller(known: Collection[str]) -> Callable[[str], str]:
    """A function that turns a name into the known one that looks like it, if it is not known."""
    spellings = {_composed(name): name for name in known if not name.isascii()}

    def respell(name: str) -> str:
        if name in known:
            return name
        whole = _WHOLE_DECIMAL.fullmatch(name)
        return whole[1] if whole and whole[1] in known else spellings.get(_composed(name), name)

    return respell


def _as_seen(names: str) -> str:
    """`names` are joined by null characters."""
    if names.isascii():
        return names
    spaced = re.sub(
        r"[^\S\x00-\x7f]", "\x01", re.sub("[\xad\u200b\u2060\ufeff]", "", _composed(names))
    )
    return re.sub("\x01+(?=\0|$)|(?<![^\0])\x01+", "", spaced).replace("\x01", " ")


def _as_typed(names: str) -> str:
    return (normalize("NFKC", names).casefold() + "\0").replace(".\0", "\0")[:-1]


_DIFFERENCES = (
    (_as_seen, "{0}, with accents or blanks stored in different ways"),
    (_as_typed, "alike but for case, width or a final full stop, such as {1}"),
)


def warn_of_lookalikes(
    source: Context, names: Collection[str], noun: str = "node", mend: str = "retype the name"
) -> None:
    """Warn of names that differ only in how they are stored or typed. `mend` joins 1 and 1.0."""
    decimals = _whole_decimals(names)
    known = set(names) if decimals else set()
    if (whole := next(filter(known.__contains__, decimals), None)) is not None:
        source.warn(
            f"{shown(whole)} and {shown(whole + '.0')} were read as two {noun}s, because names are "
            f"text: {mend} if they are the same {noun}"
        )
    joined = "\0".join(names)
    for fold, difference in _DIFFERENCES:
        folded = fold(joined)
        looks = folded.split("\0") if folded != joined else []
        if len(looks) == len(names) and len(set(looks)) < len(looks):
            look = next(look for look, count in Counter(looks).items() if count > 1)
            alike = [name for name, own in zip(names, looks, strict=True) if own == look]
            source.warn(
                f"{len(alike)} {noun}s are spelled {difference.format(shown(look), _both(alike))}. "
                f"They were kept apart; retype the name if they are one {noun}"
            )
            return


def _both(names: list[str]) -> str:
    return " and ".join(map(shown, names[:2]))


def _whole_decimals(names: Collection[str]) -> list[str]:
    return _WHOLE_DECIMAL.findall(joined) if ".0" in (joined := "\n".join(names)) else []


def with_number_names(source: Context, found: Records) -> Records:
    """A column with a gap turns 1 into 1.0 in pandas. Join the two on request."""
    if source.options.names != "numbers" or not _whole_decimals(found.names):
        return found
    index: dict[str, int] = {}
    plain = (m[1] if (m := _WHOLE_DECIMAL.fullmatch(name)) else name for name in found.names)
    place = np.array([index.setdefault(name, len(index)) for name in plain])
    firsts = np.unique(place, return_index=True)[1].tolist()
    attributes = {key: [values[k] for k in firsts] for key, values in found.attributes.items()}
    return replace(found, names=list(index), ends=place[found.ends], attributes=attributes)


def warn_of_node_names(source: Context, names: Collection[str]) -> None:
    """Warn of the nodes of a network's file that may have been meant as one."""
    warn_of_lookalikes(source, names, mend=f"pass {source.advice(names='numbers')}")
