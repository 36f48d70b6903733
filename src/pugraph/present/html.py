"""The template environment, in which every value is escaped."""

from functools import cache
from typing import Any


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
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)
