"""The template environment, in which every value is escaped."""

import re
from functools import cache
from typing import Any

_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_RUN = re.compile(f"[{_RIGHT_TO_LEFT}](?:[ \u200c\u200d]*[{_RIGHT_TO_LEFT}])*")


def _in_order(sentence: str) -> Any:
    """Two names in Arabic or Hebrew would swap places, with all the numbers between them."""
    from markupsafe import Markup, escape

    return Markup(_RUN.sub(r"<bdi>\g<0></bdi>", str(escape(sentence))))


@cache
def _environment() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("pugraph.present"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["css_text"] = lambda text: "".join(f"\\{ord(c):06x}" for c in text)
    environment.filters["in_order"] = _in_order
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)
