"""What a file says of itself is compared with what was read."""

from pugraph.input_rules.advice import recoding, sign_codes
from pugraph.input_rules.context import Context
from pugraph.input_rules.records import Records
from pugraph.nodes import counted


def compare_count(
    source: Context, thing: str, declared: int | str | None, read: int, line: int | None
) -> None:
    text = str(declared).strip()
    if text.isdecimal() and len(text) < 19 and int(text) != read:
        source.warn(f"the file declares {counted(int(text), thing)}, but holds {read:,}", line)


def compare_signs(source: Context, found: Records, line: int | None) -> None:
    """For a file that calls itself signed."""
    if found.numbers.size and found.numbers.min() >= 0 and not found.dropped:
        codes = sorted(set(found.numbers[:10_000].tolist()))
        advice = ""
        if 1 < len(codes) <= 3:
            texts = [f"{code:g}" for code in codes]
            flags = recoding(source, sign_codes("", texts))
            advice = f". The weights are {' and '.join(texts)}: if they are codes, pass {flags}"
        source.warn(f"the file says that it is signed, but no weight is negative{advice}", line)
