"""What an edge carries and we do not use is asked about, warned of, or at least listed."""

from collections.abc import Iterator

import numpy as np

from pugraph.errors import Question
from pugraph.input_rules import words as rule
from pugraph.input_rules.advice import number_codes, recoding, sign_codes
from pugraph.input_rules.columns import Column
from pugraph.input_rules.context import Context
from pugraph.input_rules.numbers import is_weight, stands_among_signs, value_of
from pugraph.input_rules.records import Records
from pugraph.nodes import shown, some_names


def flags_to_use(
    source: Context, found: Records, used: list[str], key: str, column: Column, always: bool = False
) -> str:
    """The advice that makes a column the sign of the weights, or the weight if there is none.

    Unless `always`, cells that need no recoding get none.
    """

    texts = [text for text in dict.fromkeys(column.texts()) if always or rule.sign_of(text) is None]
    if len(column) < found.lines.size:
        texts.append("")
    codes = sign_codes(column.heading, texts) if len(texts) <= rule.FEW + 1 else {}
    return recoding(source, codes, columns=",".join([*used[:3], key]))


def ask_about(
    source: Context, found: Records, spare: dict[str, Column], used: list[str]
) -> set[str]:
    """Refuse to pass over what may be the weight or its sign. Gives the keys that were named."""
    chosen = ",".join(used)
    stay = source.advice(columns=chosen)
    spare = {key: column for key, column in spare.items() if not column.aside}
    rivals = [key for key, c in spare.items() if rule.may_be_weight(c.heading, c.counts)]
    if rivals and len(used) == 2:
        titles = " or ".join(shown(spare[key].title) for key in rivals[:6])
        use = _flags_for_weight(source, used, {key: spare[key] for key in rivals})
        cause = f"{titles} may or may not be the weight: pass {use}, or {stay} for weights of 1"
        source.ask(Question(cause, spare[rivals[0]].first_line(found), columns=chosen))
        return set(rivals)
    for key, column in spare.items():
        if _may_add_signs(found, column):
            cause = (
                f"{shown(column.title)} may or may not be the sign of the weight: pass "
                f"{flags_to_use(source, found, used, key, column)} if it is, or {stay} if not"
            )
            source.ask(Question(cause, column.first_line(found), columns=chosen))
            return {key}
    varied = [key for key in rivals if len(spare[key].counts) > 1]
    if varied and (found.numbers == 1).all():
        titles = " or ".join(shown(spare[key].title) for key in varied[:6])
        use = _flags_for_weight(source, used, {key: spare[key] for key in varied})
        source.warn(f"every weight is 1, and {titles} may be the weight instead: pass {use}")
        return set(varied)
    return set()


def _flags_for_weight(source: Context, used: list[str], rivals: dict[str, Column]) -> str:
    """The advice that makes one of the columns the weight, with all that its cells need."""
    ends = ",".join(used[:2])
    if len(rivals) > 1:
        seen = "; ".join(
            f"{key}, which starts with {some_names(column.counts, min(2, len(column.counts)), 2)}"
            for key, column in list(rivals.items())[:6]
        )
        return f"{source.advice(columns=f'{ends},COLUMN')} with one of them for COLUMN ({seen})"
    ((key, column),) = rivals.items()
    odd = [text for text in column.counts if not is_weight(text)]
    numeric = any(is_weight(text) and not stands_among_signs(text) for text in column.counts)
    codes = number_codes(odd, "weight", numeric) if len(odd) <= rule.FEW else {}
    if rule.are_codes(column.heading, column.counts):
        codes = sign_codes("", sorted(column.counts))
    return f"{recoding(source, codes, columns=f'{ends},{key}')} if it is"


def carries_its_signs(found: Records, column: Column) -> bool:
    """Whether the weights already have the signs that the column gives."""
    signs = column.mapped(lambda cell: rule.sign_of(cell) or 0, np.int8)
    clear = all(map(rule.sign_of, column.counts))
    agree = signs.any() and (signs * found.numbers[column.edges] >= 0).all()
    return bool(agree and (clear or (found.numbers < 0).any()))


def _may_add_signs(found: Records, column: Column) -> bool:
    if rule.may_be_sign(column.heading, column.counts):
        return not carries_its_signs(found, column)
    return rule.sounds_signed(column.heading, column.counts) and not (found.numbers < 0).any()


def show_few_valued(
    source: Context, found: Records, spare: dict[str, Column], used: list[str], settled: bool
) -> None:
    """Any column with a few values may be a sign in a code that no list of words knows."""
    for key, column in spare.items():
        counts = column.counts
        gaps = counts.total() < found.lines.size
        if not 2 <= len(counts) + gaps <= rule.FEW:
            continue
        labelling = rule.is_bookkeeping(column.heading) or column.aside
        if (labelling or all(map(rule.is_moment, counts))) and max(counts.values()) == 1:
            continue  # the ids or times of a short file
        if rule.may_be_sign(column.heading, counts) and carries_its_signs(found, column):
            continue
        signed = _may_add_signs(found, column) or rule.leaning(column.heading) < 0
        if settled and not (signed or rule.are_codes(column.heading, counts)):
            continue  # the line on how the file was read names it
        held = some_names(counts, len(counts), rule.FEW) + ", or nothing" * gaps
        uses = "; ".join(_uses(source, found, used, key, column, labelling))
        source.warn(f"{shown(column.title)} is not used, and holds {held}: {uses}")


def _uses(
    source: Context, found: Records, used: list[str], key: str, column: Column, labelling: bool
) -> Iterator[str]:
    counts = column.counts
    amounts = all(map(rule.is_amount, counts))
    codes = len(counts) <= 3 and all(abs(value_of(text) or 0) < 10 for text in counts)
    if not labelling and (codes or not amounts) and max(map(len, counts)) <= 40:
        always = amounts and not rule.may_be_sign(column.heading, counts)
        flags = flags_to_use(source, found, used, key, column, always)
        yield f"if these are signs, pass {flags}"
    if amounts and not labelling:
        yield f"{source.advice(columns=','.join([*used[:2], key]))} makes it the weight"
    word = column.heading if column.heading and "=" not in column.heading else key
    yield f"{source.advice(where=f'{word}=VALUE')} keeps one kind of row"
