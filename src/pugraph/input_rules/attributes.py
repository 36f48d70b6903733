"""Find weight, sign, direction and relation among whatever the edges of a file carry.

The columns of a table and the attributes of a document or object all come here, so that one rule
holds for all: whatever the edges carry is either used, or named to the user.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from pugraph.errors import Question
from pugraph.input_rules import words as rule
from pugraph.input_rules.advice import recoding, sign_codes
from pugraph.input_rules.columns import Carried, Column
from pugraph.input_rules.context import Context
from pugraph.input_rules.numbers import Recoded
from pugraph.input_rules.records import Records
from pugraph.input_rules.selection import drop_unnamed_nodes, select_layer, select_rows
from pugraph.input_rules.unused import ask_about, carries_its_signs, show_few_valued
from pugraph.input_rules.weights import finder, numbers_in, recode
from pugraph.nodes import shown, some_names
from pugraph.support.arrays import Floats

_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


@dataclass
class Roles:
    """The keys of the columns whose part is known."""

    ends: dict[str, Column] = field(
        default_factory=lambda: {key: Column(key) for key in ("source", "target")}
    )
    """The two that hold names, without their cells."""
    weight: str | None = None
    sign: str | None = None
    settled: bool = False
    """Whether the user named them, so that nothing more is asked."""

    @property
    def words(self) -> list[str]:
        """What ``--columns`` needs for the ends and the weight."""
        return [*self.ends, *([] if self.weight is None else [self.weight])]


def interpret(
    source: Context,
    table: Carried,
    roles: Roles,
    delimiter: str | None = None,
    expects_weights: bool = True,
) -> Records:
    """The records with their weights, and the account of their columns.

    `delimiter` is that of a table. `expects_weights` is false for a format that leaves out each
    weight of 1.
    """
    if not roles.settled:
        _give_codes_a_column(source, table, roles)
    taken = {key for key in (roles.weight, roles.sign) if key is not None}
    taken |= select_rows(source, table, list(roles.ends.values()))
    taken |= select_layer(source, table, taken)
    for key, column in table.columns.items():
        named = key not in (roles.weight, roles.sign)
        named = named and rule.folded(column.heading) in rule.DIRECTION_HEADINGS
        if named and (directed := _with_direction(source, table.found, column, roles)) is not None:
            table.found = directed
            taken.add(key)
    if roles.sign is not None:
        recode(source, table, roles.sign)
    if roles.weight is not None:
        _warn_of_codes(source, table.columns[roles.weight])
        recode(source, table, roles.weight, numbers_too=roles.sign is None)
        _weigh(source, table, table.columns[roles.weight], delimiter, expects_weights)
    spare = {key: c for key, c in table.columns.items() if key not in taken and len(c)}
    if roles.sign is None and not roles.settled:
        roles.sign = _sign_column(table.found, spare)
        if roles.sign is not None:
            source.note(f"the weights take their signs from {shown(spare.pop(roles.sign).title)}")
    if roles.sign is not None:
        column = table.columns[roles.sign]
        numbers = _signed(source, table.found, column)
        table.found = replace(table.found, numbers=numbers, sign=column.title)
    certain = roles.settled or roles.sign is not None
    named_already = set() if certain else ask_about(source, table.found, spare, roles.words)
    rest = {key: column for key, column in spare.items() if key not in named_already}
    show_few_valued(source, table.found, rest, roles.words, roles.settled)
    drop_unnamed_nodes(table)
    idle = (c for key, c in table.columns.items() if key not in taken and key != roles.sign)
    return replace(table.found, unused=tuple(c.title for c in idle if c.heading or len(c)))


def _give_codes_a_column(source: Context, table: Carried, roles: Roles) -> None:
    """``--recode`` means the weights, unless it is one other column that holds its texts."""
    find = finder(source.options.codes)
    if not source.options.codes:
        return
    hits = {
        key: {find(value) for value in column.counts} - {None}
        for key, column in table.columns.items()
    }
    own = hits.pop(roles.weight, set()) if roles.weight is not None else set()
    signs = [key for key in hits if rule.folded(table.columns[key].heading) in rule.SIGN_HEADINGS]
    holders = [key for key in signs if hits[key]]
    holders = holders or [key for key in hits if hits[key] - own and not table.columns[key].aside]
    if len(holders) == 1 and roles.weight is None:
        roles.weight = holders[0]
    elif len(holders) == 1 and (
        holders[0] in signs or len(table.columns[holders[0]].counts) <= rule.FEW
    ):
        roles.sign = holders[0]


def _with_direction(
    source: Context, found: Records, column: Column, roles: Roles
) -> Records | None:
    heading = rule.folded(column.heading)
    words = dict(rule.TWO_WAY)
    if heading.endswith("directed"):
        words |= {word: truth == (heading == "undirected") for word, truth in _TRUTH.items()}
    codes = column.mapped(lambda cell: words.get(cell.strip().casefold(), 2), np.int8)
    unknown = [value for value in column.counts if value.strip().casefold() not in words]
    # The word "mutual" may also be one kind of tie among others.
    meant = heading.endswith("directed") or "undirected" in map(rule.folded, column.counts)
    if unknown and meant and source.path is not None:
        line = found.line(column.edges[list(column.texts()).index(unknown[0])])
        cause = f"{shown(unknown[0])} does not say if the edge is directed"
        if not roles.settled:
            chosen = ",".join(roles.words)
            advice = f"pass {source.advice(columns=chosen)} to leave that column unused"
            raise Question(f"{cause}: correct it, or {advice}", line, columns=chosen)
        source.warn(f"{cause}, so {shown(column.title)} is not used", line)
    if unknown or not column.counts:
        return None
    two_way = np.array(
        np.broadcast_to(False if found.two_way is None else found.two_way, len(found.lines))
    )
    two_way[column.edges[codes < 2]] = codes[codes < 2]
    return replace(found, two_way=two_way)


def _warn_of_codes(source: Context, column: Column) -> None:
    # The heading is tested first, since counting the cells of a long column of weights is slow.
    if source.options.codes or not rule.are_codes(column.heading, ["2"]):
        return
    if rule.are_codes(column.heading, column.counts):
        held = some_names(column.counts, len(column.counts), rule.FEW)
        source.warn(
            f"{shown(column.title)} holds only {held}, which may be codes for kinds of tie, but "
            "it was read as the weights. To say what the codes mean, pass "
            f"{recoding(source, sign_codes('', sorted(column.counts)))}"
        )


def _weigh(
    source: Context, table: Carried, column: Column, delimiter: str | None, expected: bool
) -> None:
    """An edge without the attribute has weight 1."""
    found = table.found
    numbers = numbers_in(source, found, column, "weight", delimiter)
    if len(column) < found.lines.size:
        given, numbers = numbers, np.ones(found.lines.size)
        numbers[column.edges] = given
        bare = np.delete(found.lines, column.edges)
        if expected:
            cause = f"{bare.size:,} edges have no {column.title!r}, so they get weight 1"
            source.warn(cause, int(bare[0]) or None)
    table.found = replace(found, numbers=numbers, weight=column.title)


def _sign_column(found: Records, spare: dict[str, Column]) -> str | None:
    """The column that is headed as the sign and holds nothing else, if the weights have none."""
    rivals = sum(rule.may_be_weight(c.heading, c.counts) and not c.aside for c in spare.values())
    for key, column in spare.items():
        clear = column.counts.total() == found.lines.size and all(map(rule.sign_of, column.counts))
        headed = rule.folded(column.heading) in rule.SIGN_HEADINGS
        if headed and clear and found.numbers.min() >= 0:
            if found.weight is None:
                return key if rivals <= 1 else None
            return None if carries_its_signs(found, column) else key
    return None


def _signed(source: Context, found: Records, column: Column) -> Floats:
    column = column.filled(found.numbers.size)
    known = {cell: rule.sign_of(cell) for cell in dict.fromkeys(column.texts())}
    signs = [float(c) if isinstance(c, Recoded) else known[c] for c in column.texts()]
    if None in signs:
        cause = f"the sign under {shown(column.title)} is missing, or is not one of + - 1 -1 0"
        odd = dict.fromkeys(
            c for c, sign in zip(column.texts(), signs, strict=True) if sign is None
        )
        if len(odd) <= rule.FEW:
            codes = sign_codes(column.heading, odd)
            cause += f": to say what it means, pass {recoding(source, codes)}"
        raise Question(cause, found.line(signs.index(None)))
    return abs(found.numbers) * np.array(signs) + 0.0
