"""The times of the answers, as whole numbers that count the rounds."""

import re
from contextlib import suppress
from datetime import date

import numpy as np

from pugraph.errors import InputError
from pugraph.fitting.reading import Contents, fault
from pugraph.input_rules.context import Context
from pugraph.input_rules.numbers import value_of
from pugraph.io.snapshots import natural_order
from pugraph.nodes import shown, some_names
from pugraph.support.arrays import Array
from pugraph.support.option_names import option

_LATEST = 2**53
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})")


def ranking_advice() -> str:
    return f"To take the times in their order, use {option('rank_times', True)}"


def rounds_of(
    source: Context, table: Contents, rank: bool
) -> tuple[Array, Array, list[str] | None]:
    """The distinct times, places among them that broadcast against the values, and the text of
    each time if they were ranked."""
    if table.layout.time is None:
        rounds = np.arange(len(table.layout.values), dtype=np.intc)
        return rounds, rounds, None
    texts, codes = table.keys[table.layout.time]
    numbers = _ranked(source, texts) if rank else list(map(value_of, texts))
    for k, number in enumerate(numbers):
        if number is None or number % 1 or abs(number) > _LATEST:
            cause = f"the time {shown(texts[k])} is not a whole number, but times count the rounds"
            raise fault(table, int((codes == k).argmax()), f"{cause}. {ranking_advice()}")
    times, firsts, places = np.unique(np.array(numbers, np.int64), True, True)
    labels = [texts[k] for k in firsts.tolist()] if rank else None
    return times, places.astype(np.intc)[codes][:, None], labels


def _ranked(source: Context, texts: list[str]) -> list[float | None]:
    numbers = [number for number in map(value_of, texts) if number is not None]
    if len(numbers) == len(texts):
        return list(np.unique(numbers, return_inverse=True)[1].tolist())
    order = _by_date(texts) or natural_order(texts)
    if len({re.sub(r"\d+", "0", text.casefold()) for text in texts}) > 1:
        source.warn(
            "the times are words, so they were put in alphabetical order: "
            f"{some_names(order, len(order), 12)}. Number them if that is not their order in time"
        )
    places = {text: k for k, text in enumerate(order)}
    return [places[text] for text in texts]


def _by_date(texts: list[str]) -> list[str] | None:
    """Dates that end with the year, if it is moot whether the day or the month comes first."""
    parts = [tuple(map(int, m.groups())) for text in texts if (m := _YEAR_LAST.fullmatch(text))]
    if len(parts) < len(texts):
        return None
    orders = set()
    for day, month in ((0, 1), (1, 0)):
        with suppress(ValueError):
            dates = [date(own[2] or 400, own[month], own[day]) for own in parts]
            orders.add(tuple(text for _, text in sorted(zip(dates, texts, strict=True))))
    if len(orders) != 1:
        raise InputError(
            f"the order of the dates {some_names(texts, len(texts))} is not certain: write them as "
            "year-month-day"
        )
    return list(orders.pop())
