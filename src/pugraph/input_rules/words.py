"""The one rule for what may be an edge's weight or sign, whatever the edge came from."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import repeat

END_HEADINGS = (
    ("source", "target"),
    ("from", "to"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("listener", "speaker"),
    ("sourcenode", "targetnode"),
    ("fromnode", "tonode"),
    ("sourceid", "targetid"),
    ("fromnodeid", "tonodeid"),
)
WEIGHT_HEADINGS = ("weight", "weights", "edgeweight", "w")
SIGN_HEADINGS = ("sign", "polarity")
DIRECTION_HEADINGS = ("directed", "isdirected", "undirected", "type", "edgetype", "direction")
TWO_WAY = {"undirected": True, "mutual": True, "directed": False}
LAYER_HEADINGS = ("layer", "relation", "kind", "interaction")
TELLING_HEADINGS = (*SIGN_HEADINGS, *DIRECTION_HEADINGS, *LAYER_HEADINGS)
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "?", "."})
NODE_HEADINGS = ("node", "name", "agent", "id")
SAMPLE = 1000
"""Distinct values after which the nature of a column is clear."""

FEW = 12
"""Distinct values up to which a column may be a code, and a message can show them all."""

_SIGNS = dict.fromkeys(("+", "pos", "positive", "plus"), 1.0) | dict.fromkeys(
    ("-", "\u2212", "\u2013", "neg", "negative", "minus"), -1.0
)
_WORDS = dict.fromkeys(
    ("friend", "ally", "alliance", "trust", "like", "activation", "activates"), 1.0
) | dict.fromkeys(
    ("foe", "enemy", "enmity", "distrust", "dislike", "inhibition", "inhibits", "repression"), -1.0
)
"""Kinds of tie that are signs when a negative one is among them."""
_AGAINST = re.compile(
    r"(?<![a-z])(inhib|repress|suppress|down|oppos|against|enem|foe|rival|hostil|dislik|distrust"
    r"|disagree|conflict|antagon|neg|hate|decreas|deactiv|inactivat)"
)
_FOR = re.compile(
    r"(?<![a-z])(activat|stimul|induc|up|support|for$|friend|all[yi]|like|trust|agree|cooper|pos"
    r"|love|increas|promot|enhanc)"
)
"""Stems that make us ask. They never decide a weight, and never fill in our advice."""
_PLAIN = {
    1: re.compile(
        r"(activat|stimulat|up-?regulat)(e|es|or|ion|ing|ory)|supports?|agree(s|ment)?|allies"
        r"|friends|friendly|trusts|likes"
    ),
    -1: re.compile(
        r"(inhibit|repress|suppress)(s|es|or|ion|ing|ory)?|down-?regulat(e|es|or|ion|ing)"
        r"|opposes?|disagree(s|ment)?|enemies|foes|hostile|distrusts|dislikes"
    ),
}
"""Whole words that are evidence enough for advice, though not for reading without a flag."""
_KINDS = re.compile(r"(edge|link|tie|interaction|relation)?(type|kind|code|class|category)")
_EFFECTS = re.compile(r"effect|stance|sentiment|regulation|valence|mode|action")
_UNITS = re.compile(r"([+\-\u2212]?)([01])([.,]0*)?")
_AMOUNT = re.compile(
    r"[(\[]?[+\-\u2212\u2013]?[$\u20ac\u00a3]?(\d{1,3}([ ,.'\xa0]\d{3})+|\d*)[.,]?\d+\.?"
    r"([eE][+-]?\d+)?(/\d+)?\s?[%\u20ac]?[)\]]?|[+-]?(?i:inf|infinity)|\+\++|--+"
)
_IDENTIFIER = re.compile(
    r"(?i:(.*[\s_.:-])?(id|key)|(edge|link|row|su|uu|e)id|index|unnamed: \d+)|.*[a-z]I[dD]"
)
_ALWAYS_TIME = re.compile(r"(?i:(.*[\s_.-])?(date|datetime|timestamp|timeset|unixts|unixtime))")
_MAYBE_TIME = re.compile(r"(?i:.*(time|date|created|updated).*|start|end|ts|t|when)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ].*)?|\d\d?[/.]\d\d?[/.]\d{4}( .*)?")


def folded(heading: str) -> str:
    """A heading without its case, blanks and underscores."""
    return re.sub(r"[\s_]", "", heading).casefold()


def text_sign(value: str) -> float | None:
    """1 or -1 for a sign given as text, such as + or negative."""
    word = value.strip().casefold()
    return _SIGNS.get(word) or _WORDS.get(word)


def sign_of(value: str) -> float | None:
    """1, -1 or 0 for a sign given as text or as one of those numbers."""
    if unit := _UNITS.fullmatch(value.strip()):
        return float(unit[2]) * (1 if unit[1] in ("", "+") else -1)
    return text_sign(value)


def leaning(text: str) -> int:
    """-1 or 1 for a text that sounds like a negative or a positive tie, and else 0."""
    word = text.strip().casefold()
    return int(sign_of(word) or 0) or (-1 if _AGAINST.search(word) else len(_FOR.findall(word)[:1]))


def plain_sign(text: str) -> int:
    """-1 or 1 for a whole word that plainly names a negative or a positive tie, and else 0."""
    word = text.strip().casefold()
    known = (sign for sign, pattern in _PLAIN.items() if pattern.fullmatch(word))
    return int(text_sign(word) or next(known, 0))


def means_missing(text: str) -> bool:
    word = text.strip().casefold()
    return word in MISSING or word in ("unknown", "missing", "n.a.", "<na>")


def are_codes(heading: str, values: Collection[str]) -> bool:
    """Whether a column that names a kind of tie holds whole numbers that are not just signs."""
    kind = _KINDS.fullmatch(folded(heading)) or folded(heading) in (*SIGN_HEADINGS, *LAYER_HEADINGS)
    whole = all(re.fullmatch(r"[0-9]{1,2}(\.0*)?", value.strip()) for value in values)
    return bool(kind) and whole and len(values) <= FEW and any(float(v) != 1 for v in values)


def sounds_signed(heading: str, counts: Counter[str]) -> bool:
    """Whether a few words, such as activator and repressor, seem to say which ties are negative."""
    leanings = {leaning(value) for value in counts if not is_amount(value) and value != "-"}
    both = 1 in leanings or bool(_EFFECTS.fullmatch(folded(heading)))
    return len(counts) <= FEW and -1 in leanings and both


def is_amount(value: str) -> bool:
    return bool(_AMOUNT.fullmatch(value.strip()))


def is_moment(value: str) -> bool:
    """Whether this is a date, or Unix time in seconds or milliseconds from 1989 to 2039."""
    if re.fullmatch(r"[0-9]{9,13}(\.[0-9]*)?", value):
        return 6e8 < float(value) < 2.2e9 or 6e11 < float(value) < 2.2e12
    return bool(_DATE.fullmatch(value))


def tally(values: Iterable[str], sizes: Iterable[int] | None = None) -> Counter[str]:
    """How often each value that is not missing occurs, up to `SAMPLE` distinct ones."""
    counts: Counter[str] = Counter()
    for value, size in zip(values, sizes or repeat(1), strict=False):
        counts[value] += size
        if len(counts) > SAMPLE:
            break
    return Counter({v: n for v, n in counts.items() if v.strip().casefold() not in MISSING})


def is_bookkeeping(heading: str) -> bool:
    """Whether the heading alone shows an id or a date."""
    return bool(_IDENTIFIER.fullmatch(heading.strip()) or _ALWAYS_TIME.fullmatch(heading.strip()))


def may_be_weight(heading: str, counts: Counter[str]) -> bool:
    """Whether a column of numbers, percentages or signs could weigh the edges.

    A word that repeats, such as "unknown", counts once, so that a sparse column is noticed while
    a column of remarks with a stray number is not.
    """
    if is_bookkeeping(heading) or (_MAYBE_TIME.fullmatch(heading) and all(map(is_moment, counts))):
        return False
    amounts = [v for v in counts if is_amount(v) or text_sign(v)]
    if all(_WORDS.get(value.strip().casefold()) == 1 for value in amounts):
        return False
    return sum(counts[v] for v in amounts) >= max(1, len(counts) - len(amounts))


def may_be_sign(heading: str, counts: Counter[str]) -> bool:
    """Whether a column beside the weights could make some of them negative."""
    if folded(heading) in SIGN_HEADINGS:
        return any(sign_of(value) != 1 for value in counts)
    signs = {value: sign_of(value) for value in counts}
    words = sum(sign is None for sign in signs.values())
    # One other word, such as "neutral", may stand among signs. A lone dash marks an empty cell.
    negative = -1 in signs.values() and {v for v, s in signs.items() if s is not None} != {"-"}
    numbers = any(sign is None and _AMOUNT.fullmatch(v) for v, sign in signs.items())
    return negative and words <= 1 and not numbers and not is_bookkeeping(heading)
