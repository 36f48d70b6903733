"""The private names in pickles of format 4, and what stands for each of them now.

Those pickles hold each result's fields, and the answers that had been read. Only the fields are
kept, and the answers are computed again. Names that have not moved need no entry, and
``tests/test_stored_results.py`` shows if one of them does move.
"""

import pkgutil
import sys
from types import ModuleType
from typing import Any


class _Dropped:
    """An answer that is computed again."""


class _Arguments(list[Any]):
    """An object that is built again from the arguments of its constructor."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(arguments)


MOVED: dict[str, dict[str, Any]] = {
    "meaning": {},
    "meaning.options": {"ReadOptions": "pugraph:ReadOptions"},
    "meaning.reading": {"Reading": "pugraph:Reading"},
    "analysis.settling": {"Settling": _Arguments},
    "analysis.slopes": {"Slopes": _Dropped},
    "analysis.vouching": {"Answer": _Dropped},
}


class _Former(ModuleType):
    def __getattr__(self, name: str) -> Any:
        found = MOVED[self.__name__.removeprefix("pugraph.")].get(name)
        if found is None:
            raise AttributeError(name)
        return pkgutil.resolve_name(found) if isinstance(found, str) else found


def keep_former_modules() -> None:
    for name in MOVED:
        sys.modules.setdefault(f"pugraph.{name}", _Former(f"pugraph.{name}"))
